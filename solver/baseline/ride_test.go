package baseline_test

import (
	"math"
	"slices"
	"testing"

	"fredholm/internal/base/number"
	. "fredholm/internal/dev/testfiles"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

// B-splines hold a straight line exactly, and second differences do not penalise it.
func TestRIDERecoversExponentialGrowthWhateverItsPenalty(t *testing.T) {
	truth := number.Exps(number.Sequence(8, 0.05, 60))
	p := solver.CurveProblem{Start: slices.Repeat([]float64{1e4}, len(truth)), Scale: 2}
	for first := range len(truth) - 2 {
		d := solver.Datum{First: first, Kernel: []float64{0.2, 0.5, 0.3}}
		d.Count = d.Mean(truth)
		p.Data = append(p.Data, d)
	}
	for _, lambda := range []float64{0.1, 1e4} {
		for i, got := range Must(baseline.RIDE(t.Context(), p, baseline.Settings{Strength: lambda})).Mass {
			if !(math.Abs(got/truth[i]-1) < 2e-3) {
				t.Fatalf("λ %g, cell %d: got %.1f, want %.1f", lambda, i, got, truth[i])
			}
		}
	}
}
