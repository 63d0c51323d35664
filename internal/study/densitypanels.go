package study

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/imaging"
	"fredholm/internal/base/smooth"
	"fredholm/internal/direct"
	"fredholm/solver"
	"fredholm/solver/kernel"
)

// histogram is a column's density in even bins.
type histogram struct {
	centres, heights Numbers
	width, rows      float64
}

func newHistogram(values []float64) histogram {
	lo, hi := (&direct.Sample{Columns: [][]float64{values}}).Extent(0)
	h := histogram{rows: float64(len(values))}
	h.width = max(hi-lo, 1e-9*math.Abs(hi), 1e-300) / min(80, max(8, 3.5*math.Cbrt(h.rows)))
	// Bins are a whole number of the readings' own steps, or else they would
	// catch more and fewer in turn.
	some := slices.Compact(slices.Sorted(slices.Values(values[:min(len(values), 5000)])))
	var gaps []float64
	for i := 1; i < len(some); i++ {
		gaps = append(gaps, some[i]-some[i-1])
	}
	if slices.Sort(gaps); 3*len(some) < min(len(values), 5000) && gaps != nil {
		step := max(gaps[len(gaps)/2], h.width/100)
		h.width, lo = step*max(1, math.Round(h.width/step)), lo-step/2
	}
	n := int((hi-lo)/h.width) + 1
	h.centres, h.heights = sequence(lo+h.width/2, h.width, n), make(Numbers, n)
	for _, v := range values {
		if bin := (v - lo) / h.width; bin >= 0 && bin < float64(n) {
			h.heights[int(bin)] += 1 / (h.rows * h.width)
		}
	}
	return h
}

// residuals are in SDs of a Poisson count, and NaN where under one is expected.
func (h histogram) residuals(fit Numbers) Numbers {
	out := make(Numbers, len(fit))
	for i, f := range fit {
		expected := f * h.rows * h.width
		if out[i] = (h.heights[i]*h.rows*h.width - expected) / math.Sqrt(expected); expected < 1 {
			out[i] = math.NaN()
		}
	}
	return out
}

// reconvolved returns the density of measurements that the first marginal implies.
func (j *densityJob) reconvolved(m solver.Marginal, at Numbers) Numbers {
	additive, _ := j.sample.Error.(kernel.Additive)
	const reach = solver.MarginalPoints
	rows, taps := len(j.sample.Columns[0]), make([]float64, 2*reach+1)
	some := min(rows, 60)
	for k := range some {
		law, own := additive.Law(0, k*rows/some), make([]float64, len(taps))
		for i := range own {
			own[i], _ = law.Log(float64(i-reach) * m.Axis.Spacing)
		}
		total := floats.LogSumExp(own)
		for i, l := range own {
			taps[i] += math.Exp(l-total) / float64(some)
		}
	}
	out := make(Numbers, len(at))
	for k, y := range at {
		for i, v := range m.Density {
			out[k] += v * smooth.At(taps, m.Axis.Cell(y)-float64(i)+reach)
		}
	}
	return out
}

func (j *densityJob) present(r *Result) {
	names, h := j.study.Data.Columns, newHistogram(j.sample.Columns[0])
	data := &Chart{XLabel: names[0], YLabel: "Density", Space: "first", Series: []Series{{Name: "Measured", Style: Bars, X: h.centres, Y: h.heights}}}
	r.show(Panel{ID: "data", Title: "Measurements", Major: len(names) == 1 || len(r.Outcomes) == 0, Chart: data})
	if len(r.Outcomes) == 0 {
		j.offerError(r.show)
		return
	}
	first := r.Outcomes[0]
	own := j.estimates[first.Method]
	r.Panels[0].Title = "Measurements and fit"
	data.Series = append(data.Series, Series{Name: first.Label + " with the error put back", Style: Line, X: j.points(0), Y: j.reconvolved(own.Marginals[0], j.points(0))})
	answer := j.marginalChart(r, 0, true)
	answer.Space = "first"
	if len(j.dots.Coords) == 1 {
		answer.Series = append(answer.Series, particleSeries(j.dots.Coords[0], 0, answer.Series[0].Y))
	}
	r.show(Panel{ID: AnswerID, Title: "True values, recovered", Major: len(names) <= 2, Chart: answer})
	if len(names) > 1 && len(own.Particles.Coords) == len(names) {
		j.presentJoint(r, own)
	}
	r.showConvergence(objectiveLabel)
	r.showBelow(Panel{ID: "residuals", Title: "Residuals", Chart: &Chart{XLabel: names[0], YLabel: "SDs of the noise", Space: "first",
		Series: []Series{{Name: "Residual", Style: Bars, X: h.centres, Y: h.residuals(j.reconvolved(own.Marginals[0], h.centres))}}}})
	r.showTuning()
	j.offerError(r.showBelow)

	m, particles := own.Marginals[0], Sheet{File: "particles.csv"}
	for c, coords := range own.Particles.Coords {
		particles.Columns = append(particles.Columns, Column{Name: names[c], Values: coords})
	}
	particles.Columns = append(particles.Columns, Column{Name: "weight", Values: own.Particles.Weights})
	r.Sheets = []Sheet{{"density.csv", []Column{
		{Name: "x", Values: j.points(0)}, {Name: "density", Values: m.Density}, {Name: "lower", Values: m.Lower}, {Name: "upper", Values: m.Upper},
	}}, particles}
}

// particleSeries scatters particles evenly under a curve's lowest fifth.
func particleSeries(positions []float64, shift float64, curve Numbers) Series {
	s := Series{Name: "Particles", Style: Dots, Rank: 4}
	for i, x := range positions {
		_, height := math.Modf(float64(i) * math.Phi)
		s.X, s.Y = append(s.X, x+shift), append(s.Y, 0.2*height*floats.Max(curve))
	}
	return s
}

func (j *densityJob) offerError(add func(Panel)) {
	additive, ok := j.sample.Error.(kernel.Additive)
	if !ok || j.data == nil {
		return
	}
	mean, sd := additive.Moments(0)
	law := Series{Style: Line, X: sequence(mean-4*sd, sd/25, 201), Y: make(Numbers, 201)}
	rows := len(j.data.Rows)
	for k := range 50 {
		for i, e := range law.X {
			l, _ := additive.Law(0, k*rows/50).Log(e)
			law.Y[i] += math.Exp(l) / 50
		}
	}
	add(Panel{ID: "error", Title: "Measurement error", Chart: &Chart{XLabel: "Error in " + j.study.Data.Columns[0], YLabel: "Density", Series: []Series{law}}})
}

func (j *densityJob) marginalChart(r *Result, column int, named bool) *Chart {
	chart, x := &Chart{XLabel: j.study.Data.Columns[column]}, j.points(column)
	for rank, o := range r.Outcomes {
		if all := j.estimates[o.Method].Marginals; column < len(all) {
			m := all[column]
			chart.Series = append(chart.Series, Series{Name: o.Label, Style: Line, Rank: rank, X: x, Y: m.Density})
			if m.Lower != nil && rank == 0 && named {
				chart.Series = append(chart.Series, Series{Name: "90% band", Style: Band, X: x, Y: m.Lower, Upper: m.Upper})
			}
		}
	}
	if truth := j.study.Data.Lists["truth"]; truth != nil && column == 0 && named {
		chart.Series = append(chart.Series, Series{Name: "Truth", Style: Truth, X: x, Y: curveAt(truth, x, 0)})
	}
	for i := range chart.Series {
		if chart.YLabel = "Density"; !named {
			chart.YLabel, chart.Series[i].Name = "", ""
		}
	}
	return chart
}

// presentJoint adds the density of two columns, or pair plots and all the
// marginals of more.
func (j *densityJob) presentJoint(r *Result, own solver.DensityResult) {
	dim := len(j.axes)
	if dim == 2 {
		joint := j.pair(own, 0, 1)
		joint.Unit, joint.Dots = "Density", j.dots
		r.show(Panel{ID: "joint", Title: "Joint density, recovered", Major: true, Picture: joint})
		r.show(Panel{ID: "second", Title: "Second column, recovered", Chart: j.marginalChart(r, 1, true)})
		return
	}
	const mostPaired = 4
	paired := min(dim, mostPaired)
	pairs := Panel{ID: "pairs", Title: "Pairs of columns", Major: true, Columns: paired - 1}
	for row := 1; row < paired; row++ {
		for column := range paired - 1 {
			// The spare places above the diagonal stay empty.
			part := Panel{Columns: 1}
			if column < row {
				part.Picture = j.pair(own, column, row)
			}
			pairs.Parts = append(pairs.Parts, part)
		}
	}
	if dim > paired {
		pairs.Title = fmt.Sprintf("Pairs of the first %d columns", paired)
	}
	marginals := Panel{ID: "marginals", Title: "Each column, recovered", Major: true, Columns: int(math.Ceil(math.Sqrt(float64(dim)) - 0.2))}
	for c := range dim {
		marginals.Parts = append(marginals.Parts, Panel{Chart: j.marginalChart(r, c, false)})
	}
	r.show(pairs)
	r.show(marginals)
}

// pair returns the kernel density estimate of two columns.
func (j *densityJob) pair(e solver.DensityResult, across, up int) *Picture {
	const side, thin = 121, (solver.MarginalPoints - 1) / 120
	x, y, names := j.axes[across], j.axes[up], j.study.Data.Columns
	x.Spacing, y.Spacing = thin*x.Spacing, thin*y.Spacing
	m := imaging.NewImage(side, side)
	for i, w := range e.Particles.Weights {
		u, v := x.Cell(e.Particles.Coords[across][i]), side-1-y.Cell(e.Particles.Coords[up][i])
		if u >= 0 && v >= 0 && u < side-1 && v < side-1 {
			f, g, at := u-math.Floor(u), v-math.Floor(v), int(v)*side+int(u)
			for k, share := range [4]float64{(1 - f) * (1 - g), f * (1 - g), (1 - f) * g, f * g} {
				m.Pix[at+k%2+k/2*side] += float32(share * w)
			}
		}
	}
	widen := 1.0
	if e.Engine != "mesh" {
		widen = 1.6 // a plane needs more smoothing than a line
	}
	for _, sd := range []float64{e.Bandwidths[across] / x.Spacing, e.Bandwidths[up] / y.Spacing} {
		for row := range side {
			for i, v := range smooth.Blur(widened(m.Row(row)), widen*sd) {
				m.Row(row)[i] = float32(v)
			}
		}
		m = m.Transposed()
	}
	m.Scale(1 / (x.Spacing * y.Spacing))
	return &Picture{Image: m, Contours: true, Scale: fmt.Sprint("pair", across, up),
		X: Axis{names[across], x.Origin, x.Spacing}, Y: Axis{names[up], y.At(side - 1), -y.Spacing}}
}
