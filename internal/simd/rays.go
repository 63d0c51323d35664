package simd

const (
	fracBits = 28
	fracOne  = 1 << fracBits
)

// Smear adds to dst[x] the detector row read at t = start + x·step, through a
// triangle of half-width 1/sharp; sharp = 1 is linear interpolation. It needs
// |step| ≤ 1, sharp ≥ 1, and 0 ≤ t < len(row) − 9 throughout.
func Smear(dst, row []float32, start, step float64, sharp float32) {
	if len(dst) == 0 {
		return
	}
	// Fixed point keeps eight neighbours within nine bins, whatever the rounding.
	t, dt := int64(start*fracOne), int64(step*fracOne)
	last := t + dt*int64(len(dst)-1)
	_, _ = row[min(t, last)>>fracBits], row[max(t, last)>>fracBits+Lanes]
	n := vectorPart(len(dst))
	if n > 0 {
		smearAVX2(&dst[0], n, &row[0], t, dt, sharp)
	}
	smearGo(dst[n:], row, t+dt*int64(n), dt, sharp)
}

func smearGo(dst, row []float32, t, dt int64, sharp float32) {
	for x := range dst {
		i, f := t>>fracBits, float32(t&(fracOne-1))*(sharp/fracOne)
		dst[x] += row[i]*max(0, 1-f) + row[i+1]*max(0, 1-sharp+f)
		t += dt
	}
}

// Band is a run of image lines for Trace. Each line has a zero before its
// Width pixels and at least TraceMargin zeros after them.
type Band struct {
	Pix                  []float32
	Width, Stride, Lines int
	First                int // the number of the band's first line in the image
}

// TraceMargin is how far Trace may read past the pixels of a line.
const TraceMargin = 17

// MaxRaySpacing is the widest gap between neighbouring rays, in pixels along a
// line, at which eight rays still fit the assembly's window.
const MaxRaySpacing = 1.99

// Trace adds to sum[b] the band's values along ray b, which crosses line y at
// origin[b] + y·slope[b], counted from the leading zero. Rays must not cross
// each other inside the band. dense says that MaxRaySpacing holds.
func Trace(sum, origin, slope []float32, band *Band, dense bool) {
	if len(sum) == 0 {
		return
	}
	_, _ = origin[len(sum)-1], slope[len(sum)-1]
	_ = band.Pix[(band.Lines-1)*band.Stride+band.Width+TraceMargin]
	n := 0
	if dense {
		n = vectorPart(len(sum))
	}
	if n > 0 {
		traceAVX2(&sum[0], n, &origin[0], &slope[0], &band.Pix[0], band.Stride, band.Lines,
			float32(band.First), float32(band.Width+1))
	}
	traceGo(sum[n:], origin[n:], slope[n:], band)
}

func traceGo(sum, origin, slope []float32, band *Band) {
	limit := float32(band.Width + 1)
	for y := range band.Lines {
		line, at := band.Pix[y*band.Stride:], float32(band.First+y)
		for b := range sum {
			if x := origin[b] + at*slope[b]; x > 0 && x < limit {
				i := int(x)
				sum[b] += line[i] + (x-float32(i))*(line[i+1]-line[i])
			}
		}
	}
}

// Untrace is the transpose of Trace: it spreads value[b] along ray b.
func Untrace(value, origin, slope []float32, band *Band) {
	limit := float32(band.Width + 1)
	origin, slope = origin[:len(value)], slope[:len(value)]
	for y := range band.Lines {
		line, at := band.Pix[y*band.Stride:], float32(band.First+y)
		for b, v := range value {
			if x := origin[b] + at*slope[b]; x > 0 && x < limit {
				i := int(x)
				right := v * (x - float32(i))
				line[i] += v - right
				line[i+1] += right
			}
		}
	}
}
