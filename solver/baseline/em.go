// Package baseline holds the methods that the solver is compared with. Each tunes
// itself from the data, as a careful user of it would.
package baseline

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"fredholm/internal/base/holdout"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/internal/base/smooth"
	"fredholm/solver"
)

// EMSettings control EM. The zero value chooses everything from the data.
type EMSettings struct {
	Updates int // each uses one subset
	Batch   int // rows in a subset
	Seed    uint64
	// Smoothing widens an automatic filter by its cube root, or else divides the automatic
	// number of updates. 0 means 1.
	Smoothing float64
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
	r, _, err := OSEM(ctx, p, s, solver.None)
	return r, err
}

// OSEM is EM followed by a normal filter with the given SD in cells, as emission
// scans are usually reconstructed. An SD of 0 is chosen on held-out data, together
// with the number of updates. It returns the SD used.
func OSEM(ctx context.Context, p solver.MeshProblem, s EMSettings, sd float64) (EMResult, float64, error) {
	rows, cols := p.Operator.Shape()
	if len(p.Data) != rows*cols {
		return EMResult{}, 0, errors.New("the data do not match the operator")
	}
	e, err := newEM(p)
	if err != nil {
		return EMResult{}, 0, err
	}
	observed := holdout.Observed(p.Data)
	if s.Batch == 0 {
		s.Batch = min(32, max(15, rows/8)) // about eight subsets, each with enough views to see every cell
	}
	if s.Updates == 0 || sd == 0 {
		updates, tunedSD := e.tune(ctx, holdout.New(rows, observed, rand.New(rand.NewPCG(s.Seed, 1))), s, sd)
		if sd == 0 {
			s.Updates, sd = updates, tunedSD*factor(s.Smoothing, asWidth)
		} else {
			s.Updates = max(1, int(float64(updates)*factor(s.Smoothing, asIterations)))
		}
	}
	e.reset(solver.AllRows(p.Operator), observed, s.Batch)
	for k := 0; k < s.Updates && ctx.Err() == nil; k++ {
		e.update(k)
		if s.Observe != nil {
			s.Observe(k+1, e.estimate(sd))
		}
	}
	return EMResult{e.estimate(sd), s.Updates, len(e.batches)}, sd, ctx.Err()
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
	n, cells := len(p.Data), p.Operator.Grid().Len()*solver.Depth(p.Operator)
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
			e.fit[i] = e.weight[i] * max(0, e.data[i]+e.eta) / (max(0, e.fit[i]) + e.offset[i])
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

// tune returns the updates and the filter's SD that best predict held-out data.
// Those that are given stay as they are.
func (e *em) tune(ctx context.Context, split *holdout.Split, s EMSettings, givenSD float64) (updates int, sd float64) {
	const (
		mostUpdates = 5000
		// A filter costs several trials, so it is scored less often. Without one, a
		// score comes after each eighth more updates.
		plainSpacing, filteredSpacing = 8, 3
		firstSD, sdRatio, sdTrials    = 1, 1.15, 10
	)
	loss := func(sd float64) float64 {
		e.problem.Operator.Forward(e.fit, e.filtered(sd), split.TestRows)
		return split.Loss(e.fit, e.offset, e.data, e.eta, e.problem.Loss)
	}
	e.reset(split.FitRows, split.FitWeight, s.Batch)
	updates, sd = max(1, s.Updates), cmp.Or(givenSD, firstSD)
	lowest, check := math.Inf(1), updates
	for k := 1; k <= cmp.Or(s.Updates, min(mostUpdates, updates*3/2+8)) && ctx.Err() == nil; k++ {
		e.update(k - 1)
		if k < check {
			continue
		}
		var trySD, score float64
		if givenSD > 0 {
			trySD, score = givenSD, loss(givenSD)
			check = k + 1 + k/plainSpacing
		} else {
			trySD, score = holdout.Descend(max(sd, firstSD/2.0), sdRatio, sdTrials, loss)
			check = k + 1 + k/filteredSpacing
		}
		if score < lowest {
			updates, sd, lowest = k, trySD, score
		}
	}
	return updates, sd
}

// filtered returns the density itself if the SD is too small to change it.
func (e *em) filtered(sd float64) []float32 {
	if sd < 0.1 {
		return e.density
	}
	grid, out := e.problem.Operator.Grid(), make([]float32, len(e.density))
	taps := simd.NormalTaps(sd, int(min(math.Ceil(4*sd), float64(max(grid.Width, grid.Height)))))
	n, depth := grid.Len(), solver.Depth(e.problem.Operator)
	for z := range depth {
		plane := out[z*n:][:n]
		for k, tap := range taps { // the end planes stand in for those beyond
			simd.Combine(plane, 1, plane, tap, e.density[min(max(z+k-len(taps)/2, 0), depth-1)*n:])
		}
		smooth.Separable(plane, plane, grid.Width, taps, taps)
	}
	return out
}

func (e *em) estimate(sd float64) []float32 {
	out, density := make([]float32, len(e.density)), e.filtered(sd)
	simd.Combine(out, e.unit, density, 0, density)
	return out
}
