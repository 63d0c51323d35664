package imaging_test

import (
	"context"
	"maps"
	"math"
	"math/rand/v2"
	"runtime"
	"slices"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/metric"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

func headScan(views int, counts float64) (imaging.Scan, *imaging.Image) {
	g := imaging.NewGeometry(views, 128, 180)
	return imaging.Scan{
		Geometry: g, Sinogram: phantom.WithCountingNoise(phantom.Head().Sinogram(g, 128), counts, 1),
	}, phantom.Head().Image(128)
}

func psnr(m, truth *imaging.Image) float64 { return Must(metric.Compare(m, truth)).PSNR }

func bestFBP(t *testing.T, scan imaging.Scan, truth *imaging.Image) (best float64) {
	filters := []imaging.Filter{{Window: imaging.Ramp}, {Window: imaging.SheppLogan}}
	for cutoff := 1.0; cutoff > 0.1; cutoff *= 0.85 {
		filters = append(filters, imaging.Filter{Window: imaging.Hann, Cutoff: cutoff})
	}
	for _, f := range filters {
		m, _, err := scan.FBP(t.Context(), f)
		Check(t, err)
		best = max(best, psnr(m, truth))
	}
	return best
}

func TestFlowBeatsTheBestFBP(t *testing.T) {
	for _, c := range []struct {
		views        int
		counts, gain float64
	}{{180, 3e5, 4.3}, {30, 1e8, 9.3}, {360, 1e10, 5.2}} {
		scan, truth := headScan(c.views, c.counts)
		r := Must(scan.Flow(t.Context(), imaging.Options{}))
		if gain := psnr(r.Image, truth) - bestFBP(t, scan, truth); gain < c.gain || r.Reason != solver.Converged {
			t.Errorf("%d views, %g counts: %+.2f dB, %s; want %+.1f", c.views, c.counts, gain, r.Reason, c.gain)
		}
	}
}

func TestRivalsTuneThemselvesNearTheirBest(t *testing.T) {
	scan, truth := headScan(180, 1e6)
	auto, _, err := scan.FBP(t.Context(), imaging.Filter{})
	Check(t, err)
	if loss := bestFBP(t, scan, truth) - psnr(auto, truth); loss > 0.3 {
		t.Errorf("FBP's own filter is %.2f dB behind its best", loss)
	}
	best := 0.0
	Must(scan.MLEM(t.Context(), baseline.EMSettings{Updates: 120, Observe: func(_ int, pix []float32) {
		best = max(best, psnr(&imaging.Image{Width: 128, Height: 128, Pix: pix}, truth))
	}}))
	if loss := best - psnr(Must(scan.MLEM(t.Context(), baseline.EMSettings{})).Image, truth); loss > 0.4 {
		t.Errorf("MLEM's own stop is %.2f dB behind its best", loss)
	}
}

func TestResultDoesNotDependOnThreads(t *testing.T) {
	defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(0))
	scan, _ := headScan(60, 1e6)
	for _, s := range []solver.Settings{
		{}, {Scheme: solver.SDE, Seed: 4, Alpha: 0.01, Steps: 20}, {Particles: 30000, Alpha: 0.01, Steps: 20},
	} {
		var images [][]float32
		for _, threads := range []int{1, 3} {
			runtime.GOMAXPROCS(threads)
			images = append(images, Must(scan.Flow(t.Context(), imaging.Options{Settings: s})).Image.Pix)
		}
		if !slices.Equal(images[0], images[1]) {
			t.Errorf("%+v: one thread and three differ", s)
		}
	}
}

func TestCancellingKeepsTheEstimateAndTakesNoMoreSteps(t *testing.T) {
	scan, truth := headScan(60, 1e7)
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	steps, fraction := 0, 0.0
	r := Must(scan.Flow(ctx, imaging.Options{Settings: solver.Settings{Observe: func(p solver.Progress) {
		if p.Fraction < fraction || p.Fraction > 1 || len(p.Estimate()) != 128*128 {
			t.Errorf("progress went from %g to %g, with %d pixels", fraction, p.Fraction, len(p.Estimate()))
		}
		steps, fraction = steps+1, p.Fraction
		if steps == 40 {
			cancel()
		}
	}}}))
	if r.Reason != solver.Cancelled || steps != 40 || psnr(r.Image, truth) < 22 {
		t.Errorf("%s after %d steps at %.1f dB", r.Reason, steps, psnr(r.Image, truth))
	}
}

func meanWithin(m *imaging.Image, x, y, reach int) (mean float64) {
	for j := y - reach; j <= y+reach; j++ {
		for _, v := range m.Row(j)[x-reach : x+reach+1] {
			mean += float64(v) / float64((2*reach+1)*(2*reach+1))
		}
	}
	return mean
}

func TestNegativeIntegralsDoNotBiasTheResult(t *testing.T) {
	g := imaging.NewGeometry(180, 96, 180)
	rng := rand.New(rand.NewPCG(1, 1))
	disc := phantom.Ellipses{{Value: 1, A: 0.4, B: 0.4}}
	s := disc.Sinogram(g, 96)
	for i := range s.Pix {
		s.Pix[i] += 8 * float32(rng.NormFloat64())
	}
	// Clipping at zero would add 0.4 SD to every ray in air: 15% of the mass.
	m := Must(imaging.Scan{Geometry: g, Sinogram: s}.Flow(t.Context(), imaging.Options{})).Image
	mass := m.Stats().Sum / disc.Image(96).Stats().Sum
	inside := meanWithin(m, 48, 48, 8)
	if math.Abs(mass-1) > 0.04 || math.Abs(inside-1) > 0.04 {
		t.Errorf("mass %.3f and value %.3f, want 1", mass, inside)
	}
}

func TestObjectLargerThanTheImageIsCroppedNotSqueezed(t *testing.T) {
	g := imaging.NewGeometry(120, 128, 180)
	scan := imaging.Scan{Geometry: g, Sinogram: phantom.WithCountingNoise(lopsided.Sinogram(g, 128), 1e8, 1), Size: 40}
	e := relativeError(Must(scan.Flow(t.Context(), imaging.Options{})).Image, lopsided.Image(128).Centred(40, 40))
	if e > 0.04 {
		t.Errorf("relative error %.3f", e)
	}
}

func TestNoiseEstimate(t *testing.T) {
	g := imaging.NewGeometry(200, 256, 180)
	clean := phantom.Chest().Sinogram(g, 256)
	mean, want := clean.Stats().Mean(), clean.Stats().Sum/2e6
	n := imaging.EstimateNoise(phantom.WithCountingNoise(clean, 2e6, 1))
	if math.Abs(n.Dispersion*(mean+n.Floor)/(want*mean)-1) > 0.12 || n.Floor > 0.2*mean {
		t.Errorf("counting noise of dispersion %.3g was measured as %+v", want, n)
	}
}

func TestFBPTVTunesItselfNearItsBest(t *testing.T) {
	scan, truth := headScan(180, 1e6)
	auto, used, err := scan.FBPTV(t.Context(), imaging.Denoising{})
	Check(t, err)
	best := 0.0
	for _, f := range []imaging.Filter{{Window: imaging.Ramp}, {Window: imaging.SheppLogan}, {Window: imaging.Hann}} {
		for factor := 0.2; factor < 5; factor *= 1.3 {
			m, _, err := scan.FBPTV(t.Context(), imaging.Denoising{Filter: f, Weight: factor * used.Weight})
			Check(t, err)
			best = max(best, psnr(m, truth))
		}
	}
	got, plain := psnr(auto, truth), bestFBP(t, scan, truth)
	t.Logf("%+v: %.2f dB, at best %.2f, FBP alone %.2f", used, got, best, plain)
	if got < best-0.4 || got < plain+2 {
		t.Error("want within 0.4 dB of its best, and 2 dB above FBP")
	}
}

func TestOSEMTunesItselfNearItsBest(t *testing.T) {
	fine, g := phantom.Textured(256, 1), imaging.NewGeometry(180, 128, 180)
	scan := imaging.Scan{Geometry: g, Sinogram: phantom.WithCountingNoise(phantom.Scan(fine, 2, g), 1e6, 1)}
	truth := phantom.Shrink(fine, 2)
	auto, sd, err := scan.OSEM(t.Context(), baseline.EMSettings{}, 0)
	Check(t, err)
	bests := map[float64]float64{}
	for _, sd := range []float64{solver.None, 0.5, 0.7, 1, 1.4} {
		_, _, err := scan.OSEM(t.Context(), baseline.EMSettings{Updates: 100, Observe: func(_ int, pix []float32) {
			bests[sd] = max(bests[sd], psnr(&imaging.Image{Width: 128, Height: 128, Pix: pix}, truth))
		}}, sd)
		Check(t, err)
	}
	got := psnr(auto.Image, truth)
	t.Logf("SD %.2f, %d updates: %.2f dB; at best %.2f", sd, auto.Updates, got, bests)
	if got < slices.Max(slices.Collect(maps.Values(bests)))-0.3 || got < bests[solver.None]+0.5 {
		t.Error("want within 0.3 dB of its best, and 0.5 dB above the best without a filter")
	}
}

func TestARunThatDoesNotSettleSaysSo(t *testing.T) {
	scan, _ := headScan(180, 1e7)
	for name, c := range map[string]struct {
		settings solver.Settings
		want     solver.StopReason
	}{
		"sound":             {solver.Settings{}, solver.Converged},
		"long steps":        {solver.Settings{Gamma: 8}, solver.Unstable},
		"long steps, fixed": {solver.Settings{Gamma: 8, Steps: 64}, solver.Unstable},
		"tiny steps":        {solver.Settings{Gamma: 0.001}, solver.Stalled},
		"few particles":     {solver.Settings{Particles: 3000}, solver.Stalled},
		"SDE":               {solver.Settings{Scheme: solver.SDE}, solver.Converged},
		"SDE, long steps":   {solver.Settings{Scheme: solver.SDE, Gamma: 0.3}, solver.Unstable},
	} {
		t.Run(name, func(t *testing.T) {
			c.settings.Alpha = 0.005
			if got := Must(scan.Flow(t.Context(), imaging.Options{Settings: c.settings})).Reason; got != c.want {
				t.Errorf("got %s, want %s", got, c.want)
			}
		})
	}
}

// Without their drift, particles would only diffuse from where they began.
func TestParticlesOnAMeshMoveTowardsTheData(t *testing.T) {
	scan, truth := headScan(60, 1e7)
	start := phantom.Ellipses{{Value: 1, A: 0.7, B: 0.93}}.Image(128)
	start.Scale(truth.Stats().Sum / start.Stats().Sum)
	r := Must(scan.Flow(t.Context(), imaging.Options{
		Settings: solver.Settings{Scheme: solver.SDE, Alpha: 0.003, Steps: 200}, Start: start,
	}))
	gain := psnr(r.Image, truth) - psnr(start, truth)
	t.Logf("%+.1f dB", gain)
	if gain < 3 {
		t.Fail()
	}
}
