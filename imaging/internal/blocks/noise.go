package blocks

import (
	"context"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// variances has each coefficient's, for every block of a layout.
type variances struct {
	layout
	values []float32
	totals []float32 // over each block
}

func measure(ctx context.Context, s Shape, d design, noise Noise, scale float32) variances {
	const least = 1e-14 // keeps the gains finite where there is no noise
	v := variances{layout: newLayout(s, d.side, d.noiseStep)}
	counts := [3]int{v.x.blocks(), v.y.blocks(), v.z.blocks()}
	v.totals = make([]float32, counts[0]*counts[1]*counts[2])
	v.values = make([]float32, len(v.totals)*v.blockLen())
	v.newSweep(scale, func(at place, blocks [][]float32) float32 {
		simd.Multiply(v.block(v.number(at)), blocks[0], blocks[0])
		return 0
	}, noise.Picture).read(ctx)
	stride := 1
	for _, count := range counts {
		v.pool(count, stride, d.reach)
		stride *= count
	}
	par.Chunks(len(v.totals), rowsInChunk, func(lo, hi int) {
		for k := lo; k < hi; k++ {
			block := v.block(k)
			if noise.Streaked && s.Depth > 1 {
				v.unstreak(block)
			}
			for i := range block {
				block[i] = float32(noise.Factor)*block[i] + least
				v.totals[k] += block[i]
			}
		}
	})
	return v
}

func (v variances) number(at place) int { return (at.z*v.y.blocks()+at.y)*v.x.blocks() + at.x }

func (v variances) block(number int) []float32 { return v.values[number*v.blockLen():][:v.blockLen()] }

// pool averages each block with those within reach of it along one direction, in which there are
// count blocks whose numbers lie stride apart.
func (v variances) pool(count, stride, reach int) {
	n := v.blockLen()
	par.Chunks(len(v.totals)/count, rowsInChunk, func(lo, hi int) {
		before := make([]float32, count*n)
		for line := lo; line < hi; line++ {
			first := line/stride*stride*count + line%stride
			for k := range count {
				copy(before[k*n:], v.block(first+k*stride))
			}
			for k := range count {
				from, to := max(0, k-reach), min(count, k+reach+1)
				block := v.block(first + k*stride)
				clear(block)
				for j := from; j < to; j++ {
					simd.Combine(block, 1, block, 1/float32(to-from), before[j*n:])
				}
			}
		}
	})
}

// unstreak caps the variance of what is constant in depth. The streaks of a wall or a lattice that
// stands upright are so, and lie at its own frequencies, so they would have it taken for noise. True
// noise is about as strong at the next frequency in depth.
func (v variances) unstreak(block []float32) {
	const most = 1.5 // times that
	for first := 0; first < len(block); first += v.across() {
		for i := first; i < first+v.y.side; i++ {
			block[i] = min(block[i], most*block[i+v.y.side])
		}
	}
}

// near returns the variances for a block of another layout, and their sum.
func (v variances) near(l layout, at place) (variance []float32, total float32) {
	nearest := func(theirs, ours axis, k int) int {
		return min(ours.blocks()-1, max(0, (k*theirs.step-theirs.margin()+ours.margin()+ours.step/2)/ours.step))
	}
	k := v.number(place{nearest(l.x, v.x, at.x), nearest(l.y, v.y, at.y), nearest(l.z, v.z, at.z)})
	return v.block(k), v.totals[k]
}
