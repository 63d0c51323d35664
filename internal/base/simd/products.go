package simd

// Dots sets dst[2i + k] to the dot product of the i-th of four rows of a with the k-th of two rows of b. Rows
// have n values, a multiple of 4, and begin a stride apart.
func Dots(dst *[8]float64, a []float64, aStride int, b []float64, bStride, n int) {
	if useAVX2 && n > 0 && n%4 == 0 && aStride >= 0 && bStride >= 0 {
		_, _ = a[3*aStride+n-1], b[bStride+n-1]
		dotsAVX2(&dst[0], &a[0], aStride, &b[0], bStride, n)
		return
	}
	for i := range 4 {
		var first, second float64
		x, y := b[:n], b[bStride:][:n]
		for j, v := range a[i*aStride:][:n] {
			first += v * x[j]
			second += v * y[j]
		}
		dst[2*i], dst[2*i+1] = first, second
	}
}
