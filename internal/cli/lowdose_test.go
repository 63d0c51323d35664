package cli_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/internal/dev/clinical"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/figure"
	"fredholm/internal/task"
)

const bodySize, water = 160, 0.02 * 500 / 160

// detected returns a detector's values for a body, with a gain and a dark level.
func detected(
	object phantom.Ellipses, g imaging.Geometry, photons, gain, dark float64,
) (*imaging.Image, clinical.Body) {
	truth, integrals := object.Image(bodySize), object.Sinogram(g, bodySize)
	truth.Scale(water)
	integrals.Scale(water)
	values := clinical.Count(integrals, photons, 1)
	for i, share := range values.Pix {
		values.Pix[i] = float32(dark + gain*math.Round(photons*float64(share)))
	}
	return values, clinical.NewBody(truth, water)
}

func level(value float32) *imaging.Image {
	m := imaging.NewImage(bodySize, 1)
	for i := range m.Pix {
		m.Pix[i] = value
	}
	return m
}

func TestLowDoseIsTheSameHoweverItWasSaved(t *testing.T) {
	const photons = 2e4
	g := imaging.NewGeometry(240, bodySize, 180)
	counts, body := detected(phantom.Abdomen(), g, photons, 1, 0)
	amplified, _ := detected(phantom.Abdomen(), g, photons, 3, 200)
	integrals := counts.Clone()
	for i, v := range counts.Pix {
		integrals.Pix[i] = float32(-math.Log(float64(v) / photons))
	}
	for name, c := range map[string]struct {
		args []string
		note string
	}{
		"counts":        {[]string{TIFF(t, counts)}, "fit them as counts"},
		"gain and dark": {[]string{TIFF(t, amplified), "--flat", TIFF(t, level(3*photons+200)), "--dark", TIFF(t, level(200))}, "photons entering"},
		"integrals":     {[]string{TIFF(t, integrals)}, "no photon crossed"},
	} {
		dir, s := solve(t, append([]string{"ct", "--angles", "0:180"}, c.args...)...)
		if e := body.Error(image(t, dir), body.Soft); e > 30 || len(s.Warnings) > 0 ||
			!strings.Contains(fmt.Sprint(s.Notes), c.note) {
			t.Errorf("%s: %.1f HU, %+v", name, e, s)
		}
	}
}

func TestMetalMovesNeitherTheAxisNorTheContrast(t *testing.T) {
	g := imaging.NewGeometry(240, bodySize, 180)
	g.Center += 1.5
	hips := phantom.Ellipses{{Value: 30, X: -0.35, A: 0.07, B: 0.07}, {Value: 30, X: 0.35, A: 0.07, B: 0.07}}
	counts, _ := detected(append(phantom.Abdomen()[:9], hips...), g, 1e5, 1, 0)
	dir, s := solve(t, "ct", TIFF(t, counts), "--angles", "0:180")
	if math.Abs(s.Center-g.Center) > 0.5 {
		t.Errorf("the axis is at %.2f, want %.2f", s.Center, g.Center)
	}
	_, r, err := task.Load(filepath.Join(dir, "study.fredholm"))
	Check(t, err)
	panel := r.Panel("wgf")
	shown := figure.View{}.Fitted(r.Panels).Windows[panel.Picture.Scale]
	if grey := (water - shown.Lo) / shown.Span(); grey < 0.2 {
		t.Errorf("water is shown at %.0f%% of white", 100*grey)
	}
}

func TestFewRowsOfCountsAreTakenForProjections(t *testing.T) {
	const rows = 3
	counts, body := detected(phantom.Abdomen(), imaging.NewGeometry(180, bodySize, 180), 1e5, 1, 0)
	var frames []*imaging.Image
	for view := range counts.Height {
		frames = append(frames,
			&imaging.Image{Width: bodySize, Height: rows, Pix: slices.Repeat(counts.Row(view), rows)})
	}
	dir, _ := solve(t, "ct", TIFF(t, frames...), "--angles", "0:180", "--slices", "1:2")
	if e := body.Error(image(t, dir), body.Soft); e > 30 {
		t.Errorf("%.1f HU", e)
	}
}
