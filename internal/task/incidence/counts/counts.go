// Package counts finds a series of counts in a table as health agencies publish
// them: long or wide, by any period, new or cumulative, stacked by region, or
// one row a case.
package counts

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"fredholm/internal/base/fact"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
)

// RowsAsCases is the column name that counts each row as one case.
const RowsAsCases = "one row a case"

// What the values can be. Rates are totals over their period in any unit, and levels,
// such as loads in wastewater, are measured at one time.
const (
	Counts = "counts"
	Rates  = "rates"
	Levels = "levels"
)

// Selection says which series is meant. Anything left empty is settled from the
// table, or asked for with a *table.Ambiguity.
type Selection struct {
	DateColumn, Column string
	Where              []string // COLUMN=VALUE; values of one column are alternatives
	Cumulative         string   // "true" or "false"
	Values, Decimal    string
	// Logarithm is the base of values that are logarithms, or "none". Window is how many days each one sums.
	Logarithm string
	Window    int
	// Imported is the column of imported cases, and ReportColumn that of the dates on which cases came in.
	Imported, ReportColumn string
	// AsGiven leaves out the repairs that the user can switch off.
	AsGiven bool
	Dates   table.DateFormat
}

// Series is values by date, in order, one for each period that has one. Time is in days,
// or in hours if Hourly.
type Series struct {
	Days   []int     // each period's date, as the file gives it
	Spans  []int     // its length
	Counts []float64 // differenced if cumulative, and otherwise as read
	// Low and High are nil unless some counts are only bounded. Counts then has a value between them.
	Low, High []float64
	// Imported, if not nil, is how many of each count were infected elsewhere.
	Imported []float64
	// Arrived, if not nil, is the share of each date's cases that have been reported so far, and
	// ArrivedDoubt the variance of its logarithm.
	Arrived, ArrivedDoubt []float64
	// Reading says in a few words how the values were understood.
	Reading string
	// Calendar is false if Days are plain numbers.
	Calendar, Hourly, Cumulative bool
	// Cases says that the rows were counted, so that none came before the first.
	Cases bool
	// WeekEnds says that a week's date is probably its last day.
	WeekEnds bool
	// Settled are the settings that were left empty, each with a reason.
	Settled  map[string]fact.Fact[string]
	Messages []message.Message
}

// entry is a value with its date. The truth is within below and above of it.
type entry struct {
	day, row            int
	count, below, above float64
	parts               int // the rows that were added up
	// carried is what a running total had reached when it last started again.
	carried float64
}

type reader struct {
	*table.Table
	selection    Selection
	series       Series
	rows         []int // those that pass the filters
	heading      string
	period       table.Period
	datedByStart bool
	months       int  // in a period, or 0
	step         int  // its length otherwise
	percent      bool // the values are written with a per cent sign
	additive     bool // some rows were found to be the sum of others
	dateColumns  []int
	steps        []string // of the Reading
}

// Read returns the selected series.
func Read(t *table.Table, s Selection) (Series, error) {
	r := &reader{Table: t, selection: s, series: Series{Settled: map[string]fact.Fact[string]{}}}
	entries, err := r.entries()
	if err != nil {
		return r.series, err
	}
	r.settleValues(r.withoutLogarithm(entries))
	if entries, err = r.withoutTotals(r.withoutStrays(entries)); err != nil {
		return r.series, err
	}
	sums, err := r.byDate(entries)
	if err == nil {
		sums, err = r.withoutAccumulation(sums)
	}
	if err != nil {
		return r.series, err
	}
	r.completeLateParts(entries, sums)
	r.noticeOmittedZeros(entries, sums)
	if sums, err = r.nowcast(entries, sums); err != nil {
		return r.series, err
	}
	r.keep(r.withoutOverlap(sums))
	return r.series, r.addImported(t, entries)
}

// entries returns the values of the chosen rows, each with its date.
func (r *reader) entries() (entries []entry, err error) {
	var dates *across
	r.Table, dates = acrossColumns(r.Table)
	if err := r.filter(); err != nil {
		return nil, err
	}
	if dates != nil && r.selection.DateColumn == "" {
		entries, err = r.wide(dates)
	} else {
		entries, err = r.long()
	}
	if err != nil {
		return nil, err
	}
	if len(entries) == 0 {
		return nil, errors.New("the chosen rows hold no counts; check the column and the filter")
	}
	slices.SortStableFunc(entries, func(a, b entry) int { return a.day - b.day })
	if first, last := entries[0], entries[len(entries)-1]; last.day-first.day >= r.longestSpan() {
		return nil, fmt.Errorf(
			"the dates in rows %d and %d are %d %s apart, past the limit of %d; check them for a slip",
			r.Line(first.row), r.Line(last.row), last.day-first.day, r.tick(), r.longestSpan())
	}
	return entries, nil
}

func (r *reader) settle(key, value, reason string) {
	r.series.Settled[key] = fact.Guessed(value, reason)
}

func (r *reader) note(text string) {
	if text != "" {
		r.say(message.Say(text))
	}
}

func (r *reader) warn(text string) { r.say(message.Warn(text)) }

func (r *reader) say(said ...message.Message) { r.series.Messages = append(r.series.Messages, said...) }

// byDate adds up the entries of each date.
func (r *reader) byDate(entries []entry) (sums []entry, err error) {
	most := 1
	for _, e := range entries {
		n := len(sums) - 1
		if n < 0 || sums[n].day != e.day {
			sums, n = append(sums, entry{day: e.day, row: e.row}), n+1
		}
		// Unknown parts seldom all err to one side.
		sums[n].below, sums[n].above = math.Hypot(sums[n].below, e.below), math.Hypot(sums[n].above, e.above)
		sums[n].count += e.count
		sums[n].parts++
		most = max(most, sums[n].parts)
	}
	sums = slices.DeleteFunc(sums, func(e entry) bool { return e.count == 0 && math.IsInf(e.above, 1) })
	if len(sums) == 0 {
		return nil, errors.New("every count is a code for a missing one; check the column and the filter")
	}
	r.settlePeriod(sums)
	if r.series.Cases {
		return r.withZeros(sums), nil
	}
	if most > 1 {
		err = r.combineShared(entries, sums, most)
	}
	return sums, err
}

// longestSpan allows more for long periods. Otherwise so long a span is a slip in a year.
func (r *reader) longestSpan() int {
	if r.period == table.Month || r.period == table.Quarter || r.period == table.Year {
		return limit.DaysByMonth
	}
	return limit.Days
}

// withZeros fills a list of cases, in which a date with no row is a true zero.
func (r *reader) withZeros(sums []entry) (all []entry) {
	for _, e := range sums {
		for len(all) > 0 && r.next(all[len(all)-1].day) < e.day {
			all = append(all, entry{day: r.next(all[len(all)-1].day)})
		}
		all = append(all, e)
	}
	return all
}

func (r *reader) keep(entries []entry) {
	s := &r.series
	s.Reading = r.reading()
	bounded := slices.ContainsFunc(entries, func(e entry) bool { return e.below+e.above > 0 })
	for _, e := range entries {
		s.Days, s.Spans = append(s.Days, e.day), append(s.Spans, r.next(e.day)-e.day)
		s.Counts = append(s.Counts, e.count)
		if bounded {
			s.Low, s.High = append(s.Low, max(0, e.count-e.below)), append(s.High, e.count+e.above)
		}
	}
}

// reading says how the values were understood, as in: daily running totals in column "deaths".
func (r *reader) reading() string {
	what := r.kind()
	switch {
	case r.series.Cases:
		return strings.Join(append([]string{"one case a row"}, r.steps...), ", ")
	case r.series.Cumulative:
		what = "running totals"
	case what == Counts:
		what = "new counts"
	}
	if r.heading != "" {
		what += fmt.Sprintf(" in column %q", r.heading)
	}
	return strings.Join(append([]string{what}, r.steps...), ", ")
}

// dated names an entry's date, or its row if it has none in the calendar.
func (r *reader) dated(e entry) message.Message {
	if r.series.Calendar && !r.series.Hourly {
		return message.Message{}.Date(table.ISO(e.day))
	}
	return message.Say(fmt.Sprint("row ", r.Line(e.row)))
}
