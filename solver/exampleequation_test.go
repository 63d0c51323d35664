package solver_test

import (
	"context"
	"fmt"
	"log"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"fredholm/solver"
)

// A decay of two parts, with time constants of 5 and 100, is taken apart.
func ExampleSolveEquation() {
	x := floats.LogSpan(make([]float64, 80), 0.5, 1000)
	noise := rand.New(rand.NewPCG(1, 2))
	var e solver.Equation
	for t := 0.5; t < 500; t += 0.5 {
		row := make([]float64, len(x))
		for j := range row {
			row[j] = math.Exp(-t / x[j])
		}
		e.Kernel = append(e.Kernel, row)
		e.Data = append(e.Data, 3*math.Exp(-t/5)+7*math.Exp(-t/100)+0.01*noise.NormFloat64())
	}
	r, err := solver.SolveEquation(context.Background(), e, solver.Settings{})
	if err != nil {
		log.Fatal(err)
	}
	for _, p := range r.Peaks {
		fmt.Printf("%.1f near %.0e\n", floats.Sum(r.Amount[p.First:p.Last+1]), x[p.Top])
	}
	// Output:
	// 3.0 near 5e+00
	// 7.0 near 1e+02
}
