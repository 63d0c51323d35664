package mesh

import (
	"math"

	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
)

// totalVariation is anisotropic Huber total variation (Werlberger et al., BMVC
// 2009):
//
//	R = Σ huber(|A∇π|).
//
// The matrix A of each cell comes from the structure tensor of the estimate
// (Weickert, Int. J. Comput. Vis. 31, 1999). It smooths along an edge and hardly
// across it, which keeps the contrast that plain total variation takes from
// small features. R enters through its dual variable p, as α·div(A·p), and p
// takes one step of Chambolle and Pock's method for each step of π.
type totalVariation struct {
	*grid
	domain    domain
	dualStep  float32
	variation simd.Variation

	multiplying, orienting, ascending pass
	field                             *simd.Field
	alpha                             float32
	now, before                       []float32
}

// All empirical. Slopes are in typical densities a cell.
const (
	guideSD    = 1.2  // cells; calms the estimate before its slopes are taken
	tensorSD   = 3.2  // cells; how far an edge's direction is pooled
	acrossEdge = 0.25 // A across a clear edge, where a flat region has 1
	alongEdge  = 1.8  // and along it
	huberSlope = 0.3  // times α: gentler slopes are penalised by their square
	dualStep   = 2    // times the textbook bound, which the smoothed potential leaves room for

	// A slope of edgeSlope is half way to a clear edge. In very noisy data it takes
	// more to be sure: it grows with α, by a power, from noisyAlpha on.
	edgeSlope, noisyAlpha, noisyPower = 0.05, 0.005, 0.3
)

// The dual step must stay below 1/‖∇·T·div‖, where T is the step of π. For
// growth that norm is ‖∇‖² = 8 times the rate. For motion, which sees a smoothed
// potential, the factor is empirical.
const growthNorm, motionNorm = 8, 3.2

var guideTaps, tensorTaps = gaussianTaps(guideSD), gaussianTaps(tensorSD)

func newTotalVariation(g *grid, m domain, dualStep float32) *totalVariation {
	t := &totalVariation{grid: g, domain: m, dualStep: dualStep, variation: simd.Variation{
		Px: g.newArray(), Py: g.newArray(), Qx: g.newArray(), Qy: g.newArray(),
		Axx: g.newArray(), Axy: g.newArray(), Ayy: g.newArray(), Step: g.newArray(), Stride: g.width,
	}}
	t.multiplying = g.newPass(t.multiplySlopes)
	t.orienting = g.newPass(t.orient)
	t.ascending = g.newPass(func(lo, hi int) { t.variation.Ascend(t.now, t.before, lo, hi) })
	return t
}

func (t *totalVariation) refresh(f *simd.Field, alpha float32) {
	v := &t.variation
	t.field, t.alpha = f, alpha
	v.Huber = huberSlope * alpha
	t.blur(f.Smooth, f.Density, guideTaps)
	t.multiplying()
	for _, entry := range [...][]float32{v.Axx, v.Axy, v.Ayy} {
		t.blur(entry, entry, tensorTaps)
	}
	t.orienting()
}

// multiplySlopes leaves ∇g·∇gᵀ of the guide g in A's place.
func (t *totalVariation) multiplySlopes(lo, hi int) {
	const tiny = 1e-15 // keeps the products normal numbers
	v, w, guide := &t.variation, t.width, t.field.Smooth
	for i := lo; i < hi; i++ {
		gx := t.domain.interior[i] * (guide[i+1] - guide[i-1]) / 2
		gy := t.domain.interior[i] * (guide[i+w] - guide[i-w]) / 2
		v.Axx[i] = gx*gx + tiny
		v.Axy[i] = gx*gy + tiny
		v.Ayy[i] = gy*gy + tiny
	}
}

// orient turns the structure tensor into A, and sets the steps to suit it.
func (t *totalVariation) orient(lo, hi int) {
	v, f, w := &t.variation, t.field, t.width
	alpha := max(t.alpha, 1e-9)
	halfEdge := float32(edgeSlope * math.Pow(max(1, float64(alpha)/noisyAlpha), noisyPower))
	for i := lo; i < hi; i++ {
		diff, cross := v.Axx[i]-v.Ayy[i], 2*v.Axy[i]
		coherence := number.Sqrt32(diff*diff+cross*cross) + 1e-18 // the eigenvalues' difference
		flat := halfEdge / (halfEdge + number.Sqrt32(coherence))
		across := acrossEdge + (1-acrossEdge)*flat
		along := 1 + (alongEdge-1)*(1-flat)
		mean, tilt := (across+along)/2, (across-along)/2/coherence
		v.Axx[i] = mean + tilt*diff
		v.Axy[i] = tilt * cross
		v.Ayy[i] = mean - tilt*diff
		// Bright cells grow more slowly, so that one dual step suits them all.
		if f.Level[i] > 1 {
			f.Rate[i] /= f.Level[i]
		}
		mobility := f.Mobility[i]
		if mobility == 0 { // at the rim, where only the neighbours move
			mobility = max(f.Mobility[i+1], f.Mobility[i+w])
		}
		norm := alpha * (motionNorm*mobility + growthNorm*f.Rate[i]) * along * along
		v.Step[i] = t.domain.linked(i, w) * t.dualStep / (norm + 1e-12)
	}
}

func (t *totalVariation) advance(now, before []float32) {
	t.now, t.before = now, before
	t.ascending()
}

func (t *totalVariation) addTo(potential []float32, alpha float32, lo, hi int) {
	t.variation.AddDivergence(potential, alpha, lo, hi)
}
