package clinical

import (
	"math"

	"fredholm/imaging"
	"fredholm/internal/base/holdout"
)

// Windows are all that FBP has.
var Windows = []imaging.Window{imaging.Hann, imaging.SheppLogan, imaging.Ramp}

// BestFilter walks each window's cut-off downhill in an error, and returns the best filter
// with its error. It is for reconstructions that are too slow to try with every cut-off.
func BestFilter(errorOf func(imaging.Filter) float64) (best imaging.Filter, least float64) {
	const first, ratio, mostTrials = 0.4, 1.15, 20
	least = math.Inf(1)
	for _, window := range Windows {
		filter := func(cutoff float64) imaging.Filter { return imaging.Filter{Window: window, Cutoff: min(1, cutoff)} }
		cutoff, e := holdout.Descend(first, ratio, mostTrials, func(c float64) float64 { return errorOf(filter(c)) })
		if e < least {
			best, least = filter(cutoff), e
		}
	}
	return best, least
}
