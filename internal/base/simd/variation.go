package simd

// Ascend3 moves the dual variable p of a total variation in three dimensions by step times the
// slopes from u to its neighbours in each direction, and keeps it in the unit ball.
func Ascend3(p, next [3][]float32, u []float32, step float32) {
	px, py, pz := p[0][:len(u)], p[1][:len(u)], p[2][:len(u)]
	ux, uy, uz := next[0][:len(u)], next[1][:len(u)], next[2][:len(u)]
	n := vectorPart(len(u))
	if n > 0 {
		ascend3AVX2(&px[0], &py[0], &pz[0], &ux[0], &uy[0], &uz[0], &u[0], n, step)
	}
	for i := n; i < len(u); i++ {
		x, y, z := px[i]+step*(ux[i]-u[i]), py[i]+step*(uy[i]-u[i]), pz[i]+step*(uz[i]-u[i])
		shrink := 1 / max(1, sqrt(x*x+y*y+z*z))
		px[i], py[i], pz[i] = x*shrink, y*shrink, z*shrink
	}
}

// Descend3 sets u = max(0, f + k·div p), given p in each cell and in the one before it in each direction.
func Descend3(u, f []float32, p, before [3][]float32, k float32) {
	f = f[:len(u)]
	px, py, pz := p[0][:len(u)], p[1][:len(u)], p[2][:len(u)]
	qx, qy, qz := before[0][:len(u)], before[1][:len(u)], before[2][:len(u)]
	n := vectorPart(len(u))
	if n > 0 {
		descend3AVX2(&px[0], &py[0], &pz[0], &qx[0], &qy[0], &qz[0], &u[0], &f[0], n, k)
	}
	for i := n; i < len(u); i++ {
		u[i] = max(0, f[i]+k*(px[i]-qx[i]+py[i]-qy[i]+pz[i]-qz[i]))
	}
}
