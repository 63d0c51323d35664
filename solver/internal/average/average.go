// Package average is the engine for an equation with a matrix for its kernel. It writes f as a link
// function of a Matérn process, fits that for several links and a ladder of lengths, and averages the
// fits by their evidence.
//
// A constant called empirical has no derivation. Judge a change to one by the benchmark of equations.
package average

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/internal/linear"
	"fredholm/solver/internal/engine"
)

// Problem is a checked solver.Equation. Its SD is nil unless that is Stated.
type Problem struct {
	linear.System
	Noise Noise
}

// Result is documented by solver.EquationResult.
type Result struct {
	Amount, Lower, Upper     []float64
	Draws                    [][]float64
	Fitted, SD, Coefficients []float64
	Freedom, Evidence        float64
	Inflation                float64
	Unseen                   []bool
	Peaks                    []Peak
	engine.Report
}

// run holds what the passes over one problem share.
type run struct {
	Problem
	settings engine.Settings
	priors   *priors
	// reduced is weighed by the System's SD, and the noise is level times that.
	reduced *linear.Reduced
	level   float64
	// inflation is what correlation multiplies the variance of a smooth pattern in the noise by.
	inflation float64
	height    float64 // of the amounts, roughly
}

// scaled returns the data in units of the noise, and the amounts in those of their height. alpha
// multiplies the noise's variance.
func (r *run) scaled(alpha float64) (d data) {
	const faintest = 0.01 // SDs, of a row that all cells at full height would move
	sd, a := r.level*math.Sqrt(alpha*r.inflation), r.reduced.A
	var rows [][]float64
	d.rest = r.reduced.Rest / (sd * sd)
	for i, b := range r.reduced.B {
		row := floats.ScaleTo(make([]float64, a.Cols), r.height/sd, a.Row(i))
		if b /= sd; i > 0 && floats.Norm(row, 1) < faintest {
			d.rest += b * b
		} else {
			rows, d.b = append(rows, row), append(d.b, b)
		}
	}
	d.a = linear.FromRows(rows, a.Cols)
	return d
}

// mean returns the average of some fits, with what follows from it.
func (r *run) mean(fits []*fit) Result {
	out := Result{Amount: make([]float64, r.reduced.A.Cols), Inflation: r.inflation, Evidence: math.Inf(-1)}
	for i, w := range weights(fits, forAnswer) {
		floats.AddScaled(out.Amount, w*r.height, fits[i].f)
		out.Freedom += w * fits[i].freedom
		out.Evidence = max(out.Evidence, fits[i].evidence)
	}
	out.Fitted, out.Coefficients = r.reduced.Fitted(out.Amount), r.reduced.Coefficients(out.Amount)
	out.SD = floats.ScaleTo(make([]float64, len(r.SD)), r.level, r.SD)
	out.Reason, out.Steps = engine.Converged, len(fits)
	return out
}

// Sketch fits one family, which is enough to learn the noise and the height of the amounts.
func Sketch(ctx context.Context, p Problem) (Result, error) {
	_, result, err := sketch(ctx, p, engine.Settings{})
	return result, err
}

func sketch(ctx context.Context, p Problem, s engine.Settings) (*run, Result, error) {
	r := &run{Problem: p, settings: s, priors: newPriors(len(p.Kernel[0])), inflation: 1}
	r.weigh(p.Data, nil)
	if err := r.guessScales(); err != nil {
		return nil, Result{}, err
	}
	fits := r.priors.ladder(ctx, r.scaled(1), pilot)
	if ctx.Err() != nil {
		return nil, Result{}, ctx.Err()
	}
	result := r.mean(fits)
	if !number.AllFinite(result.Amount) {
		return nil, Result{}, engine.ErrDiverged
	}
	result.Evidence -= float64(r.reduced.Count) * math.Log(r.level)
	r.learnNoise(result)
	r.height = slices.Max(result.Amount)
	result.SD = floats.ScaleTo(result.SD, r.level, r.SD)
	result.Unseen = unseen(r.scaled(1).a, floats.Sum(result.Amount)/r.height)
	return r, result, nil
}

// The shares of the progress bar at which the sketch and the fits end.
const barSketched, barFitted = 0.2, 0.7

// Solve averages all the families, and makes the band. A cancelled run returns its sketch.
func Solve(ctx context.Context, p Problem, s engine.Settings) (Result, error) {
	r, first, err := sketch(ctx, p, s)
	if err != nil {
		return Result{}, err
	}
	alpha := cmp.Or(s.Alpha, s.Smoothing, 1)
	first.Alpha, first.Reason = alpha, engine.Cancelled
	r.observe(first, barSketched)
	d, fits := r.fitAll(ctx, 1)
	if ctx.Err() == nil {
		level := r.level
		r.learnCorrelation(r.mean(fits))
		if alpha != 1 || r.inflation != 1 || r.level != level {
			d, fits = r.fitAll(ctx, max(alpha, 1e-6))
		}
	}
	if ctx.Err() != nil {
		return first, nil //nolint:nilerr // a cancelled run keeps its estimate
	}
	out := r.mean(fits)
	out.Alpha, out.Evidence = alpha, first.Evidence
	r.observe(out, barFitted)
	honest := r.scaled(1) // the smoothing does not change what the data can show
	out.Unseen = unseen(honest.a, floats.Sum(out.Amount)/r.height)
	out.Peaks = findPeaks(honest, out.Amount)
	if !s.NoBand {
		out.Draws = draw(ctx, d, fits, s, r.height)
		out.Lower, out.Upper = band(out.Amount, out.Draws)
	}
	if ctx.Err() != nil {
		out.Reason, out.Draws, out.Lower, out.Upper = engine.Cancelled, nil, nil, nil
	}
	if !number.AllFinite(out.Amount) {
		return Result{}, engine.ErrDiverged
	}
	return out, nil
}

func (r *run) fitAll(ctx context.Context, alpha float64) (data, []*fit) {
	d, ladders := r.scaled(alpha), make([][]*fit, len(families))
	par.For(len(families), func(i int) { ladders[i] = r.priors.ladder(ctx, d, families[i]) })
	return d, slices.Concat(ladders...)
}

func (r *run) observe(so Result, fraction float64) {
	if r.settings.Observe != nil {
		r.settings.Observe(engine.Progress{
			Fraction: fraction, Alpha: so.Alpha,
			Estimate:  func() []float32 { return number.Narrow(so.Amount) },
			Particles: func(int) engine.Particles { return engine.Particles{} },
		})
	}
}
