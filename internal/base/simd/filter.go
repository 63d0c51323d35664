package simd

import "math"

// Filter sets dst[i] = Σₖ taps[k]·src[i + k·stride]. With stride 1 it filters
// along a line, and with an image's width down its columns. dst and src must
// not overlap.
func Filter(dst, src, taps []float32, stride int) {
	if len(dst) == 0 {
		return
	}
	_, _ = taps[0], src[len(dst)-1+(len(taps)-1)*stride]
	if vectorPart(len(dst)) == 0 {
		filterGo(dst, src, taps, stride)
		return
	}
	filterAVX2(&dst[0], len(dst), &src[0], &taps[0], len(taps), stride)
}

func filterGo(dst, src, taps []float32, stride int) {
	clear(dst)
	for k, t := range taps {
		for i, v := range src[k*stride:][:len(dst)] {
			dst[i] += t * v
		}
	}
}

// NormalTaps samples a normal density at −reach to reach, scaled to add up to 1.
func NormalTaps(sd float64, reach int) []float32 {
	taps := make([]float32, 2*reach+1)
	var sum float32
	for i := range taps {
		z := float64(i-reach) / sd
		taps[i] = float32(math.Exp(-z * z / 2))
		sum += taps[i]
	}
	Combine(taps, 1/sum, taps, 0, taps)
	return taps
}
