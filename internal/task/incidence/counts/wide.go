package counts

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"

	"fredholm/internal/base/table"
)

// across is the columns of a table that has one for each date.
type across struct {
	columns []int
	cells   []string // their dates or numbers
	heading string   // what the numbers count, if the header says
}

var numberedHeading = regexp.MustCompile(`^(\pL[\pL ]*?)?[ ._]?(\d{1,6})$`)

// acrossColumns finds columns headed by dates, months or rising numbers, if most are. Bare
// numbers were taken for a row of data, so it may return the table with a new header.
func acrossColumns(t *table.Table) (*table.Table, *across) {
	headed := t
	if !t.Named && t.Len() > 1 {
		headed = t.Headed()
	}
	const fewestDates, fewestNumbers = 3, 5
	var dates, months, numbers across
	previous := 0
	for c, h := range headed.Header {
		m := numberedHeading.FindStringSubmatch(h)
		switch {
		case table.IsDate(h):
			dates.add(c, h)
		case m != nil:
			n, _ := strconv.Atoi(m[2]) // the pattern admits only digits
			if numbers.cells != nil && n != previous+1 && (n%100 != 1 || previous%100 < 52) {
				return t, nil
			}
			numbers.add(c, m[2])
			numbers.heading, previous = cmp.Or(
				map[string]string{"w": "week", "s": "week", "v": "week"}[table.Fold(m[1])], m[1]), n
		case table.MonthNumber(h) == len(months.cells)+1:
			months.add(c, strconv.Itoa(table.MonthNumber(h)))
			months.heading = string(table.Month)
		}
	}
	most := func(a across, fewest int) bool { return len(a.cells) >= fewest && 2*len(a.cells) >= len(t.Header) }
	switch {
	case most(dates, fewestDates) && t.Named:
		return t, &dates
	case most(months, fewestNumbers) && t.Named:
		return t, &months
	case most(numbers, fewestNumbers) && columnsOf(headed, table.Date) == nil && (numbers.heading == "" || table.PeriodOf(numbers.heading) != ""):
		return headed, &numbers
	}
	return t, nil
}

func (a *across) add(column int, cell string) {
	a.columns, a.cells = append(a.columns, column), append(a.cells, cell)
}

// wide reads a table with a column for each date. If its rows are years, they follow one another.
func (r *reader) wide(a *across) ([]entry, error) {
	r.note("The dates run across the columns.")
	if after := a.columns[0] + len(a.columns); a.columns[len(a.columns)-1] != after-1 || after < len(r.Header) {
		r.note(
			fmt.Sprintf("%d columns among or after the dates are not headed by a date, and were passed over.",
				len(r.Header)-after),
		)
	}
	heading, err := r.countedAcross(a)
	if err != nil {
		return nil, err
	}
	entries, err := r.values(a.columns)
	if err != nil {
		return nil, err
	}
	cells, year := a.cells, r.part(table.Year)
	if period := cmp.Or(r.selection.Dates.Period, table.PeriodOf(heading)); year >= 0 && joints[period] != "" &&
		len(cells[0]) <= 2 {
		cells = make([]string, len(entries))
		for i, e := range entries {
			if !math.IsNaN(e.count) { // not every year has a week 53
				cells[i] = r.Cell(e.row, year) + joints[period] + a.cells[i%len(a.cells)]
			}
		}
	}
	days, err := r.readDays(cells, heading,
		func(i int) string { return fmt.Sprintf("the header of column %d", a.columns[i%len(a.cells)]+1) })
	if err != nil {
		return nil, err
	}
	for i := range entries {
		entries[i].day = days[i%len(days)]
	}
	return slices.DeleteFunc(entries, func(e entry) bool { return math.IsNaN(e.count) }), nil
}

// countedAcross returns a heading that says what the numbers in the header count.
func (r *reader) countedAcross(a *across) (string, error) {
	first, _ := strconv.Atoi(a.cells[0]) // a date gives 0
	corner := table.PeriodOf(r.Header[0])
	switch {
	case a.heading != "":
		return a.heading, nil
	case r.selection.Dates.Period != "" || table.IsDate(a.cells[0]) || first > 9999:
		return "the header", nil
	case first > 1000:
		return string(table.Year), nil
	case a.columns[0] > 0 && corner != "" && corner != table.Year:
		return r.Header[0], nil
	case slices.Contains(a.cells[1:], "1") || slices.Contains([]string{"52", "53"}, a.cells[len(a.cells)-1]):
		return string(table.Week), nil
	}
	return "", &table.Ambiguity{
		Setting: "period", Text: "its columns are numbered; say what the numbers count",
		Options: []string{string(table.Day), string(table.Week), string(table.Month)},
	}
}
