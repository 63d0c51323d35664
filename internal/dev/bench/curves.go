package main

import (
	_ "embed"
	"fmt"
	"os"
	"path/filepath"

	"fredholm/internal/base/atomicfile"
	"fredholm/internal/base/table"
	"fredholm/internal/papermodel"
	"fredholm/internal/view"
)

//go:embed backproj.R
var backprojScript string

func column(path string, index int) []float64 {
	values, _, err := must(table.Read(path, "")).Numbers(index, table.NumberFormat{})
	check(err)
	return values
}

func density() {
	header("Columns", "Rows", "Wasserstein-1 ÷ the data's", "Solve with band, s", "Whole process, s", "Peak MB")
	for _, c := range []struct {
		model papermodel.Mixture
		rows  int
	}{
		{papermodel.TwoPeaks(), 1000}, {papermodel.TwoPeaks(), 1e6}, {papermodel.Clusters(2), 1000},
		{papermodel.Clusters(10), 1000}, {papermodel.Clusters(10), 1e6},
	} {
		sample, sheet, names, path := c.model.Draw(c.rows, 1), view.Sheet{}, "", filepath.Join(scratch, "sample.csv")
		for d, values := range sample.Columns {
			sheet.Columns = append(sheet.Columns, view.Column{Name: fmt.Sprint("x", d), Values: values})
			names += fmt.Sprint(",x", d)
		}
		check(atomicfile.Write(path, sheet.WriteCSV))
		r := solve("density", path, "--column", names[1:], "--error", fmt.Sprint("normal:", c.model.ErrorSD))
		ratio := c.model.Wasserstein(
			column(out("particles.csv"), 0),
			column(out("particles.csv"), c.model.Dim),
		) / c.model.Wasserstein(
			sample.Columns[0],
			nil,
		)
		fmt.Printf("| %d | %d | %.2f | %.2f | %.1f | %.0f |\n", c.model.Dim, c.rows, ratio, r.SolveSeconds,
			r.seconds, r.megabytes)
	}
}

func outbreak() {
	dir := filepath.Join(data, "outbreak")
	script := filepath.Join(scratch, "backproj.R")
	check(os.WriteFile(script, []byte(backprojScript), 0o600))
	truth := column(filepath.Join(dir, "truth.csv"), 1)
	header("Set", "FE-WGF", "Its band covers", "Its seconds", "`backprojNP` (best k)", "Its seconds")
	for _, set := range []struct {
		name string
		days int
	}{{"well", 100}, {"misspecified", 100}, {"truncated", 25}} {
		files := must(filepath.Glob(filepath.Join(dir, set.name, "*.csv")))
		var mean, covered, counted, seconds float64
		for _, file := range files {
			seconds += solve("incidence", file, "--delay", filepath.Join(dir, "delay.csv")).SolveSeconds / float64(
				len(files),
			)
			mean += 1e4 * papermodel.CurveError(column(out("incidence.csv"), 3), truth, set.days) / float64(len(files))
			lower := column(out("incidence.csv"), 4)
			upper := column(out("incidence.csv"), 5)
			for day, v := range truth[:set.days] {
				if v >= 10 {
					counted++
					if v >= lower[day] && v <= upper[day] {
						covered++
					}
				}
			}
		}
		var peer, k, peerSeconds float64
		must(
			fmt.Sscan(string(execute("Rscript", script, dir, set.name, fmt.Sprint(set.days)).output), &peer, &k,
				&peerSeconds),
		)
		fmt.Printf("| %s | %.2f | %.0f%% | %.3f | %.2f (%g) | %.3f |\n", set.name, mean, 100*covered/counted,
			seconds, peer, k, peerSeconds)
	}
	long := solve("incidence", filepath.Join(data, "counts/rki_deaths_daily.csv"), "--column", "Todesfaelle_neu",
		"--delay", "gamma:22,9")
	fmt.Printf("\n2,358 days take %.1f s to solve and %.1f s in all.\n", long.SolveSeconds, long.seconds)
}
