// Package refine holds a scan against the fact that all its views are of one object. Where they
// cannot be, it finds the cause that would make them so: a wrong axis or source distance, a
// movement, or beam hardening. It works on a coarse copy, and takes some milliseconds.
package refine

import (
	"cmp"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/internal/base/smooth"
)

const (
	// A scan is pooled down to this many views and bins. One with under a fifth of them says too little.
	mostViews, mostBins = 120, 128
	// faint is the share of the deepest shadow that counts as air.
	faint = 0.05
)

// sample is a sinogram with neighbouring views pooled, and with the columns that show the object.
type sample struct {
	full    *imaging.Image // bridged, and less the level of the air
	groups  [][]int        // the views in each row, in the order of their angles
	angles  []float64      // of the rows, in radians
	times   []float64      // of the rows, as a view's number
	inOrder bool           // the rows follow one another in time, forwards or backwards
	// whole says that every view has air on both sides.
	whole bool
	// The first bin is at column origin, and each is step columns wide.
	origin, step, bins int
}

// newSample returns nil for a scan that is too small to judge.
func newSample(sinogram *imaging.Image, anglesDeg []float64) *sample {
	s := &sample{full: sinogram.Clone()}
	if s.group(anglesDeg); len(s.groups) < mostViews/5 || sinogram.Width < mostBins/5 {
		return nil
	}
	imaging.BridgeAll(s.full)
	pooled := s.pooled(s.full)
	peaks, means := slices.Clone(pooled.Row(0)), columnMeans(pooled)
	for _, row := range pooled.Pages(pooled.Height) {
		for x, v := range row.Pix {
			peaks[x] = max(peaks[x], v)
		}
	}
	last := len(peaks) - 1
	air := float32(min(means[0]+means[1], means[last]+means[last-1]) / 2)
	shows := func(v float32) bool { return v-air > faint*(slices.Max(peaks)-air) }
	lo, hi := slices.IndexFunc(peaks, shows), last
	if lo < 0 {
		return nil
	}
	for !shows(peaks[hi]) {
		hi--
	}
	for i := range s.full.Pix {
		s.full.Pix[i] -= air
	}
	s.whole = lo > 0 && hi < last && !risesToTheEdges(means)
	spare := (hi-lo)/8 + 3 // for what is fainter, and for shifts
	lo, hi = max(0, lo-spare), min(last, hi+spare)
	s.origin, s.step = lo, (hi-lo+mostBins)/mostBins
	if s.bins = (hi-lo)/s.step + 1; s.bins < mostBins/5 {
		return nil
	}
	return s
}

// group pools the views that hold any value. Views at one angle always go together.
func (s *sample) group(anglesDeg []float64) {
	views := slices.DeleteFunc(number.Indices(len(anglesDeg)),
		func(v int) bool { return !slices.ContainsFunc(s.full.Row(v), number.Finite) })
	if len(views) == 0 {
		return
	}
	slices.SortStableFunc(views, func(a, b int) int { return cmp.Compare(anglesDeg[a], anglesDeg[b]) })
	s.inOrder = slices.IsSorted(views) || slices.IsSortedFunc(views, func(a, b int) int { return b - a })
	size, step := (len(views)+mostViews-1)/mostViews, (anglesDeg[views[len(views)-1]]-anglesDeg[views[0]])/float64(
		len(views),
	)
	for len(views) > 0 {
		n := 1
		for ; n < len(views); n++ {
			if gap := anglesDeg[views[n]] - anglesDeg[views[n-1]]; gap > step/4 && (n >= size || gap > 3*step) {
				break
			}
		}
		var angle, time float64
		for _, v := range views[:n] {
			angle, time = angle+anglesDeg[v]*math.Pi/180/float64(n), time+float64(v)/float64(n)
		}
		s.groups, s.angles, s.times = append(s.groups, views[:n]), append(s.angles, angle), append(s.times, time)
		views = views[n:]
	}
}

// pooled returns the mean of each group of a sinogram's views.
func (s *sample) pooled(m *imaging.Image) *imaging.Image {
	out := imaging.NewImage(m.Width, len(s.groups))
	for i, group := range s.groups {
		for _, v := range group {
			simd.Combine(out.Row(i), 1, out.Row(i), 1/float32(len(group)), m.Row(v))
		}
	}
	return out
}

// power returns the pooled views of a power of the line integrals.
func (s *sample) power(n int) *imaging.Image {
	m := s.full.Clone()
	for range n - 1 {
		simd.Multiply(m.Pix, m.Pix, s.full.Pix)
	}
	return s.pooled(m)
}

// binned moves each pooled view back by its shift, if there are any, and bins it under a triangle.
func (s *sample) binned(pooled *imaging.Image, shifts []float64) *imaging.Image {
	out, moved := imaging.NewImage(s.bins, pooled.Height), make([]float32, pooled.Width)
	for i := range pooled.Height {
		row := pooled.Row(i)
		if shifts != nil && shifts[i] != 0 {
			smooth.Shift(moved, row, shifts[i])
			row = moved
		}
		for k := 1 - s.step; k < s.step; k++ {
			weight := float32(s.step-max(k, -k)) / float32(s.step*s.step)
			for b := range s.bins {
				out.Row(i)[b] += weight * row[min(max(s.origin+b*s.step+k, 0), len(row)-1)]
			}
		}
	}
	return out
}

// column returns a bin's place on the detector.
func (s *sample) column(bin int) float64 { return float64(s.origin + bin*s.step) }

// reach is how far the bins go from an axis. For an object that is cut off, it is as far as they go on both sides.
func (s *sample) reach(center float64) float64 {
	left, right := center-s.column(0), s.column(s.bins-1)-center
	if s.whole {
		return max(left, right)
	}
	return min(left, right)
}

func columnMeans(m *imaging.Image) []float64 {
	means := make([]float64, m.Width)
	for x, column := range m.Transposed().Pages(m.Width) {
		means[x] = column.Stats().Mean()
	}
	return means
}

// Airless reports whether the shadow in a sinogram of line integrals goes on to both ends of the detector.
func Airless(sinogram *imaging.Image) bool { return risesToTheEdges(columnMeans(sinogram)) }

// risesToTheEdges reports whether a mean view still falls at both its ends, and at least half as
// steeply as it does on average. Air is level, and a round object is steepest at its rim.
func risesToTheEdges(means []float64) bool {
	const bands, fewest = 3, 24
	width := max(1, len(means)/64)
	if len(means) < fewest {
		return false
	}
	level := func(side []float64, band int) (sum float64) {
		for _, v := range side[band*width:][:width] {
			sum += v / float64(width)
		}
		return sum
	}
	mirrored := slices.Clone(means)
	slices.Reverse(mirrored)
	deepest := slices.Max(slices.DeleteFunc(append(slices.Clone(means), 0), math.IsNaN))
	for _, side := range [][]float64{means, mirrored} {
		usual := (deepest - level(side, 0)) * float64(2*width) / float64(len(means))
		for band := range bands - 1 {
			if !(level(side, band+1)-level(side, band) > usual/2) {
				return false
			}
		}
	}
	return true
}
