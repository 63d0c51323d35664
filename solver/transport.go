package solver

import (
	"cmp"
	"context"
	"slices"

	"fredholm/internal/base/simd"
)

// transport is the WGF scheme on a mesh. Particles move up the potential
// ψ = φ − α log(π/π₀) and their weights grow with it, which is the
// Wasserstein-Fisher-Rao flow of G. Motion settles fine detail fast and growth
// settles bulk mass fast. The local step sizes change the speed, not the answer.
type transport struct {
	*layout
	data        *likelihood
	domain      domain
	swarm       swarm
	pull        pull
	gamma, pace float32

	field                simd.Field
	before               []float32
	inertia              float32
	velocity             []float32
	mobility             []float32 // the stable step of motion in each cell
	growth               []float32 // the stable rate of growth in each cell
	sinceUpdate          int
	alpha                float64
	batch                []int
	gathering, resetting pass
}

// The steps, as shares of the largest that are stable for each part alone.
const (
	motionStep = 0.5
	growthStep = 0.7
)

// pull is the term −α log(π/π₀) of the potential.
type pull interface {
	// update is called every few steps. It may slow the field's step sizes.
	update(f *simd.Field, alpha float32)
	// advance follows the density from one step to the next.
	advance(now, before []float32)
	// addTo adds the term to some cells of the potential.
	addTo(potential []float32, alpha float32, lo, hi int)
}

func newTransport(d *likelihood, m domain, start []float32, ref Reference, p MeshProblem, s Settings) *transport {
	t := &transport{layout: d.layout, data: d, domain: m, gamma: float32(cmp.Or(s.Gamma, 1)), pace: 1, before: slices.Clone(start)}
	t.field = simd.Field{
		Potential: t.plane(), Smooth: t.plane(), Density: start, Level: t.plane(), Mobility: t.plane(), Rate: t.plane(),
		Floor: 0.02, Detail: 0.2, Least: 0.002,
	}
	t.gathering, t.resetting = t.pass(t.gather), t.pass(t.resetSteps)
	if s.Particles > 0 {
		t.swarm = newFreeSwarm(t.layout, m, start, s.Particles, s.stream(3))
	} else {
		t.swarm = newCellSwarm(t.layout, m, start)
	}
	switch {
	case ref != nil:
		t.pull = newFixedPull(t.layout, m, start, ref, p.Axes)
	case p.Blurs:
		// With no batches to shake them, particles can keep some of their speed,
		// which a blur's faint directions need; the steps are shorter to match.
		t.pull, t.velocity, t.pace = newBendPull(t.layout, m), t.plane(), 0.6
	default:
		t.pull = newEdgePull(t.layout, m, dualStep)
	}
	return t
}

func (t *transport) prepare(ctx context.Context) {
	if t.mobility == nil {
		t.measureSteps(ctx)
	}
	t.data.prime(ctx)
	t.sinceUpdate = 0
}

func (t *transport) measureSteps(ctx context.Context) {
	d, f := t.data, &t.field
	stiffness := d.curvature(ctx)
	// EM's step, the inverse of this, is the largest that is safe for growth.
	t.growth = t.plane()
	d.backProject(ctx, t.growth, d.ratio, func(i int) float32 { return d.weight[i] * d.fit[i] / (d.fit[i] + d.offset[i]) })
	// Cells that the data hardly see take the steps of a cell seen a little.
	weakest := 0.25 * float32(t.dot(stiffness, f.Density)/t.dot(t.domain.inside, f.Density))
	strongest := slices.Max(t.growth)
	t.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			t.growth[i] = t.domain.inside[i] * growthStep / max(t.growth[i], strongest/2, 1e-20)
			f.Mobility[i] = t.domain.interior[i] / max(stiffness[i], weakest, 1e-20)
		}
	})
	rate := float32(d.stiffest(ctx, t.respond) / motionStep)
	t.mobility = stiffness
	simd.Combine(t.mobility, 1/rate, f.Mobility, 0, f.Mobility)
}

// respond is the change in density that moving the particles in a potential
// causes, to first order.
func (t *transport) respond(change, potential []float32) {
	f, w := &t.field, t.Width
	t.blur(f.Smooth, potential, binomialTaps)
	t.each(func(lo, hi int) {
		for i, s := lo, f.Smooth; i < hi; i++ {
			change[i] = f.Mobility[i] * ((4*s[i]-s[i-2]-s[i+2]-s[i-2*w]-s[i+2*w])/4 + f.Detail*(potential[i]-s[i]))
		}
	})
}

func (t *transport) resetSteps(lo, hi int) {
	f, k := &t.field, t.gamma*t.pace
	simd.Combine(f.Mobility[lo:hi], k, t.mobility[lo:hi], 0, t.mobility[lo:hi])
	simd.Combine(f.Rate[lo:hi], k, t.growth[lo:hi], 0, t.growth[lo:hi])
}

func (t *transport) update(alpha float64) {
	f := &t.field
	t.blur(f.Level, f.Density, binomialTaps)
	t.resetting()
	t.alpha = alpha
	t.inertia = float32(0.85 / (1 + alpha/0.02)) // a strong pull would make it swing
	t.pull.update(f, float32(alpha))
}

func (t *transport) step(alpha float64) float64 {
	if t.sinceUpdate%blockSteps == 0 || alpha != t.alpha {
		t.update(alpha)
	}
	t.sinceUpdate++
	f := &t.field
	t.batch = t.data.visit(f.Density)
	t.pull.advance(f.Density, t.before)
	t.gathering()
	t.blur(f.Smooth, f.Potential, binomialTaps)
	t.swarm.move(f)
	f.Density, t.before = t.before, f.Density
	t.swarm.deposit(f.Density)
	return t.data.meanMisfit()
}

// gather adds up the potential in some cells.
func (t *transport) gather(lo, hi int) {
	potential := t.field.Potential[lo:hi]
	t.data.potential(t.field.Potential, t.batch, lo, hi)
	t.pull.addTo(t.field.Potential, float32(t.alpha), lo, hi)
	simd.Multiply(potential, potential, t.domain.inside[lo:hi])
	if t.velocity != nil {
		simd.Combine(t.velocity[lo:hi], t.inertia, t.velocity[lo:hi], 1, potential)
		simd.Combine(potential, t.inertia, t.velocity[lo:hi], 1, potential)
	}
}

func (t *transport) density() []float32 { return t.field.Density }

// finish leaves the mean as it is: any further bandwidth would only blur it.
func (t *transport) finish([]float32) {}

func (t *transport) sample(n int) Particles { return t.swarm.sample(n) }

func (t *transport) describe(r *Report) { r.Gamma, r.Particles = float64(t.gamma), t.swarm.count() }
