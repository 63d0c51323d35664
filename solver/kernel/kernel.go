// Package kernel describes measurement error: the density k(x, y) of measuring
// y when the true value is x.
package kernel

import (
	"math"
	"math/cmplx"
)

// Kernel is the law of the error. Its methods may be called from several
// goroutines at once.
type Kernel interface {
	// LogDensity returns log k(x, y), where y is the sample's given row, and
	// sets grad to its gradient in x.
	LogDensity(grad, x, y []float64, row int) float64
	// Moments returns the typical mean and SD of y − x in a column. They set
	// the starting point and the step size, and need not be exact.
	Moments(column int) (mean, sd float64)
}

// Additive is an error that is added to each column independently, whatever the
// true value. The mesh engine and the deconvolution kernel estimator need this.
type Additive interface {
	Kernel
	// Law returns the error of one column in one row.
	Law(column, row int) Law
}

// Law is the distribution of one error.
type Law interface {
	// Log returns the log density at e and its slope.
	Log(e float64) (log, slope float64)
	// Characteristic returns E exp(i·t·e).
	Characteristic(t float64) complex128
	SD() float64
}

// Spread is the error's SD in each column: PerRow[column][row] if PerRow is not
// nil, else Common[column].
type Spread struct {
	Common []float64
	PerRow [][]float64
}

// At returns the SD for one value.
func (s Spread) At(column, row int) float64 {
	if s.PerRow != nil {
		return s.PerRow[column][row]
	}
	return s.Common[column]
}

// Moments returns 0 and the root mean square of the column's SDs, or NaN if one
// of them is missing or not positive.
func (s Spread) Moments(column int) (mean, sd float64) {
	var sds []float64
	if column < len(s.PerRow) {
		sds = s.PerRow[column]
	} else if s.PerRow == nil && column < len(s.Common) {
		sds = s.Common[column:][:1]
	}
	for _, v := range sds {
		if !(v > 0) {
			return 0, math.NaN()
		}
		sd += v * v
	}
	return 0, math.Sqrt(sd / float64(len(sds)))
}

// Normal is Gaussian error.
type Normal struct{ Spread }

// Laplace is double-exponential error.
type Laplace struct{ Spread }

// Law implements Additive.
func (k Normal) Law(column, row int) Law { return normalLaw(k.At(column, row)) }

// Law implements Additive.
func (k Laplace) Law(column, row int) Law { return laplaceLaw(k.At(column, row)) }

// LogDensity implements Kernel.
func (k Normal) LogDensity(grad, x, y []float64, row int) float64 {
	return addLogs(grad, x, y, func(c int, e float64) (float64, float64) { return normalLaw(k.At(c, row)).Log(e) })
}

// LogDensity implements Kernel.
func (k Laplace) LogDensity(grad, x, y []float64, row int) float64 {
	return addLogs(grad, x, y, func(c int, e float64) (float64, float64) { return laplaceLaw(k.At(c, row)).Log(e) })
}

func addLogs(grad, x, y []float64, log func(column int, e float64) (log, slope float64)) (sum float64) {
	for c := range x {
		l, slope := log(c, y[c]-x[c])
		sum, grad[c] = sum+l, -slope
	}
	return sum
}

type normalLaw float64

func (l normalLaw) SD() float64 { return float64(l) }

func (l normalLaw) Log(e float64) (log, slope float64) {
	z := e / l.SD()
	return -z*z/2 - math.Log(l.SD()*math.Sqrt(2*math.Pi)), -z / l.SD()
}

func (l normalLaw) Characteristic(t float64) complex128 {
	return complex(math.Exp(-t*t*l.SD()*l.SD()/2), 0)
}

type laplaceLaw float64

func (l laplaceLaw) SD() float64 { return float64(l) }

func (l laplaceLaw) Log(e float64) (log, slope float64) {
	b := l.SD() / math.Sqrt2
	if e != 0 {
		slope = -math.Copysign(1/b, e)
	}
	return -math.Abs(e)/b - math.Log(2*b), slope
}

func (l laplaceLaw) Characteristic(t float64) complex128 {
	return complex(1/(1+t*t*l.SD()*l.SD()/2), 0)
}

// Component is one normal part of a Mixture.
type Component struct{ Weight, Mean, SD float64 }

// Mixture is error from a mixture of normals, alike in every column. The
// weights must add up to 1.
type Mixture []Component

// Law implements Additive.
func (m Mixture) Law(_, _ int) Law { return m }

// LogDensity implements Kernel.
func (m Mixture) LogDensity(grad, x, y []float64, _ int) float64 {
	return addLogs(grad, x, y, func(_ int, e float64) (float64, float64) { return m.Log(e) })
}

// Moments implements Kernel.
func (m Mixture) Moments(int) (mean, sd float64) {
	for _, c := range m {
		mean += c.Weight * c.Mean
	}
	for _, c := range m {
		sd += c.Weight * (c.SD*c.SD + (c.Mean-mean)*(c.Mean-mean))
	}
	return mean, math.Sqrt(sd)
}

// SD implements Law.
func (m Mixture) SD() float64 {
	_, sd := m.Moments(0)
	return sd
}

// Log implements Law.
func (m Mixture) Log(e float64) (log, slope float64) {
	top, sum := math.Inf(-1), 0.0
	for _, c := range m {
		z := (e - c.Mean) / c.SD
		part, exponent := c.Weight/c.SD, -z*z/2
		if exponent > top {
			shrink := math.Exp(top - exponent)
			top, sum, slope = exponent, sum*shrink, slope*shrink
		} else {
			part *= math.Exp(exponent - top)
		}
		sum, slope = sum+part, slope-part*z/c.SD
	}
	return top + math.Log(sum/math.Sqrt(2*math.Pi)), slope / sum
}

// Characteristic implements Law.
func (m Mixture) Characteristic(t float64) (sum complex128) {
	for _, c := range m {
		sum += cmplx.Rect(c.Weight*math.Exp(-t*t*c.SD*c.SD/2), t*c.Mean)
	}
	return sum
}
