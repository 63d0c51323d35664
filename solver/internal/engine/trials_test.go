package engine

import (
	"math"
	"testing"
)

func TestInterpolatedFindsAParabolasFoot(t *testing.T) {
	var trials Trials
	for _, a := range []float64{0.1, 0.01, 0.05} {
		trials.Add(a, math.Pow(math.Log(a/0.04), 2))
	}
	if got := trials.Interpolated(); math.Abs(got-0.04) > 1e-9 {
		t.Errorf("got %g, want 0.04", got)
	}
}
