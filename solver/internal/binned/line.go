package binned

import (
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

// NewLine counts the first column.
func NewLine(data *sample.Sample, k kernel.Additive, over Range) Line {
	axis, cells, finest := resolution{cellsPerSD: 5, fewestCells: 24, mostCells: 900}.lay(data, 0, over)
	l := Line{Axis: axis, Scale: finest / axis.Spacing, Start: make([]float64, cells)}
	bias := data.Bias[0] * data.Scale[0]
	shift := int(math.Round(bias / axis.Spacing))
	for _, b := range data.Bins(k, 0, axis.At(float64(shift)), axis.Spacing, cells) {
		// Cell i reaches the bin by an error of b.Cell + shift − i cells.
		taps, offset := lawTaps(b.Law, bias, axis.Spacing, cells)
		slices.Reverse(taps)
		first := b.Cell + shift - offset - len(taps) + 1
		if lo, hi := max(0, -first), min(len(taps), cells-first); lo < hi {
			l.Data = append(l.Data, curve.Datum{Count: b.Count, Weight: 1, First: first + lo, Kernel: taps[lo:hi]})
			l.Start[b.Cell] += b.Count
		}
	}
	// Wide enough to leave no cell empty between the rows of a tail.
	const ofScale, ofSD = 0.7, 0.1
	l.Start = smooth.Blur(l.Start, max(l.Scale*ofScale, ofSD*data.Scale[0]/axis.Spacing))
	return l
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
