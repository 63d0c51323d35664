package simd

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"
)

func TestNormalTapsSampleTheNormalDensity(t *testing.T) {
	const sd, reach = 2.5, 15
	for i, got := range NormalTaps(sd, reach) {
		if want := (distuv.Normal{Mu: reach, Sigma: sd}).Prob(float64(i)); !(math.Abs(float64(got)-want) < 1e-6) {
			t.Errorf("tap %d is %.6f, want %.6f", i, got, want)
		}
	}
}
