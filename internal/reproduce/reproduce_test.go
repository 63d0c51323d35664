package reproduce

import (
	"io"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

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

// pinned is the mean of some columns after one repeat, by experiment. Another
// processor's rounding sends the particles elsewhere, so each may be off by a quarter.
var pinned = map[string]map[string]float64{
	"mixture": {"FE-WGF (paper) ISE": 0.55, "SMC-EMS ISE": 0.66, "DKDE-pi ISE": 1.09, "FE-WGF (default) ISE": 0.26},
	"epidemic": {
		"FE-WGF (default) ISE of infections": 0.45e-4, "FE-WGF (paper) ISE of infections": 2.3e-4,
		"SMC-EMS ISE of infections": 1.7e-4, "RIDE ISE of infections": 0.75e-4,
		"RL, tuned ISE of infections": 0.98e-4, "RL, 100 iterations ISE of infections": 10.4e-4,
	},
	"ct": {
		"FE-WGF (paper's SDE) paper_metric": 0.0040,
		"FBP paper_metric":                  0.025,
		"FE-WGF paper_metric":               0.0039,
	},
	"osl-em": {"FE-WGF (paper) ISE": 0.034, "OSL-EM ISE": 0.069, "FE-WGF (default) ISE": 0.012},
	"smc-ems": {
		"FE-WGF (paper) Wasserstein-1":   0.0068,
		"SMC-EMS Wasserstein-1":          0.0082,
		"FE-WGF (default) Wasserstein-1": 0.0045,
	},
	"reference": {"Gaussian ISE": 0.0038, "Laplace ISE": 0.0087},
	"alpha":     {"particles' variance": 0.098, "best Gaussian's variance": 0.096},
}

func TestEveryExperimentGivesItsFigures(t *testing.T) {
	for _, e := range Experiments {
		t.Run(e.Name, func(t *testing.T) {
			if testing.Short() && e.Name == "smc-ems" {
				t.Skip("slow")
			}
			r := Must(e.Run(t.Context(), Options{Repeats: 1}))
			Check(t, r.Page.Write(io.Discard, "png"))
			means := map[string]float64{}
			for _, c := range r.Sheet.Columns {
				means[c.Name] = stat.Mean(c.Values, nil)
				if !(means[c.Name] >= 0) || floats.Min(c.Values) < 0 ||
					len(c.Values) != len(r.Sheet.Columns[0].Values) {
					t.Errorf("column %q is %v", c.Name, c.Values)
				}
			}
			if len(pinned[e.Name]) == 0 {
				t.Error("no figure is pinned")
			}
			for name, want := range pinned[e.Name] {
				if math.Abs(means[name]/want-1) > 0.25 {
					t.Errorf("%s: got %.3g, want %.3g", name, means[name], want)
				}
			}
		})
	}
}
