package smooth

import (
	"math"
	"math/rand/v2"
	"testing"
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
