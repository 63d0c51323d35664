package curve

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"fredholm/solver/internal/engine"
)

// seriesAlpha is the α used for a series, over that of the marginal likelihood.
// A series' first and last counts can force a sharp bend. The likelihood allows
// for that, and so leaves the rest of the curve too rough. Empirical.
const seriesAlpha = 3.0

// adapt fits the penalty's weights to the estimate and the estimate to the
// weights, in turn. Unless α is given, each round takes it from the marginal
// likelihood.
func (r *run) adapt(ctx context.Context) {
	const rounds, firstAlpha = 3, 0.01
	factor := seriesAlpha
	if r.problem.Exhaustive {
		factor = 1
	}
	alpha := cmp.Or(r.settings.Alpha/factor, firstAlpha)
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		until := barTuned * float64(round+1) / rounds
		if r.tuning {
			alpha = r.mostLikely(ctx, alpha, until)
		}
		if round < rounds-1 {
			r.settle(ctx, alpha, 0, until)
			r.roughness.reweigh(r.newton.mass())
			r.roughness.relaxAtBends(r.newton.logMass, alpha)
		}
	}
	r.report.Alpha = alpha * factor
}

// mostLikely walks α downhill in the negative log marginal likelihood.
func (r *run) mostLikely(ctx context.Context, alpha, until float64) float64 {
	const (
		ratio, lowest, highest = 3, 1e-9, 1e3
		level                  = 0.02 // in log likelihood: the fit is as smooth as it will get
	)
	var trials engine.Trials
	for ctx.Err() == nil {
		r.settle(ctx, alpha, 0, until)
		trials.Add(alpha, r.newton.negativeLogEvidence(alpha))
		best, n := trials.Best(), len(trials)
		falling := n < 3 || trials[n-2].Score-trials[best].Score > level
		switch {
		case best == n-1 && trials[best].Alpha < highest && falling:
			alpha = trials[best].Alpha * ratio
		case best == 0 && trials[0].Alpha > lowest:
			alpha = trials[0].Alpha / ratio
		default:
			r.report.Trials = trials
			return trials.Interpolated()
		}
	}
	return alpha
}

// posterior returns the factored precision H of θ, and the data's part of it.
func (f *newton) posterior(alpha float64) (h, information *bandMatrix, ok bool) {
	information = f.information(f.mass())
	h = information.clone()
	f.penalty.expand(make([]float64, len(f.logMass)), h, f.logMass, alpha)
	return h, information, h.factor()
}

// negativeLogEvidence is Laplace's approximation to the marginal likelihood of α
// (Wood, JRSS B 73, 2011), where the penalty is a normal prior on the n values of
// θ that leaves only their level free. But for a constant it is
//
//	objective + ½·log det H − ½(n − 1)·log α.
func (f *newton) negativeLogEvidence(alpha float64) float64 {
	h, _, ok := f.posterior(alpha)
	if !ok {
		return math.MaxFloat32
	}
	return f.objective(f.logMass, alpha) + h.logDet()/2 - float64(len(f.logMass)-1)/2*math.Log(alpha)
}

// posteriorBand returns exp(θ ± 1.645·√diag H⁻¹), and the effective number of
// parameters, tr(H⁻¹·information).
func (f *newton) posteriorBand(alpha float64) (lower, upper []float64, freedom float64) {
	const (
		z90 = 1.6449
		// Far from any data the approximation would allow millionfold rises.
		largestRise = 3
	)
	h, information, ok := f.posterior(alpha)
	if !ok {
		return nil, nil, 0
	}
	covariance := h.inverseBand()
	for i, theta := range f.logMass {
		c, row := covariance.row(i), information.row(i)
		half := z90 * math.Sqrt(c[0])
		lower = append(lower, math.Exp(theta-half))
		upper = append(upper, math.Exp(theta+min(half, largestRise)))
		freedom += 2*floats.Dot(c, row) - c[0]*row[0]
	}
	return lower, upper, freedom
}
