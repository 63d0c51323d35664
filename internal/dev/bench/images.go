package main

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/imaging/metric"
	"fredholm/imaging/phantom"
)

const size = 256

func psnr(m, truth *imaging.Image) float64 { return must(metric.Compare(m, truth)).PSNR }

func phantoms() {
	doses := []float64{1e5, 1e6, 1e7, 1e8, 1e10}
	fine := phantom.Textured(3*size, 1)
	header("Object", "Views", "1e5 counts", "1e6", "1e7", "1e8", "1e10")
	for _, object := range []struct {
		name  string
		truth *imaging.Image
		scan  func(imaging.Geometry, int) *imaging.Image
	}{
		{"Head", phantom.Head().Image(size), phantom.Head().Sinogram},
		{"Chest", phantom.Chest().Image(size), phantom.Chest().Sinogram},
		{
			"Textured", phantom.Shrink(fine, 3),
			func(g imaging.Geometry, _ int) *imaging.Image { return phantom.Scan(fine, 3, g) },
		},
	} {
		for _, views := range []int{30, 180, 720} {
			g := imaging.NewGeometry(views, size, 180)
			clean := object.scan(g, size)
			fmt.Printf("| %s | %d |", object.name, views)
			for _, counts := range doses {
				scan := imaging.Scan{Geometry: g, Sinogram: phantom.WithCountingNoise(clean, counts, 11)}
				rival := -bestFBP(scan, lessPSNR(object.truth)).err
				fmt.Printf(" %+.1f |", psnr(byDefault.reconstruct(scan), object.truth)-rival)
			}
			fmt.Println()
		}
	}
}

func uncertainty() {
	const repeats = 16
	g := imaging.NewGeometry(120, 128, 180)
	header("Object", "Counts", "Map ÷ real SD", "Their correlation", "Truth within ±1.645 SD")
	for i, object := range []phantom.Ellipses{phantom.Head(), phantom.Chest()} {
		for _, counts := range []float64{1e6, 1e7} {
			scan := func(seed uint64) imaging.Scan {
				return imaging.Scan{
					Geometry: g, Sinogram: phantom.WithCountingNoise(object.Sinogram(g, 128), counts, seed),
				}
			}
			first := must(scan(0).Flow(ctx, blended))
			truth := object.Image(128)
			sds := must(scan(0).Uncertainty(ctx, first, blended, nil))
			values := make([][]float64, len(truth.Pix))
			for seed := range uint64(repeats) {
				for p, v := range must(scan(seed+1).Flow(ctx, blended)).Image.Pix {
					values[p] = append(values[p], float64(v))
				}
			}
			var claimed, actual []float64
			covered := 0.0
			for p, t := range truth.Pix {
				if sd := float64(sds.Pix[p]); t > 0.01 {
					claimed = append(claimed, sd)
					actual = append(actual, stat.StdDev(values[p], nil))
					if math.Abs(float64(first.Image.Pix[p]-t)) < 1.645*sd {
						covered++
					}
				}
			}
			fmt.Printf("| %s | %.0e | %.2f | %.2f | %.0f%% |\n", []string{"Head", "Chest"}[i], counts,
				floats.Norm(claimed, 2)/floats.Norm(actual, 2), stat.Correlation(claimed, actual, nil),
				100*covered/float64(len(claimed)))
		}
	}
}

func deblur() {
	scenes := []*imaging.Image{
		phantom.Cells(1).Image(size), phantom.Chest().Image(size), phantom.Textured(400, 1).Centred(size, size),
	}
	names := []string{"Cells", "Chest", "Textured"}
	if data != "" {
		scenes = append(scenes, phantom.Shrink(firstFrame(data+"/ct/lung_truth.jpeg"), 2))
		names = append(names, "Lung slice")
	}
	// These come with scikit-image, which the other parts need too.
	for _, name := range []string{"camera", "coins"} {
		scenes = append(scenes,
			firstFrame("/usr/lib/python3/dist-packages/skimage/data/"+name+".png").Centred(size, size))
		names = append(names, "scikit-image's "+name)
	}
	header("Image", "Gaussian, 100 counts a pixel", "1,000", "10,000", "Motion, 100", "1,000", "10,000")
	for i, scene := range scenes {
		fmt.Printf("| %s |", names[i])
		for _, psf := range []*imaging.Image{imaging.GaussianPSF(2), imaging.MotionPSF(13, 30)} {
			for _, counts := range []float64{100, 1000, 10_000} {
				clean, truth := phantom.Photograph(scene, psf)
				b := imaging.Blurred{
					Image: phantom.WithCountingNoise(clean, counts*float64(len(clean.Pix)), 11), PSF: psf,
				}
				fmt.Printf(" %+.1f |",
					psnr(must(b.Flow(ctx, blended)).Image, truth)-bestLucy(b.RichardsonLucy, truth))
			}
		}
		fmt.Println()
	}
}
