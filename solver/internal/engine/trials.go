package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
)

// Trial is the score of one α. Lower is better.
type Trial struct{ Alpha, Score float64 }

// Trials are in rising order of α.
type Trials []Trial

// Add puts a trial in its place.
func (t *Trials) Add(alpha, score float64) {
	*t = append(*t, Trial{alpha, score})
	slices.SortFunc(*t, func(a, b Trial) int { return cmp.Compare(a.Alpha, b.Alpha) })
}

// Best returns the index of the lowest score.
func (t Trials) Best() (best int) {
	for i := range t {
		if t[i].Score < t[best].Score {
			best = i
		}
	}
	return best
}

// Interpolated returns the α at the foot of the parabola, in log α, through the
// best trial and its neighbours.
func (t Trials) Interpolated() float64 {
	i := t.Best()
	if i == 0 || i == len(t)-1 {
		return t[i].Alpha
	}
	left := math.Log(t[i].Alpha / t[i-1].Alpha)
	right := math.Log(t[i+1].Alpha / t[i].Alpha)
	down := (t[i-1].Score - t[i].Score) / left
	up := (t[i+1].Score - t[i].Score) / right
	if !(down+up > 0) {
		return t[i].Alpha
	}
	return t[i].Alpha * math.Exp((down*right-up*left)/(2*(down+up)))
}

// StrongestWithin returns the largest α that scores within tolerance of the
// best. Held-out likelihood hardly tells a smooth density from a spiky one that
// blurs to the same thing, so a tie goes to the smooth one.
func (t Trials) StrongestWithin(tolerance float64) float64 {
	i := t.Best()
	limit := t[i].Score + tolerance
	for ; i+1 < len(t); i++ {
		if t[i+1].Score > limit {
			share := (limit - t[i].Score) / (t[i+1].Score - t[i].Score)
			return t[i].Alpha * math.Pow(t[i+1].Alpha/t[i].Alpha, share)
		}
	}
	return t[i].Alpha
}

// DefaultFolds is the usual number of folds for cross-validation.
const DefaultFolds = 5

// Candidates lists the values of α that cross-validation tries: seven, each a
// third of the last, which span three decades.
func Candidates(strongest float64) (alphas []float64) {
	for i := range 7 {
		alphas = append(alphas, strongest*math.Pow(1.0/3, float64(i)))
	}
	return alphas
}

// CrossValidation is k-fold cross-validation (Stone, JRSS B 36, 1974).
type CrossValidation struct {
	// Alphas go from strong to weak.
	Alphas []float64
	Folds  int
	// Loss fits all but one fold and scores that one. Folds run side by side.
	Loss func(fold int, alpha float64) float64
	// Nat is one unit of the held-out data's log likelihood, in units of the loss.
	Nat float64
	// Expected, if not 0, is the centre of a log-normal prior on α. The loss is so
	// flat and noisy that the best α by it alone is often ten times off.
	Expected float64
	// Done follows each α, with the share of them that has been tried.
	Done func(alpha, share float64)
}

// priorSD is that of log α about the expected one: a factor of 2.5. Empirical.
const priorSD = 0.9

// Choose returns the most probable α under the prior, or without one the
// strongest within a nat of the best. It tries at least four, and stops once the
// score has risen twice.
func (c CrossValidation) Choose(ctx context.Context) (alpha float64, trials Trials) {
	losses := make([]float64, c.Folds)
	best, lowest := 0, math.Inf(1)
	for i, alpha := range c.Alphas {
		par.For(c.Folds, func(k int) { losses[k] = c.Loss(k, alpha) })
		mean := floats.Sum(losses) / float64(c.Folds)
		if c.Expected > 0 {
			mean += c.Nat * math.Pow(math.Log(alpha/c.Expected)/priorSD, 2) / 2
		}
		if ctx.Err() != nil || !number.Finite(mean) {
			break
		}
		trials.Add(alpha, mean)
		c.Done(alpha, float64(i+1)/float64(len(c.Alphas)))
		if mean < lowest {
			best, lowest = i, mean
		}
		if best < i-1 && i > 2 {
			break
		}
	}
	if len(trials) == 0 {
		return c.Alphas[len(c.Alphas)/2], nil
	}
	if c.Expected > 0 {
		return trials.Interpolated(), trials
	}
	return trials.StrongestWithin(c.Nat), trials
}
