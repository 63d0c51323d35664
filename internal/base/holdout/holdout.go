// Package holdout sets aside an eighth of the data, so that every method can be
// tuned in the same way on values that its fit did not see.
package holdout

import (
	"math"
	"math/rand/v2"
	"slices"

	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
)

const every = 8

// Rows divides n rows into those to fit and an evenly spread eighth to test
// on. With fewer than 8 rows there are none to test on.
func Rows(n int) (fit, test []int) {
	for r := range n {
		if n >= every && r%every == every/2 {
			test = append(test, r)
		} else {
			fit = append(fit, r)
		}
	}
	return fit, test
}

// Observed returns weight 1 for each finite value and 0 for the rest.
func Observed(data []float32) []float32 {
	weight := make([]float32, len(data))
	for i, v := range data {
		if number.Finite(v) {
			weight[i] = 1
		}
	}
	return weight
}

// Split is the two parts of data laid out in rows.
type Split struct {
	FitRows, TestRows     []int
	FitWeight, TestWeight []float32
	cols                  int
}

// New holds out whole rows where there are enough, else scattered values. Every method that
// is given the same seed gets the same split.
func New(rows int, observed []float32, seed uint64) *Split {
	s := &Split{FitWeight: observed, TestWeight: observed, cols: len(observed) / rows}
	s.FitRows, s.TestRows = Rows(rows)
	if s.TestRows != nil {
		return s
	}
	s.TestRows = s.FitRows
	rng := rand.New(rand.NewPCG(seed, 1))
	s.FitWeight = slices.Clone(observed)
	s.TestWeight = make([]float32, len(observed))
	for i, w := range observed {
		if rng.IntN(every) == 0 {
			s.FitWeight[i], s.TestWeight[i] = 0, w
		}
	}
	return s
}

// Loss is the mean over the test rows of rowLoss(residuals), or, if that is
// nil, of the Poisson deviance. It compares data + eta with fit + offset, and
// overwrites those rows of fit.
func (s *Split) Loss(fit, offset, data []float32, eta float32, rowLoss func([]float32) float64) float64 {
	return s.Mean(func(lo, hi int) (deviance float64) {
		for i := lo; i < hi; i++ {
			expected, seen := float64(fit[i]+offset[i]), float64(data[i]+eta)
			fit[i] = 0
			if s.TestWeight[i] == 0 {
				continue
			}
			fit[i] = float32(seen - expected)
			if rowLoss == nil {
				deviance += 2 * (expected - seen + seen*math.Log(max(seen, float64(eta))/expected))
			}
		}
		if rowLoss != nil {
			return rowLoss(fit[lo:hi])
		}
		return deviance
	})
}

// Mean returns the mean of a loss over the test rows, each given as a range of data.
func (s *Split) Mean(loss func(lo, hi int) float64) float64 {
	losses := make([]float64, len(s.TestRows))
	par.For(len(losses), func(k int) { losses[k] = loss(s.TestRows[k]*s.cols, (s.TestRows[k]+1)*s.cols) })
	total := 0.0
	for _, l := range losses {
		total += l
	}
	return total / float64(len(losses))
}

// Batches deals rows into interleaved batches of about the given size.
// Successive batches lie a golden section apart, so they see different views.
func Batches(rows []int, size int) [][]int {
	n := max(1, int(math.Round(float64(len(rows))/float64(size))))
	stride := max(1, int(math.Round(0.382*float64(n))))
	for gcd(stride, n) != 1 {
		stride++
	}
	batches := make([][]int, n)
	for k := range batches {
		for i := k * stride % n; i < len(rows); i += n {
			batches[k] = append(batches[k], rows[i])
		}
	}
	return batches
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}

// Descend walks a positive setting downhill in its loss, up or down by the given
// ratio, for at most the given trials each way. It returns the best and its loss.
func Descend(first, ratio float64, trials int, loss func(setting float64) float64) (best, lowest float64) {
	best, lowest = first, loss(first)
	for _, factor := range []float64{ratio, 1 / ratio} {
		for range trials {
			l := loss(best * factor)
			if !(l < lowest) {
				break
			}
			best, lowest = best*factor, l
		}
		if best != first {
			break
		}
	}
	return best, lowest
}
