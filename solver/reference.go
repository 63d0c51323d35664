package solver

import "math"

// Reference is the law π₀ ∝ exp(−U) that the estimate is pulled toward.
type Reference interface {
	// Potential returns U(x) and sets grad to ∇U(x). It may be called from
	// several goroutines at once.
	Potential(grad, x []float64) float64
}

// Learnt asks for a reference made from the estimate itself, by smoothing it.
type Learnt struct{ Uniform }

// Uniform is the flat reference, under which the penalty is plain entropy.
type Uniform struct{}

// Potential returns 0.
func (Uniform) Potential(grad, _ []float64) float64 {
	clear(grad)
	return 0
}

// Moments place a reference. If they are left nil, the data's are used.
type Moments struct{ Mean, SD []float64 }

// Gaussian is a normal reference with independent coordinates.
type Gaussian Moments

// Potential returns the negative log density.
func (g Gaussian) Potential(grad, x []float64) (u float64) {
	for i := range x {
		z := (x[i] - g.Mean[i]) / g.SD[i]
		u += z*z/2 + math.Log(g.SD[i]*math.Sqrt(2*math.Pi))
		grad[i] = z / g.SD[i]
	}
	return u
}

// Laplace is a double-exponential reference with independent coordinates.
type Laplace Moments

// Potential returns the negative log density.
func (l Laplace) Potential(grad, x []float64) (u float64) {
	for i := range x {
		b := l.SD[i] / math.Sqrt2
		u += math.Abs(x[i]-l.Mean[i])/b + math.Log(2*b)
		grad[i] = math.Copysign(1/b, x[i]-l.Mean[i])
	}
	return u
}

// Student is a Student t reference with independent coordinates.
type Student struct {
	Moments
	Freedom float64 // degrees of freedom, above 2; 0 means 5
}

// Potential returns the negative log density.
func (s Student) Potential(grad, x []float64) (u float64) {
	nu := s.Freedom
	if nu == 0 {
		nu = 5
	}
	top, _ := math.Lgamma((nu + 1) / 2)
	bottom, _ := math.Lgamma(nu / 2)
	for i := range x {
		d, spread := x[i]-s.Mean[i], (nu-2)*s.SD[i]*s.SD[i]
		u += (nu+1)/2*math.Log1p(d*d/spread) + bottom - top + math.Log(math.Pi*spread)/2
		grad[i] = (nu + 1) * d / (spread + d*d)
	}
	return u
}

// Axis places the cells of a grid: cell i is centred on Origin + i·Spacing.
type Axis struct{ Origin, Spacing float64 }

// At returns the position of a cell, which may be fractional.
func (a Axis) At(cell float64) float64 { return a.Origin + cell*a.Spacing }

// Cell is the inverse of At.
func (a Axis) Cell(x float64) float64 { return (x - a.Origin) / a.Spacing }

// Tabulated is a reference given by its values on a grid. A curve applies to
// each coordinate in turn; an image to the two coordinates together.
type Tabulated struct {
	grid       Grid
	axes       [2]Axis
	potentials []float64
}

// NewTabulated returns the reference with the given density. Values below a
// millionth of the largest are raised to that, so that U stays finite.
func NewTabulated(grid Grid, axes [2]Axis, density []float32) (*Tabulated, error) {
	var peak float32
	for _, v := range density {
		peak = max(peak, v)
	}
	if !(peak > 0) || peak > math.MaxFloat32 || len(density) != grid.Len() || grid.Width < 2 {
		return nil, ErrNoSignal
	}
	t := &Tabulated{grid, axes, make([]float64, len(density))}
	for i, v := range density {
		t.potentials[i] = -math.Log(max(float64(v), 1e-6*float64(peak)))
	}
	return t, nil
}

// Potential interpolates U linearly, and holds it level beyond the grid.
func (t *Tabulated) Potential(grad, x []float64) (u float64) {
	locate := func(a Axis, x float64, n int) (i int, share, slope float64) {
		c := a.Cell(x)
		if c > 0 && c < float64(n-1) {
			return int(c), c - math.Floor(c), 1 / a.Spacing
		}
		if c > 0 {
			return n - 2, 1, 0
		}
		return 0, 0, 0
	}
	p, w := t.potentials, t.grid.Width
	if t.grid.Height == 1 || len(x) != 2 {
		for k := range x {
			i, f, slope := locate(t.axes[0], x[k], w)
			u += p[i] + f*(p[i+1]-p[i])
			grad[k] = slope * (p[i+1] - p[i])
		}
		return u
	}
	i, f, slopeX := locate(t.axes[0], x[0], w)
	j, g, slopeY := locate(t.axes[1], x[1], t.grid.Height)
	a, b, c, d := p[j*w+i], p[j*w+i+1], p[(j+1)*w+i], p[(j+1)*w+i+1]
	grad[0] = slopeX * ((1-g)*(b-a) + g*(d-c))
	grad[1] = slopeY * ((1-f)*(c-a) + f*(d-b))
	return (1-g)*(a+f*(b-a)) + g*(c+f*(d-c))
}

// reference returns the run's reference, placed at the data's moments unless
// it has its own. It returns nil for a learnt one.
func (s Settings) reference(m Moments) Reference {
	switch r := s.Reference.(type) {
	case nil:
		if s.Scheme == SDE {
			return Gaussian(m)
		}
		return nil
	case Learnt:
		return nil
	case Gaussian:
		return Gaussian(Moments(r).or(m))
	case Laplace:
		return Laplace(Moments(r).or(m))
	case Student:
		return Student{r.or(m), r.Freedom}
	}
	return s.Reference
}

func (m Moments) or(fallback Moments) Moments {
	if len(m.Mean) != len(fallback.Mean) {
		m.Mean = fallback.Mean
	}
	if len(m.SD) != len(fallback.SD) {
		m.SD = fallback.SD
	}
	return m
}
