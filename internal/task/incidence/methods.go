package incidence

import (
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/papermodel"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/epidemic"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/view"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

func defaultMethod() *study.Method {
	m := study.Flow(solver.WGF, solver.ByGrid, study.On((*incidenceJob).solveFlow), "folds")
	m.Describe = func(s *study.Study, _ study.Outcome) string {
		if s.Value("generation") != "" {
			return "a penalised likelihood fit on a grid, with a penalty on changes in log Rt"
		}
		return tabletask.OfGridFit
	}
	return m
}

var methods = []*study.Method{
	defaultMethod(),
	tabletask.Particles(study.On((*incidenceJob).solveFlow), "particles", "folds"),
	{
		Name:     "smc-ems",
		Engine:   string(solver.ByParticles),
		Label:    "SMC-EMS",
		FullName: "Smoothed Monte Carlo (SMC-EMS)",
		Describe: study.Described(tabletask.OfSMCEMS),
		Reads:    []string{"alpha", "steps", "particles"},
		Solve: rival(baseline.SMCEMSCurve, func(f curveFit) string {
			return fmt.Sprintf("ε %.2g days", f.Alpha*f.model.Problem().Scale*f.model.Problem().Axis.Spacing)
		}),
	},
	{
		Name:     "rl",
		Engine:   "em",
		Label:    "Richardson–Lucy",
		Rival:    study.Always,
		Quick:    true,
		Reads:    []string{"steps"},
		Describe: study.Described(study.OfRichardsonLucy),
		Solve: rival(
			baseline.RichardsonLucy,
			func(f curveFit) string { return fmt.Sprintf("%d iterations", f.Steps) },
		),
	},
	{
		Name:     "ride",
		Engine:   "spline",
		Label:    "RIDE",
		FullName: "Penalised spline (RIDE)",
		Rival:    study.Always,
		Reads:    []string{"alpha"},
		Describe: study.Described(
			"Poisson regression on a penalised spline (after Miller et al., Epidemiology 33, 470, 2022)"),
		Solve: rival(baseline.RIDE,
			func(f curveFit) string { return fmt.Sprintf("%.0f splines, λ %.2g", f.Freedom, f.Alpha) }),
	},
}

type rivalFunc func(context.Context, solver.CurveProblem, baseline.Settings) (solver.CurveResult, error)

// refine settles the weekly pattern and the noise, once for all methods, so that
// they differ only in how they fit. It returns a stopwatch that counts that work.
func (j *incidenceJob) refine(ctx context.Context, run *study.Run) (elapsed func() float64) {
	if !j.refined {
		spent := study.Stopwatch()
		j.model = j.model.Refined(ctx, func() { run.Step(solver.Progress{Tuning: true}, nil) })
		j.refined, j.refiningSeconds = true, spent()
	}
	since := study.Stopwatch()
	return func() float64 { return j.refiningSeconds + since() }
}

// rival makes a method's Solve. detail tells how it tuned itself.
func rival(solve rivalFunc, detail func(curveFit) string) study.SolveFunc {
	return study.On(func(j *incidenceJob, ctx context.Context, run *study.Run) (study.Outcome, error) {
		run.Step(solver.Progress{}, nil)
		elapsed := j.refine(ctx, run)
		result, err := solve(ctx, j.model.Problem(), run.RivalSettings())
		if err != nil {
			return study.Outcome{}, err
		}
		fit := curveFit{model: j.model, CurveResult: result}
		return j.keep(run, fit, study.Outcome{Seconds: elapsed(), Detail: detail(fit)}), nil
	})
}

func (j *incidenceJob) solveFlow(ctx context.Context, run *study.Run) (o study.Outcome, err error) {
	elapsed := j.refine(ctx, run)
	p, settings := j.model.Problem(), run.Settings()
	p.Folds = int(spec.Number(run.Value("folds")))
	if j.generation != nil {
		p.Draws, p.Generation = bandDraws, j.model.ByLag(j.generation)
	}
	p.Axis.Origin, p.Axis.Spacing = p.Axis.Origin*j.tickWidth(), p.Axis.Spacing*j.tickWidth()
	if settings.Reference, err = tabletask.Reference(run, p.Axis, len(p.Start), j.time(0)); err != nil {
		return o, err
	}
	settings.Observe = func(p solver.Progress) {
		run.Step(p, func(particles int) {
			fit := curveFit{model: j.model, CurveResult: solver.CurveResult{Mass: number.Widen(p.Estimate())}}
			fit.infections = fit.measureInfections()
			j.fits[run.Method.Name] = fit
			j.dots = solver.Particles{}
			if particles > 0 {
				j.dots = p.Particles(particles / 5)
			}
		})
	}
	result, err := solver.SolveCurve(ctx, p, settings)
	j.dots = solver.Particles{}
	if err != nil {
		return o, err
	}
	fit := curveFit{model: j.model, CurveResult: result}
	if run.Own && result.Lower != nil && result.Estimator == solver.ByGrid && result.Learnt {
		fit.record = j.model.Replay(ctx, p, result)
	}
	return j.keep(run, fit, study.Outcome{Seconds: elapsed(), Detail: tabletask.Effort(result.Report)}), nil
}

// keep stores a method's fit, and returns its outcome with the scores added.
func (j *incidenceJob) keep(run *study.Run, fit curveFit, o study.Outcome) study.Outcome {
	fit.infections = fit.measureInfections()
	if j.generation != nil {
		fit.growth = j.measureGrowth(fit)
	}
	j.fits[run.Method.Name] = fit
	o.Report = &fit.Report
	residuals := fit.residuals()
	w := j.window(fit)
	infections := w.of(fit.model.Infections(fit.Mass), j.unit)
	o.Measure("misfit", "Misfit (1 = noise)", floats.Norm(residuals, 2)/math.Sqrt(float64(len(residuals))))
	o.Measure("infections", j.infectionsTitle(), floats.Sum(infections))
	if pairs := j.study.Data.Lists["truth"]; pairs != nil {
		truth := tabletask.CurveAt(pairs, w.times, 0)
		o.Measure("ise", "Error (ISE)", papermodel.CurveError(infections, truth, len(truth)))
	}
	if fit.growth != nil {
		fit.scoreGrowth(&o)
	}
	if run.Own {
		j.describe(run.Result, fit)
	}
	return o
}

// residuals are each report's, in SDs of its noise.
func (f curveFit) residuals() (out view.Numbers) {
	for _, d := range f.model.Problem().Data {
		mean := d.Mean(f.Mass)
		out = append(out, (d.Count-mean)/math.Sqrt(d.Dispersion*(mean+0.25)))
	}
	return out
}

func (j *incidenceJob) describe(r *study.Result, fit curveFit) {
	m := fit.model
	if slices.Max(m.Pattern) > 1.02 {
		r.Note("Reports follow a weekly pattern, which was allowed for.")
	}
	mean := stat.Mean(m.Dispersion, nil)
	if mean > 1.3 && !m.Measured && !slices.ContainsFunc(m.Reports, epidemic.Report.Censored) {
		const text = "The counts' variance is about %g times that of chance alone, and the band allows for that."
		r.Note(fmt.Sprintf(text, spec.Rounded(mean, 2)))
	}
	infections := m.Infections(fit.Mass)
	switch early := floats.Sum(infections[:m.Lead+j.firstRow]); {
	case j.window(fit).from < j.firstRow:
		r.Note("Over a fifth of the infections came before the first row, so the curve begins earlier.")
	case early > 0.02*floats.Sum(infections):
		r.Note("About " + j.amount(spec.Rounded(early, 2)) +
			" infections came before the first row, and are not in the curve.")
	}
	if day := m.Provisional(); day < m.Days {
		r.Say(message.Say("From ").Then(j.tickName(day)).
			And(" on, under half of the infections have been reported, so the curve is provisional."))
	}
	if fit.growth == nil {
		return
	}
	said, _ := j.describeGrowth(fit)
	if sum, _ := fit.recentSum(); !m.Measured && sum >= 1 && sum < fewestCases {
		said = message.Warn("").Then(said).And(" Do not act on the latest Rt.")
	}
	r.Say(said)
}
