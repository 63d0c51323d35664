package invert

import (
	"cmp"
	"math"
	"slices"
	"strings"

	"fredholm/internal/base/number"
	"fredholm/internal/base/smooth"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/task/invert/kernels"
	"fredholm/internal/view"
	"fredholm/solver"
)

// Present implements study.Job.
func (j *job) Present(r *study.Result) {
	m := j.model
	if m == nil {
		j.presentRaw(r)
		return
	}
	data := j.dataChart(m.Value, m.LogValue)
	j.addParts(data, "Measured", view.Dots, 1, m.Measured)
	if len(r.Outcomes) == 0 {
		r.Show(view.Panel{ID: "data", Title: "Measurements", Major: true, Chart: data})
		return
	}
	own := j.estimates[r.Outcomes[0].Method]
	r.Show(view.Panel{ID: "data", Title: "Measurements and fit", Major: true, Chart: data})
	r.Show(view.Panel{ID: view.AnswerID, Title: m.Amount + ", recovered", Major: true, Chart: j.answerChart(r, own)})
	if own.Fitted == nil { // it is still running
		return
	}
	fitted := own.Fitted
	if m.Shown != nil {
		fitted = m.Shown(fitted, own.Coefficients)
	}
	j.addParts(data, "Fit", view.Line, 0, fitted)
	residuals := j.dataChart("SDs of the noise", false)
	j.addParts(residuals, "Residual", view.Dots, 0, j.residuals(own))
	r.ShowBelow(view.Panel{ID: "residuals", Title: "Residuals", Chart: residuals})
	j.showTradeoff(r)
	r.Findings = j.findings(own)
	unseen := make(view.Numbers, len(own.Amount))
	for i := range own.Unseen {
		if own.Unseen[i] {
			unseen[i] = 1
		}
	}
	r.Sheets = []view.Sheet{
		{File: "solution.csv", Columns: []view.Column{
			{Name: "x", Values: m.Grid.X}, {Name: "amount", Values: own.Amount},
			{Name: "lower", Values: own.Lower}, {Name: "upper", Values: own.Upper},
			{Name: "density", Values: m.Grid.Density(own.Amount)}, {Name: "unseen", Values: unseen},
		}},
		{File: "fit.csv", Columns: []view.Column{
			{Name: "y", Values: m.Y}, {Name: "measured", Values: m.Measured}, {Name: "fitted", Values: fitted},
			{Name: "residual", Values: j.residuals(own)},
		}},
	}
	if own.Peaks != nil {
		r.Sheets = append(r.Sheets, j.peakSheet(own))
	}
}

// presentRaw shows the data before their kernel is known.
func (j *job) presentRaw(r *study.Result) {
	in := j.input
	chart := &view.Chart{XLabel: cmp.Or(in.YName, "y"), YLabel: cmp.Or(in.Name, "Value")}
	if in.Y == nil {
		in.Y, chart.XLabel = number.Sequence(1, 1, len(in.Values)), "Row"
	}
	for rank, values := range [][]float64{in.Values, in.Imaginary} {
		if values != nil {
			chart.Series = append(
				chart.Series,
				thinned(view.Series{Style: view.Dots, Rank: rank, X: in.Y, Y: values}, false),
			)
		}
	}
	r.Show(view.Panel{ID: "data", Title: "Measurements", Major: true, Chart: chart})
}

func (j *job) dataChart(label string, logarithmic bool) *view.Chart {
	m := j.model
	// Evenly spaced times over several decades would squeeze the whole decay against the axis.
	const wide = 1000
	logX := m.LogY || m.Grid.Scale == kernels.Log && !m.LogValue && m.Y[len(m.Y)-1] > wide*m.Y[0]
	return &view.Chart{
		XLabel: m.YAxis.Label(), YLabel: label, Space: "data", LogX: logX && slices.Min(m.Y) > 0, LogY: logarithmic,
	}
}

// addParts adds a series for each part of the data.
func (j *job) addParts(chart *view.Chart, name string, style view.Style, rank int, values []float64) {
	m := j.model
	parts := max(1, len(m.Parts))
	size := len(values) / parts
	for k := range parts {
		s := thinned(
			view.Series{Name: name, Style: style, Rank: rank, X: m.Y[:size], Y: values[k*size:][:size]},
			chart.LogX,
		)
		if m.Parts != nil && style == view.Dots {
			s.Name, s.Rank = m.Parts[k], 1+k
		} else if k > 0 {
			s.Name = ""
		}
		for i := 0; chart.LogY && i < len(s.Y); i++ {
			if s.Y[i] < 0.1 {
				s.Y[i] = math.NaN()
			}
		}
		chart.Series = append(chart.Series, s)
	}
}

// thinned keeps some of the points, evenly along the axis. Means would hide how much they scatter.
func thinned(s view.Series, logarithmic bool) view.Series {
	const most = 1500
	x, y := s.X, s.Y
	s.X, s.Y = nil, nil
	for i := 0; i < len(x); i++ {
		s.X, s.Y = append(s.X, x[i]), append(s.Y, y[i])
		if len(x) > most && logarithmic {
			i += 6 * i / most
		} else {
			i += (len(x) - 1) / most
		}
	}
	return s
}

func (j *job) answerChart(r *study.Result, own solver.EquationResult) *view.Chart {
	m, g := j.model, j.model.Grid
	chart := &view.Chart{XLabel: m.X.Label(), YLabel: m.Amount, Space: "x", LogX: g.Scale == kernels.Log}
	switch {
	case chart.LogX:
		chart.YLabel += " per decade"
	case m.X.Unit != "":
		chart.YLabel += " per " + m.X.Symbol()
	case slices.Max(g.Widths) != 1:
		chart.YLabel += " per unit of " + strings.ToLower(m.X.Name)
	}
	add := func(name string, style view.Style, rank int, amount, upper []float64) {
		if amount != nil {
			chart.Series = append(chart.Series, view.Series{
				Name: name, Style: style, Rank: rank, X: g.X, Y: g.Density(amount), Upper: g.Density(upper),
			})
		}
	}
	for rank, o := range r.Outcomes {
		if add(o.Label, view.Line, rank, j.estimates[o.Method].Amount, nil); rank == 0 {
			add("90% band", view.Band, 0, own.Lower, own.Upper)
		}
	}
	add("Truth", view.Truth, 0, j.truth(), nil)
	chart.YRange = seenRange(g, own)
	name := "The data cannot see here"
	for first := 0; first < len(own.Unseen); first++ {
		if own.Unseen[first] {
			last := first + slices.Index(append(slices.Clone(own.Unseen[first:]), false), false) - 1
			chart.Series = append(chart.Series,
				view.Series{Name: name, Style: view.Shade, X: view.Numbers{g.X[first], g.X[last]}})
			name, first = "", last
		}
	}
	if j.dots != nil {
		places := make([]float64, len(j.dots))
		for i, cell := range j.dots {
			places[i] = smooth.At(g.X, cell)
		}
		chart.Series = append(chart.Series, tabletask.ParticleSeries(places, 0, chart.Series[0].Y))
	}
	return chart
}

// seenRange keeps what lies where the data cannot see, and a band that towers over a sharp peak, from
// flattening the rest. It is nil if neither would.
func seenRange(g kernels.Grid, e solver.EquationResult) *[2]float64 {
	const room = 2
	density, top := g.Density(e.Amount), 0.0
	for i, unseen := range e.Unseen {
		if !unseen {
			top = max(top, room*density[i])
		}
	}
	if top == 0 || slices.Max(append(g.Density(e.Upper), slices.Max(density))) < top {
		return nil
	}
	return &[2]float64{0, top}
}

// showTradeoff adds the L-curve, with the choice of each rule that ran.
func (j *job) showTradeoff(r *study.Result) {
	chart := &view.Chart{XLabel: "Size of the residuals", YLabel: "Roughness", LogX: true, LogY: true}
	for rank, o := range r.Outcomes {
		t := j.tradeoffs[o.Method]
		if !(t.Chosen.Residual*t.Chosen.Roughness > 0) {
			continue
		}
		if chart.Series == nil {
			curve := view.Series{Style: view.Truth}
			for _, p := range t.Curve {
				if p.Residual > 0 && p.Roughness > 1e-3*t.Chosen.Roughness {
					curve.X, curve.Y = append(curve.X, p.Residual), append(curve.Y, p.Roughness)
				}
			}
			chart.Series = append(chart.Series, curve)
		}
		chart.Series = append(chart.Series, view.Series{
			Name: o.Label, Style: view.Marked, Rank: rank,
			X: view.Numbers{t.Chosen.Residual}, Y: view.Numbers{t.Chosen.Roughness},
		})
	}
	if chart.Series != nil {
		r.ShowBelow(view.Panel{ID: "l-curve", Title: "L-curve", Chart: chart})
	}
}
