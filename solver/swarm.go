package solver

import (
	"slices"

	"fredholm/internal/base/simd"
)

// swarm is the weighted particles of the WGF scheme.
type swarm interface {
	move(f *simd.Field)
	deposit(density []float32)
	sample(n int) Particles
	count() int
}

// remeshSteps is how long particles travel before each is split among its
// nearest cells and the parts in a cell are merged. That leaves the density as
// it was, and keeps one particle near every cell.
const remeshSteps = 4

// cellSwarm has one particle for each cell of the domain.
type cellSwarm struct {
	*layout
	inside    []float32
	particles simd.Swarm
	steps     int

	moving, depositing pass
	field              *simd.Field
	density            []float32
}

func newCellSwarm(l *layout, m domain, start []float32) *cellSwarm {
	s := &cellSwarm{layout: l, inside: m.inside, particles: simd.Swarm{Dx: l.plane(), Dy: l.plane(), Weight: slices.Clone(start), Stride: l.Width}}
	p := &s.particles
	s.moving = l.pass(func(lo, hi int) {
		if s.steps%remeshSteps == 0 {
			copy(p.Weight[lo:hi], s.field.Density[lo:hi])
			clear(p.Dx[lo:hi])
			clear(p.Dy[lo:hi])
		}
		p.Move(s.field, lo, hi)
	})
	s.depositing = l.pass(func(lo, hi int) { p.Deposit(s.density, lo, hi) })
	return s
}

func (s *cellSwarm) move(f *simd.Field) {
	s.field = f
	s.moving()
	s.steps++
}

func (s *cellSwarm) deposit(density []float32) {
	s.density = density
	s.depositing()
}

func (s *cellSwarm) count() int { return int(s.dot(s.inside, s.inside)) }

func (s *cellSwarm) sample(n int) Particles {
	p := &s.particles
	out := Particles{Coords: make([][]float64, 2)}
	systematic(s.cells(p.Weight), n, func() float64 { return 0.5 }, func(i int) {
		out.Coords[0] = append(out.Coords[0], float64(i%s.Width)+float64(p.Dx[s.lo+i]))
		out.Coords[1] = append(out.Coords[1], float64(i/s.Width)+float64(p.Dy[s.lo+i]))
		out.Weights = append(out.Weights, 1/float64(n))
	})
	return out
}

// systematic picks n indices in proportion to weights, one from each of n equal
// strata, at the place in the stratum that offset returns.
func systematic[T float32 | float64](weights []T, n int, offset func() float64, pick func(i int)) {
	total := 0.0
	for _, w := range weights {
		total += float64(w)
	}
	i, passed := 0, float64(weights[0])
	for k := range n {
		for target := (float64(k) + offset()) * total / float64(n); passed < target && i < len(weights)-1; {
			i++
			passed += float64(weights[i])
		}
		pick(i)
	}
}
