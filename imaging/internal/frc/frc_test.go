package frc

import (
	"math"
	"math/rand/v2"
	"testing"

	"fredholm/internal/base/simd"
	"fredholm/internal/base/smooth"
)

const width, height = 300, 256

func white(seed uint64, sd float64) []float32 {
	rng, out := rand.New(rand.NewPCG(seed, 1)), make([]float32, width*height)
	for i := range out {
		out[i] = float32(sd * rng.NormFloat64())
	}
	return out
}

// Blurred white noise has the power S = exp(−(σω)²). Halves with the noise 2N each correlate
// by S/(S + 2N), which is 1/7 where S = N/3.
func TestResolutionOfABlurredField(t *testing.T) {
	const noise = 0.1
	for _, sd := range []float64{1.2, 3} {
		mean, taps := white(1, 1), simd.NormalTaps(sd, 15)
		smooth.Separable(mean, mean, width, taps, taps)
		simd.Combine(mean, 1, mean, 1, white(2, noise))
		want := 2 * math.Pi * sd / math.Sqrt(math.Log(3/noise/noise))
		if got := Resolution(mean, white(3, noise), width, height); math.Abs(got/want-1) > 0.06 {
			t.Errorf("a blur of %g: got %.2f pixels, want %.2f", sd, got, want)
		}
	}
}

func TestTheLimitsOfResolution(t *testing.T) {
	if got := Resolution(white(1, 1), white(2, 0.1), width, height); got != 2 {
		t.Errorf("halves that agree everywhere: got %g", got)
	}
	if got := Resolution(white(1, 1), white(2, 1), width, height); got != 0 && got < 20 {
		t.Errorf("noise alone: got %g", got)
	}
}

func TestAirAboutASmallObjectDoesNotCount(t *testing.T) {
	alone, noise := white(1, 0.3), white(2, 0.3)
	for i, detail := range white(3, 0.3) {
		if x, y := i%width-100, i/width-85; max(x, -x, y, -y) < 45 {
			alone[i] += 1 + detail
		}
	}
	if got := Resolution(alone, noise, width, height); got != 2 {
		t.Errorf("got %g pixels", got)
	}
}
