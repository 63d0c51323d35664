package main

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/papermodel"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

// equations gives each method's error over that of Tikhonov's at the α that is best given the truth.
func equations() {
	const cells, draws = 100, 12
	header(
		"Kernel",
		"Noise",
		"Tikhonov at its best",
		"`wgf` (its band covers)",
		"`wgf-sde`",
		"`tikhonov`",
		"`l-curve`",
		"`em`",
	)
	for k, kernel := range papermodel.Kernels {
		rows := kernel.Tabulate(cells)
		for _, noise := range []float64{0.01, 0.001} {
			rng, sums := rand.New(rand.NewPCG(uint64(k), 11)), make([]float64, 6)
			var held, counted float64
			for range draws {
				truth := papermodel.RandomAmounts(cells, rng)
				e := papermodel.Measured(rows, truth, noise, rng)
				off := func(r solver.EquationResult, err error) float64 {
					if err != nil {
						return math.NaN()
					}
					return floats.Distance(r.Amount, truth, 2) / floats.Norm(truth, 2) / draws
				}
				tikhonov := func(rule baseline.Rule, alpha float64) float64 {
					return off(
						must(baseline.Tikhonov(ctx, e, rule, baseline.Settings{Strength: alpha})).EquationResult,
						nil,
					)
				}
				best, own := math.Inf(1), must(solver.SolveEquation(ctx, e, solver.Settings{}))
				for _, alpha := range floats.LogSpan(make([]float64, 21), 1e-5, 1e5) {
					best = min(best, tikhonov(baseline.GCV, alpha))
				}
				floats.Add(sums, []float64{
					best,
					off(own, nil),
					off(solver.SolveEquation(ctx, e, solver.Settings{Scheme: solver.SDE, NoBand: true})),
					tikhonov(
						baseline.GCV,
						0,
					),
					tikhonov(baseline.LCurve, 0),
					off(baseline.EquationEM(ctx, e, baseline.Settings{})),
				})
				for j, v := range truth {
					if v > 0.05*floats.Max(truth) {
						if counted++; own.Lower[j] <= v && v <= own.Upper[j] {
							held++
						}
					}
				}
			}
			fmt.Printf(
				"| %s | %g%% | %.3f | %.2f (%.0f%%) |",
				kernel.Name,
				100*noise,
				sums[0],
				sums[1]/sums[0],
				100*held/counted,
			)
			for _, sum := range sums[2:] {
				if math.IsNaN(sum) {
					fmt.Print(" |")
				} else {
					fmt.Printf(" %.2f |", sum/sums[0])
				}
			}
			fmt.Println()
		}
	}
}
