package linear

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/par"
)

// System is data ≈ Kernel·f + Σ cₖ·Nuisance[k], where the cₖ are free and each datum has the given SD.
type System struct {
	Kernel, Nuisance [][]float64
	Data, SD         []float64
}

// Reduced is a System in few rows: for any f, its χ² at the best cₖ is |A·f − B|² + Rest.
type Reduced struct {
	A    *Matrix
	B    []float64
	Rest float64
	// Count is the number of data, less that of the nuisance terms.
	Count int

	system   System
	nuisance Pivoted // its columns are the nuisance terms, the cells and the data
}

// gram returns the products of the columns of [Nuisance | Kernel | Data], each row over its SD.
func (s System) gram() *Matrix {
	const block, parts = 256, 8 // rows that stay in the cache; a number that does not depend on the threads
	m, terms := len(s.Data), len(s.Nuisance)
	width, blocks := terms+len(s.Kernel[0])+1, (m+block-1)/block
	sums := make([]*Matrix, min(parts, blocks))
	par.For(len(sums), func(part int) {
		sum, one, columns := New(width, width), New(width, width), New(width, min(m, block+4))
		for from := part * block; from < m; from += len(sums) * block {
			if from+block > m {
				clear(columns.data)
			}
			for i := range min(block, m-from) {
				at, weight := i, 1/s.SD[from+i]
				for _, term := range s.Nuisance {
					columns.data[at], at = weight*term[from+i], at+columns.stride
				}
				for _, v := range s.Kernel[from+i] {
					columns.data[at], at = flushed(weight*v), at+columns.stride
				}
				columns.data[at] = weight * s.Data[from+i]
			}
			floats.Add(sum.data, one.Product(columns, columns).data)
		}
		sums[part] = sum
	})
	for _, sum := range sums[1:] {
		floats.Add(sums[0].data, sum.data)
	}
	return sums[0]
}

// flushed drops a value whose square would underflow, which processors handle very slowly.
func flushed(v float64) float64 {
	if math.Abs(v) < 1e-140 {
		return 0
	}
	return v
}

// Reduce keeps as many rows as the kernel has independent columns, to the precision of their products.
func (s System) Reduce() *Reduced {
	const precision = 1e-14
	terms, n := len(s.Nuisance), len(s.Kernel[0])
	p := NewPivoted(s.gram())
	whole := slices.Clone(p.Left)
	for k := range terms {
		p.Extend(k, k+1, 100*precision*whole[k])
	}
	r := &Reduced{system: s, nuisance: *p, Count: len(s.Data) - len(p.Rows)}
	rows := p.Extend(terms, terms+n, precision*slices.Max(whole[terms:terms+n])).Rows[len(r.nuisance.Rows):]
	rows = rows[:max(0, min(len(rows), r.Count))]
	r.A, r.Rest = New(len(rows), n), max(0, p.Left[terms+n])
	for i, row := range rows {
		copy(r.A.Row(i), row[terms:])
		r.B = append(r.B, row[terms+n])
	}
	return r
}

// Misfit returns χ².
func (r *Reduced) Misfit(f []float64) float64 {
	d := floats.Distance(r.A.Times(f), r.B, 2)
	return d*d + r.Rest
}

// Coefficients returns the best cₖ for an f.
func (r *Reduced) Coefficients(f []float64) []float64 {
	terms := len(r.system.Nuisance)
	c := make([]float64, terms)
	for k, row := range slices.Backward(r.nuisance.Rows) {
		pivot := r.nuisance.Pivots[k]
		c[pivot] = (row[len(row)-1] - floats.Dot(row[terms:len(row)-1], f) - floats.Dot(row[:terms], c)) / row[pivot]
	}
	return c
}

// Fitted returns what an f, with the best cₖ, gives for each datum.
func (r *Reduced) Fitted(f []float64) []float64 {
	fitted := make([]float64, len(r.system.Data))
	par.Chunks(len(fitted), 4096, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			fitted[i] = floats.Dot(r.system.Kernel[i], f)
		}
	})
	for k, c := range r.Coefficients(f) {
		floats.AddScaled(fitted, c, r.system.Nuisance[k])
	}
	return fitted
}

// Normal returns AᵀA and AᵀB.
func (r *Reduced) Normal() (gram *Matrix, target []float64) {
	t := r.A.Transposed()
	return t.Gram(), t.Times(r.B)
}

// NonNegative returns the f ≥ 0 of least misfit, and how many of its cells are above 0.
func (r *Reduced) NonNegative() (f []float64, used int) {
	gram, target := r.Normal()
	f = NonNegative(gram, target, nil)
	return f, floats.Count(func(v float64) bool { return v > 0 }, f)
}

// LeastMisfit returns the misfit of NonNegative's f, and how many cells that uses.
func (r *Reduced) LeastMisfit() (misfit float64, used int) {
	f, used := r.NonNegative()
	return r.Misfit(f), used
}
