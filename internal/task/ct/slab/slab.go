// Package slab cuts a volume into overlapping slabs that fit in memory, by what each method
// declares that it needs.
package slab

import (
	"sort"

	"fredholm/imaging"
	"fredholm/internal/base/memory"
)

// Volume is the shape of what is to be reconstructed.
type Volume struct {
	// Scan is any one detector row, and Slices is how many there are.
	Scan   imaging.Scan
	Slices int
	// Cone and Emission are nil unless they apply.
	Cone     *imaging.Cone
	Emission *imaging.Emission
}

// Coupled reports whether rows cannot be reconstructed by themselves.
func (v Volume) Coupled() bool { return v.Cone != nil || v.Emission != nil }

// Rows returns the detector rows that slices lo up to hi need.
func (v Volume) Rows(n memory.Needs, lo, hi int) (first, end int) {
	margin := n.Overlap
	if margin > 0 && v.Emission != nil && v.Emission.Collimator != nil {
		margin += v.Emission.Collimator.Reach()
	}
	first, end = lo-margin, hi+margin
	if v.Cone != nil {
		if !n.Fits {
			lo, hi = first, end
		}
		from, to := v.Cone.RowsSeeing(v.Scan, lo, hi)
		first, end = min(first, from), max(end, to)
	}
	return max(0, first), min(v.Slices, end)
}

// Solved returns all the slices that are solved for, to get those from lo up to hi.
func (v Volume) Solved(n memory.Needs, lo, hi int) (from, to int) {
	first, end := v.Rows(n, lo, hi)
	switch {
	case v.Cone == nil:
		return first, end
	case !n.Fits:
		return max(0, lo-n.Overlap), min(v.Slices, hi+n.Overlap)
	}
	return v.Cone.SlicesSeenBy(v.Scan, first, end)
}

// Bytes is the memory that a slab takes, with what the program holds anyway. Its constants were measured.
func (v Volume) Bytes(n memory.Needs, lo, hi int) int {
	const program, perCameraCell, perConeCell, coneMargin = 90e6, 48, 6, 24
	first, end := v.Rows(n, lo, hi)
	from, to := v.Solved(n, lo, hi)
	side := max(v.Scan.Size, v.Scan.Bins, int(2*v.Scan.Radius)) + 2
	cells := side * side * (to - from)
	bytes := program + n.Slab(cells, (end-first)*len(v.Scan.Sinogram.Pix))
	if v.Emission != nil {
		bytes += perCameraCell * cells
	} else if v.Cone != nil {
		bytes += perConeCell * (cells + coneMargin*side*side)
	}
	return bytes
}

// Budget returns the memory to cut slabs for, out of the room that there is. It changes by
// factors of two, so that it seldom follows what else the machine is doing.
func (v Volume) Budget(n memory.Needs, room int) int {
	const usual, worthwhile = 2e9, 12 // bytes; slices in a slab
	bytes, depth := int(usual), min(v.Slices, worthwhile)
	if v.Cone != nil && n.Fits { // its slabs overlap in proportion to its height
		depth = max(depth, v.Slices/6)
	}
	wanted := max(v.Bytes(n, 0, depth), v.Bytes(n, v.Slices-depth, v.Slices))
	for bytes < wanted && 3*bytes < room {
		bytes *= 2
	}
	for bytes > room && bytes > usual/8 {
		bytes /= 2
	}
	return bytes
}

// Cuts returns where the fewest slabs that fit a budget begin, and where the last one ends.
// It returns nil if slabs of two slices would not fit.
func (v Volume) Cuts(n memory.Needs, budget int) []int {
	if v.Cone != nil && n.Fits {
		n.Deepest = v.Slices // the overlap is wide, so few slabs are best
	}
	cuts := v.deepest(n, budget)
	if cuts == nil {
		return nil
	}
	// The least memory that needs no more slabs makes them even.
	return v.deepest(n, sort.Search(budget, func(less int) bool {
		even := v.deepest(n, less)
		return even != nil && len(even) <= len(cuts)
	}))
}

// deepest makes each slab as deep as the budget allows.
func (v Volume) deepest(n memory.Needs, budget int) []int {
	cuts := []int{0}
	for lo := 0; lo < v.Slices; lo = cuts[len(cuts)-1] {
		most := min(n.Deepest, v.Slices-lo)
		depth := sort.Search(most, func(d int) bool { return v.Bytes(n, lo, lo+d+1) > budget })
		if depth < min(2, most) {
			return nil
		}
		cuts = append(cuts, lo+depth)
	}
	return cuts
}

// Least is the memory that the thinnest slabs take.
func (v Volume) Least(n memory.Needs) int {
	return max(v.Bytes(n, 0, 2), v.Bytes(n, v.Slices/2-1, v.Slices/2+1), v.Bytes(n, v.Slices-2, v.Slices))
}
