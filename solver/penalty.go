package solver

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/smooth"
)

// roughness is the learnt reference for curves: log π₀ is log π after a short
// step of smoothing, which makes the penalty ½Σ ω·((ℓ²θ″)² + tension·(ℓθ′)²).
// The weight ω follows the mass, so that large and small waves are smoothed
// over the same width, and is lowered where the curve is known to bend.
type roughness struct {
	scale   float64
	local   []float64 // the weight of the data near each cell
	weights []float64
}

// tension levels the curve off where there are no data, in place of carrying
// its last slope on.
const tension = 0.5

func newRoughness(p CurveProblem) *roughness {
	r := &roughness{scale: p.Scale}
	// Cells beyond the data take the weight of the nearest.
	r.local = slices.Repeat([]float64{math.NaN()}, len(p.Start))
	for _, d := range p.Data {
		r.local[d.First+floats.MaxIdx(d.Kernel)] = d.Weight()
	}
	for r.local = smooth.Average(r.local, 2*p.Scale); floats.HasNaN(r.local); {
		r.local = smooth.Average(r.local, 8*p.Scale)
	}
	r.learn(floats.ScaleTo(make([]float64, len(p.Start)), p.Total()/floats.Dot(p.Sensitivity(), p.Start), p.Start), nil, 0)
	return r
}

// learn sets the weights from an estimate. With theta, the logarithm of a fit
// at the given α, it also relaxes them where that fit bends.
func (r *roughness) learn(mass, theta []float64, alpha float64) {
	const floor, relax = 0.03, 1
	n := len(mass)
	r.weights = make([]float64, n)
	// The floor keeps the tails in hand. It is a share of the largest mass
	// nearby, fading with distance, so that a distant peak does not set it.
	nearby, fade := slices.Clone(mass), math.Exp(-1/(10*r.scale))
	for i := 1; i < n; i++ {
		nearby[i] = max(nearby[i], fade*nearby[i-1])
	}
	for i := n - 2; i >= 0; i-- {
		nearby[i] = max(nearby[i], fade*nearby[i+1])
	}
	for i := range mass {
		r.weights[i] = r.local[i] * (mass[i] + floor*nearby[i])
	}
	if theta == nil {
		return
	}
	bends := make([]float64, n)
	for i := range bends {
		j := min(max(i, 1), n-2)
		bends[i] = alpha * r.weights[i] * math.Pow(r.scale*r.scale*(theta[j-1]-2*theta[j]+theta[j+1]), 2)
	}
	for i, b := range smooth.Average(bends, 0.6*r.scale) {
		// A bend's share of the penalty is per cell, so it is scaled to a width.
		r.weights[i] /= 1 + relax*b*r.scale
	}
}

// terms calls visit with each squared difference of the penalty.
func (r *roughness) terms(visit func(first int, stencil []float64, weight float64)) {
	bend, slope, w, l2 := []float64{1, -2, 1}, []float64{-1, 1}, r.weights, r.scale*r.scale
	for i := range len(w) - 1 {
		visit(i, slope, tension*l2*(w[i]+w[i+1])/2)
		if i+2 < len(w) {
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
		floats.AddScaled(gradient[first:][:len(stencil)], alpha*weight*floats.Dot(stencil, theta[first:][:len(stencil)]), stencil)
		curvature.addOuter(first, stencil, alpha*weight)
	})
}

// divergence is the Kullback-Leibler divergence from a given reference, times
// the mass. The reference's level is set so that it pulls on the shape alone.
type divergence struct {
	potential []float64
	level     float64
}

func (d *divergence) fork() penalty { return &divergence{potential: d.potential} }

// logRatio is log(π/π₀). The reference's far tails are held up, where the mesh
// could not follow them.
func (d *divergence) logRatio(theta []float64, i int) float64 {
	return theta[i] + min(d.potential[i], 100) - d.level
}

func (d *divergence) follow(theta []float64) {
	var mass, sum float64
	for i, t := range theta {
		mass, sum = mass+math.Exp(t), sum+math.Exp(t)*d.logRatio(theta, i)
	}
	d.level += sum / mass
}

func (d *divergence) value(theta []float64) (sum float64) {
	for i, t := range theta {
		sum += math.Exp(t) * (d.logRatio(theta, i) - 1)
	}
	return sum
}

func (d *divergence) expand(gradient []float64, curvature *bandMatrix, theta []float64, alpha float64) {
	for i, t := range theta {
		mass, ratio := alpha*math.Exp(t), d.logRatio(theta, i)
		gradient[i] += mass * ratio
		curvature.add(i, 0, mass*(1+max(0, ratio)))
	}
}
