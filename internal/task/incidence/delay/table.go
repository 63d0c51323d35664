package delay

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/table"
)

var dayHeading = regexp.MustCompile(`^(days?|delay|lag|tage?|jours?|d[ií]as?)\b`)

// FromTable returns the delay in each of a table's columns of probabilities.
// The days must be in a column of their own: whether a bare list starts at day
// 0 or day 1 shifts the whole answer, so that is never guessed.
func FromTable(t *table.Table) (names []string, delays []Daily, err error) {
	dayColumn := slices.IndexFunc(t.Header, func(h string) bool { return dayHeading.MatchString(table.Fold(h)) })
	if dayColumn < 0 || len(t.Header) < 2 {
		return nil, nil, errors.New(
			`a delay table needs a column headed "day" beside the probabilities, to say whether it starts at day 0 or day 1`,
		)
	}
	days, _, err := t.Numbers(dayColumn, table.NumberFormat{Whole: true})
	if err != nil {
		return nil, nil, err
	}
	for r, day := range days {
		if !(day >= 0 && day <= MaxDays) || day != math.Trunc(day) || slices.Contains(days[:r], day) {
			return nil, nil, fmt.Errorf("%s must be a whole day from 0 to %d, and each day may come only once",
				t.Place(r, dayColumn), MaxDays)
		}
	}
	for c, name := range t.Header {
		if c == dayColumn || t.Kind(c) != table.Number {
			continue
		}
		values, _, err := t.Numbers(c, table.NumberFormat{})
		if err != nil {
			return nil, nil, err
		}
		d := make(Daily, int(slices.Max(days))+1)
		for r, p := range values {
			d[int(days[r])] = p
			if !(p >= 0) {
				return nil, nil, fmt.Errorf("%s must be a probability or a count, zero or above", t.Place(r, c))
			}
		}
		if sum := floats.Sum(d); sum > 0 && sum < 1e300 {
			floats.Scale(1/sum, d)
			names, delays = append(names, name), append(delays, d)
		}
	}
	if names == nil {
		return nil, nil, errors.New("it has no column of probabilities beside the days; add one")
	}
	return names, delays, nil
}
