// Package prepare turns a raw sinogram into one fit to reconstruct. Its steps
// are meant to run in this order: Recognise, Normalise, BlankViews, MaskHits,
// MaskDead or MaskGaps, RemoveDrift, MinusLog, RemoveStripes, FindAxis. A value that
// cannot be trusted becomes NaN, which the solver leaves out and FBP bridges. No step
// changes its input. A few more steps are for blurred images.
package prepare

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/internal/base/contest"
	"fredholm/internal/base/number"
)

// Signal is what a sinogram's values measure.
type Signal string

// The signals.
const (
	Integrals    Signal = "integrals"    // attenuation added up along each ray
	Transmission Signal = "transmission" // the intensity that got through
	Counts       Signal = "counts"       // emissions counted along each ray
)

// Recognise is the best of Signals.
func Recognise(m *imaging.Image) Signal { return Signals(m)[0] }

// Signals holds a contest for what a sinogram measures. It returns the best reading, and then
// any other that fits about as well. The detector's edges see the least of the object, which is
// the brightest level of a transmitted beam and the darkest of anything else.
func Signals(m *imaging.Image) []Signal {
	const (
		margin = 1.5  // times the best reading's misfit
		rare   = 0.02 // the share of the values at each end that may be faults
		enough = 64   // views
	)
	var values []float32
	for y := 0; y < m.Height; y += 1 + m.Height/enough {
		values = append(values, band(&imaging.Image{Width: m.Width, Height: 1, Pix: m.Row(y)}, 0, m.Width)...)
	}
	darkest, brightest := quantile(values, rare), quantile(values, 1-rare)
	var readings contest.Contest[Signal]
	readings.Enter(countedOrNot(m), airMisfit(m, darkest))
	if left, right := edgeLevels(m); left+right > 0 && darkest < brightest {
		readings.Enter(Transmission, airMisfit(m, brightest))
	}
	return readings.Fact(margin, "").Candidates()
}

// countedOrNot tells counts, which are whole numbers whose variance is near their mean, from
// line integrals. The two give much the same image, so the user is never asked.
func countedOrNot(m *imaging.Image) Signal {
	const leastRatio, mostRatio = 0.4, 5 // of the variance to the mean
	whole := !slices.ContainsFunc(m.Pix,
		func(v float32) bool { return v < 0 || !math.IsNaN(float64(v)) && v != float32(math.Floor(float64(v))) })
	stats := m.Stats()
	// A picture scaled to fill its range has lost its counts.
	if !whole || stats.Max == math.MaxUint8 || stats.Max == math.MaxUint16 {
		return Integrals
	}
	n := imaging.EstimateNoise(m)
	if ratio := n.Dispersion * (1 + n.Floor/stats.Mean()); ratio > leastRatio && ratio < mostRatio {
		return Counts
	}
	return Integrals
}

// airMisfit is the mean distance of the outermost columns from the level that air would have,
// on the side where that is least. An object may run off the other.
func airMisfit(m *imaging.Image, air float64) (least float64) {
	n := max(1, m.Width/40)
	least = math.Inf(1)
	for _, edge := range [][]float32{band(m, 0, n), band(m, m.Width-n, m.Width)} {
		sum := 0.0
		for _, v := range edge {
			sum += math.Abs(float64(v) - air)
		}
		if edge != nil {
			least = min(least, sum/float64(len(edge)))
		}
	}
	return least
}

// edgeLevels returns the medians of the outermost columns on each side.
func edgeLevels(m *imaging.Image) (left, right float64) {
	n := max(1, m.Width/40)
	return quantile(band(m, 0, n), 0.5), quantile(band(m, m.Width-n, m.Width), 0.5)
}

// band returns the finite values in columns lo to hi.
func band(m *imaging.Image, lo, hi int) (values []float32) {
	for y := range m.Height {
		for _, v := range m.Row(y)[lo:hi] {
			if number.Finite(v) {
				values = append(values, v)
			}
		}
	}
	return values
}

func bandMean(m *imaging.Image, lo, hi int) float64 {
	return (&imaging.Image{Pix: band(m, lo, hi)}).Stats().Mean()
}

// quantile sorts values in place. It returns 0 if there are none.
func quantile(values []float32, p float64) float64 {
	if len(values) == 0 {
		return 0
	}
	slices.Sort(values)
	return float64(values[int(p*float64(len(values)-1)+0.5)])
}

// OpenBeam estimates the intensity with no object in the way: the level at the
// brighter edge, unless the object covers both and some other rays are clearly
// brighter.
func OpenBeam(m *imaging.Image) float64 {
	left, right := edgeLevels(m)
	edge := max(left, right)
	brightest := quantile(band(m, 0, m.Width), 0.995)
	n := imaging.EstimateNoise(m)
	if margin := 3 * math.Sqrt(n.Dispersion*(max(0, brightest)+n.Floor)); brightest-margin > 1.1*edge {
		return brightest - margin
	}
	return edge
}

// Normalise returns (m − dark)/(flat − dark), the share of the beam that got
// through. flat and dark have one value for each column; dark may be nil.
func Normalise(m *imaging.Image, flat, dark []float32) *imaging.Image {
	out := m.Clone()
	if dark == nil {
		dark = make([]float32, m.Width)
	}
	for y := range out.Height {
		row := out.Row(y)
		for x := range row {
			row[x] = (row[x] - dark[x]) / (flat[x] - dark[x])
			if !(flat[x] > dark[x]) {
				row[x] = nan
			}
		}
	}
	return out
}

var nan = float32(math.NaN())

// MinusLog turns shares of the beam into line integrals. A share of zero or
// less has no logarithm and becomes NaN; their number is returned. Shares above
// 1 stay as negative integrals, since clipping them would add a bias.
func MinusLog(m *imaging.Image) (out *imaging.Image, notPositive int) {
	out = m.Clone()
	for i, v := range out.Pix {
		out.Pix[i] = float32(-math.Log(float64(v)))
		if v <= 0 {
			out.Pix[i] = nan
			notPositive++
		}
	}
	return out, notPositive
}

// Overhang returns how far from the axis, in pixels, an object that is wider
// than the detector probably reaches, taking it for a uniform disc. It returns
// 0 if the sinogram falls to nothing at both edges.
func Overhang(m *imaging.Image, center float64) float64 {
	n := max(1, m.Width/100)
	middle := bandMean(m, max(0, int(center)-m.Width/8), min(m.Width, int(center)+m.Width/8+1))
	radius := 0.0
	for _, side := range [][2]float64{
		{bandMean(m, 0, n), center}, {bandMean(m, m.Width-n, m.Width), float64(m.Width-1) - center},
	} {
		if share := min(side[0]/middle, 0.87); share > 0.08 {
			radius = max(radius, 1.1*side[1]/math.Sqrt(1-share*share)+2)
		}
	}
	if radius == 0 {
		return 0
	}
	return math.Ceil(max(radius, center, float64(m.Width-1)-center))
}

// Unresolved reports whether neighbouring columns are about as unlike as distant ones, while
// neighbouring views are alike. The object's detail is then finer than the detector's pixels.
func Unresolved(m *imaging.Image) bool {
	const unlike, alike = 0.5, 0.25 // shares of distant columns' difference
	apart := func(dx, dy int) float64 {
		var squares []float64
		for y := 0; y+dy < m.Height; y += 1 + m.Height/64 {
			for x := 0; x+dx < m.Width; x++ {
				if d := float64(m.At(x+dx, y+dy) - m.At(x, y)); number.Finite(d) {
					squares = append(squares, d*d)
				}
			}
		}
		return stat.Mean(squares, nil)
	}
	distant := apart(m.Width/4, 0)
	return apart(1, 0) > unlike*distant && apart(0, 1) < alike*distant
}
