package imaging

import (
	"math"
	"testing"

	"fredholm/internal/base/simd"
)

// White noise comes out with a variance in proportion to the sum of the squared taps.
func TestASmoothedFilterDividesTheNoisesVariance(t *testing.T) {
	variance := func(f Filter) float64 { return float64(simd.Dot(f.taps(256), f.taps(256))) }
	for _, f := range []Filter{{Ramp, 1}, {SheppLogan, 1}, {Hann, 0.6}} {
		for _, factor := range []float64{16, 64} {
			if got := variance(f) / variance(f.Smoothed(factor)); math.Abs(got/factor-1) > 0.12 {
				t.Errorf("%v, smoothed by %g, has 1/%.1f of the variance", f, factor, got)
			}
		}
		if f.Smoothed(1) != f || f.Smoothed(1e-3) != (Filter{Ramp, 1}) {
			t.Errorf("%v became %v, and at its sharpest %v", f, f.Smoothed(1), f.Smoothed(1e-3))
		}
	}
}
