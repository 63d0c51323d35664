package cli_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/papermodel"
)

// cdfError is the largest difference between the distribution in density.csv and a law's.
func cdfError(t *testing.T, dir string, law papermodel.Law) (worst float64) {
	file := filepath.Join(dir, "density.csv")
	x, density, below := column(t, file, "x"), column(t, file, "density"), 0.0
	for i, p := 1, 0.02; i < len(x); i++ {
		for below += (x[i] - x[i-1]) * (density[i] + density[i-1]) / 2; p < 1 && law.Quantile(p) < x[i]; p += 0.04 {
			worst = max(worst, math.Abs(below-p))
		}
	}
	return max(worst, math.Abs(below-1))
}

func TestMeasurementsAsPeopleKeepThem(t *testing.T) {
	const rows = 3000
	rng := rand.New(rand.NewPCG(4, 4))
	normal, skewed, exponential := distuv.Normal{
		Mu:    50,
		Sigma: 6,
	}, distuv.LogNormal{
		Sigma: 0.8,
	}, distuv.Exponential{
		Rate: 1,
	}
	draw := func(law papermodel.Law, sd float64) float64 {
		return law.Quantile(rng.Float64()) + sd*rng.NormFloat64()
	}
	blurred := distuv.Normal{Mu: 49.5, Sigma: math.Hypot(6, 3)}
	inBin := func(i int) float64 {
		return math.Round(rows * (blurred.CDF(float64(28+8*i)-1) - blurred.CDF(float64(20+8*i)-1)))
	}
	for _, c := range []struct {
		name, text, flags, warns string
		law                      papermodel.Law
	}{
		{"eight bins", lines("x,n", 8, func(i int) string { return fmt.Sprint(23.5+8*float64(i), ",", inBin(i)) }), "--weights n --error normal:3", "", normal},
		{"ranges", lines("x,n", 8, func(i int) string { return fmt.Sprint(20+8*i, "-", 27+8*i, ",", inBin(i)) }), "--column x --weights n --error normal:3", "", normal},
		{"a survey", lines("x,w", 2*rows, func(int) string {
			v := draw(normal, 3)
			weight := map[bool]int{true: 3000, false: 1000}[v > 50]
			return map[bool]string{true: fmt.Sprint(v, ",", weight)}[rng.IntN(weight) < 1000]
		}), "--weights w --error normal:3", "", normal},
		{"a bound", lines("x", rows, func(int) string { return fmt.Sprint(draw(exponential, 0.5)) }), "--bounds 0: --error normal:0.5", "", exponential},
		{"a limit of detection", lines("x", rows, func(int) string {
			v := draw(normal, 2)
			return map[bool]string{true: "<43", false: fmt.Sprint(v)}[v < 43]
		}), "--error normal:2", "", normal},
		{"huge errors", lines("x,sd", rows, func(i int) string {
			sd := map[bool]float64{true: 900, false: 3}[i%100 == 0]
			return fmt.Sprint(draw(normal, sd), ",", sd)
		}), "--column x --error-column sd", "30 rows", normal},
		{"logarithms", lines("a,b", rows, func(int) string {
			v := draw(skewed, 0)
			return fmt.Sprint(v*math.Exp(0.4*rng.NormFloat64()), ",", v*math.Exp(0.4*rng.NormFloat64()))
		}), "--column a,b --error repeats --scale log", "", skewed},
	} {
		t.Run(c.name, func(t *testing.T) {
			args := append([]string{"density", Write(t, "t.csv", c.text)}, strings.Fields(c.flags)...)
			dir, s := solve(t, args...)
			said := strings.Join(s.Warnings, " ")
			if e := cdfError(t, dir, c.law); e > 0.04 || !strings.Contains(said, c.warns) ||
				c.warns == "" && said != "" {
				t.Errorf("the distribution is off by %.3f, with the warnings %q", e, said)
			}
			if dir, _ := solve(t, append(args, "--method", "dkde")...); cdfError(t, dir, c.law) > 0.15 {
				t.Errorf("DKDE's is off by %.3f", cdfError(t, dir, c.law))
			}
			if c.name == "logarithms" {
				if _, s := solve(t, args[:len(args)-2]...); !strings.Contains(fmt.Sprint(s.Warnings), "--scale log") {
					t.Errorf("on the linear scale, the warnings are %q", s.Warnings)
				}
			}
		})
	}
}
