package imaging

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/number"
	"fredholm/solver"
)

// EstimateNoise measures how the noise of a sinogram or an image grows with
// its values. A 3×3 second difference along both axes cancels smooth signal and
// detector stripes, and trimming discards the edges that remain. NaN values are
// passed over.
func EstimateNoise(m *Image) solver.Noise {
	type sample struct{ level, square float32 }
	var samples []sample
	skip := max(1, int(math.Sqrt(float64(len(m.Pix))/20000)))
	bend := func(x, y int) float32 { return m.At(x-1, y) - 2*m.At(x, y) + m.At(x+1, y) }
	// Squares of the raw values could overflow.
	stats := m.Stats()
	scale := float32(max(stats.Max, -stats.Min, 1e-30))
	for y := 1; y < m.Height-1; y += skip {
		for x := 1 + y%skip; x < m.Width-1; x += skip {
			var sum float32
			for j := y - 1; j <= y+1; j++ {
				sum += m.At(x-1, j) + m.At(x, j) + m.At(x+1, j)
			}
			d := (bend(x, y-1) - 2*bend(x, y) + bend(x, y+1)) / 6 / scale
			if number.Finite(d) && sum != 0 {
				samples = append(samples, sample{sum / 9 / scale, d * d})
			}
		}
	}
	const groups = 12
	if len(samples) < groups {
		return solver.Noise{Dispersion: 1e-4 * float64(scale)}
	}
	slices.SortFunc(samples, func(a, b sample) int { return cmp.Compare(a.level, b.level) })
	var levels, variances, weights []float64
	for group := range slices.Chunk(samples, max(groups, (len(samples)+groups-1)/groups)) {
		level := group[len(group)/2].level
		slices.SortFunc(group, func(a, b sample) int { return cmp.Compare(a.square, b.square) })
		kept, sum := group[:max(1, len(group)*4/5)], 0.0
		for _, s := range kept {
			sum += float64(s.square)
		}
		const trimmedShare = 0.4377 // the mean of χ² with 1 degree of freedom below its 80th percentile
		levels = append(levels, max(0, float64(level)))
		variances = append(variances, sum/float64(len(kept))/trimmedShare)
		weights = append(weights, float64(len(group)))
	}
	level := stat.Mean(levels, weights)
	variance := stat.Mean(variances, weights)
	floor, slope := stat.LinearRegression(levels, variances, weights, false)
	if !(slope*level > variance/20) {
		floor, slope = variance*19/20, variance/20/max(level, 1e-6)
	}
	if floor < 0 {
		floor, slope = 0, variance/level
	}
	if !(slope > 0) {
		return solver.Noise{}
	}
	return solver.Noise{Dispersion: slope * float64(scale), Floor: floor / slope * float64(scale)}
}
