package imaging

import (
	"cmp"
	"context"
	"math"

	"fredholm/imaging/internal/blocks"
	"fredholm/imaging/internal/frc"
	"fredholm/internal/base/holdout"
	"fredholm/internal/base/simd"
	"fredholm/internal/em"
	"fredholm/solver"
)

// maximisations is the source for counts and blurs: EM at its best, and EM run on past that for
// each half of the data.
type maximisations struct {
	problem solver.MeshProblem
	// filtered has the usual method end with a normal filter, as OSEM does.
	filtered bool
	seed     uint64
	// width and height are those of a blur's pages, whose halves are the colours of a chessboard.
	width, height int
	// tuned is the best estimate that tuning made, without the held-out data.
	tuned []float32
}

// start returns a fit that is ready for the rows and weights that a split leaves.
func (m *maximisations) start(split *holdout.Split) (fit *em.Fit, rows []int, weight []float32) {
	fit, _ = em.New(m.problem) // the data were seen to hold a signal
	fit.Accelerate = !m.filtered
	rows, weight = solver.AllRows(m.problem.Operator), holdout.Observed(m.problem.Data)
	if split != nil && len(rows) > 1 { // its weights may be for one detector row of several
		rows = split.FitRows
	} else if split != nil {
		weight = split.FitWeight
	}
	return fit, rows, weight
}

func (m *maximisations) batch() int {
	rows, _ := m.problem.Operator.Shape()
	return em.Batch(rows)
}

// tune fills in the recipe, unless it has its updates.
func (m *maximisations) tune(ctx context.Context, r *Recipe) {
	if r.Updates > 0 {
		return
	}
	fit, rows, observed := m.start(nil)
	sd := solver.None
	if m.tuned = fit.Estimate(0); m.filtered {
		sd = 0
	}
	r.Updates, sd = fit.Tune(ctx, holdout.New(len(rows), observed, m.seed), m.batch(), 0, sd,
		func(sd float64) { m.tuned = fit.Estimate(sd) })
	r.SD = math.Round(100*sd) / 100
}

// lengthened returns the updates that go so many times as far. Momentum squares their effect.
func (m *maximisations) lengthened(updates int, factor float64) float64 {
	if !m.filtered {
		factor = math.Sqrt(factor)
	}
	return factor * float64(updates)
}

func iterate(ctx context.Context, fit *em.Fit, updates, sd float64) []float32 {
	for k := 0; k < max(1, int(math.Round(updates))) && ctx.Err() == nil; k++ {
		fit.Update(k)
	}
	return fit.Estimate(sd)
}

func (m *maximisations) usual(ctx context.Context, split *holdout.Split, r *Recipe) []float32 {
	if m.tune(ctx, r); split != nil {
		return m.tuned
	}
	fit, rows, weight := m.start(split)
	fit.Reset(rows, weight, m.batch())
	smoothing := cmp.Or(r.Smoothing, 1)
	if m.filtered {
		return iterate(ctx, fit, float64(r.Updates), r.SD*math.Cbrt(smoothing))
	}
	return iterate(ctx, fit, m.lengthened(r.Updates, 1/smoothing), 0)
}

func (m *maximisations) halves(ctx context.Context, split *holdout.Split, r *Recipe) halves {
	m.tune(ctx, r)
	const runOn = 1.5 // past EM's best, since the filter will take away the noise
	fit, rows, weight := m.start(split)
	var estimates [2][]float32
	for half := range estimates {
		if even, odd := alternate(rows); len(rows) > 1 {
			fit.Reset([][]int{even, odd}[half], weight, m.batch())
		} else {
			fit.Reset(rows, m.chessboard(weight, half), m.batch())
		}
		estimates[half] = iterate(ctx, fit, m.lengthened(r.Updates, runOn), 0)
	}
	grid := m.problem.Operator.Grid()
	return newHalves(estimates[0], estimates[1],
		blocks.Shape{Width: grid.Width, Height: grid.Height, Depth: solver.Depth(m.problem.Operator)})
}

// chessboard returns the values of one colour, and zeros for the other.
func (m *maximisations) chessboard(values []float32, colour int) []float32 {
	out := make([]float32, len(values))
	for row := range len(values) / m.width {
		for x := (row%m.height + row/m.height + colour) % 2; x < m.width; x += 2 {
			out[row*m.width+x] = values[row*m.width+x]
		}
	}
	return out
}

// resolution is that of a blurred image itself, whatever is made of it.
func (m *maximisations) resolution(context.Context, halves) float64 {
	data := (&Image{m.width, len(m.problem.Data) / m.width, m.problem.Data}).Clone()
	BridgeAll(data)
	noise := m.chessboard(data.Pix, 0)
	simd.Combine(noise, 2, noise, -1, data.Pix)
	return frc.Resolution(data.Pix, noise, m.width, m.height)
}
