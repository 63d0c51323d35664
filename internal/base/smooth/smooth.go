// Package smooth has the kernel smoothers for curves and weighted samples.
package smooth

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

func normalTaps(sd float64) []float64 {
	taps := make([]float64, 2*int(4*sd+1)+1)
	for i := range taps {
		z := float64(i-len(taps)/2) / max(sd, 1e-3)
		taps[i] = math.Exp(-z * z / 2)
	}
	floats.Scale(1/floats.Sum(taps), taps)
	return taps
}

// Blur convolves values with a normal kernel whose SD is in cells, taking zero
// beyond the ends.
func Blur(values []float64, sd float64) []float64 {
	taps := normalTaps(min(sd, float64(len(values))))
	out := make([]float64, len(values))
	reach := len(taps) / 2
	for i := range out {
		lo, hi := max(0, i-reach), min(len(values), i+reach+1)
		out[i] = floats.Dot(values[lo:hi], taps[lo-i+reach:][:hi-lo])
	}
	return out
}

// Average returns the local mean of values under a normal window, passing over
// NaN and what lies beyond the ends. It is NaN where the window holds nothing.
func Average(values []float64, sd float64) []float64 {
	known := slices.Clone(values)
	present := make([]float64, len(values))
	for i, v := range values {
		present[i] = 1
		if math.IsNaN(v) {
			known[i], present[i] = 0, 0
		}
	}
	out := Blur(known, sd)
	floats.Div(out, Blur(present, sd))
	return out
}

// Deposit shares each weight between the two cells nearest its point, of n cells
// centred on origin + i·spacing. nil weights are all 1/len(points).
func Deposit(points, weights []float64, origin, spacing float64, n int) []float64 {
	out := make([]float64, n)
	for k, x := range points {
		w := 1 / float64(len(points))
		if weights != nil {
			w = weights[k]
		}
		if c := (x - origin) / spacing; c >= 0 && c <= float64(n-1) {
			i := min(int(c), n-2)
			out[i] += w * (float64(i+1) - c)
			out[i+1] += w * (c - float64(i))
		}
	}
	return out
}

// Density returns the kernel density estimate at n evenly spaced points.
func Density(points, weights []float64, bandwidth, origin, spacing float64, n int) []float64 {
	out := Blur(Deposit(points, weights, origin, spacing, n), bandwidth/spacing)
	floats.Scale(1/spacing, out)
	return out
}

// At interpolates values linearly at a fractional cell, and is 0 off the ends.
func At(values []float64, cell float64) float64 {
	if !(cell >= 0 && cell <= float64(len(values)-1)) {
		return 0
	}
	i := min(int(cell), len(values)-2)
	return values[i] + (cell-float64(i))*(values[i+1]-values[i])
}

// Bandwidth returns the two-stage direct plug-in bandwidth for a normal kernel
// (Wand and Jones, Kernel Smoothing, 1995, section 3.6). weights may be nil.
func Bandwidth(points, weights []float64) float64 {
	n := float64(len(points))
	sorted := slices.Clone(points)
	if weights != nil {
		n = 1 / floats.Dot(weights, weights)
		weights = slices.Clone(weights)
	}
	stat.SortWeighted(sorted, weights)
	quantile := func(p float64) float64 { return stat.Quantile(p, stat.Empirical, sorted, weights) }
	scale := stat.PopStdDev(sorted, weights)
	if spread := (quantile(0.75) - quantile(0.25)) / 1.349; spread > 0 {
		scale = min(scale, spread)
	}
	if !(scale > 0) {
		return 0
	}
	const cells = 800
	lo := max(sorted[0], quantile(0.5)-20*scale)
	hi := min(sorted[len(sorted)-1], quantile(0.5)+20*scale)
	counts := Deposit(sorted, weights, lo, (hi-lo)/(cells-1), cells)
	step := (hi - lo) / (cells - 1) / scale
	// psi estimates ∫f·f⁽ʳ⁾ with bandwidth g, through the Hermite polynomial of order r.
	psi := func(g float64, r int, hermite func(zz float64) float64) (sum float64) {
		for lag := 0; lag < cells && float64(lag)*step < 7*g; lag++ {
			zz := math.Pow(float64(lag)*step/g, 2)
			sum += float64(min(lag+1, 2)) * floats.Dot(counts[lag:], counts[:cells-lag]) * hermite(zz) * math.Exp(-zz/2)
		}
		return sum / math.Sqrt(2*math.Pi) / math.Pow(g, float64(r+1))
	}
	root := math.Sqrt(2 * math.Pi)
	psi8 := 105 / (32 * math.SqrtPi)
	psi6 := psi(math.Pow(30/(root*psi8*n), 1.0/9), 6, func(zz float64) float64 { return ((zz-15)*zz+45)*zz - 15 })
	psi4 := psi(math.Pow(-6/(root*psi6*n), 1.0/7), 4, func(zz float64) float64 { return (zz-6)*zz + 3 })
	if h := math.Pow(1/(2*math.SqrtPi*psi4*n), 0.2); h > 0 && h < 10 {
		return scale * h
	}
	return 1.06 * scale * math.Pow(n, -0.2)
}

// Band returns the 5th and 95th percentiles of curves at each point, widened if
// need be to hold the estimate.
func Band(estimate []float64, curves [][]float64) (lower, upper []float64) {
	lower = make([]float64, len(estimate))
	upper = make([]float64, len(estimate))
	column := make([]float64, len(curves))
	for i, v := range estimate {
		for k, c := range curves {
			column[k] = c[i]
		}
		slices.Sort(column)
		// The p-th percentile lies at rank p·(n + 1).
		rank := max(0, 0.05*float64(len(column)+1)-1)
		lower[i] = min(v, At(column, rank))
		upper[i] = max(v, At(column, float64(len(column)-1)-rank))
	}
	return lower, upper
}
