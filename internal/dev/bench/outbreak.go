package main

import (
	"context"
	_ "embed"
	"fmt"
	"maps"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fredholm/internal/base/atomicfile"
	"fredholm/internal/base/number"
	"fredholm/internal/papermodel"
	"fredholm/internal/task/incidence/delay"
	"fredholm/internal/task/incidence/epidemic"
	"fredholm/internal/view"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

//go:embed backproj.R
var backprojScript string

// series is a set of simulated reports: a folder with truth.csv, delay.csv, and the
// set's own folder of replicates.
type series struct {
	title, dir, set string
	days            int // that are scored
}

// simulated writes twenty series of reports from 5,000 infections of the given shape.
func simulated(title string, shape func(day float64) float64) series {
	s := series{title, must(os.MkdirTemp(scratch, "")), "reports", 100}
	write := func(name string, first float64, values []float64) {
		sheet := view.Sheet{Columns: []view.Column{
			{Name: "day", Values: number.Sequence(first, 1, len(values))}, {Name: "count", Values: values},
		}}
		check(atomicfile.Write(filepath.Join(s.dir, name), sheet.WriteCSV))
	}
	truth, flu := papermodel.Curve(5000, shape), must(delay.Parse(delay.Flu1918))
	write("truth.csv", 1, truth)
	write("delay.csv", 0, flu)
	check(os.Mkdir(filepath.Join(s.dir, s.set), 0o700))
	for k := range uint64(20) {
		write(fmt.Sprintf("%s/%02d.csv", s.set, k), 1, papermodel.Reports(truth, flu, false, k))
	}
	return s
}

// score returns a method's mean error and seconds, and the percentage of days with
// ten or more infections on which its band holds the truth, with its interval score there
// over the mean infections.
func (s series) score(method string) (meanError, seconds, coverage, score float64) {
	files := must(filepath.Glob(filepath.Join(s.dir, s.set, "*.csv")))
	truth := column(filepath.Join(s.dir, "truth.csv"), 1)
	var covered, counted, height float64
	for _, file := range files {
		r := solve("incidence", file, "--delay", filepath.Join(s.dir, "delay.csv"), "--method", method)
		seconds += r.SolveSeconds / float64(len(files))
		result := out("incidence.csv")
		meanError += 1e4 * papermodel.CurveError(column(result, 3), truth, s.days) / float64(len(files))
		lower, upper := column(result, 4), column(result, 5)
		for day, v := range truth[:s.days] {
			if v >= 10 {
				counted, height, score = counted+1, height+v, score+papermodel.IntervalScore(lower[day], upper[day], v)
			}
			if v >= 10 && v >= lower[day] && v <= upper[day] {
				covered++
			}
		}
	}
	return meanError, seconds, 100 * covered / counted, score / height
}

// models are those that the program would make of each series.
func (s series) models() (models []*epidemic.Model) {
	lags := delay.Daily(column(filepath.Join(s.dir, "delay.csv"), 1))
	for _, file := range must(filepath.Glob(filepath.Join(s.dir, s.set, "*.csv"))) {
		var reports []epidemic.Report
		for day, count := range column(file, 1) {
			reports = append(reports, epidemic.Report{First: day, Last: day, Count: count})
		}
		models = append(models, epidemic.NewModel(reports, lags, epidemic.Options{Weekdays: true}).Refined(ctx, nil))
	}
	return models
}

// rivals returns the mean errors of RIDE at its best λ and of Richardson–Lucy at its best
// number of iterations. As for backprojNP, one setting serves all of the set.
func (s series) rivals() (ride, lucy best) {
	type rival func(context.Context, solver.CurveProblem, baseline.Settings) (solver.CurveResult, error)
	models, truth := s.models(), column(filepath.Join(s.dir, "truth.csv"), 1)
	meanError := func(fit rival, settings baseline.Settings) (mean float64) {
		for _, m := range models {
			infections := m.Infections(must(fit(ctx, m.Problem(), settings)).Mass)[m.Lead:]
			mean += 1e4 * papermodel.CurveError(infections, truth, s.days) / float64(len(models))
		}
		return mean
	}
	ride = bestOf([]float64{0.001, 0.003, 0.01, 0.03, 0.1, 0.3, 1, 3, 10, 30, 100}, func(lambda float64) float64 {
		return meanError(baseline.RIDE, baseline.Settings{Strength: lambda})
	})
	lucy = bestOf(number.Sequence(1, 1, 100), func(steps float64) float64 {
		return meanError(baseline.RichardsonLucy, baseline.Settings{Steps: int(steps)})
	})
	return ride, lucy
}

func outbreak() {
	dir, script := filepath.Join(data, "outbreak"), filepath.Join(scratch, "backproj.R")
	check(os.WriteFile(script, []byte(backprojScript), 0o600))
	header("Series", "`wgf` (its band covers, and scores)", "`wgf-sde` (likewise)", "`ride`, tuning itself",
		"`rl`, tuning itself", "`ride` (best λ)", "`rl` (best iterations)", "`backprojNP` (best k)")
	seconds := map[string]float64{}
	for i, s := range []series{
		{"The paper's", dir, "well", 100}, {"With weekend delays", dir, "misspecified", 100},
		{"Cut at day 30", dir, "truncated", 25},
		simulated("Two waves", papermodel.TwoWaves), simulated("A lockdown", papermodel.Lockdown),
		simulated("A short outbreak", func(day float64) float64 { return math.Exp(-math.Pow((day-30)/3, 2) / 2) }),
		simulated("A plateau", func(day float64) float64 { return max(0, min(1, (day-5)/15, (85-day)/15)) }),
	} {
		fmt.Printf("| %s |", s.title)
		for _, method := range []string{"wgf", "wgf-sde", "ride", "rl"} {
			meanError, spent, coverage, score := s.score(method)
			fmt.Printf(" %.2f", meanError)
			if strings.HasPrefix(method, "wgf") {
				fmt.Printf(" (%.0f%%, %.2f)", coverage, score)
			}
			fmt.Print(" |")
			if i == 0 {
				seconds[method] = spent
			}
		}
		ride, lucy := s.rivals()
		fmt.Printf(" %.2f (%s) | %.2f (%s) |", ride.err, ride.setting, lucy.err, lucy.setting)
		var peer, k, spent float64
		must(fmt.Sscan(string(execute("Rscript", script, s.dir, s.set, fmt.Sprint(s.days)).output), &peer, &k, &spent))
		fmt.Printf(" %.2f (%g) |\n", peer, k)
		if i == 0 {
			seconds["backprojNP"] = spent
		}
	}
	fmt.Println()
	for _, method := range slices.Sorted(maps.Keys(seconds)) {
		fmt.Printf("%s takes %.2f s on the first.\n", method, seconds[method])
	}
	long := solve("incidence", filepath.Join(data, "counts/rki_deaths_daily.csv"),
		"--column", "Todesfaelle_neu", "--delay", "gamma:22,9")
	fmt.Printf("2,358 days take %.1f s to solve and %.1f s in all.\n", long.SolveSeconds, long.seconds)
}
