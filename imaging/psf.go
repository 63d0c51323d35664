package imaging

import (
	"errors"
	"math"
	"slices"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
	"fredholm/solver"
)

// MaxPSFSide is the most pixels that a point-spread function may have each way.
const MaxPSFSide = 255

// GaussianPSF returns a round normal blur with the given SD in pixels.
func GaussianPSF(sd float64) *Image {
	taps := simd.NormalTaps(sd, min(MaxPSFSide/2, int(4*sd+0.5)))
	psf := NewImage(len(taps), len(taps))
	for y, t := range taps {
		simd.Combine(psf.Row(y), t, taps, 0, taps)
	}
	return psf
}

// DiscPSF returns an even disc with the given radius in pixels, as a lens out of focus gives.
func DiscPSF(radius float64) *Image {
	const points = 16 // each way in a pixel
	reach := min(MaxPSFSide/2, int(radius+0.5))
	psf := NewImage(2*reach+1, 2*reach+1)
	offset := func(k int) float64 { return (float64(k)+0.5)/points - float64(reach) - 0.5 }
	for y := range points * psf.Height {
		for x := range points * psf.Width {
			if math.Hypot(offset(x), offset(y)) <= radius {
				psf.Row(y / points)[x/points]++
			}
		}
	}
	psf.Scale(1 / max(1, psf.Stats().Sum))
	return psf
}

// MotionPSF returns an even streak of the given length in pixels, at an angle
// anticlockwise from the horizontal.
func MotionPSF(length, angleDeg float64) *Image {
	reach, points := int(length/2)+2, int(32*length)+1
	psf := NewImage(2*reach+1, 2*reach+1)
	sin, cos := math.Sincos(angleDeg * math.Pi / 180)
	for k := range points {
		for _, side := range []float64{-0.375, -0.125, 0.125, 0.375} { // the streak is a pixel wide
			t := length * ((float64(k)+0.5)/float64(points) - 0.5)
			psf.Row(reach - int(math.Round(t*sin+side*cos)))[reach+int(math.Round(t*cos-side*sin))] += 1 / float32(
				4*points,
			)
		}
	}
	return psf
}

// Convolution blurs an image by a point-spread function, and keeps the part that
// the image covers wholly. Its grid is therefore larger than the data, and what
// lay just outside the frame is solved for too, so nothing rings at the borders.
type Convolution struct {
	width, height int // of the data
	grid          solver.Grid
	turned, psf   *Image
	// across and down are the factors of a separable function, else nil.
	across, down, turnedAcross, turnedDown []float32
	padded, temp                           []float32
}

// rim is the cells at the grid's edge that the solver leaves empty.
const rim = 1

// NewConvolution returns the operator for width×height data. The function is
// clipped at zero and scaled to add up to 1; its centre is its middle pixel.
func NewConvolution(psf *Image, width, height int) (*Convolution, error) {
	if psf.Width > MaxPSFSide || psf.Height > MaxPSFSide {
		return nil, errors.New("the point-spread function is over 255 pixels across; crop it about its centre")
	}
	psf = withOddSides(psf)
	sum := psf.Stats().Sum
	if !(sum > 0) {
		return nil, errEmptyPSF
	}
	psf.Scale(1 / sum)
	c := &Convolution{width: width, height: height, psf: psf, turned: psf.Clone(),
		grid: solver.Grid{Width: width + psf.Width - 1 + 2*rim, Height: height + psf.Height - 1 + 2*rim}}
	slices.Reverse(c.turned.Pix)
	c.across, c.down = factors(psf)
	c.turnedAcross = slices.Clone(c.across)
	c.turnedDown = slices.Clone(c.down)
	slices.Reverse(c.turnedAcross)
	slices.Reverse(c.turnedDown)
	c.padded = make([]float32, (c.grid.Width+psf.Width)*(c.grid.Height+psf.Height))
	c.temp = make([]float32, c.grid.Height*(c.grid.Width+psf.Width))
	return c, nil
}

var errEmptyPSF = errors.New("the point-spread function has no positive values; check that it is the right file")

// clipped returns a copy with zero for all that is not positive and finite.
func clipped(psf *Image) *Image {
	out := psf.Clone()
	for i, v := range out.Pix {
		if !(v > 0 && v <= math.MaxFloat32) {
			out.Pix[i] = 0
		}
	}
	return out
}

// withOddSides clips a copy at zero and gives it a middle pixel, on the side
// where its weight lies.
func withOddSides(psf *Image) *Image {
	out := clipped(psf)
	for range 2 {
		if n := out.Height; n%2 == 0 {
			grown, shift := NewImage(out.Width, n+1), 0
			if (&Image{Pix: out.Row(n/2 - 1)}).Stats().Sum > (&Image{Pix: out.Row(n / 2)}).Stats().Sum {
				shift = 1
			}
			copy(grown.Pix[shift*out.Width:], out.Pix)
			out = grown
		}
		out = out.Transposed()
	}
	return out
}

func factors(psf *Image) (across, down []float32) {
	across = make([]float32, psf.Width)
	down = make([]float32, psf.Height)
	for i, v := range psf.Pix {
		across[i%psf.Width] += v
		down[i/psf.Width] += v
	}
	tolerance := 1e-5 * slices.Max(psf.Pix)
	for i, v := range psf.Pix {
		if d := v - across[i%psf.Width]*down[i/psf.Width]; max(d, -d) > tolerance {
			return nil, nil
		}
	}
	return across, down
}

// Grid returns the size of the scene: the data and a margin.
func (c *Convolution) Grid() solver.Grid { return c.grid }

// Shape returns all the pixels as one row.
func (c *Convolution) Shape() (rows, cols int) { return 1, c.width * c.height }

// Forward blurs the scene.
func (c *Convolution) Forward(data, scene []float32, _ []int) {
	c.correlate(data, c.width, scene[rim*c.grid.Width+rim:], c.grid.Width, c.turned)
}

// Adjoint spreads the data back over the scene.
func (c *Convolution) Adjoint(scene, data []float32, _ []int) {
	stride := c.grid.Width + c.psf.Width
	for y := range c.height {
		copy(c.padded[(y+c.psf.Height-1+rim)*stride+c.psf.Width-1+rim:], data[y*c.width:][:c.width])
	}
	c.correlate(scene[:c.grid.Len()], c.grid.Width, c.padded, stride, c.psf)
}

// correlate sets dst(x, y) = Σ k(i, j)·src(x + i, y + j).
func (c *Convolution) correlate(dst []float32, width int, src []float32, stride int, k *Image) {
	across, down := c.across, c.down
	if k == c.turned {
		across, down = c.turnedAcross, c.turnedDown
	}
	par.Chunks(len(dst)/width, 16, func(lo, hi int) {
		line := c.temp[lo*(c.grid.Width+k.Width):][:width+k.Width-1]
		for y := lo; y < hi; y++ {
			out := dst[y*width:][:width]
			if across != nil {
				simd.Filter(line, src[y*stride:], down, stride)
				simd.Filter(out, line, across, 1)
				continue
			}
			clear(out)
			for j := range k.Height {
				if taps, first := nonZero(k.Row(j)); len(taps) > 0 {
					simd.Filter(line[:width], src[(y+j)*stride+first:], taps, 1)
					simd.Combine(out, 1, out, 1, line)
				}
			}
		}
	})
}

// nonZero trims the zeros off a row, of which a streak's rows are mostly made.
func nonZero(row []float32) (taps []float32, first int) {
	for len(row) > 0 && row[len(row)-1] == 0 {
		row = row[:len(row)-1]
	}
	for first < len(row) && row[first] == 0 {
		first++
	}
	return row[first:], first
}
