package window

import (
	"bytes"
	"flag"
	"fmt"
	"image/png"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/study"
	"fredholm/internal/task"
)

func (d *screen) awaitFile(path string) []byte {
	d.t.Helper()
	d.poll(path, func() bool {
		_, err := os.Stat(path)
		return err == nil
	})
	return Read(d.t, path)
}

func TestOpenRunStopExportSaveReopenWithRealClicks(t *testing.T) {
	scan := TIFF(t, phantom.WithCountingNoise(phantom.Head().Sinogram(imaging.NewGeometry(90, 128, 180), 128), 1e6, 1))
	dir := filepath.Dir(scan)
	Check(t, os.WriteFile(filepath.Join(dir, "junk.tif"), []byte("\x00junk"), 0o600))
	d := newScreen(t, dir, 1280, 1400, "Light")
	d.click("Open…")
	d.click("scan.tif")
	d.click("Open")
	d.await("open=true", "busy=false")

	// A run too long to finish, so that only Stop can end it.
	d.click("Expert settings")
	d.fill("Steps", "1000000")
	d.click("Run")
	d.await("live=true")
	d.click("Stop")
	d.await("stopped=true", "busy=false")
	d.fill("Steps", "auto")
	d.click("Run")
	d.await("solved=true", "stopped=false", "drawing=false")

	d.click("Distance")
	d.drag("wgf", -40, 0, 40, 0)
	d.await("Length")

	d.run("xdotool", "key", "ctrl+o")
	d.click("junk.tif")
	d.click("Open")
	d.click("Discard")
	d.find("not an image or scan", 0)
	d.click("OK")
	d.await("solved=true", "unsaved=true")

	d.click("Export…")
	d.click("Export")
	m := Must(png.Decode(bytes.NewReader(d.awaitFile(filepath.Join(dir, "scan-figure.png")))))
	if m.Bounds().Dx() < 1600 {
		t.Errorf("the figure is %v", m.Bounds())
	}
	d.click("Save")
	d.find("Save the study", 0)
	d.enter("first study")
	d.await("unsaved=false", "busy=false")
	Check(t, os.Remove(scan))
	d.run("xdotool", "key", "ctrl+w")
	d.click("first study.fredholm")
	d.await("open=true", "solved=true", "unsaved=false")

	// Closing in mid-run leaves the saved study whole. A short run could end
	// first, and the window would then ask about saving it.
	d.click("text Settings")
	d.click("Expert settings")
	d.fill("Steps", "1000000")
	d.click("Run")
	d.await("live=true")
	d.run("xdotool", "key", "ctrl+q")
	ended := time.AfterFunc(time.Minute, func() { _ = d.program.Process.Kill() })
	defer ended.Stop()
	Check(t, d.program.Wait())
	if _, r, err := task.Load(filepath.Join(dir, "first study.fredholm")); err != nil || r.Image() == nil {
		t.Errorf("the study no longer opens: %v", err)
	}
}

func TestEachExampleReachesAFigureInThreeClicks(t *testing.T) {
	dir := t.TempDir()
	d := newScreen(t, dir, 1280, 800, "Dark")
	for i, each := range task.All() {
		d.clickNth("Try an example", i)
		d.await("solved=true", "busy=false")
		d.click("Export…")
		d.click("Export")
		Must(png.Decode(bytes.NewReader(d.awaitFile(filepath.Join(dir, each.Name+"-example-figure.png")))))
		d.run("xdotool", "key", "ctrl+w")
	}
}

// example opens, from the start page, the one whose title begins so.
func (d *screen) example(start string) {
	d.t.Helper()
	menus := 0
	for _, each := range task.All() {
		i := slices.IndexFunc(each.Examples, func(e study.Example) bool { return strings.HasPrefix(e.Title, start) })
		switch {
		case i >= 0 && each.Examples[i].Paper != nil:
			d.click(each.Examples[i].Title)
			return
		case i >= 0:
			d.clickNth("More", menus)
			d.click("text " + each.Examples[i].Title)
			return
		case len(each.Examples) > 1:
			menus++
		}
	}
	d.t.Fatalf("no example is called %s", start)
}

var screenshots = flag.String("screenshots", "", "the folder for screenshots of every task, size and theme")

// TestScreenshots is the script behind `make screenshots`.
func TestScreenshots(t *testing.T) {
	if *screenshots == "" {
		t.Skip("no -screenshots folder was given")
	}
	for _, size := range [][2]int{{1280, 800}, {1920, 1080}} {
		for _, variant := range []string{"Light", "Dark"} {
			t.Run(fmt.Sprint(size[0], variant), func(t *testing.T) {
				d := newScreen(t, t.TempDir(), size[0], size[1], variant)
				shoot := func(name string) {
					d.mouse(size[0]/2, 2)
					d.await("busy=false", "drawing=false")
					time.Sleep(500 * time.Millisecond)
					d.run(
						"import",
						"-window",
						"root",
						filepath.Join(*screenshots,
							fmt.Sprintf("%s-%d-%s.png", name, size[0], strings.ToLower(variant))),
					)
				}
				shoot("start")
				for i, each := range task.All() {
					d.clickNth("Try an example", i)
					d.await("solved=true")
					shoot(each.Name)
					if each.Name == "ct" {
						d.click("Profile")
						d.drag("wgf", -165, -35, -20, -35)
						shoot("profile")
						d.click("Export…")
						shoot("export")
						d.click("Cancel")
					}
					d.run("xdotool", "key", "ctrl+w")
				}
				for name, title := range map[string]string{
					"cone": "Cone beam", "spect": "SPECT", "regions": "Twelve regions", "perfusion": "Perfusion",
					"paper": "A mixture of two normals",
				} {
					d.example(title)
					d.await("solved=true")
					if shoot(name); name == "regions" {
						d.click("panel Coast")
						d.find("All groups", 0)
						shoot("rt")
						d.run("xdotool", "key", "F1")
						shoot("manual")
						d.click("Close")
					}
					d.run("xdotool", "key", "ctrl+w")
				}
			})
		}
	}
}
