package refine

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/internal/base/number"
	"fredholm/internal/base/smooth"
	"fredholm/internal/task/ct/acquisition"
)

// This file finds movement where the rule does not apply: along the axis, and in emission scans,
// whose views are weighted by depth. Each view gives one place. As the object turns, that place
// sways smoothly, so only what is sudden, or does not come round, is taken for a movement.

// track is a place in each of some views.
type track struct {
	views  []int
	places []float64
	// turns are the views' angles in radians, and open says that they are not known to come round.
	turns []float64
	open  bool
}

// moves returns those that the places clearly show. Each has a part for each way, which is how
// far a unit of it shifts a view at some angle.
func (t track) moves(creep *acquisition.Move, ways ...func(turn float64) float64) acquisition.Motion {
	const fewest, sways, chance, leastSize = 24, 3, 30, 0.5 // views; harmonics; variances; pixels
	n := len(t.views)
	if n < fewest {
		return acquisition.Motion{}
	}
	var smoothly [][]float64
	add := func(f func(turn float64) float64) {
		v := make([]float64, n)
		for i, turn := range t.turns {
			v[i] = f(turn)
		}
		smoothly = extended(smoothly, v)
	}
	for k := 0.0; k <= sways; k++ {
		add(func(turn float64) float64 { return math.Cos(k * turn) })
		add(func(turn float64) float64 { return math.Sin(k * turn) })
	}
	if t.open {
		add(func(turn float64) float64 { return turn })
		add(func(turn float64) float64 { return turn * turn })
	}
	sudden := func(v []float64) []float32 { removeSpan(v, smoothly); return number.Narrow(v) }
	columns, groups := make([][]float32, n), make([][]int, n)
	for i := range columns {
		unit := make([]float64, n)
		unit[i] = -1
		columns[i], groups[i] = sudden(unit), t.views[i:i+1]
	}
	l, moves := newLinear(sudden(slices.Clone(t.places)), columns), jumps(groups)
	if creep != nil {
		moves = append(moves, *creep)
	}
	var candidates []candidate
	for _, move := range moves {
		c := candidate{Move: move}
		for _, way := range ways {
			mix := make([]float64, n)
			for i, view := range t.views {
				mix[i] = move.Done(float64(view)) * way(t.turns[i])
			}
			c.terms = append(c.terms, l.term(mix))
		}
		candidates = append(candidates, c)
	}
	chosen := l.chooseMoves(nil, candidates, worthwhile)
	amounts, _ := l.solve(termsOf(chosen))
	chosen = slices.DeleteFunc(chosen, func(c candidate) bool {
		size := floats.Norm(amounts[:len(c.terms)], 2)
		amounts = amounts[len(c.terms):]
		return size < leastSize
	})
	amounts, misfit := l.solve(termsOf(chosen))
	freedom := float64(n - len(smoothly) - 2*len(amounts))
	if freedom < 1 || l.misfit < max(clearly, 1+chance*float64(len(chosen))/freedom)*misfit {
		return acquisition.Motion{}
	}
	return sized(chosen, amounts)
}

// Slide finds movement along the axis. The mass in each plane across the axis is much the same
// from every side, so each of the listed views, of total, brings that profile. It must add up
// along a ray. Creep can be told only in a full turn.
func Slide(profiles [][]float64, views []int, total int, fullTurn bool) acquisition.Motion {
	// A view is left out if its mismatch is so many times the usual one, and more than slight.
	const rounds, fewestRows, unlike, slight = 3, 8, 9, 0.05
	if len(profiles[0]) < fewestRows {
		return acquisition.Motion{}
	}
	places, mismatches, typical := make([]float64, len(views)), make([]float64, len(views)), profiles[0]
	for range rounds {
		sum, back := make([]float64, len(typical)), make([]float32, len(typical))
		for i, profile := range profiles {
			places[i], mismatches[i] = offset(profile, typical)
			smooth.Shift(back, number.Narrow(profile), places[i])
			floats.Add(sum, number.Widen(back))
		}
		typical = sum
	}
	t, usual := track{open: !fullTurn}, slices.Sorted(slices.Values(mismatches))[len(views)/2]
	for i, view := range views {
		if mismatches[i] <= unlike*usual+slight && mismatches[i] < 0.5 { // a blank view has no place
			t.views, t.places = append(t.views, view), append(t.places, places[i])
			t.turns = append(t.turns, 2*math.Pi*float64(view)/float64(total))
		}
	}
	var creep *acquisition.Move
	if fullTurn {
		creep = &acquisition.Move{To: total - 1}
	}
	return t.moves(creep, func(float64) float64 { return 1 })
}

// offset returns how far on a profile lies from a typical one, and the share of it that is then unexplained.
func offset(profile, typical []float64) (rows, mismatch float64) {
	n := len(profile)
	reach := min(n/4, 64)
	mismatches := make([]float64, 2*reach+1)
	for k := range mismatches {
		by := k - reach
		r := stat.Correlation(profile[max(0, by):n+min(0, by)], typical[max(0, -by):n+min(0, -by)], nil)
		if mismatches[k] = 1; r > 0 {
			mismatches[k] = 1 - r*r
		}
	}
	best := floats.MinIdx(mismatches)
	if best == 0 || best == 2*reach {
		return 0, 1
	}
	before, at, after := mismatches[best-1], mismatches[best], mismatches[best+1]
	part := (before - after) / (2 * (before - 2*at + after))
	return float64(best-reach) + part, max(0, at-(before-after)*part/4)
}

// Jumps finds sudden movement within the slice of an emission scan, by each view's centre of mass.
func Jumps(counts *imaging.Image, anglesDeg []float64) acquisition.Motion {
	const most = 360 // views
	var t track
	for view := 0; view < counts.Height; view += 1 + counts.Height/(most+1) {
		row := slices.Clone(counts.Row(view))
		imaging.BridgeGaps(row)
		if weights := number.Widen(row); floats.Sum(weights) > 0 {
			t.views, t.turns = append(t.views, view), append(t.turns, anglesDeg[view]*math.Pi/180)
			t.places = append(t.places, stat.Mean(number.Sequence(0, 1, len(row)), weights))
		}
	}
	return t.moves(nil, math.Cos, math.Sin)
}
