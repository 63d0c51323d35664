package mesh

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/solver/internal/engine"
)

// langevin is the paper's stepper, tamed Euler–Maruyama, with its drift read off
// the mesh:
//
//	X ← X + γb/(1 + γ‖b‖) + √(2αγ) Z,   b = ∇φ − α∇U.
//
// The noise is the entropy's part of the prior α·KL(π | π₀), so it takes no other.
// Taming measures ‖b‖ in SDs of the starting estimate, so it does not depend on
// the units of x. The operator must be smooth for ∇φ to mean anything.
type langevin struct {
	*grid
	data           *dataTerm
	domain         domain
	swarm          *freeSwarm
	settings       engine.Settings
	axes           [2]engine.Axis
	now, potential []float32
	confinement    []float32 // U
	spread         float64   // the standard length, in cells
	gamma          float64   // in squared cells
	mass           float64
	steps          uint64
	eigenvalue     float64 // the largest; γ is stable below 2 over it
	firstMisfit    float64
}

const (
	// The automatic count is this many particles to a cell of typical density,
	// between the paper's largest count and one that takes some seconds.
	particlesPerCell, fewestParticles, mostParticles = 4, 10_000, 1_000_000
	// The automatic γ, as a share of the largest stable one. It is small because
	// the paper's plain batches are noisy. Empirical.
	langevinStep = 0.3
)

// newLangevin takes the start, a little smoothed, for π₀ if ref is nil.
func newLangevin(
	d *dataTerm, m domain, start []float32, ref engine.Reference, axes [2]engine.Axis, s engine.Settings,
) *langevin {
	l := &langevin{
		grid: d.grid, data: d, domain: m, settings: s, axes: axes,
		now: start, potential: d.newArray(), confinement: d.newArray(),
	}
	l.mass = l.dot(start, m.inside)
	l.spread = math.Sqrt(l.mass / (4 * math.Pi)) // a disc of the typical density has this SD
	if ref == nil {
		l.confineTo(start)
	} else {
		l.tabulate(ref)
	}
	n := cmp.Or(s.Particles, min(max(int(particlesPerCell*l.mass), fewestParticles), mostParticles))
	l.swarm = newFreeSwarm(l.grid, m, start, n, s.Rand(engine.StartStream))
	return l
}

func (l *langevin) confineTo(density []float32) {
	copy(l.confinement, density)
	l.smooth(l.confinement, 1)
	for i, v := range l.confinement {
		l.confinement[i] = -float32(math.Log(float64(v + logFloor)))
	}
}

// tabulate fills in U, with a row beyond each end for the gradient.
func (l *langevin) tabulate(ref engine.Reference) {
	x, grad := make([]float64, 2), make([]float64, 2)
	for row := -1; row <= l.height; row++ {
		for column := range l.width {
			x[0] = l.axes[0].At(float64(column))
			x[1] = l.axes[1].At(float64(row))
			l.confinement[l.lo+row*l.width+column] = float32(ref.Potential(grad, x))
		}
	}
}

func (l *langevin) cellArea() float64 { return math.Abs(l.axes[0].Spacing * l.axes[1].Spacing) }

func (l *langevin) prepare(ctx context.Context) {
	if l.gamma == 0 {
		l.eigenvalue = l.data.largestEigenvalue(ctx, l.precondition)
		l.gamma = cmp.Or(l.settings.Gamma/l.cellArea(), langevinStep/l.eigenvalue)
	}
	l.data.remember(ctx)
	l.firstMisfit = cmp.Or(l.firstMisfit, l.data.meanMisfit())
}

// precondition is −div(π∇p), the change in density that a unit step causes.
func (l *langevin) precondition(change, p []float32) {
	w := l.width
	l.each(func(lo, hi int) {
		for i := lo; i < hi; i++ {
			change[i] = l.domain.interior[i] * l.now[i] * (4*p[i] - p[i-2] - p[i+2] - p[i-2*w] - p[i+2*w]) / 4
		}
	})
}

func (l *langevin) step(alpha float64) float64 {
	l.data.batchPotential(l.potential, l.now)
	l.each(func(lo, hi int) { addScaled(l.potential[lo:hi], -float32(alpha), l.confinement[lo:hi]) })
	l.steps++
	s, gamma, spread := l.swarm, float32(l.gamma), float32(l.spread)
	noise := math.Sqrt(2 * alpha * l.gamma)
	par.Chunks(len(s.x), chunkCells, func(lo, hi int) {
		rng := rand.New(rand.NewPCG(l.settings.Seed, l.steps<<32|uint64(lo)))
		for k := lo; k < hi; k++ {
			bx, by := l.cornerOf(s.x[k], s.y[k]).gradient(l.potential)
			tamed := gamma / (1 + gamma*number.Sqrt32(bx*bx+by*by)/spread)
			s.shift(k, tamed*bx+float32(noise*rng.NormFloat64()), tamed*by+float32(noise*rng.NormFloat64()))
		}
	})
	s.deposit(l.now)
	return l.data.meanMisfit()
}

func (l *langevin) density() []float32 { return l.now }

// finish makes the kernel density estimate. Its bandwidth is the direct plug-in
// choice h⁶ = 1/(2πN·∫(Δπ)²) (Wand and Jones, Kernel Smoothing, 1995, section
// 4.7), with the roughness read off a pilot estimate of the last bandwidth.
func (l *langevin) finish(mean []float32) {
	const pilotSD, rounds = 1.5, 2
	h, w := pilotSD, l.width
	for range rounds {
		p := slices.Clone(mean)
		l.smooth(p, h)
		roughness := l.sum(func(lo, hi int) (sum float64) {
			for i := lo; i < hi; i++ {
				laplacian := float64(p[i-1] + p[i+1] + p[i-w] + p[i+w] - 4*p[i])
				sum += laplacian * laplacian
			}
			return sum
		}) / (l.mass * l.mass)
		h = min(l.spread, math.Pow(2*math.Pi*float64(l.swarm.count())*roughness, -1.0/6))
	}
	l.smooth(mean, h)
}

func (l *langevin) sample(n int) engine.Particles { return l.swarm.sample(n) }

// judge passes over the movement, which is the particles' own jitter. Taming can
// hold a step that is past the stable one, so the fit must have suffered too.
func (l *langevin) judge(stopped engine.Reason, _ movement) engine.Reason {
	const muchWorse = 4 // twice the residuals
	if l.gamma*l.eigenvalue > 2 && l.data.meanMisfit() > muchWorse*l.firstMisfit {
		return engine.Unstable
	}
	return stopped
}

func (l *langevin) describe(r *engine.Report) {
	r.Gamma = l.gamma * l.cellArea()
	r.Particles = l.swarm.count()
}
