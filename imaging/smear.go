package imaging

import (
	"math"

	"fredholm/internal/simd"
)

type span struct{ lo, hi int }

// disc is the pixels of a square image within a radius of its centre.
type disc struct {
	size   int
	radius float64
	rows   []span
}

func newDisc(size int, radius float64) disc {
	d := disc{size, min(radius, float64(size)/math.Sqrt2), make([]span, size)}
	mid := float64(size-1) / 2
	for y := range d.rows {
		dy := float64(y) - mid
		lo := size / 2
		for lo > 0 && (mid-float64(lo-1))*(mid-float64(lo-1))+dy*dy <= radius*radius {
			lo--
		}
		if math.Abs(dy) <= radius {
			d.rows[y] = span{lo, size - lo}
		} else {
			d.rows[y] = span{lo, lo}
		}
	}
	return d
}

// widest returns the longest of the rows from first to last.
func (d disc) widest(first, last int) span { return d.rows[min(max(d.size/2, first), last)] }

// detectorRows holds a sinogram between enough zeros that every pixel of a
// disc lands inside it, ready for back projection.
type detectorRows struct {
	geometry       Geometry
	disc           disc
	sin, cos       []float64
	margin, stride int
	values         []float32
}

func newDetectorRows(g Geometry, d disc) detectorRows {
	r := detectorRows{geometry: g, disc: d}
	overhang := d.radius - min(g.Center, float64(g.Bins-1)-g.Center)
	r.margin = int(max(0, overhang)) + 3*simd.Lanes
	r.stride = g.Bins + 2*r.margin
	r.values = make([]float32, len(g.AnglesDeg)*r.stride)
	for v := range g.AnglesDeg {
		sin, cos := g.sincos(v)
		r.sin, r.cos = append(r.sin, sin), append(r.cos, cos)
	}
	return r
}

func (r *detectorRows) row(view int) []float32 {
	return r.values[view*r.stride+r.margin:][:r.geometry.Bins]
}

// smear back-projects parallel views into image rows lo to hi, adding up in
// the same rows of scratch. It uses Joseph's footprint or linear interpolation.
func (r *detectorRows) smear(image, scratch []float32, stride, lo, hi int, views []int, joseph bool) {
	size := r.disc.size
	mid := float64(size-1) / 2
	clear(scratch[lo*stride : hi*stride])
	for _, v := range views {
		sin, cos, sharp := r.sin[v], r.cos[v], float32(1)
		if joseph {
			sharp = float32(1 / max(math.Abs(sin), math.Abs(cos)))
		}
		row := r.values[v*r.stride:][:r.stride]
		for y := lo; y < hi; y++ {
			s := r.disc.rows[y]
			start := float64(r.margin) + r.geometry.Center + (float64(s.lo)-mid)*cos + (mid-float64(y))*sin
			simd.Smear(scratch[y*stride:][:simd.RoundUp(s.hi-s.lo)], row, start, cos, sharp)
		}
	}
	clear(image[lo*size : hi*size])
	for y := lo; y < hi; y++ {
		s := r.disc.rows[y]
		copy(image[y*size+s.lo:y*size+s.hi], scratch[y*stride:])
	}
}

// smearFan back-projects fan views into image rows lo to hi, with the inverse
// square distance weight of fan-beam filtered back projection.
func (r *detectorRows) smearFan(image []float32, lo, hi int, views []int) {
	size, source := r.disc.size, r.geometry.Source
	mid := float64(size-1) / 2
	axis, limit := float32(float64(r.margin)+r.geometry.Center), float32(r.stride-2)
	for _, v := range views {
		sin, cos, row := r.sin[v], r.cos[v], r.values[v*r.stride:][:r.stride]
		dAcross, dDepth := float32(cos), float32(-sin/source)
		for y := lo; y < hi; y++ {
			s := r.disc.rows[y]
			px, py := float64(s.lo)-mid, mid-float64(y)
			across, depth := float32(px*cos+py*sin), float32(1+(py*cos-px*sin)/source)
			out := image[y*size+s.lo : y*size+s.hi]
			for x := range out {
				zoom := 1 / (depth + float32(x)*dDepth)
				if t := axis + (across+float32(x)*dAcross)*zoom; t > 0 && t < limit {
					i := int(t)
					out[x] += zoom * zoom * (row[i] + (t-float32(i))*(row[i+1]-row[i]))
				}
			}
		}
	}
}
