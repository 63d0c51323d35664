package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/interp"

	"fredholm/internal/base/smooth"
	"fredholm/internal/direct"
	"fredholm/solver/kernel"
)

// meshSpacing returns a cell that resolves a column's density, and the finest
// width that the data can resolve, both in the data's units.
func meshSpacing(data *direct.Sample, column int, cellsPerSD float64) (cell, resolution float64) {
	var some []float64
	for i := 0; i < len(data.Rows); i += 1 + len(data.Rows)/20000 {
		some = append(some, data.Columns[column][i])
	}
	scale := data.Scale[column]
	bandwidth := smooth.Bandwidth(some, nil) * math.Pow(float64(len(some))/float64(len(data.Rows)), 0.2)
	resolution = max(data.Noise[column]*scale, 1.2*bandwidth)
	return min(resolution/cellsPerSD, scale/(2*cellsPerSD)), resolution
}

// lawTaps samples an error's density at whole cells, scaled to a peak of 1 and
// cut where it is negligible. The first is at the offset returned.
func lawTaps(law kernel.Law, bias, cell float64, most int) (taps []float64, offset int) {
	reach := int(min(float64(most), 12*law.SD()/cell+1))
	offset = int(math.Round(bias/cell)) - reach
	for i := range 2*reach + 1 {
		l, _ := law.Log(float64(offset+i) * cell)
		taps = append(taps, l)
	}
	floats.AddConst(-floats.Max(taps), taps)
	const negligible = -11
	for taps[0] < negligible {
		taps, offset = taps[1:], offset+1
	}
	for taps[len(taps)-1] < negligible {
		taps = taps[:len(taps)-1]
	}
	return exps(taps), offset
}

func deconvolveLine(ctx context.Context, data *direct.Sample, k kernel.Additive, s DensitySettings) (DensityResult, error) {
	const mostCells = 900
	out := marginalAxes(data)[0]
	cell, resolution := meshSpacing(data, 0, 5)
	span := out.Spacing * (MarginalPoints - 1)
	cells := int(min(mostCells, max(24, math.Ceil(span/cell)))) + 1
	axis, bias := Axis{out.Origin, span / float64(cells-1)}, data.Bias[0]*data.Scale[0]
	shift := int(math.Round(bias / axis.Spacing))
	p := CurveProblem{Exhaustive: true, Axis: axis, Scale: resolution / axis.Spacing, Folds: s.Folds, Start: make([]float64, cells)}
	for _, b := range data.Bins(k, 0, axis.At(float64(shift)), axis.Spacing, cells) {
		// Cell i reaches the bin by an error of b.Cell + shift − i cells.
		taps, offset := lawTaps(b.Law, bias, axis.Spacing, cells)
		slices.Reverse(taps)
		first := b.Cell + shift - offset - len(taps) + 1
		if lo, hi := max(0, -first), min(len(taps), cells-first); lo < hi {
			p.Data = append(p.Data, Datum{Count: b.Count, First: first + lo, Kernel: taps[lo:hi]})
			p.Start[b.Cell] += b.Count
		}
	}
	p.Start = smooth.Blur(p.Start, max(p.Scale*0.7, 0.1*data.Scale[0]/axis.Spacing))
	rows := float64(len(data.Rows))
	onAxis := func(mass []float64) []float64 { return refined(mass, axis, out, 1/(rows*axis.Spacing)) }
	settings := s.Settings
	settings.Eta *= rows * axis.Spacing // from a density to a count
	if observe := s.Observe; observe != nil {
		settings.Observe = func(progress Progress) {
			inner := progress.Estimate
			progress.Estimate = func() []float32 { return narrow(onAxis(widen(inner()))) }
			observe(progress)
		}
	}
	curve, err := SolveCurve(ctx, p, settings)
	if err != nil {
		return DensityResult{}, err
	}
	curve.Eta /= rows * axis.Spacing
	m := Marginal{out, onAxis(curve.Mass), onAxis(curve.Lower), onAxis(curve.Upper)}
	for i := range m.Lower {
		m.Lower[i], m.Upper[i] = min(m.Lower[i], m.Density[i]), max(m.Upper[i], m.Density[i])
	}
	particles := Particles{Coords: [][]float64{floats.Span(make([]float64, MarginalPoints), out.Origin, out.At(MarginalPoints-1))},
		Weights: floats.ScaleTo(make([]float64, MarginalPoints), 1/floats.Sum(m.Density), m.Density)}
	return DensityResult{particles, []float64{out.Spacing}, []Marginal{m}, "mesh", len(data.Rows) - int(math.Round(p.Total())), curve.Report}, nil
}

// refined interpolates masses onto a marginal's points, smoothly in their
// logarithm, and scales them.
func refined(mass []float64, from, to Axis, scale float64) []float64 {
	if mass == nil {
		return nil
	}
	cells, logs := floats.Span(make([]float64, len(mass)), 0, float64(len(mass)-1)), make([]float64, len(mass))
	floor := 1e-30 * floats.Max(mass)
	for i, m := range mass {
		logs[i] = math.Log(m + floor + 1e-300)
	}
	var spline interp.AkimaSpline
	_ = spline.Fit(cells, logs) // it has no failure to report
	out := make([]float64, MarginalPoints)
	for i := range out {
		out[i] = scale * math.Exp(spline.Predict(from.Cell(to.At(float64(i)))))
	}
	return out
}

func widen(values []float32) []float64 {
	out := make([]float64, len(values))
	for i, v := range values {
		out[i] = float64(v)
	}
	return out
}
