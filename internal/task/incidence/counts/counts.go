// Package counts finds a series of counts in a table as health agencies publish
// them: long or wide, by day or week, new or cumulative, stacked by region, or
// one row a case.
package counts

import (
	"errors"
	"fmt"
	"slices"

	"fredholm/internal/base/limit"
	"fredholm/internal/base/table"
)

// RowsAsCases is the column name that counts each row as one case.
const RowsAsCases = "one row a case"

// Selection says which series is meant. Anything left empty is settled from the
// table, or asked for with a *table.Ambiguity.
type Selection struct {
	DateColumn, Column string
	Where              []string // COLUMN=VALUE; values of one column are alternatives
	Cumulative         string   // "true" or "false"
	DateOrder, Decimal string
}

// Series is counts by date, in order, one for each period that has a value.
type Series struct {
	Days   []int     // each period's date, as the file gives it
	Counts []float64 // differenced if cumulative, and otherwise as read
	Step   int       // days in a period: 1 or 7
	// Calendar is false if Days are plain day numbers.
	Calendar, Cumulative bool
	// WeekEnds says that a week's date is probably its last day.
	WeekEnds bool
	// Settled are the settings that were left empty, each with a reason.
	Settled         map[string][2]string
	Notes, Warnings []string
}

// entry is one count with its date.
type entry struct {
	day   int
	count float64
	row   int
}

type reader struct {
	*table.Table
	selection Selection
	series    Series
	rows      []int // those that pass the filters
	heading   string
	weeks     bool
	cases     bool
}

// Read returns the selected series.
func Read(t *table.Table, s Selection) (Series, error) {
	r := &reader{Table: t, selection: s, series: Series{Settled: map[string][2]string{}}}
	if err := r.filter(); err != nil {
		return r.series, err
	}
	read := r.long
	if dateColumns(t) != nil && s.DateColumn == "" {
		read = r.wide
	}
	entries, err := read()
	if err == nil {
		err = r.total(r.withoutTotals(entries))
	}
	if err == nil {
		err = r.difference()
	}
	return r.series, err
}

func (r *reader) settle(key, value, reason string) { r.series.Settled[key] = [2]string{value, reason} }

func (r *reader) note(text string) {
	if text != "" {
		r.series.Notes = append(r.series.Notes, text)
	}
}

func (r *reader) adopt(days table.Days) {
	r.series.Calendar, r.weeks = days.Calendar, days.Weeks
	r.series.Notes = append(r.series.Notes, days.Notes...)
	if days.Order != "" && r.selection.DateOrder == "" {
		r.settle("date-order", days.Order, "it fits every date")
	}
}

// total adds up the entries of each date.
func (r *reader) total(entries []entry) error {
	if len(entries) == 0 {
		return errors.New("the chosen rows hold no counts; check the column and the filter")
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return a.day - b.day })
	first, last, s := entries[0], entries[len(entries)-1], &r.series
	if last.day-first.day >= limit.Days {
		return fmt.Errorf("the dates in rows %d and %d are %d days apart, past the limit of %d; check them for a slip",
			r.Line(first.row), r.Line(last.row), last.day-first.day, limit.Days)
	}
	var parts []int
	for _, e := range entries {
		if n := len(s.Days); n > 0 && s.Days[n-1] == e.day {
			s.Counts[n-1] += e.count
			parts[n-1]++
			continue
		}
		// In a list of cases, a date with no row is a true zero.
		for step := map[bool]int{false: 1, true: 7}[r.weeks]; r.cases && s.Days != nil && s.Days[len(s.Days)-1]+step < e.day; {
			s.Days = append(s.Days, s.Days[len(s.Days)-1]+step)
			s.Counts = append(s.Counts, 0)
			parts = append(parts, 1)
		}
		s.Days = append(s.Days, e.day)
		s.Counts = append(s.Counts, e.count)
		parts = append(parts, 1)
	}
	s.Step = 1
	if len(s.Days) > 1 && !slices.ContainsFunc(s.Days, func(day int) bool { return (day-first.day)%7 != 0 }) {
		s.Step = 7
		r.note("The counts are weekly totals.")
	}
	if most := slices.Max(parts); most > 1 && !r.cases {
		s.Warnings = append(
			s.Warnings,
			fmt.Sprintf(
				"Up to %d rows share a date and were added up. If they are not parts of one total, pick rows with a filter (--where).",
				most,
			),
		)
	}
	if err := r.settleCumulative(); err != nil {
		return err
	}
	// A running total that lacks some of its parts would look like a fall.
	for i, most := 0, 0; s.Cumulative && i < len(parts); i++ {
		most = max(most, parts[i])
		if parts[i] < most {
			s.Days = slices.Delete(s.Days, i, i+1)
			s.Counts = slices.Delete(s.Counts, i, i+1)
			parts = slices.Delete(parts, i, i+1)
			i--
		}
	}
	if missing := (last.day-first.day)/s.Step + 1 - len(s.Days); missing > 0 {
		r.note(fmt.Sprintf("%d dates have no full count, and are treated as unknown, not as zero.", missing))
	}
	return nil
}
