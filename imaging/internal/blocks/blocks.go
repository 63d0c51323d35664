// Package blocks removes noise from an image or a volume by shrinking the cosine transforms of
// overlapping blocks, as in Yu and Sapiro (Image Process. On Line 1, 2011). A pattern that repeats
// within a block gathers in a few coefficients, so it survives where it is fainter than the noise.
//
// The noise needs no model. It is given as a picture of noise like the image's own, whose
// transforms tell each coefficient's variance from place to place.
package blocks

import (
	"context"

	"fredholm/internal/base/simd"
)

// Shape is that of a volume, which is stored by rows and then by planes. An image has the Depth 1.
type Shape struct{ Width, Height, Depth int }

// Noise describes a volume's.
type Noise struct {
	// Picture has the volume's shape.
	Picture []float32
	// Factor multiplies its variance.
	Factor float64
	// Streaked says that the picture also has streaks from too few views, which the volume lacks.
	Streaked bool
}

// design is the blocks' sides and steps along x, y and z. The noise is measured in blocks that
// are noiseStep apart, and averaged over those within reach of each. All are empirical.
type design struct {
	side, step, noiseStep [3]int
	reach                 int
}

var (
	inImage  = design{[3]int{32, 32, 1}, [3]int{8, 8, 1}, [3]int{16, 16, 1}, 2}
	inVolume = design{[3]int{8, 8, 8}, [3]int{4, 4, 4}, [3]int{8, 8, 8}, 1}
)

// threshold is in SDs of the noise. A coefficient under it is left out of the first estimate.
const threshold = 3.1

// Filter returns the volume with less noise. Thresholding gives a first estimate s of each
// coefficient, and the Wiener gain s²/(s² + variance) the second. Stopped, it returns rubbish.
// thorough has an image's blocks overlap four times as much, for up to a twentieth less error.
func Filter(ctx context.Context, volume []float32, s Shape, noise Noise, thorough bool) []float32 {
	d := inImage
	if s.Depth > 1 {
		d = inVolume
	} else if thorough {
		d.step[0], d.step[1] = d.step[0]/2, d.step[1]/2
	}
	// Values are kept near 1, so that their squares fit a float32.
	var largest float32 = 1e-30
	for i, v := range volume {
		largest = max(largest, v, -v, noise.Picture[i])
	}
	l, variances := newLayout(s, d.side, d.step), measure(ctx, s, d, noise, 1/largest)
	shrinking := func(shrink func(blocks [][]float32, variance []float32) (kept float32)) visitor {
		return func(at place, blocks [][]float32) float32 {
			variance, total := variances.near(l, at)
			mean := blocks[0][0]
			kept := shrink(blocks, variance)
			blocks[0][0] = mean
			// A block that keeps less of its noise counts for more.
			return 1 / (kept/total + 1/float32(len(variance)))
		}
	}
	first := l.newSweep(1/largest, shrinking(func(blocks [][]float32, variance []float32) float32 {
		return simd.Threshold(blocks[0], variance, threshold*threshold)
	}), volume).rebuild(ctx)
	return l.newSweep(1/largest, shrinking(func(blocks [][]float32, variance []float32) float32 {
		return simd.Wiener(blocks[0], blocks[1], variance)
	}), volume, first).rebuild(ctx)
}
