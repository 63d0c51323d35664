package mixture_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/number"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/sample"
	"fredholm/solver/internal/mixture"
	"fredholm/solver/kernel"
)

func TestFitTakesOffTheErrorsVariance(t *testing.T) {
	rng, trueSDs, errorSDs := rand.New(rand.NewPCG(1, 1)), []float64{1, 30}, []float64{1, 15}
	columns := make([][]float64, 2)
	for k := range columns {
		for range 5000 {
			columns[k] = append(columns[k], math.Hypot(trueSDs[k], errorSDs[k])*rng.NormFloat64())
		}
	}
	data := Must(sample.New(columns, kernel.Normal{Spread: kernel.Spread{Common: errorSDs}}))
	for k, drawn := range mixture.Fit(t.Context(), data, rng).Draw(20_000, rng) {
		if sd := stat.StdDev(number.Widen(drawn), nil) * data.Scale[k]; math.Abs(sd/trueSDs[k]-1) > 0.06 {
			t.Errorf("column %d has an SD of %.3g, want %g", k, sd, trueSDs[k])
		}
	}
}
