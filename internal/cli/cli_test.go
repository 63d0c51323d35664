package cli_test

import (
	"bytes"
	"encoding/json"
	"image/png"
	"math"
	"os"
	"path/filepath"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/internal/cli"
	. "fredholm/internal/dev/testfiles"
)

func run(t *testing.T, args ...string) (status int, stdout, stderr string) {
	var out, messages bytes.Buffer
	status = cli.Program{Version: "9.9", Out: &out, Err: &messages}.Run(t.Context(), args)
	return status, out.String(), messages.String()
}

type summary struct {
	Method, Label, Engine, Angles, Data, Unit string
	StopReason                                string `json:"stop_reason"`
	Alpha, Center, Particles                  float64
	Warnings, Notes                           []string
	Metrics                                   map[string]float64
	Compared                                  []summary
}

// solve runs a command that must succeed, and returns its folder and summary.
func solve(t *testing.T, args ...string) (dir string, s summary) {
	t.Helper()
	dir = filepath.Join(t.TempDir(), "out")
	if status, _, messages := run(t, append(args, "--out", dir)...); status != 0 {
		t.Fatalf("%v: status %d: %s", args, status, messages)
	}
	Check(t, json.Unmarshal(Read(t, filepath.Join(dir, "summary.json")), &s))
	return dir, s
}

// refuses checks that a command ends with the status, and says each of the words.
func refuses(t *testing.T, status int, args []string, words ...string) {
	t.Helper()
	dir := t.TempDir()
	got, _, messages := run(t, append(args, "--out", dir)...)
	for _, w := range words {
		if got != status || !strings.Contains(messages, w) || strings.Contains(messages, "internal fault") {
			t.Errorf("%v: status %d, want %d with %q:\n%s", args, got, status, w, messages)
		}
	}
	if left := Must(os.ReadDir(dir)); len(left) > 0 {
		t.Errorf("%v left %v behind", args, left)
	}
}

func image(t *testing.T, dir string) *imaging.Image {
	return Frames(t, filepath.Join(dir, "image.tif"))[0]
}

func smallScan() (*imaging.Image, imaging.Geometry) {
	g := imaging.NewGeometry(60, 64, 180)
	return phantom.WithCountingNoise(phantom.Head().Sinogram(g, 64), 1e7, 1), g
}

func TestCTWritesItsFolder(t *testing.T) {
	sinogram, g := smallScan()
	dir, s := solve(t, "ct", TIFF(t, sinogram), "--angles", "0:180", "--compare", "fbp,mlem", "--truth",
		TIFF(t, phantom.Head().Image(64)))
	if s.Method != "wgf" || s.StopReason != "converged" || !(s.Alpha > 0) || s.Center != 31.5 || len(s.Warnings) > 0 ||
		len(s.Compared) != 2 || s.Metrics["psnr_db"] <= s.Compared[0].Metrics["psnr_db"] {
		t.Errorf("summary: %+v", s)
	}
	if ratio := Must(imaging.Project(image(t, dir), g)).Stats().Sum / sinogram.Stats().Sum; math.Abs(ratio-1) > 0.01 {
		t.Errorf("projecting the image gives %.3f of the sinogram", ratio)
	}
	if c := Must(png.DecodeConfig(bytes.NewReader(Read(t, filepath.Join(dir, "figure.png"))))); c.Width < 1600 {
		t.Errorf("the figure is %d pixels wide", c.Width)
	}
}

func TestCTRefusals(t *testing.T) {
	sinogram, _ := smallScan()
	scan, blank := TIFF(t, sinogram), imaging.NewImage(32, 32)
	refuses(t, 1, []string{"ct", TIFF(t, blank)}, "scan.tif", "every value is 0")
	blank.Scale(math.NaN())
	refuses(t, 1, []string{"ct", TIFF(t, blank)}, "scan.tif", "NaN")
	refuses(t, 1, []string{"ct", Write(t, "junk.png", "\x00\x01junk")}, "junk.png", "known format")
	refuses(t, 1, []string{"ct", Write(t, "empty.png", "")}, "empty.png", "empty")
	refuses(t, 1, []string{"ct", "absent.tif"}, "absent.tif", "no such file")
	refuses(t, 1, []string{
		"ct", scan, "--angles", Write(t, "angles.txt", "0\n45\n90\n"),
	}, "angles.txt has 3 angles", "60 rows")
	refuses(t, 1, []string{"ct", scan, "--center", "900"}, "off the detector")
	refuses(t, 2, []string{"ct", scan, "--angles", "0:x"}, "--angles", "0:180")
	refuses(t, 2, []string{"ct", scan, "--method", "magic"}, "wgf, wgf-sde, fbp, fbp-tv, mlem or osem")
	refuses(t, 2, []string{"ct", scan, "--size", "-3"}, "--size")
	refuses(t, 2, []string{"ct", scan, "--colour"}, "unknown flag")
	refuses(t, 2, []string{"ct"}, "one FILE")
}

func TestLungScan(t *testing.T) {
	_, s := solve(t, "ct", Shared(t, "ct/lung_sinogram_noisy.png"), "--angles", "0:360:closed", "--size", "512",
		"--truth", Shared(t, "ct/lung_truth.jpeg"))
	if s.Metrics["psnr_db"] < 28.3 || s.Metrics["paper_metric"] > 0.004 || s.Center != 364 {
		t.Errorf("%+v", s)
	}
}

func TestAFitFarFromTheDataIsWarnedOf(t *testing.T) {
	blurred, _ := phantom.Photograph(phantom.Head().Image(96), imaging.GaussianPSF(1))
	path := TIFF(t, phantom.WithCountingNoise(blurred, 1e7, 1))
	for psf, want := range map[string]bool{"gaussian:1": false, "gaussian:3": true} {
		_, s := solve(t, "deblur", path, "--psf", psf)
		if strings.Contains(strings.Join(s.Warnings, ""), "too wide") != want {
			t.Errorf("%s: misfit %.1f, warnings %q", psf, s.Metrics["misfit"], s.Warnings)
		}
	}
}
