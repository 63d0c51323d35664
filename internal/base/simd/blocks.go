package simd

// Lines is evenly spaced runs of values in a slice. Line k begins at k·Stride.
type Lines struct {
	Values []float32
	Stride int
}

// Mix sets the first n values of Lanes lines to sums of other lines: dst's line i is
// Σₖ weights[k·Lanes + i]·(src's line k). With add, the sums are added to dst instead.
// dst and src must not overlap.
func Mix(dst, src Lines, weights []float32, n int, add bool) {
	count := len(weights) / Lanes
	if n == 0 {
		return
	}
	_, _, _ = weights[Lanes-1], dst.Values[(Lanes-1)*dst.Stride+n-1], src.Values[(count-1)*src.Stride+n-1]
	done := vectorPart(n)
	if done > 0 {
		mixAVX2(&dst.Values[0], dst.Stride, &src.Values[0], src.Stride, &weights[0], count, done, add)
	}
	for i := 0; i < Lanes && done < n; i++ {
		line := dst.Values[i*dst.Stride:][done:n]
		if !add {
			clear(line)
		}
		for k := range count {
			w := weights[k*Lanes+i]
			for x, v := range src.Values[k*src.Stride:][done:n] {
				line[x] += w * v
			}
		}
	}
}

// Threshold zeroes each value whose square is at most k times its variance. It returns the
// sum of the others' variances.
func Threshold(values, variance []float32, k float32) (kept float32) {
	variance = variance[:len(values)]
	n := vectorPart(len(values))
	if n > 0 {
		kept = thresholdAVX2(&values[0], &variance[0], n, k)
	}
	for i := n; i < len(values); i++ {
		if values[i]*values[i] > k*variance[i] {
			kept += variance[i]
		} else {
			values[i] = 0
		}
	}
	return kept
}

// Wiener multiplies each value by the gain s²/(s² + v), for its signal s and its variance v,
// which must be above zero. It returns the variance that is left, Σ gain²·v.
func Wiener(values, signal, variance []float32) (kept float32) {
	signal, variance = signal[:len(values)], variance[:len(values)]
	n := vectorPart(len(values))
	if n > 0 {
		kept = wienerAVX2(&values[0], &signal[0], &variance[0], n)
	}
	for i := n; i < len(values); i++ {
		power := signal[i] * signal[i]
		gain := power / (power + variance[i])
		values[i] *= gain
		kept += gain * gain * variance[i]
	}
	return kept
}
