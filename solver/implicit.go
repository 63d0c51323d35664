package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// implicitFlow is the WGF scheme on a line. There the curvature of G is a band
// matrix, so each step can be linearly implicit, and as long as it likes: one
// solve gives the potential at the step's end. Particles then move and grow in
// that potential, and are merged on the mesh, as in two dimensions.
type implicitFlow struct {
	problem     CurveProblem
	penalty     penalty
	eta, gamma  float64
	sensitivity []float64
	logMass     []float64
	reach       int // the curvature's half bandwidth
}

// penalty is the term α·KL(π | π₀) of G, for α = 1, as a function of θ = log π.
type penalty interface {
	// follow is called before each step; value must not change within one.
	follow(theta []float64)
	value(theta []float64) float64
	// expand adds α times its gradient and its curvature in θ.
	expand(gradient []float64, curvature *bandMatrix, theta []float64, alpha float64)
	fork() penalty
}

func newImplicitFlow(p CurveProblem, pen penalty, s Settings, eta float64) *implicitFlow {
	f := &implicitFlow{problem: p, penalty: pen, eta: eta, gamma: cmp.Or(s.Gamma, 1), sensitivity: p.Sensitivity(), reach: 2}
	floor := 1e-4 * floats.Sum(p.Start) / float64(len(p.Start))
	for _, v := range p.Start {
		f.logMass = append(f.logMass, math.Log(v+floor))
	}
	for _, d := range p.Data {
		f.reach = max(f.reach, len(d.Kernel)-1)
	}
	f.matchTotal()
	return f
}

func (f *implicitFlow) matchTotal() {
	floats.AddConst(math.Log(f.problem.Total()/floats.Dot(f.sensitivity, f.mass())), f.logMass)
}

func (f *implicitFlow) fork(p CurveProblem, _ uint64) curveFlow {
	other := *f
	other.problem, other.penalty, other.logMass = p, f.penalty.fork(), slices.Clone(f.logMass)
	other.matchTotal()
	return &other
}

func (f *implicitFlow) mass() []float64 { return exps(f.logMass) }

func exps(theta []float64) []float64 {
	out := make([]float64, len(theta))
	for i, t := range theta {
		out[i] = math.Exp(t)
	}
	return out
}

func (f *implicitFlow) describe(r *Report) { r.Gamma, r.Particles = f.gamma, 2*len(f.logMass) }

// objective is G in counts: the data's negative log likelihood and the penalty.
func (f *implicitFlow) objective(theta []float64, alpha float64) float64 {
	mass := exps(theta)
	return f.problem.Gain(nil, mass, f.eta) + floats.Dot(f.sensitivity, mass) + alpha*f.penalty.value(theta)
}

// information returns the data term's curvature in θ, without the part that
// vanishes on average.
func (f *implicitFlow) information(mass []float64) *bandMatrix {
	h, slopes := newBandMatrix(len(mass), f.reach), make([]float64, f.reach+1)
	for _, d := range f.problem.Data {
		j := floats.MulTo(slopes[:len(d.Kernel)], d.Kernel, mass[d.First:][:len(d.Kernel)])
		fit := floats.Sum(j) + f.eta + 1e-300
		floats.Scale(1/fit, j)
		if f.problem.Exhaustive {
			fit = d.Count // outcomes that did not occur are not listed
		}
		h.addOuter(d.First, j, d.Weight()*fit)
	}
	return h
}

func (f *implicitFlow) settle(ctx context.Context, alpha float64, steps int, stepped func(float64)) StopReason {
	const mostSteps, negligible = 200, 2e-3 // in log likelihood
	for k := 0; k < cmp.Or(steps, mostSteps) && ctx.Err() == nil; k++ {
		g, gain := f.step(alpha)
		if stepped != nil {
			stepped(g/f.problem.Total() + math.Log(f.problem.Total()) - 1)
		}
		if steps == 0 && gain < negligible {
			return Converged
		}
	}
	return StepLimit
}

// step returns G after the step, and by how much it fell.
func (f *implicitFlow) step(alpha float64) (g, gain float64) {
	f.penalty.follow(f.logMass)
	mass, change := f.mass(), make([]float64, len(f.logMass))
	f.problem.Gain(change, mass, f.eta)
	h := f.information(mass)
	for i, m := range mass {
		change[i] = m * (f.sensitivity[i] - change[i])
		h.add(i, 0, max(0, change[i]))
	}
	f.penalty.expand(change, h, f.logMass, alpha)
	before := f.objective(f.logMass, alpha)
	if !h.factor() {
		return before, 0
	}
	h.solve(change)
	floats.Scale(-1, change)
	// No cell may grow more than twentyfold; then halve until G falls.
	for length := min(f.gamma, 3/max(floats.Max(change), 1e-9)); length > 1e-5*f.gamma; length /= 2 {
		next := f.transport(mass, floats.ScaleTo(make([]float64, len(change)), length, change))
		if g = f.objective(next, alpha); g <= before {
			f.logMass = next
			return g, (before - g) / min(1, length)
		}
	}
	return before, 0
}

// transport returns log π after the particles have made the given change in it.
// The potential ψ solves ψ − ℓ²(πψ′)′/π = change. A cell's mass is two
// particles, one for each neighbour; a particle moves toward its neighbour by
// ℓ² times the rise in ψ, and the weights grow by exp(ψ).
func (f *implicitFlow) transport(mass, change []float64) []float64 {
	const length2 = 1.0 // ℓ², in squared cells
	n := len(mass)
	theta, psi, faces := slices.Clone(f.logMass), make([]float64, n), make([]float64, n)
	m := newBandMatrix(n, 1)
	for i := range n {
		m.add(i, 0, mass[i])
		if psi[i] = mass[i] * change[i]; i+1 < n {
			faces[i] = length2 * min(mass[i], mass[i+1])
			m.addOuter(i, []float64{1, -1}, faces[i])
		}
	}
	if !m.factor() {
		return floats.AddTo(theta, theta, change)
	}
	m.solve(psi)
	for i := range n {
		// The share of the cell's mass that arrives, less the share that leaves.
		arrives := 0.0
		if i > 0 {
			arrives += faces[i-1] * (psi[i] - psi[i-1]) / mass[i]
		}
		if i+1 < n {
			arrives += faces[i] * (psi[i] - psi[i+1]) / mass[i]
		}
		theta[i] = max(lowestLogMass, theta[i]+psi[i]+math.Log1p(max(arrives, -0.9)))
	}
	return theta
}

const lowestLogMass = -250

func (f *implicitFlow) posterior(alpha float64) (h, information *bandMatrix, ok bool) {
	information = f.information(f.mass())
	h = information.clone()
	f.penalty.expand(make([]float64, len(f.logMass)), h, f.logMass, alpha)
	return h, information, h.factor()
}

// evidence is the negative log marginal likelihood of α, but for a constant,
// where the penalty is a normal prior on θ that leaves only its level free.
func (f *implicitFlow) evidence(alpha float64) float64 {
	h, _, ok := f.posterior(alpha)
	if !ok {
		return math.MaxFloat32
	}
	return f.objective(f.logMass, alpha) + h.logDet()/2 - float64(len(f.logMass)-1)/2*math.Log(alpha)
}

func (f *implicitFlow) posteriorBand(alpha float64) (lower, upper []float64, freedom float64) {
	h, information, ok := f.posterior(alpha)
	if !ok {
		return nil, nil, 0
	}
	covariance := h.inverseBand()
	for i, theta := range f.logMass {
		const z90, widest = 1.6449, 3
		// Far from any data the approximation would allow millionfold changes.
		half := z90 * math.Sqrt(covariance.row(i)[0])
		lower, upper = append(lower, math.Exp(theta-half)), append(upper, math.Exp(theta+min(half, widest)))
		freedom += 2*floats.Dot(covariance.row(i), information.row(i)) - covariance.row(i)[0]*information.row(i)[0]
	}
	return lower, upper, freedom
}
