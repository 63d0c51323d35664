package solver_test

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"fredholm/solver"
)

// logistic is an error whose tails are heavier than the normal's.
type logistic struct{ scale float64 }

func (k logistic) LogDensity(grad, x, y []float64, _ int) float64 {
	z := (y[0] - x[0]) / (2 * k.scale)
	grad[0] = math.Tanh(z) / k.scale
	return -2*math.Log(2*math.Cosh(z)) - math.Log(k.scale)
}

func (k logistic) Moments(int) (mean, sd float64) { return 0, k.scale * math.Pi / math.Sqrt(3) }

// A kernel of your own needs only its log density, with the gradient in x, and
// its rough size.
func ExampleDeconvolve_ownKernel() {
	rng, k := rand.New(rand.NewPCG(1, 2)), logistic{0.55}
	measured := make([]float64, 4000)
	for i := range measured {
		u := rng.Float64()
		measured[i] = rng.NormFloat64() + k.scale*math.Log(u/(1-u)) // the true values have SD 1
	}
	result, err := solver.Deconvolve(context.Background(), solver.Sample{Columns: [][]float64{measured}, Error: k},
		solver.DensitySettings{Settings: solver.Settings{Particles: 500, Alpha: 0.3, NoBand: true}})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("measured SD %.1f, recovered SD %.1f\n", stat.StdDev(measured, nil),
		stat.StdDev(result.Particles.Coords[0], nil))
	// Output: measured SD 1.4, recovered SD 1.0
}
