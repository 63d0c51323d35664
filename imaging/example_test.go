package imaging_test

import (
	"context"
	"fmt"

	"fredholm/imaging"
	"fredholm/imaging/metric"
	"fredholm/imaging/phantom"
)

// A slice from 60 noisy views, with everything chosen from the data.
func ExampleScan_Flow() {
	const size = 128
	head := phantom.Head()
	geometry := imaging.NewGeometry(60, size, 180)
	scan := imaging.Scan{Geometry: geometry, Sinogram: phantom.WithCountingNoise(head.Sinogram(geometry, size), 1e7, 1)}
	result, err := scan.Flow(context.Background(), imaging.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	scores, _ := metric.Compare(result.Image, head.Image(size))
	fmt.Printf("%d×%d, %s, over 30 dB: %t\n", result.Image.Width, result.Image.Height, result.Reason, scores.PSNR > 30)
	// Output: 128×128, converged, over 30 dB: true
}

// Projecting a disc and reconstructing it gives its value back.
func ExampleScan_FBP() {
	disc := phantom.Ellipses{{Value: 2, A: 0.5, B: 0.5}}.Image(64)
	geometry := imaging.NewGeometry(90, 64, 180)
	sinogram, err := imaging.Project(disc, geometry)
	if err != nil {
		fmt.Println(err)
		return
	}
	scan := imaging.Scan{Geometry: geometry, Sinogram: sinogram}
	image, filter, err := scan.FBP(context.Background(), imaging.Filter{Window: imaging.Hann})
	if err != nil {
		fmt.Println(err)
		return
	}
	fmt.Printf("%s: %.1f\n", filter, image.At(32, 32))
	// Output: hann: 2.0
}

// Deblurring needs the image of one point.
func ExampleBlurred_Flow() {
	psf := imaging.GaussianPSF(1.5)
	photograph, truth := phantom.Photograph(phantom.Chest().Image(128), psf)
	noisy := phantom.WithCountingNoise(photograph, 1e8, 1)
	result, err := imaging.Blurred{Image: noisy, PSF: psf}.Flow(context.Background(), imaging.Options{})
	if err != nil {
		fmt.Println(err)
		return
	}
	before, _ := metric.Compare(noisy, truth)
	after, _ := metric.Compare(result.Image, truth)
	fmt.Println("gains over 5 dB:", after.PSNR > before.PSNR+5)
	// Output: gains over 5 dB: true
}
