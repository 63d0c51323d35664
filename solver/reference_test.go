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

func TestReferencesAreDensitiesWithTheirMeanAndSD(t *testing.T) {
	const mean, sd, step, reach = 0.3, 2, 0.01, 20_000
	m := Moments{[]float64{mean}, []float64{sd}}
	for _, r := range []Reference{Gaussian(m), Laplace(m), Student{m, 7}} {
		var mass, variance float64
		for i := -reach; i <= reach; i++ {
			d := float64(i) * step
			p := step * math.Exp(-r.Potential([]float64{0}, []float64{mean + d}))
			mass, variance = mass+p, variance+d*d*p
		}
		if !(math.Abs(mass-1) < 1e-4 && math.Abs(variance-sd*sd) < 1e-3) {
			t.Errorf("%T has mass %.5f and variance %.4f, want 1 and %d", r, mass, variance, sd*sd)
		}
	}
}
