package solver

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"fredholm/internal/sample"
	"fredholm/solver/internal/engine"
	"fredholm/solver/internal/particle"
)

func deconvolveDirect(ctx context.Context, data *sample.Sample, s DensitySettings) (DensityResult, error) {
	axes, by := marginalAxes(data), ByParticles
	if s.reference(dataMoments(data)) == nil {
		by = ByMixture
	}
	fit, err := particle.Solve(ctx, data, engine.Moments(dataMoments(data)), particle.Settings{
		Settings: s.forEngine(by), Start: s.starter(data), Folds: s.Folds, Decay: s.Decay,
		Axis: engine.Axis(axes[0]), Points: MarginalPoints,
	})
	if err != nil {
		return DensityResult{}, err
	}
	result := Smoothed(Particles(fit.Particles), axes, nil)
	result.Marginals[0].Lower = fit.Lower
	result.Marginals[0].Upper = fit.Upper
	result.Engine, result.Report = "direct", reportOf(fit.Report, by)
	return result, nil
}

// starter returns what places the particles, or nil to leave that to the engine.
func (s DensitySettings) starter(data *sample.Sample) func(n int) (sample.Cloud, error) {
	ref := s.reference(dataMoments(data))
	if s.StartAt == nil && (s.Start == "" || s.Start == StartAtReference && ref == nil) {
		return nil
	}
	m := dataMoments(data)
	if g, ok := ref.(Gaussian); ok {
		m = Moments(g)
	}
	return func(n int) (sample.Cloud, error) { return s.startingCloud(data, m, n) }
}

func (s DensitySettings) startingCloud(data *sample.Sample, m Moments, n int) (sample.Cloud, error) {
	const uniformSDs, pointSDs = 3.2, 1e-4 // as in the paper's toy problem
	rng := engine.Settings{Seed: s.Seed}.Rand(engine.StartStream)
	var position func(d, i int) float64
	switch {
	case s.StartAt != nil:
		ragged := func(c []float64) bool { return len(c) != len(s.StartAt[0]) || len(c) < 2 }
		if len(s.StartAt) != data.Dim() || slices.ContainsFunc(s.StartAt, ragged) {
			return nil, errors.New("the starting particles need the sample's columns, all of one length")
		}
		n = len(s.StartAt[0])
		position = func(d, i int) float64 { return s.StartAt[d][i] }
	case s.Start == StartAtData:
		return data.AtData(n, rng), nil
	case s.Start == StartAtReference:
		position = func(d, _ int) float64 { return m.Mean[d] + m.SD[d]*rng.NormFloat64() }
	case s.Start == StartUniform:
		position = func(d, _ int) float64 { return m.Mean[d] + data.Scale[d]*uniformSDs*(2*rng.Float64()-1) }
	case s.Start == StartAtPoint:
		position = func(d, _ int) float64 { return m.Mean[d] + data.Scale[d]*pointSDs*rng.NormFloat64() }
	default:
		return nil, fmt.Errorf("there is no start %q", s.Start)
	}
	cloud := sample.NewCloud(data.Dim(), n)
	for d := range cloud {
		for i := range n {
			cloud[d][i] = float32((position(d, i) - data.Centre[d]) / data.Scale[d])
		}
	}
	return cloud, nil
}
