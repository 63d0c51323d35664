package curve

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/base/smooth"
	"fredholm/solver/internal/engine"
)

// langevin is the paper's algorithm on a line, tamed Euler–Maruyama, with its
// drift read off the grid:
//
//	X ← X + γb/(1 + γ|b|) + √(2αγ) Z,   b = ∇φ − α∇U.
//
// Where the data see only the share s of the mass, φ = Kᵀ(μ/πK) − s/π[s].
//
// Under a fixed reference the answer is the last particles' kernel density
// estimate, as in the paper. A learnt reference is a kernel density estimate of
// the particles themselves, renewed at every step, so that α resists only detail
// finer than its bandwidth. The answer is then the particles' mean over time.
type langevin struct {
	problem     Problem
	settings    engine.Settings
	rng         *rand.Rand
	x           []float64 // in cells
	sensitivity []float64
	confinement []float64 // U, or nil if it is learnt
	eta, spread float64
	variance    float64 // the kernel's, in squared cells
	gamma       float64

	mean     []float64 // of the particles' deposit
	averaged int       // steps in it at this α
}

// Widths are in units of the problem's Scale. All but the first are empirical.
const (
	langevinBlock = 100 // steps between tests for the end

	// The bandwidths of the learnt reference, and of the answer. A sample's density
	// is often sharper than its error, and an epidemic seldom than its delay.
	sampleWidth, seriesWidth, answerWidth = 0.5, 1.1, 0.25
	// The α that suits those bandwidths best over the benchmarks' shapes.
	samplePull, seriesPull = 0.05, 0.2
	// The automatic γ under a fixed reference, in squared widths. Under a learnt one
	// the inverses of two limits add up: the kernel's variance, and referenceStep
	// times the squared bandwidth over α.
	fixedStep, referenceStep = 0.1, 0.2

	// The automatic count, under a fixed reference. A learnt one gets twice that.
	fewestParticles, particlesPerCell = 2000, 10
	// And more where there are many counts, whose noise would be less than the particles'.
	countsPerParticle, mostForCounts = 4, 20000
	// emptyCell, in particles, is added to each cell so that its logarithm is finite.
	emptyCell = 0.01
)

func newLangevin(p Problem, ref engine.Reference, s engine.Settings, eta float64) *langevin {
	l := &langevin{problem: p, settings: s, rng: s.Rand(engine.StartStream), sensitivity: p.Sensitivity(), eta: eta}
	l.spread = p.moments().SD[0] / math.Abs(p.Axis.Spacing)
	l.variance = KernelVariance(p.Data(), len(p.Start))
	n := max(fewestParticles, particlesPerCell*len(p.Start))
	if ref != nil {
		l.confinement = p.potentials(ref)
	} else {
		n = max(2*n, int(min(p.Total()/countsPerParticle, mostForCounts)))
	}
	engine.Stratified(p.Start, cmp.Or(s.Particles, n), l.rng.Float64, func(i int) {
		l.x = append(l.x, l.reflected(float64(i)+l.rng.Float64()-0.5))
	})
	l.mean = l.deposit()
	return l
}

// KernelVariance returns the variance, in squared cells, of the normal kernel that
// is as sharp as the counts' are on average. That has Σ(Δk)²/Σk² = 1/(2σ²).
func KernelVariance(data []Datum, cells int) float64 {
	var sharpness, total float64
	for _, d := range data {
		if squares := floats.Dot(d.Kernel, d.Kernel); squares > 0 {
			lagged := floats.Dot(d.Kernel[1:], d.Kernel[:len(d.Kernel)-1])
			if len(d.Kernel) == cells { // it goes on past the grid, so its ends are no edges
				lagged += (d.Kernel[0]*d.Kernel[0] + d.Kernel[cells-1]*d.Kernel[cells-1]) / 2
			}
			sharpness += d.Count * 2 * (squares - lagged) / squares
			total += d.Count
		}
	}
	return min(total/(2*sharpness), float64(cells*cells))
}

func (l *langevin) learns() bool { return l.confinement == nil }

func (l *langevin) reflected(x float64) float64 {
	end := float64(len(l.sensitivity) - 1)
	return max(0, end-math.Abs(end-math.Abs(x)))
}

func (l *langevin) fork(c Counts, stream engine.Stream) fitter {
	other := *l
	other.problem.Counts = c
	other.x, other.mean = slices.Clone(l.x), slices.Clone(l.mean)
	other.rng = l.settings.Rand(stream)
	return &other
}

func (l *langevin) plan() plan {
	if !l.learns() {
		return plan{strongest: strongestEntropic, refits: 40, refitSteps: 2 * langevinBlock, weakening: 1}
	}
	p := plan{
		strongest:  3,
		expected:   seriesPull,
		trialSteps: langevinBlock,
		refits:     40,
		refitSteps: langevinBlock,
		weakening:  3,
	}
	if l.problem.Exhaustive {
		p.expected = samplePull
	}
	return p
}

// scaled makes a shape explain the data's total.
func (l *langevin) scaled(shape []float64) []float64 {
	floats.Scale(l.problem.Total()/floats.Dot(shape, l.sensitivity), shape)
	return shape
}

func (l *langevin) mass() []float64 {
	if l.learns() {
		return l.scaled(number.Exps(l.logSmoothed(l.mean, answerWidth)))
	}
	bandwidth := min(smooth.Bandwidth(l.x, nil), l.problem.Scale/2)
	return l.scaled(smooth.Density(l.x, nil, bandwidth, 0, 1, len(l.sensitivity)))
}

// deposit returns the share of the particles in each cell.
func (l *langevin) deposit() []float64 {
	shape := smooth.Deposit(l.x, nil, 0, 1, len(l.sensitivity))
	if l.learns() { // the particles reach only the inner half of each end cell
		shape[0] *= 2
		shape[len(shape)-1] *= 2
	}
	return shape
}

// logSmoothed is the logarithm of the local Gaussian density estimate (Hjort and
// Jones, Ann. Stat. 24, 1996). With g the logarithm of the plain kernel estimate of
// bandwidth h, and q = 1 + h²g″, it is
//
//	g − ½·log q − ½·h²g′²/q.
//
// That returns any normal bump as it was, where g would widen it.
func (l *langevin) logSmoothed(shape []float64, width float64) []float64 {
	const (
		// All but this share of the blur is undone, so that no bump can shrink to a point.
		keptBlur = 0.04
		// Slopes are taken to be at most that of a normal law this many SDs out.
		steepest = 3
	)
	h := width * l.problem.Scale
	g := smooth.Average(shape, h)
	for i, v := range g {
		g[i] = math.Log(v + emptyCell/float64(len(l.x)))
	}
	out, undone := make([]float64, len(g)), (1-keptBlur)*h*h
	for i := range g {
		j := min(max(i, 1), len(g)-2)
		slope := min(math.Abs(g[j+1]-g[j-1])/2, steepest/h)
		q := max(1+undone*(g[j+1]-2*g[j]+g[j-1]), keptBlur)
		out[i] = g[i] - (math.Log(q)+undone*slope*slope/q)/2
	}
	return out
}

func (l *langevin) referenceWidth() float64 {
	if l.problem.Exhaustive {
		return sampleWidth
	}
	return seriesWidth
}

// potential returns U for the particles as they are.
func (l *langevin) potential(shape []float64) []float64 {
	if !l.learns() {
		return l.confinement
	}
	u := l.logSmoothed(shape, l.referenceWidth())
	floats.Scale(-1, u)
	return u
}

// particles returns an even choice of n of them.
func (l *langevin) particles(n int) engine.Particles {
	n = min(n, len(l.x))
	out := engine.Particles{Coords: [][]float64{make([]float64, n)}, Weights: make([]float64, n)}
	for i := range n {
		out.Coords[0][i] = l.problem.Axis.At(l.x[i*len(l.x)/n])
		out.Weights[i] = 1 / float64(n)
	}
	return out
}

func (l *langevin) describe(r *engine.Report) {
	r.Gamma = l.gamma * l.problem.Axis.Spacing * l.problem.Axis.Spacing
	r.Particles = len(l.x)
}

func (l *langevin) stepSize(alpha float64) float64 {
	scale, cell := l.problem.Scale, l.problem.Axis.Spacing
	switch {
	case l.settings.Gamma > 0:
		return l.settings.Gamma / (cell * cell)
	case l.learns():
		return 1 / (1/l.variance + alpha/(referenceStep*math.Pow(l.referenceWidth()*scale, 2)))
	}
	return min(fixedStep*scale*scale, engine.StableStep/2*l.variance)
}

func (l *langevin) settle(ctx context.Context, alpha float64, steps int, stepped func(float64)) engine.Reason {
	const mostSteps = 20 * langevinBlock
	l.gamma, l.averaged = l.stepSize(alpha), 0
	reason := engine.StepLimit
	var history []float64
	for k := 1; k <= cmp.Or(steps, mostSteps) && ctx.Err() == nil && reason != engine.Converged; k++ {
		history = append(history, l.step(alpha))
		if stepped != nil {
			stepped(history[k-1])
		}
		if steps == 0 && k%langevinBlock == 0 && engine.Levelled(history, langevinBlock) {
			reason = engine.Converged
		}
	}
	if engine.Rose(history, alpha) || l.gamma > engine.StableStep*l.variance {
		return engine.Unstable
	}
	return reason
}

// step returns the estimate of G before it.
func (l *langevin) step(alpha float64) (g float64) {
	shape, total := l.deposit(), l.problem.Total()
	// Weights that grow with the step's number let the mean forget the last α.
	l.averaged++
	share := 2 / float64(l.averaged+1)
	floats.Scale(1-share, l.mean)
	floats.AddScaled(l.mean, share, shape)

	psi, u := make([]float64, len(shape)), l.potential(shape)
	g = l.problem.Gain(psi, l.scaled(slices.Clone(shape)), l.eta)/total + math.Log(total)
	best := floats.Max(l.sensitivity)
	for i, share := range shape {
		psi[i] = (psi[i]-l.sensitivity[i])/best - alpha*u[i]
		if share > 0 {
			g += alpha * share * (math.Log(share) + u[i])
		}
	}
	noise := math.Sqrt(2 * alpha * l.gamma)
	for k, x := range l.x {
		i := min(int(x), len(psi)-2)
		b := psi[i+1] - psi[i]
		move := l.gamma * b / (1 + l.gamma*math.Abs(b)/l.spread)
		l.x[k] = l.reflected(x + move + noise*l.rng.NormFloat64())
	}
	return g
}
