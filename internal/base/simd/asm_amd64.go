package simd

import "golang.org/x/sys/cpu"

var useAVX2 = cpu.X86.HasAVX2 && cpu.X86.HasFMA

//go:noescape
func smearAVX2(dst *float32, n int, row *float32, t, dt int64, sharp float32)

//go:noescape
func traceAVX2(sum *float32, n int, origin, slope, pix *float32, stride, lines int, first, limit float32)

//go:noescape
func filterAVX2(dst *float32, n int, src, taps *float32, count, stride int)

//go:noescape
func combineAVX2(dst, x, y *float32, n int, a, b float32)

//go:noescape
func multiplyAVX2(dst, x, y *float32, n int)

//go:noescape
func dotAVX2(x, y *float32, n int) float32

//go:noescape
func transposeAVX2(dst *float32, dstStride int, src *float32, srcStride int)

//go:noescape
func ascendAVX2(v *Variation, now, before *float32, lo, hi int)

//go:noescape
func divergenceAVX2(dst, qx, qy, above *float32, n int, k float32)

//go:noescape
func moveAVX2(s *Swarm, f *Field, lo, hi int)

//go:noescape
func depositAVX2(s *Swarm, density *float32, lo, hi int)

//go:noescape
func subtractSquaresAVX2(dst, x *float32, n int, y, k float32)

//go:noescape
func addPullAVX2(dst, weight, x *float32, n int, y, k float32)

//go:noescape
func maxAVX2(values *float32, n int) float32

//go:noescape
func expAVX2(values *float32, n int, top float32)

//go:noescape
func smearFanAVX2(dst *float32, n int, row *float32, f *Fan, last float32)

//go:noescape
func spreadAVX2(s *Sweep, near, far, src *float32, n int)

//go:noescape
func collectAVX2(s *Sweep, near, far, dst *float32, n int)

//go:noescape
func linkAVX2(l *Link, now, before *float32, lo, hi int)

//go:noescape
func addProductAVX2(dst, x, y *float32, n int, k float32)

//go:noescape
func mixAVX2(dst *float32, dstStride int, src *float32, srcStride int, weights *float32, count, n int, add bool)

//go:noescape
func thresholdAVX2(values, variance *float32, n int, k float32) float32

//go:noescape
func wienerAVX2(values, signal, variance *float32, n int) float32

//go:noescape
func ascend3AVX2(px, py, pz, ux, uy, uz, u *float32, n int, step float32)

//go:noescape
func descend3AVX2(px, py, pz, qx, qy, qz, u, f *float32, n int, k float32)

//go:noescape
func dotsAVX2(dst, a *float64, aStride int, b *float64, bStride, n int)
