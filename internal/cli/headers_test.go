package cli_test

import (
	"math"
	"os"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
)

func TestALeaningAxisIsRefusedUnlessTheGeometryIsGiven(t *testing.T) {
	frames, _ := coneFrames(phantom.Marbles(), 24, 36, 360, 2000)
	for _, frame := range frames {
		for i, v := range frame.Pix {
			frame.Pix[i] = float32(1000 * math.Exp(-float64(v)))
		}
	}
	path := TIFF(t, frames...)
	const log = "SrcToObject=60\nSrcToDetector=120\nDetectorPixelSizeX=1\nAngularStep=10\nObjectTilt=30\n"
	Check(t, os.WriteFile(strings.TrimSuffix(path, ".tif")+".xtekct", []byte(log), 0o600))
	args := []string{"ct", path, "--method", "fbp"}
	refuses(t, 1, append(args, "--out", t.TempDir()), "leans 30°", "ObjectTilt", "--cone")
	if _, s := solve(t, append(args, "--cone", "60,120,1")...); !says(s.Warnings, "ObjectTilt") {
		t.Errorf("the warnings are %q", s.Warnings)
	}
}

func TestAScanAndItsBlankMayLieOnTheirSide(t *testing.T) {
	scan, _ := smallScan()
	scan.Scale(2 / scan.Stats().Max)
	blank := imaging.NewImage(scan.Width, scan.Height)
	for i, v := range scan.Pix {
		blank.Pix[i] = float32(1000 + i%scan.Width%5*40)
		scan.Pix[i] = blank.Pix[i] * float32(math.Exp(-float64(v)))
	}
	with := func(scan, blank *imaging.Image, flags ...string) (*imaging.Image, summary) {
		args := []string{"ct", TIFF(t, scan), "--flat", TIFF(t, blank), "--angles", "0:180", "--method", "fbp"}
		dir, s := solve(t, append(args, flags...)...)
		return image(t, dir), s
	}
	want, _ := with(scan, blank)
	for _, c := range []struct {
		blank *imaging.Image
		flags []string
	}{{blank.Transposed(), nil}, {blank.Transposed(), []string{"--transpose"}}, {blank, []string{"--transpose"}}} {
		got, s := with(scan.Transposed(), c.blank, c.flags...)
		if len(got.Pix) != len(want.Pix) || distance(got, want) > 1e-4 ||
			says(s.Warnings, "on its side") != (c.flags == nil) {
			t.Errorf("%v gives another image, or the warnings %q", c.flags, s.Warnings)
		}
	}
}
