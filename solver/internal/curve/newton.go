package curve

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/solver/internal/engine"
)

// newton minimises the penalised Poisson likelihood over θ = log π on the grid,
//
//	Σⱼ wⱼ·((Kπ)ⱼ − μⱼ·log((Kπ)ⱼ + η)) + α·R(θ),
//
// by Newton's method with Fisher's information for the data's curvature, and a
// backtracking line search (Green, Int. Stat. Rev. 55, 1987). The curvature is a
// band matrix, so a step costs one band Cholesky factorisation.
type newton struct {
	counts      Counts
	data        []Datum
	exhaustive  bool
	axis        engine.Axis
	penalty     penalty
	eta, gamma  float64
	sensitivity []float64
	logMass     []float64
	reach       int // the curvature's half bandwidth
}

const (
	leastStart    = 1e-4 // of the mean cell, added to the start so that its logarithm is finite
	lowestLogMass = -250 // keeps products of two masses normal numbers
	largestRise   = 3    // in θ at one step: no cell grows more than twentyfold
	shortestStep  = 1e-5 // of the whole step, where the line search gives up
	mostSteps     = 200  // a fit takes about ten
	negligible    = 2e-3 // a gain in log likelihood that ends the fit
	clearGain     = 0.5  // and one that matters: a parameter off by its standard error
)

func newNewton(p Problem, pen penalty, s engine.Settings, eta float64) *newton {
	f := &newton{
		counts: p.Counts, data: p.Data(), exhaustive: p.Exhaustive, axis: p.Axis, penalty: pen,
		eta: eta, gamma: cmp.Or(s.Gamma, 1), sensitivity: p.Sensitivity(), reach: pen.reach(),
	}
	floor := leastStart * floats.Sum(p.Start) / float64(len(p.Start))
	for _, v := range p.Start {
		f.logMass = append(f.logMass, math.Log(v+floor))
	}
	for _, d := range f.data {
		f.reach = max(f.reach, len(d.Kernel)-1)
	}
	f.matchTotal()
	return f
}

func (f *newton) matchTotal() {
	floats.AddConst(math.Log(f.counts.Total()/floats.Dot(f.sensitivity, f.mass())), f.logMass)
}

func (f *newton) fork(c Counts, _ engine.Stream) fitter {
	other := *f
	other.counts, other.data = c, c.Data()
	other.penalty = f.penalty.fork()
	other.logMass = slices.Clone(f.logMass)
	other.matchTotal()
	return &other
}

func (f *newton) plan() plan {
	return plan{strongest: strongestEntropic, refits: 200, weakening: 3.5} // the factor is empirical
}

func (f *newton) particles(int) engine.Particles {
	weights := f.mass()
	floats.Scale(1/floats.Sum(weights), weights)
	return engine.Particles{
		Coords:  [][]float64{number.Sequence(f.axis.Origin, f.axis.Spacing, len(weights))},
		Weights: weights,
	}
}

func (f *newton) mass() []float64 { return number.Exps(f.logMass) }

func (f *newton) describe(r *engine.Report) { r.Gamma = f.gamma }

func (f *newton) objective(theta []float64, alpha float64) float64 {
	mass := number.Exps(theta)
	return f.counts.Gain(nil, mass, f.eta) + floats.Dot(f.sensitivity, mass) + alpha*f.penalty.value(theta)
}

// information returns Fisher's information on θ.
func (f *newton) information(mass []float64) *bandMatrix {
	h := newBandMatrix(len(mass), f.reach)
	buffer := make([]float64, f.reach+1)
	for _, d := range f.data {
		shares := floats.MulTo(buffer[:len(d.Kernel)], d.Kernel, mass[d.First:][:len(d.Kernel)])
		fit := floats.Sum(shares) + f.eta + 1e-300
		floats.Scale(1/fit, shares)
		if f.exhaustive {
			fit = d.Count // outcomes that did not occur are not listed
		}
		h.addOuter(d.First, shares, d.Weight*fit)
	}
	return h
}

func (f *newton) settle(ctx context.Context, alpha float64, steps int, stepped func(float64)) engine.Reason {
	total := f.counts.Total()
	for k := 0; k < cmp.Or(steps, mostSteps) && ctx.Err() == nil; k++ {
		g, remaining, moved := f.step(alpha)
		if stepped != nil {
			stepped(g/total + math.Log(total) - 1)
		}
		switch {
		case !moved && !(remaining < clearGain):
			return engine.Stalled
		case steps == 0 && (!moved || remaining < negligible):
			return engine.Converged
		}
	}
	return engine.StepLimit
}

// step returns the objective after the step, and by how much a whole step lowers
// it. If no step does, that is what the quadratic model promised.
func (f *newton) step(alpha float64) (g, gain float64, moved bool) {
	f.penalty.follow(f.logMass)
	mass, gradient := f.mass(), make([]float64, len(f.logMass))
	f.counts.Gain(gradient, mass, f.eta)
	h := f.information(mass)
	for i, m := range mass {
		gradient[i] = m * (f.sensitivity[i] - gradient[i])
		h.add(i, 0, max(0, gradient[i])) // the exponential's own curvature, where it helps
	}
	f.penalty.expand(gradient, h, f.logMass, alpha)
	before := f.objective(f.logMass, alpha)
	if !h.factor() {
		return before, math.Inf(1), false
	}
	direction := slices.Clone(gradient)
	h.solve(direction)
	floats.Scale(-1, direction)
	length := min(f.gamma, largestRise/max(floats.Max(direction), 1e-9))
	for ; length > shortestStep*min(1, f.gamma); length /= 2 {
		next := make([]float64, len(direction))
		for i, theta := range f.logMass {
			next[i] = max(lowestLogMass, theta+length*direction[i])
		}
		g = f.objective(next, alpha)
		if g <= before {
			f.logMass = next
			return g, (before - g) / min(1, length), true
		}
	}
	return before, -floats.Dot(gradient, direction) / 2, false
}
