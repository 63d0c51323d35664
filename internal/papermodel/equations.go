package papermodel

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/solver"
)

// Kernel is k(y, x) for x and y from 0 to 1.
type Kernel struct {
	Name string
	Data int
	K    func(y, x float64) float64
}

// Kernels are Shaw's, Phillips's and that of gravity (Hansen, Numer. Algorithms 6, 1, 1994), and two in daily use.
var Kernels = []Kernel{
	{"Shaw's slit", 100, func(y, x float64) float64 {
		s, t := math.Pi*(y-0.5), math.Pi*(x-0.5)
		u := math.Pi*(math.Sin(s)+math.Sin(t)) + 1e-12
		return math.Pow((math.Cos(s)+math.Cos(t))*math.Sin(u)/u, 2)
	}},
	{"Phillips's blur", 100, func(y, x float64) float64 { return 1 + math.Cos(math.Pi*min(1, 4*math.Abs(y-x))) }},
	{"Gravity", 100, func(y, x float64) float64 { return math.Pow(0.0625+(y-x)*(y-x), -1.5) }},
	{"Decay", 1000, func(y, x float64) float64 { return math.Exp(-y * math.Pow(10, 3.3-3.6*x)) }},
	{"Dipolar coupling", 150, func(y, x float64) (mean float64) {
		const angles = 60
		for k := range angles {
			z := (float64(k) + 0.5) / angles
			mean += math.Cos((1-3*z*z)*600*y/math.Pow(2.5+4*x, 3)) / angles
		}
		return mean
	}},
}

// Tabulate returns the kernel at the centres of n cells.
func (k Kernel) Tabulate(n int) [][]float64 {
	rows := slices.Collect(slices.Chunk(make([]float64, k.Data*n), n))
	for i, row := range rows {
		for j := range row {
			row[j] = k.K((float64(i)+0.5)/float64(k.Data), (float64(j)+0.5)/float64(n))
		}
	}
	return rows
}

// RandomAmounts are one to three bumps in n cells: normal, with heavy tails, with corners, or with steep sides.
func RandomAmounts(n int, rng *rand.Rand) []float64 {
	shapes := []func(z float64) float64{
		func(z float64) float64 { return math.Exp(-z * z / 2) },
		func(z float64) float64 { return math.Pow(1+z*z/2, -1.5) },
		func(z float64) float64 { return max(0, 1-math.Abs(z)/2.4) },
		func(z float64) float64 { return math.Exp(-math.Pow(z/1.5, 6)) },
	}
	amounts := make([]float64, n)
	for range 1 + rng.IntN(3) {
		shape, centre := shapes[rng.IntN(len(shapes))], 0.2+0.6*rng.Float64()
		width, height := 0.04+0.1*rng.Float64(), 0.4+0.6*rng.Float64()
		for j := range amounts {
			amounts[j] += height * shape(((float64(j)+0.5)/float64(n)-centre)/width)
		}
	}
	return amounts
}

// Measured returns the equation of some amounts, with even noise that is a share of the largest datum.
func Measured(kernel [][]float64, amounts []float64, noise float64, rng *rand.Rand) solver.Equation {
	e := solver.Equation{Kernel: kernel}
	for _, row := range kernel {
		e.Data = append(e.Data, floats.Dot(row, amounts))
	}
	sd := noise * slices.Max(e.Data)
	for i := range e.Data {
		e.Data[i] += sd * rng.NormFloat64()
	}
	return e
}
