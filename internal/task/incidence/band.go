package incidence

import (
	"math"
	"slices"

	"fredholm/internal/base/par"
	"fredholm/internal/base/smooth"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// bandDraws is how many curves the bands of Rt and of the growth rate rest on.
const bandDraws = 400

// doubtPercent is the SD that is allowed for in the means of the delay and of the generation time.
func doubtPercent(s *study.Study) float64 {
	const usual = 10
	if s.Values["doubt"] == "" {
		return usual
	}
	return s.Values.Number("doubt")
}

// banded is a curve by tick from −Lead on, with a 90% band if the method gives one.
type banded struct{ value, lower, upper []float64 }

func (f curveFit) derive(from func(infections []float64) []float64) (b banded) {
	b.value = from(f.model.Infections(f.Mass))
	curves := make([][]float64, len(f.Draws))
	par.For(len(curves), func(i int) { curves[i] = from(f.model.Infections(f.Draws[i])) })
	if len(curves) > 1 {
		b.lower, b.upper = smooth.Band(b.value, curves)
	}
	return b
}

// widen adds an independent doubt to the band of a positive curve. sd is that of its logarithm.
func (b banded) widen(sd func(i int) float64) {
	const z90 = 1.6449
	for i := range b.lower {
		b.stretch(i, -z90*sd(i))
		b.stretch(i, z90*sd(i))
	}
}

// stretch adds a length, in the logarithm and in quadrature, to one side of the band. Its sign says which.
func (b banded) stretch(i int, by float64) {
	if v := b.value[i]; v > 0 && by > 0 {
		b.upper[i] = v * math.Exp(math.Hypot(by, math.Log(b.upper[i]/v)))
	} else if v > 0 && by < 0 {
		b.lower[i] = v * math.Exp(-math.Hypot(by, math.Log(v/b.lower[i])))
	}
}

// The shares of three doubts that are added to the band of the last days. They overlap with each other and with the
// fit's own band, so none counts in full. They are empirical: judge a change by the benchmark of the latest Rt.
const ofRevisions, ofLastDays, ofRecentChange = 0.8, 0.4, 0.75

// widenByRecord allows for how much the same quantity was revised at earlier times, and for how much it would
// change without the last few days.
func (f curveFit) widenByRecord(b banded, of func(infections []float64) []float64) {
	if f.record.Short.Mass == nil {
		return
	}
	m, short := f.model, of(f.short())
	revisions, end := m.Revisions(f.record, f.Mass, of), m.Lead+m.Reports[len(m.Reports)-1].Last
	b.widen(func(i int) float64 {
		if end-i >= len(revisions) {
			return 0
		}
		const largest = 2
		return math.Hypot(
			ofRevisions*revisions[max(0, end-i)],
			ofLastDays*min(largest, math.Abs(math.Log(short[i]/b.value[i]))),
		)
	})
}

// doubtRecentChange stretches the band of the last days back toward where Rt stood a week before. Much of a recent
// change in real reports proves to lie in the reporting.
func (f curveFit) doubtRecentChange(rt banded) {
	const week = 7
	from := max(0, f.latest()-max(week, 2*f.model.Finest()))
	for i := from + 1; i < len(rt.lower); i++ {
		rt.stretch(i, ofRecentChange*math.Log(rt.value[from]/rt.value[i]))
	}
}

// measureInfections returns the infections by tick.
func (f curveFit) measureInfections() banded {
	m := f.model
	b := banded{m.Infections(f.Mass), slices.Clone(m.Infections(f.Lower)), slices.Clone(m.Infections(f.Upper))}
	f.widenByRecord(b, slices.Clone)
	return b
}

// widenByAssumptions allows for a delay that is a little off, which shifts Rt in time, and for a generation time
// that is, which moves it toward 1 or away.
func (j *incidenceJob) widenByAssumptions(rt banded) {
	mean, _ := j.delay.Moments()
	doubtOfMeans := doubtPercent(j.study) / 100
	reach := max(1, int(math.Round(doubtOfMeans*mean)))
	rt.widen(func(i int) float64 {
		from, to := max(0, i-reach), min(len(rt.value)-1, i+reach)
		slope := math.Log(rt.value[to]/rt.value[from]) / float64(to-from)
		return doubtOfMeans * math.Hypot(mean*slope, math.Log(rt.value[i]))
	})
}

// showRecord adds the panel that holds each earlier latest value against what is known of that day now.
func (j *incidenceJob) showRecord(r *study.Result, f curveFit, w window) {
	const fewest = 3
	if len(f.record.Earlier) < fewest {
		return
	}
	m, label, scale, now, of := f.model, j.perTick(
		j.infectionsTitle(),
	), j.unit, f.infections.value, slices.Clone[[]float64]
	if f.growth != nil {
		label, scale, now, of = "Rt", 1, f.growth.rt.value, f.growth.of
	}
	then := view.Series{Name: "As first estimated", Style: view.Dots, Rank: 1}
	known := view.Series{Name: "As known now", Style: view.Line}
	for _, refit := range f.record.Earlier {
		if day := refit.End - m.Lag(); day >= w.from {
			then.X, then.Y = append(then.X, j.time(day)), append(then.Y, scale*of(m.Infections(refit.Mass))[m.Lead+day])
		}
	}
	for day := max(w.from, f.record.Earlier[0].End-m.Lag()); day <= f.latest()-m.Lead; day++ {
		known.X, known.Y = append(known.X, j.time(day)), append(known.Y, scale*now[m.Lead+day])
	}
	if len(then.X) < fewest {
		return
	}
	chart := j.chart(label, known, then)
	chart.Space = ""
	r.ShowBelow(view.Panel{ID: "record", Title: "How the latest value was revised", Chart: chart})
}
