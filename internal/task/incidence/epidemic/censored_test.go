package epidemic

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/stat/distuv"
)

// A count c of weight w has the score w·(c − mean)/mean, and the information w·mean about
// the mean's logarithm. Both must be those of the chance that a Poisson count lies within the bounds.
func TestBoundsPullOnAFitAsTheirLikelihoodDoes(t *testing.T) {
	for _, c := range []struct{ mean, low, high float64 }{
		{3, 1, 4}, {6, 1, 4}, {12, 10, 20},
		{400, 405, 450}, {400, 350, 395}, {2000, 0, 2000}, {2000, 2000, 5000},
	} {
		logChance := func(mean float64) float64 {
			chance := 0.0
			for k := c.low; k <= c.high; k++ {
				chance += distuv.Poisson{Lambda: mean}.Prob(k)
			}
			return math.Log(chance)
		}
		step := 0.01 * math.Sqrt(c.mean)
		slope := fd.Derivative(logChance, c.mean, &fd.Settings{Formula: fd.Central, Step: step})
		bend := fd.Derivative(logChance, c.mean, &fd.Settings{Formula: fd.Central2nd, Step: step})
		count, weight := standIn(Report{Low: c.low, High: c.high}, c.mean, 1, true)
		if score := weight * (count - c.mean) / c.mean; !(math.Abs(score/slope-1) < 0.03) {
			t.Errorf("%+v: the score is %.4g, want %.4g", c, score, slope)
		}
		if want := -c.mean*bend - slope; !(math.Abs(weight/want-1) < 0.03) {
			t.Errorf("%+v: the weight is %.3f, want %.3f", c, weight, want)
		}
	}
}
