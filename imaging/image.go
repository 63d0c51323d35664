// Package imaging holds images and scans: geometry, projectors, filtered back
// projection, and the reconstruction of a slice or a blurred image with the
// solver.
package imaging

import (
	"math"

	"fredholm/internal/base/number"
)

// Image is a grey image, or a sinogram with one row for each angle. Pix holds
// the rows from the top down.
type Image struct {
	Width, Height int
	Pix           []float32
}

// NewImage returns an image of zeros.
func NewImage(width, height int) *Image {
	return &Image{width, height, make([]float32, width*height)}
}

// Row returns row y, sharing the image's memory.
func (m *Image) Row(y int) []float32 { return m.Pix[y*m.Width : (y+1)*m.Width] }

// At returns the value in column x of row y.
func (m *Image) At(x, y int) float32 { return m.Pix[y*m.Width+x] }

// Clone returns a copy.
func (m *Image) Clone() *Image {
	return &Image{m.Width, m.Height, append([]float32(nil), m.Pix...)}
}

// Transposed returns a copy with rows and columns exchanged.
func (m *Image) Transposed() *Image {
	t := NewImage(m.Height, m.Width)
	for y := range m.Height {
		for x, v := range m.Row(y) {
			t.Pix[x*t.Width+y] = v
		}
	}
	return t
}

// Centred returns a copy of the given size about the same centre, cropped or
// padded with zeros.
func (m *Image) Centred(width, height int) *Image {
	out := NewImage(width, height)
	dx, dy := (m.Width-width)/2, (m.Height-height)/2
	for y := max(0, -dy); y < min(height, m.Height-dy); y++ {
		copy(out.Row(y)[max(0, -dx):], m.Row(y + dy)[max(0, dx):])
	}
	return out
}

// Scale multiplies every value by k.
func (m *Image) Scale(k float64) {
	for i, v := range m.Pix {
		m.Pix[i] = float32(float64(v) * k)
	}
}

// Stats describes the finite values of an image.
type Stats struct {
	Count         int
	Min, Max, Sum float64
}

// Mean returns the mean of the finite values.
func (s Stats) Mean() float64 { return s.Sum / float64(s.Count) }

// Stats summarises the finite values.
func (m *Image) Stats() Stats {
	s := Stats{Min: math.Inf(1), Max: math.Inf(-1)}
	for _, p := range m.Pix {
		v := float64(p)
		if !number.Finite(v) {
			continue
		}
		s.Count++
		s.Sum += v
		if v < s.Min {
			s.Min = v
		}
		if v > s.Max {
			s.Max = v
		}
	}
	return s
}
