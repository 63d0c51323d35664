// Package rof denoises an image by total variation (Rudin, Osher and Fatemi,
// Physica D 60, 1992).
package rof

import (
	"context"
	"math"
	"slices"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// Denoiser minimises ½‖u − f‖² + weight·Σ|∇u| over u ≥ 0, by the accelerated
// primal-dual method of Chambolle and Pock (J. Math. Imaging Vis. 40, 2011,
// algorithm 2). Each solve starts from the last.
type Denoiser struct {
	lo, hi             int // the image's place between guard rows
	noisy, now, leaped []float32
	dual               simd.Variation
}

// New returns the denoiser of an image f, stored by rows.
func New(f []float32, width int) *Denoiser {
	d := &Denoiser{lo: simd.RoundUp(width + 1)}
	d.hi = d.lo + len(f)
	array := func() []float32 { return make([]float32, d.lo+d.hi) }
	d.noisy = array()
	copy(d.noisy[d.lo:], f)
	d.now, d.leaped = slices.Clone(d.noisy), slices.Clone(d.noisy)
	d.dual = simd.Variation{
		Px: array(), Py: array(), Qx: array(), Qy: array(),
		Axx: array(), Axy: array(), Ayy: array(), Step: array(), Huber: array(), Stride: width,
	}
	for i := range f { // no slope is taken across the image's edge
		if i%width < width-1 {
			d.dual.Axx[d.lo+i] = 1
		}
		if i < len(f)-width {
			d.dual.Ayy[d.lo+i] = 1
		}
	}
	return d
}

// Solve takes the given steps, and returns a copy of u.
func (d *Denoiser) Solve(ctx context.Context, weight float64, steps int) []float32 {
	const (
		gradientNorm = 8   // ‖∇‖²
		convexity    = 0.5 // at most the data term's, which is 1
		chunk        = 8192
	)
	each := func(body func(lo, hi int)) {
		par.Chunks(d.hi-d.lo, chunk, func(lo, hi int) { body(d.lo+lo, d.lo+hi) })
	}
	copy(d.leaped, d.now)
	tau := 1.0
	for k := 0; k < steps && ctx.Err() == nil; k++ {
		sigma := float32(min(1/(gradientNorm*tau*weight), 1e12))
		each(func(lo, hi int) {
			for i := lo; i < hi; i++ {
				d.dual.Step[i] = sigma
			}
			d.dual.Ascend(d.leaped, d.leaped, lo, hi)
		})
		theta := 1 / math.Sqrt(1+2*convexity*tau)
		share, leap := float32(tau/(1+tau)), float32(theta)
		each(func(lo, hi int) {
			copy(d.leaped[lo:hi], d.noisy[lo:hi])
			d.dual.AddDivergence(d.leaped, float32(weight), lo, hi)
			for i := lo; i < hi; i++ {
				next := max(0, d.now[i]+share*(d.leaped[i]-d.now[i]))
				d.leaped[i] = next + leap*(next-d.now[i])
				d.now[i] = next
			}
		})
		tau *= theta
	}
	return slices.Clone(d.now[d.lo:d.hi])
}
