package engine

import (
	"math"

	"gonum.org/v1/gonum/stat"
)

// Stratified picks n indices in proportion to weights, one from each of n equal
// strata, at the place in the stratum that offset returns (Kitagawa, J. Comput.
// Graph. Stat. 5, 1996).
func Stratified[T float32 | float64](weights []T, n int, offset func() float64, pick func(i int)) {
	total := 0.0
	for _, w := range weights {
		total += float64(w)
	}
	i, passed := 0, float64(weights[0])
	for k := range n {
		target := (float64(k) + offset()) * total / float64(n)
		for passed < target && i < len(weights)-1 {
			i++
			passed += float64(weights[i])
		}
		pick(i)
	}
}

// Middle is the offset that makes Stratified deterministic.
func Middle() float64 { return 0.5 }

// Levelled reports whether the particles' estimate of G has stopped falling: its
// mean over the last block is less than one SD below that over the block before.
func Levelled(history []float64, block int) bool {
	const negligible = 1e-5 // a fall this small counts as none, even without noise
	n := len(history)
	if n < 2*block {
		return false
	}
	last, sd := stat.MeanStdDev(history[n-block:], nil)
	return stat.Mean(history[n-2*block:n-block], nil)-last < max(sd, negligible)
}

// Rose reports whether G ended clearly above where it began. A gradient flow only
// falls, so the steps were then too long to follow it. The margin, in log
// likelihood a datum, allows for the particles' noise, which α multiplies.
func Rose(history []float64, alpha float64) bool {
	const margin, last = 0.05, 10
	if len(history) < last {
		return false
	}
	return !(stat.Mean(history[len(history)-last:], nil) < history[0]+margin*(1+10*alpha))
}

// StableStep is the largest stable γ, in units of a normal kernel's variance σ². The
// data term's curvature at wavenumber k is k²·exp(−σ²k²), which is at most 1/(eσ²).
const StableStep = 2 * math.E
