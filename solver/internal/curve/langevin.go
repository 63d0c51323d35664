package curve

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/smooth"
	"fredholm/solver/internal/engine"
)

// langevin is the paper's algorithm on a line, with its drift read off a mesh.
// Where the data see only part of the mass, φ = Kᵀ(μ/πK) − s/π[s].
type langevin struct {
	problem     Problem
	settings    engine.Settings
	rng         *rand.Rand
	x           []float64 // in cells
	sensitivity []float64
	confinement []float64
	eta, spread float64
	gamma       float64 // in squared cells
}

const langevinBlock = 100

func newLangevin(p Problem, ref engine.Reference, s engine.Settings, eta float64) *langevin {
	e := &langevin{problem: p, settings: s, rng: s.Rand(engine.StartStream), sensitivity: p.Sensitivity(), eta: eta}
	e.spread = p.moments().SD[0] / math.Abs(p.Axis.Spacing)
	e.gamma = cmp.Or(s.Gamma/(p.Axis.Spacing*p.Axis.Spacing), 0.1*p.Scale*p.Scale)
	if ref != nil {
		e.confinement = p.potentials(ref)
	} else {
		for _, v := range smooth.Average(p.Start, p.Scale/2) {
			e.confinement = append(e.confinement, -math.Log(v+1e-6*floats.Max(p.Start)))
		}
	}
	engine.Stratified(p.Start, cmp.Or(s.Particles, max(2000, 10*len(p.Start))), e.rng.Float64, func(i int) {
		e.x = append(e.x, e.reflected(float64(i)+e.rng.Float64()-0.5))
	})
	return e
}

func (e *langevin) reflected(x float64) float64 {
	end := float64(len(e.sensitivity) - 1)
	return max(0, end-math.Abs(end-math.Abs(x)))
}

func (e *langevin) fork(c Counts, stream engine.Stream) fitter {
	other := *e
	other.problem.Counts = c
	other.x = slices.Clone(e.x)
	other.rng = e.settings.Rand(stream)
	return &other
}

// scaled makes a shape explain the data's total.
func (e *langevin) scaled(shape []float64) []float64 {
	floats.Scale(e.problem.Total()/floats.Dot(shape, e.sensitivity), shape)
	return shape
}

func (e *langevin) mass() []float64 {
	return e.scaled(
		smooth.Density(e.x, nil, min(smooth.Bandwidth(e.x, nil), e.problem.Scale/2), 0, 1, len(e.sensitivity)),
	)
}

func (e *langevin) describe(r *engine.Report) {
	r.Gamma = e.gamma * e.problem.Axis.Spacing * e.problem.Axis.Spacing
	r.Particles = len(e.x)
}

func (e *langevin) settle(ctx context.Context, alpha float64, steps int, stepped func(float64)) engine.Reason {
	var history []float64
	for k := 1; k <= cmp.Or(steps, 20*langevinBlock) && ctx.Err() == nil; k++ {
		history = append(history, e.step(alpha))
		if stepped != nil {
			stepped(history[k-1])
		}
		if steps == 0 && k%langevinBlock == 0 && engine.Levelled(history, langevinBlock) {
			return engine.Converged
		}
	}
	return engine.StepLimit
}

func (e *langevin) step(alpha float64) (g float64) {
	n, total := len(e.sensitivity), e.problem.Total()
	shape := smooth.Deposit(e.x, nil, 0, 1, n)
	mass, psi := e.scaled(slices.Clone(shape)), make([]float64, n)
	g = e.problem.Gain(psi, mass, e.eta)/total + math.Log(total)
	best := floats.Max(e.sensitivity)
	for i, share := range shape {
		psi[i] = (psi[i]-e.sensitivity[i])/best - alpha*e.confinement[i]
		if share > 0 {
			g += alpha * share * (math.Log(share) + e.confinement[i])
		}
	}
	noise := math.Sqrt(2 * alpha * e.gamma)
	for k, x := range e.x {
		i := min(int(x), n-2)
		b := psi[i+1] - psi[i]
		e.x[k] = e.reflected(x + e.gamma*b/(1+e.gamma*math.Abs(b)/e.spread) + noise*e.rng.NormFloat64())
	}
	return g
}

func (e *langevin) bootstrap() refits {
	return refits{count: 40, steps: 2 * langevinBlock, weakening: 1}
}
