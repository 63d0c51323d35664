package curve

import (
	"cmp"
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/internal/base/smooth"
	"fredholm/solver/internal/engine"
)

// fitter is an algorithm that fits the curve at a given α.
type fitter interface {
	// settle runs until it converges, or for the given steps if not 0. stepped,
	// which may be nil, hears the value of the objective after each.
	settle(ctx context.Context, alpha float64, steps int, stepped func(g float64)) engine.Reason
	mass() []float64
	// fork returns a fitter in the same state with other counts.
	fork(c Counts, stream engine.Stream) fitter
	// particles returns about n of them, or the cells' centres if there are none.
	particles(n int) engine.Particles
	plan() plan
	describe(r *engine.Report)
}

// plan says how a fitter is cross-validated and bootstrapped. Steps of 0 mean
// until it converges.
type plan struct {
	strongest          float64 // the first α to try
	expected           float64 // if not 0, the centre of a prior on α
	trialSteps         int
	refits, refitSteps int
	weakening          float64 // divides α in a refit, so that the band allows for the bias of smoothing
}

// strongestEntropic is the α above which a fixed reference leaves little of the data.
const strongestEntropic = 0.3

// run drives a fitter: it chooses α, and makes the band.
type run struct {
	problem  Problem
	settings engine.Settings
	fitter   fitter
	newton   *newton // the fitter, if it has a learnt penalty
	learnt   learnt  // and that penalty
	report   engine.Report
	tuning   bool
	fraction float64
}

// The shares of the progress bar at which tuning and the final fit end.
const barTuned, barFitted = 0.7, 0.8

func newRun(p Problem, s engine.Settings) *run {
	const etaShare = 1e-9 // of the mean count in a cell: it only keeps logarithms finite
	r := &run{problem: p, settings: s}
	r.report.Batch = len(p.Data())
	r.report.Eta = cmp.Or(s.Eta, etaShare*p.Total()/float64(len(p.Start)))
	ref := s.Reference(p.moments())
	r.report.Learnt = ref == nil
	switch {
	case s.SDE:
		r.fitter = newLangevin(p, ref, s, r.report.Eta)
	case ref == nil:
		r.learnt = newRoughness(p)
		if p.Generation != nil {
			r.learnt = newRenewal(p)
		}
		r.newton = newNewton(p, r.learnt, s, r.report.Eta)
		r.fitter = r.newton
	default:
		r.fitter = newNewton(p, &kullbackLeibler{potential: p.potentials(ref)}, s, r.report.Eta)
	}
	return r
}

func (r *run) settle(ctx context.Context, alpha float64, steps int, until float64) engine.Reason {
	return r.fitter.settle(ctx, alpha, steps, func(g float64) {
		r.report.History = append(r.report.History, g)
		r.observe(alpha, r.fraction+(until-r.fraction)/20)
	})
}

func (r *run) observe(alpha, fraction float64) {
	r.fraction = max(r.fraction, fraction)
	if r.settings.Observe == nil {
		return
	}
	r.settings.Observe(engine.Progress{
		Tuning: r.tuning, Fraction: r.fraction, Alpha: alpha, History: r.report.History,
		Estimate:  func() []float32 { return number.Narrow(r.fitter.mass()) },
		Particles: r.fitter.particles,
	})
}

func (r *run) solve(ctx context.Context) Result {
	s := r.settings
	r.tuning = s.Alpha == 0
	r.report.Alpha = s.Alpha
	if r.learnt != nil {
		r.adapt(ctx)
	}
	if r.tuning && (r.learnt == nil || r.problem.Folds > 1) {
		r.report.Alpha, r.report.Trials = r.crossValidate(ctx)
	}
	if r.tuning {
		r.report.Alpha *= cmp.Or(s.Smoothing, 1)
	}
	r.tuning = false
	r.report.History = nil // the objective under another α is not comparable
	r.report.Reason = r.settle(ctx, r.report.Alpha, s.Steps, barFitted)
	r.report.Steps = len(r.report.History)
	r.fitter.describe(&r.report)
	result := Result{Mass: r.fitter.mass(), Points: r.fitter.particles(r.report.Particles), Report: r.report}
	if r.learnt != nil && !r.problem.Exhaustive {
		result.Lower, result.Upper, result.Freedom = r.newton.posteriorBand(r.report.Alpha)
		result.Draws = r.newton.draw(r.report.Alpha, r.problem.Draws, s.Rand(engine.BootstrapStream))
	} else if !s.NoBand {
		if curves := r.bootstrap(ctx, result.Mass); curves != nil {
			result.Lower, result.Upper = smooth.Band(result.Mass, curves)
			if r.learnt != nil {
				temper(result.Lower, result.Mass, result.Upper, r.problem.Scale)
			}
			result.Draws = curves[:min(len(curves), max(0, r.problem.Draws))]
		}
	}
	return result
}

func (r *run) crossValidate(ctx context.Context) (float64, engine.Trials) {
	folds := r.problem.Folds
	if folds < 2 {
		folds = engine.DefaultFolds
	}
	plan := r.fitter.plan()
	if r.learnt != nil {
		plan.strongest = r.report.Alpha * 27 // the marginal likelihood's choice is then the middle one
	}
	fit, test := r.problem.Split(folds, r.settings.Rand(engine.SplitStream))
	fitters := make([]fitter, len(fit))
	for k := range fitters {
		fitters[k] = r.fitter.fork(fit[k], engine.FoldStreams+engine.Stream(k))
	}
	return engine.CrossValidation{
		Expected: plan.expected,
		Alphas:   engine.Candidates(plan.strongest), Folds: len(fit),
		Nat: 1 / r.problem.Total(),
		Loss: func(k int, alpha float64) float64 {
			fitters[k].settle(ctx, alpha, plan.trialSteps, nil)
			return test[k].Loss(fitters[k].mass())
		},
		Done: func(alpha, share float64) { r.observe(alpha, barTuned*share) },
	}.Choose(ctx)
}

// bootstrap returns refits to Poisson resamples.
func (r *run) bootstrap(ctx context.Context, estimate []float64) [][]float64 {
	const groups = 10 // progress is told between them
	plan := r.fitter.plan()
	fork := r.fitter.fork
	if penalty, ok := r.learnt.(*roughness); ok {
		sides := [2]edges{r.newton.findEdges(ctx, 0, r.report.Alpha), r.newton.findEdges(ctx, 1, r.report.Alpha)}
		penalty.doubtPeaks(r.newton.logMass)
		fork = func(c Counts, id engine.Stream) fitter { return r.newton.forkWithEdges(c, sides, r.settings.Rand(id)) }
	}
	curves, each := make([][]float64, plan.refits), plan.refits/groups
	for g := 0; g < groups && ctx.Err() == nil; g++ {
		par.For(each, func(k int) {
			id := engine.ResampleStreams + engine.Stream(g*each+k)
			refit := fork(r.problem.Resampled(r.settings.Rand(id)), id<<20)
			refit.settle(ctx, r.report.Alpha/plan.weakening, plan.refitSteps, nil)
			curve := slices.Clone(refit.mass())
			if r.problem.Exhaustive {
				floats.Scale(floats.Sum(estimate)/floats.Sum(curve), curve)
			}
			curves[g*each+k] = curve
		})
		r.observe(r.report.Alpha, barFitted+(1-barFitted)*float64(g+1)/groups)
	}
	if ctx.Err() != nil {
		return nil
	}
	return curves
}

// temper evens out the band of a learnt density. Its refits are rougher than the estimate, and so lie mostly to one
// side of it and tower over its peaks, which the truth seldom does. scale is in cells.
func temper(lower, estimate, upper []float64, scale float64) {
	const tallest, mirrored = 1.7, 0.55 // times the highest mass nearby; a share of the other side. Both empirical.
	reach := int(scale)
	for i, m := range estimate {
		highest := slices.Max(estimate[max(0, i-reach):min(len(estimate), i+reach+1)])
		below, above := m-lower[i], min(upper[i], tallest*highest)-m
		lower[i], upper[i] = max(0, m-max(below, mirrored*above)), m+max(above, mirrored*below)
	}
}
