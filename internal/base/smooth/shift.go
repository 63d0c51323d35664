package smooth

import "math"

// ShiftReach is how many values to either side go into a shifted one.
const ShiftReach = 3

// ShiftTaps returns the weights that read a row at a distance, and how far on the first of them
// lies. They are Lanczos's, which keep edges sharp and noise nearly as large as it was.
func ShiftTaps(by float64) (first int, taps []float32) {
	whole := math.Round(by)
	if math.Abs(by-whole) < 1e-3 {
		return int(whole), []float32{1}
	}
	first, taps = int(math.Floor(by))-ShiftReach+1, make([]float32, 2*ShiftReach)
	var sum float32
	for k := range taps {
		x := math.Pi * (float64(first+k) - by)
		taps[k] = float32(math.Sin(x) * math.Sin(x/ShiftReach) / (x * x))
		sum += taps[k]
	}
	for k := range taps {
		taps[k] /= sum
	}
	return first, taps
}

// Shift sets dst[i] to src at i + by. The ends are repeated. Next to a value that is not finite,
// the nearest one is taken, so that a gap does not grow.
func Shift(dst, src []float32, by float64) {
	first, taps := ShiftTaps(by)
	at := func(i int) float32 { return src[min(max(i, 0), len(src)-1)] }
	for i := range dst {
		var sum float32
		for k, tap := range taps {
			sum += tap * at(i+first+k)
		}
		if dst[i] = sum; math.IsNaN(float64(sum - sum)) {
			dst[i] = at(i + int(math.Round(by)))
		}
	}
}
