package main

import (
	"context"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"time"

	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/atomicfile"
	"fredholm/internal/base/number"
	"fredholm/internal/base/table"
	"fredholm/internal/papermodel"
	"fredholm/internal/view"
	"fredholm/solver"
	"fredholm/solver/baseline"
	"fredholm/solver/kernel"
)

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
		ratio := c.model.Wasserstein(column(out("particles.csv"), 0),
			column(out("particles.csv"), c.model.Dim)) / c.model.Wasserstein(sample.Columns[0], nil)
		fmt.Printf("| %d | %d | %.2f | %.2f | %.1f | %.0f |\n", c.model.Dim, c.rows, ratio, r.SolveSeconds,
			r.seconds, r.megabytes)
	}
}

// smcStrengths are values of SMC-EMS's ε, as a share of the error's SD.
var smcStrengths = ladder(0.005, 0.5, 1.6)

// mixture scores the default and the particles, each tuning itself, and the rivals at their best.
func mixture() {
	const repeats = 50
	model := papermodel.TwoPeaks()
	header("Method", "Mean ISE", "Seconds, with tuning and band")
	for _, scheme := range []solver.Scheme{solver.WGF, solver.SDE} {
		start, ise := time.Now(), 0.0
		for seed := range uint64(repeats) {
			settings := solver.DensitySettings{Settings: solver.Settings{Scheme: scheme}}
			ise += model.ISE(must(solver.Deconvolve(ctx, model.Draw(1000, seed), settings)).Marginals[0]) / repeats
		}
		fmt.Printf("| `%s` | %.2f | %.2f |\n", scheme, ise, time.Since(start).Seconds()/repeats)
	}
	type rival func(context.Context, solver.Sample, baseline.Settings) (solver.DensityResult, error)
	meanISE := func(fit rival) func(strength float64) float64 {
		return func(strength float64) (ise float64) {
			for seed := range uint64(repeats) {
				r := must(fit(ctx, model.Draw(1000, seed), baseline.Settings{Strength: strength}))
				ise += model.ISE(r.Marginals[0]) / repeats
			}
			return ise
		}
	}
	dkde := bestOf(ladder(0.005, 0.02, 1.08), meanISE(baseline.DKDE))
	fmt.Printf("| `dkde` at its best bandwidth (%s) | %.2f | |\n", dkde.setting, dkde.err)
	smc := bestOf(smcStrengths, meanISE(baseline.SMCEMS))
	fmt.Printf("| `smc-ems` at its best ε (%s) | %.2f | |\n", smc.setting, smc.err)
}

// shapes scores truths that are not Gaussian mixtures, beside one that is.
func shapes() {
	const rows, errorShare = 20_000, 0.7
	header("Truth", "Columns", "`wgf`", "`wgf-sde`", "`smc-ems` (best ε)")
	for _, shape := range []struct {
		name string
		draw func(x []float64, rng *rand.Rand)
	}{
		{"Two normal clusters", func(x []float64, rng *rand.Rand) {
			centre := float64(4 * rng.IntN(2))
			fill(x, func() float64 { return centre + rng.NormFloat64() })
		}},
		{"Uniform in a cube", func(x []float64, rng *rand.Rand) { fill(x, rng.Float64) }},
		{"Independent exponentials", func(x []float64, rng *rand.Rand) { fill(x, rng.ExpFloat64) }},
	} {
		for _, dim := range []int{3, 10} {
			rng, x := rand.New(rand.NewPCG(1, 1)), make([]float64, dim)
			columns := make([][]float64, dim)
			for range rows {
				shape.draw(x, rng)
				for d, v := range x {
					columns[d] = append(columns[d], v)
				}
			}
			truth, sd := slices.Sorted(slices.Values(columns[0])), errorShare*stat.StdDev(columns[0], nil)
			for _, c := range columns {
				for i := range c {
					c[i] += sd * rng.NormFloat64()
				}
			}
			spread := kernel.Spread{Common: slices.Repeat([]float64{sd}, dim)}
			sample := solver.Sample{Columns: columns, Error: kernel.Normal{Spread: spread}}
			flow := func(scheme solver.Scheme) solver.DensityResult {
				return must(
					solver.Deconvolve(ctx, sample,
						solver.DensitySettings{Settings: solver.Settings{Scheme: scheme, NoBand: true}}),
				)
			}
			ratio := func(r solver.DensityResult) float64 {
				return distance(truth, r.Particles.Coords[0], r.Particles.Weights) / distance(truth, columns[0], nil)
			}
			smc := bestOf(smcStrengths, func(epsilon float64) float64 {
				return ratio(must(baseline.SMCEMS(ctx, sample, baseline.Settings{Strength: epsilon})))
			})
			fmt.Printf("| %s | %d | %.2f | %.2f | %.2f (%s) |\n",
				shape.name, dim, ratio(flow(solver.WGF)), ratio(flow(solver.SDE)), smc.err, smc.setting)
		}
	}
}

func fill(x []float64, draw func() float64) {
	for i := range x {
		x[i] = draw()
	}
}

// distance is the Wasserstein-1 distance of weighted points from sorted ones.
func distance(sorted, points, weights []float64) (mean float64) {
	const quantiles = 1000
	points, weights = slices.Clone(points), slices.Clone(weights)
	stat.SortWeighted(points, weights)
	for _, p := range number.Sequence(0.5/quantiles, 1.0/quantiles, quantiles) {
		mean += math.Abs(
			stat.Quantile(p, stat.Empirical, sorted, nil)-stat.Quantile(p, stat.Empirical, points, weights),
		) / quantiles
	}
	return mean
}
