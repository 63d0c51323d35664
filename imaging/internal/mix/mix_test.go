package mix

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// trial has estimates with independent errors of the given SDs, tested on data with noise of SD 3.
func trial(seed uint64, groups, length int, sds ...float64) *Trial {
	rng, t := rand.New(rand.NewPCG(seed, 1)), &Trial{}
	noise := make([]float64, groups*length)
	for i := range noise {
		noise[i] = 3 * rng.NormFloat64()
	}
	for _, sd := range sds {
		residuals := make([][]float32, groups)
		for i, v := range noise {
			residuals[i/length] = append(residuals[i/length], float32(v+sd*rng.NormFloat64()))
		}
		t.Add(residuals)
	}
	return t
}

func asFitted(weights []float64, _ float64) []float64 { return weights }

func TestIndependentErrorsAreWeighedByTheirPrecision(t *testing.T) {
	tr := trial(1, 20, 5000, 1, 2, 4)
	if got, want := tr.Weights(0), []float64{16.0 / 21, 4.0 / 21, 1.0 / 21}; !floats.EqualApprox(got, want, 0.015) {
		t.Errorf("got %.3f, want %.3f", got, want)
	}
	if got, want := tr.Weights(0.1), []float64{0.8, 0.2, 0}; !floats.EqualApprox(got, want, 0.015) || got[2] != 0 {
		t.Errorf("with no small shares: got %.3f, want %.3f", got, want)
	}
}

func TestAnEstimateEnteredTwiceIsNoTrouble(t *testing.T) {
	tr := trial(1, 8, 100, 1)
	tr.Add(tr.residuals[0])
	if got := tr.Weights(0.1); math.Abs(floats.Sum(got)-1) > 1e-9 || floats.Min(got) < 0 {
		t.Errorf("got %v", got)
	}
}

func TestTheComparisonIsWithTheNamedEstimate(t *testing.T) {
	c := trial(2, 20, 5000, 1, 2).Compare(0.1, asFitted, 1)
	if want := math.Sqrt((9 + 0.8) / (9 + 4)); math.Abs(c.Ratio-want) > 0.005 || c.Better != 20 || c.Z < 10 {
		t.Errorf("got %+v, want the ratio %.3f", c, want)
	}
}

// Weights that were judged on the data that chose them would always seem to gain.
func TestUselessEstimatesGainNothingOnAverage(t *testing.T) {
	var gains []float64
	for seed := range uint64(200) {
		gains = append(gains, 1-trial(seed, 8, 4, 0, 1, 1, 1).Compare(0, asFitted, 0).Ratio)
	}
	if mean := stat.Mean(gains, nil); mean > 0 {
		t.Errorf("the mean gain over the exact answer is %.4f", mean)
	}
}

func TestTheDoubtIsTheWeightsOwnSpread(t *testing.T) {
	var shares, doubts []float64
	for seed := range uint64(200) {
		trial(seed, 16, 60, 1, 1).Ruled(0, func(weights []float64, doubt float64) []float64 {
			shares, doubts = append(shares, weights[1]), append(doubts, doubt)
			return weights
		})
	}
	if ratio := stat.Mean(doubts, nil) / stat.StdDev(shares, nil); math.Abs(ratio-1) > 0.15 {
		t.Errorf("it is %.2f times that", ratio)
	}
}
