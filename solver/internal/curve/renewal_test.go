package curve

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
)

func TestTheRenewalPenaltysGradient(t *testing.T) {
	rng, theta := rand.New(rand.NewPCG(1, 1)), make([]float64, 12)
	for i := range theta {
		theta[i] = rng.NormFloat64()
	}
	r := newRenewal(Problem{Generation: []float64{0.1, 0.4, 0.3, 0.2}, Start: theta})
	got := make([]float64, len(theta))
	r.expand(got, newBandMatrix(len(theta), r.reach()), theta, 1)
	if want := fd.Gradient(
		nil,
		r.value,
		theta,
		&fd.Settings{Formula: fd.Central},
	); !floats.EqualApprox(
		got,
		want,
		1e-6,
	) {
		t.Errorf("got %v, want %v", got, want)
	}
	// Steady growth is one Rₜ, so only its first slope counts.
	if v := r.value(floats.Span(theta, 0, 1.1)); math.Abs(v-0.01*0.01/2) > 1e-12 {
		t.Errorf("steady growth costs %g", v)
	}
}
