package linear

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// activeSet is the state of Lawson and Hanson's method: the cells that are free of their bound, and the
// factor of their part of the matrix.
type activeSet struct {
	gram      *Matrix
	target, x []float64
	free      []int
	factor    Cholesky
}

// NonNegative minimises ½xᵀGx − targetᵀx over x ≥ 0, from a start that may be nil (Lawson and Hanson,
// Solving Least Squares Problems, 1974, chapter 23).
func NonNegative(gram *Matrix, target, start []float64) []float64 {
	const precision = 1e-13
	n := len(target)
	s := activeSet{gram: gram, target: target, x: make([]float64, n)}
	copy(s.x, start)
	for i, v := range s.x {
		if v > 0 {
			s.free = append(s.free, i)
		}
	}
	s.settle()
	fit, barred := make([]float64, n), make([]bool, n)
	for range 20 * n {
		best, most := -1, 0.0
		for i, v := range gram.Apply(fit, s.x) {
			slope, size := target[i]-v, gram.Row(i)[i]
			if s.x[i] == 0 && !barred[i] && slope > precision*max(v, -v) && slope*slope > most*size && size > 0 {
				best, most = i, slope*slope/size
			}
		}
		if best < 0 {
			break
		}
		s.free = append(s.free, best)
		s.settle()
		barred[best] = s.x[best] == 0 // rounding alone favoured it
	}
	return s.x
}

// settle moves to the minimum over the free cells, and binds each that reaches 0 on the way.
func (s *activeSet) settle() {
	const ridge = 1e-14
	var row, goal []float64
	for len(s.free) > 0 {
		for k := s.factor.n; k < len(s.free); k++ {
			row = row[:0]
			for _, i := range s.free[:k+1] {
				row = append(row, s.gram.Row(s.free[k])[i])
			}
			s.factor.Append(row[:k], (1+ridge)*row[k], ridge*row[k])
		}
		goal = goal[:0]
		for _, i := range s.free {
			goal = append(goal, s.target[i])
		}
		s.factor.Solve(goal)
		step, blocked := 1.0, -1
		for k, i := range s.free {
			if reach := s.x[i] / (s.x[i] - goal[k] + 1e-300); !(goal[k] > 0) && !(reach > step) {
				step, blocked = reach, k
			}
		}
		if floats.HasNaN(goal) {
			step = 0
			clear(goal)
		}
		for k, i := range s.free {
			s.x[i] = max(0, s.x[i]+step*(goal[k]-s.x[i]))
		}
		if blocked < 0 {
			return
		}
		s.x[s.free[blocked]] = 0
		s.free = slices.Delete(s.free, blocked, blocked+1)
		s.factor.Keep(blocked)
	}
}
