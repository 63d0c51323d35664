package epidemic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fredholm/internal/base/smooth"
)

// process is a Gaussian process for the logarithms of some reports: a trend that the delay has smoothed, a
// weekly pattern, and noise. It is known up to a common scale. Reports can be taken out of it one by one.
type process struct {
	logs       []float64
	covariance func(i, k int) float64
	// precision is the inverse of the covariance. The row and column of a report that was taken out are zero.
	precision *mat.Dense
	logDet    float64 // of the covariance
	left      int
}

// trendKernel returns the covariance, by lag in days, of a Matérn process that is blurred by a delay with the given SD.
func trendKernel(lags int, length, sd float64) []float64 {
	reach := int(6*sd) + 1
	kernel := make([]float64, lags+2*reach)
	for i := range kernel {
		d := math.Abs(float64(i-reach)) / length
		kernel[i] = (1 + d) * math.Exp(-d)
	}
	return smooth.Blur(kernel, math.Sqrt2*sd)[reach:][:lags]
}

// newProcess returns nil if the covariance is too near singular.
func newProcess(logs []float64, covariance func(i, k int) float64) *process {
	n := len(logs)
	c := mat.NewSymDense(n, nil)
	for i := range n {
		for k := i; k < n; k++ {
			c.SetSym(i, k, covariance(i, k))
		}
	}
	var factor mat.Cholesky
	if !factor.Factorize(c) || factor.InverseTo(c) != nil {
		return nil
	}
	return &process{logs, covariance, mat.DenseCopyOf(c), factor.LogDet(), n}
}

// pulls returns the precision times the logarithms.
func (p *process) pulls() []float64 {
	pulls := make([]float64, len(p.logs))
	for i := range pulls {
		pulls[i] = floats.Dot(p.precision.RawRowView(i), p.logs)
	}
	return pulls
}

// predict returns what the reports that are still in lead one to expect of the logarithm of one that is not.
func (p *process) predict(i int) (log float64) {
	for k, pull := range p.pulls() {
		log += pull * p.covariance(min(i, k), max(i, k))
	}
	return log
}

// surprise is the negative log likelihood at the best scale, but for a constant.
func (p *process) surprise() float64 {
	return (p.logDet + float64(p.left)*math.Log(floats.Dot(p.pulls(), p.logs)+1e-12)) / 2
}

// scale returns the variance by which the covariance is multiplied. It comes from how well each report follows
// from the others, with the worst given no more say than ordinary ones.
func (p *process) scale() float64 {
	const medianOfSquares, clip, keptByClip = 0.455, 6.25, 0.978 // for normal errors, clipped at 2.5 SDs
	var squares []float64
	for i, pull := range p.pulls() {
		if own := p.precision.At(i, i); own > 0 {
			squares = append(squares, pull*pull/own)
		}
	}
	slices.Sort(squares)
	rough, sum := squares[len(squares)/2]/medianOfSquares, 0.0
	for _, square := range squares {
		sum += min(square, clip*rough)
	}
	return sum / float64(len(squares)) / keptByClip
}

// shifts calls visit with each run of up to longest reports that are all still in, the shift in their logarithms
// that fits best, and its precision.
func (p *process) shifts(longest int, visit func(from, to int, shift, precision float64)) {
	pulls := p.pulls()
	for from := range pulls {
		var pull, precision float64
		for to := from; to < min(len(pulls), from+longest) && p.precision.At(to, to) > 0; to++ {
			row := p.precision.RawRowView(to)
			pull, precision = pull+pulls[to], precision+2*floats.Sum(row[from:to])+row[to]
			visit(from, to+1, pull/precision, precision)
		}
	}
}

// takeOut leaves a report out, by the Schur complement.
func (p *process) takeOut(i int) {
	row := slices.Clone(p.precision.RawRowView(i))
	for k, v := range row {
		floats.AddScaled(p.precision.RawRowView(k), -v/row[i], row)
		p.precision.Set(k, i, 0)
	}
	clear(p.precision.RawRowView(i))
	p.logDet, p.left = p.logDet+math.Log(row[i]), p.left-1
}
