package session

import (
	"math"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/figure"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

func TestAChangeKeepsTheResultAndEarlierRuns(t *testing.T) {
	f := solved(t)
	first := f.Result.Image()
	check := func(when string, stale bool, size string, want *imaging.Image) {
		t.Helper()
		f.settle()
		if f.Stale() != stale || f.Study.Values["size"] != size || f.Result.Image() != want {
			t.Fatalf("%s: stale %v, with %v: %v", when, f.Stale(), f.Study.Values, f.errors)
		}
	}
	f.Set("size", "48")
	check("changed", true, "48", first)
	f.Undo()
	check("undone", false, "", first)
	f.Redo()
	check("redone", true, "48", first)

	path := filepath.Join(t.TempDir(), "a.fredholm")
	f.Save(path, func() {})
	f.Run()
	f.settle()
	second := f.Result.Image()
	if len(f.Runs) != 2 || !strings.Contains(f.Runs[1].Title, "48") || second.Width != 48 {
		t.Fatalf("the runs are %+v", f.Runs)
	}
	f.GoBack(f.Runs[0])
	check("gone back", false, "", first)
	f.Undo()
	check("come forward", false, "48", second)

	f.Open(nil, path)
	if f.settle(); f.Study.Values["size"] != "" || !slices.Equal(f.Result.Image().Pix, first.Pix) {
		t.Errorf("a result was saved with settings that did not make it: %v", f.Study.Values)
	}
}

func TestAQuestionShowsWhatEachAnswerGives(t *testing.T) {
	f := newFront(t)
	f.Open(nil,
		TIFF(t, phantom.WithCountingNoise(phantom.Head().Sinogram(imaging.NewGeometry(60, 64, 100), 64), 1e6, 1)))
	f.settle()
	if f.Question == nil || len(f.Candidates) < 2 || f.Messages()[0].Level != Asking {
		t.Fatalf("asked %v, with %v: %v", f.Question, f.Candidates, f.errors)
	}
	if a, b := f.Candidates[0].Panel, f.Candidates[1].Panel; slices.Equal(a.Picture.Image.Pix, b.Picture.Image.Pix) {
		t.Error("two answers look the same")
	}
	f.Set(f.Question.Key, f.Candidates[0].Value)
	if f.settle(); f.Question != nil || f.Candidates != nil {
		t.Errorf("still asked %v", f.Question)
	}
}

func TestAVolumePagesWithItsRivalAndReopens(t *testing.T) {
	var slices []*imaging.Image
	for seed := range uint64(5) {
		slices = append(slices,
			phantom.WithCountingNoise(phantom.Head().Sinogram(imaging.NewGeometry(40, 48, 180), 48), 1e5, seed))
	}
	f, dir := newFront(t), filepath.Join(t.TempDir(), "volume")
	f.Open(nil, TIFF(t, slices...))
	f.settle()
	f.Set("angles", "0:180")
	f.settle()
	f.RunVolume(dir)
	for _, when := range []string{"run", "reopened"} {
		f.settle()
		if f.Volume == nil {
			t.Fatalf("%s: no volume: %v", when, f.errors)
		}
		z := f.Position[0] + 1
		f.Page("axial", 1)
		f.settle()
		for id, file := range map[string]string{"axial": "image.tif", "axial-fbp": "image-fbp.tif"} {
			got, want := f.Result.Panel(id).Picture.Image, Frames(t, filepath.Join(dir, file))[z]
			if at := len(want.Pix)/2 + 20; got.Pix[at] != want.Pix[at] {
				t.Errorf("%s: %s shows %g, and slice %d has %g", when, id, got.Pix[at], z, want.Pix[at])
			}
		}
		f.Close()
		f.Open(nil, dir)
	}
	f.settle()
}

func TestTwoClicksGiveHounsfieldUnits(t *testing.T) {
	thirds := imaging.NewImage(90, 90)
	for i := range thirds.Pix {
		thirds.Pix[i] = []float32{0.001, 0.021, 0.031}[i%90/30]
	}
	p := view.Panel{ID: "wgf", Major: true, Picture: &view.Picture{
		Image:    thirds,
		Unit:     "Attenuation per pixel",
		Quantity: view.Attenuation,
		X:        view.Axis{Spacing: 1},
		Y:        view.Axis{Spacing: 1},
		Space:    "image",
		Scale:    "image",
	}}
	v := NewViewer()
	v.Show(
		&study.Result{
			Outcomes: []study.Outcome{{Method: "wgf"}},
			Layout:   view.Layout{Panels: []view.Panel{p}, Figure: []string{"wgf"}},
		},
		nil,
	)
	v.Calibrate()
	for _, x := range []float64{45, 75, 200, 15} { // the second is too dense for air, and the third is outside
		v.Click(p, figure.Point{X: x, Y: 45})
	}
	got, _ := v.Panel("wgf")
	for i, want := range []float64{-1000, 0, 500} {
		if hu := got.Picture.Image.Pix[30*i]; math.Abs(float64(hu)-want) > 0.01 || got.Picture.Unit != "HU" {
			t.Errorf("got %g %s, want %g HU", hu, got.Picture.Unit, want)
		}
	}
	if thirds.Pix[0] != 0.001 {
		t.Error("the result itself was changed")
	}
}

func TestTheReportIsOnePageOfText(t *testing.T) {
	if _, err := exec.LookPath("pdftotext"); err != nil {
		t.Skip("pdftotext is not installed")
	}
	study.Version = "1.2"
	t.Cleanup(func() { study.Version = "" })
	f, v, path := solved(t), NewViewer(), filepath.Join(t.TempDir(), "report.pdf")
	v.Show(f.Result, nil)
	f.Report(path, v.Page(""), []string{strings.Repeat("A long finding. ", 400)}, func() {})
	f.settle()
	raw := string(Must(exec.Command("pdftotext", path, "-").Output()))
	text := strings.Join(strings.Fields(raw), " ")
	for _, want := range []string{"scan.tif", "Warnings", "arc 180°", "Fredholm 1.2", "Chizat", "medical device."} {
		if !strings.Contains(text, want) {
			t.Errorf("%q is not in: %s", want, text)
		}
	}
	if strings.Count(raw, "\f") != 1 || strings.Contains(text, filepath.Dir(f.Study.Path)) {
		t.Errorf("it has %d pages, or a folder's name: %s", strings.Count(raw, "\f"), text)
	}
}
