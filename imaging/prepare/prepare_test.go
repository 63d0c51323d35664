package prepare

import (
	"math"
	"math/rand/v2"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
)

func TestAxisIsFoundUpTo15PerCentOffCentre(t *testing.T) {
	for _, c := range []struct {
		span, source, counts float64
		views                int
	}{{180, 0, 1e6, 180}, {180, 0, 1e9, 30}, {360, 0, 1e6, 181}, {360, 700, 1e7, 240}, {220, 700, 1e8, 220}} {
		for _, offset := range []float64{-38.4, -11.7, 0.6, 23.25, 38.4} {
			g := imaging.NewGeometry(c.views, 256, c.span)
			g.Center, g.Source = g.Center+offset, c.source
			for _, size := range []int{170, 256} { // the larger runs off the detector
				got := FindAxis(phantom.WithCountingNoise(phantom.Chest().Sinogram(g, size), c.counts, 1), g)
				// A noisy half turn of an object that runs off has only its first and last views to go by.
				hard := size == 256 && c.span == 180
				if math.Abs(got.Column-g.Center) > 0.5 && (!hard || math.Abs(got.Column-g.Center) > 3*got.Error) {
					t.Errorf("%+v, size %d: found %.2f ± %.2f, want %.2f", c, size, got.Column, got.Error, g.Center)
				}
			}
		}
	}
}

func TestTurnIsSuggested(t *testing.T) {
	for _, want := range []Turn{{180, false, true}, {360, false, true}, {360, true, true}, {240, false, true}, {200, false, true}} {
		span := want.Degrees
		if want.Closed {
			span *= 121.0 / 120
		}
		g := imaging.NewGeometry(121, 200, span)
		g.Center = 108
		if got := SuggestTurn(phantom.WithCountingNoise(phantom.Chest().Sinogram(g, 160), 1e8, 1)); got != want {
			t.Errorf("got %+v, want %+v", got, want)
		}
	}
}

func TestArcsOfRandomObjectsAreFoundOrAskedFor(t *testing.T) {
	const scans = 100
	var wrong, asked int
	for seed := range uint64(scans) {
		rng := rand.New(rand.NewPCG(seed, 2))
		arc := []float64{180, 180, 360, 360, 220, 270}[rng.IntN(6)]
		g := imaging.NewGeometry([]int{60, 120, 240}[rng.IntN(3)], 128, arc)
		g.Center += 10 * (rng.Float64() - 0.5)
		integrals, _ := MinusLog(transmitted(randomObject(rng).Sinogram(g, 128), math.Pow(10, 3+2*rng.Float64()), seed))
		switch turn, fits := FindTurn(t.Context(), integrals); {
		case !fits:
			asked++
			t.Logf("seed %d: asked, for %g° in %d views", seed, arc, len(g.AnglesDeg))
		case math.Abs(turn.Degrees-arc) > 2:
			wrong++
			t.Logf("seed %d: %+v, for %g° in %d views", seed, turn, arc, len(g.AnglesDeg))
		}
	}
	if wrong > 0 || asked > scans/20 {
		t.Errorf("%d arcs were wrong and %d asked for", wrong, asked)
	}
}

func TestSignalsAreRecognisedAndCleanDataLeftAlone(t *testing.T) {
	integrals := phantom.Chest().Sinogram(imaging.NewGeometry(120, 128, 180), 128)
	counts := phantom.WithCountingNoise(integrals, integrals.Stats().Sum, 1)
	beam := integrals.Clone()
	for i, v := range beam.Pix {
		beam.Pix[i] = float32(math.Round(4000 * math.Exp(-float64(v)/30)))
	}
	for want, m := range map[Signal]*imaging.Image{Integrals: integrals, Counts: counts, Transmission: beam} {
		_, dead := MaskDead(m)
		_, gaps := MaskGaps(m)
		_, striped := RemoveStripes(m)
		if got := Recognise(m); got != want || dead != nil || gaps > 0 || striped {
			t.Errorf("%s was taken for %s, with dead columns %v, %d gaps and stripes %v", want, got, dead, gaps,
				striped)
		}
	}
	if level := OpenBeam(beam); level != 4000 {
		t.Errorf("the open beam is %g, want 4000", level)
	}
}

func TestShortFanScansAreFoundOrAskedFor(t *testing.T) {
	const scans = 12
	var found int
	for seed := range uint64(scans) {
		rng := rand.New(rand.NewPCG(seed, 3))
		want := Fan{Degrees: float64(230 + 5*rng.IntN(16)), Source: 200 + 150*rng.Float64(), Reversed: seed%2 == 1}
		g := imaging.NewGeometry(150, 128, map[bool]float64{false: 1, true: -1}[want.Reversed]*want.Degrees)
		g.Source = want.Source
		integrals, _ := MinusLog(transmitted(randomObject(rng).Sinogram(g, 110), 1e5, seed))
		got, sure := FindFan(t.Context(), integrals)
		if !sure {
			continue
		}
		found++
		if math.Abs(got.Degrees-want.Degrees) > 5 || got.Reversed != want.Reversed ||
			math.Abs(math.Log(got.Source/want.Source)) > 0.35 {
			t.Errorf("seed %d: got %+v, want %+v", seed, got, want)
		}
		if got, sure := FindFan(t.Context(),
			randomObject(rng).Sinogram(imaging.NewGeometry(150, 128, 140), 110)); sure {
			t.Errorf("seed %d: 140° were taken for %+v", seed, got)
		}
	}
	if found < scans*3/4 {
		t.Errorf("only %d were found", found)
	}
}
