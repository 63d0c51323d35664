package blocks

import (
	"math"

	"fredholm/internal/base/simd"
)

// axis is the blocks' layout and their cosine transform along one direction.
type axis struct {
	// length is the image's. Blocks of side cells begin step apart, the first at step − side,
	// so that every cell is in as many blocks.
	length, side, step int
	// forward and inverse are matrices for simd.Mix, one for each simd.Lanes of their outputs.
	forward, inverse [][]float32
	// window tapers a block as it is added back, which hides its borders. inverse includes it.
	window []float32
}

func newAxis(length, side, step int) axis {
	a := axis{length: length, side: side, step: step, window: make([]float32, side)}
	for i := range a.window {
		a.window[i] = float32(math.Sqrt(math.Sin(math.Pi * (float64(i) + 0.5) / float64(side))))
	}
	basis := func(frequency, cell int) float32 {
		weight := 2 / float64(side)
		if frequency == 0 {
			weight /= 2
		}
		return float32(math.Sqrt(weight) * math.Cos(math.Pi*float64(frequency)*(float64(cell)+0.5)/float64(side)))
	}
	for first := 0; first+simd.Lanes <= side; first += simd.Lanes {
		var forward, inverse []float32
		for from := range side {
			for to := first; to < first+simd.Lanes; to++ {
				forward, inverse = append(forward, basis(to, from)), append(inverse, a.window[to]*basis(from, to))
			}
		}
		a.forward, a.inverse = append(a.forward, forward), append(a.inverse, inverse)
	}
	return a
}

func (a axis) blocks() int { return (a.length-1)/a.step + a.side/a.step }

// padded is the length that the blocks cover.
func (a axis) padded() int { return (a.blocks()-1)*a.step + a.side }

// margin is where the image begins in the padded length.
func (a axis) margin() int { return a.side - a.step }

// mirrored returns the cell of the image that stands at a place in the padded length.
func (a axis) mirrored(place int) int {
	period := 2 * a.length
	cell := ((place-a.margin())%period + period) % period
	return min(cell, period-1-cell)
}

// transform takes the cosine transform across src's lines, for n values of each.
func (a axis) transform(dst, src simd.Lines, n int) { a.mix(a.forward, dst, src, n, false) }

// restore undoes transform, but for the window.
func (a axis) restore(dst, src simd.Lines, n int, add bool) { a.mix(a.inverse, dst, src, n, add) }

func (a axis) mix(matrices [][]float32, dst, src simd.Lines, n int, add bool) {
	if a.side == 1 {
		copy(dst.Values[:n], src.Values)
	}
	for k, weights := range matrices {
		simd.Mix(lines(dst.Values[k*simd.Lanes*dst.Stride:], dst.Stride), src, weights, n, add)
	}
}

func lines(values []float32, stride int) simd.Lines {
	return simd.Lines{Values: values, Stride: stride}
}
