package mesh

import (
	"math/rand/v2"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
	"fredholm/solver/internal/engine"
)

// freeSwarm is any number of particles that go anywhere in the domain.
// Positions are in cells.
type freeSwarm struct {
	*grid
	inside       []float32
	x, y, weight []float32
	parts        [depositParts][]float32
}

// depositParts is fixed, and not the core count, so that sums are repeatable.
const depositParts = 4

func newFreeSwarm(g *grid, m domain, start []float32, n int, rng *rand.Rand) *freeSwarm {
	s := &freeSwarm{grid: g, inside: m.inside, x: make([]float32, n), y: make([]float32, n), weight: make([]float32, n)}
	k, each := 0, float32(g.dot(start, m.inside)/float64(n))
	engine.Stratified(g.cells(start), n, rng.Float64, func(i int) {
		s.x[k] = float32(min(max(i%g.width, 1), g.width-2))
		s.y[k] = float32(min(max(i/g.width, 1), g.height-2))
		s.weight[k] = each
		s.shift(k, rng.Float32()-0.5, rng.Float32()-0.5)
		k++
	})
	for i := range s.parts {
		s.parts[i] = g.newArray()
	}
	return s
}

// shift moves particle k, unless that would take it out of the domain.
func (s *freeSwarm) shift(k int, dx, dy float32) {
	x, y := s.x[k]+dx, s.y[k]+dy
	if x > 0.5 && y > 0.5 && x < float32(s.width)-1.5 && y < float32(s.height)-1.5 &&
		s.inside[s.lo+int(y+0.5)*s.width+int(x+0.5)] > 0 {
		s.x[k], s.y[k] = x, y
	}
}

// corner is the cell up and left of a point, and how far past it the point is.
type corner struct {
	cell, stride int
	u, v         float32
}

func (g *grid) cornerOf(x, y float32) corner {
	i, j := int(x), int(y)
	return corner{g.lo + j*g.width + i, g.width, x - float32(i), y - float32(j)}
}

// read interpolates an array at the point, moved by a whole number of cells.
func (c corner) read(array []float32, moved int) float32 {
	i := c.cell + moved
	top := array[i] + c.u*(array[i+1]-array[i])
	bottom := array[i+c.stride] + c.u*(array[i+c.stride+1]-array[i+c.stride])
	return top + c.v*(bottom-top)
}

func (c corner) gradient(array []float32) (gx, gy float32) {
	return (c.read(array, 1) - c.read(array, -1)) / 2, (c.read(array, c.stride) - c.read(array, -c.stride)) / 2
}

// move is simd.Swarm's Move, for particles that are not tied to cells.
func (s *freeSwarm) move(f *simd.Field) {
	half := func(x float32) float32 { return max(-0.5, min(0.5, x)) }
	par.Chunks(len(s.x), chunkCells, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			c := s.cornerOf(s.x[k], s.y[k])
			m := c.read(f.Mobility, 0) / (max(c.read(f.Density, 0), c.read(f.Level, 0)) + f.Floor)
			gx, gy := c.gradient(f.Smooth)
			potential := c.read(f.Potential, 0)
			growth := c.read(f.Rate, 0)*potential + f.Detail*m*(potential-c.read(f.Smooth, 0))
			s.weight[k] = max(1e-12, s.weight[k]*(1+half(growth)))
			s.shift(k, half(m*gx), half(m*gy))
		}
	})
}

func (s *freeSwarm) deposit(density []float32) {
	n := len(s.x)
	par.For(depositParts, func(part int) {
		array := s.parts[part]
		clear(array)
		for k := part * n / depositParts; k < (part+1)*n/depositParts; k++ {
			c := s.cornerOf(s.x[k], s.y[k])
			bottom := s.weight[k] * c.v
			top := s.weight[k] - bottom
			array[c.cell] += top * (1 - c.u)
			array[c.cell+1] += top * c.u
			array[c.cell+c.stride] += bottom * (1 - c.u)
			array[c.cell+c.stride+1] += bottom * c.u
		}
	})
	s.each(func(lo, hi int) {
		clear(density[lo:hi])
		for _, part := range s.parts {
			addScaled(density[lo:hi], 1, part[lo:hi])
		}
	})
}

func (s *freeSwarm) count() int { return len(s.x) }

func (s *freeSwarm) sample(n int) engine.Particles {
	return sampleByWeight(s.weight, n, func(k int) (x, y float64) { return float64(s.x[k]), float64(s.y[k]) })
}
