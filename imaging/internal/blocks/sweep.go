package blocks

import (
	"context"
	"sync"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// layout is the blocks over a volume. They are transformed one direction at a time, so that those
// which overlap share the work: a layer of blocks in depth, a strip of that in y, and a block in x.
type layout struct {
	x, y, z axis
	// stride is that of a padded plane's rows.
	stride int
}

func newLayout(s Shape, side, step [3]int) layout {
	l := layout{
		x: newAxis(s.Width, side[0], step[0]), y: newAxis(s.Height, side[1], step[1]),
		z: newAxis(s.Depth, side[2], step[2]),
	}
	l.stride = simd.RoundUp(l.x.padded())
	return l
}

// planeLen is a padded plane's. The few more keep planes from sharing the cache's sets.
func (l layout) planeLen() int { return l.stride*l.y.padded() + 3*simd.Lanes }

// across is how many lines a strip has, and blockLen how many coefficients a block has.
func (l layout) across() int   { return l.y.side * l.z.side }
func (l layout) blockLen() int { return l.x.side * l.across() }

// place is a block's number along each direction.
type place struct{ x, y, z int }

// visitor is given each volume's coefficients in a block. It may change the first's, and returns
// the weight with which those are added back.
type visitor func(at place, coefficients [][]float32) (weight float32)

// sweep is a pass over all the blocks of some volumes.
type sweep struct {
	layout
	volumes [][]float32
	scale   float32
	visit   visitor
	// layers has each volume's layer of blocks, transformed in depth.
	layers [][]float32
	// sum and weight are what the layer's blocks add back, and with what weight at each place.
	sum, weight []float32
	benches     sync.Pool
}

// bench is what one goroutine needs for a strip.
type bench struct {
	strip, sum, weight []float32
	turned, block      [][]float32
}

func (l layout) newSweep(scale float32, visit visitor, volumes ...[]float32) *sweep {
	s := &sweep{layout: l, volumes: volumes, scale: scale, visit: visit}
	for range volumes {
		s.layers = append(s.layers, make([]float32, l.z.side*l.planeLen()))
	}
	s.benches.New = func() any {
		n := l.stride * l.across()
		b := &bench{strip: make([]float32, n), sum: make([]float32, n), weight: make([]float32, l.stride)}
		for range volumes {
			b.turned, b.block = append(b.turned, make([]float32, n)), append(b.block, make([]float32, l.blockLen()))
		}
		return b
	}
	return s
}

// read visits every block.
func (s *sweep) read(ctx context.Context) {
	for z := 0; z < s.z.blocks() && ctx.Err() == nil; z++ {
		s.layer(ctx, z)
	}
}

// rebuild visits every block, and returns their weighted mean.
func (s *sweep) rebuild(ctx context.Context) []float32 {
	page := s.x.length * s.y.length
	out := make([]float32, page*s.z.length)
	// The weights of the planes that a layer covers take turns in these.
	weights := make([]float32, page*s.z.side)
	s.sum, s.weight = make([]float32, len(s.layers[0])), make([]float32, s.planeLen())
	for z := 0; z < s.z.blocks() && ctx.Err() == nil; z++ {
		clear(s.sum)
		clear(s.weight)
		s.layer(ctx, z)
		par.Chunks(s.y.length, rowsInChunk, func(lo, hi int) { s.addLayer(out, weights, z, lo, hi) })
	}
	return out
}

const rowsInChunk = 16

// addLayer adds rows lo up to hi of a layer to out, and divides by their weights the planes that
// no later layer covers.
func (s *sweep) addLayer(out, weights []float32, z, lo, hi int) {
	width, page := s.x.length, s.x.length*s.y.length
	rows := make([]float32, s.z.side*s.stride)
	for y := lo; y < hi; y++ {
		from := (y + s.y.margin()) * s.stride
		s.z.restore(lines(rows, s.stride), lines(s.sum[from:], s.planeLen()), s.stride, false)
		for k, taper := range s.z.window {
			plane := z*s.z.step + k - s.z.margin()
			if plane < 0 || plane >= s.z.length {
				continue
			}
			row, weight := out[plane*page+y*width:][:width], weights[plane%s.z.side*page+y*width:][:width]
			simd.Combine(row, 1, row, 1/s.scale, rows[k*s.stride+s.x.margin():])
			simd.Combine(weight, 1, weight, taper, s.weight[from+s.x.margin():])
			if k < s.z.step {
				for x, w := range weight {
					row[x] /= w
				}
				clear(weight)
			}
		}
	}
}

func (s *sweep) layer(ctx context.Context, z int) {
	par.Chunks(s.y.padded(), rowsInChunk, func(lo, hi int) {
		rows := make([]float32, s.z.side*s.stride)
		for v, volume := range s.volumes {
			for y := lo; y < hi; y++ {
				for k := range s.z.side {
					s.pad(rows[k*s.stride:],
						volume[(s.z.mirrored(z*s.z.step+k)*s.y.length+s.y.mirrored(y))*s.x.length:])
				}
				s.z.transform(lines(s.layers[v][y*s.stride:], s.planeLen()), lines(rows, s.stride), s.stride)
			}
		}
	})
	// Strips of one phase do not overlap, so the sums have one order whatever the threads.
	phases := s.y.side / s.y.step
	for phase := range phases {
		par.For((s.y.blocks()-phase+phases-1)/phases, func(i int) {
			if ctx.Err() == nil {
				b, _ := s.benches.Get().(*bench)
				s.strip(b, phase+i*phases, z)
				s.benches.Put(b)
			}
		})
	}
}

// pad copies a row in the sweep's scale, and mirrors it at both ends.
func (s *sweep) pad(dst, row []float32) {
	margin, width := s.x.margin(), s.x.length
	simd.Combine(dst[margin:][:width], s.scale, row, 0, row)
	for x := range margin {
		dst[x] = dst[margin+s.x.mirrored(x)]
	}
	for x := margin + width; x < s.x.padded(); x++ {
		dst[x] = dst[margin+s.x.mirrored(x)]
	}
}

func (s *sweep) strip(b *bench, y, z int) {
	across, top := s.across(), y*s.y.step*s.stride
	eachPlane := func(layer []float32, do func(strip, rows simd.Lines)) {
		for k := range s.z.side {
			do(lines(b.strip[k*s.y.side*s.stride:], s.stride), lines(layer[k*s.planeLen()+top:], s.stride))
		}
	}
	for v, layer := range s.layers {
		eachPlane(layer, func(strip, rows simd.Lines) { s.y.transform(strip, rows, s.stride) })
		simd.TransposeAll(b.turned[v], across, b.strip, s.stride, across, s.stride)
	}
	clear(b.sum)
	clear(b.weight)
	for x := range s.x.blocks() {
		left := x * s.x.step
		for v, turned := range b.turned {
			s.x.transform(lines(b.block[v], across), lines(turned[left*across:], across), across)
		}
		if w, block := s.visit(place{x, y, z}, b.block), b.block[0]; s.sum != nil {
			simd.Combine(block, w, block, 0, block)
			s.x.restore(lines(b.sum[left*across:], across), lines(block, across), across, true)
			simd.Combine(b.weight[left:][:s.x.side], 1, b.weight[left:], w, s.x.window)
		}
	}
	if s.sum == nil {
		return
	}
	simd.TransposeAll(b.strip, s.stride, b.sum, across, s.stride, across)
	eachPlane(s.sum, func(strip, rows simd.Lines) { s.y.restore(rows, strip, s.stride, true) })
	for k, taper := range s.y.window {
		row := s.weight[top+k*s.stride:][:s.stride]
		simd.Combine(row, 1, row, taper, b.weight)
	}
}
