package smooth

import "fredholm/internal/base/simd"

// Separable sets dst to an image, stored by rows, correlated with centred taps
// along each axis in turn. It takes zero beyond the edges. dst may be src.
func Separable(dst, src []float32, width int, across, down []float32) {
	temp := make([]float32, len(src)+(len(down)-1)*width)
	padded := make([]float32, width+len(across)-1)
	for y := range len(src) / width {
		copy(padded[len(across)/2:], src[y*width:][:width])
		simd.Filter(temp[(y+len(down)/2)*width:][:width], padded, across, 1)
	}
	simd.Filter(dst, temp, down, width)
}
