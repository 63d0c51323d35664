// Package clinical scores a CT slice as its readers would: by its error in HU, and by
// how well a small lesion can be told from noise. Tests and benchmarks share it.
package clinical

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
)

// Count returns the share of each ray's photons that get through.
func Count(integrals *imaging.Image, photons float64, seed uint64) *imaging.Image {
	shares, src := integrals.Clone(), rand.NewPCG(seed, 5)
	for i, v := range shares.Pix {
		shares.Pix[i] = float32(distuv.Poisson{Lambda: photons * math.Exp(-float64(v)), Src: src}.Rand() / photons)
	}
	return shares
}

// Scan returns the transmission scan that measured these shares.
func Scan(g imaging.Geometry, shares *imaging.Image) imaging.Scan {
	integrals, _ := prepare.MinusLog(shares)
	return imaging.Scan{Geometry: g, Sinogram: integrals, Beam: &imaging.Beam{Shares: shares}}
}

// Body is a known slice.
type Body struct {
	Truth *imaging.Image
	Water float64 // in the image's units
	// Inside is the filled outline above half of water. Soft is −140 to 200 HU, less a
	// rim of two pixels.
	Inside, Soft []bool
}

// NewBody finds the regions of a slice that has air all round it.
func NewBody(truth *imaging.Image, water float64) Body {
	n, width := len(truth.Pix), truth.Width
	b := Body{Truth: truth, Water: water, Inside: make([]bool, n), Soft: make([]bool, n)}
	for i, v := range truth.Pix {
		hu := 1000 * (float64(v)/water - 1)
		b.Inside[i], b.Soft[i] = true, hu > -140 && hu < 200
	}
	for air := []int{0}; len(air) > 0; air = air[1:] {
		if i := air[0]; i >= 0 && i < n && b.Inside[i] && float64(truth.Pix[i]) <= water/2 {
			b.Inside[i] = false
			air = append(air, i-1, i+1, i-width, i+width)
		}
	}
	for range 2 {
		in, eroded := b.Soft, make([]bool, n)
		for i := width; i < n-width; i++ {
			eroded[i] = in[i] && in[i-1] && in[i+1] && in[i-width] && in[i+width]
		}
		b.Soft = eroded
	}
	return b
}

// Error returns an image's RMS error over a region, in HU.
func (b Body) Error(m *imaging.Image, region []bool) float64 {
	var squares, n float64
	for i, in := range region {
		if in {
			d := float64(m.Pix[i] - b.Truth.Pix[i])
			squares += d * d
			n++
		}
	}
	return 1000 * math.Sqrt(squares/n) / b.Water
}
