package cli_test

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/number"
	"fredholm/internal/base/place"
	. "fredholm/internal/dev/testfiles"
)

var placedFormats = map[string]func(Placed, testing.TB) string{
	"MetaImage": Placed.MetaImage, "NIfTI": Placed.NIfTI, "a series": Placed.Series, "NM": Placed.NM,
}

// brightest returns where a file's greatest value lies in the patient.
func brightest(t *testing.T, path string) r3.Vec {
	t.Helper()
	f := Must(imagefile.Open(path))
	Check(t, f.Close())
	if f.Placement == nil {
		t.Fatalf("%s is not placed", path)
	}
	frames := Frames(t, path)
	all, width, area := imaging.Joined(frames).Pix, frames[0].Width, len(frames[0].Pix)
	i := slices.Index(all, slices.Max(all))
	return f.Placement.At(float64(i%width), float64(i%area/width), float64(i/area))
}

func TestAMarkedSpotStaysInPlaceInEveryOrientationAndFormat(t *testing.T) {
	box := Placed{Affine: place.Axial(9, 10, 2, 2).From(3, -7, 11), Size: [3]int{9, 10, 8}}
	spot := box.At(2, 6, 5)
	box.Value = func(at r3.Vec) float64 { return 10 + 1000*math.Exp(-r3.Norm2(r3.Sub(at, spot))/8) }
	for name, write := range placedFormats {
		for k, stored := range box.Orientations() {
			paths := []string{write(stored, t)}
			if k%len(placedFormats) == len(name)%len(placedFormats) || name == "NIfTI" { // a run takes longer
				dir, _ := solve(t, "deblur", paths[0], "--psf", "gaussian:0.3,0.3", "--method", "rl", "--steps", "1",
					"--repair", "off", "--export", "nifti,dicom")
				paths = append(paths, filepath.Join(dir, "image.nii"), filepath.Join(dir, "dicom"))
			}
			for _, path := range paths {
				if at := brightest(t, path); r3.Norm(r3.Sub(at, spot)) > 1e-3 {
					t.Fatalf(
						"%s, orientation %d: %s has the spot at %v, not %v",
						name,
						k,
						filepath.Base(path),
						at,
						spot,
					)
				}
			}
		}
	}
}

const spectSide, spectRows, spectViews, spectMM = 24, 4, 24, 10

// interfile writes SPECT frames under a header with further keys.
func interfile(t *testing.T, keys string, frames ...*imaging.Image) string {
	t.Helper()
	head := fmt.Sprintf("!INTERFILE :=\n%s\n!data offset in bytes := 2048\nimagedata byte order := LITTLEENDIAN\n"+
		"!type of data := Tomographic\n!process status := Acquired\n!matrix size [1] := %d\n!matrix size [2] := %d\n"+
		"!number format := short float\n!number of bytes per pixel := 4\nscaling factor (mm/pixel) [1] := %[4]d\n"+
		"scaling factor (mm/pixel) [2] := %[4]d\n!number of projections := %d\n!extent of rotation := 360\n"+
		"!END OF INTERFILE :=\n", keys, spectSide, spectRows, spectMM, spectViews)
	return Write(
		t,
		"scan.h33",
		append(fmt.Appendf(nil, "%-2047s\x1a", head), number.Bytes(imaging.Joined(frames).Pix)...),
	)
}

// spectFrames returns the views of a disc with a hot spot to the right of and above the middle.
func spectFrames(start, step float64) (frames []*imaging.Image) {
	for v := range spectViews {
		frame := imaging.NewImage(spectSide, spectRows)
		sin, cos := math.Sincos((start + step*float64(v)) * math.Pi / 180)
		for i := range frame.Pix {
			xi := float64(i%spectSide) - (spectSide-1)/2.0
			frame.Pix[i] = float32(20*math.Sqrt(max(0, 64-xi*xi)) + 90*math.Exp(-math.Pow(xi-4.5*cos-2.5*sin, 2)/2))
		}
		frames = append(frames, frame)
	}
	return frames
}

const medcon = "conversion program := (X)MedCon\n"

func TestEachWritersStartAngleIsUnderstood(t *testing.T) {
	const ccw, cw = "!direction of rotation := CCW\n", "!direction of rotation := CW\n"
	for _, c := range []struct {
		keys        string
		start, step float64
		doubt       bool
	}{
		{medcon + cw + "start angle := 30", -30, -15, false},
		{medcon + ccw + "start angle := 30", -30, 15, false},
		{"matrix axis label [1] := bin coordinate\n" + cw + "start angle := 30", 210, -15, false},
		{ccw + "start angle := 0\nfirst projection angle in data set := 90", 90, 15, false},
		{ccw + "start angle := 30", 30, 15, true},
		{ccw + "start angle := 30\npatient rotation := prone", 210, 15, true},
	} {
		dir, s := solve(t, "ct", interfile(t, c.keys, spectFrames(c.start, c.step)...), "--method", "fbp")
		m := pages(t, dir, "image.tif")[1]
		if i := slices.Index(m.Pix, slices.Max(m.Pix)); i%spectSide != 16 || i/spectSide != 9 ||
			says(s.Warnings, "Left and right are in doubt") != c.doubt {
			t.Errorf("%q: the spot is at column %d and row %d; %q", c.keys, i%spectSide, i/spectSide, s.Warnings)
		}
	}
}

func TestGatesAreAddedUpAndScatterIsTakenFromTheWindowBelow(t *testing.T) {
	const keys = medcon + "!direction of rotation := CCW\nstart angle := 0\n"
	views := spectFrames(0, 15)
	total := func(more string, frames ...*imaging.Image) float64 {
		dir, _ := solve(t, "ct", interfile(t, keys+more, frames...), "--method", "osem", "--steps", "20")
		return imaging.Joined(pages(t, dir, "image.tif")).Stats().Sum
	}
	var byView []*imaging.Image
	for _, m := range views {
		byView = append(byView, m, m)
	}
	const gates, windows = "!number of images in time window := 2\n!Gated SPECT nesting outer level := ",
		"number of energy windows := 2\nenergy window lower level [1] := 126\nenergy window upper level [1] := 154\n" +
			"energy window lower level [2] := 98\nenergy window upper level [2] := 126"
	plain := total("", views...)
	for name, c := range map[string]struct{ got, want float64 }{
		"gate by gate": {total(gates+"Gated", slices.Concat(views, views)...), 2},
		"view by view": {total(gates+"SPECT", byView...), 2},
		"scatter":      {total(windows, slices.Concat(views, views)...), 0.5}, // a triangle under the peak
	} {
		if math.Abs(c.got/plain/c.want-1) > 0.06 {
			t.Errorf("%s: %.3f times the plain scan's activity, want %g", name, c.got/plain, c.want)
		}
	}
}

// chest is a CT of spectFrames' disc, with a lung on one side and in the upper slices only.
func chest() Placed {
	return Placed{
		Affine: place.Axial(spectSide, spectSide, spectMM, -spectMM), Size: [3]int{spectSide, spectSide, spectRows},
		Value: func(at r3.Vec) float64 {
			switch {
			case math.Hypot(at.X, at.Y) > 8.5*spectMM:
				return -1000
			case math.Hypot(at.X+30, at.Y-20) < 35 && at.Z > -15:
				return -700
			}
			return 0
		},
	}
}

func TestACTIsAppliedAlikeHoweverItIsStored(t *testing.T) {
	scan := interfile(t, medcon+"!direction of rotation := CCW\nstart angle := 0", spectFrames(0, 15)...)
	corrected := func(ct string, more ...string) (*imaging.Image, summary) {
		dir, s := solve(
			t,
			append([]string{"ct", scan, "--attenuation", ct, "--method", "osem", "--steps", "6"}, more...)...)
		return imaging.Joined(pages(t, dir, "image.tif")), s
	}
	upright := chest().NIfTI(t)
	want, s := corrected(upright)
	if says(s.Warnings, "map") {
		t.Errorf("a CT that lies right drew %q", s.Warnings)
	}
	writers := []func(Placed, testing.TB) string{Placed.NIfTI, Placed.Series, Placed.MetaImage}
	for k, stored := range chest().Orientations() {
		if got, _ := corrected(writers[k%len(writers)](stored, t)); distance(got, want) > 1e-4 {
			t.Errorf("orientation %d changes the image by %.3f", k, distance(got, want))
		}
	}
	mirrored := chest()
	mirrored.Value = func(at r3.Vec) float64 { at.X = -at.X; return chest().Value(at) }
	if got, _ := corrected(mirrored.NIfTI(t)); distance(got, want) < 0.05 {
		t.Errorf("a mirrored patient changes the image by only %.3f, so this test shows nothing", distance(got, want))
	}
	if _, s := corrected(upright, "--map-shift", "30,-20,0"); !says(s.Warnings, "if the map is moved") {
		t.Errorf("a CT that lies 36 mm off drew %q", s.Warnings)
	}
	// Faster photons are stopped less, so less is made up for.
	if iodine, _ := corrected(upright, "--energy", "364"); iodine.Stats().Sum > 0.85*want.Stats().Sum {
		t.Errorf("at 364 keV the activity is %.2f of that at 140", iodine.Stats().Sum/want.Stats().Sum)
	}
}

func TestEfficienciesAndDelaysAreModelledInEveryPlane(t *testing.T) {
	clean := spectFrames(0, 7.5)
	var prompts, delays, efficiency []*imaging.Image
	for v, m := range clean {
		p, d, e := m.Clone(), m.Clone(), m.Clone()
		for i, value := range m.Pix {
			e.Pix[i], d.Pix[i] = 1+0.3*float32(math.Sin(float64(7*i+3*v*v))), float32(20*(1+i/spectSide))
			p.Pix[i] = e.Pix[i]*value + d.Pix[i]
		}
		prompts, delays, efficiency = append(prompts, p), append(delays, d), append(efficiency, e)
	}
	volume := func(frames []*imaging.Image, more ...string) *imaging.Image {
		dir, _ := solve(t, append([]string{
			"ct", TIFF(t, frames...), "--angles", "0:180", "--stack", "projections", "--data", "counts",
			"--center", "11.5", "--method", "osem", "--steps", "30",
		}, more...)...)
		return imaging.Joined(pages(t, dir, "image.tif"))
	}
	flat, background, want := []string{
		"--flat",
		TIFF(t, efficiency...),
	}, []string{
		"--background",
		TIFF(t, delays...),
	}, volume(
		clean,
	)
	both := distance(volume(prompts, slices.Concat(flat, background)...), want)
	for _, one := range [][]string{flat, background} {
		if e := distance(volume(prompts, one...), want); both > e/2 {
			t.Errorf("the error is %.3f with both, and %.3f with %s alone", both, e, one[0])
		}
	}
}

func TestAnImageFileThatCannotBeReadIsNotCalledATable(t *testing.T) {
	huge := Write(t, "huge.mha", "ObjectType = Image\nNDims = 3\nDimSize = 900000 900000 9\n"+
		"ElementType = MET_FLOAT\nElementDataFile = LOCAL\n")
	if status, out, _ := run(t, "inspect", huge); status != 1 {
		t.Errorf("status %d: %s", status, out)
	}
}
