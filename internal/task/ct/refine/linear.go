package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fredholm/internal/base/simd"
	"fredholm/internal/task/ct/acquisition"
)

// linear is the least squares problem of cancelling a residual by some columns.
type linear struct {
	gram   [][]float64 // the columns' products with each other
	pull   []float64   // and with the residual
	misfit float64     // the residual's own square
}

func newLinear(residual []float32, columns [][]float32) *linear {
	l := &linear{misfit: float64(simd.Dot(residual, residual))}
	for i, column := range columns {
		l.pull = append(l.pull, float64(simd.Dot(column, residual)))
		l.gram = append(l.gram, make([]float64, len(columns)))
		for k, other := range columns[:i+1] {
			l.gram[i][k] = float64(simd.Dot(column, other))
			l.gram[k][i] = l.gram[i][k]
		}
	}
	return l
}

// term is one unknown: a mixture of the columns.
type term struct {
	mix, gram []float64
	// ridge keeps a term that the data cannot see near zero.
	ridge float64
}

func (l *linear) term(mix []float64) term {
	const rounding = 1e-5 // of the products, which are in single precision
	t := term{mix: mix, gram: make([]float64, len(mix)), ridge: math.SmallestNonzeroFloat32}
	for i, v := range mix {
		if v != 0 {
			floats.AddScaled(t.gram, v, l.gram[i])
			t.ridge += rounding * v * v * l.gram[i][i]
		}
	}
	return t
}

// column returns the term of one column alone.
func (l *linear) column(i int) term {
	mix := make([]float64, len(l.pull))
	mix[i] = 1
	return l.term(mix)
}

// solve returns how much of each term to add, and the misfit that is left.
func (l *linear) solve(terms []term) (amounts []float64, misfit float64) {
	n := len(terms)
	if n == 0 {
		return nil, l.misfit
	}
	normal, pull, scale := mat.NewSymDense(n, nil), make([]float64, n), make([]float64, n)
	for i, t := range terms {
		scale[i] = 1 / math.Sqrt(max(0, floats.Dot(t.mix, t.gram))+t.ridge)
		pull[i] = -scale[i] * floats.Dot(t.mix, l.pull)
		for k, other := range terms[:i] {
			normal.SetSym(i, k, scale[i]*scale[k]*floats.Dot(t.mix, other.gram))
		}
		normal.SetSym(i, i, 1)
	}
	var factor mat.Cholesky
	amounts = make([]float64, n)
	if !factor.Factorize(normal) || factor.SolveVecTo(mat.NewVecDense(n, amounts), mat.NewVecDense(n, pull)) != nil {
		return make([]float64, n), l.misfit
	}
	misfit = max(l.misfit-floats.Dot(amounts, pull), 1e-6*l.misfit)
	floats.Mul(amounts, scale)
	return amounts, misfit
}

// candidate is a move of unknown size, with a term for each of its parts from the first on.
type candidate struct {
	acquisition.Move
	first int
	terms []term
}

// jumps returns a move between each two neighbouring groups of views.
func jumps(groups [][]int) (moves []acquisition.Move) {
	fewest := max(2, len(groups)/16) // to either side; fewer cannot tell the size of a jump
	for i := fewest; i <= len(groups)-fewest; i++ {
		before, after := groups[i-1], groups[i]
		if before[0] > after[0] {
			before, after = after, before
		}
		moves = append(moves, acquisition.Move{From: slices.Max(before), To: slices.Min(after)})
	}
	return moves
}

// chooseMoves adds to some terms the moves that each cut the misfit by a factor, the best first.
func (l *linear) chooseMoves(others []term, candidates []candidate, factor float64) (chosen []candidate) {
	const most = 4
	_, misfit := l.solve(others)
	for len(chosen) < most && len(candidates) > 0 {
		misfits := make([]float64, len(candidates))
		for i, c := range candidates {
			_, misfits[i] = l.solve(slices.Concat(others, c.terms))
		}
		best := floats.MinIdx(misfits)
		if !(factor*misfits[best] < misfit) {
			break
		}
		chosen, others, misfit = append(
			chosen,
			candidates[best],
		), slices.Concat(
			others,
			candidates[best].terms,
		), misfits[best]
	}
	return chosen
}

func termsOf(moves []candidate) (terms []term) {
	for _, c := range moves {
		terms = append(terms, c.terms...)
	}
	return terms
}

// sized gives moves the amounts of their terms, to a hundredth of a pixel, and puts them in order.
func sized(moves []candidate, amounts []float64) (m acquisition.Motion) {
	for i, c := range moves {
		m[i] = c.Move
		for k := range c.terms {
			m[i].By[c.first+k], amounts = math.Round(100*amounts[0])/100+0, amounts[1:] // no negative zero
		}
	}
	slices.SortFunc(m[:len(moves)], func(a, b acquisition.Move) int { return a.From - b.From })
	return m
}
