package study

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"time"

	"fredholm/solver"
)

// Update is the state of a run between two steps.
type Update struct {
	Stage    string
	Fraction float64
	// Snapshot returns the result so far, with the given number of particles
	// to show. It works only during the call that delivered the update.
	Snapshot func(particles int) *Result
}

// watcher passes a method's progress on.
type watcher struct {
	// step is called by a job after each step. keep stores the estimate so far,
	// with that many particles, for present.
	step func(p solver.Progress, keep func(particles int))
	// result collects guesses and warnings.
	result *Result
}

// Preview prepares the data without solving. With a *Question it still returns
// what it can show.
func (s *Study) Preview(ctx context.Context) (r *Result, err error) {
	defer Recover(&err)
	r, j, err := s.prepare(ctx)
	if err == nil {
		if p, ok := j.(previewer); ok {
			err = p.preview(ctx)
		}
	}
	if j != nil {
		j.present(r)
	}
	return r, s.named(err)
}

// previewer is a job with work that only a preview needs.
type previewer interface {
	preview(ctx context.Context) error
}

func (s *Study) prepare(ctx context.Context) (*Result, job, error) {
	r := &Result{Guesses: map[string]Guess{}, Warnings: []string{}, Notes: []string{}}
	for _, key := range slices.Sorted(maps.Keys(s.Data.Notes)) {
		r.Notes = append(r.Notes, s.Data.Notes[key]...)
	}
	for key, value := range s.Data.Stated {
		if _, isSetting := s.Task.Setting(key); isSetting && s.Values[key] == "" {
			r.guess(key, value, "from the file")
		}
	}
	maps.Copy(r.Guesses, s.Data.Guesses)
	maps.DeleteFunc(r.Guesses, func(key string, _ Guess) bool { return s.Values[key] != "" })
	r.Warnings = append(r.Warnings, s.Data.Warnings...)
	j, err := s.Task.prepare(ctx, s, r)
	return r, j, err
}

// Run solves the study. If ctx ends after an estimate exists, the result so far
// is returned, marked Stopped. observe may be nil.
func (s *Study) Run(ctx context.Context, observe func(Update)) (r *Result, err error) {
	defer Recover(&err)
	base, j, err := s.prepare(ctx)
	if err != nil {
		return nil, s.named(err)
	}
	run := &running{study: s, job: j, base: base, methods: s.Methods(), outcomes: map[string]Outcome{}, observe: observe}
	order := slices.Clone(run.methods)
	slices.SortStableFunc(order, func(a, b Method) int { return cmp.Compare(cost(a), cost(b)) })
	var total, done float64
	for _, m := range order {
		total += cost(m)
	}
	if s.Values.on("uncertainty") {
		total += 3
	}
	for _, m := range order {
		if err := run.solve(ctx, m, done/total, cost(m)/total); err != nil && ctx.Err() == nil {
			if m == run.methods[0] {
				return nil, s.named(err)
			}
			base.warn(fmt.Sprintf("%s was left out: %v.", m.Label, err))
		}
		done += cost(m)
	}
	if f, ok := j.(finisher); ok && ctx.Err() == nil {
		if err := f.finish(ctx, run.watcher("Measuring the uncertainty", done/total, 1-done/total, Method{})); err != nil && ctx.Err() == nil {
			return nil, s.named(err)
		}
	}
	if _, solved := run.outcomes[run.methods[0].Name]; !solved {
		return nil, context.Canceled
	}
	base.Stopped = ctx.Err() != nil
	run.recordChoices()
	return run.snapshot(), nil
}

// finisher is a job with work that follows all the methods.
type finisher interface {
	finish(ctx context.Context, w *watcher) error
}

func cost(m Method) float64 {
	if m.quick {
		return 0.05
	}
	return 1
}

type running struct {
	study    *Study
	job      job
	base     *Result
	methods  []Method
	outcomes map[string]Outcome
	observe  func(Update)
}

func (r *running) solve(ctx context.Context, m Method, from, share float64) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	outcome, err := r.job.solve(ctx, m, r.watcher(m.Label, from, share, m))
	if err != nil {
		delete(r.outcomes, m.Name)
		return err
	}
	outcome.Method, outcome.Label = m.Name, m.Label
	r.outcomes[m.Name] = outcome
	return nil
}

func (r *running) watcher(stage string, from, share float64, m Method) *watcher {
	return &watcher{result: r.base, step: func(p solver.Progress, keep func(int)) {
		if r.observe == nil {
			return
		}
		text := stage
		if p.Tuning {
			text += ": choosing the smoothing"
		}
		r.observe(Update{text, from + share*p.Fraction, func(particles int) *Result {
			if keep != nil {
				keep(particles)
				r.outcomes[m.Name] = Outcome{Method: m.Name, Label: m.Label, Detail: "running", Report: &solver.Report{History: slices.Clone(p.History)}}
			}
			return r.snapshot()
		}})
	}}
}

// snapshot presents the outcomes so far in a result that shares nothing which
// later steps change.
func (r *running) snapshot() *Result {
	out := *r.base
	out.Guesses, out.Warnings, out.Notes = maps.Clone(out.Guesses), slices.Clone(out.Warnings), slices.Clone(out.Notes)
	for _, m := range r.methods {
		if o, ok := r.outcomes[m.Name]; ok {
			out.Outcomes = append(out.Outcomes, o)
		}
	}
	r.job.present(&out)
	return &out
}

// recordChoices lists among the guesses what the solver chose.
func (r *running) recordChoices() {
	s, own := r.study, r.methods[0]
	report := r.outcomes[own.Name].Report
	if report == nil || !slices.Contains(flowNames, own.Name) {
		return
	}
	for key, v := range map[string]float64{
		"alpha": report.Alpha, "gamma": report.Gamma, "eta": report.Eta,
		"steps": float64(report.Steps), "particles": float64(report.Particles), "batch": float64(report.Batch),
	} {
		if s.Values[key] == "" {
			r.base.guess(key, formatNumber(v), "")
		}
	}
	if s.Values["reference"] == "" {
		r.base.guess("reference", map[Method]string{flowMethod: "learnt", sdeMethod: "gaussian"}[own], "")
	}
	if s.Values["alpha"] == "" {
		r.base.AutoAlpha = report.Alpha / s.Smoothing()
	}
	if report.Reason == solver.StepLimit && s.Values["steps"] == "" && own == flowMethod {
		r.base.warn("The estimate was still changing at the last step. If it looks unfinished, allow more steps in the expert settings.")
	}
}

// stopwatch returns a function that tells the seconds since this call.
func stopwatch() func() float64 {
	start := time.Now()
	return func() float64 { return time.Since(start).Seconds() }
}

const objectiveLabel = "Misfit + penalty"

func (r *Result) showConvergence(historyLabel string) {
	history := &Chart{XLabel: "Step", YLabel: historyLabel}
	for rank, o := range r.Outcomes {
		if o.Report != nil && len(o.Report.History) > 0 {
			h := o.Report.History
			history.Series = append(history.Series, Series{Name: o.Label, Style: Line, Rank: rank, X: sequence(1, 1, len(h)), Y: h})
		}
	}
	if history.Series != nil {
		r.showBelow(Panel{ID: "convergence", Title: "Convergence", Chart: history})
	}
}

// showTuning adds the chart of the choice of α.
func (r *Result) showTuning() {
	if len(r.Outcomes) == 0 || r.Outcomes[0].Report == nil || len(r.Outcomes[0].Report.Trials) == 0 {
		return
	}
	report := r.Outcomes[0].Report
	tried := Series{Name: "Tried", Style: Marked}
	for _, t := range report.Trials {
		tried.X, tried.Y = append(tried.X, t.Alpha), append(tried.Y, t.Score)
	}
	lowest := slices.Min(tried.Y)
	for i := range tried.Y {
		tried.Y[i] -= lowest
	}
	used := Series{Name: "Used", Style: Truth, X: Numbers{report.Alpha, report.Alpha}, Y: Numbers{0, slices.Max(tried.Y)}}
	r.showBelow(Panel{ID: "tuning", Title: "Choice of smoothing",
		Chart: &Chart{XLabel: "Strength of smoothing", YLabel: "Extra prediction error", LogX: true, Series: []Series{tried, used}}})
}
