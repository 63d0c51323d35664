package mesh_test

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/number"
	. "fredholm/internal/dev/testfiles"
	"fredholm/solver"
)

// columnTotals sees nothing of how the mass lies down each column.
type columnTotals struct{ side int }

func (c columnTotals) Grid() solver.Grid       { return solver.Grid{Width: c.side, Height: c.side} }
func (c columnTotals) Shape() (rows, cols int) { return 1, c.side }

func (c columnTotals) Forward(data, density []float32, _ []int) {
	clear(data)
	for i, v := range density {
		data[i%c.side] += v
	}
}

func (c columnTotals) Adjoint(density, data []float32, _ []int) {
	for i := range density {
		density[i] = data[i%c.side]
	}
}

// Where the data say nothing, KL(π | π₀) is least at π ∝ π₀.
func TestWhatTheDataLeaveOpenFollowsTheReference(t *testing.T) {
	const side, mean, sd = 33, 14, 3
	data := make([]float32, side)
	for x := 1; x < side-1; x++ {
		data[x] = 1000
	}
	r := Must(solver.SolveMesh(t.Context(),
		solver.MeshProblem{Operator: columnTotals{side}, Data: data, Noise: solver.Noise{Dispersion: 1}},
		solver.Settings{
			Alpha: 0.1, Steps: 400, Reference: solver.Gaussian{Mean: []float64{16, mean}, SD: []float64{1e3, sd}},
		}))
	byRow := make([]float64, side)
	for i, v := range r.Density {
		byRow[i/side] += float64(v)
	}
	gotMean, gotSD := stat.PopMeanStdDev(number.Sequence(0, 1, side), byRow)
	if !(math.Abs(gotMean-mean) < 0.2 && math.Abs(gotSD/sd-1) < 0.05) {
		t.Errorf("down the columns the mean is %.2f and the SD %.2f, want %d and %d", gotMean, gotSD, mean, sd)
	}
}
