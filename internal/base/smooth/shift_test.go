package smooth

import (
	"math"
	"testing"
)

func TestShiftMovesAWaveAndKeepsAGapNarrow(t *testing.T) {
	wave := func(x float64) float32 { return float32(math.Sin(x / 2)) }
	src, dst := make([]float32, 40), make([]float32, 40)
	for i := range src {
		src[i] = wave(float64(i))
	}
	src[30] = float32(math.NaN())
	for _, by := range []float64{-2.3, 0, 1, 1.6} {
		Shift(dst, src, by)
		for i := 6; i < 35; i++ {
			gap := i+int(math.Round(by)) == 30
			if math.IsNaN(float64(dst[i])) != gap || i < 24 && math.Abs(float64(dst[i]-wave(float64(i)+by))) > 0.015 {
				t.Errorf("by %g, value %d is %g", by, i, dst[i])
			}
		}
	}
}
