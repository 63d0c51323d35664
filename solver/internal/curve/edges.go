package curve

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/par"
)

// edges is the places at which one side of a density may end abruptly, as that of a skewed one often does. A smooth
// fit rounds such an edge off, and no resampling shows that, so the band's refits try the edges that the data allow.
type edges struct {
	cuts    []int // in cells from that end of the grid
	chances []float64
	fits    []*newton
}

// withCut returns a fit whose density ends so many cells short of one end of the grid.
func (f *newton) withCut(c Counts, side, cells int) *newton {
	other, _ := f.fork(c, 0).(*newton)
	smooth, _ := f.penalty.(*roughness)
	cut := *smooth
	cut.cut[side], other.penalty = cells, &cut
	for k := range cells {
		other.logMass[k+side*(len(other.logMass)-1-2*k)] = lowestLogMass / 2
	}
	other.matchTotal()
	return other
}

// findEdges tries an edge at several quantiles of one side. An edge is given a chance of up to a half if it
// fits clearly better than the smooth density does.
func (f *newton) findEdges(ctx context.Context, side int, alpha float64) (e edges) {
	mass := f.mass()
	if side == 1 {
		slices.Reverse(mass)
	}
	below := floats.CumSum(mass, mass)
	for _, share := range []float64{0.005, 0.01, 0.02, 0.035, 0.05, 0.07, 0.1, 0.13, 0.17} {
		cells, _ := slices.BinarySearch(below, share*below[len(below)-1])
		e.cuts = append(e.cuts, cells)
	}
	e.cuts = slices.Compact(e.cuts)
	e.chances, e.fits = make([]float64, len(e.cuts)), make([]*newton, len(e.cuts))
	smooth := f.objective(f.logMass, alpha)
	par.For(len(e.cuts), func(i int) {
		e.fits[i] = f.withCut(f.counts, side, e.cuts[i])
		e.fits[i].settle(ctx, alpha, 0, nil)
		e.chances[i] = smooth - e.fits[i].objective(e.fits[i].logMass, alpha)
	})
	gain := floats.Max(e.chances)

	for i, v := range e.chances {
		e.chances[i] = math.Exp(v - gain)
	}
	const clearly, steepness = 2.5, 3 // in log likelihood; both empirical
	floats.Scale(0.5/(1+math.Exp(steepness*(clearly-gain)))/floats.Sum(e.chances), e.chances)
	return e
}

// draw picks one of the edges, or −1 for none.
func (e edges) draw(rng *rand.Rand) int {
	left := rng.Float64()
	for i, chance := range e.chances {
		if left -= chance; left < 0 {
			return i
		}
	}
	return -1
}

// forkWithEdges returns a fitter for other counts, whose density may end abruptly on either side.
func (f *newton) forkWithEdges(c Counts, sides [2]edges, rng *rand.Rand) fitter {
	left, right := sides[0].draw(rng), sides[1].draw(rng)
	switch {
	case right >= 0 && left >= 0:
		return sides[0].fits[left].withCut(c, 1, sides[1].cuts[right])
	case right >= 0:
		f = sides[1].fits[right]
	case left >= 0:
		f = sides[0].fits[left]
	}
	return f.fork(c, 0)
}
