package baseline_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/integrate/quad"
	"gonum.org/v1/gonum/stat/distuv"

	. "fredholm/internal/dev/testfiles"
	"fredholm/solver"
	"fredholm/solver/baseline"
	"fredholm/solver/kernel"
)

// On average the estimator is the true density smoothed by its kernel, whatever the
// error. For a standard normal truth that is (1/π)∫₀^(1/h) cos(tx)·(1 − t²h²)³·exp(−t²/2) dt.
func TestDKDEIsTheKernelEstimateOfTheTrueValues(t *testing.T) {
	const rows, errorSD, h = 200_000, 0.7, 0.2
	rng, spread := rand.New(rand.NewPCG(1, 1)), kernel.Spread{Common: []float64{errorSD}}
	for name, c := range map[string]struct {
		kernel kernel.Kernel
		draw   func() float64
	}{
		"normal":  {kernel.Normal{Spread: spread}, distuv.Normal{Sigma: errorSD, Src: rng}.Rand},
		"laplace": {kernel.Laplace{Spread: spread}, distuv.Laplace{Scale: errorSD / math.Sqrt2, Src: rng}.Rand},
	} {
		t.Run(name, func(t *testing.T) {
			values := make([]float64, rows)
			for i := range values {
				values[i] = rng.NormFloat64() + c.draw()
			}
			sample := solver.Sample{Columns: [][]float64{values}, Error: c.kernel}
			m := Must(baseline.DKDE(t.Context(), sample, baseline.Settings{Strength: h})).Marginals[0]
			for i, got := range m.Density {
				x := m.Axis.At(float64(i))
				want := quad.Fixed(func(t float64) float64 {
					return math.Cos(t*x) * math.Pow(1-t*t*h*h, 3) * math.Exp(-t*t/2) / math.Pi
				}, 0, 1/h, 200, nil, 0)
				if math.Abs(got-want) > 0.008 { // without deconvolution the peak is 0.05 low
					t.Fatalf("at %.2f: got %.4f, want %.4f", x, got, want)
				}
			}
		})
	}
}

// The plug-in rule estimates the h with the least asymptotic error. For a standard normal
// truth, that error is ∫₀¹ (1 − t²)⁶ / φ(t/h)² dt / (πnh) + (6h²)²/4 · 3/(8√π), where φ is the
// error's characteristic function, and 6 the kernel's variance.
func TestDKDEsBandwidthIsNearTheAsymptoticOptimum(t *testing.T) {
	const rows, errorSD = 200_000, 0.5
	rng, values := rand.New(rand.NewPCG(1, 1)), make([]float64, rows)
	for i := range values {
		values[i] = rng.NormFloat64() + distuv.Laplace{Scale: errorSD / math.Sqrt2, Src: rng}.Rand()
	}
	want, least := 0.0, math.Inf(1)
	for h := 0.02; h < 0.3; h *= 1.01 {
		variance := quad.Fixed(func(t float64) float64 {
			return math.Pow(1-t*t, 6) * math.Pow(1+math.Pow(errorSD*t/h, 2)/2, 2)
		}, 0, 1, 20, nil, 0) / (math.Pi * rows * h)
		if sum := variance + math.Pow(6*h*h, 2)/4*3/(8*math.SqrtPi); sum < least {
			want, least = h, sum
		}
	}
	sample := solver.Sample{
		Columns: [][]float64{values}, Error: kernel.Laplace{Spread: kernel.Spread{Common: []float64{errorSD}}},
	}
	got := Must(baseline.DKDE(t.Context(), sample, baseline.Settings{})).Bandwidths[0]
	if !(math.Abs(got/want-1) < 0.08) {
		t.Errorf("the bandwidth is %.4f, want %.4f", got, want)
	}
}
