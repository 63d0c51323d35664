// Package baseline holds the methods that the solver is compared with. Each tunes
// itself from the data, as a careful user of it would.
package baseline

import (
	"cmp"
	"context"
	"errors"

	"fredholm/internal/base/holdout"
	"fredholm/internal/em"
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
	e, err := em.New(p)
	if err != nil {
		return EMResult{}, 0, err
	}
	observed := holdout.Observed(p.Data)
	s.Batch = cmp.Or(s.Batch, em.Batch(rows))
	if s.Updates == 0 || sd == 0 {
		updates, tunedSD := e.Tune(ctx, holdout.New(rows, observed, s.Seed), s.Batch, s.Updates, sd, nil)
		if sd == 0 {
			s.Updates, sd = updates, tunedSD*factor(s.Smoothing, asWidth)
		} else {
			s.Updates = max(1, int(float64(updates)*factor(s.Smoothing, asIterations)))
		}
	}
	e.Reset(solver.AllRows(p.Operator), observed, s.Batch)
	for k := 0; k < s.Updates && ctx.Err() == nil; k++ {
		e.Update(k)
		if s.Observe != nil {
			s.Observe(k+1, e.Estimate(sd))
		}
	}
	return EMResult{e.Estimate(sd), s.Updates, e.Subsets()}, sd, ctx.Err()
}
