// Package spect is what a gamma camera with parallel holes sees of a volume, and the exact
// transpose of that. The volume is turned to face the camera and added up layer by layer,
// each of which attenuates and blurs what lies behind it (McCarthy and Miller, IEEE Trans.
// Med. Imaging 10, 1991).
package spect

import (
	"math"

	"fredholm/internal/base/holdout"
	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// Geometry is in pixels, as imaging.Geometry is. The camera is towards (−sin φ, cos φ).
type Geometry struct {
	AnglesDeg []float64
	Bins      int
	Center    float64
	// The volume is a plane of Size×Size for each detector row. A disc of this Radius counts.
	Size, Slices int
	Radius       float64
	// Attenuation, if not nil, is a volume of coefficients for each pixel of path.
	Attenuation []float32
	// Variance, if not nil, is that of the blur across and along the axis, for a
	// point this far from the axis towards the camera.
	Variance func(depth float64) (across, along float64)
}

// Camera keeps working memory, so one goroutine uses it at a time.
type Camera struct {
	Geometry
	// Volumes and layers are held as columns along the axis, each with a spare cell at both ends.
	stride            int
	activity, density []float32
	partial           [][]float32
	layers            []layer // from the farthest on
}

// layer has the blurs, each of three taps, that follow it.
type layer struct {
	depth         float64
	across, along [][]float32
}

// groups is how many volumes the transpose adds up in. It is fixed, so that the sum's order is.
const groups = 8

// New returns the camera for a geometry.
func New(g Geometry) *Camera {
	g.Radius = min(g.Radius, float64(g.Size-1)/2-1e-6)
	c := &Camera{Geometry: g, stride: g.Slices + 2}
	c.activity = make([]float32, g.Size*g.Size*c.stride)
	if g.Attenuation != nil {
		c.density = make([]float32, len(c.activity))
		c.toColumns(c.density, g.Attenuation)
		simd.Combine(c.density, -0.5, c.density, 0, c.density) // for half a layer
	}
	for range min(groups, len(g.AnglesDeg)) {
		c.partial = append(c.partial, make([]float32, len(c.activity)))
	}
	reach := int(g.Radius)
	c.layers = make([]layer, 2*reach+1)
	var across, along float64 // the variance that nearer layers add
	for k := len(c.layers) - 1; k >= 0; k-- {
		l := &c.layers[k]
		l.depth = float64(k - reach)
		if g.Variance != nil {
			needAcross, needAlong := g.Variance(l.depth)
			l.across, across = blurs(across, needAcross)
			l.along, along = blurs(along, needAlong)
		}
	}
	return c
}

// blurs returns the taps that take a variance to about the one needed, and what it then is.
func blurs(has, needs float64) (taps [][]float32, now float64) {
	const worthwhile, most = 0.04, 1.0 / 3 // that much gives a normal law's kurtosis
	if needs-has < worthwhile {
		return nil, has
	}
	passes := math.Ceil((needs + worthwhile - has) / most)
	v := float32((needs + worthwhile - has) / passes)
	for range int(passes) {
		taps = append(taps, []float32{v / 2, 1 - v, v / 2})
	}
	return taps, needs + worthwhile
}

func (c *Camera) toColumns(columns, volume []float32) {
	n := c.Size * c.Size
	simd.TransposeAll(columns[1:], c.stride, volume, n, c.Slices, n)
}

// sheet is a layer's values between two spare columns, and room to work on them.
type sheet struct {
	*Camera
	values, next, passing, one []float32
	sin, cos                   float64
}

func (c *Camera) newSheet() *sheet {
	n := (c.Bins + 2) * c.stride
	return &sheet{
		Camera: c, values: make([]float32, n), next: make([]float32, n), passing: make([]float32, n),
		one: make([]float32, c.Slices),
	}
}

func (s *sheet) face(view int) {
	s.sin, s.cos = math.Sincos(s.AnglesDeg[view] * math.Pi / 180)
	clear(s.values)
}

// bins returns those whose rays cross the disc at a depth.
func (s *sheet) bins(depth float64) (lo, hi int) {
	half := math.Sqrt(s.Radius*s.Radius - depth*depth)
	lo = max(0, int(math.Ceil(s.Center-half)))
	return lo, max(lo, min(s.Bins, int(s.Center+half)+1))
}

// corners returns where the first of four columns about a ray's point begins, and their weights.
func (s *sheet) corners(bin int, depth float64) (first int, weights [4]float32) {
	xi, mid := float64(bin)-s.Center, float64(s.Size-1)/2
	x, y := mid+xi*s.cos-depth*s.sin, mid-xi*s.sin-depth*s.cos
	right, down := float32(x-math.Floor(x)), float32(y-math.Floor(y))
	return (int(y)*s.Size+int(x))*s.stride + 1,
		[4]float32{(1 - right) * (1 - down), right * (1 - down), (1 - right) * down, right * down}
}

func (s *sheet) column(values []float32, bin int) []float32 {
	return values[(bin+1)*s.stride+1:][:s.Slices]
}

// gather adds a layer of a volume to dst.
func (s *sheet) gather(dst, columns []float32, depth float64) {
	lo, hi := s.bins(depth)
	for bin := lo; bin < hi; bin++ {
		at, w := s.corners(bin, depth)
		out := s.column(dst, bin)
		for k, first := range [2]int{at, at + s.Size*s.stride} {
			simd.Combine(s.one, w[2*k], columns[first:], w[2*k+1], columns[first+s.stride:])
			simd.Combine(out, 1, out, 1, s.one)
		}
	}
}

// scatter is the transpose of gather.
func (s *sheet) scatter(columns []float32, depth float64) {
	lo, hi := s.bins(depth)
	for bin := lo; bin < hi; bin++ {
		at, w := s.corners(bin, depth)
		for k, offset := range [4]int{0, 1, s.Size, s.Size + 1} {
			out := columns[at+offset*s.stride:][:s.Slices]
			simd.Combine(out, 1, out, w[k], s.column(s.values, bin))
		}
	}
}

// attenuator returns what dims the values by half of a layer.
func (s *sheet) attenuator(depth float64) func() {
	if s.density == nil {
		return func() {}
	}
	lo, hi := s.bins(depth)
	from, to := (lo+1)*s.stride, (hi+1)*s.stride
	passing := s.passing[from:to]
	clear(passing)
	s.gather(s.passing, s.density, depth)
	simd.Exp(passing, 0)
	return func() { simd.Multiply(s.values[from:to], s.values[from:to], passing) }
}

// blur is its own transpose. The end slices stand in for those beyond.
func (s *sheet) blur(l *layer) {
	lo, hi := s.stride, (s.Bins+1)*s.stride
	for _, taps := range l.across {
		simd.Filter(s.next[lo:hi], s.values, taps, s.stride)
		s.values, s.next = s.next, s.values
	}
	for _, taps := range l.along {
		for i := lo; i < hi; i += s.stride {
			s.values[i], s.values[i+s.Slices+1] = s.values[i+1], s.values[i+s.Slices]
		}
		simd.Filter(s.next[lo:hi], s.values[lo-1:], taps, 1)
		s.values, s.next = s.next, s.values
	}
}

// Forward writes the listed views of a volume into frames.
func (c *Camera) Forward(frames, volume []float32, views []int) {
	c.toColumns(c.activity, volume)
	par.Chunks(len(views), 2, func(lo, hi int) {
		s := c.newSheet()
		for _, view := range views[lo:hi] {
			s.face(view)
			for k := range c.layers {
				l := &c.layers[k]
				dim := s.attenuator(l.depth)
				dim()
				s.gather(s.values, c.activity, l.depth)
				dim()
				s.blur(l)
			}
			simd.TransposeAll(frames[view*c.Slices*c.Bins:], c.Bins, s.values[c.stride+1:], c.stride, c.Bins, c.Slices)
		}
	})
}

// Adjoint sets a volume to the transpose of Forward on the listed views.
func (c *Camera) Adjoint(volume, frames []float32, views []int) {
	par.For(len(c.partial), func(group int) {
		s := c.newSheet()
		clear(c.partial[group])
		for i := group; i < len(views); i += len(c.partial) {
			s.face(views[i])
			simd.TransposeAll(s.values[c.stride+1:], c.stride, frames[views[i]*c.Slices*c.Bins:], c.Bins, c.Slices,
				c.Bins)
			for k := len(c.layers) - 1; k >= 0; k-- {
				l := &c.layers[k]
				s.blur(l)
				dim := s.attenuator(l.depth)
				dim()
				s.scatter(c.partial[group], l.depth)
				dim()
			}
		}
	})
	total, n := c.partial[0], c.Size*c.Size
	for _, part := range c.partial[1:] {
		simd.Combine(total, 1, total, 1, part)
	}
	simd.TransposeAll(volume, n, total[1:], c.stride, n, c.Slices)
}

// Escaping returns the share of each voxel's photons that leave the body, as a mean over
// the views. Dividing by it is Chang's correction (IEEE Trans. Nucl. Sci. 25, 1978).
func Escaping(g Geometry) []float32 {
	const enough = 32
	views := make([]int, len(g.AnglesDeg))
	for v := range views {
		views[v] = v
	}
	var some []float64
	for _, v := range holdout.Batches(views, enough)[0] {
		some = append(some, g.AnglesDeg[v])
	}
	g.AnglesDeg, g.Variance = some, nil
	ones := make([]float32, len(some)*g.Slices*g.Bins)
	for i := range ones {
		ones[i] = 1
	}
	through, all := make([]float32, len(g.Attenuation)), make([]float32, len(g.Attenuation))
	c := New(g)
	c.Adjoint(through, ones, views[:len(some)])
	c.density = nil
	c.Adjoint(all, ones, views[:len(some)])
	for i, v := range all {
		through[i] = (through[i] + 1e-6) / (v + 1e-6)
	}
	return through
}
