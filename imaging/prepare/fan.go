package prepare

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"fredholm/imaging"
	"fredholm/internal/base/contest"
	"fredholm/internal/base/par"
)

// Fan is the arc of a scan, and how its rays spread.
type Fan struct {
	Degrees float64
	// Source is the distance from the axis in pixels, or 0 if parallel rays match as well.
	Source   float64
	Reversed bool
}

// FindFan is for a scan that FindTurn cannot place. It tries arcs of 200° to 350° with fans of
// several widths, turning either way. sure is false unless one arc clearly matches its opposite rays best.
func FindFan(ctx context.Context, m *imaging.Image) (fan Fan, sure bool) {
	const (
		first, last, coarse, fine = 200, 350, 10, 5
		sameArc, clearly          = 25, 1.3 // degrees; times the mismatch
		matching, spreading       = 0.25, 1.2
		mostColumns, mostViews    = 160, 24
	)
	if m.Height < 16 || m.Width < 16 {
		return fan, false
	}
	small := binned(m, (m.Width+mostColumns-1)/mostColumns)
	c := newArcContest(smoothed(small))
	fans := contest.Contest[Fan]{Alike: func(a, b Fan) bool { return math.Abs(a.Degrees-b.Degrees) <= sameArc }}
	parallel := math.Inf(1)
	try := func(degrees float64) {
		for _, widthOverSource := range []float64{0, 0.2, -0.2, 0.35, -0.35, 0.5, -0.5, 0.7, -0.7} {
			f := Fan{Degrees: degrees, Reversed: widthOverSource < 0}
			g := imaging.NewGeometry(small.Height, small.Width, math.Copysign(degrees, widthOverSource))
			if widthOverSource != 0 {
				f.Source = math.Round(float64(m.Width) / math.Abs(widthOverSource))
				g.Source = float64(small.Width) / math.Abs(widthOverSource)
			}
			r := newMirror(c.m, g)
			r.thin(mostViews)
			mismatch := r.searchNear(float64(small.Width-1) / 2)
			if fans.Enter(f, mismatch); f.Source == 0 {
				parallel = min(parallel, mismatch)
			}
		}
	}
	for degrees := float64(first); degrees <= last && (ctx.Err() == nil || degrees == first); degrees += coarse {
		try(degrees)
	}
	near := fans.Best().Reading.Degrees
	try(near - fine)
	try(near + fine)
	fan, sure = fans.Winner(clearly)
	best := fans.Best().Misfit
	if !contest.Overturns(parallel, best, spreading) {
		fan.Source, fan.Reversed = 0, false
	}
	return fan, sure && c.level(best) < matching && fan.Degrees > first-fine && fan.Degrees < last
}

// searchNear returns the least mismatch for an axis within a tenth of the detector of a column.
func (r *mirror) searchNear(column float64) float64 {
	reach := r.m.Width / 10
	mismatches := make([]float64, 2*reach+1)
	par.For(len(mismatches), func(i int) { mismatches[i], _ = r.mismatch(column+float64(i-reach), 2) })
	best := column + float64(floats.MinIdx(mismatches)-reach)
	left, _ := r.mismatch(best-0.5, 2)
	right, _ := r.mismatch(best+0.5, 2)
	return min(floats.Min(mismatches), left, right)
}

// binned averages runs of columns.
func binned(m *imaging.Image, run int) *imaging.Image {
	out := imaging.NewImage(m.Width/run, m.Height)
	skipped := m.Width % run / 2
	for y := range m.Height {
		for x, v := range m.Row(y)[skipped:][:out.Width*run] {
			out.Row(y)[x/run] += v / float32(run)
		}
	}
	return out
}
