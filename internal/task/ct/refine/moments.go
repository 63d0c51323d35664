package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/imaging"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/internal/base/smooth"
)

// rule is what the views of any one object obey. Take the moment of order n of each parallel
// view. As the object turns, that moment has only the harmonics n, n−2, … of the angle (Helgason,
// Acta Math. 113, 1965; Ludwig, Comm. Pure Appl. Math. 19, 1966). What is left of it without them
// is the residual: the part of the data that no image can fit. If the object is cut off, all
// that holds is that a view mirrors the one half a turn later.
type rule struct {
	*sample
	orders int
	// rows are those at whose angles a parallel view can be put together from the fan's rays.
	rows []int
	// radius is that of the disc on which the moments are taken.
	radius float64
	// harmonics has an orthonormal basis for the even orders, and one for the odd.
	harmonics [2][][]float64
}

// newRule returns nil if the views overlap too little. spread is one over the source's distance.
func newRule(s *sample, center, spread float64) *rule {
	const mostOrders, binsPerOrder, rowsPerOrder, fewestOrders = 20, 2.5, 4, 4
	reach := s.reach(center)
	fan := math.Atan(reach * math.Abs(spread))
	r := &rule{sample: s, radius: reach * math.Cos(fan)}
	for i, angle := range s.angles {
		if s.covers(angle, fan) && (s.whole || s.covers(angle+math.Pi, fan)) {
			r.rows = append(r.rows, i)
		}
	}
	r.orders = min(mostOrders, int(reach/float64(s.step)/binsPerOrder), len(r.rows)/rowsPerOrder)
	if r.orders < fewestOrders {
		return nil
	}
	if s.whole {
		r.radius *= 1.05 // the polynomials are steep at their ends
		r.addHarmonics()
	}
	return r
}

// covers reports whether there are views, with no wide gap, all about an angle.
func (s *sample) covers(angle, about float64) bool {
	const slack, widestGap = 1e-6, 2.5 // radians; mean steps
	last := len(s.angles) - 1
	if angle-about < s.angles[0]-slack || angle+about > s.angles[last]+slack {
		return false
	}
	step := (s.angles[last] - s.angles[0]) / float64(last)
	i, _ := slices.BinarySearch(s.angles, angle-about+slack)
	for i = max(i, 1); i <= last && s.angles[i-1] < angle+about-slack; i++ {
		if s.angles[i]-s.angles[i-1] > widestGap*step {
			return false
		}
	}
	return true
}

func (r *rule) addHarmonics() {
	r.harmonics[1] = extended(nil, slices.Repeat([]float64{1}, len(r.rows)))
	for k := range r.orders {
		for _, wave := range []func(float64) float64{math.Cos, math.Sin}[:min(k+1, 2)] {
			v := make([]float64, len(r.rows))
			for j, i := range r.rows {
				v[j] = wave(float64(k) * r.angles[i])
			}
			r.harmonics[k%2] = extended(r.harmonics[k%2], v)
		}
	}
}

// extended returns an orthonormal basis with one more vector, which is zero if v was in its span.
func extended(basis [][]float64, v []float64) [][]float64 {
	before := floats.Norm(v, 2)
	removeSpan(v, basis)
	removeSpan(v, basis) // on a short arc, once is not exact enough
	if norm := floats.Norm(v, 2); norm > 1e-12*before {
		floats.Scale(1/norm, v)
	} else {
		clear(v)
	}
	return append(basis, v)
}

func removeSpan(v []float64, basis [][]float64) {
	for _, q := range basis {
		floats.AddScaled(v, -floats.Dot(v, q), q)
	}
}

// residual takes the harmonics out of moments, which hold a run of rows for each order. It also
// takes out what all views share, since an uneven detector or beam would give that.
func (p *rays) residual(moments []float64) []float32 {
	rows := len(p.rows)
	for n := range p.orders {
		moment := moments[n*rows:][:rows]
		if p.whole {
			removeSpan(moment, p.harmonics[n%2][:n+1+n%2])
		} else {
			floats.AddConst(-floats.Sum(moment)/float64(rows), moment)
		}
	}
	for j := range rows {
		var along float64
		for n, v := range p.flicker {
			along += v * moments[n*rows+j]
		}
		for n, v := range p.flicker {
			moments[n*rows+j] -= (1 - p.flickerWeight) * along * v
		}
	}
	return number.Narrow(moments)
}

// noise returns the part of two residuals' product that is owed to noise, which unlike a fault
// changes from each view to the next.
func (r *rule) noise(a, b []float32) (sum float64) {
	rows := len(r.rows)
	for i := range a {
		if j := i % rows; j >= 2 {
			sum += float64(a[i]-2*a[i-1]+a[i-2]) * float64(b[i]-2*b[i-1]+b[i-2])
		}
	}
	return sum / 6 * r.freedom() / float64(r.orders*(rows-2))
}

// calm smooths a residual over the views. A slope along them is mostly noise otherwise, and
// steps that are taken by it fall short.
func (r *rule) calm(residual []float32) {
	for moment := range slices.Chunk(residual, len(r.rows)) {
		copy(moment, number.Narrow(smooth.Average(number.Widen(moment), 1)))
	}
}

// freedom is how many independent values a residual has.
func (r *rule) freedom() float64 {
	if r.whole {
		return float64(r.orders*len(r.rows) - r.orders*(r.orders+1)/2)
	}
	return float64(r.orders * len(r.rows))
}

// rays is a rule in one geometry.
type rays struct {
	*rule
	weights *imaging.Image // of each bin, in each order
	// Each parallel view has a stencil for each bin. If the object is cut off, its opposite follows.
	stencils [][]stencil
	// flicker is how a view's moments change with the beam's brightness, as a unit vector. Real
	// beams drift, which would hide every other fault, so that part has only flickerWeight.
	flicker       []float64
	flickerWeight float64
}

// stencil is cubic interpolation between four rows.
type stencil struct {
	first   int
	weights [4]float32
}

func (r *rule) at(center, spread float64) *rays {
	p, tilts := &rays{rule: r, weights: imaging.NewImage(r.bins, r.orders), flickerWeight: 0.2}, make([]float64, r.bins)
	for b := range tilts {
		xi := r.column(b) - center
		tilts[b] = math.Atan(xi * spread)
		cos := math.Cos(tilts[b])
		u, width := xi*cos/r.radius, cos*cos*cos
		if !r.whole {
			width *= math.Pow(max(0, 1-u*u), 2)
		}
		// Chebyshev's polynomials of the second kind, whose noise is about even and independent.
		before, now := 0.0, 1.0
		for n := 0; n < r.orders && math.Abs(u) < 1; n++ {
			p.weights.Row(n)[b] = float32(now * width)
			before, now = now, 2*u*now-before
		}
	}
	for _, order := range p.weights.Pages(r.orders) {
		p.flicker = append(p.flicker, order.Stats().Sum)
	}
	floats.Scale(1/floats.Norm(p.flicker, 2), p.flicker)
	for _, turn := range []float64{0, math.Pi} {
		for j := 0; j < len(r.rows) && (turn == 0 || !r.whole); j++ {
			view := make([]stencil, r.bins)
			for b, tilt := range tilts {
				if view[b] = view[max(0, b-1)]; b == 0 || spread != 0 {
					view[b] = r.stencil(r.angles[r.rows[j]]+turn+tilt, view[b].first)
				}
			}
			p.stencils = append(p.stencils, view)
		}
	}
	return p
}

// stencil looks for an angle's rows from a first row that is near them.
func (s *sample) stencil(angle float64, first int) stencil {
	for first > 0 && angle < s.angles[first+1] {
		first--
	}
	for first+4 < len(s.angles) && angle > s.angles[first+2] {
		first++
	}
	a := s.angles[first:][:4]
	d0, d1, d2, d3 := angle-a[0], angle-a[1], angle-a[2], angle-a[3]
	return stencil{first, [4]float32{
		float32(d1 * d2 * d3 / ((d1 - d0) * (d2 - d0) * (d3 - d0))),
		float32(d0 * d2 * d3 / ((d0 - d1) * (d2 - d1) * (d3 - d1))),
		float32(d0 * d1 * d3 / ((d0 - d2) * (d1 - d2) * (d3 - d2))),
		float32(d0 * d1 * d2 / ((d0 - d3) * (d1 - d3) * (d2 - d3))),
	}}
}

// add adds the moments of parallel view j. An opposite view is mirrored and taken off.
func (p *rays) add(moments []float64, j int, values []float32) {
	sign, rows := 1.0, len(p.rows)
	for n := range p.orders {
		if j >= rows {
			sign = float64(2*(n%2) - 1)
		}
		moments[n*rows+j%rows] += sign * float64(simd.Dot(values, p.weights.Row(n)))
	}
}

// of returns the residual of binned rows.
func (p *rays) of(m *imaging.Image) []float32 {
	moments, view := make([]float64, p.orders*len(p.rows)), make([]float32, p.bins)
	for j, stencils := range p.stencils {
		for b, s := range stencils {
			at, w := m.Pix[s.first*p.bins+b:], &s.weights
			view[b] = w[0]*at[0] + w[1]*at[p.bins] + w[2]*at[2*p.bins] + w[3]*at[3*p.bins]
		}
		p.add(moments, j, view)
	}
	return p.residual(moments)
}

// ofEach returns the residual of each binned row, were the others zero.
func (p *rays) ofEach(m *imaging.Image) [][]float32 {
	each, moments, part := make([][]float32, m.Height), make([]float64, p.orders*len(p.rows)), make([]float32, p.bins)
	for row := range each {
		clear(moments)
		for j, stencils := range p.stencils {
			ends := [2]int{stencils[0].first, stencils[p.bins-1].first}
			if row < min(ends[0], ends[1]) || row > max(ends[0], ends[1])+3 {
				continue
			}
			for b, s := range stencils {
				if part[b] = 0; row >= s.first && row < s.first+4 {
					part[b] = s.weights[row-s.first] * m.Row(row)[b]
				}
			}
			p.add(moments, j, part)
		}
		each[row] = p.residual(moments)
	}
	return each
}
