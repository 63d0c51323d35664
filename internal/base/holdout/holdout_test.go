package holdout

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

// The deviance is twice the log likelihood that is lost beside a perfect fit.
func TestTheLossIsThePoissonDevianceOfTheHeldOutRows(t *testing.T) {
	const rows, cols, eta, background = 16, 3, 2, 0.5
	rng, n := rand.New(rand.NewPCG(1, 1)), rows*cols
	fit, offset, data := make([]float32, n), make([]float32, n), make([]float32, n)
	for i := range data {
		fit[i], offset[i], data[i] = 30*rng.Float32(), eta+background, float32(rng.IntN(12))
	}
	split, want := New(rows, Observed(data), 1), 0.0
	for _, row := range split.TestRows {
		for i := row * cols; i < (row+1)*cols; i++ {
			seen := float64(data[i] + eta)
			perfect, fitted := distuv.Poisson{Lambda: seen}, distuv.Poisson{Lambda: float64(fit[i] + offset[i])}
			want += 2 * (perfect.LogProb(seen) - fitted.LogProb(seen)) / (rows / 8)
		}
	}
	if got := split.Loss(fit, offset, data, eta, nil); !(math.Abs(got/want-1) < 1e-6) {
		t.Errorf("got %g, want %g", got, want)
	}
}
