package counts

import (
	"cmp"
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"unicode"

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

// joints go between a year and a part of it.
var joints = map[table.Period]string{table.Week: "-W", table.Month: "M", table.Quarter: "-Q"}

// part returns the first column that holds the given part of a date, or −1.
func (r *reader) part(period table.Period) int {
	limits := map[table.Period][2]int{
		table.Year: {1500, 2200}, table.Quarter: {1, 4}, table.Month: {1, 12}, table.Week: {1, 53}, table.Day: {1, 31},
	}[period]
	for c, name := range r.Header {
		if table.PeriodOf(name) != period || manyPerPeriod.MatchString(table.Fold(name)) {
			continue
		}
		if n, _ := strconv.Atoi(partNumber(r.Cell(r.rows[0], c), period)); n >= limits[0] && n <= limits[1] {
			return c
		}
	}
	return -1
}

// partNumber turns a month's name, W07 or Q3 into its number.
func partNumber(cell string, period table.Period) string {
	if n := table.MonthNumber(cell); period == table.Month && n > 0 {
		return strconv.Itoa(n)
	}
	return strings.TrimSuffix(strings.TrimLeftFunc(cell, func(c rune) bool { return unicode.IsLetter(c) || c == ' ' }),
		".0")
}

// splitDates returns the columns of a year and the finest parts of it, with their periods.
func (r *reader) splitDates() (columns []int, periods []table.Period) {
	for _, periods := range [][]table.Period{
		{table.Year, table.Month, table.Day}, {table.Year, table.Week}, {table.Year, table.Month}, {table.Year, table.Quarter},
	} {
		columns = nil
		for _, p := range periods {
			columns = append(columns, r.part(p))
		}
		if !slices.Contains(columns, -1) {
			return columns, periods
		}
	}
	return nil, nil
}

// dates finds and reads the columns of dates. There are none if the rows are numbered.
func (r *reader) dates() (columns, days []int, err error) {
	columns, periods := r.splitDates()
	named, _ := r.Find(r.selection.DateColumn) // it is looked up again if it is used
	if r.selection.DateColumn == "" && columnsOf(r.Table, table.Date) != nil ||
		r.selection.DateColumn != "" && !slices.Contains(columns, named) {
		columns = nil
	}
	if columns == nil {
		column, err := r.dateColumn()
		if err != nil {
			return nil, nil, err
		}
		if column < 0 {
			return nil, r.rowNumbers(), nil
		}
		columns = []int{column}
	}
	var names []string
	for _, c := range columns {
		names = append(names, r.Header[c])
	}
	last := columns[len(columns)-1]
	cells := make([]string, len(r.rows))
	for i, row := range r.rows {
		cells[i] = r.Cell(row, columns[0])
		for k, c := range columns[1:] {
			if joint := joints[periods[k+1]]; cells[i] == "" || r.Cell(row, c) == "" {
				cells[i] = ""
			} else if len(columns) == 2 {
				cells[i] += joint + partNumber(r.Cell(row, c), periods[k+1])
			} else {
				cells[i] += "-" + partNumber(r.Cell(row, c), periods[k+1])
			}
		}
	}
	if len(columns) > 1 {
		r.note("The dates are put together from the columns " + spec.Sentence(names, "and") + ".")
	}
	days, err = r.readDays(cells, strings.Join(names, " "), func(i int) string { return r.Place(r.rows[i], last) })
	r.datedByStart = startHeading.MatchString(table.Fold(r.Header[last]))
	r.series.WeekEnds = endHeading.MatchString(table.Fold(r.Header[last])) &&
		(r.period != table.Week || !r.series.Calendar)
	return columns, days, err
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
