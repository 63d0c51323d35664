package density

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/fact"
	"fredholm/internal/base/table"
	"fredholm/internal/study"
)

const countWeights, surveyWeights = "counts", "survey"

var countHeading = regexp.MustCompile(`count|freq|number|anzahl|^n$`)

// weigh turns the weights into numbers of measurements, and a histogram's values into bins.
func (r *rows) weigh() error {
	s := r.study
	if r.weights.names == nil {
		return nil
	}
	if len(r.weights.names) > 1 {
		return &study.UsageError{Key: "weights", Problem: "takes one column"}
	}
	weights := r.weights.values[0]
	if row := slices.IndexFunc(weights, func(w float64) bool { return w < 0 }); row >= 0 {
		return fmt.Errorf("%s is a negative weight; correct it or remove the row", r.Place(row, r.weights.indices[0]))
	}
	known := slices.DeleteFunc(slices.Clone(weights), math.IsNaN)
	if !(floats.Sum(known) > 0) {
		return errors.New("the weights add up to nothing; check that it is the right column")
	}
	whole := !slices.ContainsFunc(known, func(w float64) bool { return w != math.Trunc(w) })
	width, kind := r.binWidth(), s.Values["weights-are"]
	binned := width > 0 || len(r.measured.bounds) > r.Len()/2
	if kind == "" {
		g := fact.Guessed(surveyWeights, "the rows are not a histogram's bins")
		if binned {
			g = fact.Guessed(countWeights, "the rows are a histogram's bins")
		} else if whole && countHeading.MatchString(table.Fold(r.weights.names[0])) {
			g = fact.Guessed(countWeights, "by the column's name")
		}
		kind, s.Data.Guesses["weights-are"] = g.Value, g
	}
	const assumedSize = 1000
	switch sum := floats.Sum(known); {
	case kind == surveyWeights:
		// Kish's effective size (Survey Sampling, 1965).
		floats.Scale(sum/floats.Dot(known, known), weights)
		r.note(
			fmt.Sprintf("With these weights, the %d rows are worth %.0f of equal weight.", len(known),
				sum*sum/floats.Dot(known, known)),
		)
	case !whole && sum < 101:
		floats.Scale(assumedSize/sum, weights)
		r.warn(
			fmt.Sprintf(
				"The weights are shares, not counts, so a sample of %d was assumed. Multiply them by the true number for the right band.",
				assumedSize,
			),
		)
	}
	if width > 0 && r.low == nil {
		for _, v := range r.measured.values[0] {
			r.low, r.high = append(r.low, v-width/2), append(r.high, v+width/2)
		}
		r.note(fmt.Sprintf("Each value is taken for the middle of a bin %.4g wide.", width))
	}
	return nil
}

// binWidth returns the step of one column whose values all differ and fill most of an even grid, or 0.
func (r *rows) binWidth() float64 {
	values := slices.Sorted(slices.Values(slices.DeleteFunc(slices.Clone(r.measured.values[0]), math.IsNaN)))
	if len(r.measured.values) > 1 || len(values) < 3 {
		return 0
	}
	steps := floats.SubTo(make([]float64, len(values)-1), values[1:], values[:len(values)-1])
	step := floats.Min(steps)
	offGrid := func(gap float64) bool { return !(math.Abs(math.Remainder(gap, step)) < 0.02*step) }
	if slices.ContainsFunc(steps, offGrid) || floats.Sum(steps) > 2*step*float64(len(steps)) {
		return 0
	}
	return step
}
