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

// Fan says how a line of pixels lands on a flat detector. Pixel x has the depth
// d = Depth + x·DDepth and lands on t = Axis + (Across + x·DAcross)/d.
type Fan struct {
	Axis, Across, DAcross, Depth, DDepth float32
	// Bin b has the weight max(0, Half + b·DHalf − (Steep + d·SteepByDepth)·|t − b|),
	// times Gain + GainByZoom/d².
	Half, DHalf, Steep, SteepByDepth, Gain, GainByZoom float32
}

// FanMargin is how many zeros a row for SmearFan needs at each end.
const FanMargin = 24

// SmearFan adds to dst the detector row read through a fan. narrow says that t
// moves under 2 bins a pixel, and that weights reach under 2 bins.
func SmearFan(dst, row []float32, f *Fan, narrow bool) {
	_ = row[2*FanMargin]
	n, last := 0, float32(len(row)-FanMargin+4)
	if narrow {
		n = vectorPart(len(dst))
	}
	if n > 0 {
		smearFanAVX2(&dst[0], n, &row[0], f, last)
	}
	for x := n; x < len(dst); x++ {
		depth := f.Depth + float32(x)*f.DDepth
		t := f.Axis + (f.Across+float32(x)*f.DAcross)/depth
		if !(t > 4 && t < last) {
			continue
		}
		reach, steep := 4, f.Steep+depth*f.SteepByDepth
		if narrow {
			reach = 2
		}
		var sum float32
		for b := int(t) + 1 - reach; b <= int(t)+reach; b++ {
			sum += row[b] * max(0, f.Half+float32(b)*f.DHalf-steep*max(t-float32(b), float32(b)-t))
		}
		dst[x] += sum * (f.Gain + f.GainByZoom/(depth*depth))
	}
}
