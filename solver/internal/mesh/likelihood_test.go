package mesh

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"
)

func TestARaysVarianceIsThatOfItsSimulatedLineIntegral(t *testing.T) {
	const open, slope, integral = 20_000, 0.5, 6
	for _, electronic := range []float64{0, 900} {
		rng, measured := rand.New(rand.NewPCG(1, 1)), make([]float64, 20_000)
		photons := distuv.Poisson{Lambda: open * math.Exp(-slope*integral), Src: rng}
		for i := range measured {
			measured[i] = -math.Log((photons.Rand()+math.Sqrt(electronic)*rng.NormFloat64())/open) / slope
		}
		l := beerLambert{open: []float32{open}, cols: 1, slope: slope, electronic: float32(electronic)}
		got, want := float64(l.noiseVariance(0, integral)), stat.Variance(measured, nil)
		if !(math.Abs(got/want-1) < 0.04) {
			t.Errorf("with an electronic variance of %g: got %.3g, want %.3g", electronic, got, want)
		}
	}
}
