// Package mixture fits a Gaussian mixture to a noisy sample by expectation
// maximisation, with the error's variance taken off each component ("extreme
// deconvolution": Bovy, Hogg and Roweis, Ann. Appl. Stat. 5, 2011). Components are
// added by greedy splitting.
package mixture

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/sample"
	"fredholm/solver/internal/engine"
)

// Mixture is the one that best explains the data through a normal error of the
// error's size. Coordinates are (x − origin)/unit, in which that error has SD 1.
type Mixture struct {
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

// Potential returns the negative log density, and sets grad to its gradient.
func (m *Mixture) Potential(grad, x []float64) float64 {
	var zs, alongs [sample.MaxColumns]float64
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

// InUnits returns the mixture as a reference in the data's units, in place of
// standard coordinates.
func (m *Mixture) InUnits(data *sample.Sample) *Mixture {
	out := &Mixture{parts: m.parts}
	for i := range m.unit {
		out.origin = append(out.origin, data.Centre[i]+data.Scale[i]*m.origin[i])
		out.unit = append(out.unit, data.Scale[i]*m.unit[i])
	}
	return out
}

// Curvatures returns the greatest curvature of U along each coordinate's units.
func (m *Mixture) Curvatures() []float64 {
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

// Draw returns n particles, shared among the components by strata and in
// opposite pairs, which halves the error of a plain draw.
func (m *Mixture) Draw(n int, rng *rand.Rand) sample.Cloud {
	d := len(m.unit)
	cloud := sample.NewCloud(d, n)
	weights := make([]float64, len(m.parts))
	offset := make([]float64, d)
	for p, c := range m.parts {
		weights[p] = c.weight
	}
	i, last := 0, -1
	engine.Stratified(weights, n, rng.Float64, func(p int) {
		c := m.parts[p]
		floats.Scale(-1, offset)
		if i%2 == 0 || p != last {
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
