// Package contest makes guesses. Each reading of the data gets a misfit, and the best
// is taken only if it wins clearly. Otherwise the caller keeps what is usual, or asks.
package contest

import (
	"cmp"
	"math"
	"slices"

	"fredholm/internal/base/fact"
)

// Entry is a reading and its misfit, which is not negative. NaN loses to any number.
type Entry[T comparable] struct {
	Reading T
	Misfit  float64
}

// Contest is the entries so far.
type Contest[T comparable] struct {
	entries []Entry[T]
	// Alike, if not nil, reports whether two readings give much the same answer, and so are no rivals.
	Alike func(a, b T) bool
}

// Enter adds a reading. Of equal misfits, the earlier wins.
func (c *Contest[T]) Enter(reading T, misfit float64) {
	if math.IsNaN(misfit) {
		misfit = math.Inf(1)
	}
	c.entries = append(c.entries, Entry[T]{reading, misfit})
}

// Best returns the entry that fits best. There must be one.
func (c *Contest[T]) Best() Entry[T] {
	return slices.MinFunc(c.entries, func(a, b Entry[T]) int { return cmp.Compare(a.Misfit, b.Misfit) })
}

// Rivals returns the other readings whose misfit is not above the best's times the margin.
func (c *Contest[T]) Rivals(margin float64) (rivals []T) {
	best := c.Best()
	for _, e := range c.entries {
		if e.Reading != best.Reading && e.Misfit <= margin*best.Misfit &&
			(c.Alike == nil || !c.Alike(e.Reading, best.Reading)) {
			rivals = append(rivals, e.Reading)
		}
	}
	return rivals
}

// Winner returns the best reading, and whether it has no rival within the margin.
func (c *Contest[T]) Winner(margin float64) (reading T, sure bool) {
	return c.Best().Reading, c.Rivals(margin) == nil
}

// Fact returns the best reading with its rivals within the margin.
func (c *Contest[T]) Fact(margin float64, reason string) fact.Fact[T] {
	return fact.Guessed(c.Best().Reading, reason, c.Rivals(margin)...)
}

// Overturns reports whether an unusual reading wins against the usual one by the margin.
func Overturns(usualMisfit, unusualMisfit, margin float64) bool {
	var c Contest[bool]
	c.Enter(false, usualMisfit)
	c.Enter(true, unusualMisfit)
	unusual, sure := c.Winner(margin)
	return unusual && sure
}

// EnterByLikelihood adds readings by their negative log likelihoods. A margin is then a likelihood ratio.
func (c *Contest[T]) EnterByLikelihood(readings []T, surprises []float64) {
	const hopeless = 200
	for i, reading := range readings {
		c.Enter(reading, math.Exp(min(hopeless, surprises[i]-slices.Min(surprises))))
	}
}
