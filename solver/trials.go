package solver

import (
	"cmp"
	"math"
	"slices"
)

func sortTrials(t []Trial) {
	slices.SortFunc(t, func(a, b Trial) int { return cmp.Compare(a.Alpha, b.Alpha) })
}

func bestTrial(t []Trial) (best int) {
	for i := range t {
		if t[i].Score < t[best].Score {
			best = i
		}
	}
	return best
}

// interpolateBest returns the α at the foot of the parabola, in log α, through
// the best of the sorted trials and its neighbours.
func interpolateBest(t []Trial) float64 {
	i := bestTrial(t)
	if i == 0 || i == len(t)-1 {
		return t[i].Alpha
	}
	left, right := math.Log(t[i].Alpha/t[i-1].Alpha), math.Log(t[i+1].Alpha/t[i].Alpha)
	down, up := (t[i-1].Score-t[i].Score)/left, (t[i+1].Score-t[i].Score)/right
	if !(down+up > 0) {
		return t[i].Alpha
	}
	return t[i].Alpha * math.Exp((down*right-up*left)/(2*(down+up)))
}
