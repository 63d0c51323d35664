package reproduce

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"time"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/figure"
	"fredholm/internal/papermodel"
	"fredholm/internal/study"
	"fredholm/internal/task"
	"fredholm/internal/task/incidence/delay"
	"fredholm/internal/task/incidence/epidemic"
	"fredholm/internal/view"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

type curveContender struct {
	name  string
	solve func(p solver.CurveProblem) (solver.CurveResult, error)
}

func curveContenders(ctx context.Context) []curveContender {
	type rivalFunc func(context.Context, solver.CurveProblem, baseline.Settings) (solver.CurveResult, error)
	rival := func(name string, solve rivalFunc, steps int) curveContender {
		return curveContender{name, func(p solver.CurveProblem) (solver.CurveResult, error) {
			return solve(ctx, p, baseline.Settings{Steps: steps})
		}}
	}
	flow := func(name string, s solver.Settings) curveContender {
		return curveContender{name, func(p solver.CurveProblem) (solver.CurveResult, error) {
			return solver.SolveCurve(ctx, p, s)
		}}
	}
	return []curveContender{
		flow(defaultLabel, solver.Settings{}),
		flow(paperLabel, solver.Settings{
			Scheme: solver.SDE, Reference: solver.Gaussian{},
			Alpha: 1e-3, Gamma: 0.1, Particles: 500, Steps: 3000, NoBand: true,
		}),
		rival("SMC-EMS", baseline.SMCEMSCurve, 0), rival("RIDE", baseline.RIDE, 0),
		rival("RL, tuned", baseline.RichardsonLucy, 0), rival("RL, 100 iterations", baseline.RichardsonLucy, 100),
	}
}

func outbreak(ctx context.Context, o Options) (r Result, err error) {
	d, err := delay.Parse(delay.Flu1918)
	if err != nil {
		return r, err
	}
	truth := papermodel.Curve(5000, papermodel.SlowDecay)
	days := floats.Span(make([]float64, len(truth)), 1, float64(len(truth)))
	repeats := float64(o.repeats())
	for misspecified, title := range []string{"well specified", "weekend delays"} {
		r.record("weekend delays", float64(misspecified))
		infections := &view.Chart{XLabel: "Day", YLabel: "Infections a day"}
		reported := &view.Chart{XLabel: "Day", YLabel: "Reports a day"}
		for rank, c := range curveContenders(ctx) {
			var ise, refit, seconds float64
			for k := range o.repeats() {
				counts := papermodel.Reports(truth, d, misspecified == 1, o.seed(k))
				reports := make([]epidemic.Report, len(counts))
				for day, count := range counts {
					reports[day] = epidemic.Report{First: day, Last: day, Count: count}
				}
				start, m := time.Now(), epidemic.NewModel(reports, d, epidemic.Options{Weekdays: true}).
					Refined(ctx, nil)
				fit, err := c.solve(m.Problem())
				if err = cmp.Or(err, ctx.Err()); err != nil {
					return r, err
				}
				seconds += time.Since(start).Seconds() / repeats
				ise += papermodel.CurveError(fit.Mass[m.Lead:], truth, len(truth)) / repeats
				refit += papermodel.CurveError(m.Trend(fit.Mass), counts, len(counts)) / repeats
				if k == 0 && rank == 0 {
					reported.Series = append(reported.Series,
						view.Series{Name: "Reported", Style: view.Bars, X: days, Y: counts})
				}
				if k == 0 {
					infections.Series = append(infections.Series, view.Series{
						Name: c.name, Style: view.Line, Rank: rank, X: days, Y: fit.Mass[m.Lead:],
					})
					reported.Series = append(reported.Series, view.Series{
						Name: c.name, Style: view.Line, Rank: rank, X: days, Y: m.Trend(fit.Mass),
					})
				}
			}
			r.record(c.name+" ISE of infections", ise)
			r.record(c.name+" ISE of reports", refit)
			r.record(c.name+" seconds", seconds)
		}
		infections.Series = append(infections.Series, view.Series{Name: "Truth", Style: view.Truth, X: days, Y: truth})
		r.add("Infections, "+title, infections)
		r.add("Reports, "+title, reported)
	}
	return r, nil
}

func scan(ctx context.Context, o Options) (r Result, err error) {
	t := task.Named("ct")
	paper := slices.IndexFunc(t.Examples, func(e study.Example) bool { return e.Paper != nil })
	s := t.Example(paper)
	if o.Scan != "" {
		values := maps.Clone(s.Values)
		maps.Copy(values, study.Values{"angles": o.Angles, "truth": o.Truth, "size": o.Size})
		s, err = study.Open(ctx, t, o.Scan, values)
	}
	if err == nil {
		s, err = s.With(ctx, "compare", "fbp,wgf")
	}
	if err != nil {
		return r, err
	}
	result, err := s.Run(ctx, nil)
	if err != nil {
		return r, err
	}
	columns := map[string]string{"wgf": "FE-WGF", "wgf-sde": "FE-WGF (paper's SDE)", "fbp": "FBP"} // as released
	for _, outcome := range result.Outcomes {
		r.record(columns[outcome.Method]+" seconds", outcome.Seconds)
		for _, m := range outcome.Metrics {
			r.record(columns[outcome.Method]+" "+m.Key, m.Value)
		}
	}
	r.Page = figure.Comparison(result.Layout, result.Captions())
	return r, nil
}
