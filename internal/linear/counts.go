package linear

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// AsCounts returns Poisson counts, and their kernel, that are as noisy as the data of a system whose kernel is
// nowhere negative. It is given a first fit and its coefficients. Neighbouring data are pooled while their rows
// are alike, or while noise could make their mean negative.
func (s System) AsCounts(fitted, coefficients []float64) (kernel [][]float64, counts []float64) {
	const alike, sure, mostPooled = 0.02, 3, 0.1 // a share of the row; SDs; a share of the data
	for first := 0; first < len(s.Data); {
		row, weight, datum, mean := make([]float64, len(s.Kernel[0])), 0.0, 0.0, 0.0
		near := alike * floats.Norm(s.Kernel[first], 1)
		i := first
		for ; i < len(s.Data); i++ {
			faint := mean < sure*math.Sqrt(weight) && float64(i-first) < mostPooled*float64(len(s.Data))
			if i > first && !faint && floats.Distance(s.Kernel[i], s.Kernel[first], 1) > near {
				break
			}
			w, rest := 1/(s.SD[i]*s.SD[i]), 0.0
			for k, c := range coefficients {
				rest += c * s.Nuisance[k][i]
			}
			floats.AddScaled(row, w, s.Kernel[i])
			weight, datum, mean = weight+w, datum+w*(s.Data[i]-rest), mean+w*(fitted[i]-rest)
		}
		// The weighted sum has the variance weight. Times mean/weight, its variance equals its mean.
		scale := max(mean, math.Sqrt(weight)) / weight
		floats.Scale(scale, row)
		kernel, counts, first = append(kernel, row), append(counts, max(0, scale*datum)), i
	}
	return kernel, counts
}
