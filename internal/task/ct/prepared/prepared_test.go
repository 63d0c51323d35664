package prepared

import (
	"math"
	"slices"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/key"
)

// transmitted returns the counts behind a head whose axis is at column 50.5 of 96.
func transmitted(arc float64) *imaging.Image {
	g := imaging.NewGeometry(120, 96, arc)
	g.Center = 50.5
	m := phantom.Head().Sinogram(g, 80)
	m.Scale(2 / m.Stats().Max)
	m = phantom.WithPhotonNoise(m, 20000, 1)
	for i, v := range m.Pix {
		m.Pix[i] = float32(20000 * math.Exp(-float64(v)))
	}
	return m
}

func titles(s *Scan) (all []string) {
	for _, stage := range s.Stages {
		all = append(all, stage.Title)
	}
	return all
}

func TestWhatIsUnknownIsGuessedAndWhatIsGivenStays(t *testing.T) {
	raw := acquisition.Raw{Sinogram: transmitted(360)}
	s := Must(New(t.Context(), Input{Raw: raw}))
	a := s.Acquisition
	if a.Signal.Value != prepare.Transmission || a.Arc.Value.To != 360 || math.Abs(a.Center.Value-50.5) > 0.2 ||
		a.Center.Source != fact.Guess || !slices.Equal(titles(s), []string{"As read", "Open beam", "−log"}) {
		t.Errorf("got %+v after %v", a, titles(s))
	}
	if w := message.At(message.Warning, s.Messages); len(w) != 1 || w[0].Setting != key.Angles || *w[0].Fix != "0:360" {
		t.Errorf("the warnings are %q", w)
	}
	given := acquisition.Acquisition{Arc: fact.Given(acquisition.Arc{To: 180}), Center: fact.Given(47.0)}
	s = Must(New(t.Context(), Input{Raw: raw, Known: given}))
	if w := message.At(message.Warning, s.Messages); s.Center != 47 || s.AnglesDeg[60] != 90 || len(w) != 1 ||
		*w[0].Fix != "0:360" {
		t.Errorf("the axis is at %g, the middle view at %g°, and the warnings are %q", s.Center, s.AnglesDeg[60], w)
	}
}

func TestAnotherRowIsRepairedAsTheFirstWas(t *testing.T) {
	m := transmitted(180)
	for y := range m.Height {
		m.Row(y)[30] = 0
	}
	known := acquisition.Acquisition{Arc: fact.Given(acquisition.Arc{To: 180})}
	s := Must(New(t.Context(), Input{Raw: acquisition.Raw{Sinogram: m}, Known: known}))
	row := Must(s.Row(acquisition.Raw{Sinogram: m}))
	same := func(a, b float32) bool { return a == b || a != a && b != b }
	if !slices.Contains(titles(s), "Dead pixels") || !slices.EqualFunc(row.Sinogram.Pix, s.Sinogram.Pix, same) {
		t.Errorf("after %v, the row differs from the scan", titles(s))
	}
	air := imaging.NewImage(m.Width, m.Height)
	for i := range air.Pix {
		air.Pix[i] = float32(s.Acquisition.OpenBeam.Value)
	}
	if stats := Must(
		s.Row(acquisition.Raw{Sinogram: air}),
	).Sinogram.Stats(); stats.Count != len(air.Pix) ||
		stats.Max != 0 {
		t.Errorf("a row of air became %+v", stats)
	}
}
