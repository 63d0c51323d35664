package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"
	"slices"

	"fredholm/internal/base/fault"
	"fredholm/internal/base/memory"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/view"
	"fredholm/solver"
)

// Update is the state of a run between two steps.
type Update struct {
	Stage    string
	Fraction float64
	// Moved is how many steps the study's own method has moved its particles in its final run, or 0.
	Moved int
	// Snapshot, which may be nil, returns the result so far, with the given number of
	// particles to show. It works only during the call that delivered the update.
	Snapshot func(particles int) *Result
}

// Preview prepares the data without solving. With a *Question it still returns
// what it can show.
func (s *Study) Preview(ctx context.Context) (r *Result, err error) {
	defer fault.Recover(&err)
	r, j, err := s.prepare(ctx)
	if err == nil {
		if p, ok := j.(Previewer); ok {
			err = p.Preview(ctx)
		}
	}
	if j != nil {
		j.Present(r)
	}
	return r, s.Named(err)
}

func (s *Study) prepare(ctx context.Context) (*Result, Job, error) {
	r := &Result{Version: Version, Guesses: Facts{}}
	for _, key := range slices.Sorted(maps.Keys(s.Data.Messages)) {
		r.Say(s.Data.Messages[key]...)
	}
	for _, setting := range s.Task.Settings {
		if f := s.Fact(setting.Key); f.Known() && !f.Given() {
			r.Guesses[setting.Key] = f
		}
	}
	j, err := s.Task.Prepare(ctx, s, r)
	return r, j, err
}

// Run solves the study. If ctx ends after an estimate exists, the result so far
// is returned, marked Stopped. observe may be nil.
func (s *Study) Run(ctx context.Context, observe func(Update)) (r *Result, err error) {
	defer fault.Recover(&err)
	if gb := s.Values.Number("memory"); gb > 0 {
		defer memory.Cap(int(gb * 1e9))()
	}
	base, j, err := s.prepare(ctx)
	if asks := (*Question)(nil); s.Data.Groups != nil && (!errors.As(err, &asks) || !asks.Required) {
		base.Messages = nil // they are of one group
		return s.runGroups(ctx, base, observe)
	} else if err != nil {
		return nil, s.Named(err)
	}
	run := &running{
		study: s, job: j, base: base, methods: s.Methods(), outcomes: map[string]Outcome{}, observe: observe,
	}
	order := slices.Clone(run.methods)
	slices.SortStableFunc(order, func(a, b *Method) int { return cmp.Compare(cost(a), cost(b)) })
	var total, done float64
	for _, m := range order {
		total += cost(m)
	}
	finisher, finishes := j.(Finisher)
	lastStage, lastCost := "", 0.0
	if finishes {
		lastStage, lastCost = finisher.Remaining()
	}
	total += lastCost
	for _, m := range order {
		if err := run.solve(ctx, m, done/total, cost(m)/total); err != nil && ctx.Err() == nil {
			if m == run.methods[0] {
				return nil, s.Named(err)
			}
			base.Say(message.Warn(m.Label + " was left out: ").Then(message.Of(err)).And("."))
		}
		done += cost(m)
	}
	if finishes && ctx.Err() == nil {
		err := finisher.Finish(ctx, run.begin(run.methods[0], lastStage, done/total, 1-done/total))
		if err != nil && ctx.Err() == nil {
			return nil, s.Named(err)
		}
	}
	if _, solved := run.outcomes[run.methods[0].Name]; !solved {
		return nil, context.Canceled
	}
	base.Stopped = ctx.Err() != nil
	run.recordChoices()
	s.warnOfUnused(base, run.outcomes[run.methods[0].Name].Label)
	return run.snapshot(), nil
}

func cost(m *Method) float64 {
	if m.Quick {
		return 0.05
	}
	return 1
}

type running struct {
	study    *Study
	job      Job
	base     *Result
	methods  []*Method
	outcomes map[string]Outcome
	observe  func(Update)
	// watched is the time that the method now running has spent waiting for the observer.
	watched float64
}

func (r *running) solve(ctx context.Context, m *Method, from, share float64) error {
	if ctx.Err() != nil {
		return ctx.Err()
	}
	run := r.begin(m, m.Label, from, share)
	r.watched = 0
	outcome, err := m.Solve(ctx, r.job, run)
	if r.watched < outcome.Seconds {
		outcome.Seconds -= r.watched
	}
	if err != nil {
		delete(r.outcomes, m.Name)
		return err
	}
	outcome.Method, outcome.Label = m.Name, cmp.Or(outcome.Label, r.label(m, outcome.Engine()))
	if m.Flow {
		r.warnOfEnd(m, outcome)
		run.choices["alpha"], run.choices["eta"] = spec.Format(outcome.Report.Alpha), spec.Format(outcome.Report.Eta)
	}
	if r.study.IsVolume() {
		outcome.Choices = run.choices
	}
	r.outcomes[m.Name] = outcome
	return nil
}

// label names a result by what made it, and tells it from another of that name.
func (r *running) label(m *Method, by solver.Estimator) string {
	if !m.Flow {
		return m.Label
	}
	label := cmp.Or(EstimatorLabels[by], m.Label)
	for name, other := range r.outcomes {
		if name != m.Name && other.Label == label {
			return label + " (" + m.Name + ")"
		}
	}
	return label
}

// warnOfEnd tells of a flow that did not settle.
func (r *running) warnOfEnd(m *Method, o Outcome) {
	given := func(key string) bool { return r.study.takes(m, key) && r.study.Values[key] != "" }
	fix := message.Say("Compare it with another method.")
	switch {
	case given("gamma"):
		fix = message.Say("Leave the step").Auto("gamma").And(" to the program.")
	case given("particles"):
		fix = message.Say("Leave the number of particles").Auto("particles").And(" to the program, or use more.")
	case given("alpha"):
		fix = message.Say("Leave the strength").Auto("alpha").And(" to the program.")
	}
	switch reason := o.Report.Reason; {
	case reason == solver.Unstable:
		const text = " swung to and fro and did not settle, so do not rely on its result. "
		r.base.Say(message.Warn(o.Label + text).Then(fix).Showing(view.ConvergenceID))
	case reason == solver.Stalled:
		const text = " stopped improving before it had settled, so do not rely on its detail. "
		r.base.Say(message.Warn(o.Label + text).Then(fix).Showing(view.ConvergenceID))
	case reason == solver.StepLimit && !given("steps") && m == r.methods[0]:
		const text = "The estimate was still changing at the last step. If it looks unfinished, allow more"
		r.base.Say(message.Warn(text).Set("steps", fmt.Sprint(3*o.Report.Steps)).Showing(view.ConvergenceID))
	}
}

// begin returns a method's run, which fills the given part of the progress bar.
func (r *running) begin(m *Method, stage string, from, share float64) *Run {
	return &Run{
		Study: r.study, Method: m, Own: m == r.methods[0], Result: r.base, choices: Values{},
		Step: func(p solver.Progress, keep func(int)) {
			if r.observe == nil {
				return
			}
			text := stage
			if p.Estimator != "" {
				text = r.label(m, p.Estimator)
			}
			if p.Tuning {
				text += ": choosing the smoothing"
			}
			moved, waited := 0, Stopwatch()
			if m == r.methods[0] && !p.Tuning && p.Estimator == solver.ByParticles {
				moved = len(p.History)
			}
			defer func() { r.watched += waited() }()
			r.observe(Update{text, from + share*p.Fraction, moved, func(particles int) *Result {
				if keep != nil {
					if p.Estimator == solver.ByGrid {
						particles = 0
					}
					keep(particles)
					r.outcomes[m.Name] = Outcome{
						Method: m.Name, Label: r.label(m, p.Estimator), Detail: "running",
						Report: &solver.Report{History: slices.Clone(p.History)},
					}
				}
				return r.snapshot()
			}})
		},
	}
}

// snapshot presents the outcomes so far in a result that shares nothing which
// later steps change.
func (r *running) snapshot() *Result {
	out := *r.base
	out.Guesses = maps.Clone(out.Guesses)
	out.Messages = slices.Clone(out.Messages)
	for _, m := range r.methods {
		if o, ok := r.outcomes[m.Name]; ok {
			out.Outcomes = append(out.Outcomes, o)
		}
	}
	r.job.Present(&out)
	return &out
}

// recordChoices lists among the guesses what the solver chose.
func (r *running) recordChoices() {
	s, own := r.study, r.methods[0]
	report := r.outcomes[own.Name].Report
	if report == nil || !own.Flow {
		return
	}
	for key, v := range map[string]float64{
		"alpha": report.Alpha, "gamma": report.Gamma, "eta": report.Eta,
		"steps": float64(report.Steps), "particles": float64(report.Particles), "batch": float64(report.Batch),
	} {
		if s.Values[key] == "" || !own.reads(key) {
			r.base.Guess(key, spec.Format(v), "")
		}
	}
	if s.Values["reference"] == "" && report.Learnt {
		r.base.Guess("reference", "learnt", "")
	} else if s.Values["reference"] == "" {
		r.base.Guess("reference", "gaussian", "")
	}
	if s.Values["alpha"] == "" {
		r.base.AutoAlpha = report.Alpha / s.Smoothing()
	}
}
