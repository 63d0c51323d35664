package average

import (
	"context"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/par"
	"fredholm/internal/base/smooth"
	"fredholm/solver/internal/engine"
)

// draw returns shapes that the data allow, by randomised maximum likelihood (Oliver, He and Reynolds, 1996):
// each is a refit to data with more noise, under a prior with a random centre. They come in opposite pairs.
func draw(ctx context.Context, d data, fits []*fit, s engine.Settings, height float64) [][]float64 {
	const pairs, steps, tolerance = 32, 25, 0.05
	below, draws := weights(fits, forBand), make([][]float64, 2*pairs)
	floats.CumSum(below, below)
	par.For(len(draws), func(k int) {
		pair, sign := k/2, float64(k%2*2-1)
		i, _ := slices.BinarySearch(below, (float64(pair)+0.5)/pairs)
		from, rng := fits[min(i, len(fits)-1)], s.Rand(engine.ResampleStreams+engine.Stream(pair))
		refit := newDescent(from.model, data{a: d.a, b: slices.Clone(d.b)}, from.z)
		for _, values := range [][]float64{refit.b, refit.centre} {
			for i := range values {
				values[i] += sign * rng.NormFloat64()
			}
		}
		refit.settle(ctx, steps, tolerance)
		draws[k] = floats.ScaleTo(refit.now.f, height, refit.now.f)
	})
	return draws
}

// band is a little wider than the draws are, since a truth with corners belongs to no family. So few draws
// give a ragged outline, which is evened out over a hundredth of the grid.
func band(amount []float64, draws [][]float64) (lower, upper []float64) {
	const wider = 1.04 // empirical
	lower, upper = smooth.Band(amount, draws)
	for _, edge := range [][]float64{lower, upper} {
		floats.Sub(edge, amount)
		floats.AddScaledTo(edge, amount, wider, smooth.Average(edge, float64(len(amount))/100))
		for i, v := range edge {
			edge[i] = max(0, v)
		}
	}
	return lower, upper
}
