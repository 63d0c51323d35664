package particle

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"fredholm/internal/base/par"
	"fredholm/internal/sample"
	"fredholm/solver/kernel"
)

func randomSample(tb testing.TB, dim, rows int, k kernel.Kernel) (*sample.Sample, *rand.Rand) {
	rng := rand.New(rand.NewPCG(1, 1))
	columns := make([][]float64, dim)
	for d := range columns {
		for range rows {
			columns[d] = append(columns[d], 7+2*rng.NormFloat64())
		}
	}
	s, err := sample.New(columns, k)
	if err != nil {
		tb.Fatal(err)
	}
	return s, rng
}

func spread(dim int) kernel.Spread { return kernel.Spread{Common: slices.Repeat([]float64{1.1}, dim)} }

func TestEngineMatchesTheFormula(t *testing.T) {
	const dim, n, eta = 3, 43, 1e-3
	perRow := kernel.Spread{PerRow: slices.Repeat([][]float64{slices.Repeat([]float64{0.5, 1, 1.5}, 10)}, dim)}
	for _, k := range []kernel.Kernel{
		kernel.Normal{Spread: spread(dim)}, kernel.Normal{Spread: perRow}, kernel.Laplace{Spread: perRow},
		kernel.Mixture{{Weight: 0.4, Mean: -1, SD: 0.5}, {Weight: 0.6, Mean: 0.5, SD: 1}},
	} {
		s, rng := randomSample(t, dim, 30, k)
		cloud := s.AtData(n, rng)
		drift := sample.NewCloud(dim, n)
		gain := make([]float32, n)
		for d := range cloud {
			for i := range n {
				cloud[d][i] += float32(0.3 * rng.NormFloat64())
			}
		}
		e, volume := NewDirect(s, n), s.Scale[0]*s.Scale[1]*s.Scale[2]
		e.Run(t.Context(), Query{Cloud: cloud, Rows: s.Rows, Eta: eta, Drift: drift})
		loss := e.Run(t.Context(), Query{Cloud: cloud, Rows: s.Rows, Eta: eta, Gain: gain})
		at := s.InUnits(cloud)
		// The gradient is a finite difference, so that the kernels' own are checked too.
		density := func(i, row int, nudge float64) float64 {
			return volume * math.Exp(
				k.LogDensity(make([]float64, dim), []float64{at[0][i], at[1][i] + nudge*s.Scale[1], at[2][i]},
					[]float64{s.Columns[0][row], s.Columns[1][row], s.Columns[2][row]}, row),
			)
		}
		for row := range 30 {
			fit := eta
			for i := range n {
				fit += density(i, row, 0) / n
			}
			loss += math.Log(fit) / 30
			for i := range n {
				gain[i] -= float32(density(i, row, 0) / fit / 30)
				drift[1][i] -= float32((density(i, row, 1e-7) - density(i, row, 0)) / 1e-7 / fit / 30)
			}
		}
		left := slices.Concat(gain, drift[1], []float32{float32(loss)})
		if worst := max(slices.Max(left), -slices.Min(left)); !(worst < 2e-4) {
			t.Errorf("%T is off by %g", k, worst)
		}
	}
}

func TestFarParticlesInTenDimensionsStillFeelTheData(t *testing.T) {
	s, _ := randomSample(t, 10, 50, kernel.Normal{Spread: spread(10)})
	cloud, drift := sample.NewCloud(10, 1), sample.NewCloud(10, 1)
	for d := range cloud {
		cloud[d][0] = 100 // the kernel is e⁻¹⁶⁰⁰⁰⁰ here
	}
	loss := NewDirect(s, 1).Run(t.Context(), Query{Cloud: cloud, Rows: s.Rows, Drift: drift})
	if want := -100 / (s.Noise[0] * s.Noise[0]); math.Abs(float64(drift[0][0])/want-1) > 1e-3 || math.IsInf(loss, 0) {
		t.Errorf("drift %g, want %g; loss %g", drift[0][0], want, loss)
	}
}

func TestBatchesAreDrawnEvenlyWithoutReplacement(t *testing.T) {
	s, rng := randomSample(t, 1, 20, kernel.Normal{Spread: spread(1)})
	seen := make([]int, 20)
	for range 4000 {
		batch := slices.Compact(slices.Sorted(slices.Values(s.Batch(5, rng))))
		if len(batch) != 5 {
			t.Fatalf("a batch has only %v", batch)
		}
		for _, row := range batch {
			seen[row]++
		}
	}
	if slices.Min(seen) < 880 || slices.Max(seen) > 1120 {
		t.Errorf("rows were drawn %v times, want about 1000", seen)
	}
}

// BenchmarkDrift sets the engine beside a plain scalar loop on the same cores,
// for 50 steps with N = m = 1,000 in 10 dimensions.
func BenchmarkDrift(b *testing.B) {
	const dim, n, steps = 10, 1000, 50
	s, rng := randomSample(b, dim, n, kernel.Normal{Spread: spread(dim)})
	cloud := s.AtData(n, rng)
	b.Run("engine", func(b *testing.B) {
		e, drift := NewDirect(s, n), sample.NewCloud(dim, n)
		for b.Loop() {
			for range steps {
				e.Run(b.Context(), Query{Cloud: cloud, Rows: s.Rows, Drift: drift})
			}
		}
	})
	b.Run("scalar", func(b *testing.B) {
		xs := make([][dim]float64, n)
		for i := range n * dim {
			xs[i/dim][i%dim] = float64(cloud[i%dim][i/dim])
		}
		for b.Loop() {
			for range steps {
				par.Chunks(n, n/parts, func(lo, hi int) { scalarDrift(xs, xs[lo:hi]) })
			}
		}
	})
}

func scalarDrift(xs, ys [][10]float64) [][10]float64 {
	drift := make([][10]float64, len(xs))
	k := make([]float64, len(xs))
	for _, y := range ys {
		fit := 0.0
		for i := range xs {
			squares := 0.0
			for d := range y {
				squares += (xs[i][d] - y[d]) * (xs[i][d] - y[d])
			}
			k[i] = math.Exp(-squares / 0.6)
			fit += k[i]
		}
		for i := range xs {
			share := k[i] / fit
			for d := range y {
				drift[i][d] += share * (y[d] - xs[i][d])
			}
		}
	}
	return drift
}
