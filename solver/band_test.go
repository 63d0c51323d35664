package solver_test

import (
	"testing"

	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/papermodel"
	"fredholm/solver"
)

func TestTheBandCoversSkewedShapes(t *testing.T) {
	const repeats = 10
	for _, shape := range papermodel.Shapes[3:8] {
		var byMass, byLength float64
		for seed := range uint64(repeats) {
			fit := Must(solver.Deconvolve(t.Context(), shape.Draw(1000, 0.5, seed), solver.DensitySettings{}))
			mass, length := shape.Coverage(fit.Marginals[0])
			byMass, byLength = byMass+mass/repeats, byLength+length/repeats
		}
		if min(byMass, byLength) < 0.8 || max(byMass, byLength) > 0.97 {
			t.Errorf("%s: %.2f by mass, and %.2f by length", shape.Name, byMass, byLength)
		}
	}
}

func TestTheBandIsNoWiderThanItMustBe(t *testing.T) {
	const repeats = 10
	for i, most := range map[int]float64{0: 0.6, 3: 1.1, 6: 1.2, 10: 1.2} {
		shape, score := papermodel.Shapes[i], 0.0
		for seed := range uint64(repeats) {
			fit := Must(solver.Deconvolve(t.Context(), shape.Draw(1000, 0.5, seed), solver.DensitySettings{}))
			score += shape.Score(fit.Marginals[0]) / repeats
		}
		if score > most {
			t.Errorf("%s: an interval score of %.2f, want at most %g", shape.Name, score, most)
		}
	}
}
