package incidence

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/counts"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/view"
)

func (j *incidenceJob) chart(yLabel string, series ...view.Series) *view.Chart {
	c := &view.Chart{
		XLabel:   strings.ToUpper(j.tickUnit()[:1]) + j.tickUnit()[1:],
		YLabel:   yLabel,
		Space:    "time",
		Calendar: j.calendar,
		Series:   series,
	}
	if j.calendar {
		c.XLabel = "Date"
	}
	return c
}

// titled adds the region, or else the column, so that figures can be told apart.
func (j *incidenceJob) titled(title string) string {
	names := j.study.Data.Columns
	if where := j.study.Values["where"]; where != "" {
		names = nil
		for filter := range strings.SplitSeq(where, "\n") {
			names = append(names, filter[strings.LastIndex(filter, "=")+1:])
		}
	}
	if len(names) == 0 {
		return title
	}
	return fmt.Sprintf("%s: %.28s", title, strings.Join(names, ", "))
}

// window is the ticks that are shown and written.
type window struct {
	from, lead int
	times      view.Numbers
}

func (j *incidenceJob) windowFrom(tick, lead int) window {
	w := window{from: tick, lead: lead}
	for ; tick < j.ticks; tick++ {
		w.times = append(w.times, j.time(tick))
	}
	return w
}

// window begins at the first row, unless over a fifth of the reported infections came before
// that. It then goes back as far as there are infections of which a fair share is in the reports.
func (j *incidenceJob) window(fit curveFit) window {
	const early, few, fairShare = 0.2, 0.002, 0.2
	m := fit.model
	infections, seen := m.Infections(fit.Mass), slices.Repeat([]float64{1}, m.Lead+m.Days)
	for i := range m.Lead { // the share of each day's reports that come on day 0 or later
		seen[i] = floats.Sum(m.Delay[min(max(0, m.Lead+m.Reports[0].First-i), len(m.Delay)):])
	}
	sums := floats.CumSum(make([]float64, len(seen)), floats.MulTo(make([]float64, len(seen)), seen, infections))
	all, from := sums[len(sums)-1], m.Lead+j.firstRow
	if from > 0 && sums[from-1] > early*all {
		some, _ := slices.BinarySearch(sums, few*all)
		from = min(from, max(some, slices.IndexFunc(seen, func(share float64) bool { return share >= fairShare })))
	}
	return j.windowFrom(from-m.Lead, m.Lead)
}

// of cuts a curve that begins at −Lead, and scales it. nil stays nil.
func (w window) of(curve []float64, scale float64) view.Numbers {
	if curve == nil {
		return nil
	}
	return floats.ScaleTo(make([]float64, len(w.times)), scale, curve[w.lead+w.from:])
}

func (w window) blank() view.Numbers { return slices.Repeat(view.Numbers{math.NaN()}, len(w.times)) }

// fill sets a curve to a value from one tick to another, as far as they are in the window.
func (w window) fill(curve view.Numbers, first, last int, v float64) {
	for tick := max(first, w.from); tick <= last; tick++ {
		curve[tick-w.from] = v
	}
}

func (j *incidenceJob) perTick(what string) string {
	if j.kind == counts.Levels {
		return what + ", in the table's unit"
	}
	if j.tick == 1 {
		return what + " a day"
	}
	return what + " an hour"
}

func (j *incidenceJob) Present(r *study.Result) {
	w, own := j.windowFrom(j.firstRow, 0), curveFit{}
	if len(r.Outcomes) > 0 {
		own = j.fits[r.Outcomes[0].Method]
		w = j.window(own)
	}
	bars := view.Series{Name: "Reported", Style: view.Bars, X: w.times, Y: w.blank()}
	for _, report := range j.reports {
		// A count for several days is drawn as their mean. A warning lists the negative ones.
		w.fill(bars.Y, report.First, report.Last, j.unit*max(0, report.Count)/float64(report.Last-report.First+1))
	}
	data := j.chart(j.perTick("Reports"), bars)
	j.markRepairs(data)
	r.Show(view.Panel{ID: "data", Title: j.titled("Reports"), Major: true, Chart: data})
	if len(r.Outcomes) == 0 {
		j.showDelay(r)
		return
	}
	model, trend := own.model, w.blank()
	fitted := w.blank()
	for tick, v := range model.Trend(own.Mass) {
		w.fill(trend, tick, tick, j.unit*v)
		w.fill(fitted, tick, tick, j.unit*v*model.Pattern[tick])
	}
	r.Panels[0].Title = j.titled("Reports and fit")
	data.Series = append(data.Series, view.Series{Name: "Fit", Style: view.Line, X: w.times, Y: trend})
	if slices.Max(model.Pattern) > 1.02 {
		data.Series[len(data.Series)-1].Name = "Fit, without the weekly pattern"
	}
	if last := model.Reports[len(model.Reports)-1].Last; last < j.ticks-1 {
		data.Series = append(data.Series,
			view.Series{Name: "Incomplete", Style: view.Shade, X: view.Numbers{j.time(last + 1), j.time(j.ticks - 1)}})
	}
	r.Show(
		view.Panel{ID: view.AnswerID, Title: j.infectionsTitle() + ", recovered", Major: true, Chart: j.answer(r, w)},
	)
	r.Findings, r.Outcomes[0].Trend = j.findings(own, w)
	columns := j.columns(own, w, fitted)
	if own.growth != nil {
		columns = append(columns, j.showGrowth(r, own, w)...)
	}
	r.Sheets = []view.Sheet{{File: "incidence.csv", Columns: append(columns, j.addedColumns(w)...)}}
	j.showRecord(r, own, w)
	residuals := view.Series{Name: "Residual", Style: view.Bars, X: w.times, Y: w.blank()}
	for i, v := range own.residuals() {
		w.fill(residuals.Y, model.Reports[i].First, model.Reports[i].Last, v)
	}
	r.Show(view.Panel{ID: view.ResidualsID, Title: "Residuals", Chart: j.chart("SDs of the noise", residuals)})
	j.showDelay(r)
	r.ShowConvergence(study.ObjectiveLabel)
	r.ShowTuning()
}

// columns are those of incidence.csv.
func (j *incidenceJob) columns(own curveFit, w window, fitted view.Numbers) []view.Column {
	m, reported, provisional := own.model, w.blank(), make(view.Numbers, len(w.times))
	for _, row := range j.rows {
		w.fill(reported, row.tick, row.tick, row.value)
	}
	w.fill(provisional, m.Provisional(), j.ticks-1, 1)
	if first := m.Reports[0]; first.First < 0 { // the first row's count reaches back before it
		fitted[-w.from] += j.unit*m.Problem().Data[0].Mean(own.Mass) - floats.Sum(fitted[-w.from:][:first.Last+1])
	}
	return []view.Column{
		{Name: "date", Dates: j.calendar, Values: w.times},
		{Name: "reported", Values: reported},
		{Name: "fitted", Values: fitted},
		{Name: "infections", Values: w.of(own.infections.value, j.unit)},
		{
			Name:   "lower",
			Values: w.of(own.infections.lower, j.unit),
		},
		{Name: "upper", Values: w.of(own.infections.upper, j.unit)},
		{Name: "provisional", Values: provisional},
	}
}

func (j *incidenceJob) answer(r *study.Result, w window) *view.Chart {
	chart := j.chart(j.perTick(j.infectionsTitle()))
	curve := func(mass []float64) view.Numbers { return w.of(j.model.Infections(mass), j.unit) }
	for rank, o := range r.Outcomes {
		fit := j.fits[o.Method]
		chart.Series = append(chart.Series,
			view.Series{Name: o.Label, Style: view.Line, Rank: rank, X: w.times, Y: curve(fit.Mass)})
		if rank == 0 && fit.Lower != nil {
			chart.Series = append(chart.Series, view.Series{
				Name:  "90% band",
				Style: view.Band,
				X:     w.times,
				Y:     w.of(fit.infections.lower, j.unit),
				Upper: w.of(fit.infections.upper, j.unit),
			})
		}
	}
	if truth := j.study.Data.Lists["truth"]; truth != nil {
		chart.Series = append(chart.Series, view.Series{
			Name: "Truth", Style: view.Truth, X: w.times, Y: tabletask.CurveAt(truth, w.times, math.NaN()),
		})
	}
	j.shadeProvisional(chart, w)
	if j.dots.Coords != nil {
		inView := slices.DeleteFunc(slices.Clone(j.dots.Coords[0]),
			func(t float64) bool { return j.time(0)+t < w.times[0] })
		chart.Series = append(chart.Series, tabletask.ParticleSeries(inView, j.time(0), chart.Series[0].Y))
	}
	return chart
}

func (j *incidenceJob) shadeProvisional(chart *view.Chart, w window) {
	if from := max(w.from, j.model.Provisional()); from < j.ticks {
		chart.Series = append(chart.Series,
			view.Series{Name: "Provisional", Style: view.Shade, X: view.Numbers{j.time(from), j.time(j.ticks - 1)}})
	}
}

func (j *incidenceJob) showDelay(r *study.Result) {
	if j.delay == nil {
		return
	}
	mean, _ := j.delay.Moments()
	unit, length := j.timeUnit(mean)
	bars := view.Series{
		Name:  "Delay",
		Style: view.Bars,
		X:     number.Sequence(0, 1/length, len(j.delay)),
		Y:     view.Numbers(j.delay),
	}
	chart := &view.Chart{
		XLabel: strings.ToUpper(unit[:1]) + unit[1:] + " from infection to report",
		YLabel: "Probability",
		Series: []view.Series{bars},
	}
	if j.table != nil {
		bars.Name, bars.Style = "Fitted mixture", view.Line
		chart.Series = []view.Series{
			{Name: "Table", Style: view.Bars, X: number.Sequence(0, 1/length, len(j.table)), Y: view.Numbers(j.table)},
			bars,
		}
	}
	r.Show(view.Panel{ID: "delay", Title: "Delay: " + j.moments(j.delay), Chart: chart})
}
