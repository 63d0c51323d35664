package papermodel

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"
)

// Curve returns whole infections on days 1 to 100 with the given shape and
// about the given total.
func Curve(total float64, shape func(day float64) float64) []float64 {
	curve := make([]float64, 100)
	for i := range curve {
		curve[i] = shape(float64(i + 1))
	}
	k := total / floats.Sum(curve)
	for i, v := range curve {
		curve[i] = math.Round(k * v)
	}
	return curve
}

// SlowDecay is the shape of the paper's outbreak.
func SlowDecay(day float64) float64 {
	if day < 8 {
		return math.Exp(-0.05 * (8 - day) * (8 - day))
	}
	return math.Exp(-0.001 * (day - 8) * (day - 8))
}

// TwoWaves is a large wave and then a smaller one.
func TwoWaves(day float64) float64 {
	return math.Exp(-(day-25)*(day-25)/72) + 0.4*math.Exp(-(day-62)*(day-62)/128)
}

// Reports gives each infection a delay drawn from the daily probabilities, and
// counts those reported by the curve's last day. With weekends, 30 to 50% of
// each sixth and seventh day's reports come two days late, as in the paper.
func Reports(infections, delay []float64, weekends bool, seed uint64) []float64 {
	rng := rand.New(rand.NewPCG(seed, 78))
	reports := make([]float64, len(infections)+len(delay)+2)
	for day, left := range infections {
		rest := 1.0
		for lag, p := range delay {
			n := left
			if left > 0 && p < rest {
				n = distuv.Binomial{N: left, P: p / rest, Src: rng}.Rand()
			}
			reports[day+lag] += n
			left -= n
			rest -= p
		}
	}
	for day := range infections {
		if late := math.Round(reports[day] * (0.3 + 0.2*rng.Float64())); weekends && day%7 >= 5 {
			reports[day], reports[day+2] = reports[day]-late, reports[day+2]+late
		}
	}
	return reports[:len(infections)]
}

// CurveError is the paper's error of an infection curve on its first days:
// Σ(estimate − truth)² over the truth's total squared.
func CurveError(estimate, truth []float64, days int) float64 {
	return math.Pow(floats.Distance(estimate[:days], truth[:days], 2)/floats.Sum(truth), 2)
}

// Lockdown grows until day 40, and then drops at once to a fifth.
func Lockdown(day float64) float64 {
	if day < 40 {
		return math.Exp(day / 12)
	}
	return 6
}
