package imaging_test

import (
	"math"
	"testing"

	"pgregory.net/rapid"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

func TestConvolutionMatchesADirectSumAndItsAdjoint(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		psf := imaging.NewImage(2*rapid.IntRange(0, 3).Draw(t, "x")+1, 2*rapid.IntRange(0, 3).Draw(t, "y")+1)
		for i := range psf.Pix {
			psf.Pix[i] = rapid.Float32Range(0.01, 1).Draw(t, "weight")
		}
		psf.Scale(1 / psf.Stats().Sum)
		if rapid.Bool().Draw(t, "separable") {
			psf = imaging.GaussianPSF(0.9)
		}
		width := rapid.IntRange(3, 40).Draw(t, "width")
		height := rapid.IntRange(3, 40).Draw(t, "height")
		c := Must(imaging.NewConvolution(psf, width, height))
		scene := phantom.Cells(1).Image(64).Centred(c.Grid().Width, c.Grid().Height)
		got := imaging.NewImage(width, height)
		c.Forward(got.Pix, scene.Pix, nil)
		want, _ := phantom.Photograph(scene, psf)
		e := relativeError(got, want.Centred(width, height))
		gap := adjointGap(c, []int{0}, 1)
		if e > 1e-4 || gap > 1e-5 {
			t.Fatalf("relative error %g, adjoint gap %g", e, gap)
		}
	})
}

func TestDeblurringBeatsRichardsonLucyAndKeepsItsBorders(t *testing.T) {
	for _, psf := range []*imaging.Image{imaging.GaussianPSF(2), imaging.MotionPSF(11, 30)} {
		blurred, truth := phantom.Photograph(phantom.Chest().Image(200).Centred(150, 150),
			psf) // the body runs off the frame
		b := imaging.Blurred{Image: phantom.WithCountingNoise(blurred, 5e6, 1), PSF: psf}
		best := 0.0
		Must(b.RichardsonLucy(t.Context(), baseline.EMSettings{Updates: 100, Observe: func(_ int, pix []float32) {
			best = max(best, psnr(&imaging.Image{Width: truth.Width, Height: truth.Height, Pix: pix}, truth))
		}}))
		m := Must(b.Flow(t.Context(), imaging.Options{})).Image
		edge := func(m *imaging.Image) *imaging.Image { return &imaging.Image{Pix: m.Pix[len(m.Pix)-2*m.Width:]} }
		gain := psnr(m, truth) - best
		border := relativeError(edge(m), edge(truth))
		if gain < 0.5 || border > 1.2*relativeError(edge(b.Image), edge(truth)) {
			t.Errorf("%+.2f dB, with a relative error of %.3f at the border", gain, border)
		}
	}
}

// Every operator and method must give an image that is finite and, but for FBP,
// not negative; keep the data's total; and give the same answer in other units.
func TestImageProperties(t *testing.T) {
	fan := imaging.NewGeometry(48, 64, 360)
	fan.Source = 200
	type model struct {
		flow    func(imaging.Options) (imaging.Result, error)
		em      func() (imaging.EMResult, error)
		project func(*imaging.Image) *imaging.Image
		data    *imaging.Image
	}
	models := func(unit float64) map[string]model {
		all := map[string]model{}
		for name, g := range map[string]imaging.Geometry{"parallel": imaging.NewGeometry(48, 64, 180), "fan": fan} {
			s := imaging.Scan{Geometry: g, Sinogram: phantom.WithCountingNoise(lopsided.Sinogram(g, 64), 1e6, 1)}
			s.Sinogram.Scale(unit)
			all[name] = model{func(o imaging.Options) (imaging.Result, error) { return s.Flow(t.Context(), o) },
				func() (imaging.EMResult, error) { return s.MLEM(t.Context(), baseline.EMSettings{}) },
				func(m *imaging.Image) *imaging.Image { return Must(imaging.Project(m, g)) }, s.Sinogram}
		}
		blurred, _ := phantom.Photograph(lopsided.Image(72), imaging.GaussianPSF(1))
		b := imaging.Blurred{Image: phantom.WithCountingNoise(blurred, 1e6, 1), PSF: imaging.GaussianPSF(1)}
		b.Image.Scale(unit)
		all["blur"] = model{
			func(o imaging.Options) (imaging.Result, error) { return b.Flow(t.Context(), o) },
			func() (imaging.EMResult, error) { return b.RichardsonLucy(t.Context(), baseline.EMSettings{}) },
			(*imaging.Image).Clone, b.Image,
		}
		return all
	}
	methods := map[string]func(model) *imaging.Image{"em": func(m model) *imaging.Image { return Must(m.em()).Image }}
	for name, s := range map[string]solver.Settings{
		"wgf": {}, "wgf-sde": {Scheme: solver.SDE, Steps: 32}, "gaussian": {Reference: solver.Gaussian{}},
	} {
		methods[name] = func(m model) *imaging.Image { return Must(m.flow(imaging.Options{Settings: s})).Image }
	}
	for operator, m := range models(1) {
		for name, solve := range methods {
			image := solve(m)
			stats := image.Stats()
			total := m.project(image).Stats().Sum / m.data.Stats().Sum
			if stats.Count != len(image.Pix) || stats.Min < 0 || math.Abs(total-1) > 0.02 {
				t.Errorf("%s, %s: %+v, with %.3f of the total", operator, name, stats, total)
			}
			for _, unit := range []float64{0x1p-40, 0x1p40} {
				other := solve(models(unit)[operator])
				other.Scale(1 / unit)
				if !(relativeError(other, image) < 1e-3) {
					t.Errorf("%s, %s: units of %g change the answer by %g", operator, name, unit,
						relativeError(other, image))
				}
			}
		}
	}
}

func TestAStepAllocatesNothing(t *testing.T) {
	scan, _ := headScan(64, 1e6)
	allocations := func(steps int) float64 {
		return testing.AllocsPerRun(3, func() {
			Must(scan.Flow(t.Context(), imaging.Options{Settings: solver.Settings{Alpha: 0.01, Steps: steps}}))
		})
	}
	// Both runs are a single block, whose set-up does allocate.
	if extra := allocations(16) - allocations(2); extra > 1 {
		t.Errorf("14 more steps made %g more allocations", extra)
	}
}

func TestUncertaintyMatchesTheSpreadOverFreshScans(t *testing.T) {
	g, object := imaging.NewGeometry(60, 64, 180), phantom.Head()
	scan := func(seed uint64) imaging.Scan {
		return imaging.Scan{Geometry: g, Sinogram: phantom.WithCountingNoise(object.Sinogram(g, 64), 1e6, seed)}
	}
	first := Must(scan(0).Flow(t.Context(), imaging.Options{}))
	predicted := Must(scan(0).Uncertainty(t.Context(), first, imaging.Options{}, nil))
	actual := 0.0
	for seed := uint64(1); seed < 12; seed += 2 {
		o := imaging.Options{Settings: solver.Settings{Alpha: first.Alpha}}
		a := Must(scan(seed).Flow(t.Context(), o)).Image
		b := Must(scan(seed+1).Flow(t.Context(), o)).Image
		for i, v := range a.Pix {
			actual += float64((v-b.Pix[i])*(v-b.Pix[i])) / 12
		}
	}
	claimed := 0.0
	for _, sd := range predicted.Pix {
		claimed += float64(sd * sd)
	}
	if ratio := math.Sqrt(claimed / actual); ratio < 0.75 || ratio > 1.25 {
		t.Errorf("the map is %.2f of the real spread", ratio)
	}
}

// Total variation alone would turn the slopes into stairs.
func TestDeblurringKeepsSlopesSmooth(t *testing.T) {
	scene := imaging.NewImage(140, 140)
	for i := range scene.Pix {
		scene.Pix[i] = float32(2 + math.Sin(float64(i%140)/9)*math.Cos(float64(i/140)/13))
	}
	psf := imaging.GaussianPSF(2)
	blurred, truth := phantom.Photograph(scene, psf)
	b := imaging.Blurred{Image: phantom.WithCountingNoise(blurred, 3e6, 1), PSF: psf}
	e := relativeError(Must(b.Flow(t.Context(), imaging.Options{})).Image, truth)
	t.Logf("relative error %.4f", e)
	if e > 0.0175 {
		t.Fail()
	}
}
