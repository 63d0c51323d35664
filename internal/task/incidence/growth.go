package incidence

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/epidemic"
	"fredholm/internal/view"
)

type growth struct {
	rt   banded
	rate []float64
	of   func(infections []float64) []float64 // gives Rt
}

// measureGrowth takes the rate, per day, over one generation.
func (j *incidenceJob) measureGrowth(f curveFit) *growth {
	mean, _ := j.generation.Moments()
	var local, localDoubt []float64
	if j.imported != nil {
		local, localDoubt = f.model.LocalShare(j.byTick(j.study.Data.Lists[study.InputKey]), j.imported)
	}
	g := &growth{of: func(infections []float64) []float64 {
		rt := epidemic.Reproduction(infections, j.generation)
		if local != nil {
			floats.Mul(rt, local)
		}
		return rt
	}}
	g.rt = f.derive(g.of)
	g.rate = epidemic.Growth(f.infections.value, max(1, int(math.Round(mean))))
	floats.Scale(1/j.tick, g.rate)
	if !f.model.Measured {
		chance := epidemic.Chance(f.infections.value, j.generation)
		g.rt.widen(func(i int) float64 { return chance[i] })
	}
	if local != nil {
		g.rt.widen(func(i int) float64 { return localDoubt[i] })
	}
	j.widenByAssumptions(g.rt)
	f.widenByRecord(g.rt, g.of)
	f.doubtRecentChange(g.rt)
	return g
}

// latest is the last tick that is not provisional, counted from −Lead.
func (f curveFit) latest() int { return max(0, f.model.Lead+f.model.Provisional()-1) }

func (f curveFit) scoreGrowth(o *study.Outcome) {
	rate := f.growth.rate[f.latest()]
	o.Measure("rt", "Latest Rt", f.growth.rt.value[f.latest()])
	o.Measure("growth_rate", "Growth a day", rate)
	if rate > 0 {
		o.Measure("doubling_days", "Doubles in days", math.Ln2/rate)
	} else {
		o.Measure("halving_days", "Halves in days", -math.Ln2/rate)
	}
}

// describeGrowth says in words how the epidemic stood on the last day that is not provisional.
func (j *incidenceJob) describeGrowth(f curveFit) (said message.Message, trend string) {
	at, rt := f.latest(), f.growth.rt
	rate := f.growth.rate[at]
	if cases, few := j.recentCases(f); few {
		return cases.And(", too few to tell Rt or a trend."), tooFew
	}
	m := message.Say("On ").Then(j.tickName(at - f.model.Lead)).And(fmt.Sprintf(", Rt was %.2f", rt.value[at]))
	untold := ", so it cannot be told whether infections were growing." + fmt.Sprintf(
		" The growth rate was %+.1f%% a day.",
		100*rate,
	)
	if rt.lower != nil {
		m = m.And(fmt.Sprintf(" (90%% band %.2f to %.2f)", rt.lower[at], rt.upper[at]))
		if rt.lower[at] < 1 && rt.upper[at] > 1 {
			return m.And(untold), unclear
		}
	}
	above := rt.value[at] > 1
	switch short := f.short(); {
	case (f.growth.of(short)[at] > 1) != above:
		return m.And(". That rests on the last few days alone" + untold), unclear
	case j.imported != nil:
		trend, _ = trendWords(rt.value[at] - 1)
		const text = ", from local cases. With imported ones, the growth rate was %+.1f%% a day."
		return m.And(fmt.Sprintf(text, 100*rate)), trend
	case (rate > 0) != above:
		return m.And(". It had only just crossed 1" + untold), unclear
	}
	ticks := math.Ln2 / max(math.Abs(rate), 1e-9) / j.tick
	unit, length := j.timeUnit(ticks)
	way, pace := trendWords(rate)
	return m.And(fmt.Sprintf(". %s were %s at a rate of %.1f%% a day, %s every %s %s.",
		j.infectionsTitle(), way, 100*math.Abs(rate), pace, spec.Format(spec.Rounded(ticks/length, 2)), unit)), way
}

// showGrowth adds the panel of Rt, and returns the sheet's columns.
func (j *incidenceJob) showGrowth(r *study.Result, f curveFit, w window) []view.Column {
	const vague = 4 // the band's ends, over each other
	rt := f.growth.rt
	line, lower, upper := w.of(rt.value, 1), w.of(rt.lower, 1), w.of(rt.upper, 1)
	columns := []view.Column{
		{Name: "rt", Values: slices.Clone(line)},
		{Name: "rt_lower", Values: slices.Clone(lower)},
		{Name: "rt_upper", Values: slices.Clone(upper)},
		{Name: "growth_rate", Values: w.of(f.growth.rate, 1)},
	}
	for i := range lower {
		if upper[i] > vague*lower[i] { // it would flatten the rest
			line[i], lower[i], upper[i] = math.NaN(), math.NaN(), math.NaN()
		}
	}
	chart := j.chart("Rt", view.Series{Name: "Rt", Style: view.Line, X: w.times, Y: line})
	if lower != nil {
		chart.Series = append(chart.Series,
			view.Series{Name: "90% band", Style: view.Band, X: w.times, Y: lower, Upper: upper})
	}
	chart.Series = append(chart.Series, view.Series{
		Name: "Rt = 1", Style: view.Truth, X: view.Numbers{w.times[0], w.times[len(w.times)-1]}, Y: view.Numbers{1, 1},
	})
	chart.YRange = rangeOfRt(line)
	j.shadeProvisional(chart, w)
	r.Show(view.Panel{ID: "rt", Title: "Reproduction number", Major: true, Chart: chart})
	return columns
}

// rangeOfRt leaves room for a band about all but the first tenth of the days. Rt is far too high there if the
// table begins with its first cases, and would flatten the rest.
func rangeOfRt(rt []float64) *[2]float64 {
	const room = 1.25
	later := slices.DeleteFunc(
		append(slices.Clone(rt[len(rt)/10:]), 1),
		func(v float64) bool { return !number.Finite(v) },
	)
	return &[2]float64{slices.Min(later) / room, slices.Max(later) * room}
}
