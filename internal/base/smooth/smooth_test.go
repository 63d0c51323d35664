package smooth

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestPlugInBandwidthIsNearTheNormalOptimum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	points := make([]float64, 5000)
	for i := range points {
		points[i] = 3 * rng.NormFloat64()
	}
	if got, want := Bandwidth(points, nil), 3*math.Pow(4.0/3/5000, 0.2); math.Abs(got/want-1) > 0.08 {
		t.Errorf("got %.4f, want %.4f", got, want)
	}
}

// Of 99 values, the k-th smallest is the k-th percentile.
func TestABandRunsFromThe5thPercentileToThe95thAndHoldsTheEstimate(t *testing.T) {
	var curves [][]float64
	for _, k := range rand.New(rand.NewPCG(1, 1)).Perm(99) {
		curves = append(curves, slices.Repeat([]float64{float64(k + 1)}, 3))
	}
	lower, upper := Band([]float64{50, 2, 120}, curves)
	if !floats.EqualApprox(lower, []float64{5, 2, 5}, 1e-9) ||
		!floats.EqualApprox(upper, []float64{95, 95, 120}, 1e-9) {
		t.Errorf("the band runs from %v to %v", lower, upper)
	}
}
