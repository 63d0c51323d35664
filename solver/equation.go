package solver

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"fredholm/internal/base/number"
	"fredholm/internal/linear"
	"fredholm/solver/internal/average"
)

// EquationNoise says how the noise of an Equation's data is known.
type EquationNoise int

// The kinds of noise. Where its level is not known, it is measured from the residuals.
const (
	// EvenNoise is the same for all data.
	EvenNoise = EquationNoise(average.Even)
	// CountNoise is Poisson's.
	CountNoise = EquationNoise(average.Counts)
	// ProportionalNoise follows the values, down to a floor.
	ProportionalNoise = EquationNoise(average.Proportional)
	// StatedNoise has the Equation's SD. Like CountNoise, it is raised if no fit comes near it.
	StatedNoise = EquationNoise(average.Stated)
	// RelativeNoise has the Equation's SD, times an unknown factor.
	RelativeNoise = EquationNoise(average.Relative)
)

// Equation is g(y) = ∫ k(x, y) f(x) dx on a grid: Data ≈ Kernel·amount, where no cell's amount is negative.
type Equation struct {
	// Kernel has a row for each datum and a column for each cell, and may have either sign. Neighbouring cells
	// should be neighbours in x, and neighbouring data in y.
	Kernel [][]float64
	Data   []float64
	Noise  EquationNoise
	// SD is for StatedNoise and RelativeNoise.
	SD []float64
	// Nuisance are terms of any sign and size that the data may also hold, such as a constant. Each has a
	// value for each datum.
	Nuisance [][]float64
}

// Peak is a run of cells between two valleys.
type Peak struct {
	First, Top, Last int
	// Merges says that a single peak would fit as well as this one and the next.
	Merges bool
}

// EquationResult is the amount in each cell, with a pointwise 90% band.
type EquationResult struct {
	Amount, Lower, Upper []float64
	// Draws give a band for anything that is computed from the amounts.
	Draws [][]float64
	// Fitted and SD are each datum's fit and noise. Coefficients are those of the nuisance terms.
	Fitted, SD, Coefficients []float64
	// Freedom is the effective number of parameters. Evidence is the logarithm of a marginal
	// likelihood, which compares kernels for the same data and the same shape of the noise.
	Freedom, Evidence float64
	// Inflation is how many neighbouring residuals count as one. It is 1 unless they are correlated, and
	// multiplies the noise's variance in the fit and its band.
	Inflation float64
	// Unseen marks the cells in which the data could not place an amount.
	Unseen []bool
	Peaks  []Peak
	Report
}

// Check reports an equation that cannot be solved.
func (e Equation) Check() error {
	const fewest = 2
	m := len(e.Data)
	switch {
	case len(e.Kernel) != m:
		return fmt.Errorf("the kernel has %d rows for %d data", len(e.Kernel), m)
	case m < fewest+len(e.Nuisance) || len(e.Kernel[0]) < fewest:
		return errors.New("an equation needs at least 2 cells, and 2 data more than it has nuisance terms")
	case e.Noise < EvenNoise || e.Noise > RelativeNoise:
		return errors.New("the kind of noise is unknown")
	case e.Noise >= StatedNoise && (len(e.SD) != m || !number.AllFinite(e.SD) || !(slices.Min(e.SD) > 0)):
		return errors.New("each datum needs an SD above 0")
	case !number.AllFinite(e.Data):
		return errors.New("a datum is not finite")
	case slices.ContainsFunc(e.Nuisance, func(t []float64) bool { return len(t) != m || !number.AllFinite(t) }):
		return errors.New("a nuisance term needs a finite value for each datum")
	case !slices.ContainsFunc(e.Data, func(v float64) bool { return v != 0 }):
		return ErrNoSignal
	}
	for i, row := range e.Kernel {
		if len(row) != len(e.Kernel[0]) || !number.AllFinite(row) {
			return fmt.Errorf("row %d of the kernel is not finite, or not as long as the first", i)
		}
	}
	return nil
}

// Signed reports whether the kernel is negative anywhere.
func (e Equation) Signed() bool {
	return slices.ContainsFunc(e.Kernel, func(row []float64) bool { return slices.ContainsFunc(row, isNegative) })
}

func isNegative(v float64) bool { return v < 0 }

// ErrSignedKernel means that a method for densities was given a kernel with negative values.
var ErrSignedKernel = errors.New("it needs a kernel that is nowhere negative")

func (e Equation) problem() average.Problem {
	return average.Problem{
		System: linear.System{Kernel: e.Kernel, Nuisance: e.Nuisance, Data: e.Data, SD: e.SD},
		Noise:  average.Noise(e.Noise),
	}
}

// SolveEquation averages smooth fits by their evidence, which needs no tuning. Alpha, or else Smoothing,
// multiplies the noise's variance. Under SDE it runs the paper's particles, for a kernel that is not Signed.
// A cancelled run has no band.
func SolveEquation(ctx context.Context, e Equation, s Settings) (EquationResult, error) {
	if err := errors.Join(s.Check(), e.Check()); err != nil {
		return EquationResult{}, err
	}
	if s.Scheme == SDE {
		return e.byParticles(ctx, s)
	}
	r, err := average.Solve(ctx, e.problem(), s.forEngine(ByAverage))
	return equationResult(r), err
}

// SketchEquation is a quick first fit with no band and no peaks. It measures the noise, and its
// Evidence can choose a kernel's own parameters.
func SketchEquation(ctx context.Context, e Equation) (EquationResult, error) {
	if err := e.Check(); err != nil {
		return EquationResult{}, err
	}
	r, err := average.Sketch(ctx, e.problem())
	return equationResult(r), err
}

func equationResult(r average.Result) EquationResult {
	out := EquationResult{
		Amount: r.Amount, Lower: r.Lower, Upper: r.Upper, Draws: r.Draws,
		Fitted: r.Fitted, SD: r.SD, Coefficients: r.Coefficients,
		Freedom: r.Freedom, Evidence: r.Evidence, Inflation: math.Max(r.Inflation, 1), Unseen: r.Unseen,
		Report: reportOf(r.Report, ByAverage),
	}
	for _, p := range r.Peaks {
		out.Peaks = append(out.Peaks, Peak(p))
	}
	return out
}
