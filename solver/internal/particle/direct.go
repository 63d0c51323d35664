package particle

import (
	"context"
	"math"
	"slices"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
	"fredholm/internal/sample"
	"fredholm/solver/kernel"
)

// parts is fixed, and not the core count, so that sums are repeatable.
const parts = 8

// Direct sums the kernel over every particle and every observation of a batch,
// at a cost of N·m. It holds the working memory for clouds of one size.
type Direct struct {
	data    *sample.Sample
	even    []float32
	inUnits []float64 // the particles by rows, for a kernel with no fast path
	workers [parts]worker
}

type worker struct {
	sums       sample.Cloud // the drift; its first slice also serves for the gain
	gradients  sample.Cloud
	likelihood []float32
	y, grad    []float64
	loss       float64
}

// NewDirect returns the sums for n particles and any rows of the sample.
func NewDirect(s *sample.Sample, n int) *Direct {
	e := &Direct{data: s, even: slices.Repeat([]float32{1 / float32(n)}, n)}
	_, fast := s.Kernel.(kernel.Normal)
	for i := range e.workers {
		e.workers[i] = worker{
			sums: sample.NewCloud(s.Dim(), n), likelihood: make([]float32, n), y: make([]float64, s.Dim()),
			grad: make([]float64, s.Dim()),
		}
		if !fast {
			e.workers[i].gradients = sample.NewCloud(s.Dim(), n)
		}
	}
	if _, known := sample.SpreadOf(s.Kernel); !known {
		e.inUnits = make([]float64, n*s.Dim())
	}
	return e
}

// Query asks for sums over some rows. With fit(y) = Σᵢ wᵢ k(Xᵢ, y) + η, all in
// standard coordinates, Run returns the mean of −log fit(y).
type Query struct {
	Cloud   sample.Cloud
	Weights []float32 // adding up to 1; nil for equal ones
	Rows    []int32
	Eta     float64
	// Drift, if not nil, receives the mean of ∇ₓk(Xᵢ, y)/fit(y).
	Drift sample.Cloud
	// Gain, if not nil, receives the mean of k(Xᵢ, y)/fit(y) instead.
	Gain []float32
}

// Run answers a query. If ctx ends, the answer is incomplete.
func (e *Direct) Run(ctx context.Context, q Query) (loss float64) {
	s, out := e.data, q.Drift
	if q.Weights == nil {
		q.Weights = e.even
	}
	if q.Gain != nil {
		out = sample.Cloud{q.Gain}
	}
	for i := range len(e.inUnits) {
		d := i % s.Dim()
		e.inUnits[i] = s.Centre[d] + s.Scale[d]*float64(q.Cloud[d][i/s.Dim()])
	}
	par.For(parts, func(part int) {
		w := &e.workers[part]
		for d := range out {
			clear(w.sums[d])
		}
		w.loss = 0
		for i, row := range q.Rows[part*len(q.Rows)/parts : (part+1)*len(q.Rows)/parts] {
			if i%16 == 0 && ctx.Err() != nil {
				return
			}
			e.meet(w, &q, row)
		}
	})
	for d := range out {
		clear(out[d])
		for i := range e.workers {
			simd.Combine(out[d], 1, out[d], 1/float32(len(q.Rows)), e.workers[i].sums[d])
		}
	}
	for i := range e.workers {
		loss += e.workers[i].loss / float64(len(q.Rows))
	}
	return loss
}

// meet adds one observation's terms to a worker's sums.
func (e *Direct) meet(w *worker, q *Query, row int32) {
	s := e.data
	constant := e.logKernel(w, q.Cloud, row)
	logTop := constant + float64(simd.ExpFromMax(w.likelihood))
	// The fit is exp(logTop) times this, which can neither vanish nor overflow.
	relative := float64(simd.Dot(w.likelihood, q.Weights)) + 1e-30
	logFit := logTop + math.Log(relative)
	if logEta := math.Log(q.Eta); logEta > logFit-40 {
		logFit = max(logFit, logEta) + math.Log1p(math.Exp(-math.Abs(logFit-logEta)))
	}
	w.loss -= logFit
	share := float32(math.Exp(logTop - logFit))
	switch normal, fast := s.Kernel.(kernel.Normal); {
	case share < 1e-9:
	case q.Gain != nil:
		simd.Combine(w.sums[0], 1, w.sums[0], share, w.likelihood)
	case fast:
		for d := range q.Drift {
			sd := e.noise(normal.Spread, d, row)
			simd.AddPull(w.sums[d], w.likelihood, q.Cloud[d], s.At(d, row), share/(sd*sd))
		}
	default:
		for d := range q.Drift {
			simd.Multiply(w.gradients[d], w.gradients[d], w.likelihood)
			simd.Combine(w.sums[d], 1, w.sums[d], share, w.gradients[d])
		}
	}
}

func (e *Direct) noise(spread kernel.Spread, column int, row int32) float32 {
	return float32(max(spread.At(column, int(row))/e.data.Scale[column], 1e-5))
}

// logKernel fills w.likelihood with log k(Xᵢ, y), less the constant returned.
// Kernels other than the normal also fill w.gradients.
func (e *Direct) logKernel(w *worker, c sample.Cloud, row int32) (constant float64) {
	s, product := e.data, 1.0
	clear(w.likelihood)
	switch k := s.Kernel.(type) {
	case kernel.Normal:
		for d := range c {
			sd := e.noise(k.Spread, d, row)
			simd.SubtractSquares(w.likelihood, c[d], s.At(d, row), 1/(2*sd*sd))
			product *= float64(sd) * math.Sqrt(2*math.Pi)
		}
	case kernel.Laplace:
		for d := range c {
			y := s.At(d, row)
			rate := math.Sqrt2 / e.noise(k.Spread, d, row)
			gradient := w.gradients[d]
			for i, x := range c[d] {
				gradient[i] = math.Float32frombits(math.Float32bits(rate) | math.Float32bits(y-x)&(1<<31))
				w.likelihood[i] -= gradient[i] * (y - x)
			}
			product *= 2 / float64(rate)
		}
	default:
		for d := range c {
			w.y[d] = s.Columns[d][row]
			constant += math.Log(s.Scale[d])
		}
		for i := range w.likelihood {
			w.likelihood[i] = float32(
				max(-1e30, k.LogDensity(w.grad, e.inUnits[i*len(c):][:len(c)], w.y, int(row))+constant),
			)
			for d, g := range w.grad {
				w.gradients[d][i] = float32(min(max(g*s.Scale[d], -1e15), 1e15))
			}
		}
		return 0
	}
	return -math.Log(product)
}
