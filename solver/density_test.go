package solver_test

import (
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/papermodel"
	"fredholm/solver"
	"fredholm/solver/baseline"
	"fredholm/solver/kernel"
)

func deconvolve(t *testing.T, sample solver.Sample, s solver.Settings) solver.DensityResult {
	s.NoBand = true
	return Must(solver.Deconvolve(t.Context(), sample, solver.DensitySettings{Settings: s}))
}

func TestDefaultOnThePapersMixture(t *testing.T) {
	model, ise, covered := papermodel.TwoPeaks(), 0.0, 0.0
	for seed := range uint64(50) {
		m := Must(solver.Deconvolve(t.Context(), model.Draw(1000, seed), solver.DensitySettings{Settings: solver.Settings{NoBand: seed >= 10}})).Marginals[0]
		ise += model.ISE(m) / 50
		for i := range m.Lower {
			if truth := model.Density(m.Axis.At(float64(i))); truth >= m.Lower[i] && truth <= m.Upper[i] {
				covered += truth * m.Axis.Spacing / 10
			}
		}
	}
	t.Logf("mean ISE %.3f, coverage %.2f", ise, covered)
	if ise > 0.40 || covered < 0.8 {
		t.Error("want an ISE of at most 0.40, and a band that covers 80% of the mass")
	}
}

func TestTenDimensions(t *testing.T) {
	model := papermodel.Clusters(10)
	sample := model.Draw(20_000, 1)
	p := deconvolve(t, sample, solver.Settings{}).Particles
	ratio := model.Wasserstein(p.Coords[0], p.Weights) / model.Wasserstein(sample.Columns[0], nil)
	t.Logf("%.3f of the data's error", ratio)
	if ratio > 0.25 {
		t.Error("want at most a quarter")
	}
}

// gridMinimiser iterates π ∝ π₀·exp(φ/α), damped, for the sample's own G. It
// returns the distribution function at the grid's points.
func gridMinimiser(ys []float64, sd, alpha float64, reference distuv.Normal) (xs, cdf []float64) {
	xs = floats.Span(make([]float64, 161), -2, 2)
	k, logs := make([][]float64, len(ys)), make([]float64, len(xs))
	for j, y := range ys {
		for _, x := range xs {
			k[j] = append(k[j], distuv.Normal{Mu: x, Sigma: sd}.Prob(y))
		}
	}
	mass := make([]float64, len(xs))
	for range 600 {
		phi := make([]float64, len(xs))
		for i, total := 0, floats.LogSumExp(logs); i < len(xs); i++ {
			mass[i] = math.Exp(logs[i] - total)
		}
		for _, row := range k {
			floats.AddScaled(phi, 1/floats.Dot(row, mass)/float64(len(ys)), row)
		}
		for i, x := range xs {
			logs[i] += 0.5 * (phi[i] - alpha*(logs[i]-reference.LogProb(x)))
		}
	}
	floats.AddConst((xs[1]-xs[0])/2, xs)
	return xs, floats.CumSum(mass, mass)
}

func distanceTo(xs, cdf []float64, p solver.Particles) (area float64) {
	points := slices.Clone(p.Coords[0])
	weights := slices.Clone(p.Weights)
	stat.SortWeighted(points, weights)
	for i, x := range xs {
		area += math.Abs(stat.CDF(x, stat.Empirical, points, weights)-cdf[i]) * (xs[1] - xs[0])
	}
	return area
}

func TestFlowsFindTheGridMinimiserOnTheToyProblem(t *testing.T) {
	const alpha = 0.2
	sample := papermodel.Toy().Draw(300, 1)
	xs, cdf := gridMinimiser(sample.Columns[0], 0.45, alpha, distuv.Normal{Mu: 0.2, Sigma: 0.3})
	s := solver.Settings{Alpha: alpha, Reference: solver.Gaussian{Mean: []float64{0.2}, SD: []float64{0.3}}}
	if d := distanceTo(xs, cdf, deconvolve(t, sample, s).Particles); d > 0.004 {
		t.Errorf("the mesh's minimiser is %.4f away", d)
	}
	s.Scheme, s.Gamma, s.Steps, s.Batch = solver.SDE, 0.01, 400, 300
	var errs []float64
	for _, s.Particles = range []int{50, 200, 800, 3200} {
		mean := 0.0
		for s.Seed = range uint64(8) {
			mean += distanceTo(xs, cdf, deconvolve(t, sample, s).Particles) / 8
		}
		errs = append(errs, mean)
	}
	// The paper's bound is N^(−1/2): a factor of 8 over this range.
	t.Logf("errors %.4f", errs)
	if errs[3] > 0.012 || errs[0]/errs[3] < 4 || !slices.IsSorted(floats.ScaleTo(make([]float64, 4), -1, errs)) {
		t.Error("the SDE's error does not fall as it should")
	}
}

type densityMethod func(t *testing.T, s solver.Sample) solver.DensityResult

var densityMethods = map[string]densityMethod{
	"wgf": func(t *testing.T, s solver.Sample) solver.DensityResult { return deconvolve(t, s, solver.Settings{}) },
	"wgf-sde": func(t *testing.T, s solver.Sample) solver.DensityResult {
		return deconvolve(t, s, solver.Settings{Scheme: solver.SDE, Particles: 400, Steps: 60})
	},
	"smc-ems": func(t *testing.T, s solver.Sample) solver.DensityResult {
		return Must(baseline.SMCEMS(t.Context(), s, baseline.Settings{Particles: 400, Steps: 30}))
	},
	"osl-em": func(t *testing.T, s solver.Sample) solver.DensityResult {
		return Must(baseline.OSLEM(t.Context(), s, nil, baseline.Settings{Particles: 400, Steps: 30}))
	},
	"dkde": func(t *testing.T, s solver.Sample) solver.DensityResult {
		return Must(baseline.DKDE(t.Context(), s, baseline.Settings{}))
	},
}

func moments(m solver.Marginal) (mass, mean, sd float64) {
	mean, sd = stat.PopMeanStdDev(
		floats.Span(make([]float64, len(m.Density)), m.Axis.Origin, m.Axis.At(float64(len(m.Density)-1))), m.Density)
	return floats.Sum(m.Density) * m.Axis.Spacing, mean, sd
}

// noisy returns normal true values of SD 1 about 5, with error of each kind.
func noisy(dim int, unit float64) map[string]solver.Sample {
	const rows = 600
	common := kernel.Spread{Common: slices.Repeat([]float64{0.7 * unit}, dim)}
	perRow := kernel.Spread{}
	skewed := kernel.Mixture{
		{Weight: 0.7, Mean: 0.5 * unit, SD: 0.4 * unit}, {Weight: 0.3, Mean: 1.5 * unit, SD: 0.6 * unit},
	}
	rng := rand.New(rand.NewPCG(5, 5))
	columns := map[string][][]float64{}
	for range dim {
		var sds []float64
		column := map[string][]float64{}
		for range rows {
			x := (5 + rng.NormFloat64()) * unit
			part := skewed[min(1, int(rng.Float64()/0.7))]
			sds = append(sds, (0.2+rng.Float64())*unit)
			for name, e := range map[string]float64{
				"normal":  0.7 * unit * rng.NormFloat64(),
				"laplace": distuv.Laplace{Scale: 0.7 * unit / math.Sqrt2, Src: rng}.Rand(),
				"per row": sds[len(sds)-1] * rng.NormFloat64(),
				"mixture": part.Mean + part.SD*rng.NormFloat64(),
			} {
				column[name] = append(column[name], x+e)
			}
		}
		perRow.PerRow = append(perRow.PerRow, sds)
		for name, values := range column {
			columns[name] = append(columns[name], values)
		}
	}
	return map[string]solver.Sample{
		"normal":  {columns["normal"], kernel.Normal{Spread: common}},
		"laplace": {columns["laplace"], kernel.Laplace{Spread: common}},
		"per row": {columns["per row"], kernel.Normal{Spread: perRow}}, "mixture": {columns["mixture"], skewed},
	}
}

// Every method, with every kernel, must give a density that is finite, not
// negative and of mass 1; take the error's mean and most of its variance off
// (the data's SD is 1.2); and give the same answer in other units.
func TestDensityProperties(t *testing.T) {
	for dim := 1; dim <= 2; dim++ {
		rescaled := noisy(dim, 1024)
		for kind, sample := range noisy(dim, 1) {
			for name, solve := range densityMethods {
				if kind == "mixture" && dim == 2 && name != "wgf" {
					continue // slow, and no different
				}
				m := solve(t, sample).Marginals[0]
				mass, mean, sd := moments(m)
				if !(floats.Min(m.Density) >= 0) || math.Abs(mass-1) > 0.01 || math.Abs(mean-5) > 0.15 || sd < 0.85 ||
					sd > 1.16 && name != "dkde" ||
					sd > 1.3 {
					t.Errorf("%s, %s, d = %d: mass %.3f, mean %.3f, SD %.3f", name, kind, dim, mass, mean, sd)
				}
				if kind != "normal" {
					continue
				}
				other := solve(t, rescaled[kind]).Marginals[0]
				floats.Scale(1024, other.Density)
				if floats.Distance(other.Density, m.Density, math.Inf(1)) > 1e-3 {
					t.Errorf("%s, d = %d: other units give another answer", name, dim)
				}
			}
		}
	}
}

func TestOutliersDoNotSpoilTheRest(t *testing.T) {
	for _, dim := range []int{1, 2, 10} {
		model := papermodel.Clusters(dim)
		sample := model.Draw(1000, 2)
		sample.Columns[0][7], sample.Columns[dim-1][99] = 1e12, -400
		for _, s := range []solver.Settings{{}, {Scheme: solver.SDE, Alpha: 0.02, Steps: 60}} {
			if ise := model.ISE(deconvolve(t, sample, s).Marginals[0]); !(ise < 0.25) { // the raw data score 0.5
				t.Errorf("d = %d, %q: ISE %.3f", dim, s.Scheme, ise)
			}
		}
	}
}

func TestDensityDoesNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	for dim := 1; dim <= 3; dim++ {
		var uppers [][]float64
		for _, threads := range []int{1, 3} {
			runtime.GOMAXPROCS(threads)
			s := solver.DensitySettings{Settings: solver.Settings{Seed: 3, Particles: 300 * (dim / 3)}}
			uppers = append(uppers,
				Must(solver.Deconvolve(t.Context(), papermodel.Clusters(dim).Draw(300, 1), s)).Marginals[0].Upper)
		}
		if uppers[0] == nil || !slices.Equal(uppers[0], uppers[1]) {
			t.Errorf("d = %d: one thread and three differ", dim)
		}
	}
}

func TestParticlesOnThePapersMixture(t *testing.T) {
	const repeats = 20
	model, ise := papermodel.TwoPeaks(), 0.0
	for seed := range uint64(repeats) {
		ise += model.ISE(
			deconvolve(t, model.Draw(1000, seed), solver.Settings{Scheme: solver.SDE}).Marginals[0],
		) / repeats
	}
	t.Logf("mean ISE %.3f", ise)
	if ise > 0.35 {
		t.Error("want at most 0.35")
	}
}

// Real particles persist: each is near where it was a step before. Draws from an
// estimate would be shuffled, and would not get worse for being few.
func TestParticlesAreWhatMoves(t *testing.T) {
	model := papermodel.TwoPeaks()
	sample := model.Draw(1000, 1)
	var before []float64
	longest, total := 0.0, 0.0
	s := solver.Settings{Scheme: solver.SDE, Reference: solver.Learnt{}, Alpha: 0.05, Steps: 100, Particles: 2000}
	s.Observe = func(p solver.Progress) {
		now := p.Particles(math.MaxInt).Coords[0]
		if before != nil {
			longest = max(longest, floats.Distance(now, before, math.Inf(1)))
			total += floats.Distance(now, before, 1)
		}
		before = now
	}
	many := deconvolve(t, sample, s)
	if total == 0 || longest > 3*model.ErrorSD || !slices.Equal(before, many.Particles.Coords[0]) {
		t.Errorf("the longest move was %g of %g in all, or the result has other particles", longest, total)
	}
	s.Observe, s.Particles = nil, 10
	if few := deconvolve(t, sample, s); model.ISE(few.Marginals[0]) < 1.5*model.ISE(many.Marginals[0]) {
		t.Errorf("ISE %.2f from 10 particles, and %.2f from 2,000", model.ISE(few.Marginals[0]),
			model.ISE(many.Marginals[0]))
	}
}

func TestEachResultSaysWhatMadeIt(t *testing.T) {
	for _, c := range []struct {
		dim      int
		settings solver.Settings
		want     solver.Estimator
	}{
		{1, solver.Settings{}, solver.ByGrid},
		{1, solver.Settings{Scheme: solver.SDE}, solver.ByParticles},
		{1, solver.Settings{Particles: 100}, solver.ByMixture},
		{2, solver.Settings{}, solver.ByMixture},
		{2, solver.Settings{Reference: solver.Gaussian{}}, solver.ByMesh},
		{3, solver.Settings{}, solver.ByMixture},
		{3, solver.Settings{Reference: solver.Gaussian{}}, solver.ByParticles},
	} {
		c.settings.Alpha, c.settings.Steps = 0.1, 3
		r := deconvolve(t, papermodel.Clusters(c.dim).Draw(200, 1), c.settings)
		if r.Estimator != c.want || (r.Report.Particles == 0) != (c.want == solver.ByGrid) {
			t.Errorf("d = %d, %+v: got %s with %d particles, want %s", c.dim, c.settings, r.Estimator,
				r.Report.Particles, c.want)
		}
	}
}

func TestParticlesWithTooLongAStepAreUnstable(t *testing.T) {
	sample := papermodel.TwoPeaks().Draw(500, 1)
	for _, ref := range []solver.Reference{solver.Learnt{}, solver.Gaussian{}} {
		for gamma, want := range map[float64]solver.StopReason{0: solver.Converged, 0.1: solver.Unstable, 10: solver.Unstable} {
			s := solver.Settings{Scheme: solver.SDE, Reference: ref, Alpha: 0.02, Gamma: gamma, Particles: 500}
			if got := deconvolve(t, sample, s).Reason; got != want {
				t.Errorf("%T, γ = %g: got %s, want %s", ref, gamma, got, want)
			}
		}
	}
}

// The readings' variance is the truth's plus the error's, along every axis.
func TestMixtureFitTakesOffTheErrorsVariance(t *testing.T) {
	const errorSD = 0.15
	sample := papermodel.Clusters(4).Draw(5000, 1)
	p := deconvolve(t, sample, solver.Settings{}).Particles
	for k, readings := range sample.Columns {
		taken := stat.PopVariance(readings, nil) - stat.PopVariance(p.Coords[k], p.Weights)
		if ratio := taken / (errorSD * errorSD); math.Abs(ratio-1) > 0.15 {
			t.Errorf("axis %d: %.2f of the error's variance came off", k, ratio)
		}
	}
}
