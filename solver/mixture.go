package solver

import (
	"context"
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fredholm/internal/base/par"
	"fredholm/internal/direct"
)

// mixture is the learnt reference for samples in two or more dimensions, where
// smoothing the particles would blur them more than the error did. It is the
// normal mixture that best explains the data through a normal error of the same
// size. Coordinates are (x − origin)/unit, in which that error has SD 1.
type mixture struct {
	parts        []component
	origin, unit []float64
	rows         int // how many observations it is fitted to
}

// component is a normal law, held by its principal axes.
type component struct {
	weight    float64
	mean      []float64
	axes      []float64 // by rows
	variances []float64 // of the true values along the axes
}

const mixtureRows = 12000

// logDensity returns the component's log weight and density at z, with its
// variances raised by extra. It leaves z's scaled coordinates along the axes in
// along. constant is the value of c.constant(extra).
func (c *component) logDensity(z, along []float64, extra, constant float64) float64 {
	d := len(z)
	for k := range d {
		t, axis := 0.0, c.axes[k*d:][:d]
		for i, v := range z {
			t += axis[i] * (v - c.mean[i])
		}
		along[k] = t / (c.variances[k] + extra)
		constant -= t * along[k] / 2
	}
	return constant
}

func (c *component) constant(extra float64) float64 {
	product := 1.0
	for _, v := range c.variances {
		product *= 2 * math.Pi * (v + extra)
	}
	return math.Log(c.weight / math.Sqrt(product))
}

// Potential implements Reference.
func (m *mixture) Potential(grad, x []float64) float64 {
	var zs, alongs [direct.MaxColumns]float64
	d := len(x)
	z, along, volume := zs[:d], alongs[:d], 1.0
	for i := range z {
		z[i], volume = (x[i]-m.origin[i])/m.unit[i], volume*m.unit[i]
	}
	clear(grad)
	top, sum := math.Inf(-1), 0.0
	for p := range m.parts {
		c := &m.parts[p]
		l := c.logDensity(z, along, 0, c.constant(0))
		if l > top {
			shrink := math.Exp(top - l)
			floats.Scale(shrink, grad)
			top, sum = l, sum*shrink
		}
		share := math.Exp(l - top)
		sum += share
		for k, t := range along {
			floats.AddScaled(grad, share*t, c.axes[k*d:][:d])
		}
	}
	for i := range grad {
		grad[i] /= sum * m.unit[i]
	}
	return math.Log(volume/sum) - top
}

// inUnits returns the mixture as a reference in the data's units, in place of
// standard coordinates.
func (m *mixture) inUnits(data *direct.Sample) *mixture {
	out := &mixture{parts: m.parts}
	for i := range m.unit {
		out.origin, out.unit = append(out.origin, data.Centre[i]+data.Scale[i]*m.origin[i]), append(out.unit, data.Scale[i]*m.unit[i])
	}
	return out
}

// stiffness returns the greatest curvature of U along each coordinate's units.
func (m *mixture) stiffness() []float64 {
	least := math.Inf(1)
	for _, c := range m.parts {
		least = min(least, floats.Min(c.variances))
	}
	out := make([]float64, len(m.unit))
	for i, u := range m.unit {
		out[i] = 1 / (least * u * u)
	}
	return out
}

// draw returns n particles, shared among the components by strata and in
// opposite pairs, which halves the error of a plain draw.
func (m *mixture) draw(n int, rng *rand.Rand) direct.Cloud {
	d := len(m.unit)
	cloud, weights, offset := direct.NewCloud(d, n), make([]float64, len(m.parts)), make([]float64, d)
	for p, c := range m.parts {
		weights[p] = c.weight
	}
	i, last := 0, -1
	systematic(weights, n, rng.Float64, func(p int) {
		c := m.parts[p]
		if floats.Scale(-1, offset); i%2 == 0 || p != last {
			clear(offset)
			for k, v := range c.variances {
				floats.AddScaled(offset, math.Sqrt(v)*rng.NormFloat64(), c.axes[k*d:][:d])
			}
		}
		for j := range d {
			cloud[j][i] = float32(m.origin[j] + m.unit[j]*(c.mean[j]+offset[j]))
		}
		i, last = i+1, p
	})
	return cloud
}

// points returns some of the observations, in the mixture's coordinates. Far
// outliers are left to the flow.
func (m *mixture) points(data *direct.Sample) (points [][]float64) {
	n := min(len(data.Rows), m.rows)
	for i := range n {
		z, near := make([]float64, data.Dim()), true
		for c := range z {
			v := float64(data.At(c, data.Rows[i*len(data.Rows)/n]))
			z[c], near = v/m.unit[c], near && math.Abs(v) < 12
		}
		if near || len(points) == 0 && i == n-1 {
			points = append(points, z)
		}
	}
	return points
}

// learnMixture adds components, by splitting the one that helps most, for as
// long as the likelihood gains more than their price.
func learnMixture(ctx context.Context, data *direct.Sample, rng *rand.Rand) *mixture {
	const mostParts, trialRows = 12, 3000
	d := data.Dim()
	m := &mixture{unit: data.Noise, origin: floats.ScaleTo(make([]float64, d), -1, data.Bias), rows: mixtureRows}
	points := m.points(data.Shuffled(rng))
	identity := make([]float64, d*d)
	m.parts = []component{{1, make([]float64, d), identity, slices.Repeat([]float64{1}, d)}}
	likelihood := m.improve(ctx, points, 2)
	// Half of what the Bayesian information criterion charges: a part too many
	// harms a density far less than a part too few.
	price := float64(1+d+d*(d+1)/2) / 4 * math.Log(float64(len(points)))
	for len(m.parts) < mostParts && ctx.Err() == nil {
		var trials []*mixture
		for p := range m.parts {
			for axis := range min(d, 2) {
				trials = append(trials, m.split(p, d-1-axis))
			}
		}
		scores := make([]float64, len(trials))
		for i, t := range trials {
			scores[i] = t.improve(ctx, points[:min(len(points), trialRows)], 8)
		}
		best := trials[floats.MaxIdx(scores)]
		improved := best.improve(ctx, points, 60)
		if !(improved-likelihood > price) {
			break
		}
		m, likelihood = best, improved
	}
	return m
}

func (m *mixture) refitted(ctx context.Context, data *direct.Sample) *mixture {
	other := *m
	other.parts = slices.Clone(m.parts)
	other.improve(ctx, other.points(data), 10)
	return &other
}

// split returns the mixture with one component cut in two across an axis.
func (m *mixture) split(p, axis int) *mixture {
	other, c, d := *m, m.parts[p], len(m.unit)
	other.parts = slices.Delete(slices.Clone(m.parts), p, p+1)
	for _, side := range []float64{-0.8, 0.8} {
		half := component{c.weight / 2, slices.Clone(c.mean), c.axes, slices.Clone(c.variances)}
		floats.AddScaled(half.mean, side*math.Sqrt(c.variances[axis]), c.axes[axis*d:][:d])
		half.variances[axis] *= 1 - side*side
		other.parts = append(other.parts, half)
	}
	return &other
}

// improve takes steps of expectation maximisation, and returns the log
// likelihood before the last.
func (m *mixture) improve(ctx context.Context, points [][]float64, steps int) (likelihood float64) {
	const chunks = 4
	d := len(m.unit)
	stride := 1 + d + d*d // a count, sums, and sums of products, about the old mean
	for step := 0; step < steps && ctx.Err() == nil; step++ {
		var sums [chunks][]float64
		par.For(chunks, func(k int) { sums[k] = m.gather(points[k*len(points)/chunks:(k+1)*len(points)/chunks], stride) })
		for _, s := range sums[1:] {
			floats.Add(sums[0], s)
		}
		for p := range m.parts {
			m.parts[p] = m.parts[p].refit(sums[0][p*stride:][:stride], float64(len(points)))
		}
		before := likelihood
		if likelihood = sums[0][len(sums[0])-1]; step > 2 && likelihood-before < 2e-5*float64(len(points)) {
			break
		}
	}
	return likelihood
}

// gather returns each component's weighted moments, and then the log likelihood.
func (m *mixture) gather(points [][]float64, stride int) []float64 {
	d := len(m.unit)
	sums, shares, constants, spare := make([]float64, len(m.parts)*stride+1), make([]float64, len(m.parts)), make([]float64, len(m.parts)), make([]float64, d)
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
	out := component{n / total, floats.AddTo(make([]float64, d), c.mean, s[1:1+d]), mat.DenseCopyOf(vectors.T()).RawMatrix().Data, eigen.Values(nil)}
	// The error's variance comes off, but never so far that less is left than
	// the sample could tell from nothing.
	for k, v := range out.variances {
		out.variances[k] = max(v-1, 1.5*math.Sqrt(2/n), 0.02, (1+floats.Max(out.variances))*math.Pow(float64(d)/(n+float64(d)), 2))
	}
	return out
}
