package infer

import (
	"math"
	"math/rand/v2"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/task/ct/acquisition"
)

func TestPagesAreToldApartOrAskedFor(t *testing.T) {
	sinogram := phantom.Head().Sinogram(imaging.NewGeometry(16, 64, 180), 64)
	view := sinogram.Clone() // a cone's, whose slices shrink
	for y, row := range view.Pages(16) {
		row.Scale(1 - float64(y)/20)
	}
	for _, c := range []struct {
		name                     string
		throughFrames, downFrame *imaging.Image
		frames, rows             int
		want, unsure             bool
	}{
		{"fewer views than slices", sinogram, view, 30, 200, true, false},
		{"more sinograms than views", view, sinogram, 200, 30, false, false},
		{"too few pages to be views", sinogram, view, 3, 100, false, false},
		{"alike both ways", view, view, 40, 40, true, true},
	} {
		if got := Projections(c.throughFrames, c.downFrame, c.frames, c.rows); got.Value != c.want ||
			got.Unsure() != c.unsure {
			t.Errorf("%s: got %+v", c.name, got)
		}
	}
}

func TestATiltMustLieOnALine(t *testing.T) {
	rows := []float64{10, 40, 70, 100}
	if got := Tilt(rows, []float64{50, 51, 52, 53}); math.Abs(got.Value-1.91) > 1e-9 { // atan(1/30)
		t.Errorf("got %+v", got)
	}
	for _, columns := range [][]float64{{50, 52, 50, 53}, {50, 50.1, 50.2, 50.3}, {50, 51, 52, math.NaN()}} {
		if got := Tilt(rows, columns); got.Value != 0 {
			t.Errorf("%v gave %+v", columns, got)
		}
	}
}

func TestTheAxisLeavesTheMiddleOnlyOnEvidence(t *testing.T) {
	for found, want := range map[prepare.Axis]fact.Fact[float64]{
		{Column: 55, Error: 0.1}:   {Value: 55, Source: fact.Guess},
		{Column: 50.2, Error: 0.1}: {Value: 50, Source: fact.Guess},
		{Column: 55, Error: 3}:     {Value: 50, Source: fact.Default},
	} {
		if got := Center(found, 101, acquisition.Detector{Bin: 1}); got.Value != want.Value ||
			got.Source != want.Source {
			t.Errorf("%+v gave %+v", found, got)
		}
	}
}

func TestASinogramOnItsSideIsFoundAndAnUprightOneLeft(t *testing.T) {
	found := 0
	const scans = 200
	for seed := range uint64(scans) {
		rng := rand.New(rand.NewPCG(seed, 8))
		var object phantom.Ellipses
		for range 1 + rng.IntN(5) { // some are wider than the detector
			object = append(object, phantom.Ellipse{
				Value: rng.Float64(), X: 0.6*rng.Float64() - 0.3, Y: 0.6*rng.Float64() - 0.3,
				A: 0.1 + rng.Float64(), B: 0.1 + 0.6*rng.Float64(),
			})
		}
		m := object.Sinogram(imaging.NewGeometry(40+rng.IntN(60), 64, []float64{120, 180, 360}[rng.IntN(3)]), 64)
		m.Scale(2 / m.Stats().Max)
		m = phantom.WithPhotonNoise(m, 3000, seed)
		for i := 0; seed%2 == 0 && i < len(m.Pix); i++ {
			m.Pix[i] = float32(math.Exp(-float64(m.Pix[i])))
		}
		if Sideways(m) {
			t.Errorf("seed %d is taken to lie on its side", seed)
		}
		if Sideways(m.Transposed()) {
			found++
		}
	}
	if t.Logf("%d of %d were found", found, scans); found < 0.95*scans {
		t.Error("that is too few")
	}
}
