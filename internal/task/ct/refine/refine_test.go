package refine

import (
	"flag"
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/internal/base/number"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/infer"
)

// trial is a scan of a random object in a random geometry.
type trial struct {
	imaging.Geometry
	object           phantom.Ellipses
	size             int
	deepest, photons float64
	seed             uint64
}

func between(rng *rand.Rand, lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }

// randomObject is a body with holes and inclusions. Some are round, and some have a dense rim,
// which is either a shell or grows towards the surface.
func randomObject(rng *rand.Rand) phantom.Ellipses {
	body := phantom.Ellipse{
		Value:      1,
		A:          between(rng, 0.6, 0.8),
		B:          between(rng, 0.4, 0.8),
		RotatedDeg: between(rng, 0, 180),
	}
	if rng.IntN(4) == 0 {
		body.B = body.A
	}
	body.X, body.Y = between(rng, -0.08, 0.08), between(rng, -0.08, 0.08)
	object := phantom.Ellipses{body}
	layers, contrast := []int{0, 0, 1, 12}[rng.IntN(4)], between(rng, 0.15, 0.5)
	for k := range layers {
		inner := body
		shrink := 0.95 - 0.05*float64(k)
		inner.Value, inner.A, inner.B = -contrast/float64(layers), shrink*body.A, shrink*body.B
		object = append(object, inner)
	}
	for range rng.IntN(8) {
		r := between(rng, 0.03, 0.1)
		object = append(object, phantom.Ellipse{
			Value: between(rng, -0.4, 1), X: between(rng, -0.22, 0.22), Y: between(rng, -0.22, 0.22), A: r, B: r,
		})
	}
	return object
}

func randomTrial(seed uint64) trial {
	rng := rand.New(rand.NewPCG(seed, 22))
	bins := 64 + rng.IntN(140)
	t := trial{object: randomObject(rng), size: bins, deepest: between(rng, 0.5, 4), seed: seed}
	t.photons = math.Pow(10, between(rng, 3.5, 6))
	t.Geometry = imaging.NewGeometry(60+rng.IntN(240), bins, []float64{180, 240, 360, 360, -360}[rng.IntN(5)])
	if t.Center += between(rng, -2, 2); rng.IntN(2) == 0 {
		t.Source = float64(bins) * between(rng, 1.6, 4)
	}
	return t
}

// exact returns the line integrals of an object that moves.
func (t trial) exact(m acquisition.Motion) *imaging.Image {
	out, shifts := imaging.NewImage(t.Bins, len(t.AnglesDeg)), m.Across(t.AnglesDeg)
	for v := range t.AnglesDeg {
		g := t.Geometry
		g.AnglesDeg, g.Center = g.AnglesDeg[v:v+1], g.Center+shifts[v]
		copy(out.Row(v), t.object.Sinogram(g, t.size).Pix)
	}
	out.Scale(t.deepest / out.Stats().Max)
	return out
}

func (t trial) noisy(m *imaging.Image) *imaging.Image {
	return phantom.WithPhotonNoise(m, t.photons, t.seed)
}

// hardened returns what a beam of three energies measures.
func hardened(m *imaging.Image) *imaging.Image {
	out := m.Clone()
	for i, p := range m.Pix {
		out.Pix[i] = float32(
			-math.Log(0.3*math.Exp(-2*float64(p)) + 0.4*math.Exp(-float64(p)) + 0.3*math.Exp(-0.6*float64(p))),
		)
	}
	return out
}

func refined(t *testing.T, m *imaging.Image, g imaging.Geometry) *Fit {
	t.Helper()
	f := New(m, g)
	if f != nil {
		f.Refine(t.Context(), true)
	}
	return f
}

func spreadOf(g imaging.Geometry) float64 {
	if g.Source == 0 {
		return 0
	}
	return 1 / g.Source
}

var trials = flag.Uint64("trials", 60, "how many clean scans to try")

func TestCleanScansAreLeftAlone(t *testing.T) {
	for seed := range *trials {
		tr := randomTrial(seed)
		if seed%3 == 1 {
			tr.size = tr.size * 3 / 2 // most are then cut off
		}
		m := tr.exact(acquisition.Motion{})
		if seed%5 != 0 {
			m = tr.noisy(m)
		}
		f := refined(t, m, tr.Geometry)
		if f == nil {
			continue
		}
		h, evidence := f.Hardening(t.Context())
		graded := len(tr.object) > 12
		if f.Center != tr.Center || f.Spread != spreadOf(tr.Geometry) || !f.Motion.Still() || f.Stretch != 0 ||
			evidence == Fits || evidence == Flattens && !graded {
			t.Errorf("seed %d: axis %+g, source %g, motion %v, stretch %g, hardening %v (%d)", seed,
				f.Center-tr.Center, 1/f.Spread, f.Motion.Moves(), f.Stretch, h, evidence)
		}
	}
}

func TestEachFaultIsFoundAndNoOther(t *testing.T) {
	const seeds = 10
	for name, spoil := range map[string]func(truth *trial, given *imaging.Geometry, m *acquisition.Motion){
		"creep": func(_ *trial, g *imaging.Geometry, m *acquisition.Motion) {
			m[0] = acquisition.Move{To: len(g.AnglesDeg) - 1, By: [3]float64{3, -2}}
		},
		"jump": func(_ *trial, g *imaging.Geometry, m *acquisition.Motion) {
			m[0] = acquisition.Move{From: len(g.AnglesDeg) / 3, To: len(g.AnglesDeg)/3 + 1, By: [3]float64{2, 1.5}}
		},
		"distance": func(tr *trial, g *imaging.Geometry, _ *acquisition.Motion) {
			tr.Source, g.Source = 2*float64(g.Bins), 3*float64(g.Bins)
		},
		"unstated": func(tr *trial, g *imaging.Geometry, _ *acquisition.Motion) {
			tr.Source, g.Source = 2*float64(g.Bins), 0
		},
		"axis": func(_ *trial, g *imaging.Geometry, _ *acquisition.Motion) { g.Center += 1.5 },
	} {
		for seed := range uint64(seeds) {
			tr, motion := randomTrial(seed), acquisition.Motion{}
			given := tr.Geometry
			spoil(&tr, &given, &motion)
			f := refined(t, tr.noisy(tr.exact(motion)), given)
			truth := Fit{Center: tr.Center, Spread: spreadOf(tr.Geometry), Motion: motion}
			// In half a turn one cause can pass for another, and few photons hide it. Then nothing may be changed.
			passed := (infer.Span(tr.AnglesDeg) < 180 || tr.photons < 5000) && f.Center == given.Center &&
				f.Spread == spreadOf(given) &&
				f.Motion.Still()
			if max(f.distance(&truth, byAxis), f.distance(&truth, bySpread), f.distance(&truth, byMotion)) > matters &&
				!passed {
				t.Errorf(
					"%s, seed %d: axis %+g, source %g, motion %v",
					name,
					seed,
					f.Center-tr.Center,
					1/f.Spread,
					f.Motion.Moves(),
				)
			}
		}
	}
}

func plainTrial(object ...phantom.Ellipse) trial {
	return trial{imaging.NewGeometry(180, 128, 360), object, 128, 3, 1e5, 1}
}

func TestAnArcThatIsOffIsToldAndNothingIsMended(t *testing.T) {
	tr := plainTrial(phantom.Head()...)
	tr.size = 110
	f := refined(t, tr.noisy(tr.exact(acquisition.Motion{})), imaging.NewGeometry(180, 128, 353))
	if math.Abs(353*(1+f.Stretch)-360) > 1.5 || !f.Motion.Still() || f.Spread != 0 {
		t.Errorf("the arc is %g°, with the motion %v", 353*(1+f.Stretch), f.Motion.Moves())
	}
}

func TestHardeningIsCorrectedUnlessARoundObjectHidesIt(t *testing.T) {
	for height, want := range map[float64]Evidence{0.5: Fits, 0.8: Flattens} {
		tr := plainTrial(phantom.Ellipse{Value: 1, A: 0.8, B: height})
		exact := tr.exact(acquisition.Motion{})
		h, evidence := refined(t, tr.noisy(hardened(exact)), tr.Geometry).Hardening(t.Context())
		// What is corrected must be in proportion to the path, where uncorrected it is a quarter off.
		mended := h.Corrected(hardened(exact), 1)
		ratio := func(x int) float64 { return float64(mended.At(x, 0) / exact.At(x, 0)) }
		if evidence != want || math.Abs(ratio(64)/ratio(18)-1) > 0.03 {
			t.Errorf(
				"height %g: %v (%d) leaves the middle at %.3f of the rim",
				height,
				h,
				evidence,
				ratio(64)/ratio(18),
			)
		}
	}
}

func TestAirIsToldFromAShadowThatGoesOn(t *testing.T) {
	for radius, want := range map[float64]bool{0.5: false, 0.93: false, 1.1: true, 2: true} {
		tr := plainTrial(phantom.Ellipse{Value: 1, A: radius, B: radius})
		if Airless(tr.noisy(tr.exact(acquisition.Motion{}))) != want {
			t.Errorf("a radius of %g of the field is taken wrongly", radius)
		}
	}
}

// swaying returns profiles of two organs, which attenuation makes wax and wane, in Poisson's noise.
func swaying(m acquisition.Motion, views int, rng *rand.Rand) (profiles [][]float64) {
	phase := 2 * math.Pi * rng.Float64()
	for view, slide := range m.Along(views) {
		profile, sway := make([]float64, 40), 0.4*math.Cos(2*math.Pi*float64(view)/float64(views)+phase)
		for y := range profile {
			bump := func(at float64) float64 { return math.Exp(-math.Pow(float64(y)-slide-at, 2) / 18) }
			mean := 200 + 1500*(1+sway)*bump(16) + 1000*(1-sway)*bump(23)
			profile[y] = mean + math.Sqrt(mean)*rng.NormFloat64()
		}
		profiles = append(profiles, profile)
	}
	return profiles
}

func TestASlideIsFoundAndASwayIsNot(t *testing.T) {
	const views = 60
	for seed := range uint64(20) {
		for _, m := range []acquisition.Motion{{}, {{From: 24, To: 25, By: [3]float64{-1.7}}}, {{To: 59, By: [3]float64{3}}}} {
			found := Slide(swaying(m, views, rand.New(rand.NewPCG(seed, 1))), number.Indices(views), views, true)
			if floats.Distance(found.Along(views), m.Along(views), math.Inf(1)) > 0.5 || found.Still() != m.Still() {
				t.Errorf("seed %d: %v was taken for %v", seed, m.Moves(), found.Moves())
			}
		}
	}
}

func TestAJumpIsFoundInCounts(t *testing.T) {
	tr := plainTrial(phantom.Chest()...)
	tr.size, tr.deepest = 100, 300
	for _, m := range []acquisition.Motion{{}, {{From: 70, To: 71, By: [3]float64{-2, 2}}}} {
		counts, rng := tr.exact(m), rand.New(rand.NewPCG(1, 2))
		for i, v := range counts.Pix {
			counts.Pix[i] += float32(math.Sqrt(float64(v)) * rng.NormFloat64())
		}
		found := Jumps(counts, tr.AnglesDeg)
		if floats.Distance(found.Across(tr.AnglesDeg), m.Across(tr.AnglesDeg), math.Inf(1)) > 0.5 {
			t.Errorf("%v was taken for %v", m.Moves(), found.Moves())
		}
	}
}
