package simd

import "math"

// Combine sets dst = a·x + b·y. dst may be x or y.
func Combine(dst []float32, a float32, x []float32, b float32, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := vectorPart(len(dst))
	if n > 0 {
		combineAVX2(&dst[0], &x[0], &y[0], n, a, b)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = a*x[i] + b*y[i]
	}
}

// Multiply sets dst = x·y, element by element. dst may be x or y.
func Multiply(dst, x, y []float32) {
	x, y = x[:len(dst)], y[:len(dst)]
	n := vectorPart(len(dst))
	if n > 0 {
		multiplyAVX2(&dst[0], &x[0], &y[0], n)
	}
	for i := n; i < len(dst); i++ {
		dst[i] = x[i] * y[i]
	}
}

// Dot returns Σ x·y.
func Dot(x, y []float32) float32 {
	y = y[:len(x)]
	n := vectorPart(len(x))
	var sum float32
	if n > 0 {
		sum = dotAVX2(&x[0], &y[0], n)
	}
	for i := n; i < len(x); i++ {
		sum += x[i] * y[i]
	}
	return sum
}

// Transpose sets dst[x·dstStride + y] = src[y·srcStride + x] for x and y below
// Lanes.
func Transpose(dst []float32, dstStride int, src []float32, srcStride int) {
	_, _ = dst[(Lanes-1)*(dstStride+1)], src[(Lanes-1)*(srcStride+1)]
	if useAVX2 {
		transposeAVX2(&dst[0], dstStride, &src[0], srcStride)
		return
	}
	for y := range Lanes {
		for x := range Lanes {
			dst[x*dstStride+y] = src[y*srcStride+x]
		}
	}
}

func sqrt(x float32) float32 { return float32(math.Sqrt(float64(x))) }
