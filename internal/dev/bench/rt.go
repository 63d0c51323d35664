package main

import (
	_ "embed"
	"fmt"
	"math"
	"os"
	"path/filepath"

	"fredholm/internal/base/atomicfile"
	"fredholm/internal/base/number"
	"fredholm/internal/papermodel"
	"fredholm/internal/task/incidence/delay"
	"fredholm/internal/view"
	"fredholm/solver"
)

//go:embed epiestim.R
var epiEstimScript string

// renewal is epidemics with a known Rt, which is scored from one day up to another.
type renewal struct {
	title, delay, generation string
	rt                       []float64
	from, to                 int
	files                    []string
}

func writeColumns(name string, columns ...view.Column) string {
	path := filepath.Join(scratch, name)
	check(atomicfile.Write(path, view.Sheet{Columns: columns}.WriteCSV))
	return path
}

func writeReports(name string, counts []float64) string {
	return writeColumns(name, view.Column{Name: "day", Values: number.Sequence(1, 1, len(counts))},
		view.Column{Name: "cases", Values: counts})
}

func simulatedRenewal(title, lag, generation string, rt []float64) renewal {
	const cases, repeats, settling = 12_000, 20, 15
	r := renewal{title, lag, generation, rt, settling, len(rt) - settling, nil}
	for seed := range uint64(repeats) {
		infections := papermodel.Renewal(rt, must(delay.Parse(generation)), cases, seed)
		r.files = append(
			r.files,
			writeReports(fmt.Sprint(title, seed, ".csv"),
				papermodel.Reports(infections, must(delay.Parse(lag)), false, seed)),
		)
	}
	return r
}

func (r renewal) score() (meanError, coverage, score float64) {
	share := 1 / float64(len(r.files)*(r.to-r.from))
	for _, file := range r.files {
		solve("incidence", file, "--delay", r.delay, "--generation", r.generation, "--doubt", "0")
		const first = 7 // of Rt's columns
		result := out("incidence.csv")
		rt, lower, upper := column(result, first), column(result, first+1), column(result, first+2)
		for day := r.from; day < r.to; day++ {
			at := day + len(rt) - len(r.rt)
			meanError += share * math.Abs(rt[at]-r.rt[day])
			score += share * papermodel.IntervalScore(lower[at], upper[at], r.rt[day])
			if lower[at] <= r.rt[day] && r.rt[day] <= upper[at] {
				coverage += 100 * share
			}
		}
	}
	return meanError, coverage, score
}

func reproduction() {
	script := filepath.Join(scratch, "epiestim.R")
	check(os.WriteFile(script, []byte(epiEstimScript), 0o600))
	seir, waves := filepath.Join(data, "outbreak/seir_known_rt.csv"), make([]float64, 150)
	for day := range waves {
		waves[day] = 1.05 + 0.3*math.Cos(2*math.Pi*float64(day)/70)
	}
	header("Epidemic", "Delay; generation time", "`wgf` (its band covers, and scores)", "EpiEstim at 7 days (likewise)",
		"EpiEstim at its best window")
	for _, r := range []renewal{
		simulatedRenewal("Rt falls from 1.5 to 0.7", "gamma:10,4", "gamma:5,2", papermodel.SuddenFall(120, 50, 1.5, 0.7)),
		simulatedRenewal("From 1.8 to 0.8", "gamma:7,3", "gamma:5,2", papermodel.SuddenFall(100, 35, 1.8, 0.8)),
		simulatedRenewal("From 2 to 0.75", "gamma:11,5", "gamma:6.5,4", papermodel.SuddenFall(120, 40, 2, 0.75)),
		simulatedRenewal("From 1.3 to 0.8", "gamma:5,3", "gamma:3,1.5", papermodel.SuddenFall(100, 45, 1.3, 0.8)),
		simulatedRenewal("Slow waves", "gamma:10,4", "gamma:5,2", waves),
		{"SEIR (Gostic et al.)", "gamma:4,4", "gamma:8,5.66", column(seir, 3), 34, 200, []string{writeReports("seir.csv", column(seir, 1))}},
	} {
		meanError, coverage, score := r.score()
		lag, _ := must(delay.Parse(r.delay)).Moments()
		args := []string{
			script,
			writeColumns("rt.csv", view.Column{Name: "rt", Values: r.rt}),
			writeColumns("generation.csv",
				view.Column{Name: "p", Values: view.Numbers(must(delay.Parse(r.generation)))}),
			fmt.Sprint(lag),
			fmt.Sprint(r.from + 1),
			fmt.Sprint(r.to),
		}
		var peer, covers, peerScore, best, window float64
		must(
			fmt.Sscan(
				string(execute("Rscript", append(args, r.files...)...).output),
				&peer,
				&covers,
				&peerScore,
				&best,
				&window,
			),
		)
		fmt.Printf("| %s | %s; %s | %.3f (%.0f%%, %.2f) | %.3f (%.0f%%, %.2f) | %.3f (%g days) |\n",
			r.title, r.delay, r.generation, meanError, coverage, score, peer, covers, peerScore, best, window)
	}
	year := writeReports("year.csv", column(filepath.Join(data, "counts/nyc_deaths_by_day.csv"), 1)[:365])
	fmt.Printf("\nA year of days with Rt takes %.2f s in all.\n",
		solve("incidence", year, "--delay", "gamma:10,4", "--generation", "gamma:5,2").seconds)
}

// bands scores the density's band on 1,000 rows, with an error of half the true SD.
func bands() {
	const repeats = 30
	header("Truth", "Interval score", "Covers, by mass", "Covers, by length")
	for _, shape := range papermodel.Shapes {
		var score, byMass, byLength float64
		for seed := range uint64(repeats) {
			fit := must(solver.Deconvolve(ctx, shape.Draw(1000, 0.5, seed), solver.DensitySettings{}))
			score += shape.Score(fit.Marginals[0]) / repeats
			mass, length := shape.Coverage(fit.Marginals[0])
			byMass, byLength = byMass+100*mass/repeats, byLength+100*length/repeats
		}
		fmt.Printf("| %s | %.2f | %.0f%% | %.0f%% |\n", shape.Name, score, byMass, byLength)
	}
}
