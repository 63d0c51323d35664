package solver

import (
	"math"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

const (
	maxBlurReach = 12
	chunkCells   = 8192 // a few planes of this many cells stay in cache together
)

// layout stores a grid between guard rows of zeros, so that stencils run over
// it as one flat range with no edge cases. A stencil at the side of a row reads
// the next row's far side, which is harmless: the outer cells hold no mass.
type layout struct {
	Grid
	lo, hi int
	temp   []float32
	sums   []float64

	down, across pass
	filtering    struct{ dst, src, taps []float32 }
}

func newLayout(g Grid) *layout {
	l := &layout{Grid: g, lo: simd.RoundUp((maxBlurReach + 1) * (g.Width + 1))}
	l.hi = l.lo + g.Len()
	l.temp = l.plane()
	l.sums = make([]float64, (g.Len()+chunkCells-1)/chunkCells)
	f := &l.filtering
	l.down = l.pass(func(lo, hi int) { simd.Filter(l.temp[lo:hi], f.src[lo-len(f.taps)/2*l.Width:], f.taps, l.Width) })
	l.across = l.pass(func(lo, hi int) { simd.Filter(f.dst[lo:hi], l.temp[lo-len(f.taps)/2:], f.taps, 1) })
	return l
}

// pass runs over all cells, a chunk at a time, on all cores. Those that a step
// needs are made once, so that a step allocates nothing.
type pass func()

func (l *layout) pass(body func(lo, hi int)) pass {
	loop := par.NewLoop(func(lo, hi int) { body(l.lo+lo, l.lo+hi) })
	return func() { loop.Run(l.Len(), chunkCells) }
}

func (l *layout) plane() []float32 { return make([]float32, l.hi+l.lo) }

// cells returns the grid's own part of a plane.
func (l *layout) cells(plane []float32) []float32 { return plane[l.lo:l.hi] }

// each makes a pass and runs it.
func (l *layout) each(body func(lo, hi int)) { l.pass(body)() }

// sum adds up body over the chunks, in a fixed order.
func (l *layout) sum(body func(lo, hi int) float64) (total float64) {
	l.each(func(lo, hi int) { l.sums[(lo-l.lo)/chunkCells] = body(lo, hi) })
	for _, s := range l.sums {
		total += s
	}
	return total
}

func (l *layout) dot(x, y []float32) float64 {
	return l.sum(func(lo, hi int) float64 { return float64(simd.Dot(x[lo:hi], y[lo:hi])) })
}

// blur sets dst to src filtered along both axes. dst may be src.
func (l *layout) blur(dst, src, taps []float32) {
	l.filtering.dst, l.filtering.src, l.filtering.taps = dst, src, taps
	l.down()
	l.across()
}

var binomialTaps = []float32{0.25, 0.5, 0.25}

// gaussianTaps returns a normal kernel with the given SD in cells, at most
// maxBlurReach wide on each side.
func gaussianTaps(sd float64) []float32 {
	if v := float32(sd * sd); v <= 0.5 {
		return []float32{v / 2, 1 - v, v / 2}
	}
	return simd.NormalTaps(sd, min(maxBlurReach, int(math.Ceil(3*sd))))
}

// smooth blurs a plane in place by a normal kernel of any SD.
func (l *layout) smooth(plane []float32, sd float64) {
	passes := math.Ceil(sd * sd / (maxBlurReach * maxBlurReach / 9))
	for range int(passes) {
		l.blur(plane, plane, gaussianTaps(sd/math.Sqrt(passes)))
	}
}

func sqrt32(x float32) float32 { return float32(math.Sqrt(float64(x))) }
