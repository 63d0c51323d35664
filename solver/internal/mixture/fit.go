package mixture

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fredholm/internal/base/par"
	"fredholm/internal/sample"
)

const (
	mostRows  = 12000 // more would slow the fit and hardly sharpen it
	trialRows = 3000  // for ranking the candidate splits
	mostParts = 12
	farOut    = 12 // SDs from the centre, beyond which a row is left out

	// Steps of EM: for one component, a candidate split, the best split, and a resample.
	firstSteps, trialSteps, fullSteps, refitSteps = 2, 8, 60, 10
	negligibleGain                                = 2e-5 // in log likelihood a row

	// The halves of a split lie this many SDs either way, which keeps its variance.
	splitSDs = 0.8
	// A component keeps at least this variance, in units of the error's, and at least
	// noiseSDs standard errors of a sample variance. Both are empirical.
	leastVariance, noiseSDs = 0.02, 1.5
)

// points returns some of the observations, in the mixture's coordinates. Far
// outliers are left out.
func (m *Mixture) points(data *sample.Sample) (points [][]float64) {
	n := min(len(data.Rows), m.rows)
	for i := range n {
		z, near := make([]float64, data.Dim()), true
		for c := range z {
			v := float64(data.At(c, data.Rows[i*len(data.Rows)/n]))
			z[c], near = v/m.unit[c], near && math.Abs(v) < farOut
		}
		if near || len(points) == 0 && i == n-1 {
			points = append(points, z)
		}
	}
	return points
}

// Fit adds components, by splitting the one that helps most, for as
// long as the likelihood gains more than their price.
func Fit(ctx context.Context, data *sample.Sample, rng *rand.Rand) *Mixture {
	d := data.Dim()
	m := &Mixture{unit: data.Noise, origin: floats.ScaleTo(make([]float64, d), -1, data.Bias), rows: mostRows}
	points := m.points(data.Shuffled(rng))
	identity := make([]float64, d*d)
	m.parts = []component{{1, make([]float64, d), identity, slices.Repeat([]float64{1}, d)}}
	likelihood := m.improve(ctx, points, firstSteps)
	// Half of what the Bayesian information criterion charges: a part too many
	// harms a density far less than a part too few.
	price := float64(1+d+d*(d+1)/2) / 4 * math.Log(float64(len(points)))
	for len(m.parts) < mostParts && ctx.Err() == nil {
		var trials []*Mixture
		for p := range m.parts {
			for axis := range min(d, 2) {
				trials = append(trials, m.split(p, d-1-axis))
			}
		}
		scores := make([]float64, len(trials))
		for i, t := range trials {
			scores[i] = t.improve(ctx, points[:min(len(points), trialRows)], trialSteps)
		}
		best := trials[floats.MaxIdx(scores)]
		improved := best.improve(ctx, points, fullSteps)
		if !(improved-likelihood > price) {
			break
		}
		m, likelihood = best, improved
	}
	return m
}

// Refitted returns a mixture of as many components, fitted to other rows.
func (m *Mixture) Refitted(ctx context.Context, data *sample.Sample) *Mixture {
	other := *m
	other.parts = slices.Clone(m.parts)
	other.improve(ctx, other.points(data), refitSteps)
	return &other
}

// split returns the mixture with one component cut in two across an axis.
func (m *Mixture) split(p, axis int) *Mixture {
	other, c, d := *m, m.parts[p], len(m.unit)
	other.parts = slices.Delete(slices.Clone(m.parts), p, p+1)
	for _, side := range []float64{-splitSDs, splitSDs} {
		half := component{c.weight / 2, slices.Clone(c.mean), c.axes, slices.Clone(c.variances)}
		floats.AddScaled(half.mean, side*math.Sqrt(c.variances[axis]), c.axes[axis*d:][:d])
		half.variances[axis] *= 1 - side*side
		other.parts = append(other.parts, half)
	}
	return &other
}

// improve takes steps of expectation maximisation, and returns the log
// likelihood before the last.
func (m *Mixture) improve(ctx context.Context, points [][]float64, steps int) (likelihood float64) {
	const chunks = 4
	d := len(m.unit)
	stride := 1 + d + d*d // a count, sums, and sums of products, about the old mean
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		var sums [chunks][]float64
		par.For(chunks,
			func(k int) { sums[k] = m.gather(points[k*len(points)/chunks:(k+1)*len(points)/chunks], stride) })
		for _, s := range sums[1:] {
			floats.Add(sums[0], s)
		}
		for p := range m.parts {
			m.parts[p] = m.parts[p].refit(sums[0][p*stride:][:stride], float64(len(points)))
		}
		before := likelihood
		likelihood = sums[0][len(sums[0])-1]
		if step > 2 && likelihood-before < negligibleGain*float64(len(points)) {
			break
		}
	}
	return likelihood
}

// gather returns each component's weighted moments, and then the log likelihood.
func (m *Mixture) gather(points [][]float64, stride int) []float64 {
	d := len(m.unit)
	sums := make([]float64, len(m.parts)*stride+1)
	shares := make([]float64, len(m.parts))
	constants := make([]float64, len(m.parts))
	spare := make([]float64, d)
	for p := range m.parts {
		constants[p] = m.parts[p].constant(1)
	}
	for _, z := range points {
		for p := range m.parts {
			shares[p] = m.parts[p].logDensity(z, spare, 1, constants[p])
		}
		total := floats.LogSumExp(shares)
		sums[len(sums)-1] += total
		for p, l := range shares {
			if l < total-12 {
				continue
			}
			share, s := math.Exp(l-total), sums[p*stride:]
			s[0] += share
			for i, v := range floats.SubTo(spare, z, m.parts[p].mean) {
				s[1+i] += share * v
				for j, u := range spare[:i+1] {
					s[1+d+j*d+i] += share * v * u
				}
			}
		}
	}
	return sums
}

func (c component) refit(s []float64, total float64) component {
	d, n := len(c.mean), s[0]
	if n < 1e-3 {
		c.weight = 1e-9
		return c
	}
	floats.Scale(1/n, s)
	covariance := mat.NewSymDense(d, s[1+d:])
	covariance.SymRankOne(covariance, -1, mat.NewVecDense(d, s[1:1+d]))
	var eigen mat.EigenSym
	if !eigen.Factorize(covariance, true) {
		return c
	}
	var vectors mat.Dense
	eigen.VectorsTo(&vectors)
	out := component{
		n / total, floats.AddTo(make([]float64, d), c.mean, s[1:1+d]),
		mat.DenseCopyOf(vectors.T()).RawMatrix().Data, eigen.Values(nil),
	}
	// The error's variance comes off, but never so far that less is left than
	// the sample could tell from nothing.
	for k, v := range out.variances {
		out.variances[k] = max(v-1, noiseSDs*math.Sqrt(2/n), leastVariance,
			(1+floats.Max(out.variances))*math.Pow(float64(d)/(n+float64(d)), 2))
	}
	return out
}
