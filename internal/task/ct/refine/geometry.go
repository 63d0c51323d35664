package refine

import (
	"context"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/internal/base/simd"
	"fredholm/internal/task/ct/acquisition"
)

// The margins, as factors on the misfit.
const (
	// suspicious is how far the misfit must exceed the noise before a cause is sought.
	suspicious = 1.5
	// worthwhile is what one more move must gain.
	worthwhile = 1.3
	// plainly is what a spread must gain over parallel rays, which are only taken for want of a distance.
	plainly = 1.2
	// clearly is what leaving a cause out must cost, even when all the others are fitted in its
	// place. The cause then explains more than noise and all unknown faults together.
	clearly = 2.0
)

// matters is the least distance, in pixels, by which a correction must move some part of the image.
const matters = 0.3

// Fit is a scan, and the geometry under which its views agree best.
type Fit struct {
	// Center, Spread and Motion are as they were given, unless the data clearly show others. Spread
	// is one over the source's distance, and is negative for a fan that turns the other way.
	Center, Spread float64
	Motion         acquisition.Motion
	// Stretch, unless it is 0, is the share by which the arc is clearly longer than its angles say.
	Stretch float64

	sample    *sample
	anglesDeg []float64
	// plain and squared are the pooled line integrals and their squares.
	plain, squared *imaging.Image
}

// A cause is something that can make views disagree. Each has a column in the linear problem;
// movement has one for each row of the sample.
type cause int

const (
	byAxis cause = iota
	bySpread
	byArc
	byHardening
	byMotion
)

// New returns a scan as it is given, or nil if it is too small to be judged.
func New(sinogram *imaging.Image, g imaging.Geometry) *Fit {
	s := newSample(sinogram, g.AnglesDeg)
	if s == nil {
		return nil
	}
	f := &Fit{Center: g.Center, sample: s, anglesDeg: g.AnglesDeg, plain: s.power(1), squared: s.power(2)}
	if g.Source > 0 {
		f.Spread = 1 / g.Source
	}
	if f.rays() == nil {
		return nil
	}
	return f
}

// rays returns nil if the fit's geometry leaves too little to judge by.
func (f *Fit) rays() *rays {
	const widest = 0.5 // the tangent of half the widest fan that can be reconstructed
	last := float64(f.sample.full.Width - 1)
	if !(f.Center > 0 && f.Center < last && math.Abs(f.Spread)*(max(f.Center, last-f.Center)+1) < widest) {
		return nil
	}
	if r := newRule(f.sample, f.Center, f.Spread); r != nil {
		return r.at(f.Center, f.Spread)
	}
	return nil
}

// shifts returns those of the sample's rows under a motion.
func (f *Fit) shifts(m acquisition.Motion) []float64 {
	views, rows := m.Across(f.anglesDeg), make([]float64, len(f.sample.groups))
	for i, group := range f.sample.groups {
		for _, v := range group {
			rows[i] += views[v] / float64(len(group))
		}
	}
	return rows
}

func (f *Fit) binned(pooled *imaging.Image) *imaging.Image {
	return f.sample.binned(pooled, f.shifts(f.Motion))
}

// misfit returns the residual's square, the part of it that is noise, and the square of the views' masses.
func (f *Fit) misfit() (squares, noise, masses float64) {
	p, rows := f.rays(), f.binned(f.plain)
	r, mass := p.of(rows), rows.Stats().Sum/float64(rows.Height)
	return float64(simd.Dot(r, r)), p.noise(r, r), mass * mass * float64(len(p.rows))
}

// Agrees reports whether the views are of one object, but for noise or a trifle.
func (f *Fit) Agrees() bool {
	const trifle = 0.005 // of a view's mass
	squares, noise, masses := f.misfit()
	return squares < clearly*noise+trifle*trifle*masses
}

// Refine fits all the causes at once, by Gauss and Newton's method. Then it drops those that
// are not clearly needed, the weakest first, and fits the rest again.
func (f *Fit) Refine(ctx context.Context, mayMove bool) {
	if squares, noise, _ := f.misfit(); !(squares > suspicious*noise) {
		return
	}
	given, free := *f, []cause{byAxis, bySpread, byArc, byHardening}
	// Of an object that is cut off, only views with an opposite say where it was.
	const mostPaired = 0.4
	if s := f.sample; mayMove && s.inOrder &&
		(s.whole || float64(len(f.rays().rows)) > mostPaired*float64(len(s.groups))) {
		free = append(free, byMotion)
	}
	trial := given
	at := trial.converge(ctx, &given, free)
	if at == nil {
		return
	}
	for {
		weakest, cost := at.weakest(free)
		if cost >= clearly {
			break
		}
		free = slices.DeleteFunc(free, func(c cause) bool { return c == weakest })
	}
	// An arc that is off is not mended here, so nothing else can be told with it.
	if slices.Contains(free, byArc) {
		f.Stretch = at.best(free).Stretch
		return
	}
	if trial = at.best(free); len(free) == 1 { // hardening alone
		return
	}
	if at = trial.converge(ctx, &given, free); at == nil || trial.rays() == nil {
		return
	}
	// Views that still differ so much have a fault that is not listed here, and the gain may be chance.
	const grossly = 0.02 // of a view's mass
	_, noise, masses := trial.misfit()
	if _, left, _ := at.fit(free); left < 2*clearly*noise+grossly*grossly*masses {
		*f = trial
	}
}

// converge moves the fit to the best values of some causes, and returns the problem there. It returns
// nil if they explain too little, or lead nowhere.
func (f *Fit) converge(ctx context.Context, given *Fit, free []cause) *problem {
	const mostSteps, settled = 8, 0.05 // pixels
	for step := 0; step < mostSteps && ctx.Err() == nil; step++ {
		at := f.linearise(given, slices.Contains(free, byMotion))
		if at == nil {
			return nil
		}
		if _, misfit, _ := at.fit(free); step == 0 && !(plainly*misfit < at.misfit) {
			return nil
		}
		next, moved := at.best(free), 0.0
		for _, c := range free {
			moved = max(moved, next.distance(f, c))
		}
		if *f = next; moved < settled || step == mostSteps-1 && moved < matters {
			return at
		}
	}
	return nil
}

// distance is the most that a cause moves any part of the image, from one fit to another.
func (f *Fit) distance(other *Fit, c cause) (pixels float64) {
	reach := f.sample.reach(f.Center)
	switch c {
	case byAxis:
		return math.Abs(f.Center - other.Center)
	case bySpread:
		return math.Abs(f.Spread-other.Spread) * reach * reach / 4
	case byArc:
		return math.Abs(
			f.Stretch-other.Stretch,
		) * reach * (f.sample.angles[len(f.sample.angles)-1] - f.sample.angles[0]) / 2
	case byMotion:
		others := f.shifts(other.Motion)
		for i, shift := range f.shifts(f.Motion) {
			pixels = max(pixels, math.Abs(shift-others[i]))
		}
	case byHardening:
	}
	return pixels
}
