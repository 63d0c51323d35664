package incidence

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"fredholm/internal/base/number"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/view"

	"gonum.org/v1/gonum/floats"
)

func (j *incidenceJob) chart(yLabel string, series ...view.Series) *view.Chart {
	c := &view.Chart{XLabel: "Day", YLabel: yLabel, Space: "time", Calendar: j.calendar, Series: series}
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

func (j *incidenceJob) Present(r *study.Result) {
	n := j.reports[len(j.reports)-1].Last + 1
	days := number.Sequence(j.first, 1, n)
	unknown := slices.Repeat(view.Numbers{math.NaN()}, n)
	bars := view.Series{Name: "Reported", Style: view.Bars, X: days, Y: slices.Clone(unknown)}
	for _, report := range j.reports {
		// A count for several days is drawn as their mean. A warning lists the negative ones.
		for day := max(0, report.First); day <= report.Last; day++ {
			bars.Y[day] = max(0, report.Count) / float64(report.Last-report.First+1)
		}
	}
	data := j.chart("Reports a day", bars)
	r.Show(view.Panel{ID: "data", Title: j.titled("Reports"), Major: true, Chart: data})
	if len(r.Outcomes) == 0 {
		j.showDelay(r)
		return
	}
	own := j.fits[r.Outcomes[0].Method]
	model := own.model
	trend := view.Numbers(own.model.Trend(own.Mass))
	r.Panels[0].Title = j.titled("Reports and fit")
	data.Series = append(data.Series, view.Series{Name: "Fit", Style: view.Line, X: days, Y: trend})
	if slices.Max(model.Pattern) > 1.02 {
		data.Series[1].Name = "Fit, without the weekly pattern"
	}
	r.Show(view.Panel{ID: view.AnswerID, Title: "Infections, recovered", Major: true, Chart: j.answer(r, days)})
	j.showDelay(r)
	residuals := view.Series{Name: "Residual", Style: view.Bars, X: days, Y: slices.Clone(unknown)}
	for i, v := range own.residuals() {
		for day := max(0, j.reports[i].First); day <= j.reports[i].Last; day++ {
			residuals.Y[day] = v
		}
	}
	r.Show(view.Panel{ID: "residuals", Title: "Residuals", Chart: j.chart("SDs of the noise", residuals)})
	r.ShowConvergence(study.ObjectiveLabel)
	r.ShowTuning()

	reported := slices.Clone(unknown)
	fitted := slices.Clone(trend)
	provisional := make(view.Numbers, n)
	for i, report := range j.reports {
		reported[j.dated[i]] = report.Count
	}
	floats.Mul(fitted, model.Pattern)
	for day := model.Provisional(); day < n; day++ {
		provisional[day] = 1
	}
	if first := j.reports[0]; first.First < 0 { // the first row's count reaches back before it
		fitted[0] += model.Problem().Data[0].Mean(own.Mass) - floats.Sum(fitted[:first.Last+1])
	}
	fromDay0 := func(values []float64) view.Numbers { return values[min(len(values), model.Lead):] }
	r.Sheets = []view.Sheet{{File: "incidence.csv", Columns: []view.Column{
		{Name: "date", Dates: j.calendar, Values: days}, {Name: "reported", Values: reported},
		{Name: "fitted", Values: fitted}, {Name: "infections", Values: fromDay0(own.Mass)},
		{Name: "lower", Values: fromDay0(own.Lower)}, {Name: "upper", Values: fromDay0(own.Upper)},
		{Name: "provisional", Values: provisional},
	}}}
}

func (j *incidenceJob) answer(r *study.Result, days view.Numbers) *view.Chart {
	chart, lead := j.chart("Infections a day"), j.model.Lead
	for rank, o := range r.Outcomes {
		fit := j.fits[o.Method]
		chart.Series = append(chart.Series, view.Series{
			Name: o.Label, Style: view.Line, Rank: rank, X: days, Y: fit.Mass[lead:],
		})
		if rank == 0 && fit.Lower != nil {
			chart.Series = append(chart.Series, view.Series{
				Name: "90% band", Style: view.Band, X: days, Y: fit.Lower[lead:], Upper: fit.Upper[lead:],
			})
		}
	}
	if truth := j.study.Data.Lists["truth"]; truth != nil {
		chart.Series = append(chart.Series, view.Series{
			Name: "Truth", Style: view.Truth, X: days, Y: tabletask.CurveAt(truth, days, math.NaN()),
		})
	}
	if from := j.model.Provisional(); from < len(days) {
		chart.Series = append(chart.Series, view.Series{
			Name: "Provisional", Style: view.Shade, X: view.Numbers{days[from], days[len(days)-1]},
		})
	}
	if j.dots.Coords != nil {
		inView := slices.DeleteFunc(slices.Clone(j.dots.Coords[0]), func(day float64) bool { return day < 0 })
		chart.Series = append(chart.Series, tabletask.ParticleSeries(inView, j.first, chart.Series[0].Y))
	}
	return chart
}

func (j *incidenceJob) showDelay(r *study.Result) {
	if j.delay == nil {
		return
	}
	bars := view.Series{
		Name: "Delay", Style: view.Bars, X: number.Sequence(0, 1, len(j.delay)), Y: view.Numbers(j.delay),
	}
	chart := &view.Chart{XLabel: "Days from infection to report", YLabel: "Probability", Series: []view.Series{bars}}
	if j.table != nil {
		bars.Name, bars.Style = "Fitted mixture", view.Line
		chart.Series = []view.Series{
			{Name: "Table", Style: view.Bars, X: number.Sequence(0, 1, len(j.table)), Y: view.Numbers(j.table)},
			bars,
		}
	}
	mean, sd := j.delay.Moments()
	r.Show(view.Panel{ID: "delay", Title: fmt.Sprintf("Delay: mean %.1f days, SD %.1f", mean, sd), Chart: chart})
}
