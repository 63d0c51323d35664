package prepare

import (
	"context"
	"math"
	"slices"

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

// FindTurn finds the arc of evenly spaced views. fits is false unless one of Turns wins clearly.
// If ctx ends first, the result means nothing.
func FindTurn(ctx context.Context, m *imaging.Image) (turn Turn, fits bool) {
	turns := Turns(ctx, m)
	if turns == nil {
		return Turn{Degrees: 180}, false
	}
	return turns[0], len(turns) == 1
}

// Turns holds a contest between the arcs from a half turn to a full one. It returns the best,
// and then any others that fit about as well; or nil if the scan may as well be shorter.
//
// Each arc says which views must be alike: a half turn ends in its first view's mirror image,
// a full turn ends in its first view, and views half a turn apart mirror each other. Every
// such claim is weighed by arcContest.odds, and an arc's misfit is the product.
func Turns(ctx context.Context, m *imaging.Image) (turns []Turn) {
	const (
		// margin is how many times the best arc's misfit must be that of another to rule it out.
		margin = 2.5
		// An arc between the usual two is one of many, and one in so many matches by chance.
		unusual = 3
		sameArc = 10 // degrees; arcs closer than this make the same claims, and much the same image
		shorter = 0  // stands for any arc under a half turn, which makes no claim
	)
	if m.Height < 8 || m.Width < 8 {
		return []Turn{{Degrees: 180}}
	}
	all := newArcContest(smoothed(m))
	c := all.pooled()
	half, full := c.search(180), c.search(360)
	arcs := contest.Contest[float64]{Alike: func(a, b float64) bool { return math.Abs(a-b) < sameArc }}
	arcs.Enter(180, c.seamOdds(half.Column))
	// Attenuation or a wide fan makes opposite views differ, so less is asked of them in a full turn.
	arcs.Enter(360, c.seamOdds(math.NaN())*c.odds(full.Mismatch, 2, attenuated))
	if !c.turns() { // every arc gives the same image
		return []Turn{{Degrees: arcs.Best().Reading}}
	}
	// Arcs that lie close together make much the same claims, so one between must also match outright best.
	usual := map[float64]Axis{180: half, 360: full}
	if c.m != all.m {
		usual[180], usual[360] = all.search(180), all.search(360)
	}
	if all.level(usual[360].Mismatch) > modelError { // or no other could do better
		if between, mismatch := all.bestBetween(ctx); mismatch < min(usual[180].Mismatch, usual[360].Mismatch) {
			pairs := 1 + 2*math.Sqrt((between-180)/180)
			arcs.Enter(between, unusual*all.odds(mismatch, pairs, matching))
		}
	}
	arcs.Enter(shorter, 1)
	winner := arcs.Fact(margin, "")
	if slices.Contains(winner.Candidates(), shorter) {
		return nil
	}
	for _, degrees := range winner.Candidates() {
		turn := Turn{Degrees: degrees, Sure: !winner.Unsure()}
		if axis, isUsual := usual[degrees]; isUsual {
			turn.Closed = all.closed(degrees, axis.Column)
		}
		turns = append(turns, turn)
	}
	return turns
}

// A mismatch speaks neither for nor against a claim at these levels: matching for views that
// should be the same, and attenuated for those that need only be related.
const matching, attenuated = 0.3, 0.5

// odds are those against a claim that so many independent pairs of views are alike, given their mismatch.
// The odds tend to 1 as noise, or the step between views, hides what the views have in common.
func (c arcContest) odds(mismatch, pairs, neutral float64) float64 {
	return math.Pow((min(max(c.level(mismatch), 0), 1)+c.doubt())/(neutral+c.doubt()), pairs)
}

// seamOdds are those against the scan's end being its first view, mirrored about the axis unless
// that is NaN. One pair of views is often somewhat alike by chance, so the odds grow as the
// square of the level, in units of the doubt: the tail of a Cauchy law.
func (c arcContest) seamOdds(axis float64) float64 {
	const most = 4 // a drifting beam or sample can spoil a true seam
	z := max(c.level(c.seam(axis)), 0) / c.doubt()
	return min(most, (1+z*z)*c.doubt()/(matching+c.doubt()))
}

// modelError is the level that a true match can have with no noise.
const modelError = 0.02

// doubt is how far from 0 the level of a true match can be.
func (c arcContest) doubt() float64 {
	const noiseShare = 0.3
	return modelError + noiseShare*c.near/max(c.far-c.near, 1e-30)
}

// turns reports whether the views change by more than their noise.
func (c arcContest) turns() bool { return c.far > 1.5*c.near && c.far > 1e-3 }

// pooled averages runs of views, of the length that sets neighbours apart best from distant views.
func (c arcContest) pooled() arcContest {
	const fewestViews = 20
	best := c
	for run := 2; c.m.Height/run >= fewestViews; run += 1 + run/2 {
		m := imaging.NewImage(c.m.Width, c.m.Height/run)
		for y := range m.Height {
			lo, hi := y*c.m.Height/m.Height, (y+1)*c.m.Height/m.Height
			for v := lo; v < hi; v++ {
				simd.Combine(m.Row(y), 1, m.Row(y), 1/float32(hi-lo), c.m.Row(v))
			}
		}
		next := newArcContest(m)
		if next.near*best.far >= best.near*next.far {
			break
		}
		best = next
	}
	return best
}

// arcContest scores arcs by mismatches, which are shares of the sinogram's variance.
type arcContest struct {
	m         *imaging.Image
	variance  float64
	near, far float64 // of neighbouring views, and of those a quarter of the scan apart
}

// newArcContest takes a smoothed sinogram.
func newArcContest(m *imaging.Image) arcContest {
	c := arcContest{m: m}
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

// seam is the mismatch of the scan's end with its first view, which is mirrored about the axis
// unless that is NaN. The end is its last view, or what the last two lead on to if that fits better.
func (c arcContest) seam(axis float64) float64 {
	const extrapolatedNoise = 3 // the variance of 2a − b − c, over that of a − c
	first, last, before := c.m.Row(0), c.m.Row(c.m.Height-1), c.m.Row(c.m.Height-2)
	var plain, extrapolated, n float64
	for x, v := range last {
		at := float64(x)
		if !math.IsNaN(axis) {
			at = 2*axis - at
		}
		if k := int(at); at >= 0 && k < len(first)-1 {
			d := float64(v - first[k] - float32(at-float64(k))*(first[k+1]-first[k]))
			plain, extrapolated, n = plain+d*d, extrapolated+math.Pow(d+float64(v-before[x]), 2), n+1
		}
	}
	return min(plain, extrapolated/extrapolatedNoise) / n / (2 * c.variance)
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
