package incidence

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/base/par"
	"fredholm/internal/base/smooth"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/epidemic"
	"fredholm/internal/view"
)

// bandDraws is how many curves the bands of Rt and of the growth rate rest on.
const bandDraws = 400

// banded is a curve by tick from −Lead on, with a 90% band if the method gives one.
type banded struct{ value, lower, upper []float64 }

type growth struct{ rt, rate banded }

func (f curveFit) derive(from func(infections []float64) []float64) (b banded) {
	b.value = from(f.model.Infections(f.Mass))
	curves := make([][]float64, len(f.Draws))
	par.For(len(curves), func(i int) { curves[i] = from(f.model.Infections(f.Draws[i])) })
	if len(curves) > 1 {
		b.lower, b.upper = smooth.Band(b.value, curves)
	}
	return b
}

// measureGrowth takes the rate, per day, over one generation.
func (j *incidenceJob) measureGrowth(f curveFit) *growth {
	mean, _ := j.generation.Moments()
	g := &growth{
		rt: f.derive(func(infections []float64) []float64 { return epidemic.Reproduction(infections, j.generation) }),
		rate: f.derive(func(infections []float64) []float64 {
			rates := epidemic.Growth(infections, max(1, int(math.Round(mean))))
			floats.Scale(1/j.tick, rates)
			return rates
		}),
	}
	if g.rt.lower != nil && !f.model.Measured {
		epidemic.WithChance(g.rt.value, g.rt.lower, g.rt.upper, f.model.Infections(f.Mass), j.generation)
	}
	return g
}

// latest is the last tick that is not provisional, counted from −Lead.
func (f curveFit) latest() int { return max(0, f.model.Lead+f.model.Provisional()-1) }

func (f curveFit) scoreGrowth(o *study.Outcome) {
	rate := f.growth.rate.value[f.latest()]
	o.Measure("rt", "Latest Rt", f.growth.rt.value[f.latest()])
	o.Measure("growth_rate", "Growth a day", rate)
	if rate > 0 {
		o.Measure("doubling_days", "Doubles in days", math.Ln2/rate)
	} else {
		o.Measure("halving_days", "Halves in days", -math.Ln2/rate)
	}
}

// describeGrowth says in words how the epidemic stood on the last day that is not provisional.
func (j *incidenceJob) describeGrowth(f curveFit) message.Message {
	at, rt := f.latest(), f.growth.rt
	rate := f.growth.rate.value[at]
	m := message.Say("On ").Then(j.tickName(at - f.model.Lead)).And(fmt.Sprintf(", Rt was %.2f", rt.value[at]))
	if rt.lower != nil {
		m = m.And(fmt.Sprintf(" (90%% band %.2f to %.2f)", rt.lower[at], rt.upper[at]))
		if rt.lower[at] < 1 && rt.upper[at] > 1 {
			const text = ", so it cannot be told whether infections were growing. The growth rate was %+.1f%% a day."
			return m.And(fmt.Sprintf(text, 100*rate))
		}
	}
	ticks := math.Ln2 / max(math.Abs(rate), 1e-9) / j.tick
	unit, length := j.timeUnit(ticks)
	way, pace := trendWords(rate)
	return m.And(fmt.Sprintf(". Infections were %s at a rate of %.1f%% a day, %s every %s %s.",
		way, 100*math.Abs(rate), pace, spec.Format(spec.Rounded(ticks/length, 2)), unit))
}

// showGrowth adds the panel of Rt, and returns the sheet's columns.
func (j *incidenceJob) showGrowth(r *study.Result, f curveFit, w window) []view.Column {
	const vague = 4 // the band's ends, over each other
	rt := f.growth.rt
	line, lower, upper := w.of(rt.value, 1), w.of(rt.lower, 1), w.of(rt.upper, 1)
	columns := []view.Column{
		{
			Name:   "rt",
			Values: slices.Clone(line),
		},
		{Name: "rt_lower", Values: slices.Clone(lower)},
		{Name: "rt_upper", Values: slices.Clone(upper)},
		{Name: "growth_rate", Values: w.of(f.growth.rate.value, 1)},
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
	j.shadeProvisional(chart, w)
	r.Show(view.Panel{ID: "rt", Title: "Reproduction number", Major: true, Chart: chart})
	return columns
}
