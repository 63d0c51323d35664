package imagefile

import "math"

// Transposed returns the array with the rows and columns of each frame exchanged.
func (a Array) Transposed() Array {
	out := a
	out.Rows, out.Cols = a.Cols, a.Rows
	out.read = func(dst []float32, frame, first int) error {
		whole := make([]float32, a.Rows*a.Cols)
		if err := a.read(whole, frame, 0); err != nil {
			return err
		}
		for i := range dst {
			dst[i] = whole[i%a.Rows*a.Cols+first+i/a.Rows]
		}
		return nil
	}
	return out
}

// Straightened returns the array with each frame turned about its middle, so that a line
// that leant by the given degrees runs straight down. It leans by a positive angle if it
// is farther right in later rows. Values are interpolated, and repeated beyond the edges.
func (a Array) Straightened(degrees float64) Array {
	out := a
	sin, cos := math.Sincos(degrees * math.Pi / 180)
	midX, midY := float64(a.Cols-1)/2, float64(a.Rows-1)/2
	margin := int(math.Abs(sin)*midX+(1-cos)*midY) + 2
	out.read = func(dst []float32, frame, first int) error {
		lo, hi := max(0, first-margin), min(a.Rows, first+len(dst)/a.Cols+margin)
		band := make([]float32, (hi-lo)*a.Cols)
		if err := a.read(band, frame, lo); err != nil {
			return err
		}
		for i := range dst {
			dx, dy := float64(i%a.Cols)-midX, float64(first+i/a.Cols)-midY
			x := min(max(midX+cos*dx+sin*dy, 0), float64(a.Cols-1))
			y := min(max(midY-sin*dx+cos*dy, 0), float64(a.Rows-1))
			along := func(row int) float32 {
				values := band[(row-lo)*a.Cols:][:a.Cols]
				return between(values[int(x)], values[min(int(x)+1, a.Cols-1)], x)
			}
			dst[i] = between(along(int(y)), along(min(int(y)+1, a.Rows-1)), y)
		}
		return nil
	}
	return out
}

func between(before, after float32, at float64) float32 {
	return before + float32(at-math.Floor(at))*(after-before)
}
