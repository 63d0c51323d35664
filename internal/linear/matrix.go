// Package linear has the dense algebra of an equation with a matrix for its kernel. Its products are several
// times as fast as gonum's on the small matrices that a fit multiplies thousands of times.
package linear

import (
	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/simd"
)

// Matrix is stored by rows, padded with zeros to a multiple of 4 each way.
type Matrix struct {
	Rows, Cols int
	stride     int
	data       []float64
}

func padded(n int) int { return (n + 3) &^ 3 }

// New returns a matrix of zeros.
func New(rows, cols int) *Matrix {
	return &Matrix{rows, cols, padded(cols), make([]float64, padded(rows)*padded(cols))}
}

// FromRows copies rows of the given length.
func FromRows(rows [][]float64, cols int) *Matrix {
	m := New(len(rows), cols)
	for i, row := range rows {
		copy(m.Row(i), row)
	}
	return m
}

// Row shares the matrix's memory.
func (m *Matrix) Row(i int) []float64 { return m.data[i*m.stride:][:m.Cols:m.Cols] }

// Transposed returns a copy with rows for columns.
func (m *Matrix) Transposed() *Matrix {
	t := New(m.Cols, m.Rows)
	for i := range m.Rows {
		for k, v := range m.Row(i) {
			t.data[k*t.stride+i] = v
		}
	}
	return t
}

// Product sets m to a·bᵀ, and returns it. If a is b, half of the work is spared.
func (m *Matrix) Product(a, b *Matrix) *Matrix {
	var dots [8]float64
	for i := 0; i < a.Rows; i += 4 {
		for k := 0; k < b.Rows && (a != b || k < i+4); k += 2 {
			simd.Dots(&dots, a.data[i*a.stride:], a.stride, b.data[k*b.stride:], b.stride, a.stride)
			for r := range 4 {
				pair := m.data[(i+r)*m.stride+k:][:2]
				pair[0], pair[1] = dots[2*r], dots[2*r+1]
			}
		}
	}
	for i := 0; a == b && i < m.Rows; i++ {
		for k, v := range m.Row(i)[:i&^3] {
			m.data[k*m.stride+i] = v
		}
	}
	return m
}

// Gram returns m·mᵀ.
func (m *Matrix) Gram() *Matrix { return New(m.Rows, m.Rows).Product(m, m) }

// Apply sets dst to m·x, and returns it.
func (m *Matrix) Apply(dst, x []float64) []float64 {
	var dots [8]float64
	whole := m.Cols &^ 3
	for i := 0; i < m.Rows; i += 4 {
		simd.Dots(&dots, m.data[i*m.stride:], m.stride, x, 0, whole)
		for r := range min(4, m.Rows-i) {
			sum := dots[2*r]
			for k, v := range m.Row(i + r)[whole:] {
				sum += v * x[whole+k]
			}
			dst[i+r] = sum
		}
	}
	return dst
}

// ApplyTransposed sets dst to mᵀ·x, and returns it.
func (m *Matrix) ApplyTransposed(dst, x []float64) []float64 {
	clear(dst)
	for i, v := range x {
		floats.AddScaled(dst, v, m.Row(i))
	}
	return dst
}

// Times returns m·x.
func (m *Matrix) Times(x []float64) []float64 { return m.Apply(make([]float64, m.Rows), x) }

// ScaleColumns sets m to a with each column times its factor, and returns it.
func (m *Matrix) ScaleColumns(a *Matrix, factors []float64) *Matrix {
	for i := range a.Rows {
		floats.MulTo(m.Row(i), a.Row(i), factors)
	}
	return m
}

// Trace is the sum of the diagonal.
func (m *Matrix) Trace() (sum float64) {
	for i := range m.Rows {
		sum += m.Row(i)[i]
	}
	return sum
}
