// Package phantom makes test objects and simulates scans of them, by methods
// that share nothing with the projector used for reconstruction.
package phantom

import (
	"math"

	"fredholm/imaging"
	"fredholm/internal/base/par"
)

// Ellipse adds Value inside itself. Lengths are shares of half the image's
// width, from its centre, with y up.
type Ellipse struct {
	Value, X, Y      float64
	A, B, RotatedDeg float64 // semi-axes along x and y, then turned anticlockwise
}

// Ellipses is an object made of overlapping ellipses.
type Ellipses []Ellipse

// unitFrame returns the linear map that makes e a unit circle.
func (e Ellipse) unitFrame() func(x, y float64) (u, v float64) {
	sin, cos := math.Sincos(e.RotatedDeg * math.Pi / 180)
	return func(x, y float64) (u, v float64) { return (x*cos + y*sin) / e.A, (y*cos - x*sin) / e.B }
}

// Image draws the object, averaging 4×4 points in each pixel.
func (es Ellipses) Image(size int) *imaging.Image {
	const sub = 4
	m := imaging.NewImage(size, size)
	half := float64(size) / 2
	for _, e := range es {
		frame, r := e.unitFrame(), max(e.A, e.B)
		index := func(at float64) int { return min(max(int(at*half), 0), size-1) * sub }
		for j := index(1 - e.Y - r); j < index(1-e.Y+r)+sub; j++ {
			for i := index(1 + e.X - r); i < index(1+e.X+r)+sub; i++ {
				u, v := frame((float64(i)+0.5)/sub/half-1-e.X, 1-(float64(j)+0.5)/sub/half-e.Y)
				if u*u+v*v <= 1 {
					m.Pix[j/sub*size+i/sub] += float32(e.Value / (sub * sub))
				}
			}
		}
	}
	for i, v := range m.Pix {
		m.Pix[i] = max(v, 0) // cancelling ellipses leave rounding errors
	}
	return m
}

// Sinogram returns the exact line integrals of the object drawn size pixels
// wide, averaged over four rays in each detector column.
func (es Ellipses) Sinogram(g imaging.Geometry, size int) *imaging.Image {
	const sub = 4
	s := imaging.NewImage(g.Bins, len(g.AnglesDeg))
	half := float64(size) / 2
	frames := make([]func(x, y float64) (u, v float64), len(es))
	for i, e := range es {
		frames[i] = e.unitFrame()
	}
	par.For(s.Height, func(view int) {
		for k := range g.Bins * sub {
			x, y, dx, dy := g.Ray(view, (float64(k)+0.5)/sub-0.5)
			sum := 0.0
			for i, e := range es {
				u, v := frames[i](x/half-e.X, y/half-e.Y)
				du, dv := frames[i](dx, dy)
				speed, cross := du*du+dv*dv, u*dv-v*du
				if speed > cross*cross {
					sum += e.Value * 2 * math.Sqrt(speed-cross*cross) / speed
				}
			}
			s.Row(view)[k/sub] += float32(max(sum, 0) * half / sub)
		}
	})
	return s
}

// Head is the Shepp-Logan head phantom with Toft's higher contrast.
func Head() Ellipses {
	return Ellipses{
		{1, 0, 0, 0.69, 0.92, 0}, {-0.8, 0, -0.0184, 0.6624, 0.874, 0},
		{-0.2, 0.22, 0, 0.11, 0.31, -18}, {-0.2, -0.22, 0, 0.16, 0.41, 18},
		{0.1, 0, 0.35, 0.21, 0.25, 0}, {0.1, 0, 0.1, 0.046, 0.046, 0}, {0.1, 0, -0.1, 0.046, 0.046, 0},
		{0.1, -0.08, -0.605, 0.046, 0.023, 0}, {0.1, 0, -0.606, 0.023, 0.023, 0}, {0.1, 0.06, -0.605, 0.023, 0.046, 0},
	}
}

// Nodules are the small round lesions in the lungs of Chest, largest first.
func Nodules() Ellipses {
	return Ellipses{
		{0.42, -0.5, 0.16, 0.036, 0.036, 0}, {0.42, 0.52, -0.2, 0.024, 0.024, 0},
		{0.42, -0.42, -0.27, 0.016, 0.016, 0}, {0.16, 0.56, 0.12, 0.03, 0.03, 0},
	}
}

// Chest is a slice through a chest: fat, muscle, lungs with vessels and
// Nodules, heart, aorta, spine, sternum and ribs. Soft tissue is 0.55 and bone 1.
func Chest() Ellipses {
	es := Ellipses{
		{0.48, 0, 0, 0.94, 0.68, 0}, {0.07, 0, 0, 0.88, 0.62, 0},
		{-0.45, -0.46, 0, 0.27, 0.43, -8}, {-0.45, 0.48, -0.01, 0.25, 0.42, 8},
		{0.06, 0.02, 0.2, 0.17, 0.22, 15}, {0.14, 0.1, -0.17, 0.06, 0.06, 0}, {-0.53, -0.07, -0.1, 0.045, 0.036, 0},
		{0.45, 0, -0.37, 0.11, 0.09, 0}, {-0.24, 0, -0.37, 0.085, 0.066, 0},
		{0.45, 0, -0.53, 0.02, 0.06, 0}, {0.4, 0, 0.54, 0.09, 0.028, 0},
	}
	for _, side := range []float64{-1, 1} {
		es = append(es, ribs(side, 0.81, 0.56, Ellipse{Value: 0.45, A: 0.055, B: 0.02}, -58, -30, -2, 26, 52)...)
		es = append(es, // vessels
			Ellipse{0.3, side * 0.37, 0.06, 0.1, 0.009, side * 28},
			Ellipse{0.3, side * 0.4, -0.08, 0.11, 0.008, side * -14},
			Ellipse{0.3, side * 0.38, 0.25, 0.07, 0.006, side * 65},
		)
	}
	return append(es, Nodules()...)
}

// ribs lays copies of a rib along one side of an ellipse with the semi-axes a and b.
func ribs(side, a, b float64, rib Ellipse, anglesDeg ...float64) (es Ellipses) {
	for _, deg := range anglesDeg {
		sin, cos := math.Sincos(deg * math.Pi / 180)
		rib.X, rib.Y = side*a*cos, b*sin
		rib.RotatedDeg = math.Atan2(b*cos, -side*a*sin) * 180 / math.Pi
		es = append(es, rib)
	}
	return es
}
