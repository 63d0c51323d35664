package counts

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"

	"fredholm/internal/base/table"
)

var (
	levelHeading = regexp.MustCompile(
		`load|\bconc|copies|\bgc\b|wastewater|sewage|abwasser|viruslast|\brna\b|/ ?m?l\b`,
	)
	rateHeading = regexp.MustCompile(`\brates?\b|\bper [\dm]|%|percent|inzidenz|\btaux\b|\btasa\b`)
)

// kindByName returns what the setting or the heading says that the values are, or "".
func (r *reader) kindByName() string {
	switch heading := table.Fold(r.heading); {
	case r.selection.Values != "":
		return r.selection.Values
	case levelHeading.MatchString(heading):
		return Levels
	case rateHeading.MatchString(heading) || r.percent:
		return Rates
	}
	return ""
}

// kind returns what the values were settled to be.
func (r *reader) kind() string {
	return cmp.Or(r.selection.Values, r.series.Settled["values"].Value, Counts)
}

func (r *reader) settleValues(entries []entry) {
	const population = 1e10 // no count is larger
	largest := slices.MaxFunc(entries, func(a, b entry) int { return cmp.Compare(a.count, b.count) }).count
	switch kind := r.kindByName(); {
	case r.selection.Values != "":
	case r.percent:
		r.settle("values", kind, "they have a per cent sign")
	case kind != "":
		r.settle("values", kind, "by the column's name")
	case largest > population:
		r.settle("values", Levels, "they are too large to be counts")
	case !areWhole(entries, 1):
		r.settle("values", Rates, "they are not whole numbers")
	}
}

// areWhole reports whether the exact values are whole numbers when multiplied, as far as two decimals tell.
func areWhole(entries []entry, times float64) bool {
	return !slices.ContainsFunc(entries, func(e entry) bool {
		return e.below+e.above == 0 && math.Abs(times*e.count-math.Round(times*e.count)) > 0.006*(times-1)
	})
}

// values reads columns of the chosen rows, row after row. A missing one is NaN, and a code
// for a missing one is at least 0.
func (r *reader) values(columns []int) ([]entry, error) {
	r.percent = slices.ContainsFunc(r.rows, func(row int) bool { return table.IsPercent(r.Cell(row, columns[0])) })
	whole := cmp.Or(r.kindByName(), Counts) == Counts
	values, bounds, note, err := r.Only(r.rows).
		Bounded(columns, table.NumberFormat{Decimal: r.selection.Decimal, Whole: whole})
	if err != nil {
		return nil, err
	}
	r.note(note)
	entries := make([]entry, len(values))
	for i, v := range values {
		entries[i] = entry{row: r.rows[i/len(columns)], count: v}
		if math.Abs(v) > 1e100 {
			return nil, fmt.Errorf("%s holds %g, which is too large; correct it",
				r.Place(entries[i].row, columns[i%len(columns)]), v)
		}
	}
	r.bound(entries, bounds, whole)
	r.takeOutCodes(entries)
	return entries, nil
}

// bound puts in the values that are given only by their bounds.
func (r *reader) bound(entries []entry, bounds map[int]table.Bounds, whole bool) {
	if len(bounds) == 0 {
		return
	}
	unit, floor, least := 0.0, 0.0, math.Inf(1)
	if whole {
		unit = 1
	}
	for _, e := range entries {
		if e.count == 0 {
			floor = unit // a table that prints its zeros hides none
		} else if e.count > 0 {
			least = min(least, e.count)
		}
	}
	for i, b := range bounds {
		if b.Withheld() && least > 2*unit {
			b.High, b.Strict = least, true
		}
		if b.Strict {
			b.Low, b.High = b.Low+unit, b.High-unit
		}
		low, e := max(b.Low, min(floor, b.High), 0), &entries[i]
		switch {
		case b.Withheld():
		case math.IsInf(b.High, 1):
			e.count, e.above = low, b.High
		default:
			e.below = max(0, b.High-low) / 2
			e.count, e.above = low+e.below, e.below
		}
	}
	if 2*len(bounds) > len(entries) {
		r.warn(
			"Most values are given only by their bounds. Where they all are, the curve says little more than those do.",
		)
	}
	first := entries[slices.Min(slices.Collect(maps.Keys(bounds)))]
	r.note(
		fmt.Sprintf("%d values, the first in row %d, are given only by their bounds, and are fitted as such.",
			len(bounds), r.Line(first.row)),
	)
}

// takeOutCodes finds numbers that stand for a missing value. −1 and −9 could be corrections, and
// 999 a count, so those must also be unlike the values about them.
func (r *reader) takeOutCodes(entries []entry) {
	const reach, usual, farAbove, leastCode = 3, 5, 10, 999
	found, negatives := map[float64][]int{}, map[float64]bool{}
	for i, e := range entries {
		if e.count < 0 {
			negatives[e.count] = true
		}
		if !table.IsCode(e.count) || e.count > 0 && e.count < leastCode || e.count == -7 || e.count == -8 {
			continue
		}
		highest := 0.0
		for _, near := range entries[max(0, i-reach):min(len(entries), i+reach+1)] {
			if near.count != e.count && near.count > highest {
				highest = near.count
			}
		}
		if e.count < -9 || e.count < 0 && highest > usual || e.count > farAbove*(highest+1) {
			found[e.count] = append(found[e.count], i)
		}
	}
	const mostCodes = 2 // true corrections take many values
	for _, code := range slices.Sorted(maps.Keys(found)) {
		places := found[code]
		if code < 0 && len(places) < 2 && (code >= -9 || len(negatives) > mostCodes) ||
			code >= -9 && code < 0 && len(negatives) > len(found) {
			continue
		}
		n := 0
		for i, e := range entries {
			if e.count == code && (code < 0 || slices.Contains(places, i)) {
				entries[i].count, entries[i].above, n = 0, math.Inf(1), n+1
			}
		}
		r.warn(
			fmt.Sprintf(
				"%d values of %g, the first in row %d, were taken for a code that means unknown. If they are real, change them by one.",
				n,
				code,
				r.Line(entries[places[0]].row),
			),
		)
	}
}
