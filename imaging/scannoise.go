package imaging

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/simd"
)

// Growth is how the variance of a sinogram's noise grows with its values.
type Growth string

// The laws. Linear includes noise that does not grow at all.
const (
	Linear      Growth = "linear"      // emission counts
	Exponential Growth = "exponential" // line integrals of a transmitted beam
)

// ScanNoise is the noise of a scan. Under Exponential growth, a ray with line
// integral y lets through t = Photons·exp(−Attenuation·y) photons, whose count has the
// variance t + Electronic + Relative·t².
type ScanNoise struct {
	Growth Growth
	// Photons is the open beam's count, which is its value over the detector's gain.
	Photons float64
	// Attenuation is 1 unless the line integrals were scaled.
	Attenuation          float64
	Electronic, Relative float64
}

// MeasureNoise measures the noise under the given law. If that is empty, it is
// Exponential for a scan with a Beam, Linear for one with a Background, and else
// whichever fits clearly better. Data with no trace of photons get Linear.
func (s Scan) MeasureNoise(law Growth) ScanNoise {
	linear := ScanNoise{Growth: Linear}
	if law == Linear || s.Background != nil {
		return linear
	}
	attenuation := 1.0
	if s.Beam == nil {
		var evident bool
		attenuation, evident = exponentialRate(s.Sinogram)
		if !(attenuation > 0) || law == "" && !evident {
			return linear
		}
	}
	intensity, flat := s.shares(attenuation), s.relativeFlat()
	for y := range intensity.Height {
		simd.Multiply(intensity.Row(y), intensity.Row(y), flat)
	}
	groups, scale := noiseGroups(intensity, 1)
	for i, g := range groups {
		// Trimming takes too much from a few photons, whose law is far from normal.
		const dim, mostLost = 0.02, 2
		if g.level*scale < dim {
			groups[i].variance = min(g.untrimmed, mostLost*g.variance)
		}
	}
	// Electronic noise shows in the darkest rays, as do the edges of metal. Only noise
	// takes them below zero, and noise would if they are near it.
	mostElectronic := math.Pow(intensity.Stats().Min/scale/2, 2)
	c := fitVariance(groups, 3, mostElectronic)
	electronic, perPhoton := c[0]*scale*scale, c[1]*scale
	// Where all the noise seems electronic, a tenth of it is put down to the brightest rays' photons.
	perPhoton = max(perPhoton, electronic/scale/10)
	if !(perPhoton > 1e-12) {
		return linear
	}
	return ScanNoise{Exponential, 1 / perPhoton, attenuation, electronic / (perPhoton * perPhoton), c[2]}
}

// exponentialRate returns the b for which the variance grows as exp(b·level), and
// whether that law fits clearly better than a straight line.
func exponentialRate(m *Image) (b float64, evident bool) {
	const (
		// Edges add to the variance of bright rays and clipping takes from that of dim
		// ones, so a rate in this range is that of unscaled integrals.
		lowestUnscaled, highestUnscaled = 0.5, 1.5
		leastGrowth                     = 1.5 // in the variance's logarithm; with less, the laws hardly differ
		mostGrowth                      = 30  // more than any beam has photons for
		clearlyBetter                   = 0.6
	)
	groups, scale := noiseGroups(m, 1)
	groups = slices.DeleteFunc(groups, func(g noiseGroup) bool { return !(g.variance > 0) })
	// The median slope between groups (Sen, JASA 63, 1968). Close pairs say little.
	var slopes, offsets []float64
	span := 0.0
	for i, g := range groups {
		span = g.level - groups[0].level
		for _, below := range groups[:i] {
			if gap := g.level - below.level; gap > groups[len(groups)-1].level/5 {
				slopes = append(slopes, math.Log(g.variance/below.variance)/gap)
			}
		}
	}
	if slopes == nil {
		return 0, false
	}
	rate := median(slopes)
	for _, g := range groups {
		offsets = append(offsets, math.Log(g.variance)-rate*g.level)
	}
	offset, line := median(offsets), fitVariance(groups, 2, math.Inf(1))
	var offCurve, offLine float64
	for i, g := range groups {
		offCurve += min(1, math.Abs(offsets[i]-offset))
		offLine += min(1, math.Abs(math.Log(g.variance/(line[0]+line[1]*g.level+1e-300))))
	}
	grows := rate*span > leastGrowth
	b = min(rate, mostGrowth) / scale
	if b > lowestUnscaled && b < highestUnscaled {
		return 1, grows && offCurve < offLine
	}
	// A rate that no physics suggests needs more. Fine texture can mimic it.
	return b, grows && offCurve < clearlyBetter*offLine && isWhite(m, groups)
}

// isWhite reports whether what was measured at the higher levels is noise, which is
// the same at twice the distance, and not structure, which is far larger there.
func isWhite(m *Image, near []noiseGroup) bool {
	const most = 1.4
	far, _ := noiseGroups(m, 2)
	var ratios []float64
	for k := 1; k <= min(len(near), len(far))/2; k++ {
		ratios = append(ratios, far[len(far)-k].variance/near[len(near)-k].variance)
	}
	return ratios != nil && median(ratios) < most
}

func median(values []float64) float64 { return slices.Sorted(slices.Values(values))[len(values)/2] }

// fitVariance fits a polynomial in the level with the given number of terms, none
// negative, by least relative squares. Structure in the data only ever adds to a
// group's variance, so a group well above the fit counts for little.
func fitVariance(groups []noiseGroup, terms int, mostConstant float64) (c [3]float64) {
	const sweeps, wellAbove, little = 300, 1.25, 0.05
	for sweep := range sweeps { // coordinate descent, from the middle term
		for _, k := range []int{1, 0, 2}[:terms] {
			var slope, curvature float64
			for _, g := range groups {
				if !(g.variance > 0) {
					continue
				}
				powers := [3]float64{1, g.level, g.level * g.level}
				fit, weight := floats.Dot(c[:], powers[:]), g.size/(g.variance*g.variance)
				if sweep > sweeps/3 && g.variance > wellAbove*fit {
					weight *= little
				}
				slope += weight * powers[k] * (g.variance - fit)
				curvature += weight * powers[k] * powers[k]
			}
			if curvature > 0 {
				c[k] = max(0, c[k]+slope/curvature)
				c[0] = min(c[0], mostConstant)
			}
		}
	}
	return c
}
