package particle

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/internal/sample"
	"fredholm/solver/internal/engine"
	"fredholm/solver/kernel"
)

// langevin is the paper's algorithm, tamed Euler–Maruyama, in standard
// coordinates:
//
//	X ← X + γb/(1 + γ‖b‖) + √(2αγ) Z.
type langevin struct {
	data       *sample.Sample // its rows are reordered by the batches
	direct     *Direct
	cloud      sample.Cloud
	drift      sample.Cloud
	reference  engine.Reference // in standard coordinates
	curvatures []float64        // of U, along each coordinate
	settings   Settings
	batch      int
	eta        float64
	rng        *rand.Rand
}

// standardised is a reference in the data's units, seen from standard coordinates.
type standardised struct {
	engine.Reference
	data *sample.Sample
}

func (r standardised) Potential(grad, z []float64) float64 {
	x, volume := make([]float64, len(z)), 1.0
	for i, v := range z {
		x[i] = r.data.Centre[i] + r.data.Scale[i]*v
		volume *= r.data.Scale[i]
	}
	u := r.Reference.Potential(grad, x)
	floats.Mul(grad, r.data.Scale)
	return u - math.Log(volume)
}

// with returns a run on other rows, from the given particles.
func (l *langevin) with(data *sample.Sample, cloud sample.Cloud, stream engine.Stream) *langevin {
	other := *l
	other.data = data.With(slices.Clone(data.Rows))
	other.cloud = cloud
	other.rng = l.settings.Rand(stream)
	other.direct = NewDirect(data, cloud.Len())
	other.drift = sample.NewCloud(data.Dim(), cloud.Len())
	return &other
}

// The automatic γ is at most errorStep times the error's variance, which bounds
// the data term's curvature, and referenceStep over α times the reference's, which
// keeps the discretisation from widening the reference by more than about 5%.
const errorStep, referenceStep = 0.4, 0.1

// gammas returns γ along each coordinate.
func (l *langevin) gammas(alpha float64) (gammas [sample.MaxColumns]float64) {
	for d, noise := range l.data.Noise {
		gammas[d] = l.settings.Gamma / (l.data.Scale[d] * l.data.Scale[d])
		if gammas[d] == 0 {
			gammas[d] = 1 / (1/(errorStep*noise*noise) + alpha*l.curvatures[d]/referenceStep)
		}
	}
	return gammas
}

// step takes one step, shortened by the factor decay.
func (l *langevin) step(ctx context.Context, alpha, decay float64) {
	l.direct.Run(ctx, Query{Cloud: l.cloud, Rows: l.data.Batch(l.batch, l.rng), Eta: l.eta, Drift: l.drift})
	if ctx.Err() != nil {
		return
	}
	gammas, key := l.gammas(alpha), l.rng.Uint64()
	par.Chunks(l.cloud.Len(), 256, func(lo, hi int) {
		rng := rand.New(rand.NewPCG(key, uint64(lo)))
		x := make([]float64, len(l.cloud))
		move := make([]float64, len(l.cloud))
		for i := lo; i < hi; i++ {
			for d := range x {
				x[d] = float64(l.cloud[d][i])
			}
			l.reference.Potential(move, x)
			squares := 0.0
			for d := range move {
				move[d] = decay * gammas[d] * (float64(l.drift[d][i]) - alpha*move[d])
				squares += move[d] * move[d]
			}
			taming := 1 + math.Sqrt(squares)
			for d := range x {
				l.cloud[d][i] = float32(x[d] + move[d]/taming + math.Sqrt(2*alpha*decay*gammas[d])*rng.NormFloat64())
			}
		}
	})
}

// objective estimates G as the paper does: the data term on the given rows, and
// the divergence from a kernel density estimate, with Scott's bandwidth, at some
// of the particles.
func (l *langevin) objective(ctx context.Context, alpha float64, rows []int32) float64 {
	const probes = 200
	dim, n := len(l.cloud), l.cloud.Len()
	own := &sample.Sample{Centre: make([]float64, dim), Scale: slices.Repeat([]float64{1}, dim)}
	spread, potential := kernel.Spread{}, 0.0
	for _, coords := range l.cloud {
		column := number.Widen(coords)
		own.Columns = append(own.Columns, column)
		spread.Common = append(spread.Common, stat.StdDev(column, nil)*math.Pow(float64(n), -1/float64(dim+4)))
	}
	own.Kernel = kernel.Normal{Spread: spread}
	x, grad := make([]float64, dim), make([]float64, dim)
	for k := range min(n, probes) {
		i := k * n / min(n, probes)
		for d := range x {
			x[d] = own.Columns[d][i]
		}
		own.Rows = append(own.Rows, int32(i))
		potential += l.reference.Potential(grad, x)
	}
	entropy := NewDirect(own, n).Run(ctx, Query{Cloud: l.cloud, Rows: own.Rows})
	misfit := l.direct.Run(ctx, Query{Cloud: l.cloud, Rows: rows, Eta: l.eta})
	g := misfit + alpha*(potential/float64(len(own.Rows))-entropy)
	for _, scale := range l.data.Scale {
		g += math.Log(scale)
	}
	return g
}

// settle takes the given steps, or as many as G keeps falling for and then half
// as many again, over which the step decays. stepped hears the estimate of G.
func (l *langevin) settle(ctx context.Context, alpha float64, stepped func(g, share float64)) engine.Reason {
	const (
		watchEvery, block, mostSteps = 5, 5, 2000
		// The step falls in a straight line to lastDecay, over the last third.
		lastDecay, decaySlope = 0.2, 2.4
	)
	s, reason := l.settings, engine.StepLimit
	// The same rows each time, so that changes in G are not the batches' noise.
	watched := slices.Clone(l.data.Batch(largestBatch, l.rng))
	var history []float64
	total, decay := cmp.Or(s.Steps, mostSteps), 1.0
	for k := 0; k < total && ctx.Err() == nil; k++ {
		endKnown := s.Steps > 0 || reason == engine.Converged
		if s.Decay || s.Gamma == 0 {
			decay = min(1, lastDecay+decaySlope*float64(total-k)/float64(total))
		}
		l.step(ctx, alpha, decay)
		if k%watchEvery == 0 {
			history = append(history, l.objective(ctx, alpha, watched))
			if !endKnown && engine.Levelled(history, block) {
				reason, total = engine.Converged, min(mostSteps, 3*k/2)
			}
		}
		share := float64(k) / float64(k+100)
		if endKnown {
			share = float64(k) / float64(total)
		}
		if ctx.Err() == nil {
			stepped(history[len(history)-1], share)
		}
	}
	if engine.Rose(history, alpha) || l.overshoots(alpha, decay) {
		return engine.Unstable
	}
	return reason
}

// overshoots reports whether the step is past the stable one along some coordinate.
func (l *langevin) overshoots(alpha, decay float64) bool {
	gammas := l.gammas(alpha)
	for d, noise := range l.data.Noise {
		if decay*gammas[d] > engine.StableStep*noise*noise {
			return true
		}
	}
	return false
}
