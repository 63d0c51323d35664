package baseline

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/smooth"
	"fredholm/solver"
)

// solveCurve tunes a fit on events dealt into folds, and makes its band.
func solveCurve(ctx context.Context, p solver.CurveProblem, s Settings, power float64, candidates []float64,
	fit func(p solver.CurveProblem, strength float64, stream uint64) []float64) (solver.CurveResult, error) {
	if err := p.Check(); err != nil {
		return solver.CurveResult{}, err
	}
	rest, test := p.Split(folds, s.stream(1))
	strength, trials := tuned(ctx, s, power, candidates, len(rest), 1/p.Total(), func(k int, strength float64) float64 {
		return test[k].Loss(fit(rest[k], strength, uint64(100+k)))
	})
	r := solver.CurveResult{
		Mass:   fit(p, strength, 2),
		Report: solver.Report{Reason: solver.StepLimit, Estimator: solver.ByGrid, Alpha: strength, Trials: trials},
	}
	if s.Band {
		r.Lower, r.Upper = band(ctx, r.Mass,
			func(id uint64) []float64 { return fit(p.Resampled(s.stream(id)), strength, id<<20) })
	}
	return r, ctx.Err()
}

// emGain returns EM's factor for each cell. Cells with less than the least
// sensitivity take a shorter step toward the same fixed point.
func emGain(p solver.CurveProblem, sensitivity, mass []float64, least float64) []float64 {
	gain := make([]float64, len(mass))
	p.Gain(gain, mass, 0)
	for i, s := range sensitivity {
		gain[i] = 1 + (gain[i]-s)/max(s, least)
	}
	return gain
}

// RichardsonLucy is expectation maximisation on the curve's cells from the
// problem's start, as Goldstein et al. (PNAS 106, 2009) use it on the reports
// shifted back. The number of iterations is chosen by cross-validation.
func RichardsonLucy(ctx context.Context, p solver.CurveProblem, s Settings) (solver.CurveResult, error) {
	s.Strength = float64(s.Steps)
	r, err := solveCurve(
		ctx,
		p,
		s,
		asIterations,
		[]float64{1, 2, 3, 5, 8, 12, 20, 30, 50, 100, 200, 500},
		func(p solver.CurveProblem, steps float64, _ uint64) []float64 {
			mass, sensitivity := slices.Clone(p.Start), p.Sensitivity()
			floats.Scale(p.Total()/floats.Dot(mass, sensitivity), mass)
			for left := steps; left > 0 && ctx.Err() == nil; left-- { // smoothing can leave a part of a step
				for i, gain := range emGain(p, sensitivity, mass, 1e-12) {
					mass[i] *= math.Pow(gain, min(1, left))
				}
			}
			return mass
		},
	)
	r.Steps, r.Alpha, r.Trials = int(math.Ceil(r.Alpha)), 0, nil
	return r, err
}

// SMCEMSCurve is SMCEMS for a problem on a line, with the gain read off its
// mesh. ε is a share of the problem's Scale.
func SMCEMSCurve(ctx context.Context, p solver.CurveProblem, s Settings) (solver.CurveResult, error) {
	cells, steps := len(p.Start), cmp.Or(s.Steps, 100)
	n := cmp.Or(s.Particles, max(5000, 20*cells))
	end := float64(cells - 1)
	r, err := solveCurve(
		ctx,
		p,
		s,
		asWidth,
		[]float64{0.6, 0.4, 0.27, 0.18, 0.12, 0.08, 0.05},
		func(p solver.CurveProblem, epsilon float64, stream uint64) []float64 {
			rng, sensitivity := s.stream(stream), p.Sensitivity()
			least := 0.3 * floats.Sum(sensitivity) / float64(cells)
			x := floats.Span(make([]float64, n), 0, end)
			weights := make([]float64, n)
			for i := range x {
				weights[i] = smooth.At(p.Start, x[i])
			}
			scaled := func(mass []float64) []float64 {
				return floats.ScaleTo(mass, p.Total()/floats.Dot(mass, sensitivity), mass)
			}
			for k := 0; k < steps && ctx.Err() == nil; k++ {
				// Full steps where hardly anything is seen yet would draw all the particles there.
				gain := emGain(p, sensitivity, scaled(smooth.Deposit(x, weights, 0, 1, cells)), least)
				for i := range x {
					weights[i] *= smooth.At(gain, x[i])
				}
				if normalise(weights) < 0.5 {
					old := slices.Clone(x)
					for i, pick := range resample(weights, rng) {
						x[i], weights[i] = old[pick], 1/float64(n)
					}
				}
				for i := range x {
					x[i] = max(0, end-math.Abs(end-math.Abs(x[i]+epsilon*p.Scale*rng.NormFloat64())))
				}
			}
			return scaled(smooth.Density(x, weights, min(smooth.Bandwidth(x, weights), p.Scale/4), 0, 1, cells))
		},
	)
	r.Steps, r.Particles, r.Estimator = steps, n, solver.ByParticles
	return r, err
}
