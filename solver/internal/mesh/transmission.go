package mesh

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/holdout"
	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
	"fredholm/solver/internal/engine"
)

// Transmission is a checked solver.Transmission, which documents the fields.
type Transmission struct {
	Counts, Open              []float32
	Attenuation, Electronic   float64
	ModelVariance, Dispersion float64
}

// beerLambert is the likelihood of transmitted counts c, with mean t = N·exp(−s·fit)
// and electronic noise of variance σ², as a shifted Poisson law (Snyder, Hammoud and
// White, J. Opt. Soc. Am. A 10, 1993):
//
//	ℓ = ω·((t + σ²) − (c + σ²)·log(t + σ²)).
//
// A count of zero is a datum like any other. ω is below 1 for rays so bright that
// the error of the projector's model outweighs their noise.
type beerLambert struct {
	counts     []float32 // c + σ², at least 0
	open       []float32 // N, for each column
	trust      []float32 // ω·s, times the factor that newBeerLambert sets
	integrals  []float32
	cols       int
	slope      float32 // s
	electronic float32
	dispersion float64
	spread     float32 // a ray's variance, the model's error included, over variance(i, fit)
	rowsLoss   func(residuals []float32) float64
}

// newBeerLambert scales ℓ so that a typical ray has the given variance.
// α then means what it does for emission counts.
func newBeerLambert(p Problem, t Transmission, typicalVariance, unit float64, usual *engine.Scale) *beerLambert {
	n := len(p.Data)
	l := &beerLambert{
		counts: make([]float32, n), trust: make([]float32, n), integrals: make([]float32, n),
		open: t.Open, cols: len(t.Open), slope: float32(t.Attenuation * unit), electronic: float32(t.Electronic),
		dispersion: cmp.Or(t.Dispersion, 1), rowsLoss: p.Loss,
	}
	floor := float32(t.ModelVariance / (unit * unit))
	rows := n / l.cols
	logs, masses := make([]float64, rows), make([]float64, rows)
	par.For(rows, func(row int) {
		for i := row * l.cols; i < (row+1)*l.cols; i++ {
			if !number.Finite(p.Data[i]) {
				l.trust[i] = 1
				continue
			}
			l.counts[i] = max(0, t.Counts[i]+l.electronic)
			l.integrals[i] = float32(float64(p.Data[i]) / unit)
			noise := l.noiseVariance(i, l.integrals[i])
			l.trust[i] = noise / (noise + floor + l.edgeVariance(p.Data, t.Attenuation, i))
			mass := float64(max(0, l.integrals[i]))
			logs[row] += mass * math.Log(float64(noise+floor))
			masses[row] += mass
		}
	})
	usual.Variance = cmp.Or(usual.Variance, math.Exp(floats.Sum(logs)/max(floats.Sum(masses), 1e-30)))
	spread := usual.Variance / typicalVariance
	l.spread = float32(l.dispersion * spread)
	scale(l.trust, l.slope*float32(spread), l.trust)
	return l
}

// edgeVariance is the model's error at the edge of metal, where a ray's attenuation
// changes so fast that a small part of a pixel matters.
func (l *beerLambert) edgeVariance(data []float32, attenuation float64, i int) float32 {
	// No edge of tissue is steeper, in attenuation a column. Both are empirical.
	const steepest, pixelShare = 0.5, 0.3
	if x := i % l.cols; x == 0 || x == l.cols-1 {
		return 0
	}
	steepness := float32(math.Abs(float64(data[i+1]-data[i-1])) / 2 * attenuation)
	if !(steepness > steepest) {
		return 0
	}
	sd := pixelShare * (steepness - steepest) / l.slope
	return sd * sd
}

// exponent is kept where neither it nor its square leaves the range of a float32.
func (l *beerLambert) exponent(fit float32) float32 { return -min(max(l.slope*fit, -3), 25) }

func (l *beerLambert) transmitted(i int, fit float32) float32 {
	return l.open[i%l.cols] * float32(math.Exp(float64(l.exponent(fit))))
}

// noiseVariance is that of a ray's line integral, to first order.
func (l *beerLambert) noiseVariance(i int, fit float32) float32 {
	t := l.transmitted(i, fit)
	return (1 + l.electronic/t) / t / (l.slope * l.slope)
}

func (l *beerLambert) compare(first int, fit, scores, weight []float32) (misfit float32) {
	counts, trust, open := l.counts[first:][:len(fit)], l.trust[first:][:len(fit)], l.open[first%l.cols:][:len(fit)]
	for i, v := range fit {
		fit[i] = l.exponent(v)
	}
	simd.Exp(fit, 0)
	for i, share := range fit {
		t := open[i] * share
		mean := t + l.electronic
		excess := weight[i] * trust[i] * (mean - counts[i]) / mean
		score := excess * t
		fit[i] = score - scores[i]
		scores[i] = score
		misfit += excess * (mean - counts[i])
	}
	return misfit / l.slope
}

// variance is taken at the brighter of the fit and the data, where ℓ is stiffer.
func (l *beerLambert) variance(i int, fit float32) float32 {
	return l.noiseVariance(i, min(fit, l.integrals[i])) * l.slope / l.trust[i]
}

func (l *beerLambert) scoreSD(i int, fit float32) float32 {
	return number.Sqrt32(l.spread / l.variance(i, fit))
}

func (l *beerLambert) noiseMisfit(i int) float64 { return l.dispersion * float64(l.trust[i]/l.slope) }

func (l *beerLambert) signal(i int) float32 { return l.integrals[i] }

// heldOutLoss scores residuals of the counts, which have no bias where those of
// their logarithms would.
func (l *beerLambert) heldOutLoss(split *holdout.Split, fit []float32) float64 {
	return split.Mean(func(lo, hi int) float64 {
		for i := lo; i < hi; i++ {
			expected := l.transmitted(i, fit[i]) + l.electronic
			// The divisor comes from the data, so that it is the same for every α.
			usual := l.transmitted(i, l.integrals[i]) + 1
			fit[i] = split.TestWeight[i] * (expected - l.counts[i]) / usual / l.slope
		}
		if l.rowsLoss == nil {
			return float64(simd.Dot(fit[lo:hi], fit[lo:hi]))
		}
		return l.rowsLoss(fit[lo:hi])
	})
}
