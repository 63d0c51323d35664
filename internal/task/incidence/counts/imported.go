package counts

import (
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/table"
)

var (
	importHeading = regexp.MustCompile(`import|travel|abroad|overseas|ausland`)
	importedLabel = regexp.MustCompile(`^(import|travel|abroad|overseas|(y|yes|t|true|1|ja|oui|s[ií])$)`)
)

// addImported records the imported cases of each date, which the series' counts then include. t is the table as given.
func (r *reader) addImported(t *table.Table, entries []entry) error {
	s := &r.series
	if r.selection.Imported == "" {
		return nil
	}
	column, err := r.Find(r.selection.Imported)
	if err != nil {
		return err
	}
	byDay := map[int]float64{}
	if s.Cases || r.Kind(column) == table.Text {
		for _, e := range entries {
			if importedLabel.MatchString(table.Fold(r.Cell(e.row, column))) {
				byDay[e.day] += e.count
			}
		}
		if len(byDay) == 0 || s.Cumulative {
			return fmt.Errorf(
				"column %q marks no new case as imported; write imported, yes or 1 beside those that were",
				r.Header[column],
			)
		}
	} else if err := r.countImported(t, byDay); err != nil {
		return err
	}
	s.Imported = make([]float64, len(s.Days))
	for i, day := range s.Days {
		for k := range s.Spans[i] {
			s.Imported[i] += byDay[day+k]
		}
	}
	if s.Cases || r.Kind(column) == table.Text || r.includes(column, entries) {
		r.note(
			fmt.Sprintf(
				"The %.0f imported cases in column %q are among the counts.",
				floats.Sum(s.Imported),
				r.Header[column],
			),
		)
		return nil
	}
	for _, list := range [][]float64{s.Counts, s.Low, s.High} {
		if list != nil {
			floats.Add(list, s.Imported)
		}
	}
	s.Reading += fmt.Sprintf(", with those in %q", r.Header[column])
	r.note(
		fmt.Sprintf("The counts are taken for local cases, and the %.0f imported ones in column %q were added to them.",
			floats.Sum(s.Imported), r.Header[column]),
	)
	return nil
}

// countImported reads a column of imported cases as the counts were read.
func (r *reader) countImported(t *table.Table, byDay map[int]float64) error {
	same := r.selection
	same.Column, same.Imported, same.ReportColumn = same.Imported, "", NoReports
	same.Cumulative = fmt.Sprint(r.series.Cumulative)
	same.Window, _ = strconv.Atoi(cmp.Or(r.series.Settled["window"].Value, fmt.Sprint(max(1, same.Window))))
	imported, err := Read(t, same)
	for i, day := range imported.Days {
		byDay[day] = max(0, imported.Counts[i])
	}
	return err
}

// includes reports whether the counts hold the imported cases already. They cannot if they are ever fewer.
// They do if another column has the difference, or if they are headed as a total.
func (r *reader) includes(imported int, entries []entry) bool {
	for i, v := range r.series.Imported {
		if v > r.series.Counts[i] {
			return false
		}
	}
	cell := func(row, c int) float64 {
		v, _ := strconv.ParseFloat(r.Cell(row, c), 64) // an empty cell is no case
		return v
	}
	return totalLabel.MatchString(table.Fold(r.heading)) ||
		slices.ContainsFunc(columnsOf(r.Table, table.Number), func(c int) bool {
			return r.Header[c] != r.heading &&
				!slices.ContainsFunc(
					entries,
					func(e entry) bool { return cell(e.row, c)+cell(e.row, imported) != e.count },
				)
		})
}

// ImportedColumn returns a column, other than the given one, that is headed as imported cases, or "".
func ImportedColumn(t *table.Table, counted string) string {
	for _, name := range t.Header {
		if name != counted && importHeading.MatchString(table.Fold(name)) {
			return name
		}
	}
	return ""
}
