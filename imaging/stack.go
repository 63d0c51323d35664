package imaging

import (
	"errors"
	"math"
	"slices"

	"fredholm/imaging/internal/cone"
	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/solver"
)

// Stack is the sinograms of neighbouring detector rows, which are reconstructed together.
// A result is one tall Image with a page for each slice; Pages cuts it up. Slices are
// numbered as detector rows are, and lie a row apart at the axis.
type Stack struct {
	// Typical is any one row that holds the object. Its geometry, size, radius and noise
	// stand for all.
	Typical Scan
	// Rows give their sinograms, backgrounds, efficiencies and beams alone. First is the first one's number.
	Rows  []Scan
	First int
	// Cone, if not nil, makes the fans of the rows one cone.
	Cone *Cone
	// Emission, if not nil, models what happens to photons on their way out of a body.
	Emission *Emission
}

// Cone is a circular cone beam on a flat detector.
type Cone struct {
	// CentralRow is where the ray square to the detector meets it.
	CentralRow float64
	// Lo up to Hi are the slices of the result. Iterative methods fit the rows whose rays
	// stay within them.
	Lo, Hi int
}

// Pages returns the n images that lie one below another in m, sharing its memory.
func (m *Image) Pages(n int) []*Image {
	pages := make([]*Image, n)
	for i := range pages {
		size := len(m.Pix) / n
		pages[i] = &Image{m.Width, m.Height / n, m.Pix[i*size : (i+1)*size]}
	}
	return pages
}

// Joined returns images of one size, one below another.
func Joined(pages []*Image) *Image {
	out := NewImage(pages[0].Width, len(pages)*pages[0].Height)
	for i, page := range pages {
		copy(out.Pix[i*len(page.Pix):], page.Pix)
	}
	return out
}

// Slices returns those that a result has: lo up to hi.
func (s Stack) Slices() (lo, hi int) {
	if s.Cone != nil {
		return s.Cone.Lo, s.Cone.Hi
	}
	return s.First, s.First + len(s.Rows)
}

func (s Stack) depth() int {
	lo, hi := s.Slices()
	return hi - lo
}

// coneSpread is the most that a voxel's depth differs from the axis's, as a share of it.
func (s Scan) coneSpread() float64 {
	return min(cone.MostRadius, max(s.Radius, s.radiusAt(s.reach()))/s.Source)
}

// RowsSeeing returns the rows on which slices lo up to hi can land, in a cone of the scan's geometry.
func (c Cone) RowsSeeing(s Scan, lo, hi int) (first, end int) {
	return c.scaled(lo, hi, 1/(1+s.coneSpread()), 1/(1-s.coneSpread()))
}

// SlicesSeenBy returns the slices that the rays of rows first up to end can cross.
func (c Cone) SlicesSeenBy(s Scan, first, end int) (lo, hi int) {
	return c.scaled(first, end, 1-s.coneSpread(), 1+s.coneSpread())
}

// scaled returns all that a range covers as it is scaled about the central row.
func (c Cone) scaled(lo, hi int, least, most float64) (int, int) {
	zero := c.CentralRow + 0.5
	from, to := float64(lo)-zero, float64(hi)-zero
	return int(math.Floor(zero + min(from*least, from*most))), int(math.Ceil(zero + max(to*least, to*most)))
}

func (s Stack) check() error {
	if err := s.Typical.check(); err != nil {
		return err
	}
	for _, row := range s.Rows {
		row.Geometry = s.Typical.Geometry
		if err := row.check(); err != nil {
			return err
		}
		if (row.Beam == nil) != (s.Typical.Beam == nil) || (row.Background == nil) != (s.Typical.Background == nil) ||
			(row.Efficiency == nil) != (s.Typical.Efficiency == nil) {
			return errors.New("the rows of a stack must all have a beam, a background or efficiencies, or none")
		}
	}
	switch {
	case len(s.Rows) == 0 || s.depth() < 1:
		return errors.New("a stack needs at least one row and one slice")
	case s.Cone != nil && (s.Typical.Source == 0 || !(math.Abs(s.Cone.CentralRow) < 1e5)):
		return errors.New("a cone needs the source's distance, and its central row")
	case s.Emission != nil:
		return s.Emission.check(s)
	}
	return nil
}

// stackModel is what every method needs of a stack.
type stackModel struct {
	Stack
	// given also has the rows that cannot be fitted, which back projection can use.
	given Stack
	// typical has the radius that holds every row's object.
	typical *scanModel
	// wide has the rows side by side, so that each of its views is a frame.
	wide Scan
	size int // of the grid
}

// model leaves out the rows of a cone that cannot be fitted.
func (s Stack) model() (*stackModel, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	s.Typical = s.Typical.measured()
	given := s
	for c := s.Cone; c != nil && len(s.Rows) > 0; {
		lo, hi := c.SlicesSeenBy(s.Typical, s.First, s.First+1)
		last := s.First + len(s.Rows) - 1
		if lo < c.Lo || hi > c.Hi {
			s.Rows, s.First = s.Rows[1:], s.First+1
		} else if _, hi = c.SlicesSeenBy(s.Typical, last, last+1); hi > c.Hi {
			s.Rows = s.Rows[:len(s.Rows)-1]
		} else {
			break
		}
	}
	if len(s.Rows) == 0 {
		return nil, errors.New("no row's rays stay within the cone's slices; give more slices")
	}
	typical, err := s.typicalModel()
	if err != nil {
		return nil, err
	}
	return &stackModel{s, given, typical, s.sideBySide(), typical.projector.disc.size}, nil
}

// typicalModel has the radius that holds the objects of all the rows.
func (s Stack) typicalModel() (*scanModel, error) {
	typical, err := s.Typical.bridged()
	if err != nil {
		return nil, err
	}
	typical.noise = EstimateNoise(typical.evened())
	if typical.Radius == 0 {
		peaks := make([][]float32, len(s.Rows))
		par.For(len(peaks), func(k int) { peaks[k] = pooledPeaks(s.Rows[k].bridgedNet()) })
		typical.Radius = typical.objectRadius(peaks...)
	}
	if s.Emission != nil && !s.Emission.Pairs {
		typical.Radius = max(typical.Radius, s.Emission.radius()+1)
	}
	if s.Cone != nil {
		typical.Radius = min(typical.Radius, cone.MostRadius*typical.Source)
	}
	return typical, typical.addProjector()
}

func (s Stack) sideBySide() Scan {
	t := s.Typical
	join := func(part func(Scan) *Image) *Image {
		out := NewImage(len(s.Rows)*t.Bins, len(t.AnglesDeg))
		par.For(out.Height, func(view int) {
			for k, row := range s.Rows {
				copy(out.Row(view)[k*t.Bins:], part(row).Row(view))
			}
		})
		return out
	}
	wide := Scan{Geometry: t.Geometry, Noise: new(*t.Noise), Sinogram: join(func(r Scan) *Image { return r.Sinogram })}
	wide.Bins = wide.Sinogram.Width
	if t.Background != nil {
		wide.Background = join(func(r Scan) *Image { return r.Background })
	}
	if t.Efficiency != nil {
		wide.Efficiency = join(func(r Scan) *Image { return r.Efficiency })
	}
	if t.Beam == nil {
		return wide
	}
	wide.Beam = &Beam{Shares: join(func(r Scan) *Image { return r.Beam.Shares })}
	for _, row := range s.Rows {
		wide.Beam.Flat = append(wide.Beam.Flat, row.Beam.Flat...)
	}
	mean := func(flat []float32) float64 { return (&Image{Pix: flat}).Stats().Mean() }
	if brighter := mean(wide.Beam.Flat) / mean(t.Beam.Flat); brighter > 0 && number.Finite(brighter) {
		wide.Noise.Photons *= brighter
	}
	return wide
}

// rowOf returns one row's sinogram from frames.
func (m *stackModel) rowOf(frames *Image, k int) *Image {
	out := NewImage(m.Typical.Bins, frames.Height)
	for view := range out.Height {
		copy(out.Row(view), frames.Row(view)[k*out.Width:])
	}
	return out
}

// withRowsOf undoes sideBySide.
func (m *stackModel) withRowsOf(wide Scan) Stack {
	s := m.Stack
	s.Rows = slices.Clone(s.Rows)
	for k := range s.Rows {
		s.Rows[k].Sinogram = m.rowOf(wide.Sinogram, k)
		if wide.Beam != nil {
			bins := s.Typical.Bins
			s.Rows[k].Beam = &Beam{Shares: m.rowOf(wide.Beam.Shares, k), Flat: wide.Beam.Flat[k*bins:][:bins]}
		}
	}
	return s
}

// volumeOperator gives its shape to a projector of frames.
type volumeOperator struct {
	framesProjector
	grid                solver.Grid
	depth, views, frame int
}

type framesProjector interface {
	Forward(frames, volume []float32, views []int)
	Adjoint(volume, frames []float32, views []int)
}

func (o volumeOperator) Grid() solver.Grid       { return o.grid }
func (o volumeOperator) Depth() int              { return o.depth }
func (o volumeOperator) Shape() (rows, cols int) { return o.views, o.frame }

func (m *stackModel) operator() solver.Operator {
	t := m.typical
	o := volumeOperator{grid: t.projector.Grid(), depth: m.depth(), views: len(t.AnglesDeg), frame: m.wide.Bins}
	switch {
	case m.Cone != nil:
		o.framesProjector = cone.New(m.Cone.geometry(t.Geometry, t.projector.disc, m.First, len(m.Rows)))
	case m.Emission != nil:
		o.framesProjector = m.Emission.projector(m)
	default:
		o.framesProjector = m.slicewise()
	}
	if e := m.wide.Efficiency; e != nil {
		o.framesProjector = &attenuatedRays{o.framesProjector, e, make([]float32, len(e.Pix))}
	}
	return o
}

func (c Cone) geometry(g Geometry, d disc, first, rows int) cone.Geometry {
	return cone.Geometry{
		AnglesDeg: g.AnglesDeg, Bins: g.Bins, Rows: rows, Center: g.Center, Source: g.Source,
		Size: d.size, Slices: c.Hi - c.Lo, Radius: min(d.radius, cone.MostRadius*g.Source),
		CentralRow: c.CentralRow - float64(first), CentralSlice: c.CentralRow - float64(c.Lo),
	}
}

// Operator returns the projector from the stack's slices to its rows, whose data are a
// frame for each view.
func (s Stack) Operator() (solver.Operator, error) {
	m, err := s.model()
	if err != nil {
		return nil, err
	}
	return m.operator(), nil
}

// slicewise projects each slice onto its own row.
type slicewise struct {
	plane    *Projector
	slices   int
	sinogram []float32
}

func (m *stackModel) slicewise() *slicewise {
	return &slicewise{m.typical.projector, len(m.Rows), make([]float32, len(m.Typical.Sinogram.Pix))}
}

func (p *slicewise) Forward(frames, volume []float32, views []int) {
	n, bins := p.plane.Grid().Len(), p.plane.geometry.Bins
	for z := range p.slices {
		p.plane.Forward(p.sinogram, volume[z*n:][:n], views)
		for _, v := range views {
			copy(frames[(v*p.slices+z)*bins:][:bins], p.sinogram[v*bins:])
		}
	}
}

func (p *slicewise) Adjoint(volume, frames []float32, views []int) {
	n, bins := p.plane.Grid().Len(), p.plane.geometry.Bins
	for z := range p.slices {
		for _, v := range views {
			copy(p.sinogram[v*bins:][:bins], frames[(v*p.slices+z)*bins:])
		}
		p.plane.Adjoint(volume[z*n:][:n], p.sinogram, views)
	}
}

// resized returns a tall image of n square pages with each cropped or padded about its centre.
func resized(tall *Image, n, size int) *Image {
	if tall.Width == size {
		return tall
	}
	out := NewImage(size, n*size)
	for z, page := range tall.Pages(n) {
		copy(out.Pix[z*size*size:], page.Centred(size, size).Pix)
	}
	return out
}

func (m *stackModel) tall(density []float32) *Image {
	return &Image{m.size, m.size * m.depth(), density}
}

func (m *stackModel) cropped(density []float32) *Image {
	return resized(m.tall(density), m.depth(), m.typical.Size)
}

func (m *stackModel) rampLoss(residuals []float32) (loss float64) {
	for row := range slices.Chunk(residuals, m.typical.Bins) {
		loss += m.typical.rampLoss(row)
	}
	return loss
}
