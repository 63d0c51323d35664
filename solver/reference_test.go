package solver

import (
	"math"
	"testing"
)

func TestReferenceGradientsMatchTheirPotentials(t *testing.T) {
	m := Moments{[]float64{0.3, -1}, []float64{2, 0.7}}
	bumps := make([]float32, 30)
	for i := range bumps {
		bumps[i] = float32(1 + i*i%7)
	}
	image, _ := NewTabulated(Grid{6, 5}, [2]Axis{{-3, 1.3}, {2, -1.1}}, bumps)
	curve, _ := NewTabulated(Grid{30, 1}, [2]Axis{{-3, 0.23}}, bumps)
	for _, r := range []Reference{Gaussian(m), Laplace(m), Student{m, 4}, Uniform{}, image, curve} {
		x := []float64{0.77, -0.41}
		grad := make([]float64, 2)
		spare := make([]float64, 2)
		u := r.Potential(grad, x)
		for k := range x {
			x[k] += 1e-7
			if slope := (r.Potential(spare, x) - u) / 1e-7; math.Abs(slope-grad[k]) > 1e-4 {
				t.Errorf("%T: gradient %g, but slope %g", r, grad[k], slope)
			}
			x[k] -= 1e-7
		}
	}
}
