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
