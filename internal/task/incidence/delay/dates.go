package delay

import (
	"cmp"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/table"
)

// dateColumn is a column of a list of cases.
type dateColumn struct {
	index int
	days  []int
}

// between returns the cases that have both dates.
func between(from, to dateColumn) (cases []Case) {
	for row, day := range from.days {
		if day != table.NoDay && to.days[row] != table.NoDay {
			cases = append(cases, Case{From: day, To: to.days[row], Count: 1})
		}
	}
	return cases
}

func meanWait(cases []Case) (days float64) {
	for _, c := range cases {
		days += float64(c.To-c.From) / float64(len(cases))
	}
	return days
}

// betweenDates returns the delay between each two of a list's dates, the longest first. Where there is a choice,
// one of many years comes last, since it runs from a birth.
func betweenDates(t *table.Table) (out Tabled, err error) {
	const mostColumns, fromBirth = 5, 5 * 365
	var columns []dateColumn
	for c := 0; c < len(t.Header) && len(columns) < mostColumns; c++ {
		if t.Kind(c) == table.Date {
			d, err := t.Days(c, table.DateFormat{})
			if err != nil {
				return out, err
			}
			columns = append(columns, dateColumn{c, d.Days})
		}
	}
	var pairs [][2]dateColumn
	for i, from := range columns {
		for _, to := range columns[i+1:] {
			if meanWait(between(from, to)) < 0 {
				pairs = append(pairs, [2]dateColumn{to, from})
			} else {
				pairs = append(pairs, [2]dateColumn{from, to})
			}
		}
	}
	length := func(pair [2]dateColumn) float64 {
		wait := meanWait(between(pair[0], pair[1]))
		if wait > fromBirth {
			return -1
		}
		return wait
	}
	slices.SortStableFunc(pairs, func(a, b [2]dateColumn) int { return cmp.Compare(length(b), length(a)) })
	out, err = Tabled{Step: 1, Spans: len(pairs) > 1}, errBareList
	for i, pair := range pairs {
		if problem := out.addSpan(t, pair[0], pair[1]); i == 0 && problem != nil {
			return out, problem
		}
		err = nil
	}
	out.pad()
	return out, err
}

// addSpan adds the delay from one column's dates to another's.
func (out *Tabled) addSpan(t *table.Table, from, to dateColumn) error {
	for row, day := range from.days {
		if wait := to.days[row] - day; day != table.NoDay && to.days[row] != table.NoDay &&
			(wait < 0 || wait > maxSteps) {
			return fmt.Errorf(
				"%s gives a delay of %d, which is negative or too long; correct it",
				t.Place(row, to.index),
				wait,
			)
		}
	}
	cases := between(from, to)
	var waits []float64
	for _, c := range cases {
		waits = append(waits, float64(c.To-c.From))
	}
	var one Tabled
	if err := one.observed(waits, t.Header[to.index]); err != nil {
		return err
	}
	if ComeInDaily(cases) && floats.Max(waits) <= longestWait {
		one.Delays[0] = NewArrivals(cases).Delay()
		one.Notes = []string{
			fmt.Sprintf(
				"It lists %d observed delays. The long ones that had not ended by its last date were allowed for.",
				len(cases),
			),
		}
	}
	if out.Spans {
		one.Names[0] = t.Header[from.index] + " to " + one.Names[0]
	}
	if out.Names == nil {
		out.Notes = one.Notes
	}
	out.Names, out.Delays = append(out.Names, one.Names...), append(out.Delays, one.Delays...)
	return nil
}
