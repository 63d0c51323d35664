package mesh

import "fredholm/internal/base/simd"

// secondOrder adds to total variation that of the estimate's slopes
// (Papafitsoros and Schönlieb, J. Math. Imaging Vis. 48, 2014):
//
//	R = TV(π) + slopeShare·(TV(∂π/∂x) + TV(∂π/∂y)).
//
// A blur hides the very detail that would tell a ramp from a staircase, and
// total variation alone would choose the staircase.
type secondOrder struct {
	*totalVariation
	axes [2]slopeVariation
}

// slopeVariation is the total variation of the slope along one axis.
type slopeVariation struct {
	simd.Variation
	stride                  int
	now, before, divergence []float32
}

// All empirical.
const (
	slopeShare     = 0.25
	slopeStiffness = 6 // how much stiffer second differences are than first
)

// scene is the shape for blurs; it is empirical. The two terms share the dual step,
// and momentum takes some.
var scene = edgeShape{
	tensorTaps: gaussianTaps(3.2), edgeSlope: 0.05, noisyPower: 0.3, across: 0.25, along: 1.8, dualStep: 2.0 / 3,
	huber: func(alpha float64) float64 { return 0.3 * alpha }, edgeHuber: 1,
}

func newSecondOrder(g *grid, m domain) *secondOrder {
	s := &secondOrder{totalVariation: newTotalVariation(g, m, scene)}
	step := g.newArray()
	for k, stride := range [2]int{1, g.width} {
		v := s.variation // its matrices are shared
		v.Px, v.Py = g.newArray(), g.newArray()
		v.Qx, v.Qy = g.newArray(), g.newArray()
		v.Step = step
		s.axes[k] = slopeVariation{v, stride, g.newArray(), g.newArray(), g.newArray()}
	}
	return s
}

// adapt leaves the strength even: a blur's resolution is the same everywhere.
func (s *secondOrder) adapt(_, _ []float32) {}

func (s *secondOrder) refresh(f *simd.Field, alpha float32) {
	s.totalVariation.refresh(f, alpha)
	own, steps, w := s.variation.Step, s.axes[0].Step, s.width
	s.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			// Second differences reach a cell farther.
			inside := s.domain.linked(i+1, w) * s.domain.linked(i+w, w)
			steps[i] = inside * own[i] / (slopeStiffness * slopeShare)
		}
	})
}

var differenceTaps = []float32{-1, 1}

func (s *secondOrder) advance(now, before []float32) {
	s.each(func(lo, hi int) {
		s.variation.Ascend(now, before, lo, hi)
		for k := range s.axes {
			a := &s.axes[k]
			simd.Filter(a.now[lo:hi], now[lo:], differenceTaps, a.stride)
			simd.Filter(a.before[lo:hi], before[lo:], differenceTaps, a.stride)
		}
	})
	s.each(func(lo, hi int) {
		for k := range s.axes {
			a := &s.axes[k]
			a.Ascend(a.now, a.before, lo, hi)
		}
	})
	s.each(func(lo, hi int) {
		for k := range s.axes {
			a := &s.axes[k]
			clear(a.divergence[lo:hi])
			a.AddDivergence(a.divergence, 1, lo, hi)
		}
	})
}

func (s *secondOrder) addTo(potential []float32, alpha float32, lo, hi int) {
	s.totalVariation.addTo(potential, alpha, lo, hi)
	for k := range s.axes {
		a := &s.axes[k]
		simd.Filter(a.now[lo:hi], a.divergence[lo-a.stride:], differenceTaps, a.stride)
		addScaled(potential[lo:hi], -slopeShare*alpha, a.now[lo:hi])
	}
}
