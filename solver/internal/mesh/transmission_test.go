package mesh

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"pgregory.net/rapid"

	"fredholm/solver/internal/engine"
)

// A score is minus the slope of ℓ, up to a factor that the data alone decide.
func TestTransmissionScoresAreTheLikelihoodsSlope(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		open := rapid.Float64Range(100, 1e6).Draw(t, "open")
		count := math.Floor(rapid.Float64Range(0, 50).Draw(t, "count"))
		electronic := rapid.Float64Range(0, 100).Draw(t, "electronic")
		attenuation := rapid.Float64Range(0.1, 2).Draw(t, "attenuation")
		integral := math.Log(open/(count+0.5)) / attenuation
		l := newBeerLambert(Problem{Data: []float32{float32(integral)}}, Transmission{
			Counts: []float32{float32(count)}, Open: []float32{float32(open)},
			Attenuation: attenuation, Electronic: electronic,
		}, 1, 1, &engine.Scale{})
		loss := func(fit float64) float64 {
			mean := open*math.Exp(-attenuation*fit) + electronic
			return mean - (count+electronic)*math.Log(mean)
		}
		fit := integral + rapid.SampledFrom([]float64{-2, -0.5, 0.7, 1.5}).Draw(t, "off")/attenuation
		score := []float32{0}
		l.compare(0, []float32{float32(fit)}, score, []float32{1})
		want := -float64(l.spread) * fd.Derivative(loss, fit, &fd.Settings{Formula: fd.Central, Step: 1e-4})
		if math.Abs(float64(score[0])-want) > 0.02*math.Abs(want)+1e-4*float64(l.spread) {
			t.Fatalf("the score is %g, want %g", score[0], want)
		}
	})
}
