package prepare

import (
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
)

// departures returns, by columns, how far each value lies from the median of
// its row within reach. A median follows edges and slopes, and passes over a
// faulty column. Many views are thinned to a few hundred.
func departures(m *imaging.Image, reach int) *imaging.Image {
	skip := viewSkip(m)
	out := imaging.NewImage((m.Height+skip-1)/skip, m.Width)
	par.Chunks(out.Width, 16, func(lo, hi int) {
		window := make([]float32, 2*reach+1)
		bridged := make([]float32, m.Width)
		for y := lo; y < hi; y++ {
			copy(bridged, m.Row(y*skip))
			imaging.BridgeGaps(bridged)
			for x, v := range bridged {
				r := min(reach, x, m.Width-1-x)
				near := window[:2*r+1]
				if r == reach && x > reach {
					replaceSorted(near, bridged[x-r-1], bridged[x+r])
				} else {
					copy(near, bridged[x-r:])
					slices.Sort(near)
				}
				out.Pix[x*out.Width+y] = v - near[r]
			}
		}
	})
	return out
}

func viewSkip(m *imaging.Image) int { return 1 + m.Height/400 }

// oftenStrays is a quick test that most scans fail. It holds if some column might depart from the
// median of seven by more than least, in a third of the views. To do so it must lie that far beyond
// both of some pair of its neighbours.
func oftenStrays(m *imaging.Image, least float32) bool {
	counts, row, views := make([]int, m.Width), make([]float32, m.Width), 0
	for y := 0; y < m.Height; y, views = y+viewSkip(m), views+1 {
		copy(row, m.Row(y))
		imaging.BridgeGaps(row)
		for x, v := range row {
			var beyond float32
			for k := min(3, x, m.Width-1-x); k > 0; k-- {
				left, right := v-row[x-k], v-row[x+k]
				// Twice the smaller of the two where their signs agree, with no branch to mispredict.
				if both := number.Abs32(left+right) - number.Abs32(left-right); both > 2*least {
					beyond = both
				}
			}
			if beyond > 0 {
				counts[x]++
			}
		}
	}
	return 3*slices.Max(counts) >= views
}

// replaceSorted puts another value in the place of one, and keeps the order.
func replaceSorted(sorted []float32, old, value float32) {
	i := slices.Index(sorted, old)
	for ; i > 0 && sorted[i-1] > value; i-- {
		sorted[i] = sorted[i-1]
	}
	for ; i+1 < len(sorted) && sorted[i+1] < value; i++ {
		sorted[i] = sorted[i+1]
	}
	sorted[i] = value
}

// MaskDead finds detector columns that are dead, stuck or erratic, by how much
// farther they stray from their neighbours than those do, and sets them to NaN.
func MaskDead(m *imaging.Image) (out *imaging.Image, columns []int) {
	return MaskDeadAbout(m, math.NaN())
}

// mirrored reports whether a column's departure has its like across the axis, as the
// wall of a centred tube has and a fault has not. The axis may be NaN.
func mirrored(departures []float32, x int, axis float64) bool {
	const share, slack = 0.3, 1.5 // a thin wall falls differently on the two sides' columns
	opposite := 2*axis - float64(x)
	for i := math.Ceil(opposite - slack); i <= opposite+slack; i++ {
		if i >= 0 && int(i) < len(departures) && math.Abs(i-float64(x)) > 2*slack {
			if ratio := departures[int(i)] / departures[x]; ratio > share && ratio < 1/(share*share) {
				return true
			}
		}
	}
	return false
}

// MaskDeadAbout is MaskDead, but spares what is mirrored about the given rotation axis.
func MaskDeadAbout(m *imaging.Image, axis float64) (out *imaging.Image, columns []int) {
	stats := m.Stats()
	least := 0.03 * (stats.Max - stats.Min) // smaller faults are stripes, which can be mended
	if !oftenStrays(m, float32(least)) {
		return m.Clone(), nil
	}
	d := departures(m, 3)
	stray, signed, worst := make([]float32, m.Width), make([]float32, m.Width), make([]float32, m.Width)
	for x := range stray {
		sizes := d.Row(x)
		signed[x] = float32(quantile(sizes, 0.5))
		for i, v := range sizes {
			sizes[i] = max(v, -v)
		}
		stray[x], worst[x] = float32(quantile(sizes, 0.6)), float32(quantile(sizes, 0.95))
	}
	// A wire near the axis stays long in one column, but visits the next in other views.
	visits := func(from, to int) bool {
		return to >= 0 && to < m.Width && stray[to] < stray[from]/2 && worst[to] > stray[from]/2
	}
	out = m.Clone()
	for x, s := range stray {
		const around = 10
		if visits(x, x-1) || visits(x, x+1) || visits(x, x-2) || visits(x, x+2) {
			continue
		}
		usual := quantile(slices.Clone(stray[max(0, x-around):min(m.Width, x+around+1)]), 0.7)
		if float64(s) > max(6*usual, least) && !mirrored(signed, x, axis) {
			columns = append(columns, x)
			for y := range m.Height {
				out.Pix[y*m.Width+x] = nan
			}
		}
	}
	return out, columns
}

// RemoveStripes subtracts from each column of line integrals its usual departure
// from its neighbours, which would become a ring. The noise is left as it is.
// evident says that the departures are larger than noise would make them.
func RemoveStripes(m *imaging.Image) (out *imaging.Image, evident bool) {
	return RemoveStripesAbout(m, math.NaN())
}

// RemoveStripesAbout is RemoveStripes, but spares what is mirrored about the given rotation axis.
func RemoveStripesAbout(m *imaging.Image, axis float64) (out *imaging.Image, evident bool) {
	out = m.Clone()
	// A median hides part of a stripe on a slope, so the second round finds more.
	for round := range 2 {
		d := departures(out, 5)
		offsets := make([]float32, m.Width)
		sizes := make([]float32, m.Width)
		scatter := make([]float32, m.Width)
		par.For(m.Width, func(x int) {
			column := d.Row(x)
			scatter[x] = float32(quantile(column, 0.9) - quantile(column, 0.1))
			middle := imaging.Image{Pix: column[len(column)/5 : len(column)-len(column)/5]}
			offsets[x] = float32(middle.Stats().Mean())
		})
		for x, offset := range offsets {
			// Stripes on opposite sides are independent, and an object's departures are alike.
			if opposite := math.Round(2*axis) - float64(x); opposite >= 0 && int(opposite) < m.Width {
				offset = (offset - offsets[int(opposite)]) / math.Sqrt2
			}
			sizes[x] = max(offset, -offset)
		}
		typical := quantile(sizes, 0.75)
		if round == 0 {
			// Noise alone gives a ratio of about 0.45.
			// Stripes also change from one column to the next, where an object's departures are smooth.
			steps := make([]float32, m.Width-1)
			for x := range steps {
				steps[x] = max(offsets[x+1]-offsets[x], offsets[x]-offsets[x+1]) / math.Sqrt2
			}
			evident = min(typical, quantile(steps, 0.75)) > 1.2*quantile(scatter, 0.75)/math.Sqrt(float64(d.Width)) &&
				d.Width >= 30
		}
		// A real ring about the axis also departs in every view, but by far more.
		most := float32(6 * typical)
		for x, offset := range offsets {
			if max(offset, -offset) > most && mirrored(offsets, x, axis) {
				continue
			}
			for y := range m.Height {
				out.Pix[y*m.Width+x] -= max(-most, min(most, offset))
			}
		}
	}
	return out, evident
}
