package imaging

import (
	"context"
	"math"

	"fredholm/imaging/internal/blocks"
	"fredholm/imaging/internal/cone"
	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// ConeArtefacts estimates the errors that FDK makes away from a cone's central plane, where dense
// things read low and flat surfaces smear. They are coarse within a slice and reach over many slices,
// so they are found once for the whole volume, on a coarse grid, and taken off each slab.
//
// A coarse FDK stands for the object. It is scanned in simulation twice, with the cone and with level
// rays, and the difference of the two reconstructions is the error.
type ConeArtefacts struct {
	coarse Stack
	bin    int   // columns in a coarse one
	views  []int // that are kept
	// errors has a page for each slice of coarse, once Solve has found them.
	errors *Image
}

// NewConeArtefacts is for a cone of so many rows, each like typical. It returns nil if the rays are
// so nearly level that none crosses from one slice to the next.
func NewConeArtefacts(typical Scan, centralRow float64, rows int) *ConeArtefacts {
	const columns, viewsPerColumn = 80, 1.5 // about
	if max(centralRow, float64(rows)-centralRow)*typical.coneSpread() < 1 {
		return nil
	}
	a := &ConeArtefacts{bin: (typical.Bins + columns - 1) / columns}
	bin := float64(a.bin)
	g := Geometry{Bins: typical.Bins / a.bin, Center: (typical.Center+0.5)/bin - 0.5, Source: typical.Source / bin}
	for v := 0; v < len(typical.AnglesDeg); v += max(1, int(float64(len(typical.AnglesDeg))/viewsPerColumn/float64(g.Bins))) {
		a.views, g.AnglesDeg = append(a.views, v), append(g.AnglesDeg, typical.AnglesDeg[v])
	}
	a.coarse = Stack{Typical: Scan{Geometry: g, Radius: typical.Radius / bin}, Rows: make([]Scan, rows)}
	a.coarse.Cone = &Cone{CentralRow: centralRow}
	a.coarse.Cone.Lo, a.coarse.Cone.Hi = a.coarse.Cone.SlicesSeenBy(a.coarse.Typical, 0, rows)
	return a
}

// Add takes a row. Every one must be added before Solve.
func (a *ConeArtefacts) Add(row int, s Scan) {
	net, coarse := s.bridgedNet(), NewImage(a.coarse.Typical.Bins, len(a.views))
	for k, v := range a.views {
		for x, value := range net.Row(v)[:coarse.Width*a.bin] {
			coarse.Row(k)[x/a.bin] += value / float32(a.bin)
		}
	}
	a.coarse.Rows[row].Sinogram = coarse
}

// Solve finds the errors.
func (a *ConeArtefacts) Solve(ctx context.Context) error {
	const rounds = 3 // each starts from an object with less of the error in it
	s, t := a.coarse, a.coarse.Typical
	radius := max(t.Radius, t.radiusAt(t.reach()))
	d, views := newDisc(2*int(math.Ceil(radius))+2, radius), number.Indices(len(a.views))
	shape := blocks.Shape{Width: d.size, Height: d.size, Depth: s.depth()}
	fdk := func(s Stack, v cone.Variant, net func(k int) *Image) []float32 {
		model := &scanModel{Scan: t, variant: v, overhangs: t.reachesPastDetector()}
		return s.feldkamp(ctx, model, d, Filter{Window: Hann}, views, net).Pix
	}
	simulated := func(object []float32, level bool) []float32 {
		g := s.Cone.geometry(t.Geometry, d, 0, len(s.Rows))
		g.Variant = cone.Variant{Binning: float64(a.bin), Level: level}
		frames, m := NewImage(len(s.Rows)*t.Bins, len(views)), stackModel{Stack: s}
		cone.New(g).Forward(frames.Pix, object, views)
		return fdk(s, g.Variant, func(k int) *Image { return m.rowOf(frames, k) })
	}
	first := fdk(s, cone.Variant{Binning: float64(a.bin)}, func(k int) *Image { return s.Rows[k].Sinogram.Clone() })
	// Projecting through a cone, and back again, each blur in depth. That is no part of the error.
	deepBlur := s.Cone.deepBlur(radius / t.Source)
	simd.Combine(deepBlur, -2, deepBlur, 0, deepBlur)
	object, errors := make([]float32, len(first)), make([]float32, len(first))
	for range rounds {
		simd.Combine(object, 1, first, -1, errors)
		clip(object)
		simd.Combine(errors, 1, simulated(object, false), -1,
			blocks.Sharpened(simulated(object, true), shape, 0, deepBlur))
	}
	a.errors = &Image{d.size, d.size * s.depth(), errors}
	return ctx.Err()
}

// remove takes the errors off a volume of square pages, whose first is slice lo.
func (a *ConeArtefacts) remove(volume []float32, d disc, lo int) {
	pages, n, bin := a.errors.Pages(a.coarse.depth()), a.errors.Width, float64(a.bin)
	cells, parts := make([]int, d.size), make([]float32, d.size)
	for x := range cells {
		at := min(max((float64(x)-float64(d.size-1)/2)/bin+float64(n-1)/2, 0), float64(n)-1.001)
		cells[x], parts[x] = int(at), float32(at-math.Floor(at))
	}
	par.For(len(volume)/d.size/d.size, func(z int) {
		page, line := pages[min(max(lo+z-a.coarse.Cone.Lo, 0), len(pages)-1)], make([]float32, n)
		for y, span := range d.rows {
			simd.Combine(line, (1-parts[y])/float32(bin), page.Row(cells[y]), parts[y]/float32(bin),
				page.Row(cells[y]+1))
			row := volume[(z*d.size+y)*d.size:]
			for x := span.lo; x < span.hi; x++ {
				row[x] -= line[cells[x]] + parts[x]*(line[cells[x]+1]-line[cells[x]])
			}
		}
	})
}

// interpolationBlur is the variance, in cells², of the blur from linear interpolation.
const interpolationBlur = 1.0 / 6

// deepBlur returns that for each slice's interpolation between rows. Near the central plane a slice
// lands on one row, and has none. spread is the object's radius over the source's distance.
func (c Cone) deepBlur(spread float64) (variances []float32) {
	for z := c.Lo; z < c.Hi; z++ {
		variances = append(variances, float32(interpolationBlur*min(1, math.Abs(float64(z)-c.CentralRow)*spread)))
	}
	return variances
}
