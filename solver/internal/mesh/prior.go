package mesh

import (
	"math"
	"slices"

	"fredholm/internal/base/simd"
	"fredholm/solver/internal/engine"
)

// prior is the penalty α·R(π), as its part −α·δR/δπ of the potential.
type prior interface {
	// adapt is called once, with the data term's curvature at the start.
	adapt(curvature, density []float32)
	// refresh is called every few steps. It may shorten the field's step sizes.
	refresh(f *simd.Field, alpha float32)
	// advance follows the density from one step to the next.
	advance(now, before []float32)
	// addTo adds the term to some cells of the potential.
	addTo(potential []float32, alpha float32, lo, hi int)
}

// logFloor is added to a density before its logarithm is taken, in units of the
// typical one, so that empty cells do not pull without bound.
const logFloor = 0.01

// kullbackLeibler is the paper's prior, R = ∫π·log(π/π₀), for a given reference.
type kullbackLeibler struct {
	*grid
	reference, now []float32
}

func newKullbackLeibler(
	g *grid, m domain, start []float32, ref engine.Reference, axes [2]engine.Axis,
) *kullbackLeibler {
	p := &kullbackLeibler{grid: g, reference: g.newArray()}
	potentials := make([]float64, g.size())
	x, grad := make([]float64, 2), make([]float64, 2)
	for i := range potentials {
		x[0] = axes[0].At(float64(i % g.width))
		x[1] = axes[1].At(float64(i / g.width))
		potentials[i] = ref.Potential(grad, x)
	}
	lowest := slices.Min(potentials)
	for i, u := range potentials {
		p.reference[g.lo+i] = float32(math.Exp(lowest - u))
	}
	// With the same mass as the estimate, the reference pulls on its shape alone.
	k := float32(g.dot(start, m.inside) / g.dot(p.reference, m.inside))
	for i, v := range p.reference {
		p.reference[i] = k*v + logFloor
	}
	return p
}

func (p *kullbackLeibler) adapt(_, _ []float32) {}

// refresh adds the prior's curvature, α/π, to that which each step is the inverse of.
func (p *kullbackLeibler) refresh(f *simd.Field, alpha float32) {
	p.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			f.Mobility[i] /= 1 + 2*alpha*f.Mobility[i]/(f.Level[i]+logFloor)
			f.Rate[i] /= 1 + alpha*f.Rate[i]
		}
	})
}

func (p *kullbackLeibler) advance(now, _ []float32) { p.now = now }

func (p *kullbackLeibler) addTo(potential []float32, alpha float32, lo, hi int) {
	for i := lo; i < hi; i++ {
		potential[i] -= alpha * float32(math.Log(float64((p.now[i]+logFloor)/p.reference[i])))
	}
}
