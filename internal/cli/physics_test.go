package cli_test

import (
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
)

// egg is one material with holes.
var egg = phantom.Balls{
	{Value: 1, X: 0.25, R: 0.5}, {Value: 1, X: -0.52, Y: 0.2, R: 0.28}, {Value: -1, X: 0.3, Y: 0.2, R: 0.12},
}

// tubeFrames returns what a detector counts of the egg. measured gives the share of the beam that gets
// through a line integral, and place how far a view's shadow is moved along the detector and the axis.
func tubeFrames(
	source float64,
	measured func(p float64) float64,
	place func(view int) (across, along float64),
) []*imaging.Image {
	const size, rows, views, photons = 64, 40, 90, 1e5
	frames, rng := imaging.NewImage(size, rows*views).Pages(views), rand.New(rand.NewPCG(1, 1))
	for view, frame := range frames {
		across, along := place(view)
		g := imaging.Geometry{
			AnglesDeg: []float64{360 * float64(view) / views},
			Bins:      size,
			Center:    31.5 + across,
			Source:    source,
		}
		for y := range rows {
			for x, p := range egg.Sinogram(g, size, float64(y)-19.5-along).Pix {
				mean := photons * measured(float64(p)/20)
				frame.Row(y)[x] = float32(math.Round(mean + math.Sqrt(mean)*rng.NormFloat64()))
			}
		}
	}
	return frames
}

func oneEnergy(p float64) float64 { return math.Exp(-p) }

func atRest(int) (across, along float64) { return 0, 0 }

// shapeError is the volume's distance from the egg, at the same total.
func shapeError(t *testing.T, dir string) float64 {
	got, truth := imaging.Joined(pages(t, dir, "image.tif")), egg.Volume(64, 40)
	got.Scale(truth.Stats().Sum / got.Stats().Sum)
	return distance(got, truth)
}

func TestEachFaultOfARealScannerIsMendedInEverySlice(t *testing.T) {
	spectrum := func(p float64) float64 { return 0.5*math.Exp(-2.2*p) + 0.5*math.Exp(-0.6*p) }
	creeping := func(view int) (across, along float64) {
		return 4 * (float64(view)/89 - 0.5) * math.Cos(2*math.Pi*float64(view)/90), 0
	}
	sinking := func(view int) (across, along float64) { return 0, 2.5 * float64(view/50) }
	cone := []string{"--cone", "120,240,2"}
	for _, c := range []struct {
		frames       []*imaging.Image
		given, as    []string
		said, method string
	}{
		{tubeFrames(120, spectrum, atRest), cone, []string{"--hardening", "off"}, "hardening", "fbp"},
		{tubeFrames(0, spectrum, atRest), nil, []string{"--hardening", "off"}, "hardening", "wgf"},
		{tubeFrames(120, oneEnergy, creeping), cone, []string{"--motion", "off"}, "steadily from view 0 to 89", "fbp"},
		{tubeFrames(0, oneEnergy, sinking), nil, []string{"--slide", "off"}, "suddenly at view 50", "fbp"},
		{tubeFrames(100, oneEnergy, atRest), nil, []string{"--cone", "none"}, "rays spread", "fbp"},
	} {
		args := slices.Concat([]string{"ct", TIFF(t, c.frames...), "--angles", "0:360", "--method", c.method}, c.given)
		mended, s := solve(t, args...)
		left, _ := solve(t, append(args, c.as...)...)
		if got, was := shapeError(
			t,
			mended,
		), shapeError(
			t,
			left,
		); got > 0.85*was ||
			!says(slices.Concat(s.Notes, s.Warnings), c.said) ||
			len(s.Warnings) > 1 {
			t.Errorf("%s: the error went from %.3f to %.3f, with %q", c.said, was, got, s.Warnings)
		}
	}
}

func TestASlideLeavesTheFlatFieldWhereItIs(t *testing.T) {
	frames := tubeFrames(0, oneEnergy, func(view int) (across, along float64) { return 0, 2.5 * float64(view/50) })
	flat, rng := imaging.NewImage(64, 40), rand.New(rand.NewPCG(2, 2))
	even, _ := solve(t, "ct", TIFF(t, frames...), "--angles", "0:360", "--method", "fbp")
	for i := range flat.Pix {
		gain := float32((0.8 + 0.4*rng.Float64()) * (1 + 0.3*math.Sin(float64(i/64))))
		for _, frame := range frames {
			frame.Pix[i] *= gain
		}
		flat.Pix[i] = 1e5 * gain
	}
	uneven, _ := solve(t, "ct", TIFF(t, frames...), "--angles", "0:360", "--method", "fbp", "--flat", TIFF(t, flat))
	if got, want := shapeError(t, uneven), shapeError(t, even); got > 1.05*want {
		t.Errorf("the error is %.3f with an uneven detector, and %.3f with an even one", got, want)
	}
}

func TestDistancesThatAreOffAreCorrectedInAFileAndKeptFromTheUser(t *testing.T) {
	path := TIFF(t, tubeFrames(100, oneEnergy, atRest)...)
	given, s := solve(t, "ct", path, "--angles", "0:360", "--cone", "160,320,2", "--method", "fbp")
	if len(s.Warnings) != 1 || !says(s.Warnings, "kept as given") {
		t.Errorf("the warnings are %q", s.Warnings)
	}
	const log = "SrcToObject=160\nSrcToDetector=320\nDetectorPixelSizeX=2\nProjections=90\nAngularStep=4\n"
	Check(t, os.WriteFile(path[:len(path)-len(filepath.Ext(path))]+".xtekct", []byte(log), 0o600))
	stated, s := solve(t, "ct", path, "--method", "fbp")
	if got, was := shapeError(t, stated), shapeError(t, given); got > 0.9*was || !says(s.Warnings, "so that was used") {
		t.Errorf("the error went from %.3f to %.3f, with %q", was, got, s.Warnings)
	}
}

func TestMetalWhoseRaysDoNotFitIsNamed(t *testing.T) {
	g := imaging.NewGeometry(180, 128, 180)
	body := phantom.Ellipses{{Value: 0.04, A: 0.9, B: 0.55}}.Sinogram(g, 128)
	hips := phantom.Ellipses{
		{Value: 0.4, X: -0.45, A: 0.08, B: 0.08},
		{Value: 0.4, X: 0.45, A: 0.08, B: 0.08},
	}.Sinogram(
		g,
		128,
	)
	for scatter, want := range map[float64]bool{0: false, 0.002: true} {
		m := body.Clone()
		for i, p := range m.Pix {
			m.Pix[i] = float32(-math.Log(math.Exp(-float64(p+hips.Pix[i])) + scatter))
		}
		_, s := solve(t, "ct", TIFF(t, phantom.WithPhotonNoise(m, 3e6, 1)), "--angles", "0:180")
		if says(s.Warnings, "through metal") != want {
			t.Errorf("with a scatter of %g: %q", scatter, s.Warnings)
		}
	}
}

func TestAStackOfSinogramsOnTheirSidesIsTurned(t *testing.T) {
	var upright, sideways []*imaging.Image
	for z := range 12 {
		m := egg.Sinogram(imaging.NewGeometry(90, 64, 180), 64, float64(z))
		upright, sideways = append(upright, m), append(sideways, m.Transposed())
	}
	want, _ := solve(t, "ct", TIFF(t, upright...), "--angles", "0:180", "--method", "fbp")
	got, s := solve(t, "ct", TIFF(t, sideways...), "--angles", "0:180", "--method", "fbp")
	if !says(s.Warnings, "on its side") || !slices.Equal(Read(t, got+"/image.tif"), Read(t, want+"/image.tif")) {
		t.Errorf("the volumes differ, with %q", s.Warnings)
	}
}

func TestTheHelsinkiDiscComesOutFlat(t *testing.T) {
	dir, _ := solve(t, "ct", Shared(t, "ct/htc2022_ta_full.mat"), "--method", "fbp")
	m := image(t, dir)
	// The disc is 470 pixels across.
	rings := make([][]float32, 5)
	for i, v := range m.Pix {
		if ring := int(math.Hypot(float64(i%m.Width)-279.5, float64(i/m.Width)-285) / 44); ring < len(rings) {
			rings[ring] = append(rings[ring], v)
		}
	}
	acrylic := func(ring []float32) float64 {
		solid := slices.DeleteFunc(slices.Sorted(slices.Values(ring)), func(v float32) bool { return v < 0.02 })
		return float64(solid[len(solid)/2])
	}
	rim := acrylic(rings[4])
	for k, ring := range rings {
		if math.Abs(acrylic(ring)/rim-1) > 0.03 {
			t.Errorf("ring %d reads %.3f of the rim", k, acrylic(ring)/rim)
		}
	}
	holes := slices.DeleteFunc(
		slices.Sorted(slices.Values(slices.Concat(rings...))),
		func(v float32) bool { return v > 0.015 },
	)
	if level := float64(holes[len(holes)/2]) / rim; math.Abs(level) > 0.05 {
		t.Errorf("the holes read %.3f of the acrylic", level)
	}
}
