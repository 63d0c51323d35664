package rof

import (
	"math"
	"testing"
)

// A step between two bands, each w wide, shrinks by weight/w on each side.
func TestAStepShrinksAsTheClosedFormSays(t *testing.T) {
	const width, height, weight = 20, 9, 2.0
	f := make([]float32, width*height)
	for i := range f {
		f[i] = float32(1 + 3*(i%width/(width/2)))
	}
	for i, got := range New(f, width).Solve(t.Context(), weight, 2000) {
		want := 1 + weight/10
		if f[i] > 1 {
			want = 4 - weight/10
		}
		if math.Abs(float64(got)-want) > 0.005 {
			t.Fatalf("pixel %d: got %.3f, want %.3f", i, got, want)
		}
	}
}

// A negative band stops at zero, and the band beside it still shrinks by weight/w.
func TestANegativeBandIsHeldAtZero(t *testing.T) {
	const width, height, weight = 20, 9, 2.0
	f := make([]float32, width*height)
	for i := range f {
		f[i] = float32(-1 + 5*(i%width/(width/2)))
	}
	for i, got := range New(f, width).Solve(t.Context(), weight, 2000) {
		if want := max(0, float64(f[i])-weight/10); !(math.Abs(float64(got)-want) < 0.005) {
			t.Fatalf("pixel %d: got %.3f, want %.3f", i, got, want)
		}
	}
}

// A step keeps its shape. Each side moves towards the other by the weight over its own length.
func TestAStepInAVolumeShrinksAsTheClosedFormSays(t *testing.T) {
	const weight = 0.3
	size := [3]int{10, 6, 4}
	for axis, length := range size {
		f := make([]float32, size[0]*size[1]*size[2])
		for i := range f {
			f[i] = float32(1 + [3]int{i % size[0], i / size[0] % size[1], i / size[0] / size[1]}[axis]/(length/2))
		}
		for i, got := range Volume(t.Context(), f, size[0], size[1], weight, 500) {
			if want := f[i] + (3-2*f[i])*weight/float32(length/2); math.Abs(float64(got-want)) > 1e-3 {
				t.Fatalf("along axis %d, cell %d is %g, want %g", axis, i, got, want)
			}
		}
	}
}
