package solver

import (
	"math"
	"slices"

	"fredholm/internal/base/simd"
)

// logFloor is added to both densities, in units of the typical one, so that
// empty cells do not pull without bound.
const logFloor = 0.01

// fixedPull is the term −α log(π/π₀) for a given reference.
type fixedPull struct {
	*layout
	reference, now []float32
}

func newFixedPull(l *layout, m domain, start []float32, ref Reference, axes [2]Axis) *fixedPull {
	p := &fixedPull{layout: l, reference: l.plane()}
	potentials := make([]float64, l.Len())
	x, grad := make([]float64, 2), make([]float64, 2)
	for i := range potentials {
		x[0], x[1] = axes[0].At(float64(i%l.Width)), axes[1].At(float64(i/l.Width))
		potentials[i] = ref.Potential(grad, x)
	}
	lowest := slices.Min(potentials)
	for i, u := range potentials {
		p.reference[l.lo+i] = float32(math.Exp(lowest - u))
	}
	// With the same mass as the estimate, the reference pulls on its shape alone.
	k := float32(l.dot(start, m.inside) / l.dot(p.reference, m.inside))
	for i, v := range p.reference {
		p.reference[i] = k*v + logFloor
	}
	return p
}

func (p *fixedPull) update(f *simd.Field, alpha float32) {
	p.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			f.Mobility[i] /= 1 + 2*alpha*f.Mobility[i]/(f.Level[i]+logFloor)
			f.Rate[i] /= 1 + alpha*f.Rate[i]
		}
	})
}

func (p *fixedPull) advance(now, _ []float32) { p.now = now }

func (p *fixedPull) addTo(potential []float32, alpha float32, lo, hi int) {
	for i := lo; i < hi; i++ {
		potential[i] -= alpha * float32(math.Log(float64((p.now[i]+logFloor)/p.reference[i])))
	}
}
