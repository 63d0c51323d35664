package baseline

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/linear"
	"fredholm/solver"
)

// weighed is an equation with the noise that the default finds for it, so that every rival has the same weights.
type weighed struct {
	linear.System
	reduced *linear.Reduced
	first   solver.EquationResult
}

func weigh(ctx context.Context, e solver.Equation) (w weighed, err error) {
	if w.first, err = solver.SketchEquation(ctx, e); err == nil {
		w.System = linear.System{Kernel: e.Kernel, Nuisance: e.Nuisance, Data: e.Data, SD: w.first.SD}
		w.reduced = w.Reduce()
	}
	return w, err
}

func (w weighed) result(amount []float64, freedom float64) solver.EquationResult {
	return solver.EquationResult{
		Amount: amount, Fitted: w.reduced.Fitted(amount), Coefficients: w.reduced.Coefficients(amount),
		SD: w.SD, Freedom: freedom, Inflation: 1, Unseen: w.first.Unseen,
		Report: solver.Report{Reason: solver.Converged, Estimator: solver.ByGrid},
	}
}

// NNLS is non-negative least squares with no penalty (Lawson and Hanson, 1974).
func NNLS(ctx context.Context, e solver.Equation) (solver.EquationResult, error) {
	w, err := weigh(ctx, e)
	if err != nil {
		return solver.EquationResult{}, err
	}
	amount, used := w.reduced.NonNegative()
	return w.result(amount, float64(used)), nil
}

// EquationEM is expectation maximisation from a flat start, for a kernel that is nowhere negative. Unless Steps
// is given, it stops when it fits as well as the truth would, which is worse than the best fit by that fit's
// degrees of freedom (the discrepancy principle), or after 20,000 steps.
func EquationEM(ctx context.Context, e solver.Equation, s Settings) (solver.EquationResult, error) {
	const mostSteps = 20_000
	if e.Signed() {
		return solver.EquationResult{}, solver.ErrSignedKernel
	}
	w, err := weigh(ctx, e)
	if err != nil {
		return solver.EquationResult{}, err
	}
	rows, counts := w.AsCounts(w.first.Fitted, w.first.Coefficients)
	kernel := linear.FromRows(rows, len(rows[0]))
	back := kernel.Transposed()
	seen := back.Times(slices.Repeat([]float64{1}, len(counts)))
	iterate := func(steps int, goal float64) (amount []float64, taken int) {
		amount = slices.Repeat([]float64{floats.Sum(counts) / floats.Sum(seen)}, len(seen))
		ratios, gains, least := make([]float64, len(counts)), make([]float64, len(seen)), 1e-60*amount[0]
		for ; taken < steps && ctx.Err() == nil && (taken == 0 || w.reduced.Misfit(amount) > goal); taken++ {
			for i, mean := range kernel.Apply(ratios, amount) {
				ratios[i] = counts[i] / (mean + 1e-100)
			}
			for i, gain := range back.Apply(gains, ratios) {
				amount[i] = max(least, amount[i]*gain/(seen[i]+1e-300))
			}
		}
		return amount, taken
	}
	least, used := w.reduced.LeastMisfit()
	goal := least + float64(used) + math.Sqrt(2*float64(used))
	if s.Steps > 0 {
		goal = 0
	}
	amount, taken := iterate(cmp.Or(s.Steps, mostSteps), goal)
	if f := factor(s.Smoothing, asIterations); f != 1 && s.Steps == 0 {
		amount, taken = iterate(min(10*mostSteps, int(math.Ceil(float64(taken)*f))), 0)
	}
	r := w.result(amount, w.first.Freedom)
	r.Steps, r.Reason = taken, solver.StepLimit
	return r, ctx.Err()
}
