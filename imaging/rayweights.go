package imaging

import (
	"cmp"
	"math"
	"slices"
)

// rayWeights gives each ray its share of FBP's integral over angle, so that
// uneven views and lines measured twice count right.
type rayWeights struct {
	geometry Geometry
	share    []float64 // radians, for each view
	// A fan that does not go all round is weighted by where its views lie on
	// their arc, which starts at begin.
	partial    bool
	begin, arc float64
	// halves, if not nil, is each column's part of its line, for an axis far off centre.
	halves []float64
}

func newRayWeights(g Geometry, views []int) rayWeights {
	w := rayWeights{geometry: g, share: make([]float64, len(g.AnglesDeg))}
	period := math.Pi
	if g.DoublesField() {
		w.halves = handOver(g)
	}
	if g.Source > 0 || w.halves != nil {
		period = 2 * math.Pi
	}
	phase := func(v int) float64 { return wrap(g.AnglesDeg[v]*math.Pi/180+1e-9, period) }
	order := slices.Clone(views)
	slices.SortStableFunc(order, func(a, b int) int { return cmp.Compare(phase(a), phase(b)) })
	n := len(order)
	gaps := make([]float64, n) // from each view to the next
	for i, v := range order {
		gaps[i] = phase(order[(i+1)%n]) - phase(v)
	}
	gaps[n-1] += period
	// One gap far wider than the rest is a missing wedge, not sparse sampling.
	widest := slices.Index(gaps, slices.Max(gaps))
	if rest := slices.Delete(slices.Clone(gaps), widest, widest+1); n > 2 && gaps[widest] > 3*slices.Max(rest) {
		step := (period - gaps[widest]) / float64(n-1)
		w.partial, w.arc = g.Source > 0, period-gaps[widest]+step
		w.begin = phase(order[(widest+1)%n]) - step/2
		gaps[widest] = step
	}
	// Views that nearly coincide share their angle equally, which averages
	// their noise best.
	near := 0.25 * slices.Max(gaps)
	for i := 0; i < n; {
		j, total := i, gaps[(i+n-1)%n]/2
		for width := gaps[j]; j+1 < n && width < near; width += gaps[j] {
			total += gaps[j]
			j++
		}
		total += gaps[j] / 2
		for _, v := range order[i : j+1] {
			w.share[v] = total / float64(j+1-i)
		}
		i = j + 1
	}
	return w
}

// handOver shares each line between its two measurements in a full turn. A column's part
// falls smoothly to 0 at the detector's edge, where its opposite's rises to 1 (Wang, Med.
// Phys. 29, 2002).
func handOver(g Geometry) []float64 {
	last := float64(g.Bins - 1)
	ramp := max(1, min(g.Center, last-g.Center, last/8))
	taper := func(column float64) float64 {
		s := math.Sin(math.Pi / 2 * min(1, max(0, min(column, last-column)+0.5)/ramp))
		return s * s
	}
	halves := make([]float64, g.Bins)
	for b := range halves {
		own := taper(float64(b))
		halves[b] = own / (own + taper(2*g.Center-float64(b)))
	}
	return halves
}

func wrap(angle, period float64) float64 { return angle - period*math.Floor(angle/period) }

func (w *rayWeights) apply(dst, row []float32, view int) {
	g := w.geometry
	if g.Source == 0 {
		for b, v := range row {
			if w.halves != nil {
				v *= float32(w.halves[b])
			}
			dst[b] = v * float32(w.share[view])
		}
		return
	}
	at := g.AnglesDeg[view]*math.Pi/180 - w.begin
	for b, v := range row {
		tan, redundancy := (float64(b)-g.Center)/g.Source, 0.5
		if w.halves != nil {
			redundancy = w.halves[b]
		} else if w.partial {
			own := w.taper(at)
			redundancy = own / (own + w.taper(at+math.Pi-2*math.Atan(tan)))
		}
		dst[b] = v * float32(w.share[view]*redundancy/math.Sqrt(1+tan*tan))
	}
}

// taper is 1 inside the scanned arc and falls smoothly to 0 at its ends, so a
// line's two measurements hand over without a step (Noo et al., Phys. Med.
// Biol. 47, 2002).
func (w *rayWeights) taper(at float64) float64 {
	const ramp = math.Pi / 12
	at = wrap(at, 2*math.Pi)
	if at > w.arc {
		return 0
	}
	s := math.Sin(math.Pi / 2 * min(1, min(at, w.arc-at)/ramp))
	return s*s + 1e-12
}
