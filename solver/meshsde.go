package solver

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// meshSDE is the paper's algorithm with its drift read off a mesh:
//
//	X ← X + γb/(1 + γ‖b‖) + √(2αγ) Z,   b = ∇φ − α∇U.
//
// Taming measures ‖b‖ in SDs of the starting estimate, so it does not depend
// on the units of x. The operator must be smooth for ∇φ to mean anything.
type meshSDE struct {
	*layout
	data           *likelihood
	domain         domain
	swarm          *freeSwarm
	settings       Settings
	axes           [2]Axis
	now, potential []float32
	confinement    []float32 // U
	spread         float64   // the standard length, in cells
	gamma          float64   // in squared cells
	mass           float64
	steps          uint64
}

func newMeshSDE(d *likelihood, m domain, start []float32, ref Reference, axes [2]Axis, s Settings) *meshSDE {
	e := &meshSDE{layout: d.layout, data: d, domain: m, settings: s, axes: axes, now: start, potential: d.plane()}
	e.mass = e.dot(start, m.inside)
	e.spread = math.Sqrt(e.mass / (4 * math.Pi)) // a disc of the typical density has this SD
	e.confinement = e.plane()
	if ref == nil {
		copy(e.confinement, start)
		e.smooth(e.confinement, 1)
		for i, v := range e.confinement {
			e.confinement[i] = -float32(math.Log(float64(v + logFloor)))
		}
	} else {
		x, grad := make([]float64, 2), make([]float64, 2)
		for i := -e.Width; i < e.Len()+e.Width; i++ {
			row := (i + e.Width) / e.Width
			x[0], x[1] = axes[0].At(float64((i+e.Width)%e.Width)), axes[1].At(float64(row-1))
			e.confinement[e.lo+i] = float32(ref.Potential(grad, x))
		}
	}
	n := cmp.Or(s.Particles, min(max(int(4*e.mass), 10_000), 1_000_000))
	e.swarm = newFreeSwarm(e.layout, m, start, n, s.stream(3))
	return e
}

func (e *meshSDE) cellArea() float64 { return math.Abs(e.axes[0].Spacing * e.axes[1].Spacing) }

func (e *meshSDE) prepare(ctx context.Context) {
	if e.gamma == 0 {
		e.gamma = e.settings.Gamma / e.cellArea()
	}
	if e.gamma == 0 {
		// The plain mini-batches of the paper are noisy, so stay well inside the limit.
		e.gamma = 0.3 / e.data.stiffest(ctx, e.respond)
	}
	e.data.prime(ctx)
}

func (e *meshSDE) respond(change, p []float32) {
	w := e.Width
	e.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			change[i] = e.domain.interior[i] * e.now[i] * (4*p[i] - p[i-2] - p[i+2] - p[i-2*w] - p[i+2*w]) / 4
		}
	})
}

// drift leaves φ for the next batch alone in e.potential.
func (e *meshSDE) drift() {
	d := e.data
	for _, r := range d.batches[d.next%len(d.batches)] {
		clear(d.row(d.ratio, r))
	}
	share := 1 / float32(len(d.visit(e.now)))
	e.each(func(lo, hi int) { simd.Combine(e.potential[lo:hi], share, d.fresh[lo:hi], 0, d.fresh[lo:hi]) })
}

func (e *meshSDE) step(alpha float64) float64 {
	e.drift()
	e.each(func(lo, hi int) {
		simd.Combine(e.potential[lo:hi], 1, e.potential[lo:hi], -float32(alpha), e.confinement[lo:hi])
	})
	e.steps++
	s, gamma, spread, noise := e.swarm, float32(e.gamma), float32(e.spread), math.Sqrt(2*alpha*e.gamma)
	par.Chunks(len(s.x), chunkCells, func(lo, hi int) {
		rng := rand.New(rand.NewPCG(e.settings.Seed, e.steps<<32|uint64(lo)))
		for k := lo; k < hi; k++ {
			gx, gy := e.cornerOf(s.x[k], s.y[k]).gradient(e.potential)
			tamed := gamma / (1 + gamma*sqrt32(gx*gx+gy*gy)/spread)
			s.shift(k, tamed*gx+float32(noise*rng.NormFloat64()), tamed*gy+float32(noise*rng.NormFloat64()))
		}
	})
	s.deposit(e.now)
	return e.data.meanMisfit()
}

func (e *meshSDE) density() []float32 { return e.now }

// finish makes the kernel density estimate. Its bandwidth is the direct plug-in
// choice h⁶ = 1/(2πN·∫(Δπ)²), with the roughness read off a pilot estimate of
// the same bandwidth.
func (e *meshSDE) finish(mean []float32) {
	h, w := 1.5, e.Width
	for range 2 {
		p := slices.Clone(mean)
		e.smooth(p, h)
		roughness := e.sum(func(lo, hi int) (sum float64) {
			for i := lo; i < hi; i++ {
				bend := float64(p[i-1] + p[i+1] + p[i-w] + p[i+w] - 4*p[i])
				sum += bend * bend
			}
			return sum
		}) / (e.mass * e.mass)
		h = min(e.spread, math.Pow(2*math.Pi*float64(e.swarm.count())*roughness, -1.0/6))
	}
	e.smooth(mean, h)
}

func (e *meshSDE) sample(n int) Particles { return e.swarm.sample(n) }

func (e *meshSDE) describe(r *Report) { r.Gamma, r.Particles = e.gamma*e.cellArea(), e.swarm.count() }
