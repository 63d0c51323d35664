package imaging_test

import (
	"math"
	"testing"

	"fredholm/imaging"
	. "fredholm/internal/dev/testfiles"
)

// A weak objective's focus is Airy's (2·J₁(v)/v)², with v = 2π·aperture·r/λ. A pinhole squares it.
func TestAConfocalFocusIsAirysSquared(t *testing.T) {
	m := imaging.Microscope{Aperture: 0.2, Index: 1, Wavelength: 0.5, Pitch: 0.15, Spacing: 5, Confocal: true}
	psf, depth, err := m.PSF(1)
	Check(t, err)
	focus, mid := psf.Pages(depth)[depth/2], psf.Width/2
	for x := 1; x < 10; x++ {
		v := 2 * math.Pi * m.Aperture * float64(x) * m.Pitch / m.Wavelength
		got, want := float64(focus.At(mid+x, mid)/focus.At(mid, mid)), math.Pow(2*math.J1(v)/v, 4)
		if !(math.Abs(got-want) < 0.01) {
			t.Errorf("%d pixels from the centre: got %.3f, want %.3f", x, got, want)
		}
	}
}
