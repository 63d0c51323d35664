// Package binned counts a sample of one or two columns on a grid, for the engines
// whose cost does not grow with the number of rows.
package binned

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/base/smooth"
	"fredholm/internal/sample"
	"fredholm/solver/internal/engine"
	"fredholm/solver/kernel"
)

// Range is where a column's density is wanted.
type Range struct{ From, Width float64 }

// resolution is how finely a grid is laid.
type resolution struct {
	cellsPerSD             float64
	fewestCells, mostCells float64
}

// lay returns a grid over a range, and the finest width that the data can
// resolve, in their units: the error's SD, or a little over the plug-in bandwidth.
func (r resolution) lay(data *sample.Sample, column int, over Range) (axis engine.Axis, cells int, finest float64) {
	const mostRows, bandwidths = 20000, 1.2
	var some []float64
	for i := 0; i < len(data.Rows); i += 1 + len(data.Rows)/mostRows {
		some = append(some, data.Columns[column][i])
	}
	scale := data.Scale[column]
	bandwidth := smooth.Bandwidth(some, nil) * math.Pow(float64(len(some))/float64(len(data.Rows)), 0.2)
	finest = max(data.Noise[column]*scale, bandwidths*bandwidth)
	cell := min(finest/r.cellsPerSD, scale/(2*r.cellsPerSD))
	cells = int(min(r.mostCells, max(r.fewestCells, math.Ceil(over.Width/cell)))) + 1
	return engine.Axis{Origin: over.From, Spacing: over.Width / float64(cells-1)}, cells, finest
}

// lawTaps samples an error's density at whole cells, scaled to a peak of 1 and
// cut where it is negligible. The first is at the offset returned.
func lawTaps(law kernel.Law, bias, cell float64, most int) (taps []float64, offset int) {
	const reachSDs, negligibleLog = 12, -11
	reach := int(min(float64(most), reachSDs*law.SD()/cell+1))
	offset = int(math.Round(bias/cell)) - reach
	for i := range 2*reach + 1 {
		l, _ := law.Log(float64(offset+i) * cell)
		taps = append(taps, l)
	}
	floats.AddConst(-floats.Max(taps), taps)
	for taps[0] < negligibleLog {
		taps = taps[1:]
		offset++
	}
	for taps[len(taps)-1] < negligibleLog {
		taps = taps[:len(taps)-1]
	}
	return number.Exps(taps), offset
}
