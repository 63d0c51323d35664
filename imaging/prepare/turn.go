package prepare

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"fredholm/imaging"
	"fredholm/internal/base/contest"
	"fredholm/internal/base/simd"
)

// Turn is how far a scan goes round.
type Turn struct {
	Degrees float64 // from 180 to 360
	Closed  bool    // the last view repeats the first, mirrored if at 180°
	// Sure is false if the object looks so alike from all sides that any would do, or if
	// none fits clearly best.
	Sure bool
}

// SuggestTurn is FindTurn's best guess.
func SuggestTurn(m *imaging.Image) Turn {
	turn, _ := FindTurn(context.Background(), m)
	return turn
}

// FindTurn finds the arc of evenly spaced views, by a contest: views half a turn apart
// mirror each other, and a full turn ends as it began. fits is false if no arc
// matches well. If ctx ends first, the result means nothing.
func FindTurn(ctx context.Context, m *imaging.Image) (turn Turn, fits bool) {
	if m.Height < 8 || m.Width < 8 {
		return Turn{Degrees: 180}, true
	}
	// Shares of the way from neighbouring views' difference to that of distant ones.
	const alike, matching, unlike, clearly = 0.25, 0.1, 0.5, 2
	c := newArcContest(m)
	half, full, rejoined := c.search(180), c.search(360), c.rejoined()
	turn = Turn{Degrees: 180, Sure: c.far > 2*c.near && c.far > 1e-3}
	center, mirrored, plain := half.Column, c.ends(half.Column), c.ends(math.NaN())
	switch {
	case c.level(full.Mismatch) < alike:
		turn.Degrees, center = 360, full.Column
	case c.level(rejoined) < matching && plain < clearly*mirrored &&
		(c.level(full.Mismatch) < unlike || c.level(half.Mismatch) > matching):
		// Attenuation or a wide fan makes opposite views differ.
		turn.Degrees, center = 360, full.Column
	default:
		turn.Sure = turn.Sure && (contest.Overturns(plain, mirrored, clearly) || c.level(full.Mismatch) > unlike)
	}
	if c.far > 2*c.near && c.level(full.Mismatch) > matching/4 {
		// It has many pairs of views where a half turn has one, so a close match need only be the best.
		arc, mismatch := c.bestBetween(ctx)
		const many = 4
		rivals, pairs := min(half.Mismatch, full.Mismatch, rejoined), float64(m.Height)*(1-180/arc)
		if c.level(mismatch) < alike && contest.Overturns(rivals, mismatch, clearly) ||
			pairs > many && c.level(mismatch) < matching/4 && mismatch < rivals {
			return Turn{Degrees: arc, Sure: true}, true
		}
	}
	turn.Closed = c.closed(turn.Degrees, center)
	// A half turn rests on one pair of views, which chance can make somewhat alike.
	const stepsApart = 4 // times the neighbours' mismatch
	return turn, turn.Degrees == 360 || c.far < 2*c.near || half.Mismatch < stepsApart*c.near ||
		c.level(half.Mismatch) < matching/2
}

// arcContest scores arcs by mismatches, which are shares of the sinogram's variance.
type arcContest struct {
	m         *imaging.Image
	variance  float64
	near, far float64 // of neighbouring views, and of those a quarter of the scan apart
}

func newArcContest(m *imaging.Image) arcContest {
	c := arcContest{m: smoothed(m)}
	mean := c.m.Stats().Mean()
	c.variance = float64(simd.Dot(c.m.Pix, c.m.Pix))/float64(len(c.m.Pix)) - mean*mean
	apart := func(lag int) (mean float64) {
		for v := 0; v+lag < m.Height; v++ {
			mean += rowDistance(c.m, v, v+lag) / float64(m.Height-lag)
		}
		return mean / (2 * c.variance)
	}
	c.near, c.far = apart(1), apart(m.Height/4)
	return c
}

// level is 0 for a mismatch like that of neighbouring views, and 1 for distant ones.
func (c arcContest) level(mismatch float64) float64 {
	return (mismatch - c.near) / max(c.far-c.near, 1e-30)
}

func (c arcContest) mirror(degrees float64) *mirror {
	return newMirror(c.m, imaging.NewGeometry(c.m.Height, c.m.Width, degrees))
}

func (c arcContest) search(degrees float64) Axis { return c.mirror(degrees).search() }

// rejoined is the mismatch of the last view with the first, unmirrored.
func (c arcContest) rejoined() float64 { return rowDistance(c.m, 0, c.m.Height-1) / (2 * c.variance) }

// ends compares the first few views with the last few, which are mirrored about the axis
// unless that is NaN. Pooling them calms the noise.
func (c arcContest) ends(axis float64) (squares float64) {
	m, pooled := c.m, 1+c.m.Height/40
	for x := range m.Width {
		other := x
		if !math.IsNaN(axis) {
			other = min(max(int(math.Round(2*axis))-x, 0), m.Width-1)
		}
		d := 0.0
		for k := range pooled {
			d += float64(m.At(x, k) - m.At(other, m.Height-1-k))
		}
		squares += d * d
	}
	return squares
}

// bestBetween returns the arc between a half turn and a full one whose opposite views
// match best. It is a multiple of 5°, as people choose, if one fits about as well.
func (c arcContest) bestBetween(ctx context.Context) (degrees, mismatch float64) {
	const first, last, coarse, aboutAsWell = 190, 350, 5, 1.3
	var mismatches []float64
	for arc := float64(first); arc <= last; arc += coarse {
		if ctx.Err() != nil {
			return first, math.Inf(1)
		}
		r := c.mirror(arc)
		r.thin(12)
		mismatches = append(mismatches, r.search().Mismatch)
	}
	k := floats.MinIdx(mismatches)
	round := float64(first + k*coarse)
	atRound := c.search(round).Mismatch
	degrees, mismatch = round, atRound
	for arc := round - coarse + 1; arc < round+coarse && ctx.Err() == nil; arc++ {
		if at := c.search(arc).Mismatch; at < mismatch && contest.Overturns(atRound, at, aboutAsWell) {
			degrees, mismatch = arc, at
		}
	}
	return degrees, mismatch
}

// closed reports whether the last view repeats the first, or is a step short of doing so.
func (c arcContest) closed(degrees, center float64) bool {
	m, last := c.m, c.m.Height-1
	open, _ := c.mirror(degrees).mismatch(center, 1)
	closed, _ := c.mirror(degrees*float64(m.Height)/float64(last)).mismatch(center, 1)
	if degrees == 180 {
		return closed < 0.7*open
	}
	return closed < 0.97*open ||
		rowDistance(m, 0, last) < 0.5*rowDistance(m, 1, last) && rowDistance(m, 0, last) < 0.6*rowDistance(m, 0, 1)
}

func rowDistance(m *imaging.Image, a, b int) (mean float64) {
	for x, v := range m.Row(a) {
		d := float64(v - m.At(x, b))
		mean += d * d / float64(m.Width)
	}
	return mean
}
