package main

import (
	_ "embed"
	"fmt"
	"io"
	"path/filepath"
	"strconv"
	"strings"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/imaging/metric"
	"fredholm/imaging/phantom"
	"fredholm/internal/base/atomicfile"
)

//go:embed iradon.py
var iradonScript string

func firstFrame(path string) *imaging.Image {
	f := must(imagefile.Open(path))
	defer func() { check(f.Close()) }()
	return must(f.Arrays[0].Frame(0))
}

// lung takes turns among the contenders, so that a busy moment slows all alike.
func lung() {
	const rounds = 5
	sinogram := filepath.Join(data, "ct/lung_sinogram_noisy.png")
	truth := firstFrame(filepath.Join(data, "ct/lung_truth.jpeg"))
	ours := func(flags ...string) func() (run, *imaging.Image) {
		return func() (run, *imaging.Image) {
			return solve(
					append([]string{"ct", sinogram, "--angles", "0:360:closed", "--size", "512"},
						flags...)...), firstFrame(
					out("image.tif"),
				)
		}
	}
	peer := func(method string) func() (run, *imaging.Image) {
		return func() (run, *imaging.Image) {
			path := filepath.Join(scratch, "peer.npy")
			r := execute("/usr/bin/python3", "-c", iradonScript, method, sinogram, path)
			r.SolveSeconds = must(strconv.ParseFloat(strings.TrimSpace(string(r.output)), 64))
			return r, firstFrame(path)
		}
	}
	auto, _ := ours()()
	contenders := []struct {
		name   string
		rounds int
		run    func() (run, *imaging.Image)
	}{
		{"scikit-image `iradon`, ramp", rounds, peer("ramp")}, {"scikit-image `iradon`, Hann", 1, peer("hann")},
		{"scikit-image `iradon_sart`, one pass", 1, peer("sart")},
		{"FBP, ramp", rounds, ours("--method", "fbp", "--filter", "ramp")},
		{"FBP, tuning itself", rounds, ours("--method", "fbp")},
		{"FBP, then TV, tuning itself", 1, ours("--method", "fbp-tv")},
		{"OSEM, filtered, tuning itself", 1, ours("--method", "osem")},
		{"MLEM, tuning itself", 1, ours("--method", "mlem")},
		{"`wgf-sde`", 1, ours("--method", "wgf-sde")},
		{"`wgf` at a given α", rounds, ours("--alpha", fmt.Sprint(auto.Alpha))},
		{"`wgf`, automatic", rounds, ours()}, {"`wgf`, automatic, one core", rounds, ours("--threads", "1")},
	}
	solving := make([][]float64, len(contenders))
	whole := make([][]float64, len(contenders))
	rows := make([]string, len(contenders))
	for round := range rounds {
		for i, c := range contenders {
			if round < c.rounds {
				r, image := c.run()
				scores := must(metric.Compare(image, truth))
				solving[i] = append(solving[i], r.SolveSeconds)
				whole[i] = append(whole[i], r.seconds)
				rows[i] = fmt.Sprintf("| %s | %.1f | %.4f | %.0f", c.name, scores.PSNR, scores.Paper, r.megabytes)
			}
		}
	}
	header("Method", "PSNR, dB", "Paper's metric", "Peak MB", "Solve, s", "Solve ÷ `iradon`",
		"Whole process ÷ `iradon`")
	for i, row := range rows {
		fmt.Printf("%s | %.3f | %.3f | %.2f |\n", row, median(solving[i]), median(solving[i])/median(solving[0]),
			median(whole[i])/median(solving[0]))
	}
	fmt.Printf("\nAll cores are %.2f times as fast as one.\n",
		median(solving[len(rows)-1])/median(solving[len(rows)-2]))
}

func scale() {
	header("Width", "Views", "Slices", "Seconds", "ns for each pixel, view and slice", "Peak MB")
	for _, c := range []struct{ size, views, slices int }{
		{512, 450, 1}, {1024, 900, 1}, {2048, 1800, 1}, {512, 450, 10}, {512, 450, 100},
	} {
		clean := phantom.Chest().Sinogram(imaging.NewGeometry(c.views, c.size, 180), c.size)
		path := filepath.Join(scratch, "scan.tif")
		check(atomicfile.Write(path, func(w io.Writer) error {
			return imagefile.WriteTIFF(w, c.slices, func(i int) (*imaging.Image, error) {
				return phantom.WithCountingNoise(clean, 200*float64(len(clean.Pix)), uint64(i)), nil
			}, 0)
		}))
		r := solve("ct", path, "--angles", "0:180", "--stack", "sinograms")
		fmt.Printf("| %d | %d | %d | %.1f | %.1f | %.0f |\n", c.size, c.views, c.slices, r.seconds,
			1e9*r.seconds/float64(c.size*c.size*c.views*c.slices), r.megabytes)
	}
}
