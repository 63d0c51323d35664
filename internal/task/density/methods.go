package density

import (
	"context"
	"fmt"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/base/smooth"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

var flowReads = []string{"particles", "batch", "folds", "start", "decay"}

func defaultMethod() *study.Method {
	m := study.Flow(solver.WGF, solver.ByGrid, study.On((*densityJob).solveFlow), flowReads...)
	m.Label = "Grid or mixture fit"
	m.HasParticles = func(s *study.Study) bool {
		return len(s.Data.Columns) > 1 || s.Values["particles"]+s.Values["batch"]+s.Values["start"] != ""
	}
	m.Describe = func(_ *study.Study, o study.Outcome) string {
		if o.Engine() == solver.ByGrid {
			return tabletask.OfGridFit
		} else if o.Engine() == solver.ByMixture {
			return "a Gaussian mixture fitted through the error (Bovy, Hogg and Roweis, Ann. Appl. Stat. 5, 1657, 2011), " +
				"then refined by a gradient flow (" + study.Paper + ")"
		}
		return "a gradient flow of weighted particles under the relative entropy to a reference (after " + study.Paper + ")"
	}
	return m
}

var methods = []*study.Method{
	defaultMethod(),
	tabletask.Particles(study.On((*densityJob).solveFlow), flowReads...),
	{
		Name:     "smc-ems",
		Engine:   string(solver.ByParticles),
		Label:    "SMC-EMS",
		FullName: "Smoothed Monte Carlo (SMC-EMS)",
		Describe: study.Described(tabletask.OfSMCEMS),
		Reads:    []string{"alpha", "steps", "particles", "batch"},
		Solve:    rival(baseline.SMCEMS, "ε %.2g error SDs"),
	},
	{
		Name: "osl-em", Engine: "em", Label: "OSL-EM", FullName: "One-step-late fit (OSL-EM)",
		Describe: study.Described("one-step-late expectation maximisation (Green, J. R. Stat. Soc. B 52, 443, 1990)"),
		Reads:    []string{"alpha", "steps", "particles", "batch"}, Solve: rival(oslEM, "α %.2g"),
	},
	{
		Name:     "dkde",
		Engine:   "kernel",
		Label:    "DKDE",
		FullName: "Deconvolution kernel (DKDE)",
		Rival:    study.Always,
		Quick:    true,
		Describe: study.Described(
			"the deconvolution kernel density estimator (Stefanski and Carroll, Statistics 21, 169, 1990)"),
		Reads: []string{"alpha"},
		Solve: rival(baseline.DKDE, "bandwidth %.3g"),
	},
}

type rivalFunc func(context.Context, solver.Sample, baseline.Settings) (solver.DensityResult, error)

func oslEM(ctx context.Context, measured solver.Sample, s baseline.Settings) (solver.DensityResult, error) {
	return baseline.OSLEM(ctx, measured, nil, s)
}

// rival makes a method's Solve. detail is the format in which its strength is told.
func rival(solve rivalFunc, detail string) study.SolveFunc {
	return study.On(func(j *densityJob, ctx context.Context, run *study.Run) (study.Outcome, error) {
		run.Step(solver.Progress{}, nil)
		elapsed := study.Stopwatch()
		result, err := solve(ctx, j.sample, run.RivalSettings())
		if err != nil {
			return study.Outcome{}, err
		}
		return j.keep(run, result, study.Outcome{Seconds: elapsed(), Detail: fmt.Sprintf(detail, result.Alpha)}), nil
	})
}

func (j *densityJob) solveFlow(ctx context.Context, run *study.Run) (study.Outcome, error) {
	ref, err := tabletask.Reference(run, j.axes[0], solver.MarginalPoints, 0)
	if err != nil {
		return study.Outcome{}, err
	}
	settings := solver.DensitySettings{
		Settings: run.Settings(), Folds: int(spec.Number(run.Value("folds"))),
		Start: solver.Start(run.Value("start")), Decay: run.Value("decay") == "true",
	}
	settings.Reference = ref
	settings.Observe = func(p solver.Progress) {
		run.Step(p, func(particles int) { j.keepPartial(run.Method, p, particles) })
	}
	run.Step(solver.Progress{}, nil)
	elapsed := study.Stopwatch()
	result, err := solver.DeconvolveGrouped(ctx, j.measured, settings)
	j.dots = solver.Particles{}
	if err != nil {
		return study.Outcome{}, err
	}
	if settings.Decay && (settings.Gamma == 0 || result.Engine != "direct") {
		why := message.Say("it acts on a step given").See("gamma").And(" for particles that move freely")
		j.study.WarnUnused(run.Result, "decay", why)
	}
	detail := tabletask.Effort(result.Report)
	return j.keep(run, result, study.Outcome{Seconds: elapsed(), Detail: detail}), nil
}

// keep stores a method's estimate, and returns its outcome with the scores added.
func (j *densityJob) keep(run *study.Run, result solver.DensityResult, o study.Outcome) study.Outcome {
	if !run.Method.Flow || result.Engine != "mesh" {
		j.tellOfPlainRows(run)
		result.Marginals[0] = j.onOwnAxis(result.Marginals[0])
	}
	j.estimates[run.Method.Name] = result
	o.Report = &result.Report
	if result.Outliers > 0 {
		run.Result.Warn(
			fmt.Sprintf("%d rows lie so far from the rest that they were left aside. Check them for slips.",
				result.Outliers),
		)
	}
	j.score(&o, result.Marginals[0])
	return o
}

func (j *densityJob) tellOfPlainRows(run *study.Run) {
	if j.measured.Ranges != nil {
		run.Result.Note(run.Method.Label + " cannot fit ranges, so it was given values spread over them.")
	}
	if !j.measured.Support.Empty() {
		run.Result.Warn(run.Method.Label + " cannot keep to the bounds, so what it put outside them was cut off.")
	}
}

// onOwnAxis takes a marginal that knew no bounds to the points within them.
func (j *densityJob) onOwnAxis(m solver.Marginal) solver.Marginal {
	if m.Axis == j.axes[0] {
		return m
	}
	resample := func(values []float64) (out []float64) {
		for i := 0; values != nil && i < solver.MarginalPoints; i++ {
			out = append(out, smooth.At(values, m.Axis.Cell(j.axes[0].At(float64(i)))))
		}
		return out
	}
	out := solver.Marginal{
		Axis:    j.axes[0],
		Density: resample(m.Density),
		Lower:   resample(m.Lower),
		Upper:   resample(m.Upper),
	}
	mass := floats.Sum(out.Density)*out.Axis.Spacing + 1e-300
	for _, curve := range [][]float64{out.Density, out.Lower, out.Upper} {
		floats.Scale(1/mass, curve)
	}
	return out
}

func (j *densityJob) keepPartial(m *study.Method, p solver.Progress, particles int) {
	partial := solver.DensityResult{Marginals: []solver.Marginal{{Axis: j.axes[0]}}}
	if len(j.axes) > 1 {
		partial = solver.Smoothed(p.Particles(2000), j.axes, nil)
	}
	partial.Marginals[0].Density = number.Widen(p.Estimate())
	j.estimates[m.Name], j.dots = partial, (solver.Particles{})
	if particles > 0 {
		j.dots = p.Particles(particles / 5)
	}
}
