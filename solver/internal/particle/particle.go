// Package particle is the engine for samples of any dimension: the paper's
// Langevin particles, with their drift summed directly over a batch of the
// observations. Under a learnt reference they start from a fitted Gaussian
// mixture, and are pulled toward it.
package particle

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/base/smooth"
	"fredholm/internal/sample"
	"fredholm/solver/internal/engine"
	"fredholm/solver/internal/mixture"
)

// Settings are solver.DensitySettings, which documents them, with the start and
// the first marginal's points resolved.
type Settings struct {
	engine.Settings
	// Start returns n particles. If it is nil they are drawn from the mixture, or
	// put at the data if there is none.
	Start  func(n int) (sample.Cloud, error)
	Folds  int
	Decay  bool
	Axis   engine.Axis
	Points int
}

// Result is the particles, and a 90% band for the first column's density.
type Result struct {
	Particles    engine.Particles
	Lower, Upper []float64
	engine.Report
}

const (
	// The paper's count, and more where few steps are needed.
	defaultParticles, mixtureParticles = 1000, 4000
	largestBatch                       = 1000 // rows, unless more are asked for
	trialParticles                     = 1000 // at most, in the runs that tune and make the band

	// BootstrapFits is the number of resamples where each needs a run of its own.
	// With 39, the 5th percentile is the second smallest.
	BootstrapFits = 39

	// The shares of the progress bar at which tuning and the final run end.
	barTuned, barFitted = 0.4, 0.6
)

// run chooses α, moves the particles, and makes the band.
type run struct {
	*langevin
	mixture  *mixture.Mixture // nil under a fixed reference
	report   engine.Report
	fraction float64
}

// Solve runs the particles. moments are those that a reference takes by default.
func Solve(ctx context.Context, data *sample.Sample, moments engine.Moments, s Settings) (Result, error) {
	r, err := newRun(ctx, data, s.Reference(moments), s)
	if err != nil {
		return Result{}, err
	}
	alpha := s.Alpha
	if alpha == 0 {
		alpha, r.report.Trials = r.crossValidate(ctx)
		alpha *= cmp.Or(s.Smoothing, 1)
	}
	from := r.fraction
	r.report.Reason = r.settle(ctx, alpha, func(g, share float64) {
		r.report.History = append(r.report.History, g)
		r.observe(false, alpha, from+(barFitted-from)*share)
	})
	r.report.Alpha, r.report.Eta, r.report.Learnt = alpha, s.Eta, r.mixture != nil
	r.report.Gamma = cmp.Or(s.Gamma, r.gammas(alpha)[0]*data.Scale[0]*data.Scale[0])
	r.report.Steps = len(r.report.History)
	r.report.Particles = r.cloud.Len()
	r.report.Batch = r.batch
	if !number.AllFinite(slices.Concat(r.cloud...)) {
		return Result{}, engine.ErrDiverged
	}
	result := Result{Particles: r.particles(r.cloud), Report: r.report}
	if !s.NoBand {
		result.Lower, result.Upper = r.bootstrap(ctx)
	}
	if ctx.Err() != nil {
		result.Reason = engine.Cancelled
	}
	return result, nil
}

func newRun(ctx context.Context, data *sample.Sample, ref engine.Reference, s Settings) (*run, error) {
	r, n := &run{}, cmp.Or(s.Particles, defaultParticles)
	l := &langevin{
		settings: s, eta: s.Eta * floats.Prod(data.Scale),
		reference: standardised{ref, data}, curvatures: slices.Repeat([]float64{1}, data.Dim()),
	}
	if ref == nil {
		r.mixture = mixture.Fit(ctx, data, s.Rand(engine.MixtureStream))
		l.reference, l.curvatures = r.mixture, r.mixture.Curvatures()
		n = cmp.Or(s.Particles, mixtureParticles)
	}
	l.batch = min(len(data.Rows), cmp.Or(s.Batch, min(n, largestBatch)))
	var cloud sample.Cloud
	switch {
	case s.Start != nil:
		var err error
		if cloud, err = s.Start(n); err != nil {
			return nil, err
		}
	case r.mixture != nil:
		cloud = r.mixture.Draw(n, s.Rand(engine.StartStream))
	default:
		cloud = data.AtData(n, s.Rand(engine.StartStream))
	}
	r.langevin = l.with(data, cloud, engine.LangevinStream)
	return r, nil
}

func (r *run) particles(c sample.Cloud) engine.Particles {
	return engine.Particles{Coords: r.data.InUnits(c), Weights: slices.Repeat([]float64{1 / float64(c.Len())}, c.Len())}
}

// marginal returns the kernel density estimate of the first column, and its
// bandwidth. A bandwidth of 0 asks for the plug-in rule.
func (r *run) marginal(c sample.Cloud, bandwidth float64) ([]float64, float64) {
	p, s := r.particles(c), r.settings
	if bandwidth == 0 {
		bandwidth = smooth.Bandwidth(p.Coords[0], p.Weights)
	}
	return smooth.Density(p.Coords[0], p.Weights, bandwidth, s.Axis.Origin, s.Axis.Spacing, s.Points), bandwidth
}

// thinned returns at most n of a cloud's particles.
func thinned(c sample.Cloud, n int) sample.Cloud {
	out := sample.NewCloud(len(c), min(n, c.Len()))
	for d := range out {
		for i := range out[d] {
			out[d][i] = c[d][i*c.Len()/out.Len()]
		}
	}
	return out
}

func (r *run) observe(tuning bool, alpha, fraction float64) {
	r.fraction = max(r.fraction, fraction)
	if r.settings.Observe == nil {
		return
	}
	r.settings.Observe(engine.Progress{
		Tuning: tuning, Fraction: r.fraction, Alpha: alpha, History: r.report.History,
		Estimate: func() []float32 {
			density, _ := r.marginal(r.cloud, 0)
			return number.Narrow(density)
		},
		Particles: func(n int) engine.Particles { return r.particles(thinned(r.cloud, n)) },
	})
}

// fresh returns a smaller run on other rows, with the mixture fitted to those
// alone, and its particles where a run would start. It uses two streams.
func (r *run) fresh(ctx context.Context, data *sample.Sample, stream engine.Stream) *langevin {
	n := min(trialParticles, r.cloud.Len())
	rng := r.settings.Rand(stream)
	if r.mixture == nil {
		return r.with(data, data.AtData(n, rng), stream+1)
	}
	refitted := r.mixture.Refitted(ctx, data)
	l := r.with(data, refitted.Draw(n, rng), stream+1)
	l.reference = refitted
	return l
}

// crossValidate scores the data term alone, on rows that the fit did not see.
func (r *run) crossValidate(ctx context.Context) (float64, engine.Trials) {
	const (
		// Each trial is scored three times in its second half, which evens out the
		// particles' own noise.
		steps, scoreEvery, scores = 30, 5, 3
		// Above these, little is left but the reference.
		strongestFixed, strongestMixture = 0.3, 10
	)
	alphas := engine.Candidates(strongestFixed)
	if r.mixture != nil {
		alphas = engine.Candidates(strongestMixture)
	}
	folds := r.data.Folds(max(2, cmp.Or(r.settings.Folds, engine.DefaultFolds)), r.settings.Rand(engine.SplitStream))
	runs := make([]*langevin, len(folds))
	for k, f := range folds {
		runs[k] = r.fresh(ctx, f.Fit, engine.FoldStreams+engine.Stream(2*k))
	}
	return engine.CrossValidation{
		Alphas: alphas, Folds: len(folds),
		Nat: 1 / float64(len(folds)*len(folds[0].Test)),
		Loss: func(k int, alpha float64) (loss float64) {
			l := runs[k]
			for i := 1; i <= steps; i++ {
				l.step(ctx, alpha, 1)
				if i > steps/2 && i%scoreEvery == 0 {
					loss += l.direct.Run(ctx, Query{Cloud: l.cloud, Rows: folds[k].Test, Eta: r.data.Robust()}) / scores
				}
			}
			return loss
		},
		Done: func(alpha, share float64) { r.observe(true, alpha, barTuned*share) },
	}.Choose(ctx)
}

// bootstrap repeats a short run on resampled rows. The band then holds the
// particles' own noise too, so with very many rows it is on the safe side.
func (r *run) bootstrap(ctx context.Context) (lower, upper []float64) {
	const fewestSteps, mostSteps = 10, 50 // a weak α takes longer to settle
	alpha := r.report.Alpha
	steps := int(min(float64(r.report.Steps), fewestSteps+fewestSteps/math.Sqrt(alpha), mostSteps))
	estimate, bandwidth := r.marginal(r.cloud, 0)
	curves := make([][]float64, BootstrapFits)
	rng := r.settings.Rand(engine.BootstrapStream)
	for b := 0; b < len(curves) && ctx.Err() == nil; b++ {
		l := r.fresh(ctx, r.data.Resampled(rng), engine.ResampleStreams+engine.Stream(2*b))
		if r.mixture == nil {
			l.cloud = thinned(r.cloud, l.cloud.Len())
		}
		for range steps {
			l.step(ctx, alpha, 1)
		}
		curves[b], _ = r.marginal(l.cloud, bandwidth)
		r.observe(false, alpha, barFitted+(1-barFitted)*float64(b+1)/BootstrapFits)
	}
	if ctx.Err() != nil {
		return nil, nil
	}
	return smooth.Band(estimate, curves)
}
