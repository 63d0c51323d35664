package reproduce

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/smooth"
	"fredholm/internal/papermodel"
	"fredholm/internal/view"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

// tunedPair returns the paper's algorithm and SMC-EMS for any number of
// particles, with strengths cross-validated once, on the given sample.
func tunedPair(
	ctx context.Context, sample solver.Sample, flowSettings solver.Settings,
) (func(particles int) []contender, error) {
	sde, err := flow(ctx, "", solver.DensitySettings{Settings: flowSettings}).solve(sample, 1)
	if err != nil {
		return nil, err
	}
	smc, err := baseline.SMCEMS(ctx, sample, baseline.Settings{Steps: flowSettings.Steps})
	return func(n int) []contender {
		s := flowSettings
		s.Alpha, s.Particles, s.Batch = sde.Alpha, n, n
		return []contender{
			flow(ctx, paperLabel, solver.DensitySettings{Settings: s}),
			{"SMC-EMS", func(sample solver.Sample, seed uint64) (solver.DensityResult, error) {
				return baseline.SMCEMS(ctx, sample, baseline.Settings{
					Strength: smc.Alpha, Particles: n, Batch: n, Steps: s.Steps, Seed: seed,
				})
			}},
		}
	}, err
}

func mixture(ctx context.Context, o Options) (r Result, err error) {
	model := papermodel.TwoPeaks()
	pair, err := tunedPair(ctx, model.Draw(1000, o.seed(1<<19)),
		solver.Settings{Scheme: solver.SDE, Reference: solver.Gaussian{}, Gamma: 1e-3, Steps: 100})
	if err != nil {
		return r, err
	}
	accuracy := &view.Chart{XLabel: "Seconds", YLabel: "Mean ISE", LogX: true, LogY: true}
	typical := &view.Chart{XLabel: "Seconds", YLabel: "Median over x of the MSE", LogX: true, LogY: true}
	pointwise := &view.Chart{XLabel: "x", YLabel: "MSE at x", LogY: true}
	dkde := contender{"DKDE-pi", func(s solver.Sample, _ uint64) (solver.DensityResult, error) {
		return baseline.DKDE(ctx, s, baseline.Settings{})
	}}
	xs := floats.Span(make([]float64, 100), 0.25, 0.65)
	for _, n := range []int{100, 300, 1000, 3000, 10000} {
		r.record("particles", float64(n))
		for rank, c := range append(pair(n), dkde, flow(ctx, defaultLabel, solver.DensitySettings{})) {
			rows, ise, mse := 1000, 0.0, make([]float64, len(xs))
			if c.name == dkde.name {
				rows = n // it has no particles, so the paper gives it that many observations
			}
			seconds, err := o.trial(
				ctx,
				c,
				func(seed uint64) solver.Sample { return model.Draw(rows, seed) },
				func(fit solver.DensityResult) {
					m := fit.Marginals[0]
					ise += model.ISE(m) / float64(o.repeats())
					for i, x := range xs {
						mse[i] += math.Pow(smooth.At(m.Density, m.Axis.Cell(x))-model.Density(x), 2) / float64(
							o.repeats(),
						)
					}
				},
			)
			if err != nil {
				return r, err
			}
			r.record(c.name+" ISE", ise)
			r.record(c.name+" seconds", seconds)
			if c.name != defaultLabel || n == 1000 {
				plot(accuracy, c.name, seconds, ise)
				plot(typical, c.name, seconds,
					stat.Quantile(0.5, stat.Empirical, slices.Sorted(slices.Values(mse)), nil))
			}
			if n == 1000 {
				pointwise.Series = append(pointwise.Series, view.Series{
					Name: c.name, Style: view.Line, Rank: rank, X: xs, Y: mse,
				})
			}
		}
	}
	r.add("Accuracy, N = 100 to 10,000", accuracy)
	r.add("Pointwise error, N = 100 to 10,000", typical)
	r.add("Pointwise error, N = 1,000", pointwise)
	r.Page.Columns = 3
	return r, nil
}

// paperReference is the paper's for its mixture in any dimension.
func paperReference(dim int) solver.Gaussian {
	return solver.Gaussian{Mean: slices.Repeat([]float64{0.5}, dim), SD: slices.Repeat([]float64{0.25}, dim)}
}

// byDimension charts an error and the time of contenders against the dimension.
func (o Options) byDimension(
	ctx context.Context, dims []int, errorName string, errorOf func(papermodel.Mixture, solver.DensityResult) float64,
	contenders func(m papermodel.Mixture) ([]contender, error),
) (r Result, err error) {
	const rows = 100_000
	errs := &view.Chart{XLabel: "Dimension", YLabel: errorName, LogY: true}
	times := &view.Chart{XLabel: "Dimension", YLabel: "Seconds", LogY: true}
	for _, dim := range dims {
		model := papermodel.Clusters(dim)
		all, err := contenders(model)
		if err != nil {
			return r, err
		}
		r.record("dimension", float64(dim))
		for _, c := range append(all, flow(ctx, defaultLabel, solver.DensitySettings{})) {
			mean := 0.0
			seconds, err := o.trial(ctx, c, func(seed uint64) solver.Sample { return model.Draw(rows, seed) },
				func(fit solver.DensityResult) { mean += errorOf(model, fit) / float64(o.repeats()) })
			if err != nil {
				return r, err
			}
			r.record(c.name+" "+errorName, mean)
			r.record(c.name+" seconds", seconds)
			plot(errs, c.name, float64(dim), mean)
			plot(times, c.name, float64(dim), seconds)
		}
	}
	r.add("Error of the first marginal", errs)
	r.add("Time (the default's includes tuning)", times)
	return r, nil
}

func againstOSL(ctx context.Context, o Options) (Result, error) {
	const alpha, points, steps = 0.01, 10_000, 50
	return o.byDimension(
		ctx,
		[]int{1, 2, 3, 4},
		"ISE",
		func(m papermodel.Mixture, r solver.DensityResult) float64 { return m.ISE(r.Marginals[0]) },
		func(m papermodel.Mixture) ([]contender, error) {
			ref := paperReference(m.Dim)
			return []contender{
				flow(ctx, paperLabel, solver.DensitySettings{Start: solver.StartAtReference,
					Settings: solver.Settings{
						Scheme: solver.SDE, Alpha: alpha, Gamma: 0.01, Particles: points, Steps: steps,
						Reference: ref,
					}}),
				{"OSL-EM", func(s solver.Sample, seed uint64) (solver.DensityResult, error) {
					return baseline.OSLEM(ctx, s, ref, baseline.Settings{
						Strength: alpha, Particles: points, Steps: steps, Seed: seed,
					})
				}},
			}, nil
		},
	)
}

func againstSMC(ctx context.Context, o Options) (Result, error) {
	return o.byDimension(ctx, []int{2, 3, 4, 5, 6, 7, 8, 9, 10}, "Wasserstein-1",
		func(m papermodel.Mixture, r solver.DensityResult) float64 {
			return m.Wasserstein(r.Particles.Coords[0], r.Particles.Weights)
		},
		func(m papermodel.Mixture) ([]contender, error) {
			pair, err := tunedPair(ctx, m.Draw(100_000, o.seed(1<<19)), solver.Settings{
				Scheme: solver.SDE, Gamma: 0.01, Steps: 50, Reference: paperReference(m.Dim),
			})
			if err != nil {
				return nil, err
			}
			return pair(1000), nil
		})
}
