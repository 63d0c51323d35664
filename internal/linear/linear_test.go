package linear

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

func random(rng *rand.Rand, rows, cols int) [][]float64 {
	values := make([]float64, rows*cols)
	for i := range values {
		values[i] = rng.NormFloat64()
	}
	return slices.Collect(slices.Chunk(values, cols))
}

func dense(m *Matrix) *mat.Dense {
	d := mat.NewDense(m.Rows, m.Cols, nil)
	for i := range m.Rows {
		d.SetRow(i, m.Row(i))
	}
	return d
}

func TestProductsAndFactorsMatchGonum(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	for range 60 {
		r, k, n := 1+rng.IntN(14), 1+rng.IntN(14), 1+rng.IntN(14)
		a, b := FromRows(random(rng, r, n), n), FromRows(random(rng, k, n), n)
		var product, gram, inverse mat.Dense
		product.Mul(dense(a), dense(b).T())
		gram.Mul(dense(a), dense(a).T())
		if !mat.EqualApprox(&product, dense(New(r, k).Product(a, b)), 1e-12) ||
			!mat.EqualApprox(&gram, dense(a.Gram()), 1e-12) ||
			!floats.EqualApprox(mat.Col(nil, 0, &product), a.Times(b.Row(0)), 1e-12) {
			t.Fatalf("a product of %d×%d by %d×%d differs", r, n, n, k)
		}
		var c Cholesky
		c.Factor(a.Gram(), 0.5)
		for i := range r {
			gram.Set(i, i, gram.At(i, i)+0.5)
		}
		if err := inverse.Inverse(&gram); err != nil {
			t.Fatal(err)
		}
		unit := make([]float64, r)
		unit[0] = 1
		got := append(c.Solve(unit), c.LogDeterminant(), c.InverseTrace())
		want := append(mat.Col(nil, 0, &inverse), math.Log(mat.Det(&gram)), inverse.Trace())
		if !floats.EqualApprox(got, want, 1e-9) {
			t.Fatalf("the factor gives %v, want %v", got, want)
		}
	}
}

func TestReducingKeepsTheMisfit(t *testing.T) {
	rng := rand.New(rand.NewPCG(2, 1))
	for _, m := range []int{5, 40, 257, 2600} {
		const n = 9
		s := System{Kernel: random(rng, m, n), Nuisance: random(rng, 2, m), Data: random(rng, 1, m)[0]}
		for range m {
			s.SD = append(s.SD, 0.5+rng.Float64())
		}
		r, f := s.Reduce(), random(rng, 1, n)[0]
		left := r.Fitted(f)
		floats.Sub(left, s.Data)
		floats.Div(left, s.SD)
		if got, want := r.Misfit(f), floats.Dot(left, left); math.Abs(got/want-1) > 1e-9 {
			t.Errorf("%d rows: χ² is %g, and directly %g", m, got, want)
		}
		for _, term := range s.Nuisance {
			if slope := floats.Dot(left, floats.DivTo(make([]float64, m), term, s.SD)); math.Abs(slope) > 1e-8 {
				t.Errorf("%d rows: a nuisance term is not at its best: χ² has the slope %g", m, slope)
			}
		}
	}
}

// The conditions of Karush, Kuhn and Tucker prove a minimum.
func TestNonNegativeMeetsTheConditionsOfAMinimum(t *testing.T) {
	rng := rand.New(rand.NewPCG(3, 1))
	for trial := range 200 {
		m, n := 2+rng.IntN(20), 2+rng.IntN(20)
		columns := FromRows(random(rng, n, m), m)
		gram, target := columns.Gram(), columns.Times(random(rng, 1, m)[0])
		var start []float64
		if trial%2 == 0 && m >= n {
			start = slices.Repeat([]float64{1}, n)
		}
		x := NonNegative(gram, target, start)
		for i, v := range gram.Times(x) {
			if slope := v - target[i]; x[i] < 0 || slope < -1e-7 || x[i] > 0 && slope > 1e-7 {
				t.Fatalf("trial %d: cell %d is %g with the slope %g", trial, i, x[i], slope)
			}
		}
	}
}
