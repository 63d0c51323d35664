package counts

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"fredholm/internal/base/table"
)

// dateColumns returns the columns headed by dates, if most are.
func dateColumns(t *table.Table) (columns []int) {
	for c, h := range t.Header {
		if table.IsDate(h) {
			columns = append(columns, c)
		}
	}
	if len(columns) < 3 || 2*len(columns) < len(t.Header) {
		return nil
	}
	return columns
}

// wide reads a table with a column for each date.
func (r *reader) wide() ([]entry, error) {
	columns := dateColumns(r.Table)
	var headings []string
	for _, c := range columns {
		headings = append(headings, r.Header[c])
	}
	days, err := table.ReadDays(headings, r.selection.DateOrder, "the header",
		func(i int) string { return fmt.Sprintf("the header of column %d", columns[i]+1) })
	if err != nil {
		return nil, err
	}
	r.adopt(days)
	r.note("The dates run across the columns.")
	if after := columns[0] + len(columns); columns[len(columns)-1] != after-1 || after < len(r.Header) {
		r.note(
			fmt.Sprintf("%d columns among or after the dates are not headed by a date, and were passed over.",
				len(r.Header)-after),
		)
	}
	values, note, err := r.Only(r.rows).Block(columns, table.NumberFormat{Decimal: r.selection.Decimal, Whole: true})
	r.note(note)
	var entries []entry
	for i, v := range values {
		if !math.IsNaN(v) {
			entries = append(entries, entry{days.Days[i%len(columns)], v, r.rows[i/len(columns)]})
		}
	}
	return entries, err
}

var (
	timeHeading = regexp.MustCompile(
		`^(dates?|datum|days?|tag|jour|fecha|time|t|week|woche|semaine)\b|\b(date|day|week)$`,
	)
	weekHeading = regexp.MustCompile(`week|woche|semaine`)
	endHeading  = regexp.MustCompile(`\bend`)
)

// long reads a table with a row for each date, or for each case.
func (r *reader) long() ([]entry, error) {
	dateColumn, days, err := r.dates()
	if err != nil {
		return nil, err
	}
	column, err := r.countColumn(dateColumn, days)
	if err != nil {
		return nil, err
	}
	values := slices.Repeat([]float64{1}, len(r.rows))
	r.cases = column < 0
	if !r.cases {
		var note string
		values, note, err = r.Only(r.rows).
			Numbers(column, table.NumberFormat{Decimal: r.selection.Decimal, Whole: true})
		if err != nil {
			return nil, err
		}
		r.note(note)
		r.heading = r.Header[column]
	}
	var entries []entry
	undated := 0
	for i, v := range values {
		switch {
		case days[i] != table.NoDay && !math.IsNaN(v):
			entries = append(entries, entry{days[i], v, r.rows[i]})
		case days[i] == table.NoDay && r.cases:
			undated++
		case days[i] == table.NoDay && !math.IsNaN(v):
			return nil, fmt.Errorf("%s has no date for its count; fill it in or remove the row",
				r.Place(r.rows[i], dateColumn))
		}
	}
	if undated > 0 {
		r.series.Warnings = append(r.series.Warnings,
			fmt.Sprintf("%d cases have no date and were left out. Try another date column if there is one.", undated))
	}
	return entries, nil
}

// dates finds and reads the column of dates. It is −1 if the rows are numbered.
func (r *reader) dates() (column int, days []int, err error) {
	if column, err = r.dateColumn(); err != nil {
		return 0, nil, err
	}
	if column < 0 {
		r.series.Warnings = append(r.series.Warnings,
			"The table has no dates, so its rows were taken as days 1, 2, 3… Check that no day is missing.")
		for _, row := range r.rows {
			days = append(days, 1+r.Line(row)-r.Line(r.rows[0])) // a blank line is a missing day
		}
		return column, days, nil
	}
	cells := make([]string, len(r.rows))
	for i, row := range r.rows {
		cells[i] = r.Cell(row, column)
	}
	heading := table.Fold(r.Header[column])
	read, err := table.ReadDays(cells, r.selection.DateOrder, r.Header[column],
		func(i int) string { return r.Place(r.rows[i], column) })
	r.adopt(read)
	r.series.WeekEnds = endHeading.MatchString(heading) && !read.Weeks
	if !read.Calendar && weekHeading.MatchString(heading) {
		r.weeks = true
		for i, week := range read.Days {
			if week != table.NoDay {
				read.Days[i] = 7*(week-1) + 1
			}
		}
	}
	return column, read.Days, err
}

func (r *reader) dateColumn() (int, error) {
	if r.selection.DateColumn != "" {
		return r.Find(r.selection.DateColumn)
	}
	numbers := columnsOf(r.Table, table.Number)
	var column int
	reason := "it holds dates"
	switch dates := columnsOf(r.Table, table.Date); {
	case dates != nil:
		column = dates[0]
		if len(dates) > 1 {
			reason = "it is the first of several with dates"
		}
	case len(r.Header) == 1 && !timeHeading.MatchString(table.Fold(r.Header[0])):
		return -1, nil
	default:
		reason = "by its name"
		column = slices.IndexFunc(r.Header, func(h string) bool { return timeHeading.MatchString(table.Fold(h)) })
		if column < 0 && !r.Named && len(numbers) == 2 {
			column, reason = numbers[0], "it is the first of two"
		}
	}
	if column < 0 {
		if len(numbers) == 0 {
			return 0, errors.New("it has no column of dates or counts; check that it is the right file")
		}
		return 0, &table.Ambiguity{
			Setting: "date-column", Options: r.Header,
			Text: "no column holds dates in a known form; say which has the dates or day numbers",
		}
	}
	r.settle("date-column", r.Header[column], reason)
	return column, nil
}

func columnsOf(t *table.Table, kind table.Kind) (columns []int) {
	for c := range t.Header {
		if t.Kind(c) == kind {
			columns = append(columns, c)
		}
	}
	return columns
}

// countColumn returns the column of counts, or −1 to count rows.
func (r *reader) countColumn(dateColumn int, days []int) (int, error) {
	if name := r.selection.Column; name == RowsAsCases || name == "rows" {
		if _, err := r.Find(name); err != nil {
			return -1, nil //nolint:nilerr // no column has the name, so it is the keyword
		}
	}
	if r.selection.Column != "" {
		return r.Find(r.selection.Column)
	}
	filtered := r.filteredColumns()
	candidates := slices.DeleteFunc(columnsOf(r.Table, table.Number),
		func(c int) bool { return c == dateColumn || slices.Contains(filtered, c) })
	rowsOn := map[int]int{}
	for _, day := range days {
		rowsOn[day]++
	}
	// In a list of cases the rows on a date vary, and its numbers are ages or the like.
	daysWith := map[int]int{}
	usual := 0
	for _, n := range rowsOn {
		daysWith[n]++
		usual = max(usual, daysWith[n])
	}
	switch {
	case len(candidates) == 0 && len(rowsOn) == len(days) && len(r.Header) > 1 && len(columnsOf(r.Table, table.Text)) > 0:
		text := columnsOf(r.Table, table.Text)[0]
		return 0, fmt.Errorf(
			"it has no column of counts: %s holds %.40q; correct that, or if each row is one case, use --column rows",
			r.Place(r.rows[0], text), r.Cell(r.rows[0], text))
	case len(candidates) == 0:
		r.settle("column", RowsAsCases, "there is no column of counts")
		return -1, nil
	case len(candidates) == 1 && 10*usual >= 7*len(rowsOn):
		r.settle("column", r.Header[candidates[0]], "it is the only column of numbers")
		return candidates[0], nil
	}
	var names []string
	for _, c := range candidates {
		names = append(names, r.Header[c])
	}
	return 0, &table.Ambiguity{
		Setting: "column", Options: append(names, "rows"),
		Text: "choose the column with the counts (rows, if each row is one case)",
	}
}

// Columns lists the table's columns that could hold counts, and dates.
func Columns(t *table.Table) (counts, dates []string) {
	if dateColumns(t) != nil {
		return nil, nil
	}
	for c, name := range t.Header {
		kind := t.Kind(c)
		if kind == table.Number {
			counts = append(counts, name)
		}
		if kind >= table.Number {
			dates = append(dates, name)
		}
	}
	return append(counts, RowsAsCases), dates
}
