package imaging_test

import (
	"math"
	"testing"

	"fredholm/imaging"
	. "fredholm/internal/dev/testfiles"
)

// Without the cosine of each ray's slant, a wide fan would cup an even disc.
func TestAnEvenDiscStaysEvenInTheWidestFan(t *testing.T) {
	const size = discImageSize
	g := imaging.NewGeometry(120, size, 360)
	g.Source = size + 1
	scan := imaging.Scan{Geometry: g, Sinogram: centredDisc(1, 27).Sinogram(g, size), Size: size}
	image, _, err := scan.FBP(t.Context(), imaging.Filter{Window: imaging.Hann})
	Check(t, err)
	for _, x := range []int{0, 11, 22} {
		if got := float64(image.At(size/2+x, size/2)); !(math.Abs(got-1) < 0.01) {
			t.Errorf("%d pixels from the centre the disc reads %.3f, want 1", x, got)
		}
	}
}
