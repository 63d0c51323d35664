package window

import (
	"bufio"
	"fmt"
	"os"
	"os/exec"
	"slices"
	"strings"
	"syscall"
	"testing"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/app"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/test"
	"fyne.io/fyne/v2/widget"

	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/figure"
	_ "fredholm/internal/quiet"
)

// The real window needs the main goroutine, so tests start this binary again as
// the program. That copy only answers questions about what is on screen; all
// input comes from xdotool.
const asProgram = "FREDHOLM_TEST_WINDOW"

func TestMain(m *testing.M) {
	if os.Getenv(asProgram) == "" {
		os.Exit(m.Run())
	}
	var width, height float64
	var variant string
	Must(fmt.Sscan(os.Getenv(asProgram), &width, &height, &variant))
	app.SetMetadata(fyne.AppMetadata{Name: "Fredholm", Migrations: map[string]bool{"fyneDo": true}})
	a := app.NewWithID("app.fredholm.Test")
	a.Preferences().SetFloat("width", width)
	a.Preferences().SetFloat("height", height)
	a.Preferences().SetString(themeKey, variant)
	w := New(a, fyne.Do)
	w.Show("")
	go func() {
		for questions := bufio.NewScanner(os.Stdin); questions.Scan(); {
			fyne.DoAndWait(func() { fmt.Println(w.reply(questions.Text())) })
		}
	}()
	a.Run()
	w.Shutdown()
}

// reply gives the session's state, or where each widget with a text is.
func (w *Window) reply(question string) (reply string) {
	top := w.win.Canvas().Overlays().Top()
	if top == nil {
		top = w.win.Content()
	}
	if question == "texts" {
		visit(top, func(o fyne.CanvasObject) {
			if text, ok := o.(*canvas.Text); ok {
				reply += strings.TrimSpace(text.Text) + " "
			}
		})
		return reply
	}
	if question == "pictures" { // the share of the window that they take
		var area float32
		visit(top, func(o fyne.CanvasObject) {
			if v, ok := o.(*panelView); ok && figure.Bare(v.panel) {
				area += v.Size().Width * v.Size().Height
			}
		})
		return fmt.Sprint(area / w.win.Canvas().Size().Width / w.win.Canvas().Size().Height)
	}
	if question == "ticked" {
		var labels []string
		for _, menu := range w.win.MainMenu().Items {
			for _, item := range menu.Items {
				if item.Checked {
					labels = append(labels, item.Label)
				}
			}
		}
		return fmt.Sprint(labels)
	}
	if question == "position" {
		return fmt.Sprint(w.session.Position)
	}
	if question == "particles" {
		if r := w.session.Result; r != nil && r.Picture() != nil && r.Picture().Dots.Coords != nil {
			return fmt.Sprint(r.Picture().Dots.Coords[0][0])
		}
		return ""
	}
	if question == "settings" {
		return fmt.Sprintf("%q", w.session.Study.Values)
	}
	if s := w.session; question == "state" {
		drawing := false
		visit(top, func(o fyne.CanvasObject) {
			if v, ok := o.(*panelView); ok {
				drawing = drawing || v.drawing || v.panel.ID == ""
			}
		})
		return fmt.Sprintf(
			"open=%v busy=%v live=%v solved=%v stopped=%v unsaved=%v stale=%v drawing=%v %s",
			s.Study != nil,
			s.Busy(),
			s.Solving &&
				s.Result.Image() != nil,
			s.Solved(),
			s.Solved() && s.Result.Stopped,
			s.Unsaved,
			s.Stale(),
			drawing,
			w.viewer.Measurement,
		)
	}
	partly := len(question) > 12 && !strings.HasPrefix(question, "entry ")
	visit(top, func(o fyne.CanvasObject) {
		if text := textOf(o); text == question || partly && strings.Contains(text, question) &&
			!strings.HasPrefix(text, "text ") {
			at := w.app.Driver().AbsolutePositionForObject(o).AddXY(o.Size().Width/2, o.Size().Height/2)
			reply += fmt.Sprintf("%.0f %.0f,", at.X, at.Y)
		}
	})
	return reply
}

func visit(o fyne.CanvasObject, see func(fyne.CanvasObject)) {
	if !o.Visible() {
		return
	}
	see(o)
	var children []fyne.CanvasObject
	switch o := o.(type) {
	case *fyne.Container:
		children = o.Objects
	case fyne.Widget:
		children = test.WidgetRenderer(o).Objects()
	}
	for _, child := range children {
		visit(child, see)
	}
}

func textOf(o fyne.CanvasObject) string {
	switch o := o.(type) {
	case *widget.Button:
		return o.Text
	case *widget.Label:
		return o.Text
	case *hoverLabel:
		return "cell " + o.Text
	case *widget.Check:
		return o.Text
	case *settingEntry:
		return "entry " + o.name
	case *widget.Select:
		return "menu " + o.Selected
	case *canvas.Text:
		return "text " + o.Text
	case *panelView:
		return "panel " + o.panel.ID
	}
	return ""
}

// screen is the program on a display of its own.
type screen struct {
	t         *testing.T
	env       []string
	program   *exec.Cmd
	questions *os.File
	answers   *bufio.Scanner
}

func startProcess(t *testing.T, cmd *exec.Cmd) *bufio.Scanner {
	out := Must(cmd.StdoutPipe())
	Check(t, cmd.Start())
	t.Cleanup(func() {
		_ = cmd.Process.Signal(syscall.SIGTERM) // it may have ended
		// Fyne can wait for ever on an event that arrives as a signal ends its loop.
		defer time.AfterFunc(5*time.Second, func() { _ = cmd.Process.Kill() }).Stop()
		_ = cmd.Wait()
	})
	return bufio.NewScanner(out)
}

// newScreen starts the program with dir as its home and working folder.
func newScreen(t *testing.T, dir string, width, height int, variant string) *screen {
	for _, tool := range []string{"Xvfb", "xdotool"} {
		if _, err := exec.LookPath(tool); err != nil {
			t.Skipf("%s is not installed, so the real window is not tested", tool)
		}
	}
	display := startProcess(
		t,
		exec.Command("Xvfb", "-displayfd", "1", "-nolisten", "tcp", "-screen", "0",
			fmt.Sprintf("%dx%dx24", width, height)),
	)
	display.Scan()
	d := &screen{t: t, program: exec.Command(Must(os.Executable()))}
	d.env = append(os.Environ(), "DISPLAY=:"+display.Text(), "HOME="+dir, "XDG_CONFIG_HOME=",
		"XDG_CACHE_HOME="+dir+"/.cache", "LC_ALL=en_GB.UTF-8", "FYNE_SCALE=1", "DBUS_SESSION_BUS_ADDRESS=",
		fmt.Sprint(asProgram, "=", width, " ", height, " ", variant))
	read, write, err := os.Pipe()
	Check(t, err)
	d.program.Env = d.env
	d.program.Dir = dir
	d.program.Stdin = read
	d.program.Stderr = os.Stderr
	d.questions = write
	d.answers = startProcess(t, d.program)
	d.await("open=false")
	d.run("xdotool", "search", "--sync", "--onlyvisible", "--name", "Fredholm", "windowmove", "0", "0", "windowfocus")
	return d
}

func (d *screen) run(name string, args ...string) {
	d.t.Helper()
	cmd := exec.Command(name, args...)
	cmd.Env = d.env
	if out, err := cmd.CombinedOutput(); err != nil {
		d.t.Fatalf("%s %v: %v: %s", name, args, err, out)
	}
}

func (d *screen) ask(question string) string {
	Must(fmt.Fprintln(d.questions, question))
	if !d.answers.Scan() {
		d.t.Fatal("the program has ended")
	}
	return d.answers.Text()
}

func (d *screen) poll(what string, done func() bool) {
	d.t.Helper()
	for deadline := time.Now().Add(40 * time.Second); !done(); time.Sleep(40 * time.Millisecond) {
		if time.Now().After(deadline) {
			if shot := os.Getenv("FREDHOLM_FAILURE_SHOT"); shot != "" {
				d.run("import", "-window", "root", shot)
			}
			d.t.Fatalf("waited in vain for %s; the state is %s", what, d.ask("state"))
		}
	}
}

// await waits until the state has all the words.
func (d *screen) await(words ...string) {
	d.t.Helper()
	d.poll(fmt.Sprint(words), func() bool {
		state := d.ask("state")
		return !slices.ContainsFunc(words, func(w string) bool { return !strings.Contains(state, w) })
	})
}

// find waits for the n-th widget with a text to come to rest, and returns where.
func (d *screen) find(text string, n int) (x, y int) {
	d.t.Helper()
	last := ""
	d.poll(text, func() bool {
		before := last
		last = d.ask(text)
		return last == before && strings.Count(last, ",") > n
	})
	Must(fmt.Sscan(strings.Split(last, ",")[n], &x, &y))
	return x, y
}

func (d *screen) mouse(x, y int, then ...string) {
	d.run("xdotool", append([]string{"mousemove", fmt.Sprint(x), fmt.Sprint(y), "sleep", "0.15"}, then...)...)
}

func (d *screen) clickNth(text string, n int) {
	d.t.Helper()
	x, y := d.find(text, n)
	d.mouse(x, y, "click", "1", "sleep", "0.2")
}

func (d *screen) click(text string) {
	d.t.Helper()
	d.clickNth(text, 0)
}

func (d *screen) enter(text string) {
	d.run("xdotool", "type", "--delay", "25", text)
	d.run("xdotool", "key", "Return")
}

// fill types over a field's text.
func (d *screen) fill(field, text string) {
	d.t.Helper()
	d.click("entry " + field)
	d.run("xdotool", "key", "ctrl+a")
	d.enter(text)
}

func (d *screen) pick(menu, item string) {
	d.t.Helper()
	d.click("menu " + menu)
	d.click("text " + item)
}

func (d *screen) drag(panel string, fromX, fromY, toX, toY int) {
	x, y := d.find("panel "+panel, 0)
	d.mouse(x+fromX, y+fromY, "mousedown", "1")
	d.mouse(x+(fromX+toX)/2, y+(fromY+toY)/2)
	d.mouse(x+toX, y+toY, "mouseup", "1")
}
