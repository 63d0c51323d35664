package solver_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/papermodel"
	"fredholm/solver"
)

func bumps(n int, width float64, centres ...float64) []float64 {
	amounts := make([]float64, n)
	for j := range amounts {
		for _, c := range centres {
			amounts[j] += math.Exp(-math.Pow(((float64(j)+0.5)/float64(n)-c)/width, 2) / 2)
		}
	}
	return amounts
}

var decay = papermodel.Kernels[3]

func TestEquationsBandHoldsRandomTruths(t *testing.T) {
	const n, each = 60, 5
	var held, cells, errs float64
	for k, kernel := range papermodel.Kernels {
		rng, rows := rand.New(rand.NewPCG(uint64(k), 7)), kernel.Tabulate(n)
		for range each {
			truth := papermodel.RandomAmounts(n, rng)
			r := Must(
				solver.SolveEquation(t.Context(), papermodel.Measured(rows, truth, 0.003, rng), solver.Settings{}),
			)
			errs += floats.Distance(
				r.Amount,
				truth,
				2,
			) / floats.Norm(
				truth,
				2,
			) / each / float64(
				len(papermodel.Kernels),
			)
			for j, v := range truth {
				if v > 0.05 {
					if cells++; r.Lower[j] <= v && v <= r.Upper[j] {
						held++
					}
				}
			}
			if r.Inflation != 1 {
				t.Errorf("%s: independent noise was taken for correlated", kernel.Name)
			}
		}
	}
	if share := held / cells; share < 0.83 || share > 0.97 || errs > 0.14 {
		t.Errorf("the band holds %.2f of the truth, and the error is %.3f", share, errs)
	}
}

func TestEquationIgnoresUnitsAndThreads(t *testing.T) {
	e := papermodel.Measured(decay.Tabulate(40), bumps(40, 0.08, 0.5), 0.01, rand.New(rand.NewPCG(1, 1)))
	want := Must(solver.SolveEquation(t.Context(), e, solver.Settings{}))
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(1))
	if got := Must(solver.SolveEquation(t.Context(), e, solver.Settings{})); !slices.Equal(got.Upper, want.Upper) {
		t.Error("one thread gives another band")
	}
	floats.Scale(1e-12, e.Data)
	for _, row := range e.Kernel {
		floats.Scale(1e9, row)
	}
	got := Must(solver.SolveEquation(t.Context(), e, solver.Settings{}))
	if floats.Scale(1e21, got.Amount); !floats.EqualApprox(got.Amount, want.Amount, 0.01) {
		t.Errorf("other units give %.3g, want %.3g", got.Amount, want.Amount)
	}
}

func TestEquationMeasuresEachKindOfNoiseAndAnOffset(t *testing.T) {
	const offset = 30
	rows, truth, rng := decay.Tabulate(50), bumps(50, 0.07, 0.5), rand.New(rand.NewPCG(2, 1))
	floats.Scale(500, truth)
	for noise, sd := range map[solver.EquationNoise]func(mean float64) float64{
		solver.EvenNoise: func(float64) float64 { return 4 }, solver.CountNoise: math.Sqrt,
		solver.ProportionalNoise: func(mean float64) float64 { return 0.02 * mean },
	} {
		e := papermodel.Measured(rows, truth, 0, rng)
		floats.AddConst(offset, e.Data)
		e.Noise, e.Nuisance = noise, [][]float64{slices.Repeat([]float64{1}, len(rows))}
		own := rand.New(rand.NewPCG(uint64(noise), 1))
		means := slices.Clone(e.Data)
		for i, mean := range means {
			e.Data[i] += sd(mean) * own.NormFloat64()
		}
		r := Must(solver.SolveEquation(t.Context(), e, solver.Settings{NoBand: true}))
		for _, i := range []int{5, 900} {
			if math.Abs(r.SD[i]/sd(means[i])-1) > 0.1 || math.Abs(r.Coefficients[0]-offset) > 2 {
				t.Errorf("noise %d: datum %d has the SD %.3g, want %.3g; the offset is %.3g",
					noise, i, r.SD[i], sd(means[i]), r.Coefficients[0])
			}
		}
	}
}

func TestCorrelatedNoiseWidensTheBand(t *testing.T) {
	const rho = 0.8 // so (1 + ρ)/(1 − ρ) = 9 data count as one
	rng, truth := rand.New(rand.NewPCG(3, 1)), bumps(50, 0.08, 0.5)
	e := papermodel.Measured(decay.Tabulate(50), truth, 0, rng)
	white, drift := e, 0.0
	white.Data = slices.Clone(e.Data)
	for i := range e.Data {
		z := 0.05 * rng.NormFloat64()
		drift = rho*drift + math.Sqrt(1-rho*rho)*z
		e.Data[i], white.Data[i] = e.Data[i]+drift, white.Data[i]+z
	}
	r, plain := Must(
		solver.SolveEquation(t.Context(), e, solver.Settings{}),
	), Must(
		solver.SolveEquation(t.Context(), white, solver.Settings{}),
	)
	wider := floats.Distance(r.Upper, r.Lower, 1) / floats.Distance(plain.Upper, plain.Lower, 1)
	if r.Inflation < 5 || r.Inflation > 14 || wider < 1.3 {
		t.Errorf("%.1f data count as one, and the band is %.2f times as wide", r.Inflation, wider)
	}
}

func TestTwoPeaksAreClaimedOnlyWhereOneCannotFit(t *testing.T) {
	rows := decay.Tabulate(60)
	for seed := range uint64(6) {
		solve := func(noise, width float64, centres ...float64) solver.EquationResult {
			e := papermodel.Measured(rows, bumps(60, width, centres...), noise, rand.New(rand.NewPCG(seed, 4)))
			return Must(solver.SolveEquation(t.Context(), e, solver.Settings{NoBand: true}))
		}
		if p := solve(0.001, 0.04, 0.35, 0.7).Peaks; len(p) != 2 || p[0].Merges {
			t.Errorf("two far peaks came out as %v", p)
		}
		if p := solve(
			0.01,
			0.13,
			0.5,
		).Peaks; slices.ContainsFunc(
			p[:len(p)-1],
			func(p solver.Peak) bool { return !p.Merges },
		) {
			t.Errorf("one broad peak came out as %v", p)
		}
	}
}

func TestCellsThatTheKernelMissesAreUnseen(t *testing.T) {
	rows := papermodel.Kernels[1].Tabulate(50)[:40] // y below 0.4 reaches x below 0.65
	e := papermodel.Measured(rows, bumps(50, 0.08, 0.25), 0.003, rand.New(rand.NewPCG(5, 1)))
	unseen := Must(solver.SolveEquation(t.Context(), e, solver.Settings{})).Unseen
	if slices.Contains(unseen[33:], false) || slices.Contains(unseen[3:24], true) {
		t.Errorf("unseen: %v", unseen)
	}
}

func TestParticlesSolveAnEquation(t *testing.T) {
	truth, rng := bumps(60, 0.07, 0.3, 0.7), rand.New(rand.NewPCG(6, 1))
	settings := solver.Settings{Scheme: solver.SDE, NoBand: true}
	for _, k := range papermodel.Kernels {
		e := papermodel.Measured(k.Tabulate(60), truth, 0.003, rng)
		r, err := solver.SolveEquation(t.Context(), e, settings)
		own := floats.Distance(
			Must(solver.SolveEquation(t.Context(), e, solver.Settings{NoBand: true})).Amount,
			truth,
			2,
		)
		if e.Signed() != errors.Is(err, solver.ErrSignedKernel) {
			t.Errorf("%s: %v", k.Name, err)
		} else if err == nil && (floats.Distance(r.Amount, truth, 2) > 2*own+0.15*floats.Norm(truth, 2) || r.Particles == 0) {
			t.Errorf("%s: the error is %.2f", k.Name, floats.Distance(r.Amount, truth, 2)/floats.Norm(truth, 2))
		}
	}
}

// Whatever the size and the values, a run gives an error or amounts that are finite and not negative.
func TestOddEquationsNeverPanic(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 1))
	value := func() float64 {
		return []float64{0, 1, rng.NormFloat64(), math.Exp(20 * rng.NormFloat64())}[rng.IntN(4)]
	}
	for trial := range 300 {
		m, n := rng.IntN(8), 1+rng.IntN(8)
		e := solver.Equation{Noise: solver.EquationNoise(rng.IntN(3))}
		for range m {
			row := make([]float64, n)
			for j := range row {
				row[j] = value()
			}
			e.Kernel, e.Data = append(e.Kernel, row), append(e.Data, value())
		}
		if trial%3 == 0 {
			e.Nuisance = [][]float64{slices.Repeat([]float64{1}, m)}
		}
		r, err := solver.SolveEquation(t.Context(), e, solver.Settings{})
		if err == nil && slices.ContainsFunc(slices.Concat(r.Amount, r.Lower, r.Upper),
			func(v float64) bool { return !(v >= 0) || math.IsInf(v, 0) }) {
			t.Fatalf("trial %d gives %v to %v", trial, r.Amount, r.Upper)
		}
	}
}

func TestACancelledEquationKeepsItsSketch(t *testing.T) {
	ctx, cancel := context.WithCancel(t.Context())
	e := papermodel.Measured(decay.Tabulate(40), bumps(40, 0.08, 0.5), 0.01, rand.New(rand.NewPCG(8, 1)))
	r := Must(solver.SolveEquation(ctx, e, solver.Settings{Observe: func(solver.Progress) { cancel() }}))
	if r.Reason != solver.Cancelled || r.Lower != nil || !(floats.Sum(r.Amount) > 0) {
		t.Errorf("it ended as %s with the total %g", r.Reason, floats.Sum(r.Amount))
	}
}

func BenchmarkEquationOf25000By200(b *testing.B) {
	for _, k := range []papermodel.Kernel{decay, papermodel.Kernels[1]} {
		k.Data = 25000
		e := papermodel.Measured(k.Tabulate(200), bumps(200, 0.06, 0.35, 0.65), 0.01, rand.New(rand.NewPCG(9, 1)))
		b.Run(k.Name, func(b *testing.B) {
			for b.Loop() {
				Must(solver.SolveEquation(b.Context(), e, solver.Settings{}))
			}
		})
	}
}
