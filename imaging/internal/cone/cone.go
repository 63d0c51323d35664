// Package cone is the X-ray transform of a circular cone beam on a flat detector, and its
// exact transpose, by De Man and Basu's distance-driven method (Phys. Med. Biol. 49, 2004).
//
// A column of voxels along the axis has one magnification and one shadow across the
// detector. Columns are kept as running sums, so that the overlap of voxels and detector
// rows is a difference of two interpolated values, and that is taken once, at the end.
package cone

import (
	"context"
	"math"
	"slices"

	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// MostRadius is how far from the axis voxels may lie, as a share of the source's distance.
const MostRadius = 0.49

// Geometry is in pixels of the detector's pitch at the axis, as imaging.Geometry is.
type Geometry struct {
	AnglesDeg      []float64
	Bins, Rows     int
	Center, Source float64
	// The volume is Slices planes of Size×Size, of which a disc of this Radius counts.
	Size, Slices int
	Radius       float64
	// The central ray meets CentralRow, and lies in CentralSlice.
	CentralRow, CentralSlice float64
	Variant
}

// Variant is how a geometry departs from a cone of square pixels. The zero value is such a cone.
type Variant struct {
	// Binning is how many times wider than high the pixels and voxels are; 0 means 1.
	Binning float64
	// Level keeps each ray in its own slice, as if every row had a source of its own. It is not for Adjoint.
	Level bool
}

// Height returns how far a ray climbs to a row that is so many from the central one, in a pixel's widths.
func (v Variant) Height(rows float64) float64 {
	if v.Level {
		return 0
	}
	return rows / max(1, v.Binning)
}

// Projector keeps working memory, so one goroutine uses it at a time.
type Projector struct {
	Geometry
	sin, cos []float32
	spans    [][2]int  // the disc's part of each image row
	slant    []float32 // each ray's length for a unit of depth

	voxels                  []float32   // a column for each pixel
	detectors               [][]float32 // for each view in hand, a column for each bin and two spare
	voxelStride, rowsStride int
}

const (
	margin      = simd.ColumnMargin
	viewsInHand = 32
	tileSide    = 16 // pixels whose columns stay in cache while views are added to them
)

// New returns the projector for a geometry whose Radius is within MostRadius.
func New(g Geometry) *Projector {
	p := &Projector{
		Geometry: g, spans: make([][2]int, g.Size), slant: make([]float32, g.Rows*g.Bins),
		voxelStride: simd.RoundUp(g.Slices + 1 + 2*margin), rowsStride: simd.RoundUp(g.Rows + 1 + 2*margin),
	}
	for _, degrees := range g.AnglesDeg {
		sin, cos := math.Sincos(degrees * math.Pi / 180)
		p.sin, p.cos = append(p.sin, float32(sin)), append(p.cos, float32(cos))
	}
	mid := float64(g.Size-1) / 2
	for y := range p.spans {
		if squared := g.Radius*g.Radius - math.Pow(float64(y)-mid, 2); squared >= 0 {
			lo := max(0, int(math.Ceil(mid-math.Sqrt(squared))))
			p.spans[y] = [2]int{lo, max(lo, g.Size-lo)}
		}
	}
	for i := range p.slant {
		u, v := float64(i%g.Bins)-g.Center, g.Height(float64(i/g.Bins)-g.CentralRow)
		p.slant[i] = float32(math.Sqrt(1 + (u*u+v*v)/(g.Source*g.Source)))
	}
	p.voxels = make([]float32, g.Size*g.Size*p.voxelStride)
	for range min(viewsInHand, len(g.AnglesDeg)) {
		p.detectors = append(p.detectors, make([]float32, (g.Bins+2)*p.rowsStride))
	}
	return p
}

// shadow is where a column of voxels lands: from edge, in bins from the spare one, over width.
type shadow struct{ depth, zoom, edge, width float32 }

// shadows fills in those of pixels from x on in row y. If narrow, each is a bin wide,
// which makes its weights those of linear interpolation.
func (p *Projector) shadows(dst []shadow, view, x, y int, narrow bool) {
	sin, cos, near := p.sin[view], p.cos[view], float32(1/p.Source)
	mid, axis := float32(p.Size-1)/2, float32(p.Center)+1.5
	up := mid - float32(y)
	for i := range dst {
		right := float32(x+i) - mid
		depth := 1 + (up*cos-right*sin)*near
		zoom := 1 / depth
		u, width := zoom*(right*cos+up*sin), float32(1)
		if !narrow {
			alongX, alongY := number.Abs32(cos+u*near*sin), number.Abs32(sin-u*near*cos)
			width = zoom * (alongX + alongY + number.Abs32(alongX-alongY)) / 2
		}
		dst[i] = shadow{depth, zoom, axis + u - width/2, width}
	}
}

// pair returns the shares of a shadow on a bin and on the next.
func (s shadow) pair(bin int) (near, far float32) {
	begin, end := s.edge-float32(bin), s.edge+s.width-float32(bin)
	if begin < 0 {
		begin = 0
	}
	if end > 2 {
		end = 2
	}
	beyond, share := (end-1+number.Abs32(end-1))/2, 1/s.width // no branch could be predicted
	return (end - beyond - begin) * share, beyond * share
}

// Forward writes the listed views of a volume into frames.
func (p *Projector) Forward(frames, volume []float32, views []int) {
	const together = 4 // views that pass over a row of columns while it is in cache
	plane := p.Size * p.Size
	par.Chunks(p.Size, 8, func(lo, hi int) {
		sums := make([]float32, (p.Slices+1)*p.Size)
		for y := lo; y < hi; y++ {
			accumulate(p.voxels[y*p.Size*p.voxelStride:], p.voxelStride, sums, p.Size,
				func(z int) []float32 { return volume[z*plane+y*p.Size:] })
		}
	})
	for part := range slices.Chunk(views, viewsInHand) {
		par.Chunks(len(part), together, func(lo, hi int) {
			shadows, sums := make([]shadow, p.Size), make([]float32, (p.Rows+1)*p.Bins)
			for _, detector := range p.detectors[lo:hi] {
				clear(detector)
			}
			for y, span := range p.spans {
				for k := lo; k < hi; k++ {
					p.shadows(shadows[span[0]:span[1]], part[k], span[0], y, false)
					p.spread(p.detectors[k], y*p.Size+span[0], shadows[span[0]:span[1]])
				}
			}
			for k := lo; k < hi; k++ {
				frame := frames[part[k]*len(p.slant):][:len(p.slant)]
				differences(p.detectors[k][p.rowsStride:], p.rowsStride, sums, p.Bins,
					func(row int) []float32 { return frame[row*p.Bins:] })
				simd.Multiply(frame, frame, p.slant)
			}
		})
	}
}

func (p *Projector) spread(detector []float32, pixel int, shadows []shadow) {
	n, stride := simd.RoundUp(p.Rows+1), p.rowsStride
	row, slice := float32(p.CentralRow)+0.5, float32(p.CentralSlice)+0.5
	sweep := simd.Sweep{Last: p.Slices}
	for i, s := range shadows {
		column := p.voxels[(pixel+i)*p.voxelStride:]
		climb, gain := s.depth, s.zoom*s.zoom
		if p.Level {
			climb, gain = 1, s.zoom
		}
		sweep.Aim(slice-row*climb, climb)
		for bin := max(0, int(s.edge)); bin <= p.Bins && float32(bin) < s.edge+s.width; bin += 2 {
			near, far := s.pair(bin)
			sweep.Near, sweep.Far = near*gain, far*gain
			sweep.Spread(detector[bin*stride+margin:][:n], detector[(bin+1)*stride+margin:], column)
		}
	}
}

// Adjoint sets a volume to the transpose of Forward on the listed views.
func (p *Projector) Adjoint(volume, frames []float32, views []int) {
	p.backProject(context.Background(), volume, views, false, func(spare []float32, view, row int) []float32 {
		simd.Multiply(spare, frames[(view*p.Rows+row)*p.Bins:], p.slant[row*p.Bins:])
		return spare
	})
}

// Smear is the back projection of Feldkamp, Davis and Kress (J. Opt. Soc. Am. A 1, 1984),
// which weighs each voxel by the square of its magnification. line returns a filtered row.
func (p *Projector) Smear(ctx context.Context, volume []float32, views []int, line func(view, row int) []float32) {
	p.backProject(ctx, volume, views, true, func(_ []float32, view, row int) []float32 { return line(view, row) })
}

func (p *Projector) backProject(ctx context.Context, volume []float32, views []int, narrow bool,
	line func(spare []float32, view, row int) []float32) {
	across, first := (p.Size+tileSide-1)/tileSide, true
	for part := range slices.Chunk(views, viewsInHand) {
		par.Chunks(len(part), 4, func(lo, hi int) {
			spare, sums := make([]float32, p.Bins), make([]float32, (p.Rows+1)*p.Bins)
			for k := lo; k < hi; k++ {
				detector := p.detectors[k]
				clear(detector[:p.rowsStride])
				clear(detector[(p.Bins+1)*p.rowsStride:])
				accumulate(detector[p.rowsStride:], p.rowsStride, sums, p.Bins,
					func(row int) []float32 { return line(spare, part[k], row) })
			}
		})
		par.For(across*across, func(tile int) {
			left, top := tile%across*tileSide, tile/across*tileSide
			right, bottom := min(p.Size, left+tileSide), min(p.Size, top+tileSide)
			for y := top; y < bottom && first; y++ {
				clear(p.voxels[(y*p.Size+left)*p.voxelStride : (y*p.Size+right)*p.voxelStride])
			}
			var shadows [tileSide]shadow
			for k := 0; k < len(part) && ctx.Err() == nil; k++ {
				for y := top; y < bottom; y++ {
					if lo, hi := max(left, p.spans[y][0]), min(right, p.spans[y][1]); lo < hi {
						p.shadows(shadows[:hi-lo], part[k], lo, y, narrow)
						p.collect(p.detectors[k], y*p.Size+lo, shadows[:hi-lo])
					}
				}
			}
		})
		first = false
	}
	plane := p.Size * p.Size
	par.Chunks(p.Size, 8, func(lo, hi int) {
		sums := make([]float32, (p.Slices+1)*p.Size)
		for y := lo; y < hi; y++ {
			differences(p.voxels[y*p.Size*p.voxelStride:], p.voxelStride, sums, p.Size,
				func(z int) []float32 { return volume[z*plane+y*p.Size:] })
		}
	})
}

func (p *Projector) collect(detector []float32, pixel int, shadows []shadow) {
	n, stride := simd.RoundUp(p.Slices+1), p.rowsStride
	row, slice := float32(p.CentralRow)+0.5, float32(p.CentralSlice)+0.5
	sweep := simd.Sweep{Last: p.Rows}
	for i, s := range shadows {
		column := p.voxels[(pixel+i)*p.voxelStride+margin:][:n]
		climb, gain := s.zoom, s.zoom
		if p.Level {
			climb, gain = 1, s.zoom*s.zoom
		}
		sweep.Aim(row-slice*climb, climb)
		if bin := int(s.edge); s.width == 1 && s.edge >= 0 && bin <= p.Bins { // as in FDK, and quickly
			sweep.Far = (s.edge - float32(bin)) * gain
			sweep.Near = gain - sweep.Far
			sweep.Collect(column, detector[bin*stride:], detector[(bin+1)*stride:])
			continue
		}
		for bin := max(0, int(s.edge)); bin <= p.Bins && float32(bin) < s.edge+s.width; bin += 2 {
			near, far := s.pair(bin)
			sweep.Near, sweep.Far = near*gain, far*gain
			sweep.Collect(column, detector[bin*stride:], detector[(bin+1)*stride:])
		}
	}
}

// accumulate stores the running sums of some lines as columns, whose first margins are zero. sums has room for one line more.
func accumulate(columns []float32, stride int, sums []float32, width int, line func(k int) []float32) {
	lines := len(sums)/width - 1
	clear(sums[:width])
	for k := range lines {
		simd.Combine(sums[(k+1)*width:][:width], 1, sums[k*width:], 1, line(k))
	}
	simd.TransposeAll(columns[margin:], stride, sums, width, lines+1, width)
	simd.TransposeAll(columns[margin+lines+1:], stride, sums[lines*width:], 0, margin, width)
}

// differences undoes accumulate.
func differences(columns []float32, stride int, sums []float32, width int, line func(k int) []float32) {
	lines := len(sums)/width - 1
	simd.TransposeAll(sums, width, columns[margin:], stride, width, lines+1)
	for k := range lines {
		simd.Combine(line(k)[:width], 1, sums[(k+1)*width:], -1, sums[k*width:])
	}
}
