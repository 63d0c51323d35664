package imaging_test

import (
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"reflect"
	"runtime"
	"slices"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/internal/dev/clinical"
	. "fredholm/internal/dev/testfiles"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

func blended() imaging.Options { return imaging.Options{Blend: &imaging.Blending{}} }

func following(t *testing.T, recipe string) imaging.Options {
	r, err := imaging.ParseRecipe(recipe)
	Check(t, err)
	return imaging.Options{Blend: &imaging.Blending{Recipe: &r}}
}

const textureSize, fineness = 96, 3

// textured fills a disc with a pattern, given in pixels from the centre. It returns it at three times the size.
func textured(pattern func(x, y float64) float64) *imaging.Image {
	const n = textureSize * fineness
	m := imaging.NewImage(n, n)
	for i := range m.Pix {
		x, y := (float64(i%n)-(n-1)/2.0)/fineness, (float64(i/n)-(n-1)/2.0)/fineness
		if math.Hypot(x-2, y+1) < 0.43*textureSize {
			m.Pix[i] = float32(0.02 * pattern(x, y))
		}
	}
	return m
}

func textures(seed uint64) map[string]func(x, y float64) float64 {
	rng := rand.New(rand.NewPCG(seed, 5))
	sin, cos := math.Sincos(math.Pi * rng.Float64())
	var cells [][2]float64
	for range 120 {
		cells = append(cells, [2]float64{textureSize * (rng.Float64() - 0.5), textureSize * (rng.Float64() - 0.5)})
	}
	return map[string]func(x, y float64) float64{
		"fibres":       func(x, y float64) float64 { return 1 + 0.2*math.Sin(1.1*(x*cos+y*sin)+math.Sin(y/9)) },
		"growth rings": func(x, y float64) float64 { return 1 + 0.3*math.Sin(math.Hypot(x, y)) },
		"a grid": func(x, y float64) float64 {
			return 0.5 + math.Round(0.7*max(math.Cos(0.8*(x*cos+y*sin)), math.Cos(0.8*(y*cos-x*sin)), 0))
		},
		"foam": func(x, y float64) float64 {
			nearest, next := math.Inf(1), math.Inf(1)
			for _, c := range cells {
				d := math.Hypot(x-c[0], y-c[1])
				nearest, next = min(nearest, d), min(next, max(nearest, d))
			}
			return 0.1 + 2*math.Exp(-math.Pow(next-nearest, 2))
		},
	}
}

func texturedScan(pattern func(x, y float64) float64, photons float64) (imaging.Scan, *imaging.Image) {
	fine, g := textured(pattern), imaging.NewGeometry(160, textureSize, 180)
	return imaging.Scan{Geometry: g, Sinogram: phantom.WithPhotonNoise(phantom.Scan(fine, fineness, g), photons, 7)},
		phantom.Shrink(fine, fineness)
}

func TestTheBlendLeadsTheBestFBPOnFineStructure(t *testing.T) {
	for name, pattern := range textures(1) {
		for _, photons := range []float64{1000, 20_000} {
			scan, truth := texturedScan(pattern, photons)
			r := Must(scan.Flow(t.Context(), blended()))
			lead, e := psnr(r.Image, truth)-bestFBP(t, scan, truth), r.Blend.Evidence
			t.Logf("%s, %g: %+.1f dB by %v %+v", name, photons, lead, r.Blend.Recipe, e)
			if lead < 0 || e.Groups != 20 || e.Ratio >= 1 {
				t.Errorf("%s with %g photons: %+.1f dB by %v, with %+v", name, photons, lead, r.Blend.Recipe, e)
			}
		}
	}
}

func TestTheFlowKeepsAllOfAFewViewsOfEvenRegions(t *testing.T) {
	scan, _ := headScan(40, 1e7)
	r, alone := Must(scan.Flow(t.Context(), blended())), Must(scan.Flow(t.Context(), imaging.Options{}))
	if r.Blend.Recipe.String() != "flow:1" || !slices.Equal(r.Image.Pix, alone.Image.Pix) {
		t.Errorf("the recipe is %v, or the image is not the flow's", r.Blend.Recipe)
	}
}

func TestABlendIsTheWeightedMeanOfItsParts(t *testing.T) {
	scan, _ := texturedScan(textures(1)["fibres"], 5000)
	want := imaging.NewImage(textureSize, textureSize)
	for recipe, share := range map[string]float32{"flow": 0.25, "blocks": 0.75} {
		for i, v := range Must(scan.Flow(t.Context(), following(t, recipe))).Image.Pix {
			want.Pix[i] += share * v
		}
	}
	if e := relativeError(Must(scan.Flow(t.Context(), following(t, "flow:1,blocks:3"))).Image, want); e > 1e-6 {
		t.Errorf("they differ by %g", e)
	}
}

func TestABlendDependsOnNeitherThreadsNorUnits(t *testing.T) {
	scan, _ := texturedScan(textures(2)["a grid"], 1e9)
	// The rate at which photon noise grows has a unit, so these are counts.
	scan.Sinogram, scan.Noise = phantom.WithCountingNoise(scan.Sinogram, 3e7, 1), &imaging.ScanNoise{
		Growth: imaging.Linear,
	}
	with := func(threads int) imaging.Result {
		defer runtime.GOMAXPROCS(runtime.GOMAXPROCS(threads))
		return Must(scan.Flow(t.Context(), blended()))
	}
	first := with(1)
	if !slices.Equal(first.Image.Pix, with(4).Image.Pix) {
		t.Error("the threads matter")
	}
	scan.Sinogram.Scale(1e9)
	scaled := with(2)
	if scaled.Image.Scale(1e-9); relativeError(scaled.Image, first.Image) > 0.01 {
		t.Errorf("in other units it is %v, not %v", scaled.Blend.Recipe, first.Blend.Recipe)
	}
}

func TestMoreSmoothingLeavesLessNoiseInEveryPart(t *testing.T) {
	scan, _ := texturedScan(textures(1)["foam"], 2000)
	for _, part := range []string{"blocks", "flattened", "unfiltered", "usual"} {
		roughness := func(smoothing float64) (sum float32) {
			o := following(t, part)
			o.Smoothing = smoothing
			pix := Must(scan.Flow(t.Context(), o)).Image.Pix
			for i, v := range pix[1:] {
				sum += (v - pix[i]) * (v - pix[i])
			}
			return sum
		}
		if plain, smoother := roughness(1), roughness(6); !(smoother < 0.9*plain) {
			t.Errorf("%s: the roughness goes from %g to %g", part, plain, smoother)
		}
	}
}

func TestResolutionFollowsTheDose(t *testing.T) {
	var periods []float64
	for _, counts := range []float64{1e5, 1e6, 1e9} {
		scan, _ := headScan(256, counts)
		periods = append(periods, Must(scan.Flow(t.Context(), blended())).Blend.Resolution)
	}
	if !(periods[0] > 1.3*periods[1] && periods[1] > 1.3*periods[2] && periods[2] == 2) {
		t.Errorf("got %.1f pixels", periods)
	}
}

func TestAStoppedBlendKeepsTheFlowSoFar(t *testing.T) {
	scan, _ := texturedScan(textures(1)["fibres"], 5000)
	ctx, stop := context.WithCancel(t.Context())
	defer stop()
	o := blended()
	o.Observe = func(solver.Progress) { stop() }
	if r, err := scan.Flow(ctx, o); err != nil || r.Reason != solver.Cancelled || r.Image == nil || r.Blend != nil {
		t.Errorf("got %v, %v and %v", err, r.Reason, r.Blend)
	}
}

func TestAThriftyVolumePaysForTheFlowOnlyWhereItWins(t *testing.T) {
	o := imaging.Options{Blend: &imaging.Blending{Flow: imaging.IfItWins}}
	stack := func(clean *imaging.Image, g imaging.Geometry, photons float64) (s imaging.Stack) {
		for seed := range uint64(8) {
			s.Rows = append(s.Rows, imaging.Scan{Geometry: g, Sinogram: phantom.WithPhotonNoise(clean, photons, seed)})
		}
		s.Typical = s.Rows[4]
		return s
	}
	dense, sparse := imaging.NewGeometry(160, textureSize, 180), imaging.NewGeometry(32, textureSize, 180)
	fibres := Must(
		stack(phantom.Scan(textured(textures(1)["fibres"]), fineness, dense), dense, 1000).Flow(t.Context(), o),
	)
	if r := fibres.Blend.Recipe; r.Shares[imaging.ByFlow] != 0 || fibres.Steps != 0 {
		t.Errorf("fibres get %v, after %d steps", r, fibres.Steps)
	}
	head := phantom.Head().Sinogram(sparse, textureSize)
	head.Scale(2 / head.Stats().Max)
	if r := Must(stack(head, sparse, 1e5).Flow(t.Context(), o)).Blend.Recipe; r.Shares[imaging.ByFlow] != 1 {
		t.Errorf("32 views of a head get %v", r)
	}
}

func TestAnEmptySlabIsEmptyByAnyRecipe(t *testing.T) {
	scan, _ := headScan(40, 1e6)
	blank := imaging.Scan{Sinogram: imaging.NewImage(scan.Bins, 40)}
	s := imaging.Stack{Typical: scan, Rows: []imaging.Scan{blank, blank, blank}}
	for _, counts := range []bool{false, true} {
		o := following(t, "blocks,flattened,usual")
		o.Blend.Counts = counts
		if r, err := s.Flow(
			t.Context(),
			o,
		); !errors.Is(err, solver.ErrNoSignal) &&
			(err != nil || r.Image.Stats().Max != 0) {
			t.Errorf("for counts %t: %v, or it is not empty", counts, err)
		}
	}
}

func TestFixedFaultsOfTheDetectorCountAsNoise(t *testing.T) {
	g, rng := imaging.NewGeometry(160, textureSize, 360), rand.New(rand.NewPCG(1, 1))
	fine := textured(func(_, _ float64) float64 { return 1 })
	clean, truth := phantom.Scan(fine, fineness, g), phantom.Shrink(fine, fineness)
	var s imaging.Stack
	for seed := range uint64(8) {
		row := phantom.WithPhotonNoise(clean, 1e5, seed)
		for x := range row.Width {
			fault := float32(0.01 * rng.NormFloat64())
			for view := range row.Height {
				row.Row(view)[x] += fault
			}
		}
		s.Rows = append(s.Rows, imaging.Scan{Geometry: g, Sinogram: row})
	}
	s.Typical = s.Rows[4]
	nearAxis := func(recipe string) float64 {
		page := Must(s.Flow(t.Context(), following(t, recipe))).Image.Pages(8)[4]
		return relativeError(page.Centred(24, 24), truth.Centred(24, 24))
	}
	if before, after := nearAxis("unfiltered"), nearAxis("blocks"); after > 0.7*before {
		t.Errorf("the rings go from %.3f to %.3f", before, after)
	}
}

func TestFDKsErrorsInAWideConeAreMostlyTakenOff(t *testing.T) {
	const size = 96 // so that the coarse grid is half as wide
	g, ball := imaging.NewGeometry(120, size, 360), phantom.Balls{{Value: 1, R: 0.8}}
	g.Source = 180
	s, truth := imaging.Stack{Cone: &imaging.Cone{CentralRow: (size - 1) / 2.0, Hi: size}}, ball.Volume(size, size)
	for row := range size {
		s.Rows = append(
			s.Rows,
			imaging.Scan{Geometry: g, Sinogram: ball.Sinogram(g, size, float64(row)-s.Cone.CentralRow)},
		)
	}
	s.Typical = s.Rows[size/2]
	a := imaging.NewConeArtefacts(s.Typical, s.Cone.CentralRow, size)
	for row, scan := range s.Rows {
		a.Add(row, scan)
	}
	Check(t, a.Solve(t.Context()))
	o := following(t, "blocks")
	plain := relativeError(Must(s.Flow(t.Context(), o)).Image, truth)
	o.Blend.ConeArtefacts = a
	mended := Must(s.Flow(t.Context(), o)).Image
	high := meanWithin(mended.Pages(size)[size/2+25], size/2, size/2, 10)
	if e := relativeError(mended, truth); e > 0.7*plain || math.Abs(high-1) > 0.008 {
		t.Errorf("the error goes from %.3f to %.3f, and high in a ball of 1 it reads %.3f", plain, e, high)
	}
}

// Starved rays are averaged across views. Were a held-out view among those, its own noise would
// seem to be predicted, and noisy parts would win.
func TestStarvedRaysDoNotWinNoisyPartsAShare(t *testing.T) {
	g := imaging.NewGeometry(240, bodySize, 180)
	body, integrals := thickBody(phantom.Chest(), g)
	scan := clinical.Scan(g, clinical.Count(integrals, math.Exp(integrals.Stats().Max), 1))
	r := Must(scan.Flow(t.Context(), blended()))
	if got, alone := body.Error(r.Image, body.Soft), body.Error(flow(t, scan), body.Soft); got > 1.03*alone {
		t.Errorf("%v is off by %.1f HU, and the flow alone by %.1f", r.Blend.Recipe, got, alone)
	}
}

// bestLucy is Richardson–Lucy's PSNR at its best iteration.
func bestLucy(
	t *testing.T, lucy func(context.Context, baseline.EMSettings) (imaging.EMResult, error), truth *imaging.Image,
) (best float64) {
	_, err := lucy(t.Context(), baseline.EMSettings{Updates: 200, Observe: func(_ int, pix []float32) {
		best = max(best, psnr(&imaging.Image{Width: truth.Width, Height: truth.Height, Pix: pix}, truth))
	}})
	Check(t, err)
	return best
}

func TestTheBlendKeepsUpWithRichardsonLucyOnSoftTexture(t *testing.T) {
	psf := imaging.GaussianPSF(2)
	clean, truth := phantom.Photograph(phantom.Textured(260, 2).Centred(160, 160), psf)
	b := imaging.Blurred{Image: phantom.WithCountingNoise(clean, 5000*float64(len(clean.Pix)), 3), PSF: psf}
	r := Must(b.Flow(t.Context(), blended()))
	alone := psnr(Must(b.Flow(t.Context(), imaging.Options{})).Image, truth)
	if got, best := psnr(r.Image, truth), bestLucy(t, b.RichardsonLucy, truth); got < best-0.3 || got <= alone {
		t.Errorf("%v has %.2f dB, the flow %.2f and Richardson–Lucy %.2f", r.Blend.Recipe, got, alone, best)
	}
}

// The haze in a widefield stack's darkest corner is the specimen's own light, and no camera's offset.
func TestAWidefieldStackKeepsItsLight(t *testing.T) {
	psf, depth, err := imaging.Microscope{
		Aperture:   1.3,
		Index:      1.515,
		Wavelength: 0.52,
		Pitch:      0.08,
		Spacing:    0.2,
	}.PSF(
		15,
	)
	Check(t, err)
	b, truth := phantom.Microscopy(phantom.Beads(3).Volume(28, 16), 16, psf, depth, 1e5, 1)
	for _, offset := range []float32{0, float32(0.2 * b.Image.Stats().Max)} {
		for i := range b.Image.Pix {
			b.Image.Pix[i] += offset
		}
		got := Must(b.RichardsonLucy(t.Context(), baseline.EMSettings{Updates: 300})).Image.Stats().Sum
		if kept := (got - float64(offset)*float64(len(truth.Pix))) / truth.Stats().Sum; math.Abs(kept-1) > 0.08 {
			t.Errorf("with an offset of %g, %.2f of the light is kept", offset, kept)
		}
	}
}

func TestARecipeReadsAsItIsWritten(t *testing.T) {
	want := imaging.Recipe{
		Shares:  map[imaging.Part]float64{imaging.ByFlow: 0.57, imaging.ByFlattenedBlocks: 0.29, imaging.ByUsual: 0.14},
		Updates: 31, SD: 0.76, Flattening: 3.2e-5, Smoothing: 2,
	}
	if got, err := imaging.ParseRecipe(want.String()); err != nil || !reflect.DeepEqual(got, want) {
		t.Errorf("%q reads as %v, %v", want, got, err)
	}
	for _, text := range []string{"", "flow:0", "flow:-1", "flow:NaN", "updates:3", "fbp", "blocks:1e99"} {
		if r, err := imaging.ParseRecipe(text); err == nil {
			t.Errorf("%q reads as %v", text, r)
		}
	}
}
