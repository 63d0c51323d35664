// Package frc measures resolution by Fourier ring correlation: how far up in frequency two
// images from independent halves of the data agree (van Heel and Schatz, J. Struct. Biol. 151, 2005).
package frc

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"fredholm/internal/base/par"
)

// threshold is the correlation at which the whole data's signal is a third of their noise.
const threshold = 1.0 / 7

// Resolution returns the period, in pixels, at which the correlation falls to 1/7. It is 2 if the
// halves agree at every frequency, and 0 if they agree at none or the pages are too small to tell.
// The halves are mean + noise and mean − noise, each of pages of width×height.
func Resolution(mean, noise []float32, width, height int) float64 {
	const smallest, largest = 16, 128 // pixels in a tile's side
	side := largest
	for side > min(width, height) {
		side /= 2
	}
	if side < smallest {
		return 0
	}
	corners := tiles(mean, width, height, side)
	powers := make([][2][]float64, len(corners))
	par.For(len(corners), func(k int) {
		powers[k] = ringPowers(mean[corners[k]:], noise[corners[k]:], width, side)
	})
	// The halves' cross-power is the mean's power less the noise's. Their own is the sum.
	correlation := func(ring int) float64 {
		var total, noisy float64
		for _, p := range powers {
			for r := ring - 1; r <= ring+1; r++ { // a periodic object has gaps in its spectrum
				total, noisy = total+p[0][r], noisy+p[1][r]
			}
		}
		return (total - noisy) / (total + noisy)
	}
	// The last fall counts, since finer detail that agrees is resolved whatever lies between.
	for ring := side/2 - 1; ring > 1; ring-- {
		if here := correlation(ring); here > threshold && correlation(ring-1) > threshold {
			if ring == side/2-1 {
				return 2
			}
			return float64(side) / (float64(ring) + (here-threshold)/(here-min(threshold, correlation(ring+1))))
		}
	}
	return 0
}

// tiles returns the first cells of the squares that hold the most of the object. Air has noise
// and streaks but no detail, so it would lower the correlation.
func tiles(mean []float32, width, height, side int) []int {
	const mostAcross, mostPages, most, leastShare = 7, 4, 8, 0.5 // the share is of the fullest tile's mass
	spread := func(length, size, most int) (starts []int) {
		n := min(most, 1+2*(length-size)/size)
		for k := range n {
			starts = append(starts, min(length-size, max(0, length*(k+1)/(n+1)-size/2)))
		}
		return slices.Compact(starts)
	}
	var corners []int
	mass := map[int]float32{}
	for _, z := range spread(len(mean)/width/height, 1, mostPages) {
		for _, y := range spread(height, side, mostAcross) {
			for _, x := range spread(width, side, mostAcross) {
				corner := (z*height+y)*width + x
				corners = append(corners, corner)
				var sum float32
				for row := side / 4; row < side*3/4; row += 2 { // the window hides the rest
					for _, v := range mean[corner+row*width:][side/4 : side*3/4] {
						sum += v
					}
				}
				mass[corner] = sum
			}
		}
	}
	slices.SortStableFunc(corners, func(a, b int) int { return cmp.Compare(mass[b], mass[a]) })
	n := 1
	for n < min(most, len(corners)) && mass[corners[n]] > leastShare*mass[corners[0]] {
		n++
	}
	return corners[:n]
}

// ringPowers returns the power in each ring of the spectra of two tiles. A Hann window hides their borders.
func ringPowers(a, b []float32, stride, side int) (powers [2][]float64) {
	window := make([]float64, side)
	for i := range window {
		window[i] = math.Pow(math.Sin(math.Pi*(float64(i)+0.5)/float64(side)), 2)
	}
	// One complex transform does both: a is its real part and b its imaginary one.
	rows, columns := make([]complex128, side*side), make([]complex128, side*side)
	for i := range rows {
		x, y := i%side, i/side
		rows[i] = complex(window[x]*window[y]*float64(a[y*stride+x]), window[x]*window[y]*float64(b[y*stride+x]))
	}
	fft := fourier.NewCmplxFFT(side)
	for y := range side {
		for x, v := range fft.Coefficients(rows[y*side:][:side], rows[y*side:][:side]) {
			columns[x*side+y] = v
		}
	}
	for x := range side {
		fft.Coefficients(columns[x*side:][:side], columns[x*side:][:side])
	}
	powers = [2][]float64{make([]float64, side), make([]float64, side)}
	for i, v := range columns {
		x, y := i/side, i%side
		opposite := columns[(side-x)%side*side+(side-y)%side]
		u, w := min(x, side-x), min(y, side-y)
		ring := int(math.Sqrt(float64(u*u+w*w)) + 0.5)
		sum, difference := v+opposite, v-opposite
		powers[0][ring] += real(sum)*real(sum) + imag(difference)*imag(difference)
		powers[1][ring] += imag(sum)*imag(sum) + real(difference)*real(difference)
	}
	return powers
}
