package imaging

import (
	"math"

	"fredholm/internal/base/simd"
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
	r.margin = int(max(0, overhang)) + simd.FanMargin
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

// smear back-projects views into image rows lo to hi, adding up in the same
// rows of scratch. It uses Joseph's footprint, or else linear interpolation
// and, in a fan beam, FBP's inverse square of the distance from the source.
func (r *detectorRows) smear(image, scratch []float32, stride, lo, hi int, views []int, joseph bool) {
	size, source := r.disc.size, r.geometry.Source
	mid := float64(size-1) / 2
	axis := float64(r.margin) + r.geometry.Center
	clear(scratch[lo*stride : hi*stride])
	for _, v := range views {
		sin := r.sin[v]
		cos := r.cos[v]
		row := r.values[v*r.stride:][:r.stride]
		sharp := float32(1)
		fan := simd.Fan{
			Axis: float32(axis), DAcross: float32(cos), DDepth: float32(-sin / source), Half: 1, Steep: 1,
			GainByZoom: 1,
		}
		if joseph {
			half, tilt := r.geometry.footprint(sin, cos)
			sharp = float32(1 / half)
			fan.Half = float32(half - tilt*axis)
			fan.DHalf = float32(tilt)
			fan.Steep = 0
			fan.SteepByDepth = 1
			fan.Gain = 1
			fan.GainByZoom = 0
		}
		for y := lo; y < hi; y++ {
			s := r.disc.rows[y]
			px := float64(s.lo) - mid
			py := mid - float64(y)
			out := scratch[y*stride:][:simd.RoundUp(s.hi-s.lo)]
			if source == 0 {
				simd.Smear(out, row, axis+px*cos+py*sin, cos, sharp)
				continue
			}
			fan.Across = float32(px*cos + py*sin)
			fan.Depth = float32(1 + (py*cos-px*sin)/source)
			simd.SmearFan(out, row, &fan, r.disc.radius+simd.Lanes < 0.3*source)
		}
	}
	for y := lo; y < hi; y++ {
		s, row := r.disc.rows[y], image[y*size:][:size]
		clear(row[:s.lo])
		copy(row[s.lo:s.hi], scratch[y*stride:])
		clear(row[s.hi:])
	}
}

// footprint returns the half-width of a pixel's shadow on the ray at ξ, as half
// + tilt·ξ, for a pixel at the axis.
func (g Geometry) footprint(sin, cos float64) (half, tilt float64) {
	half, tilt = cos, sin
	if math.Abs(sin) > math.Abs(cos) {
		half, tilt = -sin, cos
	}
	if g.Source == 0 {
		return math.Abs(half), 0
	}
	return math.Abs(half), math.Copysign(1, half) * tilt / g.Source
}
