package imaging_test

import (
	"math"
	"slices"
	"testing"

	"pgregory.net/rapid"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

// blankStack is for its operator alone.
func blankStack(g imaging.Geometry, rows int) imaging.Stack {
	row := imaging.Scan{
		Geometry: g,
		Sinogram: imaging.NewImage(g.Bins, len(g.AnglesDeg)),
		Radius:   float64(g.Bins/2 - 1),
	}
	row.Sinogram.Pix[0] = 1
	return imaging.Stack{Typical: row, Rows: slices.Repeat([]imaging.Scan{row}, rows)}
}

func project(op solver.Operator, volume *imaging.Image) *imaging.Image {
	views, n := op.Shape()
	frames := imaging.NewImage(n, views)
	op.Forward(frames.Pix, volume.Pix, solver.AllRows(op))
	return frames
}

func TestVolumeOperatorsPassTheAdjointIdentity(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		bins, rows := rapid.IntRange(12, 40).Draw(t, "bins"), rapid.IntRange(1, 21).Draw(t, "rows")
		g := imaging.NewGeometry(rapid.IntRange(1, 40).Draw(t, "views"), bins, 360)
		g.Center += rapid.Float64Range(-3, 3).Draw(t, "offset")
		kind := rapid.SampledFrom([]string{"slices", "cone", "SPECT", "PET"}).Draw(t, "kind")
		if kind == "cone" {
			g.Source = float64(bins+7) * rapid.Float64Range(1, 8).Draw(t, "distance")
		}
		s := blankStack(g, rows)
		switch kind {
		case "cone":
			s.Cone = &imaging.Cone{CentralRow: rapid.Float64Range(-20, 30).Draw(t, "central")}
			s.Cone.Lo, s.Cone.Hi = s.Cone.SlicesSeenBy(s.Typical, 0, rows)
		case "SPECT", "PET":
			body := phantom.Head().Image(bins)
			body.Scale(0.1)
			s.Emission = &imaging.Emission{
				Attenuation: slices.Repeat([]*imaging.Image{body}, rows),
				Pairs:       kind == "PET",
			}
			if kind == "SPECT" && rapid.Bool().Draw(t, "blurred") {
				s.Emission.Collimator = &imaging.Collimator{Width: 1.5, Slope: 0.08, Orbit: 20}
			}
		}
		op := Must(s.Operator())
		if gap := adjointGap(op, solver.AllRows(op), uint64(bins)); gap > 1e-5 {
			t.Fatalf("the gap is %g", gap)
		}
	})
}

const coneSize = 48

func coneOfBalls(g imaging.Geometry, balls phantom.Balls) (s imaging.Stack, truth *imaging.Image) {
	s.Cone = &imaging.Cone{CentralRow: (coneSize - 1) / 2.0}
	for row := range coneSize {
		s.Rows = append(
			s.Rows,
			imaging.Scan{
				Geometry: g,
				Sinogram: balls.Sinogram(g, coneSize, float64(row)-s.Cone.CentralRow),
				Size:     coneSize,
			},
		)
	}
	s.Typical = s.Rows[coneSize/2]
	s.Cone.Lo, s.Cone.Hi = s.Cone.SlicesSeenBy(s.Typical, 0, coneSize)
	var pages []*imaging.Image
	for z := s.Cone.Lo; z < s.Cone.Hi; z++ {
		pages = append(pages, balls.Slice(coneSize, float64(z)-s.Cone.CentralRow))
	}
	return s, imaging.Joined(pages)
}

var threeBalls = phantom.Balls{
	{Value: 1, X: 0.3, Y: -0.2, Z: 0.4, R: 0.35},
	{Value: 2, X: -0.4, Y: 0.3, Z: -0.45, R: 0.3},
	{Value: 1, X: -0.2, Y: -0.5, R: 0.25},
}

func TestConeProjectorMatchesBalls(t *testing.T) {
	g := imaging.NewGeometry(12, coneSize, 360)
	g.Source = 70
	s, truth := coneOfBalls(g, threeBalls)
	s.Typical.Radius = coneSize/2 - 1
	got, want := project(Must(s.Operator()), truth), imaging.NewImage(coneSize*coneSize, 12)
	for row, scan := range s.Rows {
		for view := range 12 {
			copy(want.Row(view)[row*coneSize:], scan.Sinogram.Row(view))
		}
	}
	if e, mass := relativeError(got, want), got.Stats().Sum/want.Stats().Sum; e > 0.035 || math.Abs(mass-1) > 0.01 {
		t.Errorf("relative error %.3f, and %.3f of the mass", e, mass)
	}
}

func TestFDKRecoversBallsFromFullShortAndOffsetScans(t *testing.T) {
	offset := imaging.NewGeometry(120, 32, 360)
	offset.Center = 6.3
	for name, g := range map[string]imaging.Geometry{
		"full": imaging.NewGeometry(120, coneSize, 360), "short": imaging.NewGeometry(80, coneSize, 215), "offset": offset,
	} {
		g.Source = 160
		s, truth := coneOfBalls(g, threeBalls)
		got, _, err := s.FBP(t.Context(), imaging.Filter{Window: imaging.Ramp})
		Check(t, err)
		var inside, n float64
		for i, v := range truth.Pix {
			if v == 2 {
				inside, n = inside+float64(got.Pix[i]), n+1
			}
		}
		if e := relativeError(got, truth); e > 0.2 || math.Abs(inside/n/2-1) > 0.05 {
			t.Errorf("%s: relative error %.3f, and %.3f in a ball of 2", name, e, inside/n)
		}
	}
}

func TestTheFlowLeadsFDKOnNoisyBalls(t *testing.T) {
	g := imaging.NewGeometry(72, coneSize, 360)
	g.Source = 120
	s, truth := coneOfBalls(g, phantom.Marbles())
	truth.Scale(0.06)
	for row := range s.Rows {
		s.Rows[row].Sinogram.Scale(0.06)
		s.Rows[row].Sinogram = phantom.WithPhotonNoise(s.Rows[row].Sinogram, 300, uint64(row))
	}
	s.Typical = s.Rows[coneSize/2]
	fdk, _, err := s.FBP(t.Context(), imaging.Filter{})
	Check(t, err)
	r := Must(s.Flow(t.Context(), imaging.Options{}))
	if lead := 20 * math.Log10(
		relativeError(fdk, truth)/relativeError(r.Image, truth),
	); lead < 3 ||
		r.Reason != solver.Converged {
		t.Errorf("it leads by %.1f dB, and ended as %s", lead, r.Reason)
	}
}

func TestSlicesShareOnlyAsFarAsTheyAreAlike(t *testing.T) {
	const size, depth = 96, 6
	g := imaging.NewGeometry(90, size, 180)
	for name, c := range map[string]struct {
		object func(z int) phantom.Ellipses
		most   float64
	}{
		"alike":     {func(int) phantom.Ellipses { return phantom.Chest() }, 0.9},
		"unrelated": {func(z int) phantom.Ellipses { return []phantom.Ellipses{phantom.Chest(), phantom.Head()}[z%2] }, 1.03},
	} {
		var s imaging.Stack
		for z := range depth {
			s.Rows = append(
				s.Rows,
				imaging.Scan{
					Geometry: g,
					Sinogram: phantom.WithCountingNoise(c.object(z).Sinogram(g, size), 3e5, uint64(z)),
				},
			)
		}
		s.Typical = s.Rows[2]
		alone, truth := Must(s.Typical.Flow(t.Context(), imaging.Options{})), c.object(2).Image(size)
		o := imaging.Options{Settings: solver.Settings{Alpha: alone.Alpha, Eta: alone.Eta}, Scale: alone.Scale}
		together := Must(s.Flow(t.Context(), o)).Image.Pages(depth)[2]
		if ratio := relativeError(together, truth) / relativeError(alone.Image, truth); ratio > c.most {
			t.Errorf("%s: the error is %.2f of a slice's alone", name, ratio)
		}
	}
}

func TestTheCameraDimsAndBlursAPointByItsDepth(t *testing.T) {
	const size, depth, mu = 65, 25, 0.04
	s := blankStack(imaging.NewGeometry(2, size, 360), depth)
	body := phantom.Ellipses{{Value: mu, A: 50.0 / size, B: 50.0 / size}}.Image(size) // a radius of 25
	c := imaging.Collimator{Width: 2, Slope: 0.1, Orbit: 30}
	s.Emission = &imaging.Emission{Attenuation: slices.Repeat([]*imaging.Image{body}, depth), Collimator: &c}
	point := imaging.NewImage(size, size*depth)
	point.Pages(depth)[depth/2].Row(size/2 - 15)[size/2] = 1 // 15 above the axis, so near the first view's camera
	frames := project(Must(s.Operator()), point)
	for view, toward := range []float64{15, -15} {
		var sum, along float64
		for i, v := range frames.Row(view) {
			sum, along = sum+float64(v), along+float64(v)*math.Pow(float64(i/size-depth/2), 2)
		}
		width, wantWidth := 2.355*math.Sqrt(along/sum), c.Width+c.Slope*(c.Orbit-toward)
		if want := math.Exp(-mu * (25 - toward)); math.Abs(sum/want-1) > 0.02 || math.Abs(width/wantWidth-1) > 0.03 {
			t.Errorf("view %d: %.3f gets through, %.2f wide; want %.3f and %.2f", view, sum, width, want, wantWidth)
		}
	}
}

func TestAStacksBlurMatchesADirectSumAndItsAdjoint(t *testing.T) {
	rapid.Check(t, func(t *rapid.T) {
		draw := func(lo, hi int) int { return rapid.IntRange(lo, hi).Draw(t, "size") }
		w, h, d, rx, ry, rz := draw(3, 14), draw(3, 14), draw(1, 7), draw(0, 2), draw(0, 2), draw(0, 2)
		psf := imaging.NewImage(2*rx+1, (2*ry+1)*(2*rz+1))
		for i := range psf.Pix {
			psf.Pix[i] = rapid.Float32Range(0.01, 1).Draw(t, "weight")
		}
		psf.Pix[len(psf.Pix)/2] = 3
		psf.Scale(1 / psf.Stats().Sum)
		op := Must(
			imaging.BlurredStack{Image: imaging.NewImage(w, h*d), PSF: psf, Depth: d, PSFDepth: 2*rz + 1}.Operator(),
		)
		grid, deep := op.Grid(), solver.Depth(op)
		scene := imaging.NewImage(grid.Width, grid.Height*deep)
		for i := range scene.Pix {
			scene.Pix[i] = float32(i * i % 17)
		}
		want := imaging.NewImage(w*h*d, 1)
		for i := range want.Pix {
			x, y, z := i%w+(grid.Width-w)/2, i/w%h+(grid.Height-h)/2, i/w/h+(deep-d)/2
			for k, v := range psf.Pix {
				want.Pix[i] += v * scene.Pages(deep)[z+rz-k/psf.Width/(2*ry+1)].At(x+rx-k%psf.Width,
					y+ry-k/psf.Width%(2*ry+1))
			}
		}
		if e, gap := relativeError(project(op, scene), want), adjointGap(op, []int{0}, 1); e > 1e-4 || gap > 1e-5 {
			t.Fatalf("relative error %g, adjoint gap %g", e, gap)
		}
	})
}

func TestAWeakObjectiveHasAirysRingAndItsAxialZero(t *testing.T) {
	m := imaging.Microscope{
		Aperture:   0.2,
		Index:      1,
		Wavelength: 0.5,
		Pitch:      0.61 * 0.5 / 0.2 / 10,
		Spacing:    2 * 0.5 / 0.04 / 4,
	}
	psf, depth, err := m.PSF(5)
	Check(t, err)
	pages, mid := psf.Pages(depth), psf.Width/2
	at := func(x, z int) float64 { return float64(pages[5+z].At(mid+x, mid) / pages[5].At(mid, mid)) }
	u := 3.8317 / 2
	if half := math.Pow(2*math.J1(u)/u, 2); at(10, 0) > 0.003 || at(0, 4) > 0.003 || math.Abs(at(5, 0)-half) > 0.01 {
		t.Errorf("%.4f at the dark ring, %.4f at the axial zero, and %.3f for %.3f half way", at(10, 0), at(0, 4),
			at(5, 0), half)
	}
}

func TestAStackBeatsRichardsonLucyWholeAndInTiles(t *testing.T) {
	psf, depth := imaging.GaussianPSF3(1.2, 2)
	b, truth := phantom.Microscopy(phantom.Beads(1).Volume(56, 20), 20, psf, depth, 100, 1)
	least, last := math.Inf(1), 0.0
	Must(b.RichardsonLucy(t.Context(), baseline.EMSettings{Updates: 100, Observe: func(_ int, estimate []float32) {
		last = relativeError(&imaging.Image{Pix: estimate}, truth)
		least = min(least, last)
	}}))
	if last == least {
		t.Fatal("Richardson–Lucy was stopped before its best")
	}
	for _, side := range []int{0, 48} {
		r := Must(b.Flow(t.Context(), imaging.Options{TileSide: side}))
		if lead := 20 * math.Log10(least/relativeError(r.Image, truth)); lead < 0.5 {
			t.Errorf("in tiles of %d it leads by %.2f dB", side, lead)
		}
	}
}
