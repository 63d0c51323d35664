package solver

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/par"
	"fredholm/internal/direct"
	"fredholm/solver/kernel"
)

// langevin is the paper's algorithm on the direct engine, in standard
// coordinates:
//
//	X ← X + γb/(1 + γ‖b‖) + √(2αγ) Z
type langevin struct {
	data      *direct.Sample // its rows are reordered by the batches
	engine    *direct.Engine
	cloud     direct.Cloud
	drift     direct.Cloud
	reference Reference // in standard coordinates
	stiffness []float64 // of U, along each coordinate
	settings  DensitySettings
	batch     int
	eta       float64
	rng       *rand.Rand
}

// standardised is a reference in the data's units, seen from standard coordinates.
type standardised struct {
	Reference
	data *direct.Sample
}

func (r standardised) Potential(grad, z []float64) float64 {
	x, volume := make([]float64, len(z)), 1.0
	for i, v := range z {
		x[i], volume = r.data.Centre[i]+r.data.Scale[i]*v, volume*r.data.Scale[i]
	}
	u := r.Reference.Potential(grad, x)
	floats.Mul(grad, r.data.Scale)
	return u - math.Log(volume)
}

// with returns a run on other rows, from the given particles.
func (l *langevin) with(data *direct.Sample, cloud direct.Cloud, stream uint64) *langevin {
	other := *l
	other.data, other.cloud, other.rng = data.With(slices.Clone(data.Rows)), cloud, l.settings.stream(stream)
	other.engine, other.drift = direct.NewEngine(data, cloud.Len()), direct.NewCloud(data.Dim(), cloud.Len())
	return &other
}

// steps returns γ along each coordinate. Left to the data, it is a share of the
// error's variance, and small enough for the reference's curvature.
func (l *langevin) steps(alpha float64) (gammas [direct.MaxColumns]float64) {
	for d, noise := range l.data.Noise {
		if gammas[d] = l.settings.Gamma / (l.data.Scale[d] * l.data.Scale[d]); gammas[d] == 0 {
			gammas[d] = 1 / (1/(0.4*noise*noise) + alpha*l.stiffness[d]/0.1)
		}
	}
	return gammas
}

func (l *langevin) step(ctx context.Context, alpha, pace float64) {
	l.engine.Run(ctx, direct.Query{Cloud: l.cloud, Rows: l.data.Batch(l.batch, l.rng), Eta: l.eta, Drift: l.drift})
	if ctx.Err() != nil {
		return
	}
	gammas, key := l.steps(alpha), l.rng.Uint64()
	par.Chunks(l.cloud.Len(), 256, func(lo, hi int) {
		rng := rand.New(rand.NewPCG(key, uint64(lo)))
		x, move := make([]float64, len(l.cloud)), make([]float64, len(l.cloud))
		for i := lo; i < hi; i++ {
			for d := range x {
				x[d] = float64(l.cloud[d][i])
			}
			l.reference.Potential(move, x)
			length := 0.0
			for d := range move {
				move[d] = pace * gammas[d] * (float64(l.drift[d][i]) - alpha*move[d])
				length += move[d] * move[d]
			}
			for d, taming := 0, 1+math.Sqrt(length); d < len(x); d++ {
				l.cloud[d][i] = float32(x[d] + move[d]/taming + math.Sqrt(2*alpha*pace*gammas[d])*rng.NormFloat64())
			}
		}
	})
}

// objective estimates G as the paper does: the data term on the given rows, and
// the divergence from a kernel density estimate at some of the particles.
func (l *langevin) objective(ctx context.Context, alpha float64, rows []int32) float64 {
	const probes = 200
	dim, n := len(l.cloud), l.cloud.Len()
	own := &direct.Sample{Centre: make([]float64, dim), Scale: slices.Repeat([]float64{1}, dim)}
	spread, potential := kernel.Spread{}, 0.0
	for _, x := range l.cloud {
		own.Columns = append(own.Columns, widen(x))
		spread.Common = append(spread.Common, stat.StdDev(own.Columns[len(own.Columns)-1], nil)*math.Pow(float64(n), -1/float64(dim+4)))
	}
	own.Kernel = kernel.Normal{Spread: spread}
	x, grad := make([]float64, dim), make([]float64, dim)
	for k := range min(n, probes) {
		i := k * n / min(n, probes)
		for d := range x {
			x[d] = own.Columns[d][i]
		}
		own.Rows, potential = append(own.Rows, int32(i)), potential+l.reference.Potential(grad, x)
	}
	entropy := direct.NewEngine(own, n).Run(ctx, direct.Query{Cloud: l.cloud, Rows: own.Rows})
	g := l.engine.Run(ctx, direct.Query{Cloud: l.cloud, Rows: rows, Eta: l.eta}) + alpha*(potential/float64(len(own.Rows))-entropy)
	for _, scale := range l.data.Scale {
		g += math.Log(scale)
	}
	return g
}

// run takes the given steps, or as many as G keeps falling for and then half as
// many again, over which the step decays. stepped hears the estimate of G.
func (l *langevin) run(ctx context.Context, alpha float64, stepped func(g, share float64)) StopReason {
	const watchEvery, block, most = 5, 5, 2000
	s, reason := l.settings, StepLimit
	// The same rows each time, so that changes in G are not the batches' noise.
	watched := slices.Clone(l.data.Batch(1000, l.rng))
	var history []float64
	for k, total := 0, cmp.Or(s.Steps, most); k < total && ctx.Err() == nil; k++ {
		pace, known := 1.0, s.Steps > 0 || reason == Converged
		if s.Decay || s.Gamma == 0 {
			pace = min(1, 0.2+2.4*float64(total-k)/float64(total))
		}
		if l.step(ctx, alpha, pace); k%watchEvery == 0 {
			history = append(history, l.objective(ctx, alpha, watched))
			if !known && levelled(history, block) {
				reason, total = Converged, min(most, 3*k/2)
			}
		}
		share := float64(k) / float64(k+100)
		if known {
			share = float64(k) / float64(total)
		}
		if ctx.Err() == nil {
			stepped(history[len(history)-1], share)
		}
	}
	return reason
}
