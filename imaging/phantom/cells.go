package phantom

import (
	"math"
	"math/rand/v2"

	"fredholm/imaging"
)

// Cells is a microscope's field of cells with nuclei and granules, among thin
// fibres. It runs past the frame on every side.
func Cells(seed uint64) Ellipses {
	rng := rand.New(rand.NewPCG(seed, 4))
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	es := Ellipses{{0.08, 0, 0, 2, 2, 0}}
	for range 14 {
		es = append(es, Ellipse{
			between(0.1, 0.25), between(-1, 1), between(-1, 1), between(0.3, 0.7), 0.006, between(0, 180),
		})
	}
	for i := range 16 {
		x := -0.84 + 0.56*float64(i%4) + between(-0.1, 0.1)
		y := -0.84 + 0.56*float64(i/4) + between(-0.1, 0.1)
		r := between(0.14, 0.24)
		flat, turn := between(0.65, 0.95), between(0, 180)
		es = append(es, Ellipse{0.45, x, y, r, flat * r, turn}, Ellipse{-0.27, x, y, r - 0.016, flat*r - 0.016, turn},
			Ellipse{between(0.2, 0.4), x + 0.1*r, y, 0.3 * r, 0.25 * r, -turn})
		for range 7 {
			sin, cos := math.Sincos(between(0, 2*math.Pi))
			size := between(0.008, 0.016)
			es = append(es, Ellipse{0.4, x + 0.72*flat*r*cos, y + 0.72*flat*r*sin, size, size, 0})
		}
	}
	return es
}

// Photograph returns the middle of a scene blurred by a point-spread function
// with odd sides, and that middle unblurred. It sums the blur directly.
func Photograph(scene, psf *imaging.Image) (blurred, truth *imaging.Image) {
	blurred = imaging.NewImage(scene.Width-psf.Width+1, scene.Height-psf.Height+1)
	for i, weight := range psf.Pix {
		for y := range blurred.Height {
			out := blurred.Row(y)
			for x, v := range scene.Row(y + psf.Height - 1 - i/psf.Width)[psf.Width-1-i%psf.Width:][:len(out)] {
				out[x] += weight * v
			}
		}
	}
	return blurred, scene.Centred(blurred.Width, blurred.Height)
}
