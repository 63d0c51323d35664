package imaging

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/number"
	"fredholm/solver"
)

// noiseGroup is places of about the same level, and the noise's variance there.
type noiseGroup struct {
	level, size float64
	// variance passes over the largest fifth of the squares, which edges make, and
	// untrimmed does not.
	variance, untrimmed float64
}

// noiseGroups measures the noise at a dozen levels, in units of scale. A 3×3 second
// difference along both axes, between values step apart, cancels smooth signal and detector stripes (Immerkær,
// Comput. Vis. Image Underst. 64, 1996). NaN values are passed over, as are places
// that are all zero, which may be padding.
func noiseGroups(m *Image, step int) (groups []noiseGroup, scale float64) {
	const (
		count, places = 12, 20000
		trimmedShare  = 0.4377 // the mean of χ² with 1 degree of freedom below its 80th percentile
	)
	type sample struct{ level, square float32 }
	var samples []sample
	skip := max(1, int(math.Sqrt(float64(len(m.Pix))/places)))
	bend := func(x, y int) float32 { return m.At(x-step, y) - 2*m.At(x, y) + m.At(x+step, y) }
	// Squares of the raw values could overflow.
	stats := m.Stats()
	unit := float32(max(stats.Max, -stats.Min, 1e-30))
	for y := step; y < m.Height-step; y += skip {
		for x := step + y%skip; x < m.Width-step; x += skip {
			var sum float32
			for j := y - step; j <= y+step; j += step {
				sum += m.At(x-step, j) + m.At(x, j) + m.At(x+step, j)
			}
			d := (bend(x, y-step) - 2*bend(x, y) + bend(x, y+step)) / 6 / unit
			if number.Finite(d) && sum != 0 {
				samples = append(samples, sample{sum / 9 / unit, d * d})
			}
		}
	}
	if len(samples) < count {
		return nil, float64(unit)
	}
	slices.SortFunc(samples, func(a, b sample) int { return cmp.Compare(a.level, b.level) })
	for group := range slices.Chunk(samples, max(count, (len(samples)+count-1)/count)) {
		g := noiseGroup{level: max(0, float64(group[len(group)/2].level)), size: float64(len(group))}
		slices.SortFunc(group, func(a, b sample) int { return cmp.Compare(a.square, b.square) })
		kept, sum := max(1, len(group)*4/5), 0.0
		for i, s := range group {
			sum += float64(s.square)
			if i == kept-1 {
				g.variance = sum / float64(kept) / trimmedShare
			}
		}
		g.untrimmed = sum / g.size
		groups = append(groups, g)
	}
	return groups, float64(unit)
}

// EstimateNoise measures the noise of a sinogram or an image, as a variance that
// grows in a straight line with the values. NaN values are passed over.
func EstimateNoise(m *Image) solver.Noise { return linearNoise(noiseGroups(m, 1)) }

func linearNoise(groups []noiseGroup, scale float64) solver.Noise {
	const leastGrowth = 20 // the growing part is kept to at least one in this many
	if groups == nil {
		return solver.Noise{Dispersion: 1e-4 * scale}
	}
	var levels, variances, weights []float64
	for _, g := range groups {
		levels = append(levels, g.level)
		variances = append(variances, g.variance)
		weights = append(weights, g.size)
	}
	level, variance := stat.Mean(levels, weights), stat.Mean(variances, weights)
	floor, slope := stat.LinearRegression(levels, variances, weights, false)
	if !(slope*level > variance/leastGrowth) {
		floor = variance * (leastGrowth - 1) / leastGrowth
		slope = variance / leastGrowth / max(level, 1e-6)
	}
	if floor < 0 {
		floor, slope = 0, variance/level
	}
	if !(slope > 0) {
		return solver.Noise{}
	}
	return solver.Noise{Dispersion: slope * scale, Floor: floor / slope * scale}
}
