package mesh

import (
	"context"
	"slices"

	"fredholm/internal/base/simd"
	"fredholm/solver/internal/engine"
)

// fisherRao is the default stepper: an explicit step of the
// Wasserstein–Fisher–Rao gradient flow (Chizat et al., Found. Comput. Math. 18,
// 2018) in the potential ψ = φ − α·δR/δπ,
//
//	∂π/∂t = −div(m·∇ψ) + r·π·ψ.
//
// Particles move up ψ and their weights grow with it. Motion settles fine detail
// fast and growth settles bulk mass fast, so the two make a preconditioner: the
// local step sizes m and r change the speed, not the minimiser.
type fisherRao struct {
	*grid
	data      *dataTerm
	domain    domain
	swarm     swarm
	prior     prior
	gamma     float32 // the user's factor on the steps
	margin    float32 // ours
	leastRate float32

	field    simd.Field
	before   []float32
	momentum float32
	velocity []float32 // nil without momentum
	mobility []float32 // the stable m in each cell
	growth   []float32 // the stable r in each cell

	sinceRefresh         int
	alpha                float64
	batch                []int
	gathering, resetting pass
}

// All empirical. Densities are in units of the typical one.
const (
	// The steps, as shares of the largest that are stable for each part alone.
	motionStep, growthStep = 0.5, 0.7
	// Cells that the data hardly see take the steps of one with this share of the
	// mean curvature.
	leastCurvature = 0.25

	thinDensity   = 0.02  // added to the density that a flux is divided by
	detailGrowth  = 0.2   // weights take this share of the detail that motion smooths away
	refillDensity = 0.002 // added to a growing weight, so that an empty cell can fill again

	// Nesterov's momentum is mostMomentum/(1 + α/dampedAlpha), since a strong prior
	// would make it swing. The steps are shorter by momentumMargin.
	mostMomentum, dampedAlpha, momentumMargin = 0.85, 0.02, 0.6
)

func newFisherRao(d *dataTerm, m domain, p prior, s swarm, start []float32, gamma float32) *fisherRao {
	g := d.grid
	f := &fisherRao{
		grid: g, data: d, domain: m, prior: p, swarm: s,
		gamma: gamma, margin: 1, before: slices.Clone(start),
	}
	f.field = simd.Field{
		Potential: g.newArray(), Smooth: g.newArray(), Density: start,
		Level: g.newArray(), Mobility: g.newArray(), Rate: g.newArray(),
		Floor: thinDensity, Detail: detailGrowth, Least: refillDensity,
	}
	f.gathering = g.newPass(f.gather)
	f.resetting = g.newPass(f.resetSteps)
	return f
}

// accelerate adds Nesterov's momentum, in the form of Sutskever et al. (ICML
// 2013): v ← βv + ψ, and the step follows ψ + βv. The directions that a blur
// all but hides need it, and with no batches nothing shakes it.
func (f *fisherRao) accelerate(leastRate float32) {
	f.velocity, f.margin, f.leastRate = f.newArray(), momentumMargin, leastRate
}

func (f *fisherRao) prepare(ctx context.Context) {
	if f.mobility == nil {
		f.measureSteps(ctx)
	}
	f.data.remember(ctx)
	f.sinceRefresh = 0
}

func (f *fisherRao) measureSteps(ctx context.Context) {
	d, field := f.data, &f.field
	curvature := d.curvature(ctx)
	f.prior.adapt(curvature, field.Density)
	// EM's step, the inverse of this, is the largest that is safe for growth.
	f.growth = f.newArray()
	d.backProject(ctx, f.growth, d.scores, d.someRows(), func(i int) float32 {
		return d.weight[i] * d.fit[i] / d.likelihood.variance(i, d.fit[i])
	})
	mass := f.dot(f.domain.inside, field.Density)
	weakest := leastCurvature * float32(f.dot(curvature, field.Density)/mass)
	usual := float32(f.dot(f.growth, field.Density) / mass)
	f.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			f.growth[i] = f.domain.inside[i] * growthStep / max(f.growth[i], usual/2, 1e-20)
			field.Mobility[i] = f.domain.interior[i] / max(curvature[i], weakest, 1e-20)
		}
	})
	rate := max(f.leastRate, float32(d.largestEigenvalue(ctx, f.precondition)/motionStep))
	f.mobility = curvature
	scale(f.mobility, 1/rate, field.Mobility)
}

// precondition is the change in density that moving the particles in a potential
// causes, to first order.
func (f *fisherRao) precondition(change, potential []float32) {
	field, w := &f.field, f.width
	s := field.Smooth
	f.blur(s, potential, binomialTaps)
	f.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			laplacian := (4*s[i] - s[i-2] - s[i+2] - s[i-2*w] - s[i+2*w]) / 4
			change[i] = field.Mobility[i] * (laplacian + field.Detail*(potential[i]-s[i]))
		}
	})
}

func (f *fisherRao) resetSteps(lo, hi int) {
	k := f.gamma * f.margin
	scale(f.field.Mobility[lo:hi], k, f.mobility[lo:hi])
	scale(f.field.Rate[lo:hi], k, f.growth[lo:hi])
}

func (f *fisherRao) refresh(alpha float64) {
	f.blur(f.field.Level, f.field.Density, binomialTaps)
	f.resetting()
	f.alpha = alpha
	f.momentum = float32(mostMomentum / (1 + alpha/dampedAlpha))
	f.prior.refresh(&f.field, float32(alpha))
}

func (f *fisherRao) step(alpha float64) float64 {
	if f.sinceRefresh%blockSteps == 0 || alpha != f.alpha {
		f.refresh(alpha)
	}
	f.sinceRefresh++
	field := &f.field
	f.batch = f.data.visit(field.Density)
	f.prior.advance(field.Density, f.before)
	f.gathering()
	f.blur(field.Smooth, field.Potential, binomialTaps)
	f.swarm.move(field)
	field.Density, f.before = f.before, field.Density
	f.swarm.deposit(field.Density)
	return f.data.meanMisfit()
}

// gather adds up the potential in some cells.
func (f *fisherRao) gather(lo, hi int) {
	f.data.potential(f.field.Potential, f.batch, lo, hi)
	f.prior.addTo(f.field.Potential, float32(f.alpha), lo, hi)
	potential := f.field.Potential[lo:hi]
	simd.Multiply(potential, potential, f.domain.inside[lo:hi])
	if f.velocity != nil {
		velocity := f.velocity[lo:hi]
		simd.Combine(velocity, f.momentum, velocity, 1, potential)
		simd.Combine(potential, f.momentum, velocity, 1, potential)
	}
}

func (f *fisherRao) density() []float32 { return f.field.Density }

// finish leaves the mean as it is: any further bandwidth would only blur it.
func (f *fisherRao) finish([]float32) {}

func (f *fisherRao) sample(n int) engine.Particles { return f.swarm.sample(n) }

// judge rests on the flow being smooth: a sound run's last step lies about half a
// block's change from the block's mean, and the change ends near the tolerance.
func (f *fisherRao) judge(stopped engine.Reason, last movement) engine.Reason {
	const nearTolerance = 4
	switch {
	case last.scatter > max(last.change, nearTolerance):
		return engine.Unstable
	case stopped == engine.Converged && last.change > nearTolerance:
		return engine.Stalled
	}
	return stopped
}

func (f *fisherRao) describe(r *engine.Report) {
	r.Gamma = float64(f.gamma)
	r.Particles = f.swarm.count()
}
