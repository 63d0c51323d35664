package epidemic

import (
	"math"
	"testing"

	"fredholm/internal/base/number"
	"fredholm/internal/task/incidence/delay"
)

// Under steady growth at a rate r, R = 1 / Σ wₛ·exp(−r·s) on every day (Euler and Lotka).
func TestSteadyGrowthHasEulerAndLotkasR(t *testing.T) {
	generation := delay.Daily{0.1, 0.2, 0, 0.4, 0.3} // day 0 counts as day 1
	for _, r := range []float64{0.2, -0.1} {
		infections := number.Exps(number.Sequence(3, r, 20))
		want := 1 / (0.3*math.Exp(-r) + 0.4*math.Exp(-3*r) + 0.3*math.Exp(-4*r))
		rates := Growth(infections, 7)
		for day, got := range Reproduction(infections, generation) {
			if !(math.Abs(got-want) < 1e-9 && math.Abs(rates[day]-r) < 1e-9) {
				t.Fatalf("day %d: R is %.4f and the rate %.4f, want %.4f and %g", day, got, rates[day], want, r)
			}
		}
	}
}
