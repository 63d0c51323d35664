package baseline

import (
	"cmp"
	"context"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/linear"
	"fredholm/solver"
)

// Rule chooses Tikhonov's α.
type Rule int

// The rules: generalised cross-validation (Golub, Heath and Wahba, Technometrics 21, 215, 1979), and the
// corner of the L-curve (Hansen, SIAM Rev. 34, 561, 1992).
const (
	GCV Rule = iota
	LCurve
)

// Tradeoff is a point of the L-curve: the norms of the weighted residuals and of the second differences at an α.
type Tradeoff struct{ Alpha, Residual, Roughness float64 }

// TikhonovResult is the fit, and the curve along which its α was sought.
type TikhonovResult struct {
	solver.EquationResult
	Curve  []Tradeoff
	Chosen Tradeoff
}

// tikhonov keeps what fits at several α share.
type tikhonov struct {
	*linear.Reduced
	gram, bends, penalty *linear.Matrix
	target, amount       []float64
}

func newTikhonov(r *linear.Reduced) *tikhonov {
	n := r.A.Cols
	t := &tikhonov{Reduced: r, bends: linear.New(n-2, n)}
	t.gram, t.target = r.Normal()
	for i := range n - 2 {
		copy(t.bends.Row(i)[i:], []float64{1, -2, 1})
	}
	t.penalty = t.bends.Transposed().Gram()
	return t
}

// fit starts from the last one. Its degrees of freedom are those of the fit with no bound, as is usual.
func (t *tikhonov) fit(alpha float64) (point Tradeoff, freedom float64) {
	size, both := t.gram.Trace()/float64(t.gram.Rows), linear.New(t.gram.Rows, t.gram.Rows)
	for i := range both.Rows {
		floats.AddScaledTo(both.Row(i), t.gram.Row(i), alpha*size, t.penalty.Row(i))
	}
	t.amount = linear.NonNegative(both, t.target, t.amount)
	var factor linear.Cholesky
	factor.Factor(both, 1e-15*both.Trace()/float64(both.Rows))
	for i := range t.A.Rows {
		row := slices.Clone(t.A.Row(i))
		factor.Forward(row)
		freedom += floats.Dot(row, row)
	}
	return Tradeoff{alpha, math.Sqrt(t.Misfit(t.amount)), floats.Norm(t.bends.Times(t.amount), 2)}, freedom
}

// Tikhonov minimises χ² + α·s·|second differences|² over amounts that are not negative, where s is the mean
// square of the weighted kernel's columns. Strength is α.
func Tikhonov(ctx context.Context, e solver.Equation, rule Rule, s Settings) (TikhonovResult, error) {
	const strongest, decades, perDecade = 1e8, 18, 2
	w, err := weigh(ctx, e)
	if err != nil {
		return TikhonovResult{}, err
	}
	t := newTikhonov(w.reduced)
	var (
		out    TikhonovResult
		scores []float64
	)
	for k := 0; k <= decades*perDecade && ctx.Err() == nil; k++ {
		point, freedom := t.fit(strongest * math.Pow(10, -float64(k)/perDecade))
		out.Curve, scores = append(out.Curve, point), append(scores, point.Residual/max(float64(t.Count)-freedom, 1e-3))
	}
	if ctx.Err() != nil {
		return out, ctx.Err()
	}
	alpha := out.Curve[floats.MinIdx(scores)].Alpha
	if rule == LCurve {
		alpha = corner(out.Curve)
	}
	var freedom float64
	out.Chosen, freedom = t.fit(cmp.Or(s.Strength, alpha*factor(s.Smoothing, asWeight)))
	out.EquationResult = w.result(t.amount, freedom)
	out.Alpha = out.Chosen.Alpha
	return out, nil
}

// corner returns the α at which the curve, in logarithms, bends most. Points crowd together at its ends,
// where rounding would make bends, so only those that are some way apart count.
func corner(curve []Tradeoff) float64 {
	const apart = 0.1
	step := func(from, to Tradeoff) complex128 {
		return complex(math.Log(to.Residual/from.Residual), math.Log((to.Roughness+1e-300)/(from.Roughness+1e-300)))
	}
	kept := []Tradeoff{curve[0]}
	for _, p := range curve {
		if cmplx.Abs(step(kept[len(kept)-1], p)) > apart {
			kept = append(kept, p)
		}
	}
	alpha, most := kept[len(kept)-1].Alpha, math.Inf(-1)
	for i := 1; i < len(kept)-1; i++ {
		before, after := step(kept[i-1], kept[i]), step(kept[i], kept[i+1])
		// Menger's curvature: twice the sine of the turn over the chord.
		if bend := -math.Sin(cmplx.Phase(after/before)) / cmplx.Abs(before+after); bend > most {
			alpha, most = kept[i].Alpha, bend
		}
	}
	return alpha
}
