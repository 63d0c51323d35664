package linear

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Cholesky is the lower triangle L of a matrix L·Lᵀ. Its zero value is empty, and it keeps its memory.
type Cholesky struct {
	n      int
	packed []float64
}

func (c *Cholesky) row(i int) []float64 { return c.packed[i*(i+1)/2:][:i+1] }

// Keep forgets all but the first n rows and columns.
func (c *Cholesky) Keep(n int) { c.n, c.packed = n, c.packed[:n*(n+1)/2] }

// Append adds a row and a column, given the entries before the diagonal and the one on it. Rounding
// can leave too little of that, so at least the given amount is kept.
func (c *Cholesky) Append(before []float64, diagonal, least float64) {
	c.packed = append(append(c.packed, before...), 0)
	row := c.row(c.n)
	c.Forward(row[:c.n])
	row[c.n] = math.Sqrt(max(diagonal-floats.Dot(row, row), least))
	c.n++
}

// Factor sets c for g + shift·I, where g is positive semidefinite and shift above 0.
func (c *Cholesky) Factor(g *Matrix, shift float64) {
	c.Keep(0)
	for i := range g.Rows {
		c.Append(g.Row(i)[:i], g.Row(i)[i]+shift, shift)
	}
}

// Forward sets x to L⁻¹x.
func (c *Cholesky) Forward(x []float64) {
	for i := range x {
		row := c.row(i)
		x[i] = (x[i] - floats.Dot(row[:i], x[:i])) / row[i]
	}
}

// Solve sets x to (LLᵀ)⁻¹x, and returns it.
func (c *Cholesky) Solve(x []float64) []float64 {
	c.Forward(x)
	for i := len(x) - 1; i >= 0; i-- {
		row := c.row(i)
		x[i] /= row[i]
		floats.AddScaled(x[:i], -x[i], row[:i])
	}
	return x
}

// LogDeterminant is that of LLᵀ.
func (c *Cholesky) LogDeterminant() (sum float64) {
	for i := range c.n {
		sum += 2 * math.Log(c.row(i)[i])
	}
	return sum
}

// InverseTrace is the trace of (LLᵀ)⁻¹.
func (c *Cholesky) InverseTrace() (sum float64) {
	x := make([]float64, c.n)
	for k := range c.n {
		x[k] = 1 / c.row(k)[k]
		for i := k + 1; i < c.n; i++ {
			row := c.row(i)
			x[i] = -floats.Dot(row[k:i], x[k:i]) / row[i]
		}
		sum += floats.Dot(x[k:], x[k:])
	}
	return sum
}

// Pivoted is a factor R of few rows with RᵀR near a positive semidefinite matrix. Each row takes out the
// column that has most left, so the rows come in order of size.
type Pivoted struct {
	Rows   [][]float64
	Pivots []int
	// Left is the part of the matrix's diagonal that the rows do not account for.
	Left []float64

	of *Matrix
}

// NewPivoted returns a factor with no rows yet.
func NewPivoted(g *Matrix) *Pivoted {
	p := &Pivoted{of: g, Left: make([]float64, g.Rows)}
	for i := range p.Left {
		p.Left[i] = g.Row(i)[i]
	}
	return p
}

// Extend takes out columns from first to before end, until none has more than the tolerance left.
func (p *Pivoted) Extend(first, end int, tolerance float64) *Pivoted {
	for first < end {
		pivot := first + floats.MaxIdx(p.Left[first:end])
		if !(p.Left[pivot] > tolerance) {
			break
		}
		row := slices.Clone(p.of.Row(pivot))
		for _, earlier := range p.Rows {
			floats.AddScaled(row, -earlier[pivot], earlier)
		}
		floats.Scale(1/math.Sqrt(p.Left[pivot]), row)
		for i, v := range row {
			p.Left[i] -= v * v
		}
		p.Left[pivot], p.Rows, p.Pivots = 0, append(p.Rows, row), append(p.Pivots, pivot)
	}
	return p
}

// Interpolate returns the z for which Rᵀz equals u at the pivots.
func (p *Pivoted) Interpolate(u []float64) []float64 {
	z, left := make([]float64, len(p.Rows)), slices.Clone(u)
	for k, row := range p.Rows {
		z[k] = left[p.Pivots[k]] / row[p.Pivots[k]]
		floats.AddScaled(left, -z[k], row)
	}
	return z
}
