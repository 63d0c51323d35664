package infer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/contest"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/number"
	"fredholm/internal/spec"
)

// steady is the share by which totals may vary, and still count as the same.
const steady = 0.03

// OneMass reports whether all rows have much the same total, as the views of a slice do.
func OneMass(m *imaging.Image) bool {
	mean, sd := stat.MeanStdDev(masses(m), nil)
	return sd < steady*mean
}

func masses(m *imaging.Image) (totals []float64) {
	for _, row := range m.Pages(m.Height) {
		totals = append(totals, mass(row))
	}
	return totals
}

// Projections tells whether a stack's frames are views, from two cuts through it. Every view
// of a slice has the same total, while slices differ; and views usually outnumber slices.
func Projections(throughFrames, downFrame *imaging.Image, frames, rows int) fact.Fact[bool] {
	const fewestViews = 8 // fewer are no scan
	cuts, misfits, rod := []*imaging.Image{throughFrames, downFrame}, [2]float64{1, 1}, min(frames, rows) >= fewestViews
	for i := 0; i < len(cuts) && min(frames, rows) >= fewestViews; i++ {
		misfits[i], rod = stat.StdDev(masses(cuts[i]), nil), rod && OneMass(cuts[i])
	}
	for i := 0; i < len(cuts) && rod; i++ { // a rod's slices have one total too, but they also look alike
		across := cuts[1-i].Clone()
		imaging.BridgeAll(across)
		misfits[i] = Turning(across.Pages(across.Height))[0]
	}
	const tiny = 1e-30 // lets the counts decide between two perfect fits
	var readings contest.Contest[bool]
	readings.Enter(true, (misfits[0]+tiny)*float64(rows))
	readings.Enter(false, (misfits[1]+tiny)*float64(frames))
	return readings.Fact(stackMargin, "by the file's layout")
}

// Sideways reports whether a sinogram's columns are its views. Every view sees the same object, so
// views have much the same mean, while the detector's columns go from air to the object and back.
func Sideways(m *imaging.Image) bool {
	const fewest, rim = 16, 0.25 // lines; the share of the range within which air lies
	if min(m.Width, m.Height) < fewest {
		return false
	}
	// The spread passes over a few blank views or dead columns.
	profile := func(m *imaging.Image) (spread float64, airAtEnds bool) {
		var means []float64
		for _, row := range m.Pages(m.Height) {
			if mean := row.Stats().Mean(); number.Finite(mean) {
				means = append(means, mean)
			}
		}
		if len(means) < fewest {
			return math.NaN(), false
		}
		first, last := means[0], means[len(means)-1]
		slices.Sort(means)
		lo, hi := means[len(means)/10], means[len(means)-1-len(means)/10]
		return hi - lo, max(first, last) < lo+rim*(hi-lo) || min(first, last) > hi-rim*(hi-lo)
	}
	ofRows, airAtEnds := profile(m)
	ofColumns, _ := profile(m.Transposed())
	return airAtEnds && contest.Overturns(ofRows, ofColumns, sidewaysMargin)
}

// mass adds up a row's line integrals. A row that is brightest at its ends is the
// transmitted beam, whose own total does change from view to view.
func mass(row *imaging.Image) (sum float64) {
	stats := row.Stats()
	if open := float64(row.Pix[0]+row.Pix[len(row.Pix)-1]) / 2; !(open > stats.Mean() && open > 0) {
		return stats.Sum
	}
	const dimmest = 1e-4 // of the brightest ray
	for _, v := range row.Pix {
		if number.Finite(v) {
			sum -= math.Log(max(float64(v), dimmest*stats.Max))
		}
	}
	return sum
}

// Linearise makes views add up along a ray, by taking the logarithm of a transmitted beam,
// and bridges their gaps.
func Linearise(views []*imaging.Image, signal prepare.Signal) {
	const dimmest = 1e-3 // of the brightest ray
	for _, m := range views {
		least := dimmest * m.Stats().Max
		for i := 0; signal == prepare.Transmission && i < len(m.Pix); i++ {
			m.Pix[i] = -float32(math.Log(max(float64(m.Pix[i]), least)))
		}
		imaging.BridgeAll(m)
	}
}

// Horizontal tells whether the axis runs along the rows of linearised views. The mass in each
// plane across the axis is the same in every view.
func Horizontal(views []*imaging.Image) fact.Fact[bool] {
	const narrowest = 16
	var turned []*imaging.Image
	for _, m := range views {
		turned = append(turned, m.Transposed())
	}
	// Noise alone would favour the longer lines, by their length.
	m := views[0]
	margin := horizontalMargin * max(1, float64(m.Height)/float64(m.Width))
	if min(m.Width, m.Height) >= narrowest &&
		contest.Overturns(rowMassVariance(views), rowMassVariance(turned), margin) {
		return fact.Guessed(true, "each column has the same mass in every view")
	}
	return fact.Usual(false, "as is usual")
}

// rowMassVariance leaves out each view's mean, which a drifting beam would move.
func rowMassVariance(views []*imaging.Image) (variance float64) {
	var masses [][]float64
	for _, m := range views {
		means := make([]float64, m.Height)
		for y := range means {
			means[y] = stat.Mean(number.Widen(m.Row(y)), nil)
		}
		floats.AddConst(-stat.Mean(means, nil), means)
		masses = append(masses, means)
	}
	for _, other := range masses[1:] {
		variance += math.Pow(floats.Distance(masses[0], other, 2), 2) / float64(len(other))
	}
	return variance
}

// Turning returns, for each row, how much the views differ from the first. That is least
// for air, and for a stage or a holder that looks alike from all sides.
func Turning(views []*imaging.Image) []float64 {
	scores := make([]float64, views[0].Height)
	pooled := 1 + views[0].Width/32 // columns, to average the noise out
	for y := range scores {
		for _, m := range views[1:] {
			change := floats.SubTo(make([]float64, m.Width), number.Widen(m.Row(y)), number.Widen(views[0].Row(y)))
			floats.AddConst(-stat.Mean(change, nil), change)
			for run := range slices.Chunk(change, pooled) {
				scores[y] += math.Pow(floats.Sum(run), 2)
			}
		}
	}
	return scores
}

// MiddleSlice is the slice to tune on if nothing speaks against it.
func MiddleSlice(slices int) fact.Fact[int] { return fact.Usual(slices/2, "the middle one") }

// Slice returns the one of n to tune on, and all those that hold the object. The linearised
// views have a row for every so many slices.
func Slice(views []*imaging.Image, every, n int) (slice fact.Fact[int], held []int) {
	const holdsObject, airy = 0.05, 0.05 // shares of the highest score, and of a view's range
	scores, view := Turning(views), views[0]
	least := holdsObject * floats.Max(scores)
	for y, score := range scores {
		if score >= least {
			held = append(held, n/2%every+y*every)
		}
	}
	if held == nil || slices.Contains(held, n/2) {
		return MiddleSlice(n), held
	}
	// What runs off the detector is more likely the stage, so slices with air on both sides come first.
	stats, air := view.Stats(), slices.Sorted(slices.Values(view.Pix))[len(view.Pix)/10]
	narrow := slices.DeleteFunc(slices.Clone(held), func(slice int) bool {
		row := view.Row(slice / every)
		return float64(max(row[0], row[len(row)-1])-air) > airy*(stats.Max-stats.Min)
	})
	if len(narrow) == 0 {
		narrow = held
	}
	return fact.Guessed(narrow[len(narrow)/2], "the middle one misses the object"), held
}

// TiltProbes picks a few of the slices that hold the object, in which to find the axis for Tilt.
func TiltProbes(held []int) (probes []int) {
	const count, fewestRows = 4, 12
	for k := 0; k < count && len(held) >= fewestRows; k++ {
		probes = append(probes, held[(1+6*k)*len(held)/(2+6*(count-1))])
	}
	return probes
}

// Tilt fits a line to the axis's column in some rows. It is 0 unless they lie on the line, and that
// leans enough to matter. A column of NaN could not be told.
func Tilt(rows, columns []float64) fact.Fact[float64] {
	const matters = 0.5 // columns from end to end
	if len(rows) > 0 {
		offset, slope := stat.LinearRegression(rows, columns, nil, false)
		moved, farthest := math.Abs(slope)*(rows[len(rows)-1]-rows[0]), 0.0
		for k, row := range rows {
			farthest = max(farthest, math.Abs(columns[k]-offset-slope*row))
		}
		if moved >= max(matters, tiltMargin*farthest) {
			return fact.Guessed(spec.Rounded(math.Atan(slope)*180/math.Pi, 3), "the axis moves from row to row")
		}
	}
	return fact.Usual(0.0, "none was found")
}
