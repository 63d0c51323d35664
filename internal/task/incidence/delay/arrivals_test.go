package delay

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	. "fredholm/internal/dev/testfiles"
)

func TestArrivalsAllowForCasesStillToCome(t *testing.T) {
	const now = 60
	truth, rng := Must(Parse("gamma:6,4")), rand.New(rand.NewPCG(1, 1))
	wait := distuv.NewCategorical(truth, rng)
	var cases []Case
	for day := range now + 1 {
		for range int(20 * math.Exp(float64(day)/12)) {
			if to := day + int(wait.Rand()); to <= now {
				cases = append(cases, Case{day, to, 1})
			}
		}
	}
	a := NewArrivals(cases)
	if mean, _ := a.Delay().Moments(); math.Abs(mean-6) > 0.2 || meanWait(cases) > 5.2 {
		t.Errorf("a mean of %.2f from a plain one of %.2f, want 6", mean, meanWait(cases))
	}
	for age := 2; age < 12; age++ {
		share, doubt := a.Share(now - age)
		if want := floats.Sum(truth[:age+1]); math.Abs(math.Log(share/want)) > 3*math.Sqrt(doubt) || doubt > 0.01 {
			t.Errorf("after %d days: a share of %.3f with a doubt of %.4f, want %.3f", age, share, doubt, want)
		}
	}
}
