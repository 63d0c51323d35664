package rof

import (
	"context"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// Volume returns the u ≥ 0 that minimises ½‖u − f‖² + weight·Σ|∇u| in three dimensions. It takes
// so many steps of projected gradient ascent on the dual (Chambolle, EMMCVPR 2005), which need
// little memory, and are enough for a weight that is small beside the edges.
func Volume(ctx context.Context, f []float32, width, height int, weight float32, steps int) []float32 {
	const gradientNorm, stable, rowsInChunk = 12, 1.8, 64 // ‖∇‖²; steps must be under 2 over it
	page, u := width*height, make([]float32, len(f))
	strides := [3]int{1, width, page}
	// The dual stays zero in each direction's last cell, and in a guard before the first.
	var dual [3][]float32
	for k, stride := range strides {
		dual[k] = make([]float32, stride+len(f))
	}
	at := func(i int) [3][]float32 { return [3][]float32{dual[0][i+1:], dual[1][i+width:], dual[2][i+page:]} }
	descend := par.NewLoop(func(lo, hi int) {
		i := lo * width
		simd.Descend3(u[i:hi*width], f[i:], at(i), [3][]float32{dual[0][i:], dual[1][i:], dual[2][i:]}, weight)
	})
	ascend := par.NewLoop(func(lo, hi int) {
		across := make([]float32, width)
		for row := lo; row < hi; row++ {
			i := row * width
			across[copy(across, u[i+1:i+width])] = u[i+width-1]
			next := [3][]float32{across, u[i:], u[i:]}
			if row%height < height-1 {
				next[1] = u[i+width:]
			}
			if i+page < len(u) {
				next[2] = u[i+page:]
			}
			simd.Ascend3(at(i), next, u[i:i+width], stable/gradientNorm/weight)
		}
	})
	descend.Run(len(f)/width, rowsInChunk)
	for k := 0; k < steps && weight > 0 && ctx.Err() == nil; k++ {
		ascend.Run(len(f)/width, rowsInChunk)
		descend.Run(len(f)/width, rowsInChunk)
	}
	return u
}
