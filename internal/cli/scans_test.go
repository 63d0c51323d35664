package cli_test

import (
	"encoding/json"
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"
	"strconv"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/metric"
	"fredholm/imaging/phantom"
	"fredholm/internal/base/table"
	"fredholm/internal/dev/clinical"
	. "fredholm/internal/dev/testfiles"
)

func TestInspectMatchesThePublishedValues(t *testing.T) {
	expected := Must(table.Read(Shared(t, "formats/expected.tsv"), ""))
	for row := range expected.Len() {
		name := expected.Cell(row, 0)
		status, out, messages := run(t, "inspect", Shared(t, "formats/"+name))
		if expected.Cell(row, 1) == "0" {
			if status != 1 || !strings.Contains(messages, "no pixels") {
				t.Errorf("%s: status %d, %s", name, status, messages)
			}
			continue
		}
		var got struct{ Frames, Rows, Cols, Min, Max, Mean float64 }
		Check(t, json.Unmarshal([]byte(out), &got))
		for i, v := range []float64{got.Frames, got.Rows, got.Cols, got.Min, got.Max, got.Mean} {
			want := Must(strconv.ParseFloat(expected.Cell(row, i+1), 64))
			if math.Abs(v-want) > 1e-6*max(1, math.Abs(want)) {
				t.Errorf("%s: %s is %.9g, want %.9g", name, expected.Header[i+1], v, want)
			}
		}
	}
}

func TestRealScansFindTheirAxes(t *testing.T) {
	for name, want := range map[string]float64{
		"tooth.h5": 295.9, "sinogram_360_neutron_image.tif": 244.9, "htc2022_ta_full.mat": 279.4,
	} {
		if _, s := solve(t, "ct", Shared(t, "ct/"+name), "--method", "fbp"); math.Abs(s.Center-want) > 0.5 {
			t.Errorf("%s: axis %.2f, want %.1f", name, s.Center, want)
		}
	}
}

func TestNeutronScansDeadPixelsAreFound(t *testing.T) {
	_, s := solve(t, "ct", Shared(t, "ct/sinogram_360_neutron_image.tif"), "--method", "fbp")
	if s.Angles != "0:360:closed" || !strings.Contains(fmt.Sprint(s.Notes), ": 314 and 346.") {
		t.Errorf("%+v", s)
	}
}

func TestHelsinkiDisc(t *testing.T) {
	path := Shared(t, "ct/htc2022_ta_full.mat")
	dir, _ := solve(t, "ct", path, "--size", "512", "--hardening", "off") // as the published image is
	full := image(t, dir)
	plastic := slices.DeleteFunc(slices.Sorted(slices.Values(full.Pix)), func(v float32) bool { return v < 0.02 })
	published := Frames(t, Shared(t, "ct/htc2022_ta_full_recon_fbp.mat"))[0]
	level := plastic[len(plastic)/2]
	match := Must(metric.Compare(full, published)).PSNR
	if math.Abs(float64(level)/0.0325-1) > 0.05 || match < 25 {
		t.Errorf("the disc reads %.4f per mm, and matches the published image to %.1f dB", level, match)
	}
	dir, _ = solve(t, "ct", path, "--size", "512", "--method", "fbp", "--hardening", "off") // it cannot favour the flow
	sinogram := Frames(t, path)[0]
	truth := filepath.Join(dir, "image.tif")
	for _, c := range []struct {
		angles      string
		every, rows int
	}{{"0:360", 12, 60}, {"0:90:closed", 1, 181}} {
		part := imaging.NewImage(sinogram.Width, c.rows)
		for y := range c.rows {
			copy(part.Row(y), sinogram.Row(y*c.every))
		}
		args := []string{
			"ct", TIFF(t, part), "--angles", c.angles, "--fan", "410.66,553.74,0.2", "--size", "512", "--truth", truth,
			"--hardening", "off",
		}
		_, s := solve(t, append(args, "--compare", "fbp")...)
		flow := s.Metrics["psnr_db"]
		fbp := s.Compared[0].Metrics["psnr_db"]
		filter, least := clinical.BestFilter(func(f imaging.Filter) float64 {
			_, s := solve(t,
				append(args, "--method", "fbp", "--filter", string(f.Window), "--cutoff", fmt.Sprint(f.Cutoff))...)
			return -s.Metrics["psnr_db"]
		})
		t.Logf("%d views over %s: the default %.1f dB, FBP %.1f dB tuning itself and %.1f at its best (%s)",
			c.rows, c.angles, flow, fbp, -least, filter)
		if flow < max(fbp, -least)+2.5 {
			t.Error("the default is not clearly closer")
		}
	}
}

// rawScan is the head phantom as a real detector would give it: off centre, as
// intensity over a dark level, with uneven gain and a dead column.
func rawScan() (scan, flat, dark, truth *imaging.Image) {
	const bins = 160
	g := imaging.NewGeometry(180, bins, 180)
	rng := rand.New(rand.NewPCG(1, 1))
	g.Center = 88.3
	truth = phantom.Head().Image(128).Centred(bins, bins)
	scan = phantom.Head().Sinogram(g, 128)
	truth.Scale(0.03)
	scan.Scale(0.03)
	scan = phantom.WithPhotonNoise(scan, 5e4, 1)
	flat = imaging.NewImage(bins, 1)
	dark = imaging.NewImage(bins, 1)
	for x := range bins {
		gain := 1000 * (1 + 0.1*rng.NormFloat64())
		drift := 1 + 0.01*rng.NormFloat64()
		flat.Pix[x], dark.Pix[x] = float32(100+gain), 100
		for y := range scan.Height {
			scan.Row(y)[x] = float32(100 + gain*drift*math.Exp(-float64(scan.At(x, y))))
			if x == 60 {
				scan.Row(y)[x] = 300
			}
		}
	}
	return scan, flat, dark, truth
}

func TestRawScanIsPreparedStepByStep(t *testing.T) {
	scan, flat, dark, truth := rawScan()
	args := []string{
		"ct", TIFF(t, scan), "--angles", "0:3.14159", "--flat", TIFF(t, flat), "--dark", TIFF(t, dark),
		"--truth", TIFF(t, truth),
	}
	dir, s := solve(t, args...)
	told := strings.Join(slices.Concat(s.Notes, s.Warnings), " ")
	scale := image(t, dir).Stats().Sum / truth.Stats().Sum
	if s.Data != "transmission" || math.Abs(s.Center-88.3) > 0.5 || math.Abs(scale-1) > 0.05 ||
		!strings.Contains(told, "left out: 60.") ||
		!strings.Contains(told, "radians") {
		t.Errorf("scale %.3f, %+v", scale, s)
	}
	for _, step := range []string{"--stripes", "--repair"} {
		_, without := solve(t, append(args, step, "off")...)
		t.Logf("%.1f dB, and %.1f without %s", s.Metrics["psnr_db"], without.Metrics["psnr_db"], step)
		if without.Metrics["psnr_db"] >= s.Metrics["psnr_db"] {
			t.Errorf("%s does not help", step)
		}
	}
}

func TestFanDirectionAndScaleComeOutRight(t *testing.T) {
	g := imaging.NewGeometry(240, 140, -360)
	g.Source = 300 / 0.25 / 4 // 300 mm from the axis, where the pitch is 1 mm
	sinogram := phantom.WithCountingNoise(phantom.Head().Sinogram(g, 128), 1e8, 1)
	dir, s := solve(t, "ct", TIFF(t, sinogram), "--angles", "0:360", "--fan", "600,1200,4", "--size", "128",
		"--truth", TIFF(t, phantom.Head().Image(128)))
	value := image(t, dir).At(64, 90)
	if s.Metrics["psnr_db"] < 30 || math.Abs(float64(value)/0.1-1) > 0.05 { // 0.2 per pixel of 2 mm
		t.Errorf("%.1f dB, and %.4f per mm where the object is 0.1", s.Metrics["psnr_db"], value)
	}
}

func TestObjectWiderThanTheDetector(t *testing.T) {
	g := imaging.NewGeometry(180, 96, 180)
	object := phantom.Ellipses{{Value: 1, A: 0.9, B: 0.8}, {Value: 0.5, X: 0.2, A: 0.15, B: 0.1}}
	dir, s := solve(t, "ct", TIFF(t, phantom.WithCountingNoise(object.Sinogram(g, 160), 1e8, 1)), "--angles", "0:180")
	m := image(t, dir)
	if math.Abs(float64(m.At(30, 48))-1) > 0.15 || math.Abs(float64(m.At(5, 48))-1) > 0.2 ||
		!strings.Contains(fmt.Sprint(s.Warnings), "wider") {
		t.Errorf("%.2f inside and %.2f at the rim, want 1: %v", m.At(30, 48), m.At(5, 48), s.Warnings)
	}
}

func TestEmissionWithBackgroundAndGaps(t *testing.T) {
	g := imaging.NewGeometry(120, 96, 180)
	object := phantom.Ellipses{{Value: 0.4, A: 0.6, B: 0.5}, {Value: 0.4, X: 0.2, A: 0.2, B: 0.2}}
	means, flat := object.Sinogram(g, 96), imaging.NewImage(96, 120)
	for i := range means.Pix {
		means.Pix[i], flat.Pix[i] = means.Pix[i]+4, 4
	}
	counts := phantom.WithCountingNoise(means, means.Stats().Sum, 1)
	delays := phantom.WithCountingNoise(flat, flat.Stats().Sum, 2)
	for i := range counts.Pix {
		if (i/96+i%96/2)%9 == 0 {
			counts.Pix[i], delays.Pix[i] = 0, 0
		}
	}
	dir, s := solve(t, "ct", TIFF(t, counts), "--angles", "0:180", "--background", TIFF(t, delays))
	total := image(t, dir).Stats().Sum / object.Image(96).Stats().Sum
	if math.Abs(total-1) > 0.04 || !strings.Contains(fmt.Sprint(s.Notes), "zeros in the gaps") {
		t.Errorf("the activity is %.3f of the truth: %v", total, s.Notes)
	}
}

func TestDeblurWritesItsFolder(t *testing.T) {
	psf := imaging.MotionPSF(9, 30)
	blurred, truth := phantom.Photograph(phantom.Cells(1).Image(128), psf)
	args := []string{
		"deblur", TIFF(t, phantom.WithCountingNoise(blurred, 1e7, 1)), "--truth", TIFF(t, truth), "--compare",
		"rl",
	}
	for _, blur := range []string{"motion:9,30", TIFF(t, psf)} {
		dir, s := solve(t, append(args, "--psf", blur)...)
		if s.Metrics["psnr_db"] < s.Compared[0].Metrics["psnr_db"]+0.5 || image(t, dir).Width != truth.Width {
			t.Errorf("%s: %v against %v", blur, s.Metrics, s.Compared[0].Metrics)
		}
	}
	refuses(t, 2, args, "--psf")
	refuses(t, 2, append(args, "--psf", "gaussian:-1"), "gaussian:SD")
}
