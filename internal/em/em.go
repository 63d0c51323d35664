// Package em is maximum-likelihood expectation maximisation on a fixed grid, from a flat start:
// π ← π·Kᵀ(μ/Kπ)/Kᵀ1. It serves the rival methods, and the default where that blends with them.
package em

import (
	"cmp"
	"context"
	"math"
	"slices"

	"fredholm/internal/base/holdout"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/internal/base/smooth"
	"fredholm/solver"
)

// Fit is the state of the iteration.
type Fit struct {
	// Accelerate adds Nesterov's momentum to updates that use all the rows. After k of them the estimate is
	// much like that after k + k²/8 plain ones.
	Accelerate bool

	problem                 solver.MeshProblem
	unit, eta               float32
	data, offset, fit       []float32
	weight                  []float32
	batches                 [][]int
	density, gain, reaching []float32
	last                    []float32 // the density before the latest update
}

// New returns the fit of a problem, which must be Reset before use.
func New(p solver.MeshProblem) (*Fit, error) {
	n, cells := len(p.Data), p.Operator.Grid().Len()*solver.Depth(p.Operator)
	e := &Fit{problem: p, data: make([]float32, n), offset: make([]float32, n), fit: make([]float32, n),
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

// Reset starts from a flat estimate, to fit the listed rows with their weights in subsets of a size.
func (e *Fit) Reset(rows []int, weight []float32, batch int) {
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
	// A blur by Fourier transform reaches every cell by its rounding errors, which would then steer them.
	least := 1e-4 * slices.Max(e.reaching)
	for i, v := range e.reaching {
		e.density[i] = 0
		if v > least {
			e.density[i] = level
		}
	}
}

// Update takes step k, counted from 0.
func (e *Fit) Update(k int) {
	if e.Accelerate && len(e.batches) == 1 {
		e.leap(k)
	}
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

// Tune returns the updates and the filter's SD that best predict held-out data.
// Those that are given, and so are not 0, stay as they are. improved, if not nil, is called with each better SD
// while the fit holds the estimate to go with it.
func (e *Fit) Tune(
	ctx context.Context, split *holdout.Split, batch, givenUpdates int, givenSD float64, improved func(sd float64),
) (updates int, sd float64) {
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
	e.Reset(split.FitRows, split.FitWeight, batch)
	updates, sd = max(1, givenUpdates), cmp.Or(givenSD, firstSD)
	lowest, check := math.Inf(1), updates
	for k := 1; k <= cmp.Or(givenUpdates, min(mostUpdates, updates*3/2+8)) && ctx.Err() == nil; k++ {
		e.Update(k - 1)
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
			if improved != nil {
				improved(sd)
			}
		}
	}
	return updates, sd
}

// filtered returns the density itself if the SD is too small to change it.
func (e *Fit) filtered(sd float64) []float32 {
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

// Estimate returns the density so far, after a normal filter with an SD in cells.
func (e *Fit) Estimate(sd float64) []float32 {
	out, density := make([]float32, len(e.density)), e.filtered(sd)
	simd.Combine(out, e.unit, density, 0, density)
	return out
}

// Subsets returns how many the rows are dealt into.
func (e *Fit) Subsets() int { return len(e.batches) }

// Batch returns the usual size of a subset: about eight of them, each with enough views to see every cell.
func Batch(rows int) int { return min(32, max(15, rows/8)) }

// leap carries the density on in the direction of its last change.
func (e *Fit) leap(k int) {
	const leastShare = 0.2 // a cell that reached zero could never grow again
	if k < 2 {
		e.last = append(e.last[:0], e.density...)
		return
	}
	momentum := float32(k-1) / float32(k+2)
	for i, v := range e.density {
		e.density[i], e.last[i] = max(leastShare*v, v+momentum*(v-e.last[i])), v
	}
}
