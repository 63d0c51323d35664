package solver

import (
	"math"

	"fredholm/internal/base/simd"
)

// edgePull is the learnt reference for images: the estimate after a short step
// of total-variation smoothing, log π₀ = log π + div(A·p). The matrix A comes
// from the estimate's structure tensor. It smooths along an edge and hardly
// across it, which keeps the contrast that plain total variation takes from
// small features.
type edgePull struct {
	*layout
	domain    domain
	dualStep  float32
	variation simd.Variation

	sloping, orienting, ascending pass
	field                         *simd.Field
	alpha                         float32
	now, before                   []float32
}

const (
	guideSD    = 1.2  // cells; calms the estimate before its slopes are taken
	tensorSD   = 3.2  // cells; how far an edge's direction is pooled
	acrossEdge = 0.25 // the smoothing at a clear edge, where a flat region has 1
	alongEdge  = 1.8
	dualStep   = 2 // times the textbook bound, which the smoothed potential leaves room for
)

var guideTaps, tensorTaps = gaussianTaps(guideSD), gaussianTaps(tensorSD)

func newEdgePull(l *layout, m domain, dualStep float32) *edgePull {
	e := &edgePull{layout: l, domain: m, dualStep: dualStep, variation: simd.Variation{
		Px: l.plane(), Py: l.plane(), Qx: l.plane(), Qy: l.plane(),
		Axx: l.plane(), Axy: l.plane(), Ayy: l.plane(), Step: l.plane(), Stride: l.Width,
	}}
	e.sloping, e.orienting = l.pass(e.slopeProducts), l.pass(e.orient)
	e.ascending = l.pass(func(lo, hi int) { e.variation.Ascend(e.now, e.before, lo, hi) })
	return e
}

func (e *edgePull) update(f *simd.Field, alpha float32) {
	v := &e.variation
	e.field, e.alpha, v.Huber = f, alpha, 0.3*alpha
	e.blur(f.Smooth, f.Density, guideTaps)
	e.sloping()
	for _, plane := range [...][]float32{v.Axx, v.Axy, v.Ayy} {
		e.blur(plane, plane, tensorTaps)
	}
	e.orienting()
}

func (e *edgePull) slopeProducts(lo, hi int) {
	v, w, guide := &e.variation, e.Width, e.field.Smooth
	for i := lo; i < hi; i++ {
		gx, gy := e.domain.interior[i]*(guide[i+1]-guide[i-1])/2, e.domain.interior[i]*(guide[i+w]-guide[i-w])/2
		const tiny = 1e-15 // keeps the products normal numbers
		v.Axx[i], v.Axy[i], v.Ayy[i] = gx*gx+tiny, gx*gy+tiny, gy*gy+tiny
	}
}

// orient turns the structure tensor into A, and sets the steps to suit it.
func (e *edgePull) orient(lo, hi int) {
	v, f, w, alpha := &e.variation, e.field, e.Width, max(e.alpha, 1e-9)
	// In very noisy data it takes a steeper slope to be sure of an edge.
	edgeSlope := float32(0.05 * math.Pow(max(1, float64(alpha)/0.005), 0.3))
	for i := lo; i < hi; i++ {
		diff, cross := v.Axx[i]-v.Ayy[i], 2*v.Axy[i]
		coherence := sqrt32(diff*diff+cross*cross) + 1e-18
		flat := edgeSlope / (edgeSlope + sqrt32(coherence))
		across, along := acrossEdge+(1-acrossEdge)*flat, 1+(alongEdge-1)*(1-flat)
		mean, tilt := (across+along)/2, (across-along)/2/coherence
		v.Axx[i], v.Axy[i], v.Ayy[i] = mean+tilt*diff, tilt*cross, mean-tilt*diff
		// Bright cells grow more slowly, so that one dual step suits them all.
		if f.Level[i] > 1 {
			f.Rate[i] /= f.Level[i]
		}
		mobility := f.Mobility[i]
		if mobility == 0 { // at the rim, where only the neighbours move
			mobility = max(f.Mobility[i+1], f.Mobility[i+w])
		}
		v.Step[i] = e.domain.linked(i, w) * e.dualStep / (alpha*(3.2*mobility+8*f.Rate[i])*along*along + 1e-12)
	}
}

func (e *edgePull) advance(now, before []float32) {
	e.now, e.before = now, before
	e.ascending()
}

func (e *edgePull) addTo(potential []float32, alpha float32, lo, hi int) {
	e.variation.AddDivergence(potential, alpha, lo, hi)
}
