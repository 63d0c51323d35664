package average

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/linear"
)

// data have χ² = |a·f − b|² + rest.
type data struct {
	a    *linear.Matrix
	b    []float64
	rest float64
}

// model is a family at one length.
type model struct {
	family
	*basis
	length float64
	taper  []float64
}

// fit is a model's most probable shape.
type fit struct {
	model
	z, f []float64
	// evidence is the logarithm of the marginal likelihood, by Laplace's approximation.
	evidence, freedom float64
}

// point is a z with what follows from it.
type point struct {
	z, f, slope, residual []float64
	cost                  float64
}

// descent minimises weight²·|a·f(z) − b|² + |z − centre|² by Levenberg and Marquardt's method. It solves for
// the data or for z, whichever are fewer.
type descent struct {
	model
	data
	weight float64
	centre []float64
	// jacobian has a row for each of the fewer.
	sloped, jacobian, gram *linear.Matrix
	dual                   bool
	factor                 linear.Cholesky
	now, trial, corrected  *point
}

func newDescent(m model, d data, z []float64) *descent {
	r, n, k := d.a.Rows, d.a.Cols, len(z)
	s := &descent{
		model: m, data: d, weight: 1, centre: make([]float64, k), dual: r < k,
		sloped: linear.New(r, n), jacobian: linear.New(min(r, k), max(r, k)), gram: linear.New(min(r, k), min(r, k)),
	}
	for _, p := range []**point{&s.now, &s.trial, &s.corrected} {
		*p = &point{z: slices.Clone(z), f: make([]float64, n), slope: make([]float64, n), residual: make([]float64, r)}
	}
	return s
}

func (s *descent) evaluate(p *point) {
	for i, u := range s.cells.Apply(p.f, p.z) {
		f, slope := s.link(s.amplitude * u)
		if s.tapered {
			f, slope = f*s.taper[i], slope*s.taper[i]
		}
		p.f[i], p.slope[i] = f, s.weight*s.amplitude*slope
	}
	for i, v := range s.a.Apply(p.residual, p.f) {
		p.residual[i] = s.weight * (s.b[i] - v)
	}
	p.cost = floats.Dot(p.residual, p.residual)
	for i, z := range p.z {
		p.cost += (z - s.centre[i]) * (z - s.centre[i])
	}
}

func (s *descent) linearise() {
	s.sloped.ScaleColumns(s.a, s.now.slope)
	if s.dual {
		s.jacobian.Product(s.sloped, s.transposed)
	} else {
		s.jacobian.Product(s.transposed, s.sloped)
	}
	s.gram.Product(s.jacobian, s.jacobian)
}

func (s *descent) damp(damping float64) {
	const rounding = 1e-15
	s.factor.Factor(s.gram, 1+damping+rounding*s.gram.Trace())
}

// effect returns what a change in z does to the fitted data, to first order.
func (s *descent) effect(change []float64) []float64 {
	if s.dual {
		return s.jacobian.Times(change)
	}
	return s.jacobian.ApplyTransposed(make([]float64, len(s.b)), change)
}

// gain returns the change in z that answers a residual, which it overwrites.
func (s *descent) gain(residual []float64) []float64 {
	if s.dual {
		return s.jacobian.ApplyTransposed(make([]float64, len(s.centre)), s.factor.Solve(residual))
	}
	return s.factor.Solve(s.jacobian.Times(residual))
}

// try sets the trial point. Precise data make the valley narrow and curved, so a straight step
// is bent back toward the residual that it aimed at.
func (s *descent) try(damping float64) {
	const corrections = 2
	s.damp(damping)
	step := floats.SubTo(make([]float64, len(s.centre)), s.centre, s.now.z)
	floats.Scale(1/(1+damping), step)
	left := s.effect(step)
	floats.Add(step, s.gain(floats.SubTo(left, s.now.residual, left)))
	aim := s.effect(step)
	floats.SubTo(aim, s.now.residual, aim)
	floats.AddTo(s.trial.z, s.now.z, step)
	s.evaluate(s.trial)
	for range corrections {
		floats.AddTo(s.corrected.z, s.trial.z, s.gain(floats.SubTo(left, s.trial.residual, aim)))
		if s.evaluate(s.corrected); !(s.corrected.cost < s.trial.cost) {
			return
		}
		s.trial, s.corrected = s.corrected, s.trial
	}
}

// settle stops when two steps in a row gain less than the tolerance.
func (s *descent) settle(ctx context.Context, steps int, tolerance float64) {
	const attempts = 14
	s.evaluate(s.now)
	damping, idle := 0.0, 0
	for ; steps > 0 && idle < 2 && ctx.Err() == nil; steps-- {
		s.linearise()
		s.try(damping)
		for attempt := 1; !(s.trial.cost < s.now.cost); attempt++ {
			if attempt == attempts || math.Abs(s.trial.cost-s.now.cost) < tolerance*tolerance {
				return
			}
			damping = max(4*damping+1, min(damping*damping/50, 30*damping))
			s.try(damping)
		}
		if idle++; s.now.cost-s.trial.cost >= tolerance {
			idle = 0
		}
		if damping /= 3; damping < 0.1 {
			damping = 0
		}
		s.now, s.trial = s.trial, s.now
	}
}

func (s *descent) result() *fit {
	s.linearise()
	s.damp(0)
	return &fit{
		model: s.model, z: s.now.z, f: s.now.f,
		evidence: -(s.now.cost + s.rest + s.factor.LogDeterminant()) / 2,
		freedom:  float64(s.gram.Rows) - s.factor.InverseTrace(),
	}
}

// ladder fits a family from long lengths to short, each from the last, until the evidence has clearly fallen.
func (p *priors) ladder(ctx context.Context, d data, f family) (fits []*fit) {
	const fewest, clearly, finest, tolerance = 4, 5, 1.5, 0.01 // fits; in the evidence; cells; in χ²
	u, best := slices.Repeat([]float64{f.start / f.amplitude}, p.n), math.Inf(-1)
	for rung := range rungs {
		if length(rung) > 3.3*f.amplitude {
			continue
		}
		m := model{f, p.bases[f.order][rung](), length(rung), p.taper}
		s := newDescent(m, d, m.factor.Interpolate(u))
		if fits == nil { // full weight at once would leap far from the start
			for _, s.weight = range []float64{1e-3, 3e-2} {
				s.settle(ctx, 8, tolerance)
			}
			s.weight = 1
		}
		s.settle(ctx, 60, tolerance)
		last := s.result()
		fits, u, best = append(fits, last), m.cells.Times(last.z), max(best, last.evidence)
		if n := len(fits); ctx.Err() != nil || length(rung+1)*float64(p.n) < finest ||
			n >= fewest && last.evidence < min(best-clearly, fits[n-2].evidence) {
			break
		}
	}
	return fits
}
