package imaging_test

import (
	"math"
	"testing"

	"fredholm/imaging"
	. "fredholm/internal/dev/testfiles"
)

// FDK is exact, however steep the rays, for an object that does not change along the axis
// (Feldkamp, Davis and Kress, J. Opt. Soc. Am. A 1, 1984).
func TestFDKIsExactForACylinderFarFromTheCentralRow(t *testing.T) {
	const size, rows, radius, source, height = 33, 48, 11, 40, 24
	g := imaging.NewGeometry(60, size, 360)
	g.Source = source
	s := imaging.Stack{Cone: &imaging.Cone{CentralRow: 0, Lo: height, Hi: height + 1}}
	for row := range rows {
		sinogram := imaging.NewImage(size, len(g.AnglesDeg))
		for i := range sinogram.Pix {
			// The ray (u·t, source·(t − 1), row·t) is in the cylinder between the roots of a quadratic.
			u := float64(i%size) - g.Center
			a := u*u + source*source
			between := 2 * math.Sqrt(max(0, math.Pow(source, 4)-a*(source*source-radius*radius))) / a
			sinogram.Pix[i] = float32(between * math.Sqrt(a+float64(row*row)))
		}
		s.Rows = append(s.Rows, imaging.Scan{Geometry: g, Sinogram: sinogram, Size: size})
	}
	s.Typical = s.Rows[0]
	image, _, err := s.FBP(t.Context(), imaging.Filter{Window: imaging.Hann})
	Check(t, err)
	for _, x := range []int{0, 3, 6} {
		if got := float64(image.At(size/2+x, size/2)); !(math.Abs(got-1) < 0.02) {
			t.Errorf("%d pixels from the axis the cylinder reads %.3f, want 1", x, got)
		}
	}
}
