package imaging_test

import (
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
)

// BenchmarkFlow is a whole automatic run on a scan the size of the paper's.
func BenchmarkFlow(b *testing.B) {
	g := imaging.NewGeometry(512, 729, 360)
	scan := imaging.Scan{
		Geometry: g, Size: 512, Sinogram: phantom.WithCountingNoise(phantom.Chest().Sinogram(g, 512), 3e7, 1),
	}
	for b.Loop() {
		if _, err := scan.Flow(b.Context(), imaging.Options{}); err != nil {
			b.Fatal(err)
		}
	}
}
