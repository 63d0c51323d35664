package session

import (
	"bytes"
	"context"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"
	"time"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/figure"
	"fredholm/internal/study"
	"fredholm/internal/task"
	"fredholm/internal/view"
	"fredholm/ui/internal/measure"
)

// front plays the window: the test's goroutine runs what workers post, so the
// race detector sees the same hand-overs as in the real one.
type front struct {
	*Session
	t      testing.TB
	queue  chan func()
	errors []string
	answer func(string)
}

func newFront(t testing.TB) *front {
	f := &front{t: t, queue: make(chan func(), 100)}
	f.Session = New(func(do func()) { f.queue <- do }, f, t.TempDir())
	t.Cleanup(f.Shutdown)
	return f
}

func (*front) Opened()                                        {}
func (*front) Changed()                                       {}
func (f *front) Failed(_ string, err error)                   { f.errors = append(f.errors, err.Error()) }
func (f *front) Ask(_ string, _ []Candidate, do func(string)) { f.answer = do }

func (f *front) until(done func() bool) {
	f.t.Helper()
	for !done() {
		select {
		case do := <-f.queue:
			do()
		case <-time.After(2 * time.Minute):
			f.t.Fatalf("stuck at %q", f.Stage)
		}
	}
}

func (f *front) settle() { f.until(func() bool { return !f.Busy() }) }

func scanFile(t *testing.T) string {
	return TIFF(t, phantom.WithCountingNoise(phantom.Head().Sinogram(imaging.NewGeometry(48, 64, 180), 64), 1e6, 1))
}

func solved(t *testing.T) *front {
	f := newFront(t)
	f.Open(nil, scanFile(t))
	f.settle()
	f.Set("angles", "0:180")
	f.Run() // before the edit has been previewed, which must not lose it
	f.settle()
	if !f.Solved() || f.Study.Values["angles"] != "0:180" || f.errors != nil {
		t.Fatalf("solved %v with %v: %v", f.Solved(), f.Study.Values, f.errors)
	}
	return f
}

func TestOpenRunStopExportSaveReopen(t *testing.T) {
	f := solved(t)
	first := f.Result
	f.Set("steps", "1000000")
	f.Run()
	f.until(func() bool { return f.Result != first && f.Result.Image() != nil })
	f.Stop()
	f.settle()
	if !f.Result.Stopped || !f.Solved() || !f.Unsaved {
		t.Fatalf("after Stop: %+v", f.Result.Outcomes)
	}
	v, dir := NewViewer(), t.TempDir()
	v.Show(f.Result, nil)
	f.Export(filepath.Join(dir, "figure.png"), v.Page(""), func() {})
	f.Save(filepath.Join(dir, "a.fredholm"), func() {})
	f.settle()
	Must(png.Decode(bytes.NewReader(Read(t, filepath.Join(dir, "figure.png")))))
	want := f.Result.Image()
	f.Close()
	f.Open(nil, filepath.Join(dir, "a.fredholm"))
	f.settle()
	if f.errors != nil || f.Unsaved || !slices.Equal(f.Result.Image().Pix, want.Pix) {
		t.Errorf("the reopened study differs: %v", f.errors)
	}
}

func TestErrorsLeaveTheSessionAsItWas(t *testing.T) {
	f := solved(t)
	st := f.Study
	result := f.Result
	missing := imaging.NewImage(16, 16)
	missing.Scale(math.NaN())
	for want, act := range map[string]func(){
		"known format": func() { f.Open(st.Task, Write(t, "junk.bin", "\x00junk")) },
		"NaN":          func() { f.Open(st.Task, TIFF(t, missing)) },
		"has 2 angles": func() { f.Set("angles", Write(t, "angles.txt", "0\n90\n")) },
		"is an input":  func() { f.Export(st.Path, figure.Page{Panels: result.Panels[:1]}, func() {}) },
		"internal fault stopped this step (worker broke)": func() {
			f.start("", false, func(context.Context, reporter) (func(), error) { panic("worker broke") }, f.failed)
		},
	} {
		f.errors = nil
		act()
		f.until(func() bool { return f.errors != nil })
		if !strings.Contains(f.errors[0], want) || f.Study != st || f.Result != result {
			t.Errorf("got %q, want %q and no change", f.errors, want)
		}
	}
}

func TestSmoothingContinuesFromTheResult(t *testing.T) {
	f := solved(t)
	auto := f.Result.Outcomes[0].Report.Alpha
	f.Pin()
	f.Smooth(4)
	f.settle()
	r := f.Result.Outcomes[0].Report
	if math.Abs(r.Alpha/auto-4) > 1e-9 || r.Trials != nil || f.Study.Warm.Image == nil {
		t.Errorf("α went from %g to %g, with trials %v", auto, r.Alpha, r.Trials)
	}
	if again := Must(f.Study.Run(t.Context(), nil)); !slices.Equal(again.Image().Pix, f.Result.Image().Pix) {
		t.Error("the continued run does not repeat")
	}
	v := NewViewer()
	v.Show(f.Result, f.Pinned)
	if top, _ := v.Rows(4); len(top) != 3 || top[1].Panel.Picture.Image != f.Pinned.Image() {
		t.Errorf("the pinned result is not beside the new one: %v", top)
	}
}

func TestUnsavedWorkSurvivesACrash(t *testing.T) {
	f := solved(t)
	f.workers.Wait()
	if found := f.Recoverable(); found != nil {
		t.Fatalf("a running program's work is offered: %v", found)
	}
	next := newFront(t)
	Check(t, os.Rename(f.recovery.path, filepath.Join(next.recovery.dir, "unsaved-99999999.fredholm")))
	next.Open(nil, next.Recoverable()[0])
	next.settle()
	if !next.Unsaved || next.SavedAt != "" || !slices.Equal(next.Result.Image().Pix, f.Result.Image().Pix) {
		t.Error("the recovered result differs, or counts as saved")
	}
	next.workers.Wait()
	next.Close()
	next.Shutdown()
	if left := Must(os.ReadDir(next.recovery.dir)); len(left) > 0 {
		t.Errorf("a clean exit left %v", left)
	}
}

func TestViewerLinksPanelsAndMeasures(t *testing.T) {
	ramp := imaging.NewImage(100, 100)
	for i := range ramp.Pix {
		ramp.Pix[i] = float32(i % 100)
	}
	picture := &view.Picture{
		Image: ramp, Unit: "HU", X: view.Axis{Spacing: 0.5}, Y: view.Axis{Origin: 49.5, Spacing: -0.5},
		Space: "image", Scale: "image", LengthUnit: "mm", Quantity: view.Hounsfield,
	}
	a := view.Panel{ID: "a", Title: "A", Major: true, Picture: picture}
	b := view.Panel{ID: "b", Title: "B", Major: true, Picture: picture}
	v := NewViewer()
	v.Show(&study.Result{Layout: view.Layout{Panels: []view.Panel{a, b}, Figure: []string{"a", "b"}}}, nil)
	frame := func(p view.Panel) figure.Frame {
		_, f := figure.Render(p, v.View(false), 500, 400, 1)
		return f
	}
	at, before := figure.Point{X: 10, Y: 30}, frame(a)
	v.Zoom(a, before, at, 0.5)
	x0, _ := before.Pixel(at)
	if x1, _ := frame(b).Pixel(at); math.Abs(x1-x0) > 6 || math.Abs(frame(b).Box.Y.Span()-25) > 0.5 {
		t.Errorf("zooming A moved the point in B from %.0f to %.0f, and shows %v", x0, x1, frame(b).Box)
	}
	if got := measure.Readout(a, v.Panels(), at); !strings.Contains(got, "A: 20") || !strings.Contains(got, "B: 20") {
		t.Errorf("readout %q", got)
	}
	f := frame(a)
	var d Drag
	d.FromX, d.FromY = f.Pixel(figure.Point{X: 7, Y: 26})
	d.X, d.Y = f.Pixel(figure.Point{X: 13, Y: 34})
	for tool, want := range map[Tool]string{Distance: "Length 10 mm", Region: "B 20 ± 2.9"} {
		v.Drag(tool, a, f, d)
		if !strings.Contains(v.Measurement, want) {
			t.Errorf("%s: %q, want %q", tool, v.Measurement, want)
		}
	}
	v.Drag(Profile, a, f, d)
	p, _ := v.Panel(measure.ProfileID)
	if len(p.Chart.Series) != 2 || p.Chart.Series[1].Y[0] != 14 || slices.Max(p.Chart.Series[1].Y) != 26 {
		t.Errorf("profile %v", p.Chart.Series)
	}
	v.Apply(4)
	if v.Page("").View.Windows["image"] != (figure.Range{Lo: -1200, Hi: 200}) {
		t.Errorf("the lung window is exported as %v", v.Page("").View.Windows)
	}
}

// BenchmarkStop reports the longest wait after Stop, pressed at many points of
// a run on a scan the size of the paper's.
func BenchmarkStop(b *testing.B) {
	f, worst := newFront(b), time.Duration(0)
	f.Open(nil,
		TIFF(b, phantom.WithCountingNoise(phantom.Chest().Sinogram(imaging.NewGeometry(512, 729, 180), 512), 3e7, 1)))
	f.settle()
	for b.Loop() {
		for wait := time.Duration(0); wait < 1200*time.Millisecond; wait += 60 * time.Millisecond {
			f.Run()
			time.Sleep(wait)
			pressed := time.Now()
			f.Stop()
			f.settle()
			worst = max(worst, time.Since(pressed))
		}
	}
	b.ReportMetric(float64(worst.Milliseconds()), "worst-ms")
}

func TestSavingWithOneGroupOpenKeepsThemAll(t *testing.T) {
	f, path := newFront(t), filepath.Join(t.TempDir(), "regions.fredholm")
	f.Example(task.Named("incidence"), 1)
	f.settle()
	f.OpenGroup("Coast")
	f.settle()
	f.Save(path, func() {})
	f.settle()
	st, r, err := task.Load(path)
	if Check(t, err); !f.InGroup() || len(st.Data.Groups) != 12 || r.Panel(view.GroupsID) == nil {
		t.Errorf("%d groups were saved", len(st.Data.Groups))
	}
	f.LeaveGroup()
	f.settle()
	if f.Unsaved || f.Result.Panel(view.GroupsID) == nil {
		t.Error("going back lost the groups, or calls them unsaved")
	}
}
