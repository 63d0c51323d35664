package kernel_test

import (
	"math"
	"math/cmplx"
	"testing"

	"fredholm/solver/kernel"
)

func TestEachLawsMomentsAndTransformAreThoseOfItsDensity(t *testing.T) {
	const step, reach, frequency = 1e-3, 15_000, 1.7
	spread := kernel.Spread{Common: []float64{0.8}}
	for _, k := range []kernel.Additive{
		kernel.Normal{Spread: spread}, kernel.Laplace{Spread: spread},
		kernel.Mixture{{Weight: 0.3, Mean: -1, SD: 0.4}, {Weight: 0.7, Mean: 0.9, SD: 0.7}},
	} {
		law := k.Law(0, 0)
		var (
			mass, mean, square float64
			transform          complex128
		)
		for i := -reach; i <= reach; i++ {
			e := float64(i) * step
			log, _ := law.Log(e)
			p := math.Exp(log) * step
			mass, mean, square = mass+p, mean+e*p, square+e*e*p
			transform += cmplx.Rect(p, frequency*e)
		}
		sd := math.Sqrt(square - mean*mean)
		saidMean, saidSD := k.Moments(0)
		if !(math.Abs(mass-1)+math.Abs(saidMean-mean)+math.Abs(saidSD-sd)+math.Abs(law.SD()-sd) < 1e-5) {
			t.Errorf("%T claims %g ± %g; its density has mass %g, at %g ± %g", k, saidMean, saidSD, mass, mean, sd)
		}
		if got := law.Characteristic(frequency); !(cmplx.Abs(got-transform) < 1e-5) {
			t.Errorf("%T: the characteristic function is %.5f, want %.5f", k, got, transform)
		}
	}
}
