package main

import (
	"bytes"
	"fmt"
	"io"
	"math"
	"math/rand/v2"
	"os"
	"path/filepath"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/imaging/metric"
	"fredholm/imaging/phantom"
	"fredholm/internal/base/atomicfile"
	"fredholm/internal/base/number"
	"fredholm/internal/dev/clinical"
)

func readPages(path string) (pages []*imaging.Image) {
	f := must(imagefile.Open(path))
	defer func() { check(f.Close()) }()
	for i := range f.Arrays[0].Frames {
		pages = append(pages, must(f.Arrays[0].Frame(i)))
	}
	return pages
}

func writePages(name string, pages []*imaging.Image) string {
	path := filepath.Join(scratch, name)
	check(atomicfile.Write(path, func(w io.Writer) error {
		return imagefile.WriteTIFF(w, len(pages), func(i int) (*imaging.Image, error) { return pages[i], nil }, 0)
	}))
	return path
}

// stacks scores slice 4 of each body when all eight are solved together.
func stacks() {
	header("Body, photons a ray", "Slices alone", "Together")
	for _, c := range []struct {
		name           string
		water, photons float64
	}{
		{"abdomen", 0.03906, 1e5}, {"abdomen", 0.03906, 1e4}, {"shoulders", 0.02727, 3e4},
		{"shoulders", 0.02727, 3e3}, {"chest", 0.02813, 3e4}, {"chest", 0.02813, 3e3},
	} {
		views := readPages(filepath.Join(data, "lowdose", c.name+"_integrals.tif"))
		file := writePages("counts.tif", clinical.Count(imaging.Joined(views), c.photons, 1).Pages(len(views)))
		body := readPatient(c.name, c.water)
		fmt.Printf("| %s, %.0e |", c.name, c.photons)
		for _, shared := range []string{"off", "on"} {
			solve("ct", file, "--angles", "0:180", "--open-beam", "1", "--neighbours", shared)
			m := readPages(out("image.tif"))[4]
			fmt.Printf(" %.1f / %.1f |", body.Error(m, body.Inside), body.Error(m, body.Soft))
		}
		fmt.Println()
	}
}

// plastimatch runs its FDK, and returns the volume in our order.
func plastimatch(frames []*imaging.Image) (run, *imaging.Image) {
	n, dir, result := frames[0].Width, filepath.Join(scratch, "drr"), filepath.Join(scratch, "fdk.mha")
	check(os.Mkdir(dir, 0o700))
	execute("plastimatch", "drr", "-G", "-a", fmt.Sprint(len(frames)), "-N", "1", "-r", fmt.Sprint(n, n),
		"-z", fmt.Sprint(1.5*float64(n), 1.5*float64(n)), "--sad", "1000", "--sid", "1500", "-t", "pfm", "-O", dir+"/p")
	for view, frame := range frames { // its gantry turns the other way
		view = (len(frames) - view) % len(frames)
		head := fmt.Appendf(nil, "Pf\n%d %d\n-1\n", n, n)
		check(
			os.WriteFile(fmt.Sprintf("%s/p%04d.pfm", dir, view),
				bytes.Join([][]byte{head, number.Bytes(frame.Pix)}, nil), 0o600),
		)
	}
	cube := fmt.Sprint(n, n, n)
	r := execute("plastimatch", "fdk", "-I", dir, "-O", result, "-r", cube, "-z", cube)
	theirs, ours := readPages(result), imaging.NewImage(n, n*n)
	for i := range ours.Pix {
		ours.Pix[i] = theirs[n-1-i/n/n].At(i/n%n, i%n)
	}
	return r, ours
}

// countsFolder stores each frame as a detector would, so that it must be repaired and its logarithm taken.
func countsFolder(frames []*imaging.Image) string {
	const openBeam = 40_000
	check(os.Mkdir(filepath.Join(scratch, "frames"), 0o700))
	for view, frame := range frames {
		counts := frame.Clone()
		for i, v := range counts.Pix {
			counts.Pix[i] = float32(math.Round(openBeam * math.Exp(-float64(v))))
		}
		writePages(fmt.Sprintf("frames/%04d.tif", view), []*imaging.Image{counts})
	}
	return filepath.Join(scratch, "frames")
}

func cone() {
	const size, views, photons = 256, 360, 3000
	g, balls, frames := imaging.NewGeometry(views, size, 360), phantom.Marbles(), imaging.NewImage(size, size*views).
		Pages(views)
	g.Source = 1000
	for row := range size {
		sinogram := balls.Sinogram(g, size, float64(row)-(size-1)/2.0)
		sinogram.Scale(3.0 / size)
		sinogram = phantom.WithPhotonNoise(sinogram, photons, uint64(row))
		for view, frame := range frames {
			copy(frame.Row(row), sinogram.Row(view))
		}
	}
	truth, file := balls.Volume(size, size), writePages("cone.tif", frames)
	peer, theirs := plastimatch(frames)
	header("Method", "PSNR, dB", "Whole process, s", "÷ Plastimatch's", "Peak MB")
	fmt.Printf("| `plastimatch fdk` | | %.1f | 1.00 | %.0f |\n", peer.seconds, peer.megabytes)
	scan := []string{"ct", file, "--cone", "1000,1500,1.5", "--angles", "0:360"}
	fdk := func(f imaging.Filter) []string {
		return []string{"--method", "fbp", "--filter", string(f.Window), "--cutoff", fmt.Sprint(f.Cutoff)}
	}
	filter, _ := clinical.BestFilter(func(f imaging.Filter) float64 {
		solve(slices.Concat(scan, fdk(f))...)
		return -psnr(imaging.Joined(readPages(out("image.tif"))), truth)
	})
	folder := solve("ct", countsFolder(frames), "--cone", "1000,1500,1.5", "--angles", "0:360", "--method", "fbp")
	fmt.Printf("| FDK, from a folder of raw frames | | %.1f | %.2f | %.0f |\n",
		folder.seconds, folder.seconds/peer.seconds, folder.megabytes)
	var ours []float64
	for i, c := range []struct {
		name  string
		flags []string
	}{
		{"FDK, ramp", []string{"--method", "fbp", "--filter", "ramp"}},
		{"FDK, tuning itself", []string{"--method", "fbp"}},
		{fmt.Sprintf("FDK at its best (%s)", filter), fdk(filter)},
		{"Default", nil},
	} {
		r := solve(slices.Concat(scan, c.flags)...)
		got := imaging.Joined(readPages(out("image.tif")))
		fmt.Printf("| %s | %.1f | %.1f | %.2f | %.0f |\n", c.name, must(metric.Compare(got, truth)).PSNR, r.seconds,
			r.seconds/peer.seconds, r.megabytes)
		if i == 0 {
			ours = blocks(got, size)
		}
	}
	other, exact := blocks(theirs, size), blocks(truth, size)
	fmt.Printf(
		"\nIn blocks of 4³ voxels, the two FDKs correlate at %.3f. With the truth, ours does at %.3f and theirs at %.3f.\n",
		stat.Correlation(ours, other, nil),
		stat.Correlation(ours, exact, nil),
		stat.Correlation(other, exact, nil),
	)
}

// blocks adds up the middle of a cube. Plastimatch takes the nearest pixel, so its noise differs voxel by voxel.
func blocks(cube *imaging.Image, n int) []float64 {
	const side = 4
	from, count := n/side/6, n/side*2/3
	sums := make([]float64, count*count*count)
	for i, v := range cube.Pix {
		if x, y, z := i%n/side-from, i/n%n/side-from, i/n/n/side-from; min(x, y, z) >= 0 && max(x, y, z) < count {
			sums[(z*count+y)*count+x] += float64(v)
		}
	}
	return sums
}

// filaments are threads about two voxels thick, each a wandering chain of balls.
func filaments() (chains phantom.Balls) {
	const stride = 0.02
	rng := rand.New(rand.NewPCG(3, 4))
	for range 8 {
		b := phantom.Ball{Value: 1, X: rng.Float64() - 0.5, Y: rng.Float64() - 0.5, Z: rng.Float64()/2 - 0.25, R: 0.04}
		heading, climb := 2*math.Pi*rng.Float64(), 0.6*rng.Float64()-0.3
		for range 60 {
			heading += 0.08 * rng.NormFloat64()
			b.X, b.Y, b.Z = b.X+stride*math.Cos(heading), b.Y+stride*math.Sin(heading), b.Z+stride*climb
			chains = append(chains, b)
		}
	}
	return chains
}

func zStacks() {
	const size, depth = 56, 32
	gaussian, gaussianDepth := imaging.GaussianPSF3(1.3, 2.2)
	widefield, widefieldDepth, err := imaging.Microscope{
		Aperture:   1.3,
		Index:      1.515,
		Wavelength: 0.52,
		Pitch:      0.08,
		Spacing:    0.2,
	}.PSF(
		depth - 1,
	)
	check(err)
	var shells phantom.Balls
	for _, b := range phantom.Beads(5)[:8] {
		b.R += 0.15
		shells = append(shells, b, phantom.Ball{Value: -0.8 * b.Value, X: b.X, Y: b.Y, Z: b.Z, R: b.R - 0.06})
	}
	soft, softDepth := imaging.GaussianPSF3(2, 2)
	blobs, _ := phantom.Microscopy(phantom.Beads(4).Volume(size, depth), depth, soft, softDepth, 1e9, 1)
	header("Specimen", "Gaussian, 20 counts at most", "500", "Widefield, 20", "500")
	for i, specimen := range []*imaging.Image{
		phantom.Beads(3).Volume(size, depth), shells.Volume(size, depth), blobs.Image, filaments().Volume(size, depth),
	} {
		fmt.Printf("| %s |", []string{"Beads", "Hollow cells", "Smooth blobs", "Filaments"}[i])
		for k, psf := range []*imaging.Image{gaussian, gaussian, widefield, widefield} {
			b, truth := phantom.Microscopy(specimen, depth, psf, []int{gaussianDepth, widefieldDepth}[k/2],
				[]float64{20, 500}[k%2], 1)
			best := bestLucy(b.RichardsonLucy, truth)
			fmt.Printf(" %+.1f |", psnr(must(b.Flow(ctx, blended)).Image, truth)-best)
		}
		fmt.Println()
	}
}

// bars is a published stack, with its blur and its truth.
func bars() {
	stem := filepath.Join(data, "zstack", "bars")
	r := solve("deblur", stem+".tif", "--psf", stem+"_psf.tif", "--truth", stem+"_truth.tif")
	fmt.Printf("The default reaches %.1f dB in %.0f s.\n", r.Metrics["psnr_db"], r.seconds)
	blurred, psf := readPages(stem+".tif"), readPages(stem+"_psf.tif")
	truth := imaging.Joined(readPages(stem + "_truth.tif"))
	b := imaging.BlurredStack{
		Image: imaging.Joined(blurred), Depth: len(blurred), PSF: imaging.Joined(psf), PSFDepth: len(psf),
	}
	least, iterations := bestUpdate(b.RichardsonLucy, 0, truth.Width, lessPSNR(truth))
	fmt.Printf("Richardson–Lucy at its best reaches %.1f dB, in %d iterations.\n", -least, iterations)
}
