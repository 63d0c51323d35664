package prepare

import (
	"math"
	"math/rand/v2"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
)

// gammaCamera returns the counts from a tank of water with hot or cold rods, by brute force.
func gammaCamera(rng *rand.Rand, g imaging.Geometry) *imaging.Image {
	const radius, water = 0.75, 2.4 // of half the field; attenuation over that length
	rods := make(phantom.Ellipses, 1+rng.IntN(6))
	for i := range rods {
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		out := 0.2 + 0.35*rng.Float64()
		rods[i] = phantom.Ellipse{
			Value: []float64{-1, -1, 3}[rng.IntN(3)],
			X:     out * cos,
			Y:     out * sin,
			A:     0.06 + 0.1*rng.Float64(),
		}
	}
	m, half := imaging.NewImage(g.Bins, len(g.AnglesDeg)), float64(g.Bins)/2
	for i := range m.Pix {
		x, y, dx, dy := g.Ray(i/g.Bins, float64(i%g.Bins))
		chord := math.Sqrt(max(0, radius*radius-(x*x+y*y)/half/half))
		for along := -chord + 0.01; along < chord; along += 0.02 {
			activity := 1.0
			for _, r := range rods {
				if math.Hypot(x/half+along*dx-r.X, y/half+along*dy-r.Y) < r.A {
					activity = 1 + r.Value
				}
			}
			m.Pix[i] += float32(activity * math.Exp(-water*(chord-along)))
		}
	}
	return phantom.WithCountingNoise(m, float64(len(m.Pix))*math.Pow(10, 1.3+1.5*rng.Float64()), rng.Uint64())
}

// Attenuation makes opposite views differ, and a round tank hides the rest.
func TestAFullTurnOfSPECTIsNeverSurelyAHalf(t *testing.T) {
	const scans = 20
	found := 0
	for seed := range uint64(scans) {
		m := gammaCamera(rand.New(rand.NewPCG(seed, 9)), imaging.NewGeometry(60, 64, 360))
		switch turn, fits := FindTurn(t.Context(), m); {
		case fits && turn.Degrees == 360:
			found++
		case fits && turn.Sure:
			t.Errorf("seed %d: got %+v", seed, turn)
		}
	}
	if found < scans/3 {
		t.Errorf("only %d were found", found)
	}
}

func TestALimitedAngleIsMostlyAskedFor(t *testing.T) {
	const scans = 20
	guessed := 0
	for seed := range uint64(scans) {
		rng := rand.New(rand.NewPCG(seed, 4))
		g := imaging.NewGeometry(60, 64, float64(90+10*rng.IntN(6)))
		integrals, _ := MinusLog(transmitted(randomObject(rng).Sinogram(g, 64), 1e4, seed))
		if turn, fits := FindTurn(t.Context(), integrals); fits && turn.Sure {
			guessed++
		}
	}
	if guessed > scans/10 {
		t.Errorf("%d of %d were taken for a half turn or more", guessed, scans)
	}
}

func TestASignalWhoseEdgesShowNoAirIsInDoubt(t *testing.T) {
	m := imaging.NewImage(80, 40)
	for i := range m.Pix { // the edges lie half way between the brightest and the darkest
		m.Pix[i] = float32(2 + math.Sin(2*math.Pi*float64(i%80)/79))
	}
	if got := Signals(m); len(got) != 2 {
		t.Errorf("got %v, want transmission and line integrals", got)
	}
}
