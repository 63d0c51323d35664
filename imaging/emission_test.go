package imaging_test

import (
	"math"
	"slices"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
)

const discImageSize = 65

// centredDisc has its radius in pixels of an image of discImageSize.
func centredDisc(value, radius float64) phantom.Ellipses {
	return phantom.Ellipses{{Value: value, A: 2 * radius / discImageSize, B: 2 * radius / discImageSize}}
}

func rampFBP(t *testing.T, row imaging.Scan, e *imaging.Emission) *imaging.Image {
	t.Helper()
	s := imaging.Stack{Typical: row, Rows: []imaging.Scan{row}, Emission: e}
	image, _, err := s.FBP(t.Context(), imaging.Filter{Window: imaging.Ramp})
	Check(t, err)
	return image
}

// Chang's correction divides each pixel by the mean of exp(−μ·path) over all directions.
// From x off the centre of a disc of radius R, the path is √(R² − x²·sin²φ) − x·cos φ.
func TestChangsCorrectionUndoesTheMeanAttenuation(t *testing.T) {
	const size, radius, mu, directions = discImageSize, 25, 0.04, 360
	g := imaging.NewGeometry(64, size, 360)
	row := imaging.Scan{Geometry: g, Sinogram: centredDisc(1, radius).Sinogram(g, size)}
	plain := rampFBP(t, row, nil)
	corrected := rampFBP(t, row, &imaging.Emission{
		Attenuation: []*imaging.Image{centredDisc(mu, radius).Image(size)},
	})
	for _, x := range []int{0, 10, 20} {
		escaping := 0.0
		for k := range directions {
			sin, cos := math.Sincos(2 * math.Pi * float64(k) / directions)
			path := math.Sqrt(radius*radius-math.Pow(float64(x)*sin, 2)) - float64(x)*cos
			escaping += math.Exp(-mu*path) / directions
		}
		got := float64(corrected.At(size/2+x, size/2) / plain.At(size/2+x, size/2))
		if !(math.Abs(got*escaping-1) < 0.02) {
			t.Errorf("%d pixels from the centre the factor is %.3f, want %.3f", x, got, 1/escaping)
		}
	}
}

// In a disc of activity 1, a ray with a chord L counts L·exp(−μ·L) pairs.
func TestFBPOfAttenuatedPairsRecoversAnEvenDisc(t *testing.T) {
	const size, radius, mu = discImageSize, 25, 0.04
	g := imaging.NewGeometry(90, size, 180)
	pairs := centredDisc(1, radius).Sinogram(g, size)
	for i, chord := range pairs.Pix {
		pairs.Pix[i] = chord * float32(math.Exp(-mu*float64(chord)))
	}
	image := rampFBP(t, imaging.Scan{Geometry: g, Sinogram: pairs}, &imaging.Emission{
		Attenuation: []*imaging.Image{centredDisc(mu, radius).Image(size)}, Pairs: true,
	})
	for _, x := range []int{0, 10, 20} {
		if got := float64(image.At(size/2+x, size/2)); !(math.Abs(got-1) < 0.03) {
			t.Errorf("%d pixels from the centre the activity is %.3f, want 1", x, got)
		}
	}
}

func TestTheCollimatorBlursAcrossTheAxisAsItsDataSheetSays(t *testing.T) {
	const size, depth, offAxis = 65, 3, 15
	g := imaging.Geometry{AnglesDeg: []float64{0, 30, 125, 180}, Bins: size, Center: size / 2}
	c := imaging.Collimator{Width: 3, Slope: 0.1, Orbit: 30}
	s := blankStack(g, depth)
	s.Emission = &imaging.Emission{Collimator: &c}
	point := imaging.NewImage(size, size*depth)
	point.Pages(depth)[depth/2].Row(size/2 - offAxis)[size/2] = 1
	frames := project(Must(s.Operator()), point)
	for view, angle := range g.AnglesDeg {
		sin, cos := math.Sincos(angle * math.Pi / 180)
		var sum, squares float64
		for row := range slices.Chunk(frames.Row(view), size) {
			for bin, v := range row {
				sum += float64(v)
				squares += float64(v) * math.Pow(float64(bin)-g.Center-offAxis*sin, 2)
			}
		}
		got, want := math.Sqrt(8*math.Ln2*squares/sum), c.Width+c.Slope*(c.Orbit-offAxis*cos)
		if !(math.Abs(got/want-1) < 0.04) {
			t.Errorf("at %g° a point is %.2f wide at half its height, want %.2f", angle, got, want)
		}
	}
}
