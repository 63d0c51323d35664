package solver

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/smooth"
	"fredholm/internal/direct"
)

// directRun drives the direct engine: it chooses α, runs, and makes the band.
type directRun struct {
	*langevin
	learnt   *mixture // nil under a fixed reference
	axes     []Axis
	report   Report
	fraction float64
}

func deconvolveDirect(ctx context.Context, data *direct.Sample, s DensitySettings) (DensityResult, error) {
	r, err := newDirectRun(ctx, data, s)
	if err != nil {
		return DensityResult{}, err
	}
	if r.report.Alpha = s.Alpha; s.Alpha == 0 {
		r.report.Alpha = r.crossValidate(ctx) * cmp.Or(s.Smoothing, 1)
	}
	alpha, from := r.report.Alpha, r.fraction
	r.report.Reason = r.run(ctx, alpha, func(g, share float64) {
		r.report.History = append(r.report.History, g)
		r.observe(false, alpha, from+(0.6-from)*share)
	})
	gammas := r.steps(alpha)
	r.report.Gamma = cmp.Or(s.Gamma, gammas[0]*data.Scale[0]*data.Scale[0])
	r.report.Steps, r.report.Particles, r.report.Batch, r.report.Eta = len(r.report.History), r.cloud.Len(), r.batch, s.Eta
	if slices.ContainsFunc(slices.Concat(r.cloud...), func(v float32) bool { return v-v != 0 }) {
		return DensityResult{}, ErrDiverged
	}
	result := Smoothed(r.particles(r.cloud), r.axes, nil)
	if result.Engine, result.Report = "direct", r.report; !s.NoBand {
		r.bootstrap(ctx, &result)
	}
	if ctx.Err() != nil {
		result.Reason = Cancelled
	}
	return result, nil
}

func newDirectRun(ctx context.Context, data *direct.Sample, s DensitySettings) (*directRun, error) {
	l := &langevin{settings: s, eta: s.Eta * floats.Prod(data.Scale), stiffness: slices.Repeat([]float64{1}, data.Dim())}
	r := &directRun{axes: marginalAxes(data)}
	n := 1000
	ref := s.reference(dataMoments(data))
	if l.reference = (standardised{ref, data}); ref == nil {
		r.learnt = learnMixture(ctx, data, s.stream(4))
		l.reference, l.stiffness = r.learnt, r.learnt.stiffness()
		n = 4000
	}
	n = cmp.Or(s.Particles, n)
	l.batch = min(len(data.Rows), cmp.Or(s.Batch, min(n, 1000)))
	cloud, err := r.startingCloud(data, ref, s, n)
	if err != nil {
		return nil, err
	}
	r.langevin = l.with(data, cloud, 6)
	return r, nil
}

func (r *directRun) startingCloud(data *direct.Sample, ref Reference, s DensitySettings, n int) (direct.Cloud, error) {
	rng, m := s.stream(3), dataMoments(data)
	if g, ok := ref.(Gaussian); ok {
		m = Moments(g)
	}
	var position func(d, i int) float64
	switch start := s.Start; {
	case s.StartAt != nil:
		if n = len(s.StartAt[0]); len(s.StartAt) != data.Dim() || n < 2 || slices.ContainsFunc(s.StartAt, func(c []float64) bool { return len(c) != n }) {
			return nil, errors.New("the starting particles need the sample's columns, all of one length")
		}
		position = func(d, i int) float64 { return s.StartAt[d][i] }
	case r.learnt != nil && (start == "" || start == StartAtReference):
		return r.learnt.draw(n, rng), nil
	case start == "" || start == StartAtData:
		return data.AtData(n, rng), nil
	case start == StartAtReference:
		position = func(d, _ int) float64 { return m.Mean[d] + m.SD[d]*rng.NormFloat64() }
	case start == StartUniform:
		position = func(d, _ int) float64 { return m.Mean[d] + data.Scale[d]*3.2*(2*rng.Float64()-1) }
	case start == StartAtPoint:
		position = func(d, _ int) float64 { return m.Mean[d] + data.Scale[d]*1e-4*rng.NormFloat64() }
	default:
		return nil, fmt.Errorf("there is no start %q", start)
	}
	cloud := direct.NewCloud(data.Dim(), n)
	for d := range cloud {
		for i := range n {
			cloud[d][i] = float32((position(d, i) - data.Centre[d]) / data.Scale[d])
		}
	}
	return cloud, nil
}

func (r *directRun) particles(c direct.Cloud) Particles {
	return Particles{r.data.InUnits(c), slices.Repeat([]float64{1 / float64(c.Len())}, c.Len())}
}

// thinned returns at most n of a cloud's particles.
func thinned(c direct.Cloud, n int) direct.Cloud {
	out := direct.NewCloud(len(c), min(n, c.Len()))
	for d := range out {
		for i := range out[d] {
			out[d][i] = c[d][i*c.Len()/out.Len()]
		}
	}
	return out
}

func (r *directRun) observe(tuning bool, alpha, fraction float64) {
	if r.fraction = max(r.fraction, fraction); r.settings.Observe != nil {
		r.settings.Observe(Progress{
			Tuning: tuning, Fraction: r.fraction, Alpha: alpha, History: r.report.History,
			Estimate:  func() []float32 { return narrow(Smoothed(r.particles(r.cloud), r.axes[:1], nil).Marginals[0].Density) },
			Particles: func(n int) Particles { return r.particles(thinned(r.cloud, n)) },
		})
	}
}

// trialParticles bounds the particles of the runs that tune and make the band.
const trialParticles = 1000

// fresh returns a smaller run on other rows, with the reference learnt from
// those alone, and its particles where a run would start.
func (r *directRun) fresh(ctx context.Context, data *direct.Sample, stream uint64) *langevin {
	n := min(trialParticles, r.cloud.Len())
	if r.learnt == nil {
		return r.with(data, data.AtData(n, r.settings.stream(stream)), stream+1)
	}
	learnt := r.learnt.refitted(ctx, data)
	l := r.with(data, learnt.draw(n, r.settings.stream(stream)), stream+1)
	l.reference = learnt
	return l
}

// crossValidate scores the data term alone, on rows that the fit did not see.
func (r *directRun) crossValidate(ctx context.Context) float64 {
	const steps = 30
	alphas := strengthsBelow(0.3)
	if r.learnt != nil {
		alphas = strengthsBelow(10)
	}
	folds := r.data.Folds(max(2, cmp.Or(r.settings.Folds, defaultFolds)), r.settings.stream(1))
	runs := make([]*langevin, len(folds))
	for k, f := range folds {
		runs[k] = r.fresh(ctx, f.Fit, uint64(100+2*k))
	}
	r.report.Trials = crossValidate(ctx, alphas, len(folds), func(k int, alpha float64) (loss float64) {
		// Scoring at several moments evens out the particles' own noise.
		for i := range steps {
			if runs[k].step(ctx, alpha, 1); i >= steps/2 && i%5 == 4 {
				loss += runs[k].engine.Run(ctx, direct.Query{Cloud: runs[k].cloud, Rows: folds[k].Test, Eta: r.data.Robust()}) / 3
			}
		}
		return loss
	}, func(alpha, share float64) { r.observe(true, alpha, 0.4*share) })
	if len(r.report.Trials) == 0 {
		return alphas[len(alphas)/2]
	}
	return strongestNearBest(r.report.Trials, 1/float64(len(folds)*len(folds[0].Test)))
}

// bootstrap repeats a short run on resampled rows. The band then holds the
// particles' own noise too, so with very many rows it is on the safe side.
func (r *directRun) bootstrap(ctx context.Context, result *DensityResult) {
	curves, rng := make([][]float64, bootstrapFits), r.settings.stream(5)
	steps := int(min(float64(r.report.Steps), 10+10/math.Sqrt(r.report.Alpha), 50))
	for b := 0; b < len(curves) && ctx.Err() == nil; b++ {
		l := r.fresh(ctx, r.data.Resampled(rng), uint64(1000+2*b))
		if r.learnt == nil {
			l.cloud = thinned(r.cloud, l.cloud.Len())
		}
		for range steps {
			l.step(ctx, r.report.Alpha, 1)
		}
		curves[b] = Smoothed(r.particles(l.cloud), r.axes[:1], result.Bandwidths).Marginals[0].Density
		r.observe(false, r.report.Alpha, 0.6+0.4*float64(b+1)/bootstrapFits)
	}
	if m := &result.Marginals[0]; ctx.Err() == nil {
		m.Lower, m.Upper = smooth.Band(m.Density, curves)
	}
}
