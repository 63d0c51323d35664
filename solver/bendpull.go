package solver

import "fredholm/internal/base/simd"

// bendPull adds to an edgePull the total variation of the estimate's slopes. A
// blur hides the very detail that would tell a ramp from a staircase, and plain
// total variation would choose the staircase.
type bendPull struct {
	*edgePull
	axes [2]slopeVariation
}

// slopeVariation is the total variation of the slope along one axis.
type slopeVariation struct {
	simd.Variation
	stride             int
	now, before, force []float32
}

// bendShare is the weight of the slopes' variation beside that of the values.
const bendShare = 0.25

func newBendPull(l *layout, m domain) *bendPull {
	e := newEdgePull(l, m, dualStep/3.0) // the two terms share the step, and inertia takes some
	b := &bendPull{edgePull: e}
	step := e.plane()
	for k, stride := range [2]int{1, e.Width} {
		v := e.variation // its matrices are shared
		v.Px, v.Py, v.Qx, v.Qy, v.Step = e.plane(), e.plane(), e.plane(), e.plane(), step
		b.axes[k] = slopeVariation{v, stride, e.plane(), e.plane(), e.plane()}
	}
	return b
}

func (b *bendPull) update(f *simd.Field, alpha float32) {
	b.edgePull.update(f, alpha)
	own, steps, w := b.variation.Step, b.axes[0].Step, b.Width
	b.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			// Second differences reach a cell farther, and are stiffer.
			inside := b.domain.linked(i+1, w) * b.domain.linked(i+w, w)
			steps[i] = inside * own[i] / (6 * bendShare)
		}
	})
}

var difference = []float32{-1, 1}

func (b *bendPull) advance(now, before []float32) {
	b.each(func(lo, hi int) {
		b.variation.Ascend(now, before, lo, hi)
		for k := range b.axes {
			a := &b.axes[k]
			simd.Filter(a.now[lo:hi], now[lo:], difference, a.stride)
			simd.Filter(a.before[lo:hi], before[lo:], difference, a.stride)
		}
	})
	b.each(func(lo, hi int) {
		for k := range b.axes {
			b.axes[k].Ascend(b.axes[k].now, b.axes[k].before, lo, hi)
		}
	})
	b.each(func(lo, hi int) {
		for k := range b.axes {
			clear(b.axes[k].force[lo:hi])
			b.axes[k].AddDivergence(b.axes[k].force, 1, lo, hi)
		}
	})
}

func (b *bendPull) addTo(potential []float32, alpha float32, lo, hi int) {
	b.edgePull.addTo(potential, alpha, lo, hi)
	for k := range b.axes {
		a := &b.axes[k]
		simd.Filter(a.now[lo:hi], a.force[lo-a.stride:], difference, a.stride)
		simd.Combine(potential[lo:hi], 1, potential[lo:hi], -bendShare*alpha, a.now[lo:hi])
	}
}
