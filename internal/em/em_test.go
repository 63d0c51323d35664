package em

import (
	"math"
	"slices"
	"testing"

	"fredholm/solver"
)

// mixing gives each of two cells a share of the other.
type mixing float32

func (mixing) Grid() solver.Grid       { return solver.Grid{Width: 2, Height: 1} }
func (mixing) Shape() (rows, cols int) { return 1, 2 }

func (m mixing) Forward(data, x []float32, _ []int) {
	data[0], data[1] = x[0]+float32(m)*(x[1]-x[0]), x[1]+float32(m)*(x[0]-x[1])
}

func (m mixing) Adjoint(x, data []float32, rows []int) { m.Forward(x, data, rows) }

// A small contrast seen with the gain g is recovered to 1 − (1 − g²)ᵏ by k plain updates.
func TestUpdatesRecoverAContrastAtTheClosedFormsRate(t *testing.T) {
	const gain, contrast = 0.1, 0.1
	recovered := func(updates int, accelerate bool) float64 {
		data := []float32{1 + gain*contrast, 1 - gain*contrast}
		fit, err := New(solver.MeshProblem{Operator: mixing((1 - gain) / 2), Data: data})
		if err != nil {
			t.Fatal(err)
		}
		fit.Accelerate = accelerate
		fit.Reset([]int{0}, slices.Repeat([]float32{1}, 2), 1)
		for k := range updates {
			fit.Update(k)
		}
		x := fit.Estimate(0)
		return float64(x[0]-x[1]) / 2 / contrast
	}
	want := 1 - math.Pow(1-gain*gain, 30)
	if got := recovered(30, false); math.Abs(got-want) > 0.005 {
		t.Errorf("30 plain updates recover %.3f, want %.3f", got, want)
	}
	if got := recovered(12, true); math.Abs(got-want) > 0.03 { // 12 + 12²/8 = 30
		t.Errorf("12 with momentum recover %.3f, want %.3f", got, want)
	}
}
