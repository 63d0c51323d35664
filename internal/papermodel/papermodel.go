// Package papermodel has the models that the paper's experiments use, for the
// built-in examples, for `fredholm reproduce` and for tests.
package papermodel

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"fredholm/solver"
	"fredholm/solver/kernel"
)

// Mixture is true values from a mixture of round normal laws centred on the
// diagonal, seen with normal error.
type Mixture struct {
	Parts   kernel.Mixture
	ErrorSD float64
	Dim     int
}

// TwoPeaks is the paper's one-dimensional mixture.
func TwoPeaks() Mixture {
	return Mixture{
		kernel.Mixture{{Weight: 1.0 / 3, Mean: 0.3, SD: 0.015}, {Weight: 2.0 / 3, Mean: 0.5, SD: 0.043}}, 0.045,
		1,
	}
}

// Clusters is the paper's mixture in any dimension.
func Clusters(dim int) Mixture {
	return Mixture{
		kernel.Mixture{{Weight: 1.0 / 3, Mean: 0.3, SD: 0.07}, {Weight: 2.0 / 3, Mean: 0.7, SD: 0.1}}, 0.15,
		dim,
	}
}

// Toy is the paper's Gaussian toy problem.
func Toy() Mixture { return Mixture{kernel.Mixture{{Weight: 1, SD: 0.43}}, 0.45, 1} }

// Draw returns n noisy observations.
func (m Mixture) Draw(n int, seed uint64) solver.Sample {
	rng := rand.New(rand.NewPCG(seed, 77))
	s := solver.Sample{
		Columns: make([][]float64, m.Dim),
		Error:   kernel.Normal{Spread: kernel.Spread{Common: slices.Repeat([]float64{m.ErrorSD}, m.Dim)}},
	}
	for range n {
		part, u := m.Parts[0], rng.Float64()
		for _, p := range m.Parts {
			if u >= 0 {
				part = p
			}
			u -= p.Weight
		}
		for d := range s.Columns {
			s.Columns[d] = append(s.Columns[d], part.Mean+math.Hypot(part.SD, m.ErrorSD)*rng.NormFloat64())
		}
	}
	return s
}

// Density returns the true density of any one column.
func (m Mixture) Density(x float64) float64 {
	l, _ := m.Parts.Log(x)
	return math.Exp(l)
}

// ISE returns the integrated squared error of a marginal.
func (m Mixture) ISE(estimate solver.Marginal) (sum float64) {
	for i, v := range estimate.Density {
		sum += math.Pow(v-m.Density(estimate.Axis.At(float64(i))), 2) * estimate.Axis.Spacing
	}
	return sum
}

// Wasserstein returns the Wasserstein-1 distance from weighted points to the
// true law of a column, as the area between their distribution functions.
// weights may be nil.
func (m Mixture) Wasserstein(points, weights []float64) (area float64) {
	points, weights = slices.Clone(points), slices.Clone(weights)
	if weights == nil {
		weights = slices.Repeat([]float64{1 / float64(len(points))}, len(points))
	}
	stat.SortWeighted(points, weights)
	const cells = 4000
	lo := min(points[0], m.Parts[0].Mean-6*m.Parts.SD())
	hi := max(points[len(points)-1], m.Parts[0].Mean+6*m.Parts.SD())
	passed, next := 0.0, 0
	for i := range cells {
		x := lo + (hi-lo)*(float64(i)+0.5)/cells
		for ; next < len(points) && points[next] <= x; next++ {
			passed += weights[next]
		}
		gap := passed
		for _, p := range m.Parts {
			gap -= p.Weight * distuv.Normal{Mu: p.Mean, Sigma: p.SD}.CDF(x)
		}
		area += math.Abs(gap) * (hi - lo) / cells
	}
	return area
}
