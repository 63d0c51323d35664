package simd

import "math"

// These loops serve the direct engine, which meets one observation y with every
// particle x.

// SubtractSquares takes k·(x − y)² from dst.
func SubtractSquares(dst, x []float32, y, k float32) {
	x = x[:len(dst)]
	n := vectorPart(len(dst))
	if n > 0 {
		subtractSquaresAVX2(&dst[0], &x[0], n, y, k)
	}
	for i := n; i < len(dst); i++ {
		dst[i] -= k * (x[i] - y) * (x[i] - y)
	}
}

// AddPull adds k·weight·(y − x) to dst.
func AddPull(dst, weight, x []float32, y, k float32) {
	weight, x = weight[:len(dst)], x[:len(dst)]
	n := vectorPart(len(dst))
	if n > 0 {
		addPullAVX2(&dst[0], &weight[0], &x[0], n, y, k)
	}
	for i := n; i < len(dst); i++ {
		dst[i] += k * weight[i] * (y - x[i])
	}
}

// lowestExponent keeps results, and products with them, normal numbers.
const lowestExponent = -60

// ExpFromMax replaces each value v by exp(v − top), where top is the largest,
// and returns top. Working from the largest rules out underflow of the sum.
func ExpFromMax(values []float32) (top float32) {
	n := vectorPart(len(values))
	top = values[0]
	if n > 0 {
		top = maxAVX2(&values[0], n)
	}
	for _, v := range values[n:] {
		top = max(top, v)
	}
	Exp(values, top)
	return top
}

// Exp replaces each value v by exp(v − top). That must be below 80, and is taken to
// be at least −60.
func Exp(values []float32, top float32) {
	n := vectorPart(len(values))
	if n > 0 {
		expAVX2(&values[0], n, top)
	}
	for i := n; i < len(values); i++ {
		values[i] = float32(math.Exp(float64(max(values[i]-top, lowestExponent))))
	}
}
