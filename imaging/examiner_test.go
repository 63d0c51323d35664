package imaging

import (
	"math"
	"slices"
	"testing"

	"fredholm/internal/base/holdout"
)

// starved is a scan in which every ray kept 8 of 1,000 photons, but for a given count in column 10 of a view.
func starved(view int, count float64) Scan {
	const open, usual = 1000, 8
	s := Scan{Geometry: NewGeometry(32, 24, 180), Sinogram: NewImage(24, 32)}
	s.Noise = &ScanNoise{Growth: Exponential, Photons: open, Attenuation: 1}
	for i := range s.Sinogram.Pix {
		s.Sinogram.Pix[i] = float32(math.Log(open / usual))
	}
	s.Sinogram.Row(view)[10] = float32(math.Log(open / count))
	return s
}

func TestAStarvedViewThatIsHeldOutReachesNoEstimate(t *testing.T) {
	net := func(s Scan) []float32 {
		return Stack{Typical: s, Rows: []Scan{s}}.calmNet(0, holdout.New(32, holdout.Observed(s.Sinogram.Pix), 1)).Pix
	}
	if !slices.Equal(net(starved(4, 8)), net(starved(4, 14))) {
		t.Error("a count in view 4 changes the sinogram that is fitted")
	}
}

func TestAStarvedRayIsJudgedByItsOwnCountAlone(t *testing.T) {
	target := func(s Scan) float64 {
		counted := s.photons()
		s.Sinogram = counted.calm
		m, err := s.model()
		if err != nil {
			t.Fatal(err)
		}
		return float64(m.examiner(m.projector, s, counted, 0, 1, 0, s.Bins).targets[0][10])
	}
	plain := target(starved(4, 8))
	// One photon more in eight is about an eighth less attenuation.
	own, neighbours := target(starved(4, 9))-plain, target(starved(5, 9))-plain
	if math.Abs(own+1.0/8) > 0.02 || math.Abs(neighbours) > 0.003 {
		t.Errorf("a photon of its own moves it by %.3f, and one in the next view by %.4f", own, neighbours)
	}
}
