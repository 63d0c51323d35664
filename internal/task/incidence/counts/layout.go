package counts

import (
	"fmt"
	"math"
	"slices"

	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
)

// long reads a table with a row for each date, or for each case.
func (r *reader) long() ([]entry, error) {
	dateColumns, days, err := r.dates()
	if err != nil {
		return nil, err
	}
	r.dateColumns = dateColumns
	column, err := r.countColumn(dateColumns, days)
	if err != nil {
		return nil, err
	}
	var values, entries []entry
	if r.series.Cases = column < 0; r.series.Cases {
		for _, row := range r.rows {
			values = append(values, entry{row: row, count: 1})
		}
	} else {
		r.heading = r.Header[column]
		if values, err = r.values([]int{column}); err != nil {
			return nil, err
		}
	}
	undated := 0
	for i, e := range values {
		switch e.day = days[i]; {
		case math.IsNaN(e.count):
		case e.day != table.NoDay:
			entries = append(entries, e)
		case r.series.Cases:
			undated++
		default:
			return nil, fmt.Errorf("%s has no date for its count; fill it in or remove the row",
				r.Place(e.row, dateColumns[0]))
		}
	}
	if undated > 0 {
		r.warn(
			fmt.Sprintf("%d cases have no date and were left out. Try another date column if there is one.", undated),
		)
	}
	return entries, nil
}

// countsRows reports whether the column asked for is the keyword, and no column's name.
func (r *reader) countsRows() bool {
	_, err := r.Find(r.selection.Column)
	return err != nil && (r.selection.Column == RowsAsCases || r.selection.Column == "rows")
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
func (r *reader) countColumn(dateColumns, days []int) (int, error) {
	if r.countsRows() {
		return -1, nil
	}
	if r.selection.Column != "" {
		return r.Find(r.selection.Column)
	}
	taken := slices.Concat(dateColumns, r.filteredColumns(),
		[]int{r.part(table.Year), r.part(table.Month), r.part(table.Week)})
	if c, err := r.Find(r.selection.Imported); err == nil {
		taken = append(taken, c)
	}
	candidates := slices.DeleteFunc(columnsOf(r.Table, table.Number),
		func(c int) bool { return slices.Contains(taken, c) })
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
		const problem = "it has no column of counts: %s holds %.40q; correct that, or if each row is one case, count the rows"
		place, cell := r.Place(r.rows[0], text), r.Cell(r.rows[0], text)
		return 0, message.Say(fmt.Sprintf(problem, place, cell)).Set("column", "rows")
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
	if _, a := acrossColumns(t); a != nil {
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
