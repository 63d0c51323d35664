package papermodel

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"fredholm/internal/base/smooth"
	"fredholm/solver"
	"fredholm/solver/kernel"
)

// Law is a distribution on a line.
type Law interface {
	Prob(x float64) float64
	Quantile(p float64) float64
	StdDev() float64
}

// Shape is a named law on which bands are calibrated.
type Shape struct {
	Name string
	Law
}

// Shapes run from the symmetric to the very skewed.
var Shapes = []Shape{
	{"normal", distuv.UnitNormal}, {"uniform", distuv.UnitUniform}, {"t₃", distuv.StudentsT{Sigma: 1, Nu: 3}},
	{"χ²₃", distuv.ChiSquared{K: 3}}, {"exponential", distuv.Exponential{Rate: 1}},
	{"lognormal, σ 0.5", distuv.LogNormal{Sigma: 0.5}}, {"lognormal, σ 0.8", distuv.LogNormal{Sigma: 0.8}},
	{"lognormal, σ 1", distuv.LogNormal{Sigma: 1}}, {"Laplace", distuv.Laplace{Scale: 1}},
	{"beta(2, 5)", distuv.Beta{Alpha: 2, Beta: 5}}, {"the paper's two peaks", twoPeaks{}},
}

// Draw returns measurements whose normal error is the given share of the true SD.
func (s Shape) Draw(rows int, errorShare float64, seed uint64) solver.Sample {
	rng, sd := rand.New(rand.NewPCG(seed, 41)), errorShare*s.StdDev()
	values := make([]float64, rows)
	for i := range values {
		values[i] = s.Quantile(math.Max(rng.Float64(), 1e-12)) + sd*rng.NormFloat64()
	}
	return solver.Sample{
		Columns: [][]float64{values},
		Error:   kernel.Normal{Spread: kernel.Spread{Common: []float64{sd}}},
	}
}

// Coverage returns the share of points at which a band holds the true density: of the
// percentiles 2 to 98, and of evenly spaced points between those.
func (s Shape) Coverage(m solver.Marginal) (byMass, byLength float64) {
	const points, tail = 97, 0.02
	holds := func(x float64) float64 {
		if at := m.Axis.Cell(x); smooth.At(m.Lower, at) <= s.Prob(x) && s.Prob(x) <= smooth.At(m.Upper, at) {
			return 1.0 / points
		}
		return 0
	}
	lo, hi := s.Quantile(tail), s.Quantile(1-tail)
	for k := range points {
		share := float64(k) / (points - 1)
		byMass += holds(s.Quantile(tail + share*(1-2*tail)))
		byLength += holds(lo + share*(hi-lo))
	}
	return byMass, byLength
}

// IntervalScore is that of a 90% band: its width, and 20 times the distance by which it misses the truth (Gneiting
// and Raftery, JASA 102, 359, 2007). Lower is better, and it cannot be won by widening.
func IntervalScore(lower, upper, truth float64) float64 {
	const penalty = 20
	return upper - lower + penalty*max(0, lower-truth, truth-upper)
}

// Score returns a band's interval score over the true density's height, each a mean over the middle 95% of the mass.
func (s Shape) Score(m solver.Marginal) float64 {
	const points, tail = 200, 0.025
	var score, height float64
	for _, p := range floats.Span(make([]float64, points), tail, 1-tail) {
		x := s.Quantile(p)
		at := m.Axis.Cell(x)
		score, height = score+IntervalScore(smooth.At(m.Lower, at), smooth.At(m.Upper, at), s.Prob(x)), height+s.Prob(x)
	}
	return score / height
}

// twoPeaks is the law of the paper's first example.
type twoPeaks struct{}

var twoPeaksParts = []distuv.Normal{{Mu: 0.3, Sigma: 0.015}, {Mu: 0.5, Sigma: 0.043}}

func (twoPeaks) Prob(x float64) float64 {
	return (twoPeaksParts[0].Prob(x) + 2*twoPeaksParts[1].Prob(x)) / 3
}

func (twoPeaks) Quantile(p float64) float64 {
	lo, hi := 0.0, 1.0
	for range 40 {
		if x := (lo + hi) / 2; twoPeaksParts[0].CDF(x)+2*twoPeaksParts[1].CDF(x) < 3*p {
			lo = x
		} else {
			hi = x
		}
	}
	return lo
}

// StdDev is not the law's own: it is twice the paper's error, so that the usual share of a half gives that.
func (twoPeaks) StdDev() float64 { return 2 * TwoPeaks().ErrorSD }
