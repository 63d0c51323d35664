package cli_test

import (
	"encoding/json"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/export"
)

func TestANewRunRemovesOnlyTheResultsOfTheOld(t *testing.T) {
	dir, _ := solve(t, "density", Write(t, "x.csv", sampleTable(200)), "--column", "x", "--error", "normal:0.04")
	Check(t, os.WriteFile(filepath.Join(dir, "incidence.csv"), []byte("mine"), 0o600))
	sinogram, _ := smallScan()
	again := []string{"ct", TIFF(t, sinogram), "--method", "fbp", "--out", dir}
	release := Must(Must(export.NewFolder(dir, nil)).Claim())
	if status, _, said := run(t, again...); status != 1 || !strings.Contains(said, "another run is writing") {
		t.Errorf("beside another run: status %d, %s", status, said)
	}
	release()
	_, _, said := run(t, again...)
	var names []string
	for _, e := range Must(os.ReadDir(dir)) {
		names = append(names, e.Name())
	}
	if !strings.Contains(said, "earlier run") ||
		!slices.Equal(names, []string{"figure.png", "image.tif", "incidence.csv", "study.fredholm", "summary.json"}) {
		t.Errorf("the folder holds %v, after: %s", names, said)
	}
}

func TestATallStackOfARodIsTakenForProjections(t *testing.T) {
	sinogram, _ := smallScan()
	var frames []*imaging.Image
	for view := range sinogram.Height {
		frames = append(frames,
			&imaging.Image{Width: sinogram.Width, Height: 150, Pix: slices.Repeat(sinogram.Row(view), 150)})
	}
	dir, _ := solve(t, "ct", TIFF(t, frames...), "--method", "fbp", "--slices", "0:1")
	var got struct{ Stack string }
	if Check(t, json.Unmarshal(Read(t, filepath.Join(dir, "summary.json")), &got)); got.Stack != "projections" {
		t.Errorf("it was taken for %s", got.Stack)
	}
}

func TestRealScansNeedNoFlags(t *testing.T) {
	for name, want := range map[string]string{"ct/denture": "0:25", "ct/k11_diad": "3001 uneven", "spect/input.hs": "180:-180"} {
		if _, s := solve(t, "ct", Shared(t, name), "--slices", "0:1"); !strings.HasPrefix(s.Angles, want) {
			t.Errorf("%s has the angles %s", name, s.Angles)
		}
	}
}
