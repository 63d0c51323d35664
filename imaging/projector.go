package imaging

import (
	"errors"
	"math"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
	"fredholm/solver"
)

// bandLines is how many image lines a ray is followed through at a time; that
// many stay in the first-level cache.
const bandLines = 16

// Projector is the Radon transform by Joseph's method (IEEE Trans. Med.
// Imaging 1, 1982) and its exact transpose. It sees the pixels of a square
// image that lie within a radius of its centre. It keeps working memory, so
// one goroutine uses it at a time.
type Projector struct {
	geometry Geometry
	disc     disc
	views    []rayFan
	stride   int
	lines    [2][]float32 // the padded image by rows and by columns
	padded   detectorRows

	// The loops are made once, and find the current call's arguments here.
	loading, tracing, weighing, smearing *par.Loop
	image, sinogram                      []float32
	listed                               []int
}

// rayFan is the rays of one view, as they cross the image's rows, or its
// columns where those are nearer to square on.
type rayFan struct {
	byColumns             int // index into Projector.lines
	origin, slope, length []float32
	sum                   []float32
	hits                  []span // for each band, the rays that meet the disc
	dense                 bool
}

var _ solver.Operator = (*Projector)(nil)

// NewProjector returns the projector for size×size images. It ignores pixels
// farther than radius from the centre.
func NewProjector(g Geometry, size int, radius float64) (*Projector, error) {
	if err := g.check(); err != nil {
		return nil, err
	}
	if size < 2 || !(radius >= 1) {
		return nil, errors.New("the image must be at least 2 pixels wide")
	}
	if g.Source > 0 {
		radius = min(radius, 0.65*g.Source)
	}
	p := &Projector{geometry: g, disc: newDisc(size, radius), views: make([]rayFan, len(g.AnglesDeg))}
	p.stride = simd.RoundUp(size+1+simd.TraceMargin) | simd.Lanes // an odd multiple avoids cache aliasing
	for i := range p.lines {
		p.lines[i] = make([]float32, size*p.stride)
	}
	p.padded = newDetectorRows(g, p.disc)
	par.For(len(p.views), func(v int) { p.views[v] = p.newRayFan(v) })
	p.loading = par.NewLoop(func(lo, hi int) { p.load(p.image, lo, hi) })
	p.tracing = par.NewLoop(func(lo, hi int) { p.trace(p.sinogram, p.listed[lo:hi]) })
	p.weighing = par.NewLoop(func(lo, hi int) { p.weigh(p.listed[lo:hi]) })
	p.smearing = par.NewLoop(func(lo, hi int) { p.padded.smear(p.image, p.lines[0], p.stride, lo, hi, p.listed, true) })
	return p, nil
}

func (p *Projector) newRayFan(view int) rayFan {
	g, size := p.geometry, p.disc.size
	n := simd.RoundUp(g.Bins)
	store := make([]float32, 4*n)
	f := rayFan{origin: store[:n], slope: store[n : 2*n], length: store[2*n : 3*n], sum: store[3*n:], dense: true}
	sin, cos := g.sincos(view)
	if math.Abs(sin) > math.Abs(cos) {
		f.byColumns = 1
	}
	mid := float64(size-1) / 2
	for b := range n {
		x, y, dx, dy := g.ray(sin, cos, float64(b))
		across, along, dAcross, dAlong := mid+x, mid-y, dx, -dy
		if f.byColumns == 1 {
			across, along, dAcross, dAlong = along, across, dAlong, dAcross
		}
		slope := dAcross / dAlong
		f.origin[b] = float32(1 + across - along*slope)
		f.slope[b] = float32(slope)
		f.length[b] = float32(1 / math.Abs(dAlong))
	}
	f.hits = make([]span, 0, (size+bandLines-1)/bandLines)
	for first := 0; first < size; first += bandLines {
		last := min(size, first+bandLines) - 1
		hit := f.raysThrough(p.disc.widest(first, last), first, last)
		f.hits = append(f.hits, hit)
		f.dense = f.dense && f.closeTogether(hit, first, last)
	}
	return f
}

// raysThrough returns, in whole vectors, the rays that meet the given pixels
// on a line from first to last.
func (f *rayFan) raysThrough(pixels span, first, last int) span {
	misses := func(b int) bool {
		x0 := f.origin[b] + float32(first)*f.slope[b]
		x1 := f.origin[b] + float32(last)*f.slope[b]
		lo, hi := float32(pixels.lo), float32(pixels.hi+1)
		return x0 < lo && x1 < lo || x0 > hi && x1 > hi
	}
	hit := span{0, len(f.origin)}
	side := func(b int) bool { return f.origin[b]+float32(first)*f.slope[b] < float32(pixels.lo) }
	clearOf := func(b int) bool { return misses(b) && misses(b+simd.Lanes-1) && side(b) == side(b+simd.Lanes-1) }
	for hit.lo < hit.hi && clearOf(hit.lo) {
		hit.lo += simd.Lanes
	}
	for hit.lo < hit.hi && clearOf(hit.hi-simd.Lanes) {
		hit.hi -= simd.Lanes
	}
	return hit
}

func (f *rayFan) closeTogether(hit span, first, last int) bool {
	if hit.lo == hit.hi {
		return true
	}
	// The spacing is monotonic across a fan, so the outer rays decide.
	for _, b := range [...]int{hit.lo, hit.hi - 2} {
		for _, y := range [...]int{first, last} {
			gap := f.origin[b+1] - f.origin[b] + float32(y)*(f.slope[b+1]-f.slope[b])
			if max(gap, -gap) > simd.MaxRaySpacing {
				return false
			}
		}
	}
	return true
}

// Grid returns the image's size.
func (p *Projector) Grid() solver.Grid { return solver.Grid{Width: p.disc.size, Height: p.disc.size} }

// Shape returns the number of views and of detector columns.
func (p *Projector) Shape() (rows, cols int) { return len(p.views), p.geometry.Bins }

func (p *Projector) band(byColumns, index int) simd.Band {
	first := index * bandLines
	return simd.Band{
		Pix: p.lines[byColumns][first*p.stride:], Width: p.disc.size, Stride: p.stride,
		Lines: min(bandLines, p.disc.size-first), First: first,
	}
}

func (p *Projector) bands() int { return len(p.views[0].hits) }

// Forward writes the line integrals of image into the listed rows of sinogram.
func (p *Projector) Forward(sinogram, image []float32, views []int) {
	p.image, p.sinogram, p.listed = image, sinogram, views
	p.loading.Run(p.disc.size, bandLines)
	// Views are traced a few at a time while a band of the image is in cache.
	p.tracing.Run(len(views), min(4, 1+p.disc.size/400))
}

// load copies rows and columns lo to hi of the disc into the padded lines.
func (p *Projector) load(image []float32, lo, hi int) {
	size, columns := p.disc.size, p.lines[1]
	s := p.disc.widest(lo, hi-1)
	for x := lo; x < hi; x += simd.Lanes {
		for y := s.lo; y < s.hi; y += simd.Lanes {
			if x+simd.Lanes <= hi && y+simd.Lanes <= size {
				simd.Transpose(columns[x*p.stride+1+y:], p.stride, image[y*size+x:], size)
				continue
			}
			for i := x; i < min(hi, x+simd.Lanes); i++ {
				for j := y; j < min(size, y+simd.Lanes); j++ {
					columns[i*p.stride+1+j] = image[j*size+i]
				}
			}
		}
	}
	for y := lo; y < hi; y++ {
		s := p.disc.rows[y]
		copy(p.lines[0][y*p.stride+1+s.lo:], image[y*size+s.lo:y*size+s.hi])
		for _, lines := range p.lines {
			clear(lines[y*p.stride:][:1+s.lo])
			clear(lines[y*p.stride+1+s.hi : (y+1)*p.stride])
		}
	}
}

func (p *Projector) trace(sinogram []float32, views []int) {
	for _, v := range views {
		clear(p.views[v].sum)
	}
	for i := range p.bands() {
		for _, v := range views {
			f := &p.views[v]
			band, h := p.band(f.byColumns, i), f.hits[i]
			simd.Trace(f.sum[h.lo:h.hi], f.origin[h.lo:], f.slope[h.lo:], &band, f.dense)
		}
	}
	bins := p.geometry.Bins
	for _, v := range views {
		f := &p.views[v]
		simd.Multiply(sinogram[v*bins:][:bins], f.sum, f.length)
	}
}

// Adjoint sets image to the back projection of the listed rows of sinogram.
func (p *Projector) Adjoint(image, sinogram []float32, views []int) {
	p.image, p.sinogram, p.listed = image, sinogram, views
	p.weighing.Run(len(views), 16)
	p.smearing.Run(p.disc.size, bandLines/2)
}

func (p *Projector) weigh(views []int) {
	g := p.geometry
	for _, v := range views {
		row := p.padded.row(v)
		simd.Multiply(row, p.sinogram[v*g.Bins:], p.views[v].length)
		if half, tilt := g.footprint(p.padded.sin[v], p.padded.cos[v]); g.Source > 0 {
			for b := range row {
				row[b] /= float32(half + tilt*(float64(b)-g.Center))
			}
		}
	}
}

// Project returns the sinogram of a square image.
func Project(m *Image, g Geometry) (*Image, error) {
	if m.Width != m.Height {
		return nil, errors.New("only a square image can be projected")
	}
	p, err := NewProjector(g, m.Width, float64(m.Width))
	if err != nil {
		return nil, err
	}
	sinogram := NewImage(g.Bins, len(g.AnglesDeg))
	p.Forward(sinogram.Pix, m.Pix, solver.AllRows(p))
	return sinogram, nil
}
