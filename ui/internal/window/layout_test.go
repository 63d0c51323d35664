package window

import (
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strconv"
	"strings"
	"testing"

	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/task/invert/kernels"
)

func (d *screen) hasPictures(least, most float64) {
	d.t.Helper()
	d.await("solved=true", "busy=false", "drawing=false")
	if share := Must(strconv.ParseFloat(d.ask("pictures"), 64)); share < least || share > most {
		d.t.Errorf("the pictures take %.2f of the window", share)
	}
}

func TestPicturesComeFirstAndTheCutsAreLinked(t *testing.T) {
	d := newScreen(t, t.TempDir(), 1280, 800, "Light")
	d.example("Low-dose abdomen")
	d.hasPictures(0.6, 1)
	if d.ask("panel residuals") != "" {
		t.Error("the diagnostics are not folded away")
	}
	d.click("Diagnostics")
	d.find("panel residuals", 0)
	d.click("Diagnostics")
	d.hasPictures(0.6, 1)
	d.run("xdotool", "key", "F1")
	d.poll("the page on scans", func() bool { return strings.Contains(d.ask("texts"), "sinogram") })
	d.click("Glossary")
	d.poll("the glossary", func() bool { return strings.Contains(d.ask("texts"), "Tikhonov") })
	d.run("xdotool", "key", "Escape")
	d.find("Diagnostics", 0)

	d.run("xdotool", "key", "ctrl+w")
	d.example("SPECT")
	d.hasPictures(0.6, 1)
	x, y := d.find("panel coronal", 0)
	d.mouse(x+60, y-40, "click", "1")
	d.poll("a higher slice, further right", func() bool {
		var page, row, column int
		Must(fmt.Sscanf(d.ask("position"), "[%d %d %d]", &page, &row, &column))
		return page < 14 && row == 32 && column > 36
	})
}

func TestRegionsSortAndOpen(t *testing.T) {
	d := newScreen(t, t.TempDir(), 1280, 800, "Light")
	d.example("Twelve regions")
	d.await("solved=true", "busy=false")
	d.click("Trend")
	d.click("Trend")
	x, y := d.find("cell Islands", 0)
	d.mouse(x, y)
	d.find("Islands: The last 16 days", 0)
	d.click("Region")
	_, coast := d.find("cell Coast", 0)
	if _, delta := d.find("cell Delta", 0); delta < coast {
		t.Error("the table did not sort by name")
	}
	d.click("cell Delta")
	d.await("busy=false")
	xRt, yRt := d.find("panel rt", 0)
	if x, y := d.find("panel data", 0); x != xRt || y >= yRt || !strings.Contains(d.ask("settings"), "Region=Delta") {
		t.Errorf("the curves are at %d, %d and %d, %d, for %s", x, y, xRt, yRt, d.ask("settings"))
	}
	d.click("All groups")
	d.find("Latest Rt", 0)
}

func TestThePapersParticlesMoveAndAreOneClickAway(t *testing.T) {
	d := newScreen(t, t.TempDir(), 1280, 800, "Dark")
	d.example("A CT scan of a chest")
	places := map[string]bool{}
	d.poll("a particle in several places", func() bool {
		places[d.ask("particles")] = true
		return len(places) > 4
	})
	d.await("solved=true", "busy=false")
	d.find("panel fbp", 0)
	ticked := func() bool { return strings.Contains(d.ask("ticked"), "Show the particles") }
	d.poll("the menu to tick the particles", ticked)
	d.run("xdotool", "key", "ctrl+w")
	d.clickNth("Try an example", 1)
	d.await("solved=true", "busy=false")
	d.poll("the menu to clear the tick", func() bool { return !ticked() })
	d.click("The paper's method, FE-WGF")
	d.find("panel wgf-sde", 0)
}

func TestSettingsApplyToAFolder(t *testing.T) {
	path := echoes(t)
	dir := filepath.Dir(path)
	Check(t, os.Mkdir(filepath.Join(dir, "more"), 0o700))
	for name, text := range map[string][]byte{"a.csv": []byte("junk"), "b.csv": Read(t, path)} {
		Check(t, os.WriteFile(filepath.Join(dir, "more", name), text, 0o600))
	}
	d := newScreen(t, dir, 1280, 800, "Light")
	d.clickNth("Open…", 4)
	d.find("Cancel", 0)
	d.enter("echoes.csv")
	d.await("open=true", "busy=false")
	d.pick("Choose a measurement…", kernels.Decay.Label)
	d.await("busy=false")
	d.run("xdotool", "key", "ctrl+b")
	d.find("Cancel", 0)
	d.enter("more")
	d.find("Name a folder for the results", 0)
	d.enter(filepath.Join(dir, "out"))
	d.find("cell failed", 0)
	d.click("cell b.csv")
	d.await("solved=true", "busy=false")
	if table := string(Read(t, filepath.Join(dir, "out", "results.csv"))); !strings.Contains(table, "b.csv,done,") {
		t.Errorf("results.csv has: %s", table)
	}
}

func TestAWarningUnfoldsThePlotThatItPointsTo(t *testing.T) {
	rows := "ms,signal\n"
	for ms := 1.0; ms < 300; ms++ {
		rows += fmt.Sprintf("%g,%.2f\n", ms, 100*math.Exp(-ms/40)+0.4*math.Sin(ms/4))
	}
	d := newScreen(t, filepath.Dir(Write(t, "hum.csv", rows)), 1280, 800, "Light")
	d.clickNth("Open…", 4)
	d.find("Cancel", 0)
	d.enter("hum.csv")
	d.pick("Choose a measurement…", kernels.Decay.Label)
	d.click("Run")
	d.find("The residuals are correlated", 0)
	d.find("panel residuals", 0)
}
