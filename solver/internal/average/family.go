package average

import (
	"math"
	"sync"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/linear"
)

// link turns a value of the process into an amount, and gives the slope there.
type link func(u float64) (f, slope float64)

// softplus is max(u, 0) with its corner rounded over about 1/sharpness.
func softplus(u, sharpness float64) (f, slope float64) {
	const far = 36 // exp(−far) is lost beside 1
	if u*sharpness > far {
		return u, 1
	}
	e := math.Exp(max(u*sharpness, -4*far))
	return math.Log1p(e) / sharpness, e / (1 + e)
}

// Under these links f itself, its root or its logarithm is smooth. Their constants are empirical.
func plain(u float64) (f, slope float64) { return softplus(u, 20) }

func squared(u float64) (f, slope float64) {
	f, slope = softplus(u, 8)
	return f * f, 2 * f * slope
}

func exponential(u float64) (f, slope float64) {
	f = math.Exp(max(min(4*u-3, 30), -200))
	return f, 4 * f
}

// order says how smooth a Matérn process is: its ν is the order plus a half.
type order int

const (
	rough  order = 1
	middle order = 2
	silky  order = 4
)

// correlation returns that of two values the given number of lengths apart.
func (o order) correlation(apart float64) float64 {
	d := apart * math.Sqrt(float64(2*o+1))
	sum, term := 1.0, 1.0
	for k := range o {
		term *= 2 * d * float64(o-k) / float64((2*o-k)*(k+1))
		sum += term
	}
	return sum * math.Exp(-d)
}

// family is a kind of shape: f = taper·link(amplitude·u), for a Matérn process u of any length.
type family struct {
	link  link
	order order
	// start is the level of amplitude·u at which a ladder begins.
	start, amplitude float64
	// tapered shapes go to 0 at both ends of the grid.
	tapered bool
}

var (
	pilot = family{link: squared, order: middle, start: 0.6, amplitude: 1}
	// The last is nearly a straight line.
	families = []family{
		{link: exponential, order: rough, start: 0.5, amplitude: 1},
		{link: squared, order: rough, start: 0.6, amplitude: 1},
		{link: plain, order: rough, start: 0.4, amplitude: 1},
		{link: exponential, order: silky, start: 0.5, amplitude: 1, tapered: true},
		{link: squared, order: silky, start: 0.6, amplitude: 1, tapered: true},
		{link: plain, order: silky, start: 0.4, amplitude: 1, tapered: true},
		{link: plain, order: silky, start: 0.4, amplitude: 4},
	}
)

// The ladder's lengths, as shares of the grid, fall from the longest by a fixed ratio.
const longest, ratio, rungs = 12.8, 1.6, 18

func length(rung int) float64 { return longest / math.Pow(ratio, float64(rung)) }

// basis makes a Matérn process, cells·z, from independent normal values z.
type basis struct {
	factor            *linear.Pivoted
	cells, transposed *linear.Matrix
}

// priors makes each basis when it is first needed.
type priors struct {
	n     int
	taper []float64
	bases [silky + 1][rungs]func() *basis
}

func newPriors(n int) *priors {
	p := &priors{n: n}
	for i := range n {
		x := (float64(i) + 0.5) / float64(n)
		p.taper = append(p.taper, 4*x*(1-x))
	}
	for o := range silky + 1 {
		for rung := range rungs {
			p.bases[o][rung] = sync.OnceValue(func() *basis { return newBasis(n, o, length(rung)) })
		}
	}
	return p
}

func newBasis(n int, o order, length float64) *basis {
	const neglected = 1e-7 // of the variance
	lags, covariance := make([]float64, 2*n-1), linear.New(n, n)
	for k := range n {
		c := o.correlation(float64(k) / float64(n) / length)
		lags[n-1+k], lags[n-1-k] = c, c
	}
	for i := range n {
		copy(covariance.Row(i), lags[n-1-i:])
	}
	b := &basis{factor: linear.NewPivoted(covariance).Extend(0, n, neglected)}
	b.transposed = linear.FromRows(b.factor.Rows, n)
	b.cells = b.transposed.Transposed()
	return b
}

// The prior over lengths is a power of the length. The answer leans toward smooth fits, but a band drawn
// from those alone covers too little. Both are empirical.
const forAnswer, forBand = 1.5, 0.5

func weights(fits []*fit, power float64) []float64 {
	w := make([]float64, len(fits))
	for i, f := range fits {
		w[i] = f.evidence + power*math.Log(f.length)
	}
	floats.AddConst(-floats.LogSumExp(w), w)
	return number.Exps(w)
}
