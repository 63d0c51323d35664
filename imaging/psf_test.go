package imaging_test

import (
	"math"
	"testing"

	"fredholm/imaging"
)

// An even streak of length L has the variance L²/12 along itself. Across, it has 1/12 for
// its width of a pixel. The pixels add 1/12 to each.
func TestAStreakHasItsLengthAndTurnsAnticlockwise(t *testing.T) {
	const length = 21
	for _, angleDeg := range []float64{30, 110} {
		psf := imaging.MotionPSF(length, angleDeg)
		sin, cos := math.Sincos(angleDeg * math.Pi / 180)
		var along, across float64
		for i, v := range psf.Pix {
			right, up := float64(i%psf.Width-psf.Width/2), float64(psf.Height/2-i/psf.Width)
			along += float64(v) * math.Pow(right*cos+up*sin, 2)
			across += float64(v) * math.Pow(up*cos-right*sin, 2)
		}
		if !(math.Abs(12*along/(length*length+1)-1) < 0.02 && math.Abs(12*across-2) < 0.3) {
			t.Errorf("at %g° the variances are %.2f along and %.2f across", angleDeg, along, across)
		}
	}
}
