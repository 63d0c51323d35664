package prepare

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/internal/base/contest"
	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// Axis is an estimate of the rotation axis.
type Axis struct {
	Column, Error float64
	// Mismatch is how much rays differ from their opposites, as a share of the
	// data's variance. It is NaN if the scan has no opposite rays.
	Mismatch float64
}

// FindAxis estimates the axis within the middle 70% of the detector, or 92% in a full
// turn, ignoring g.Center. It matches rays with those that run the opposite way, and fits the
// path of the views' centres of mass, and returns the more precise of the two.
func FindAxis(m *imaging.Image, g imaging.Geometry) Axis {
	smooth := smoothed(m)
	axis := newMirror(smooth, g).search()
	if column, spread := centreOfMassAxis(smooth, g); spread < axis.Error {
		axis.Column, axis.Error = column, spread
	}
	axis.Column = math.Round(axis.Column*100) / 100
	return axis
}

// smoothed bridges gaps and calms the noise, which interpolation would
// otherwise lower at some shifts more than at others.
func smoothed(m *imaging.Image) *imaging.Image {
	out := m.Clone()
	imaging.BridgeAll(out)
	stats := out.Stats()
	out.Scale(1 / max(stats.Max, -stats.Min, 1e-30))
	return blurRows(out, 1.5)
}

func blurRows(m *imaging.Image, sd float64) *imaging.Image {
	taps := simd.NormalTaps(sd, int(3*sd)+1)
	reach := len(taps) / 2
	out := imaging.NewImage(m.Width, m.Height)
	padded := make([]float32, m.Width+2*reach)
	for y := range m.Height {
		row := m.Row(y)
		copy(padded[reach:], row)
		for k := range reach {
			padded[k], padded[reach+m.Width+k] = row[0], row[m.Width-1]
		}
		simd.Filter(out.Row(y), padded, taps, 1)
	}
	return out
}

// centreOfMassAxis fits c + a·cos φ + b·sin φ. That holds in a parallel beam
// with the whole object in view; otherwise the error is infinite.
func centreOfMassAxis(m *imaging.Image, g imaging.Geometry) (column, spread float64) {
	left, right := edgeLevels(m)
	air, mean := (left+right)/2, m.Stats().Mean()
	n := m.Height
	if g.Source > 0 || n < 6 || !(mean > 0) || max(left, right) > 0.25*mean {
		return 0, math.Inf(1)
	}
	design := mat.NewDense(n, 3, nil)
	centres := mat.NewVecDense(n, nil)
	masses := imaging.NewImage(n, 1)
	for v := range n {
		var mass, moment float64
		for x, p := range m.Row(v) {
			mass = mass + float64(p) - air
			moment += (float64(p) - air) * float64(x)
		}
		sin, cos := math.Sincos(g.AnglesDeg[v] * math.Pi / 180)
		design.SetRow(v, []float64{1, cos, sin})
		centres.SetVec(v, moment/mass)
		masses.Pix[v] = float32(mass)
	}
	var fit, residual mat.VecDense
	var normal, covariance mat.Dense
	normal.Mul(design.T(), design)
	if fit.SolveVec(design, centres) != nil || covariance.Inverse(&normal) != nil {
		return 0, math.Inf(1)
	}
	residual.MulVec(design, &fit)
	residual.SubVec(&residual, centres)
	// Residuals that drift together, from beam hardening say, do not average out.
	r := residual.RawVector().Data
	var squares, lagged float64
	for i := 1; i < n; i++ {
		squares, lagged = squares+r[i]*r[i], lagged+r[i]*r[i-1]
	}
	drift := max(0, lagged-2*squares/math.Sqrt(float64(n)))
	spread = math.Sqrt(covariance.At(0, 0) * (squares/float64(n-3) + 2*drift))
	// So does an uneven air level, which tilts every view alike.
	tilt := math.Abs(left-right) * float64(m.Width*m.Width) / 12 / masses.Stats().Mean()
	column = fit.AtVec(0)
	if !(column > 0 && column < float64(m.Width-1)) {
		return 0, math.Inf(1)
	}
	// Mass that is hidden in some views, as behind metal, pulls their centres aside.
	const usualScatter = 0.01 // what noise and beam hardening make of the masses
	mass, sd := stat.MeanStdDev(number.Widen(masses.Pix), nil)
	hidden := max(0, sd/mass-usualScatter) * float64(m.Width) / 4
	return column, math.Hypot(math.Hypot(spread, tilt), hidden)
}

// mirror compares rays with their opposites: (φ, ξ) and (φ + 180° − 2·atan(ξ/Source), −ξ).
type mirror struct {
	m      *imaging.Image
	source float64
	order  []int     // views by angle
	angles []float64 // theirs, in degrees from the first
	step   float64
	views  []int // positions in order that have an opposite
}

func newMirror(m *imaging.Image, g imaging.Geometry) *mirror {
	r := &mirror{m: m, source: g.Source, order: make([]int, m.Height)}
	for i := range r.order {
		r.order[i] = i
	}
	slices.SortStableFunc(r.order, func(a, b int) int { return cmp.Compare(g.AnglesDeg[a], g.AnglesDeg[b]) })
	for _, v := range r.order {
		r.angles = append(r.angles, g.AnglesDeg[v]-g.AnglesDeg[r.order[0]])
	}
	r.step = r.angles[m.Height-1] / float64(max(1, m.Height-1))
	for i, a := range r.angles {
		if _, _, ok := r.locate(a + 180); ok {
			r.views = append(r.views, i)
		}
	}
	r.thin(48)
	return r
}

// thin keeps at most the given number of views, evenly spread.
func (r *mirror) thin(enough int) {
	if n := len(r.views); n > enough {
		for i := range enough {
			r.views[i] = r.views[i*n/enough]
		}
		r.views = r.views[:enough]
	}
}

// locate returns the view before an angle and how far on the angle lies. A half
// turn ends one step short of its first view's opposite, so it goes that far
// beyond the ends.
func (r *mirror) locate(angle float64) (before int, share float64, ok bool) {
	n, slack := len(r.angles), 1.01*r.step
	if angle+slack >= 360 || angle+slack < 0 {
		angle = math.Mod(angle+slack, 360) - slack
	}
	if n < 4 || angle > r.angles[n-1]+slack {
		return 0, 0, false
	}
	before = min(max(int(angle/r.step), 0), n-2) // right if the views are evenly spaced
	if !(r.angles[before] < angle && angle <= r.angles[before+1]) {
		after, _ := slices.BinarySearch(r.angles, angle)
		before = min(max(after-1, 0), n-2)
	}
	gap := r.angles[before+1] - r.angles[before]
	return before, (angle - r.angles[before]) / max(gap, r.step/2, 1e-9), gap < 4*r.step
}

// mismatch returns the squared difference between opposite rays as a share of
// their variance, and how many were compared, for an axis at center.
func (r *mirror) mismatch(center float64, stride int) (share, count float64) {
	var squares, sum, power float64
	var turns []float64 // from each ray to its opposite, in degrees
	for x := 0; x < r.m.Width && r.source > 0; x += stride {
		turns = append(turns, 180-360/math.Pi*math.Atan((float64(x)-center)/r.source))
	}
	for _, i := range r.views {
		row := r.m.Row(r.order[i])
		before, along, ok := r.locate(r.angles[i] + 180)
		for x := 0; x < len(row); x += stride {
			opposite := 2*center - float64(x)
			if opposite < 0 || opposite >= float64(len(row)-1) {
				continue
			}
			if r.source > 0 {
				before, along, ok = r.locate(r.angles[i] + turns[x/stride])
			}
			if !ok {
				continue
			}
			k := int(opposite)
			f := float32(opposite - float64(k))
			a, b := r.m.Pix[r.order[before]*len(row)+k:], r.m.Pix[r.order[before+1]*len(row)+k:]
			own := float64(row[x])
			other := (1-along)*float64(a[0]+f*(a[1]-a[0])) + along*float64(b[0]+f*(b[1]-b[0]))
			// Blending two views lowers their noise, which must not favour a blend.
			noise := (1 + along*along + (1-along)*(1-along)) / 2
			squares += (own - other) * (own - other) / noise
			sum = sum + own + other
			power = power + own*own + other*other
			count++
		}
	}
	if variance := power - sum*sum/(2*count); variance > 1e-12 {
		return squares / variance, count
	}
	return math.Inf(1), count
}

func (r *mirror) search() Axis {
	width := float64(r.m.Width - 1)
	best := func(lo, step float64, n, stride int) float64 {
		costs := make([]float64, n)
		par.For(n, func(i int) { costs[i], _ = r.mismatch(lo+float64(i)*step, stride) })
		return lo + float64(slices.Index(costs, slices.Min(costs)))*step
	}
	step := max(0.5, width/200)
	center := best(0.15*width, step, int(0.7*width/step)+1, 1+r.m.Width/200)
	// A full turn can be made with the axis near an edge. So few rays match there that it must win clearly.
	if r.angles[len(r.angles)-1] >= 330 {
		least, _ := r.mismatch(center, 1)
		for _, from := range []float64{0.04, 0.85} {
			edge := best(from*width, step, int(0.11*width/step)+1, 1+r.m.Width/400)
			if other, _ := r.mismatch(edge, 1); contest.Overturns(least, other, 2) {
				center, least = edge, other
			}
		}
	}
	for ; step > 0.02; step /= 3 {
		center = best(center-step, step/3, 7, 1+r.m.Width/1000)
	}
	at, count := r.mismatch(center, 1)
	left, _ := r.mismatch(center-1, 1)
	right, _ := r.mismatch(center+1, 1)
	if bend := left + right - 2*at; bend > 0 && at < 0.5 && !math.IsInf(bend, 0) {
		const correlated = 12 // smoothed neighbours, and each pair met twice
		return Axis{center, math.Sqrt(2*at*correlated/count/bend + 1e-4), at}
	}
	if count == 0 {
		at = math.NaN()
	}
	return Axis{width / 2, math.Inf(1), at}
}
