// Package convolve blurs a volume by a kernel of three dimensions, through Fourier transforms.
package convolve

import (
	"math"
	"sync"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// Size is columns, rows and planes.
type Size [3]int

// Len returns the number of cells.
func (s Size) Len() int { return s[0] * s[1] * s[2] }

// Blur takes a scene to the part of its convolution that lies a margin within it. Nothing
// wraps round. It keeps working memory, so one goroutine uses it at a time.
type Blur struct {
	scene, data  box
	period       Size
	across, down fft
	wide, tall   int // the stored length of a plane's rows, and of its transpose's
	// transfer is the kernel's transform, transposed, for each frequency along z.
	transfer [][]float32
	spectrum []float32 // by frequency along z, part, row and column of the scene
	planes   sync.Pool
}

// box is where an array lies in the periodic volume.
type box struct{ size, corner Size }

// Period returns the size of the transforms, for a kernel that reaches so far from its centre.
func Period(data, margin, reach Size) (period Size) {
	for k := range period {
		period[k] = fastLength(data[k] + margin[k] + max(margin[k], min(reach[k], data[k]+margin[k])))
	}
	return period
}

// New returns the blur by a kernel whose centre is at the given cell.
func New(kernel []float32, size, centre, data, margin Size) *Blur {
	var scene, reach Size
	for k := range scene {
		scene[k], reach[k] = data[k]+2*margin[k], max(centre[k], size[k]-1-centre[k])
	}
	p := Period(data, margin, reach)
	b := &Blur{
		scene:  box{size: scene},
		data:   box{data, margin},
		period: p,
		across: newFFT(p[0]),
		down:   newFFT(p[1]),
		wide: simd.RoundUp(
			p[0],
		) | simd.Lanes,
		tall:     simd.RoundUp(p[1]) | simd.Lanes, // odd multiples avoid cache aliasing
		transfer: make([][]float32, p[2]/2+1),
	}
	b.spectrum = make([]float32, 2*len(b.transfer)*p[0]*p[1])
	wrapped := make([]float32, p.Len())
	for i, v := range kernel {
		at, used := Size{i % size[0], i / size[0] % size[1], i / size[0] / size[1]}, true
		for k := range at {
			at[k] -= centre[k]
			used = used && max(at[k], -at[k]) < data[k]+margin[k]
			at[k] = (at[k] + p[k]) % p[k]
		}
		if used {
			wrapped[(at[2]*p[1]+at[1])*p[0]+at[0]] = v / float32(p.Len())
		}
	}
	b.alongZ(wrapped, box{size: p})
	par.For(len(b.transfer),
		func(f int) { b.transfer[f], _ = b.transform(f, box{size: p}, b.newPlane(), b.newPlane()) })
	return b
}

func (b *Blur) newPlane() []float32 {
	return make([]float32, 2*max(b.period[1]*b.wide, b.period[0]*b.tall))
}

// line returns a box's part of a row of the spectrum. planes are frequencies and parts.
func (b *Blur) line(plane, y int, in box) []float32 {
	return b.spectrum[((in.corner[1]+y)*2*len(b.transfer)+plane)*b.period[0]+in.corner[0]:]
}

// wave returns the cosine, or for an odd plane minus the sine, of a frequency at z.
func (b *Blur) wave(plane, z int) float32 {
	sin, cos := math.Sincos(2 * math.Pi * float64(plane/2*z) / float64(b.period[2]))
	return float32([2]float64{cos, -sin}[plane%2])
}

// alongZ fills the spectrum. Stacks are shallow, so the transform's matrix is used as it is.
func (b *Blur) alongZ(values []float32, in box) {
	width, depth, planes := in.size[0], in.size[2], 2*len(b.transfer)
	taps := make([]float32, planes*depth)
	for i := range taps {
		taps[i] = b.wave(i/depth, in.corner[2]+i%depth)
	}
	par.Chunks(in.size[1], 8, func(lo, hi int) {
		rows := make([]float32, depth*width) // side by side, they stay in cache
		for y := lo; y < hi; y++ {
			for z := range depth {
				copy(rows[z*width:][:width], values[(z*in.size[1]+y)*width:])
			}
			for plane := range planes {
				simd.Filter(b.line(plane, y, in)[:width], rows, taps[plane*depth:][:depth], width)
			}
		}
	})
}

// backAlongZ is the inverse of alongZ, but for a factor.
func (b *Blur) backAlongZ(values []float32, in box) {
	width, planes := in.size[0], 2*len(b.transfer)
	taps := make([]float32, in.size[2]*planes)
	for i := range taps {
		taps[i] = b.wave(i%planes, in.corner[2]+i/planes)
		if f := i % planes / 2; f > 0 && 2*f != b.period[2] { // it stands for its negative too
			taps[i] *= 2
		}
	}
	par.For(in.size[1], func(y int) {
		for z := range in.size[2] {
			simd.Filter(values[(z*in.size[1]+y)*width:][:width], b.line(0, y, in), taps[z*planes:][:planes],
				b.period[0])
		}
	})
}

// transform returns the transposed transform of one frequency's plane, and a spare plane.
func (b *Blur) transform(f int, in box, plane, spare []float32) (result, other []float32) {
	width, height := b.period[0], b.period[1]
	clear(plane)
	for part := range 2 {
		for y := range in.size[1] {
			copy(plane[(part*height+in.corner[1]+y)*b.wide+in.corner[0]:][:in.size[0]], b.line(2*f+part, y, in))
		}
	}
	plane, spare = b.down.run(plane, spare, b.wide, forward)
	clear(spare)
	for part := range 2 {
		simd.TransposeAll(spare[part*width*b.tall:], b.tall, plane[part*height*b.wide:], b.wide, height, width)
	}
	return b.across.run(spare, plane, b.tall, forward)
}

// apply correlates if sign is −1, and convolves if it is 1.
func (b *Blur) apply(dst []float32, to box, src []float32, from box, sign float32) {
	width, height := b.period[0], b.period[1]
	n := width * b.tall
	b.alongZ(src, from)
	par.For(len(b.transfer), func(f int) {
		pair, ok := b.planes.Get().(*[2][]float32)
		if !ok {
			pair = &[2][]float32{b.newPlane(), b.newPlane()}
		}
		defer b.planes.Put(pair)
		plane, spare := b.transform(f, from, pair[0], pair[1])
		re, im := b.transfer[f][:n], b.transfer[f][n:]
		simd.Multiply(spare[:n], plane, re)
		simd.AddProduct(spare[:n], -sign, plane[n:], im)
		simd.Multiply(spare[n:2*n], plane[n:], re)
		simd.AddProduct(spare[n:2*n], sign, plane, im)
		plane, spare = b.across.run(spare, plane, b.tall, inverse)
		clear(spare)
		for part := range 2 {
			simd.TransposeAll(spare[part*height*b.wide:], b.wide, plane[part*n:], b.tall, width, height)
		}
		plane, _ = b.down.run(spare, plane, b.wide, inverse)
		for part := range 2 {
			for y := range to.size[1] {
				copy(b.line(2*f+part, y, to)[:to.size[0]], plane[(part*height+to.corner[1]+y)*b.wide+to.corner[0]:])
			}
		}
	})
	b.backAlongZ(dst, to)
}

// Forward blurs the scene.
func (b *Blur) Forward(data, scene []float32, _ []int) { b.apply(data, b.data, scene, b.scene, 1) }

// Adjoint spreads the data back over the scene.
func (b *Blur) Adjoint(scene, data []float32, _ []int) { b.apply(scene, b.scene, data, b.data, -1) }
