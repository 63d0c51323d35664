package blocks

import (
	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// Sharpened returns a volume less its Laplacian, which undoes a small blur. across is the blur's
// variance within planes, in cells², and deep has it in depth for each plane, or is nil for none.
// A negative variance blurs.
func Sharpened(volume []float32, s Shape, across float32, deep []float32) []float32 {
	out := make([]float32, len(volume))
	at := func(y, z int) []float32 { // the edges stand in for what lies beyond
		return volume[(min(max(z, 0), s.Depth-1)*s.Height+min(max(y, 0), s.Height-1))*s.Width:][:s.Width]
	}
	par.Chunks(s.Height*s.Depth, rowsInChunk, func(lo, hi int) {
		for row := lo; row < hi; row++ {
			y, z, last := row%s.Height, row/s.Height, s.Width-1
			side, depth := -across/2, float32(0)
			if deep != nil {
				depth = -deep[z] / 2
			}
			dst, own, middle := out[row*s.Width:][:s.Width], at(y, z), 1-4*side-2*depth
			simd.Filter(dst[1:last], own, []float32{side, middle, side}, 1)
			dst[0], dst[last] = (middle+side)*own[0]+side*own[1], (middle+side)*own[last]+side*own[last-1]
			for _, step := range []int{-1, 1} {
				simd.Combine(dst, 1, dst, side, at(y+step, z))
				simd.Combine(dst, 1, dst, depth, at(y, z+step))
			}
		}
	})
	return out
}
