package baseline_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/papermodel"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

// Where the bound does not act, Tikhonov's fit is a plain least-squares solution.
func TestTikhonovMatchesItsClosedForm(t *testing.T) {
	const n, alpha = 30, 0.5
	rng := rand.New(rand.NewPCG(1, 1))
	truth := papermodel.RandomAmounts(n, rng)
	floats.AddConst(2, truth)
	e := papermodel.Measured(papermodel.Kernels[2].Tabulate(n), truth, 0.001, rng)
	m, all := len(e.Data), slices.Concat(e.Kernel...)
	weight := math.Sqrt(alpha * floats.Dot(all, all) / n)
	stacked := mat.NewDense(m+n-2, n, append(all, make([]float64, (n-2)*n)...))
	for i := range n - 2 {
		floats.AddScaled(stacked.RawRowView(m + i)[i:i+3], weight, []float64{1, -2, 1})
	}
	var want mat.VecDense
	if err := want.SolveVec(stacked, mat.NewVecDense(m+n-2, slices.Concat(e.Data, make([]float64, n-2)))); err != nil {
		t.Fatal(err)
	}
	got := Must(baseline.Tikhonov(t.Context(), e, baseline.GCV, baseline.Settings{Strength: alpha}))
	if !floats.EqualApprox(got.Amount, want.RawVector().Data, 1e-6) {
		t.Errorf("got %.4g, want %.4g", got.Amount, want.RawVector().Data)
	}
}

func TestRivalsOfAnEquationTuneThemselves(t *testing.T) {
	const n, draws = 60, 7
	rng, rows := rand.New(rand.NewPCG(2, 1)), papermodel.Kernels[1].Tabulate(n)
	errs := map[string][]float64{}
	for range draws {
		truth := papermodel.RandomAmounts(n, rng)
		e := papermodel.Measured(rows, truth, 0.003, rng)
		closest := Must(baseline.NNLS(t.Context(), e))
		for name, r := range map[string]solver.EquationResult{
			"GCV":     Must(baseline.Tikhonov(t.Context(), e, baseline.GCV, baseline.Settings{})).EquationResult,
			"L-curve": Must(baseline.Tikhonov(t.Context(), e, baseline.LCurve, baseline.Settings{})).EquationResult,
			"EM":      Must(baseline.EquationEM(t.Context(), e, baseline.Settings{})),
		} {
			errs[name] = append(errs[name], floats.Distance(r.Amount, truth, 2)/floats.Norm(truth, 2))
			if floats.Distance(r.Fitted, e.Data, 2) < floats.Distance(closest.Fitted, e.Data, 2) {
				t.Errorf("%s fits more closely than NNLS", name)
			}
		}
	}
	for name, all := range errs {
		if slices.Sort(all); all[draws/2] > 0.13 {
			t.Errorf("%s has the errors %.2f", name, all)
		}
	}
}
