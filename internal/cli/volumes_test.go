package cli_test

import (
	"bytes"
	"fmt"
	stdimage "image"
	"image/color"
	"image/png"
	"math"
	"os"
	"os/exec"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
)

func pages(t *testing.T, dir, name string) []*imaging.Image {
	return Frames(t, filepath.Join(dir, name))
}

func says(lines []string, words string) bool {
	return slices.ContainsFunc(lines, func(line string) bool { return strings.Contains(line, words) })
}

// coneFrames scans balls at 0.5 mm a voxel, with the source at 60 mm and the detector at 120.
func coneFrames(
	balls phantom.Balls, size, views int, arc, photons float64,
) (frames []*imaging.Image, truth *imaging.Image) {
	g, perPixel := imaging.NewGeometry(views, size, arc), 3/float64(size)
	g.Source = 120
	frames = imaging.NewImage(size, size*views).Pages(views)
	for row := range size {
		sinogram := balls.Sinogram(g, size, float64(row)-float64(size-1)/2)
		sinogram.Scale(perPixel)
		sinogram = phantom.WithPhotonNoise(sinogram, photons, uint64(row))
		for view, frame := range frames {
			copy(frame.Row(row), sinogram.Row(view))
		}
	}
	truth = balls.Volume(size, size)
	truth.Scale(perPixel / 0.5)
	return frames, truth
}

func TestAConeInSlabsHasNoSeamsAndItsPartsMatch(t *testing.T) {
	frames, truth := coneFrames(phantom.Marbles(), 56, 72, 360, 2000)
	args := []string{"ct", TIFF(t, frames...), "--cone", "60,120,1", "--angles", "0:360", "--alpha", "0.005"}
	dir, s := solve(t, append(args, "--compare", "fbp")...)
	whole, rival := pages(t, dir, "image.tif"), imaging.Joined(pages(t, dir, "image-fbp.tif"))
	if s.Compared[0].Label != "FDK" || len(s.Warnings) > 0 ||
		distance(imaging.Joined(whole), truth) > 0.75*distance(rival, truth) {
		t.Errorf("errors %.3f and %.3f: %+v", distance(imaging.Joined(whole), truth), distance(rival, truth), s)
	}
	// The cap is on the whole process, which here holds other tests' data too.
	args = append(args, "--memory", "0.128")
	dir, s = solve(t, args...)
	slabs := pages(t, dir, "image.tif")
	for z := 8; z < 48; z++ {
		if d := distance(slabs[z], whole[z]); d > 0.025 || !says(s.Notes, "overlapping slabs") {
			t.Fatalf("slice %d differs by %.3f from the whole volume's; %v", z, d, s.Notes)
		}
	}
	dir, _ = solve(t, append(args, "--slices", "40:43")...)
	if !slices.Equal(imaging.Joined(pages(t, dir, "image.tif")).Pix, imaging.Joined(slabs[40:43]).Pix) {
		t.Error("a part differs from the whole")
	}
}

func TestAConesDirectionIsFoundBeyondARoundMiddleSlice(t *testing.T) {
	balls := phantom.Balls{
		{Value: 1, R: 0.85},
		{Value: 3, X: 0.55, Z: 0.3, R: 0.16},
		{Value: 3, Y: -0.55, Z: -0.3, R: 0.16},
	}
	frames, truth := coneFrames(balls, 56, 90, -360, 1e5)
	file := TIFF(t, frames...)
	dir, _ := solve(t, "ct", file, "--cone", "60,120,1", "--angles", "0:360", "--method", "fbp")
	if d := distance(imaging.Joined(pages(t, dir, "image.tif")), truth); d > 0.13 {
		t.Errorf("the error is %.3f", d)
	}
	if _, s := solve(
		t,
		"ct",
		file,
		"--fan",
		"60,120,1",
		"--angles",
		"0:360",
		"--method",
		"fbp",
	); !says(
		s.Warnings,
		"--cone",
	) {
		t.Errorf("a tall stack of fans gave the warnings %q", s.Warnings)
	}
}

func TestAScannersLogGivesTheConeWhateverIsBinnedOrCropped(t *testing.T) {
	frames, truth := coneFrames(phantom.Marbles(), 64, 90, 360, 1e5)
	for name, log := range map[string]string{
		"a.xtekct": "[XTekCT]\r\nSrcToObject=60\r\nSrcToDetector=120\r\nDetectorPixelsX=128\r\nDetectorPixelsY=128\r\n" +
			"DetectorPixelSizeX=0.5\r\nProjections=90\r\nInitialAngle=0\r\nAngularStep=4\r\nWhiteLevel=60000\r\n",
		"a.log": "[Acquisition]\nNumber Of Files= 90\nNumber of Rows= 64\nNumber of Columns= 64\nObject to Source (mm)=60\n" +
			"Camera to Source (mm)=120\nImage Pixel Size (um)=500,0\nOptical Axis (line)= 32\nRotation Step (deg)=4.000\n",
	} {
		folder := filepath.Dir(Write(t, name, log))
		for view, frame := range frames {
			beam := frame.Clone()
			for i, v := range beam.Pix {
				beam.Pix[i] = 60000 * float32(math.Exp(-float64(v)))
			}
			Check(t, os.Rename(TIFF(t, beam), filepath.Join(folder, fmt.Sprintf("a_%04d.tif", view))))
		}
		dir, _ := solve(t, "ct", folder, "--method", "fbp")
		if d := distance(imaging.Joined(pages(t, dir, "image.tif")), truth); d > 0.13 {
			t.Errorf("%s: the error is %.3f", name, d)
		}
		dir, s := solve(t, "ct", filepath.Join(folder, name), "--method", "fbp", "--bin", "2", "--crop", "2:64,32:64",
			"--size", "32", "--center", "31.5")
		want := phantom.Marbles().Slice(32, 4.5)
		want.Scale(3.0 / 32)
		if got := pages(t, dir, "image.tif"); len(got) != 16 || distance(got[4], want) > 0.16 || s.Center != 31.5 {
			t.Errorf("%s, binned: %d slices, error %.3f", name, len(got), distance(got[4], want))
		}
	}
}

// cylinder is the closed form of a uniform one, 200 mm across and off the axis, at 4 mm a pixel.
func cylinder(arc, perMM float64, pairs bool) *imaging.Image {
	m, mu := imaging.NewImage(72, 90), 4*perMM
	for i := range m.Pix {
		xi := float64(i%72) - 35.5 - 6*math.Cos(float64(i/72)*arc/90*math.Pi/180)
		chord := 2 * math.Sqrt(max(0, 25*25-xi*xi))
		if m.Pix[i] = float32((1 - math.Exp(-mu*chord)) / mu); pairs {
			m.Pix[i] = float32(chord * math.Exp(-mu*chord))
		}
	}
	return phantom.WithCountingNoise(m, 3e6, 1)
}

func TestAUniformCylinderIsFlatOnceCorrected(t *testing.T) {
	ring := func(m *imaging.Image, lo, hi float64) float64 {
		var sum, n float64
		for i, v := range m.Pix {
			if r := math.Hypot(float64(i%72)-41.5, float64(i/72)-35.5); r >= lo && r < hi {
				sum, n = sum+float64(v), n+1
			}
		}
		return sum / n
	}
	water := phantom.Ellipses{{Value: 1, X: 6.0 / 36, A: 25.0 / 36, B: 25.0 / 36}}.Image(72)
	inHU, perCM := water.Clone(), water.Clone()
	for i, v := range water.Pix {
		inHU.Pix[i], perCM.Pix[i] = 1000*(v-1), 0.096*v
	}
	spect := []string{"ct", TIFF(t, cylinder(360, 0.0154, false)), "--angles", "0:360", "--pitch", "4"}
	pet := []string{"ct", TIFF(t, cylinder(180, 0.0096, true)), "--angles", "0:180", "--pitch", "4"}
	for _, args := range [][]string{
		append(spect, "--attenuation", "0.0154"), append(spect, "--attenuation", TIFF(t, inHU)),
		append(spect, "--attenuation", "0.0154", "--method", "osem"),
		append(pet, "--attenuation", "0.0096"), append(pet, "--attenuation", TIFF(t, perCM), "--method", "fbp"),
	} {
		dir, s := solve(t, args...)
		m := image(t, dir)
		if centre, rim := ring(m, 0, 8), ring(m, 18, 22); math.Abs(centre/rim-1) > 0.05 ||
			math.Abs(4*centre-1) > 0.05 ||
			len(s.Warnings) > 0 {
			t.Errorf("%v: centre %.3f, rim %.3f, where both are 0.25; %q", args[2:], centre, rim, s.Warnings)
		}
	}
	if _, s := solve(t, append(spect, "--data", "counts", "--method", "fbp")...); !says(s.Notes, "not corrected") {
		t.Errorf("uncorrected, the notes are %q", s.Notes)
	}
	refuses(t, 1, append(pet, "--attenuation", TIFF(t, inHU)), "--emission")
	refuses(t, 1, append(spect[:4:4], "--attenuation", "0.015"), "--pitch")
	refuses(t, 2, append(spect, "--attenuation", "0.15"), "per mm")
}

func TestAVolumeIsExportedForOtherViewers(t *testing.T) {
	frames, _ := coneFrames(phantom.Marbles(), 32, 40, 360, 1e5)
	args := []string{
		"ct",
		TIFF(t, frames...),
		"--cone",
		"60,120,1",
		"--angles",
		"0:360",
		"--method",
		"fbp",
		"--slices",
		"8:20",
	}
	dir, _ := solve(t, append(args, "--export", "nifti,dicom")...)
	want := pages(t, dir, "image.tif")
	series := pages(t, dir, "dicom")
	slices.Reverse(series) // they are read from the feet up
	if distance(imaging.Joined(series), imaging.Joined(want)) > 1e-4 ||
		!slices.Equal(imaging.Joined(pages(t, dir, "image.nii")).Pix, imaging.Joined(want).Pix) {
		t.Error("the exports differ from image.tif")
	}
	for _, name := range []string{"dicom", "image.nii"} {
		f := Must(imagefile.Open(filepath.Join(dir, name)))
		if Check(t, f.Close()); f.PitchMM != 0.5 || f.SliceMM != 0.5 || f.Placement != nil {
			t.Errorf("%s has voxels of %g by %g mm, and claims to lie at %v", name, f.PitchMM, f.SliceMM, f.Placement)
		}
	}
	first := filepath.Join(dir, "dicom", "slice-00008.dcm")
	said, err := exec.Command("dciodvfy", first).CombinedOutput()
	if err != nil || bytes.Contains(said, []byte("Error")) || !bytes.Contains(said, []byte("SCImage")) {
		t.Errorf("dciodvfy, which `make test` installs with dicom3tools: %v: %s", err, said)
	}
	ct, _ := solve(t, "deblur", chest().Series(t), "--psf", "gaussian:1,1", "--method", "rl", "--export", "dicom")
	said, err = exec.Command("dciodvfy", filepath.Join(ct, "dicom", "slice-00001.dcm")).CombinedOutput()
	if err != nil || bytes.Contains(said, []byte("Error")) || !bytes.Contains(said, []byte("CTImage")) {
		t.Errorf("a placed CT: %v: %s", err, said)
	}
	again, _ := solve(t, append(args, "--export", "dicom")...)
	if bytes.Equal(Read(t, first), Read(t, filepath.Join(again, "dicom", "slice-00008.dcm"))) {
		t.Error("two series share their UIDs")
	}
	status, _, _ := run(t, append(args, "--out", dir)...)
	if left := Must(filepath.Glob(filepath.Join(dir, "[di][im][ca]*"))); status != 0 || len(left) != 1 {
		t.Errorf("a run with no export left %v", left)
	}
}

func TestAStackIsDeblurredWholeOnlyByABlurThatSpansPlanes(t *testing.T) {
	psf, depth := imaging.GaussianPSF3(1, 1.5)
	b, truth := phantom.Microscopy(phantom.Beads(2).Volume(32, 12), 12, psf, depth, 300, 1)
	file := TIFF(t, b.Image.Pages(12)...)
	for _, blur := range []string{TIFF(t, psf.Pages(depth)...), "gaussian:1,1.5"} {
		dir, s := solve(t, "deblur", file, "--psf", blur)
		if got := imaging.Joined(
			pages(t, dir, "image.tif"),
		); distance(got, truth) > 0.6*distance(b.Image, truth) ||
			len(s.Warnings) > 0 {
			t.Errorf("%s: error %.3f from %.3f; %q", blur, distance(got, truth), distance(b.Image, truth), s.Warnings)
		}
	}
	if dir, s := solve(t, "deblur", file, "--psf", "gaussian:1"); len(pages(t, dir, "image.tif")) != 1 ||
		!says(s.Warnings, "only frame 6") {
		t.Errorf("with a flat blur the warnings are %q", s.Warnings)
	}
	refuses(t, 1, []string{"deblur", file, "--psf", "widefield:1.4,520", "--pitch", "0.0001"}, "--spacing")
}

func TestColoursAreKept(t *testing.T) {
	picture := stdimage.NewRGBA(stdimage.Rect(0, 0, 48, 48))
	blurred, sharp := phantom.Photograph(phantom.Chest().Image(64), imaging.GaussianPSF(2))
	scale := 200 / sharp.Stats().Max
	for i, v := range blurred.Pix {
		picture.Set(i%48, i/48, color.RGBA{R: uint8(scale*float64(v) + 0.5), B: 40, A: 255})
	}
	var file bytes.Buffer
	Check(t, png.Encode(&file, picture))
	dir, _ := solve(t, "deblur", Write(t, "red.png", file.Bytes()), "--psf", "gaussian:2")
	f := Must(imagefile.Open(filepath.Join(dir, "channels.ome.tif")))
	defer func() { Check(t, f.Close()) }()
	red, green, blue := Must(f.Arrays[0].Frame(0)), Must(f.Arrays[1].Frame(0)), Must(f.Arrays[2].Frame(0))
	grey := (red.At(24, 24) + blue.At(24, 24)) / 3
	red.Scale(1 / scale)
	if distance(red, sharp) > 0.8*distance(blurred, sharp) || green.Stats().Max != 0 ||
		math.Abs(blue.Stats().Mean()-40) > 0.5 ||
		math.Abs(float64(image(t, dir).At(24, 24)-grey)) > 0.01 {
		t.Errorf("red is off by %.3f from %.3f; green %+v; blue %+v", distance(red, sharp), distance(blurred, sharp),
			green.Stats(), blue.Stats())
	}
}
