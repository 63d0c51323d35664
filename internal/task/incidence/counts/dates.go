package counts

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/spec"
)

var (
	timeHeading  = regexp.MustCompile(`^(dates?|datum|days?|tag|jour|fecha|time|t)\b|\b(date|day)$`)
	startHeading = regexp.MustCompile(`start|begin|commenc|week of`)
	endHeading   = regexp.MustCompile(`\bend`)
	// The dates of a case, from the nearest to its infection. Any other comes after these.
	eventHeadings = []*regexp.Regexp{
		regexp.MustCompile(`onset|sympt|s[ií]ntom|erkrank|d[ée]but|inicio`),
		regexp.MustCompile(`report|notif|melde|d[ée]clar|diagnos|confirm|specimen|sampl|test`),
	}
	birthHeading = regexp.MustCompile(`birth|\bdob\b|born|geburt|naissance|nacimiento|nascita`)
)

// dates finds and reads the columns of dates. There are none if the rows are numbered.
func (r *reader) dates() (columns, days []int, err error) {
	split := r.splitDates()
	columns, cells := split.columns, split.cells
	if columns == nil {
		column, err := r.dateColumn()
		if err != nil {
			return nil, nil, err
		}
		if column < 0 {
			return nil, r.rowNumbers(), nil
		}
		columns, cells = []int{column}, r.column(column)
	}
	var names []string
	for _, c := range columns {
		names = append(names, r.Header[c])
	}
	last := columns[len(columns)-1]
	if len(columns) > 1 {
		r.note("The dates are put together from the columns " + spec.Sentence(names, "and") + ".")
		r.note(split.note)
	}
	days, err = r.readDays(cells, strings.Join(names, " "), func(i int) string { return r.Place(r.rows[i], last) })
	r.datedByStart = startHeading.MatchString(table.Fold(r.Header[last]))
	r.series.WeekEnds = endHeading.MatchString(table.Fold(r.Header[last])) &&
		(r.period != table.Week || !r.series.Calendar)
	return columns, days, err
}

// column returns the cells of the chosen rows.
func (r *reader) column(c int) []string {
	cells := make([]string, len(r.rows))
	for i, row := range r.rows {
		cells[i] = r.Cell(row, c)
	}
	return cells
}

func (r *reader) rowNumbers() (days []int) {
	r.period = cmp.Or(r.selection.Dates.Period, table.Day)
	r.series.Hourly = r.period == table.Hour
	r.warn(
		fmt.Sprintf("The table has no dates, so its rows were taken as %s 1, 2, 3… Check that none is missing.",
			r.period),
	)
	for _, row := range r.rows {
		days = append(days, 1+r.Line(row)-r.Line(r.rows[0])) // a blank line is a missing day
	}
	r.numbered(days)
	return days
}

func (r *reader) dateColumn() (int, error) {
	if r.selection.DateColumn != "" {
		return r.Find(r.selection.DateColumn)
	}
	numbers := columnsOf(r.Table, table.Number)
	namesTime := func(h string) bool { return timeHeading.MatchString(table.Fold(h)) }
	namesPeriod := func(c int) bool {
		return table.PeriodOf(r.Header[c]) != "" && !manyPerPeriod.MatchString(table.Fold(r.Header[c]))
	}
	column, reason := slices.IndexFunc(r.Header, namesTime), "by its name"
	switch dates := columnsOf(r.Table, table.Date); {
	case dates != nil:
		column, reason = r.bestOfDates(dates, len(numbers))
	case column >= 0:
	case slices.ContainsFunc(numbers, namesPeriod):
		column = numbers[slices.IndexFunc(numbers, namesPeriod)]
	case len(r.Header) == 1:
		return -1, nil
	case !r.Named && len(numbers) == 2:
		column, reason = numbers[0], "it is the first of two"
	case len(numbers) == 0:
		return 0, errors.New("it has no column of dates or counts; check that it is the right file")
	default:
		return 0, &table.Ambiguity{
			Setting: "date-column", Options: r.Header,
			Text: "no column holds dates in a known form; say which has the dates or day numbers",
		}
	}
	r.settle("date-column", r.Header[column], reason)
	return column, nil
}

// manyPerPeriod is a heading of values, not of times.
var manyPerPeriod = regexp.MustCompile(`\b(per|pro|par|por|age|old)\b|ly\b|cases|deaths|count|total`)

// bestOfDates takes the first of a table's dates, but in a list of cases the onset or else
// the report, if most cases have it.
func (r *reader) bestOfDates(dates []int, numbers int) (column int, reason string) {
	if len(dates) == 1 {
		return dates[0], "it holds dates"
	}
	isList := r.countsRows() || r.selection.Column == "" && numbers != 1
	rank := func(c int) int {
		const mostlyFilled = 0.7
		heading, filled := table.Fold(r.Header[c]), 0.0
		for _, row := range r.rows {
			filled += float64(min(1, len(r.Cell(row, c))/len("1/1/20")))
		}
		k := slices.IndexFunc(eventHeadings, func(e *regexp.Regexp) bool { return e.MatchString(heading) })
		switch {
		case birthHeading.MatchString(heading):
			return len(eventHeadings) + 1
		case k < 0 || !isList || filled < mostlyFilled*float64(len(r.rows)):
			return len(eventHeadings)
		}
		return k
	}
	column = slices.MinFunc(dates, func(a, b int) int { return rank(a) - rank(b) })
	if isList {
		const text = "Of several dates, %q is used, so the delay must run from infection to that date. Choose another"
		r.say(message.Warn(fmt.Sprintf(text, r.Header[column])).See("date-column"))
	}
	return column, []string{"it is the date of onset", "it is the date of the report", "it is the first of several with dates"}[min(rank(column), 2)]
}
