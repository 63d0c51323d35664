package reproduce

import (
	"io"
	"math"
	"testing"

	. "fredholm/internal/dev/testfiles"
)

func TestBestGaussianSolvesTheCorrectedCubic(t *testing.T) {
	const alpha, k, prior, data = 1, 0.45 * 0.45, 0.01, 0.45*0.45 + 0.43*0.43
	b, _ := bestGaussian(alpha, 0.1)
	cubic := alpha*b*b*b + b*b*(2*alpha*k+(1-alpha)*prior) + b*(alpha*k*k-data*prior+prior*k-2*alpha*k*prior) - alpha*prior*k*k
	if math.Abs(cubic) > 1e-12 || math.Abs(b-0.0104) > 1e-4 {
		t.Errorf("β = %g leaves %g", b, cubic)
	}
}

func TestEveryExperimentGivesAFigureAndNumbers(t *testing.T) {
	for _, e := range Experiments {
		if testing.Short() && e.Name == "smc-ems" {
			continue
		}
		r := Must(e.Run(t.Context(), Options{Repeats: 1}))
		Check(t, r.Page.Write(io.Discard, "png"))
		for _, c := range r.Sheet.Columns {
			for _, v := range c.Values {
				if !(v >= 0) || len(c.Values) != len(r.Sheet.Columns[0].Values) {
					t.Errorf("%s: column %q is %v", e.Name, c.Name, c.Values)
				}
			}
		}
	}
}
