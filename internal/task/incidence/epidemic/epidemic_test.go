package epidemic

import (
	"context"
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"pgregory.net/rapid"

	"fredholm/internal/base/table"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/papermodel"
	"fredholm/internal/task/incidence/delay"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

var flu = Must(delay.Parse(delay.Flu1918))

// fitted solves for the reports as the task does.
func fitted(t *testing.T, reports []Report, s solver.Settings) (*Model, solver.CurveResult) {
	m := NewModel(reports, flu, Options{Weekdays: true}).Refined(t.Context(), nil)
	return m, Must(solver.SolveCurve(t.Context(), m.Problem(), s))
}

func daily(counts []float64) (reports []Report) {
	for day, c := range counts {
		reports = append(reports, Report{First: day, Last: day, Count: c})
	}
	return reports
}

// score returns the mean error, in units of 1e-4, and the share of the days
// with ten or more infections on which the band holds the truth.
func score(
	t *testing.T, truth []float64, days, repeats int, reports func(k int) []Report,
) (meanError, coverage float64) {
	var covered, counted float64
	for k := range repeats {
		m, fit := fitted(t, reports(k), solver.Settings{})
		meanError += 1e4 * papermodel.CurveError(fit.Mass[m.Lead:], truth, days) / float64(repeats)
		for day, v := range truth[:days] {
			if v >= min(10, floats.Max(truth)/2) {
				counted++
				if v >= fit.Lower[m.Lead+day] && v <= fit.Upper[m.Lead+day] {
					covered++
				}
			}
		}
	}
	t.Logf("error %.2f, coverage %.1f%%", meanError, 100*covered/counted)
	return meanError, covered / counted
}

func TestPublishedOutbreaks(t *testing.T) {
	read := func(name string) []float64 {
		values, _, err := Must(table.Read(Shared(t, "outbreak/"+name), "")).Numbers(1, table.NumberFormat{})
		Check(t, err)
		return values
	}
	if given := read("delay.csv"); floats.Distance(given[:len(flu)], flu, 1) > 1e-3 {
		t.Error("the preset differs from the published delay")
	}
	for _, c := range []struct {
		name string
		days int
		most float64
	}{{"well", 100, 1.06}, {"misspecified", 100, 1.30}, {"truncated", 25, 1.76}} {
		e, coverage := score(t, read("truth.csv"), c.days, 20,
			func(k int) []Report { return daily(read(fmt.Sprintf("%s/rep%02d.csv", c.name, k+1))) })
		if e > c.most || coverage < 0.8 || coverage > 0.98 {
			t.Errorf("%s: error %.2f, want at most %.2f; coverage %.3f", c.name, e, c.most, coverage)
		}
	}
}

func TestOtherShapesAndSizes(t *testing.T) {
	for _, c := range []struct {
		name        string
		shape       func(float64) float64
		total, most float64
	}{
		{"two waves", papermodel.TwoWaves, 5000, 2}, {"sharp drop", papermodel.Lockdown, 5000, 9},
		{"200 cases", papermodel.SlowDecay, 200, 9}, {"ten million", papermodel.SlowDecay, 1e7, 0.1},
	} {
		t.Run(c.name, func(t *testing.T) {
			truth := papermodel.Curve(c.total, c.shape)
			e, coverage := score(t, truth, 100, 8,
				func(k int) []Report { return daily(papermodel.Reports(truth, flu, false, uint64(k))) })
			if e > c.most || coverage < 0.8 {
				t.Errorf("error %.2f, want at most %g; coverage %.2f", e, c.most, coverage)
			}
		})
	}
}

func TestWeeklyTotalsAndMissingDays(t *testing.T) {
	truth := papermodel.Curve(5000, papermodel.TwoWaves)
	weekly, _ := score(t, truth, 90, 4, func(k int) (reports []Report) {
		counts := papermodel.Reports(truth, flu, false, uint64(k))
		for day := 0; day+7 <= len(counts); day += 7 {
			reports = append(reports, Report{First: day, Last: day + 6, Count: floats.Sum(counts[day : day+7])})
		}
		return reports
	})
	gappy, _ := score(t, truth, 90, 4, func(k int) []Report {
		return slices.DeleteFunc(daily(papermodel.Reports(truth, flu, false, uint64(k))),
			func(r Report) bool { return r.First%3 == 1 })
	})
	if weekly > 3 || gappy > 4 {
		t.Errorf("errors %.2f from weekly totals and %.2f with a third of the days missing", weekly, gappy)
	}
}

func TestSmallWaveSurvivesBesideALargeOne(t *testing.T) {
	truth := make([]float64, 500)
	for day := range truth {
		wave := func(centre, sd float64) float64 { return math.Exp(-math.Pow((float64(day)-centre)/sd, 2) / 2) }
		truth[day] = math.Round(2 + 20000*wave(80, 12) + 30*wave(350, 10))
	}
	m, fit := fitted(t, daily(papermodel.Reports(truth, flu, true, 1)), solver.Settings{})
	if peak := floats.Max(fit.Mass[m.Lead+300 : m.Lead+400]); math.Abs(peak/32-1) > 0.25 {
		t.Errorf("the small wave peaks at %.1f, want 32", peak)
	}
}

func TestEveryMethodHasATenthOfTheReportsError(t *testing.T) {
	truth := papermodel.Curve(5000, papermodel.SlowDecay)
	counts := papermodel.Reports(truth, flu, false, 1)
	m := NewModel(daily(counts), flu, Options{Weekdays: true})
	raw := 1e4 * papermodel.CurveError(counts, truth, 100)
	flow := func(s solver.Settings) func(context.Context, solver.CurveProblem, baseline.Settings) (solver.CurveResult, error) {
		return func(ctx context.Context, p solver.CurveProblem, _ baseline.Settings) (solver.CurveResult, error) {
			return solver.SolveCurve(ctx, p, s)
		}
	}
	for name, solve := range map[string]func(context.Context, solver.CurveProblem, baseline.Settings) (solver.CurveResult, error){
		"RL": baseline.RichardsonLucy, "SMC-EMS": baseline.SMCEMSCurve, "RIDE": baseline.RIDE,
		"SDE":                flow(solver.Settings{Scheme: solver.SDE}),
		"Gaussian reference": flow(solver.Settings{Reference: solver.Gaussian{}}),
	} {
		fit := Must(solve(t.Context(), m.Problem(), baseline.Settings{Band: true}))
		e := 1e4 * papermodel.CurveError(fit.Mass[m.Lead:], truth, 100)
		day := m.Lead + 30
		t.Logf("%s: %.2f", name, e)
		if e > raw/10 || !(fit.Lower[day] < fit.Upper[day]) {
			t.Errorf("%s: error %.2f, band %g to %g", name, e, fit.Lower[day], fit.Upper[day])
		}
	}
}

func TestRepairsKeepTheTotal(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		reports := daily(
			rapid.SliceOfN(rapid.OneOf(rapid.Float64Range(0, 20), rapid.Float64Range(-300, 3000)), 5, 60).
				Draw(t, "counts"),
		)
		if Usable(reports) != nil {
			return
		}
		repaired, _ := Corrected(reports)
		if math.Abs(total(repaired)-total(reports)) > 1e-6 || positive(repaired) > total(repaired) {
			t.Fatalf("a total of %g became %v", total(reports), repaired)
		}
	})
}

func TestParticlesOnThePapersOutbreak(t *testing.T) {
	const repeats = 12
	truth, mean := papermodel.Curve(5000, papermodel.SlowDecay), 0.0
	for seed := range uint64(repeats) {
		m, fit := fitted(t, daily(papermodel.Reports(truth, flu, false, seed)),
			solver.Settings{Scheme: solver.SDE, NoBand: true})
		mean += 1e4 * papermodel.CurveError(fit.Mass[m.Lead:], truth, 100) / repeats
	}
	t.Logf("error %.2f", mean)
	if mean > 1.4 {
		t.Error("want at most 1.4")
	}
}
