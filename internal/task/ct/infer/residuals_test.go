package infer

import (
	"math"
	"math/rand/v2"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
)

func TestSaturationNeedsNoiseThatStopsAtTheAir(t *testing.T) {
	integrals, rng := phantom.Head().Sinogram(imaging.NewGeometry(120, 96, 180), 80), rand.New(rand.NewPCG(1, 1))
	integrals.Scale(2 / integrals.Stats().Max)
	for _, c := range []struct {
		noise, ceiling float64
		want           bool
	}{{1, 8000, true}, {1, 20000, false}, {1, 10000, false}, {0, 20000, false}} {
		m := integrals.Clone()
		for i, p := range m.Pix {
			mean := 10000 * math.Exp(-float64(p))
			m.Pix[i] = float32(math.Round(min(c.ceiling, mean+c.noise*math.Sqrt(mean)*rng.NormFloat64())))
		}
		if share := Saturated(m); share > 0 != c.want {
			t.Errorf("%+v gives %g", c, share)
		}
	}
}

func TestMisfitIsTracedToMetalOrToSomeViews(t *testing.T) {
	g, pin := imaging.NewGeometry(60, 64, 180), phantom.Ellipses{{Value: 20, X: 0.3, A: 0.08, B: 0.08}}
	body := append(phantom.Ellipses{{Value: 1, A: 0.8, B: 0.6}}, pin...).Image(64)
	even, behindPin, inViews := imaging.NewImage(64, 60), pin.Sinogram(g, 64), imaging.NewImage(64, 60)
	for i, v := range behindPin.Pix {
		even.Pix[i], inViews.Pix[i], behindPin.Pix[i] = float32(6*(i%2)-3), 1, -min(v, 4)
		if i/64 >= 20 && i/64 < 24 {
			inViews.Pix[i] = 9
		}
	}
	if ThroughMetal(body, even, g) != 0 || ThroughMetal(body, behindPin, g) < 3 {
		t.Errorf("metal: %g and %g", ThroughMetal(body, even, g), ThroughMetal(body, behindPin, g))
	}
	_, _, inEven := WorstRows(even)
	if first, last, found := WorstRows(inViews); inEven || !found || first < 20 || last > 23 {
		t.Errorf("views %d to %d", first, last)
	}
}
