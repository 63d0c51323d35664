package binned

import (
	"cmp"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"

	"fredholm/internal/base/smooth"
	"fredholm/internal/sample"
	"fredholm/solver/internal/curve"
	"fredholm/solver/internal/engine"
	"fredholm/solver/kernel"
)

// Line is a one-column sample as counts.
type Line struct {
	Axis engine.Axis
	Data []curve.Datum
	// Start is the smoothed histogram, less the error's mean.
	Start []float64
	// Scale is the finest width, in cells, that the data can resolve.
	Scale float64
}

// Rows are one column's measurements, as solver.Sample describes them. Weights and Range may be nil.
type Rows struct {
	Values, Weights []float64
	Range           func(row int) (low, high float64)
	Error           kernel.Additive
}

// outcome is what rows have in common that are counted together: an error SD to about 10%,
// and a cell or a range of them.
type outcome struct {
	class     int
	low, high float64
}

// NewLine counts the rows on a grid that is laid for data, their plain form.
func NewLine(data *sample.Sample, rows Rows, over Range) Line {
	axis, cells, finest := resolution{cellsPerSD: 5, fewestCells: 24, mostCells: 900}.lay(data, 0, over)
	if data.Low >= over.From || data.High <= over.From+over.Width*(1+1e-9) { // the cells end at the bound
		axis.Spacing = over.Width / float64(cells)
		axis.Origin += axis.Spacing / 2
	}
	l := Line{Axis: axis, Scale: finest / axis.Spacing, Start: make([]float64, cells)}
	bias := data.Bias[0] * data.Scale[0]
	counts, laws := rows.count(data, axis, cells)
	for _, o := range slices.SortedFunc(maps.Keys(counts), func(a, b outcome) int {
		return cmp.Or(cmp.Compare(a.class, b.class), cmp.Compare(a.low, b.low), cmp.Compare(a.high, b.high))
	}) {
		taps, offset := lawTaps(laws[o], bias, axis.Spacing, 4*cells)
		if first, kernel := o.kernel(taps, offset, cells); kernel != nil {
			l.Data = append(l.Data, curve.Datum{Count: counts[o], Weight: 1, First: first, Kernel: kernel})
		}
	}
	for _, v := range data.Columns[0] {
		if at := math.Round(axis.Cell(min(max(v-bias, data.Low), data.High))); at >= -1 && at <= float64(cells) {
			l.Start[min(max(int(at), 0), cells-1)]++
		}
	}
	// Wide enough to leave no cell empty between the rows of a tail.
	const ofScale, ofSD = 0.7, 0.1
	l.Start = smooth.Blur(l.Start, max(l.Scale*ofScale, ofSD*data.Scale[0]/axis.Spacing))
	return l
}

// count leaves out far outliers, but not values that their error has taken past a bound.
func (r Rows) count(
	data *sample.Sample, axis engine.Axis, cells int,
) (counts map[outcome]float64, laws map[outcome]kernel.Law) {
	counts, laws = map[outcome]float64{}, map[outcome]kernel.Law{}
	spread, _ := sample.SpreadOf(r.Error)
	bias, typical := data.Bias[0]*data.Scale[0], data.Noise[0]*data.Scale[0]
	lowest, highest := data.Extent(0)
	lowest, highest = min(lowest, axis.At(-0.5)+bias), max(highest, axis.At(float64(cells)-0.5)+bias)
	for row, v := range r.Values {
		cell := math.Round(axis.Cell(v))
		o, weight := outcome{low: cell, high: cell}, 1.0
		if r.Weights != nil {
			weight = r.Weights[row]
		}
		if r.Range != nil {
			if low, high := r.Range(row); high > low {
				o.low, o.high, v = axis.Cell(low), axis.Cell(high), lowest
			}
		}
		if weight == 0 || v < lowest || v > highest {
			continue
		}
		if spread.PerRow != nil {
			o.class = int(math.Round(10 * math.Log(max(spread.PerRow[0][row], axis.Spacing/4)/typical)))
		}
		if counts[o] += weight; counts[o] == weight {
			laws[o] = r.Error.Law(0, row)
		}
	}
	return counts, laws
}

// kernel returns how likely each cell's true values are to give the outcome, given the taps of
// the error from an offset on. It is nil if no cell could.
func (o outcome) kernel(taps []float64, offset, cells int) (first int, kernel []float64) {
	below := floats.CumSum(make([]float64, len(taps)+1), append([]float64{0}, taps...))
	upTo := func(e float64) float64 { return smooth.At(below, min(e-float64(offset)+0.5, float64(len(taps)))) }
	low, high := o.low, o.high
	if low == high {
		low, high = low-0.5, high+0.5
	}
	for i := range cells {
		if p := upTo(high-float64(i)) - upTo(low-float64(i)); p > 0 {
			kernel = append(kernel, p)
		} else if kernel != nil {
			break
		} else {
			first++
		}
	}
	if kernel != nil {
		floats.Scale(1/floats.Max(kernel), kernel)
	}
	return first, kernel
}

// Refined interpolates masses onto other points, by Akima's spline in their
// logarithm, and scales them.
func (l Line) Refined(mass []float64, to engine.Axis, points int, scale float64) []float64 {
	if mass == nil {
		return nil
	}
	logs := make([]float64, len(mass))
	floor := 1e-30 * floats.Max(mass)
	for i, m := range mass {
		logs[i] = math.Log(m + floor + 1e-300)
	}
	var spline interp.AkimaSpline
	cells := floats.Span(make([]float64, len(mass)), 0, float64(len(mass)-1))
	_ = spline.Fit(cells, logs) // it has no failure to report
	out := make([]float64, points)
	for i := range out {
		out[i] = scale * math.Exp(spline.Predict(l.Axis.Cell(to.At(float64(i)))))
	}
	return out
}
