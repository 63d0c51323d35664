package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/par"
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

const defaultFolds = 5

// crossValidate scores each α, in the order given, by its mean loss over the
// folds, and returns the trials sorted. It stops once the loss has risen twice.
// The folds run side by side; done follows each α.
func crossValidate(ctx context.Context, alphas []float64, folds int, loss func(fold int, alpha float64) float64, done func(alpha, share float64)) (trials []Trial) {
	losses := make([]float64, folds)
	for i, alpha := range alphas {
		par.For(folds, func(k int) { losses[k] = loss(k, alpha) })
		mean := floats.Sum(losses) / float64(folds)
		if ctx.Err() != nil || mean-mean != 0 {
			break
		}
		trials = append(trials, Trial{alpha, mean})
		if done(alpha, float64(i+1)/float64(len(alphas))); bestTrial(trials) < i-1 && i > 2 {
			break
		}
	}
	sortTrials(trials)
	return trials
}

// strongestNearBest returns the largest α that scores within tolerance of the
// best. Held-out likelihood hardly tells a smooth density from a spiky one that
// blurs to the same thing, so a tie goes to the smooth one.
func strongestNearBest(t []Trial, tolerance float64) float64 {
	i := bestTrial(t)
	limit := t[i].Score + tolerance
	for ; i+1 < len(t); i++ {
		if t[i+1].Score > limit {
			return t[i].Alpha * math.Pow(t[i+1].Alpha/t[i].Alpha, (limit-t[i].Score)/(t[i+1].Score-t[i].Score))
		}
	}
	return t[i].Alpha
}
