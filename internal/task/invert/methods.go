package invert

import (
	"context"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/task/invert/kernels"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

func defaultMethod() *study.Method {
	m := study.Flow(solver.WGF, solver.ByAverage, study.On((*job).solveOwn))
	m.Reads = []string{"alpha"}
	m.Describe = study.Described("an average of non-negative fits under Gaussian-process priors of several kinds and " +
		"lengths, weighted by their marginal likelihood, with a band from refits to perturbed data and priors")
	return m
}

func particles() *study.Method {
	m := tabletask.Particles(study.On((*job).solveOwn), "particles")
	m.Reads = slices.DeleteFunc(m.Reads, func(key string) bool { return key == "reference" })
	m.Rival = func(s *study.Study) bool {
		k, _ := kernelOf(s)
		return k == nil || !k.Signed
	}
	return m
}

const ofTikhonov = "non-negative Tikhonov regularisation of second differences, with its strength from "

var methods = []*study.Method{
	defaultMethod(),
	particles(),
	{
		Name: "tikhonov", Engine: "grid", Label: "Tikhonov (GCV)", FullName: "Tikhonov, by cross-validation (GCV)",
		Rival: study.Always, Reads: []string{"alpha"}, Solve: tikhonov(baseline.GCV),
		Describe: study.Described(ofTikhonov +
			"generalised cross-validation (Golub, Heath and Wahba, Technometrics 21, 215, 1979)"),
	},
	{
		Name: "l-curve", Engine: "grid", Label: "Tikhonov (L-curve)", FullName: "Tikhonov, by the L-curve",
		Reads: []string{"alpha"}, Solve: tikhonov(baseline.LCurve),
		Describe: study.Described(ofTikhonov + "the corner of the L-curve (Hansen, SIAM Rev. 34, 561, 1992)"),
	},
	{
		Name:     "nnls",
		Engine:   "grid",
		Label:    "NNLS",
		FullName: "Non-negative least squares (NNLS)",
		Quick:    true,
		Describe: study.Described(
			"non-negative least squares (Lawson and Hanson, Solving Least Squares Problems, 1974)",
		),
		Solve: rival(func(ctx context.Context, j *job, _ *study.Run) (solver.EquationResult, string, error) {
			r, err := baseline.NNLS(ctx, j.model.Equation)
			return r, "no smoothing", err
		}),
	},
	{
		Name: "em", Engine: "em", Label: "EM", FullName: "Expectation maximisation (EM)", Reads: []string{"steps"},
		Describe: study.Described(study.OfRichardsonLucy + " by the discrepancy principle"),
		Solve: rival(func(ctx context.Context, j *job, run *study.Run) (solver.EquationResult, string, error) {
			r, err := baseline.EquationEM(ctx, j.model.Equation, run.RivalSettings())
			return r, fmt.Sprintf("%d iterations", r.Steps), err
		}),
	},
}

func tikhonov(rule baseline.Rule) study.SolveFunc {
	return rival(func(ctx context.Context, j *job, run *study.Run) (solver.EquationResult, string, error) {
		r, err := baseline.Tikhonov(ctx, j.model.Equation, rule, run.RivalSettings())
		j.tradeoffs[run.Method.Name] = r
		return r.EquationResult, fmt.Sprintf("α %.2g", r.Alpha), err
	})
}

func rival(
	solve func(context.Context, *job, *study.Run) (r solver.EquationResult, detail string, err error),
) study.SolveFunc {
	return study.On(func(j *job, ctx context.Context, run *study.Run) (study.Outcome, error) {
		run.Step(solver.Progress{}, nil)
		elapsed := study.Stopwatch()
		result, detail, err := solve(ctx, j, run)
		if err != nil {
			return study.Outcome{}, err
		}
		return j.keep(run, result, study.Outcome{Seconds: elapsed(), Detail: detail}), nil
	})
}

func (j *job) solveOwn(ctx context.Context, run *study.Run) (study.Outcome, error) {
	settings := run.Settings()
	settings.Observe = func(p solver.Progress) {
		run.Step(p, func(particles int) {
			j.estimates[run.Method.Name], j.dots = solver.EquationResult{Amount: number.Widen(p.Estimate())}, nil
			if p.Estimator == solver.ByParticles && particles > 0 {
				j.dots = p.Particles(particles / 5).Coords[0]
			}
		})
	}
	run.Step(solver.Progress{}, nil)
	elapsed := study.Stopwatch()
	result, err := solver.SolveEquation(ctx, j.model.Equation, settings)
	if j.dots = nil; err != nil {
		return study.Outcome{}, err
	}
	detail := fmt.Sprintf("%d fits", result.Steps)
	if settings.Scheme == solver.SDE {
		detail = tabletask.Effort(result.Report)
	}
	return j.keep(run, result, study.Outcome{Seconds: elapsed(), Detail: detail}), nil
}

// keep stores a method's estimate, and returns its outcome with the readings added.
func (j *job) keep(run *study.Run, e solver.EquationResult, o study.Outcome) study.Outcome {
	j.estimates[run.Method.Name], o.Report = e, &e.Report
	residuals := j.residuals(e)
	o.Measure("misfit", "Misfit (1 = noise)", floats.Norm(residuals, 2)/math.Sqrt(float64(len(residuals))))
	for _, reading := range j.model.Readings {
		short, _, _ := strings.Cut(reading.Name, " (")
		o.Measure(reading.Key, kernels.Quantity{Name: short, Unit: reading.Unit}.Label(), reading.Of(e.Amount))
	}
	for k, term := range j.model.Terms {
		o.Measure(strings.ReplaceAll(strings.ToLower(term.Name), " ", "_"), term.Name, e.Coefficients[k])
	}
	if truth := j.truth(); truth != nil {
		o.Measure("error", "Relative error", floats.Distance(e.Amount, truth, 2)/floats.Norm(truth, 2))
	}
	if run.Own {
		j.warnOfFit(run.Result, e)
	}
	return o
}

// residuals are in SDs of the noise.
func (j *job) residuals(e solver.EquationResult) []float64 {
	residuals := floats.SubTo(make([]float64, len(e.Fitted)), j.model.Data, e.Fitted)
	return floats.DivTo(residuals, residuals, e.SD)
}

// truth returns the true amounts, or nil.
func (j *job) truth() []float64 {
	if pairs := j.study.Data.Lists["truth"]; pairs != nil {
		return tabletask.CurveAt(pairs, j.model.Grid.X, 0)
	}
	return nil
}
