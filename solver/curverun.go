package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/par"
	"fredholm/internal/base/smooth"
)

// curveFlow is a scheme for moving particles along a line.
type curveFlow interface {
	// settle runs until it converges, or for the given steps if not 0. stepped,
	// which may be nil, hears the value of G after each.
	settle(ctx context.Context, alpha float64, steps int, stepped func(g float64)) StopReason
	mass() []float64
	// fork returns a flow in the same state with other counts.
	fork(p CurveProblem, stream uint64) curveFlow
	describe(r *Report)
}

// curveRun drives a curveFlow: it chooses α, and makes the band.
type curveRun struct {
	problem  CurveProblem
	settings Settings
	flow     curveFlow
	learnt   *roughness // nil under a fixed reference
	report   Report
	tuning   bool
	fraction float64
}

func newCurveRun(p CurveProblem, s Settings) *curveRun {
	r := &curveRun{problem: p, settings: s}
	r.report.Batch, r.report.Eta = len(p.Data), cmp.Or(s.Eta, 1e-9*p.Total()/float64(len(p.Start)))
	ref := s.reference(p.moments())
	switch {
	case s.Scheme == SDE:
		r.flow = newCurveSDE(p, ref, s, r.report.Eta)
	case ref == nil:
		r.learnt = newRoughness(p)
		r.flow = newImplicitFlow(p, r.learnt, s, r.report.Eta)
	default:
		r.flow = newImplicitFlow(p, &divergence{potential: p.potentials(ref)}, s, r.report.Eta)
	}
	return r
}

func (r *curveRun) settle(ctx context.Context, alpha float64, steps int, until float64) StopReason {
	return r.flow.settle(ctx, alpha, steps, func(g float64) {
		r.report.History = append(r.report.History, g)
		r.observe(alpha, r.fraction+(until-r.fraction)/20)
	})
}

func (r *curveRun) observe(alpha, fraction float64) {
	if r.fraction = max(r.fraction, fraction); r.settings.Observe == nil {
		return
	}
	r.settings.Observe(Progress{
		Tuning: r.tuning, Fraction: r.fraction, Alpha: alpha, History: r.report.History,
		Estimate: func() []float32 { return narrow(r.flow.mass()) },
		Particles: func(n int) Particles {
			out := Particles{Coords: make([][]float64, 1)}
			rng := r.settings.stream(9)
			systematic(r.flow.mass(), n, rng.Float64, func(i int) {
				out.Coords[0], out.Weights = append(out.Coords[0], r.problem.Axis.At(float64(i)+rng.Float64()-0.5)), append(out.Weights, 1/float64(n))
			})
			return out
		},
	})
}

func narrow(values []float64) []float32 {
	out := make([]float32, len(values))
	for i, v := range values {
		out[i] = float32(v)
	}
	return out
}

func (r *curveRun) solve(ctx context.Context) CurveResult {
	s := r.settings
	r.tuning = s.Alpha == 0
	if r.report.Alpha = s.Alpha; r.learnt != nil {
		r.learn(ctx)
	}
	if r.tuning && (r.learnt == nil || r.problem.Folds > 1) {
		r.report.Alpha = r.crossValidate(ctx)
	}
	if r.tuning {
		r.report.Alpha *= cmp.Or(s.Smoothing, 1)
	}
	r.tuning, r.report.History = false, nil // G under another α is not comparable
	r.report.Reason = r.settle(ctx, r.report.Alpha, s.Steps, 0.8)
	r.report.Steps = len(r.report.History)
	r.flow.describe(&r.report)
	result := CurveResult{Mass: r.flow.mass(), Report: r.report}
	if flow, ok := r.flow.(*implicitFlow); ok && r.learnt != nil && !r.problem.Exhaustive {
		result.Lower, result.Upper, result.Freedom = flow.posteriorBand(r.report.Alpha)
	} else if !s.NoBand {
		result.Lower, result.Upper = r.bootstrap(ctx, result.Mass)
	}
	return result
}

// learn fits the reference to the estimate and the estimate to the reference,
// in turn. Unless α is given, each round takes it from the marginal likelihood.
func (r *curveRun) learn(ctx context.Context) {
	const rounds = 3
	// A series' first and last counts can force a sharp bend. The likelihood's α
	// allows for that, and so leaves the rest of the curve too rough.
	caution := 3.0
	if r.problem.Exhaustive {
		caution = 1
	}
	flow, _ := r.flow.(*implicitFlow)
	alpha := cmp.Or(r.settings.Alpha/caution, 0.01)
	for round := 0; round < rounds && ctx.Err() == nil; round++ {
		until := 0.7 * float64(round+1) / rounds
		if r.tuning {
			alpha = r.mostLikely(ctx, flow, alpha, until)
		}
		if round < rounds-1 {
			r.settle(ctx, alpha, 0, until)
			r.learnt.learn(flow.mass(), flow.logMass, alpha)
		}
	}
	r.report.Alpha = alpha * caution
}

// mostLikely walks α downhill in the Laplace approximation to the negative log
// marginal likelihood.
func (r *curveRun) mostLikely(ctx context.Context, flow *implicitFlow, alpha, until float64) float64 {
	const factor, lowest, highest = 3, 1e-9, 1e3
	var trials []Trial
	for ctx.Err() == nil {
		r.settle(ctx, alpha, 0, until)
		trials = append(trials, Trial{alpha, flow.evidence(alpha)})
		sortTrials(trials)
		best, n := bestTrial(trials), len(trials)
		switch {
		case best == n-1 && trials[best].Alpha < highest && (n < 3 || trials[n-2].Score-trials[best].Score > 0.02):
			alpha = trials[best].Alpha * factor
		case best == 0 && trials[0].Alpha > lowest:
			alpha = trials[0].Alpha / factor
		default:
			r.report.Trials = trials
			return interpolateBest(trials)
		}
	}
	return alpha
}

func (r *curveRun) crossValidate(ctx context.Context) float64 {
	folds := r.problem.Folds
	if folds < 2 {
		folds = defaultFolds
	}
	alphas := strengthsBelow(0.3)
	if r.learnt != nil {
		alphas = strengthsBelow(r.report.Alpha * 27)
	}
	fit, test := r.problem.Split(folds, r.settings.stream(1))
	flows := make([]curveFlow, len(fit))
	for k := range flows {
		flows[k] = r.flow.fork(fit[k], uint64(100+k))
	}
	r.report.Trials = crossValidate(ctx, alphas, len(fit), func(k int, alpha float64) float64 {
		flows[k].settle(ctx, alpha, 0, nil)
		return test[k].Loss(flows[k].mass())
	}, func(alpha, share float64) { r.observe(alpha, 0.7*share) })
	if len(r.report.Trials) == 0 {
		return alphas[len(alphas)/2]
	}
	return strongestNearBest(r.report.Trials, 1/r.problem.Total())
}

func (r *curveRun) bootstrap(ctx context.Context, estimate []float64) (lower, upper []float64) {
	const groups = 10
	each, steps, alpha := 4, 0, r.report.Alpha
	if _, quick := r.flow.(*implicitFlow); quick {
		// Refitting with less smoothing lets the band allow for its bias.
		each, alpha = 20, alpha/6
	} else {
		steps = sdeCurveBlock * 2
	}
	curves := make([][]float64, groups*each)
	for g := 0; g < groups && ctx.Err() == nil; g++ {
		par.For(each, func(k int) {
			id := uint64(1000 + g*each + k)
			flow := r.flow.fork(r.problem.Resampled(r.settings.stream(id)), id<<20)
			flow.settle(ctx, alpha, steps, nil)
			curve := slices.Clone(flow.mass())
			if r.problem.Exhaustive {
				floats.Scale(floats.Sum(estimate)/floats.Sum(curve), curve)
			}
			curves[g*each+k] = curve
		})
		r.observe(r.report.Alpha, 0.8+0.2*float64(g+1)/groups)
	}
	if ctx.Err() != nil {
		return nil, nil
	}
	return smooth.Band(estimate, curves)
}

// strengthsBelow lists the values of α that cross-validation tries.
func strengthsBelow(first float64) (values []float64) {
	for i := range 7 {
		values = append(values, first*math.Pow(1.0/3, float64(i)))
	}
	return values
}
