// Package mix finds the weighted mean of several estimates that best predicts data which none
// of them saw: stacked regression (Breiman, Machine Learning 24, 1996).
package mix

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// Trial holds the residuals of each estimate on held-out data. Those are in groups, such as
// views, whose noise is independent. The loss of residuals r is ⟨r, W·r⟩, for a symmetric W.
type Trial struct {
	// Weigh sets dst = W·r for a group. If it is nil, W is the identity.
	Weigh func(dst, r []float32)

	residuals [][][]float32 // by estimate and group
	// products has ⟨rⱼ, W·rₖ⟩ by j, k ≤ j and group.
	products [][][]float64
}

// Add enters an estimate by its residuals in each group. Estimates are numbered in this order.
func (t *Trial) Add(groups [][]float32) {
	const run = 1024 // values that float32 can add up well
	t.residuals = append(t.residuals, groups)
	products := make([][]float64, len(t.residuals))
	for k := range products {
		products[k] = make([]float64, len(groups))
	}
	par.For(len(groups), func(g int) {
		weighed := groups[g]
		if t.Weigh != nil {
			weighed = make([]float32, len(weighed))
			t.Weigh(weighed, groups[g])
		}
		for k, other := range t.residuals {
			for i := 0; i < len(weighed); i += run {
				products[k][g] += float64(simd.Dot(weighed[i:min(len(weighed), i+run)], other[g][i:]))
			}
		}
	})
	t.products = append(t.products, products)
}

// Under returns the same estimates' trial with another W.
func (t *Trial) Under(weigh func(dst, r []float32)) *Trial {
	other := &Trial{Weigh: weigh}
	for _, groups := range t.residuals {
		other.Add(groups)
	}
	return other
}

// RemoveLast undoes Add.
func (t *Trial) RemoveLast() {
	t.residuals, t.products = t.residuals[:len(t.residuals)-1], t.products[:len(t.products)-1]
}

func (t *Trial) groups() int { return len(t.residuals[0]) }

// product is ⟨r, W·s⟩ in one group, for two weighted sums r and s of the residuals.
func (t *Trial) product(r, s []float64, group int) (sum float64) {
	for j, a := range r {
		for k, b := range s {
			sum += a * b * t.products[max(j, k)][min(j, k)][group]
		}
	}
	return sum
}

func (t *Trial) loss(weights []float64, group int) float64 { return t.product(weights, weights, group) }

// Weights returns those of the best mean, which add up to 1. Each is 0, or at least least.
func (t *Trial) Weights(least float64) []float64 { return t.weights(least, 0, 1) }

// Rule turns the best weights into those that are used. doubt is the standard error of the last.
type Rule func(weights []float64, doubt float64) []float64

// Ruled returns the weights that a rule makes of the best.
func (t *Trial) Ruled(least float64, rule Rule) []float64 { return t.ruled(least, rule, 0, 1) }

func (t *Trial) ruled(least float64, rule Rule, first, every int) []float64 {
	weights := t.weights(least, first, every)
	last := len(weights) - 1
	if weights[last] == 1 {
		return rule(weights, 0)
	}
	// The loss is a parabola on the way from the mean of the rest to the last estimate. Each group pulls
	// along that line by its own slope, and the spread of those over the curvature is the error.
	rest := slices.Clone(weights)
	rest[last] = 0
	floats.Scale(1/floats.Sum(rest), rest)
	way := floats.SubTo(make([]float64, len(rest)), t.alone(last), rest)
	var slopes []float64
	var curvature float64
	for g := first; g < t.groups(); g += every {
		slopes, curvature = append(slopes, t.product(weights, way, g)), curvature+t.product(way, way, g)
	}
	return rule(weights, stat.StdDev(slopes, nil)*math.Sqrt(float64(len(slopes)))/max(curvature, 1e-300))
}

// weights goes by every so many groups from the first. There are few estimates, so it tries
// every subset of them.
func (t *Trial) weights(least float64, first, every int) (best []float64) {
	n := len(t.products)
	sum := mat.NewSymDense(n, nil)
	for j, products := range t.products {
		for k, byGroup := range products {
			for g := first; g < len(byGroup); g += every {
				sum.SetSym(j, k, sum.At(j, k)+byGroup[g])
			}
		}
	}
	best, lowest := t.alone(0), math.Inf(1)
	for subset := 1; subset < 1<<n; subset++ {
		if weights := leastSquares(sum, subset); allowed(weights, least) {
			w := mat.NewVecDense(n, weights)
			if loss := mat.Inner(w, sum, w); loss < lowest {
				best, lowest = weights, loss
			}
		}
	}
	return best
}

func (t *Trial) alone(estimate int) []float64 {
	weights := make([]float64, len(t.products))
	weights[estimate] = 1
	return weights
}

func allowed(weights []float64, least float64) bool {
	for _, w := range weights {
		if w != 0 && !(w >= least) {
			return false
		}
	}
	return weights != nil
}

// leastSquares minimises wᵀ·sum·w, where the weights add up to 1 and are 0 but for the bits of
// subset. It returns nil if some of those estimates are the same.
func leastSquares(sum *mat.SymDense, subset int) []float64 {
	var members []int
	for k := range sum.SymmetricDim() {
		if subset>>k&1 == 1 {
			members = append(members, k)
		}
	}
	var part mat.SymDense
	var solution mat.VecDense
	part.SubsetSym(sum, members)
	if solution.SolveVec(&part, mat.NewVecDense(len(members), slices.Repeat([]float64{1}, len(members)))) != nil {
		return nil
	}
	weights := make([]float64, sum.SymmetricDim())
	for i, k := range members {
		weights[k] = solution.AtVec(i) / mat.Sum(&solution)
	}
	return weights
}

// Comparison is how the best mean did against one of the estimates.
type Comparison struct {
	// Groups is how many there are, and Better in how many the mean had the lower loss.
	Groups, Better int
	// Ratio is the root of the mean's loss over the estimate's.
	Ratio float64
	// Z is the mean's gain in standard errors.
	Z float64
}

// Compare scores the even groups with weights that were fitted to the odd ones, and the reverse,
// so that the weights have not seen what judges them.
func (t *Trial) Compare(least float64, rule Rule, estimate int) Comparison {
	c := Comparison{Groups: t.groups(), Ratio: 1}
	crossed := [2][]float64{t.ruled(least, rule, 1, 2), t.ruled(least, rule, 0, 2)}
	theirs, gains := make([]float64, c.Groups), make([]float64, c.Groups)
	for g := range gains {
		theirs[g] = t.loss(t.alone(estimate), g)
		if gains[g] = theirs[g] - t.loss(crossed[g%2], g); gains[g] > 0 {
			c.Better++
		}
	}
	if mean, sd := stat.MeanStdDev(gains, nil); sd > 0 {
		c.Ratio = math.Sqrt(max(0, 1-floats.Sum(gains)/floats.Sum(theirs)))
		c.Z = mean / stat.StdErr(sd, float64(c.Groups))
	}
	return c
}
