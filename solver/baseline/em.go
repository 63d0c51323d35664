// Package baseline holds the methods that FE-WGF is compared with. Each tunes
// itself from the data, as a careful user of it would.
package baseline

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"fredholm/internal/base/holdout"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/solver"
)

// EMSettings control EM. The zero value chooses everything from the data.
type EMSettings struct {
	Updates int // each uses one subset
	Batch   int // rows in a subset
	Seed    uint64
	// Observe, if set, sees the estimate after each update of the final run.
	Observe func(update int, estimate []float32)
}

// EMResult is the estimate and the number of updates that made it.
type EMResult struct {
	Density []float32
	Updates int
	Subsets int
}

// EM is maximum-likelihood expectation maximisation on a fixed grid, from a
// flat start: π ← π·Kᵀ(μ/Kπ)/Kᵀ1. With subsets of rows it is OSEM (Hudson and
// Larkin, 1994); for a blur it is Richardson-Lucy. Its only regularisation is
// stopping early, at the update that best predicts held-out data.
func EM(ctx context.Context, p solver.MeshProblem, s EMSettings) (EMResult, error) {
	rows, cols := p.Operator.Shape()
	if len(p.Data) != rows*cols {
		return EMResult{}, errors.New("the data do not match the operator")
	}
	e, err := newEM(p)
	if err != nil {
		return EMResult{}, err
	}
	observed := holdout.Observed(p.Data)
	if s.Batch == 0 {
		s.Batch = min(32, max(15, rows/8))
	}
	if s.Updates == 0 {
		s.Updates = e.bestStop(ctx, holdout.New(rows, observed, rand.New(rand.NewPCG(s.Seed, 1))), s.Batch)
	}
	e.reset(solver.AllRows(p.Operator), observed, s.Batch)
	for k := 0; k < s.Updates && ctx.Err() == nil; k++ {
		e.update(k)
		if s.Observe != nil {
			s.Observe(k+1, e.estimate())
		}
	}
	return EMResult{e.estimate(), s.Updates, len(e.batches)}, ctx.Err()
}

type em struct {
	problem                 solver.MeshProblem
	unit, eta               float32
	data, offset, fit       []float32
	weight                  []float32
	batches                 [][]int
	density, gain, reaching []float32
}

func newEM(p solver.MeshProblem) (*em, error) {
	n, cells := len(p.Data), p.Operator.Grid().Len()
	e := &em{problem: p, data: make([]float32, n), offset: make([]float32, n), fit: make([]float32, n),
		density: make([]float32, cells), gain: make([]float32, cells), reaching: make([]float32, cells)}
	var lowest float32
	for _, v := range p.Data {
		if number.Finite(v) {
			e.unit, lowest = max(e.unit, v), min(lowest, v)
		}
	}
	if e.unit == 0 {
		return nil, solver.ErrNoSignal
	}
	// Shifting data and fit alike admits negative values without the bias of clipping.
	e.eta = min(1, 1e-6-lowest/e.unit)
	for i, v := range p.Data {
		e.offset[i] = e.eta
		if !number.Finite(v) {
			continue
		}
		e.data[i] = v / e.unit
		if p.Background != nil && p.Background[i] > 0 {
			e.offset[i] += p.Background[i] / e.unit
		}
	}
	return e, nil
}

func (e *em) reset(rows []int, weight []float32, batch int) {
	e.weight, e.batches = weight, holdout.Batches(rows, batch)
	op := e.problem.Operator
	_, cols := op.Shape()
	for i := range e.density {
		e.density[i] = 1
	}
	op.Forward(e.fit, e.density, e.batches[0])
	var seen, flat float64
	for _, r := range e.batches[0] {
		for i := r * cols; i < (r+1)*cols; i++ {
			seen += float64(weight[i] * max(0, e.data[i]))
			flat += float64(weight[i] * e.fit[i])
		}
	}
	level := float32(max(seen, 1e-6) / max(flat, 1e-6))
	op.Adjoint(e.reaching, weight, rows)
	for i, v := range e.reaching {
		e.density[i] = 0
		if v > 0 {
			e.density[i] = level
		}
	}
}

func (e *em) update(k int) {
	op, rows := e.problem.Operator, e.batches[k%len(e.batches)]
	_, cols := op.Shape()
	op.Forward(e.fit, e.density, rows)
	for _, r := range rows {
		for i := r * cols; i < (r+1)*cols; i++ {
			e.fit[i] = e.weight[i] * max(0, e.data[i]+e.eta) / (e.fit[i] + e.offset[i])
		}
	}
	op.Adjoint(e.gain, e.fit, rows)
	if len(e.batches) > 1 {
		op.Adjoint(e.reaching, e.weight, rows)
	}
	least := 1e-6 * slices.Max(e.reaching)
	for i, reach := range e.reaching {
		if reach > least && e.density[i] > 0 {
			e.density[i] = max(1e-20, e.density[i]*e.gain[i]/reach)
		}
	}
}

func (e *em) bestStop(ctx context.Context, split *holdout.Split, batch int) int {
	const most = 600
	e.reset(split.FitRows, split.FitWeight, batch)
	best, lowest := 1, math.Inf(1)
	for k, check := 1, 1; k <= min(most, best*3/2+8) && ctx.Err() == nil; k++ {
		e.update(k - 1)
		if k < check {
			continue
		}
		check = k + 1 + k/8
		e.problem.Operator.Forward(e.fit, e.density, split.TestRows)
		if loss := split.Loss(e.fit, e.offset, e.data, e.eta, e.problem.Loss); loss < lowest {
			best, lowest = k, loss
		}
	}
	return best
}

func (e *em) estimate() []float32 {
	out := make([]float32, len(e.density))
	simd.Combine(out, e.unit, e.density, 0, e.density)
	return out
}
