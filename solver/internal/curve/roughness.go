package curve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/base/smooth"
)

// roughness is the penalty of a spline in tension (Schweikert, J. Math. Phys. 45,
// 1966) on θ = log π, with adaptive weights:
//
//	R = ½ Σ ω·((ℓ²θ″)² + tension·(ℓθ′)²).
//
// ℓ is the problem's Scale. The weight ω follows the mass, so that large and small
// waves are smoothed over the same width, and is lowered where the fit bends.
type roughness struct {
	scale   float64
	local   []float64 // the weight of the data near each cell
	weights []float64
	series  bool
	// The density ends abruptly so many cells short of each end of the grid.
	cut [2]int
}

// All empirical. Widths are in units of ℓ.
const (
	// tension levels the curve off where there are no data, in place of carrying
	// its last slope on.
	tension = 0.5
	// A cell's weight is at least tailShare of the largest mass nearby, which keeps
	// the tails in hand. That mass fades over tailWidth, so a distant peak does not set it.
	tailShare, tailWidth = 0.03, 10
	dataWidth            = 2   // over which the data's own weights are averaged
	bendWidth            = 0.6 // over which a bend lowers the weights
)

// seriesAlpha is the α used for a series, over that of the marginal likelihood.
// A series' first and last counts can force a sharp bend. The likelihood allows
// for that, and so leaves the rest of the curve too rough. Empirical.
const seriesAlpha = 3.0

func newRoughness(p Problem) *roughness {
	r := &roughness{scale: p.Scale, series: !p.Exhaustive, local: slices.Repeat([]float64{math.NaN()}, len(p.Start))}
	for _, d := range p.Data() {
		r.local[d.First+floats.MaxIdx(d.Kernel)] = d.Weight
	}
	r.local = smooth.Average(r.local, dataWidth*p.Scale)
	for floats.HasNaN(r.local) { // cells beyond the data take the weight of the nearest
		r.local = smooth.Average(r.local, 4*dataWidth*p.Scale)
	}
	k := p.Total() / floats.Dot(p.Sensitivity(), p.Start)
	r.reweigh(floats.ScaleTo(make([]float64, len(p.Start)), k, p.Start))
	return r
}

func (r *roughness) reach() int { return 2 }

func (r *roughness) tuning() tuning {
	factor := 1.0
	if r.series {
		factor = seriesAlpha
	}
	return tuning{rounds: 3, first: 0.01, highest: 1e3, factor: factor}
}

func (r *roughness) adapt(theta []float64, alpha float64) {
	r.reweigh(number.Exps(theta))
	r.relaxAtBends(theta, alpha)
}

// reweigh sets the weights from an estimate.
func (r *roughness) reweigh(mass []float64) {
	n := len(mass)
	nearby := slices.Clone(mass)
	fade := math.Exp(-1 / (tailWidth * r.scale))
	for i := 1; i < n; i++ {
		nearby[i] = max(nearby[i], fade*nearby[i-1])
	}
	for i := n - 2; i >= 0; i-- {
		nearby[i] = max(nearby[i], fade*nearby[i+1])
	}
	r.weights = make([]float64, n)
	for i := range mass {
		r.weights[i] = r.local[i] * (mass[i] + tailShare*nearby[i])
	}
}

// relaxAtBends lowers the weights where a fit at the given α bends: one step of
// iterative reweighting toward a heavy-tailed prior on θ″.
func (r *roughness) relaxAtBends(theta []float64, alpha float64) {
	n := len(theta)
	bends := make([]float64, n)
	for i := range bends {
		j := min(max(i, 1), n-2)
		bends[i] = alpha * r.weights[i] * math.Pow(r.scale*r.scale*(theta[j-1]-2*theta[j]+theta[j+1]), 2)
	}
	for i, b := range smooth.Average(bends, bendWidth*r.scale) {
		// A bend's share of the penalty is per cell, so it is scaled to a width.
		r.weights[i] /= 1 + b*r.scale
	}
}

// doubtPeaks lowers the weights about a peak that is much narrower than the kernel. The data say little of its
// height, so the truth may be sharper still, and a band must allow for that.
func (r *roughness) doubtPeaks(theta []float64) {
	const narrow, mostDoubt = 1.8, 6 // a bend in θ over one ℓ; a factor. Both empirical.
	mass, bends := number.Exps(theta), make([]float64, len(theta))
	for i := 1; i < len(theta)-1; i++ {
		bends[i] = mass[i] * r.scale * r.scale * (2*theta[i] - theta[i-1] - theta[i+1])
	}
	bends, mass = smooth.Blur(bends, r.scale/2), smooth.Blur(mass, r.scale/2)
	for i, bend := range bends {
		r.weights[i] /= min(1+math.Pow(max(0, bend)/(mass[i]+1e-300)/narrow, 4), mostDoubt)
	}
}

// terms calls visit with each squared difference of the penalty.
func (r *roughness) terms(visit func(first int, stencil []float64, weight float64)) {
	bend, slope := []float64{1, -2, 1}, []float64{-1, 1}
	w, l2 := r.weights, r.scale*r.scale
	end := len(w) - r.cut[1]
	for i := r.cut[0]; i < end-1; i++ {
		visit(i, slope, tension*l2*(w[i]+w[i+1])/2)
		if i+2 < end {
			visit(i, bend, l2*l2*(w[i]+w[i+1]+w[i+2])/3)
		}
	}
}

func (r *roughness) follow([]float64) {}

func (r *roughness) fork() penalty { return r }

func (r *roughness) value(theta []float64) (sum float64) {
	r.terms(func(first int, stencil []float64, weight float64) {
		d := floats.Dot(stencil, theta[first:][:len(stencil)])
		sum += weight * d * d / 2
	})
	return sum
}

func (r *roughness) expand(gradient []float64, curvature *bandMatrix, theta []float64, alpha float64) {
	r.terms(func(first int, stencil []float64, weight float64) {
		d := floats.Dot(stencil, theta[first:][:len(stencil)])
		floats.AddScaled(gradient[first:][:len(stencil)], alpha*weight*d, stencil)
		curvature.addOuter(first, stencil, alpha*weight)
	})
	for i := range theta {
		if i < r.cut[0] || i >= len(theta)-r.cut[1] {
			curvature.add(i, 0, 1) // so that a cell beyond an edge stays empty
		}
	}
}
