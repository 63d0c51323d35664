package baseline

import (
	"cmp"
	"context"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/simd"
	"fredholm/internal/sample"
	"fredholm/solver"
	"fredholm/solver/internal/particle"
)

// weighted is particles in standard coordinates.
type weighted struct {
	cloud   sample.Cloud
	weights []float32
}

// sampleMethod is a rival that makes weighted particles from a sample.
type sampleMethod struct {
	candidates []float64
	power      float64 // by which the strength follows the smoothing
	fit        func(data *sample.Sample, strength float64, stream uint64) weighted
	bandwidths []float64 // nil for the plug-in rule
	steps      int
	by         solver.Estimator
}

func (m sampleMethod) solve(
	ctx context.Context, measured solver.Sample, data *sample.Sample, s Settings,
) (solver.DensityResult, error) {
	axes, err := measured.MarginalAxes()
	if err != nil {
		return solver.DensityResult{}, err
	}
	splits := data.Folds(folds, s.stream(1))
	strength, trials := tuned(
		ctx,
		s,
		m.power,
		m.candidates,
		len(splits),
		1/float64(len(splits)*len(splits[0].Test)),
		func(k int, strength float64) float64 {
			w := m.fit(splits[k].Fit, strength, uint64(100+k))
			return particle.NewDirect(data, len(w.weights)).Run(ctx, particle.Query{
				Cloud: w.cloud, Weights: w.weights, Rows: splits[k].Test, Eta: data.Robust(),
			})
		},
	)
	smoothed := func(w weighted, axes []solver.Axis, bandwidths []float64) solver.DensityResult {
		p := solver.Particles{Coords: data.InUnits(w.cloud)}
		for _, v := range w.weights {
			p.Weights = append(p.Weights, float64(v))
		}
		normalise(p.Weights)
		return solver.Smoothed(p, axes, bandwidths)
	}
	final := m.fit(data, strength, 2)
	result := smoothed(final, axes, m.bandwidths)
	result.Engine = "direct"
	result.Report = solver.Report{
		Reason: solver.StepLimit, Estimator: m.by, Alpha: strength, Steps: m.steps, Particles: len(final.weights),
		Trials: trials,
	}
	if first := &result.Marginals[0]; s.Band {
		first.Lower, first.Upper = band(ctx, first.Density, func(id uint64) []float64 {
			return smoothed(m.fit(data.Resampled(s.stream(id)), strength, id<<20), axes[:1], result.Bandwidths).Marginals[0].Density
		})
	}
	return result, ctx.Err()
}

// SMCEMS is the particle version of smoothed expectation maximisation (Crucinio,
// Doucet and Johansen, JASA 118, 2023). Each step jitters the particles by a
// normal kernel of SD ε, weights them by EM's gain, and resamples when fewer
// than half count. ε is chosen by cross-validation.
func SMCEMS(ctx context.Context, measured solver.Sample, s Settings) (solver.DensityResult, error) {
	data, err := sample.New(measured.Columns, measured.Error)
	if err != nil {
		return solver.DensityResult{}, err
	}
	n, steps := cmp.Or(s.Particles, 1000), cmp.Or(s.Steps, 60)
	fit := func(data *sample.Sample, epsilon float64, stream uint64) weighted {
		rng := s.stream(stream)
		engine := particle.NewDirect(data, n)
		gain := make([]float32, n)
		data = data.With(slices.Clone(data.Rows))
		w := weighted{data.AtData(n, rng), slices.Repeat([]float32{1 / float32(n)}, n)}
		for k := 0; k < steps && ctx.Err() == nil; k++ {
			engine.Run(ctx, particle.Query{
				Cloud: w.cloud, Weights: w.weights, Rows: data.Batch(cmp.Or(s.Batch, min(n, 1000)), rng),
				Gain: gain,
			})
			simd.Multiply(w.weights, w.weights, gain)
			if normalise(w.weights) < 0.5 {
				old := w.cloud.Clone()
				for i, pick := range resample(w.weights, rng) {
					for d := range old {
						w.cloud[d][i], w.weights[i] = old[d][pick], 1/float32(n)
					}
				}
			}
			for d, x := range w.cloud {
				for i := range x {
					x[i] += float32(epsilon * data.Noise[d] * rng.NormFloat64())
				}
			}
		}
		return w
	}
	return sampleMethod{
		candidates: []float64{0.6, 0.4, 0.27, 0.18, 0.12, 0.08, 0.05, 0.03}, power: asWidth,
		fit:   fit,
		steps: steps,
		by:    solver.ByParticles,
	}.solve(ctx, measured, data, s)
}

// OSLEM is Green's one-step-late EM (JRSS B 52, 1990) for the paper's objective,
// on a fixed grid over the data: π ← π·gain/(1 + α(1 + log π/π₀)). Particles is
// the number of grid points. The reference is ref, or if that is nil the normal
// law with the data's moments; α is chosen by cross-validation.
func OSLEM(
	ctx context.Context, measured solver.Sample, ref solver.Reference, s Settings,
) (solver.DensityResult, error) {
	data, err := sample.New(measured.Columns, measured.Error)
	if err != nil {
		return solver.DensityResult{}, err
	}
	dim := data.Dim()
	side := int(math.Round(math.Pow(float64(cmp.Or(s.Particles, min(4096, 200*dim*dim*dim))), 1/float64(dim))))
	if side < 5 {
		return solver.DensityResult{}, errors.New(
			"OSL-EM needs a grid, which is too coarse to be of use above 5 columns; choose fewer, or another method",
		)
	}
	if ref == nil {
		ref = solver.Gaussian{Mean: data.Centre, SD: data.Scale}
	}
	grid, logPrior, bandwidths := referenceGrid(data, ref, side)
	n, steps := grid.Len(), cmp.Or(s.Steps, 60)
	fit := func(data *sample.Sample, alpha float64, stream uint64) weighted {
		rng := s.stream(stream)
		engine := particle.NewDirect(data, n)
		gain := make([]float32, n)
		data = data.With(slices.Clone(data.Rows))
		w := weighted{grid, make([]float32, n)}
		for i, l := range logPrior {
			w.weights[i] = float32(math.Exp(l))
		}
		for k := 0; k < steps && ctx.Err() == nil; k++ {
			normalise(w.weights)
			engine.Run(ctx, particle.Query{
				Cloud: grid, Weights: w.weights, Rows: data.Batch(cmp.Or(s.Batch, 1000), rng), Gain: gain,
			})
			for i, v := range w.weights {
				// Where π is far below π₀ the denominator would change sign.
				w.weights[i] *= gain[i] / float32(max(0.1, 1+alpha*(1+math.Log(float64(v))-logPrior[i])))
			}
		}
		normalise(w.weights)
		return w
	}
	return sampleMethod{
		[]float64{0.3, 0.1, 0.03, 0.01, 0.003, 0.001}, asWeight, fit, bandwidths, steps, solver.ByGrid,
	}.solve(ctx, measured, data, s)
}

// referenceGrid returns the centres of a grid's cells, the log of the
// reference's share in each, and bandwidths that just hide the cells.
func referenceGrid(
	data *sample.Sample, ref solver.Reference, side int,
) (grid sample.Cloud, logPrior, bandwidths []float64) {
	dim := data.Dim()
	grid = sample.NewCloud(dim, int(math.Round(math.Pow(float64(side), float64(dim)))))
	for d, stride := 0, 1; d < dim; d, stride = d+1, stride*side {
		lo, hi := data.Extent(d)
		// The data reach farther than the true values do.
		trim := min(data.Noise[d]*data.Scale[d], (hi-lo)/8)
		cell := (hi - lo - 2*trim) / float64(side)
		for i := range grid[d] {
			grid[d][i] = float32(
				(lo+trim+cell*(float64(i/stride%side)+0.5)-data.Centre[d])/data.Scale[d] - data.Bias[d],
			)
		}
		bandwidths = append(bandwidths, cell/2)
	}
	at := data.InUnits(grid)
	x := make([]float64, dim)
	grad := make([]float64, dim)
	for i := range grid.Len() {
		for d := range x {
			x[d] = at[d][i]
		}
		logPrior = append(logPrior, -ref.Potential(grad, x))
	}
	floats.AddConst(-floats.LogSumExp(logPrior), logPrior)
	return grid, logPrior, bandwidths
}
