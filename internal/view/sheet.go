package view

import (
	"cmp"
	"encoding/csv"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"fredholm/internal/base/number"
	"fredholm/internal/base/table"
)

// GroupsFile is the sheet with a row for each group. Its first column has their names.
const GroupsFile = "groups.csv"

// Sheet is a table of results, written as CSV.
type Sheet struct {
	File    string   `json:"file"`
	Columns []Column `json:"columns"`
}

// Column is a column of a sheet.
type Column struct {
	Name   string  `json:"name"`
	Dates  bool    `json:"dates,omitempty"` // values are days since 1970-01-01
	Values Numbers `json:"values"`
	// Texts, if not nil, are its cells in place of Values.
	Texts []string `json:"texts,omitempty"`
	// Title is its heading in the window. One with none is only written.
	Title string `json:"title,omitempty"`
}

// Len is the number of cells.
func (c Column) Len() int { return max(len(c.Values), len(c.Texts)) }

// Cell returns a cell as people read it.
func (c Column) Cell(row int) string {
	switch {
	case row < len(c.Texts):
		return c.Texts[row]
	case row >= len(c.Values) || math.IsNaN(c.Values[row]):
		return ""
	case c.Dates:
		return table.DateOf(int(c.Values[row])).Format("2 Jan 2006")
	}
	return Digits(c.Values[row], 3)
}

// Order returns the rows sorted by this column. Empty cells come last either way.
func (c Column) Order(descending bool) []int {
	rows := number.Indices(c.Len())
	slices.SortStableFunc(rows, func(a, b int) int {
		var order int
		switch {
		case c.Cell(a) == "" || c.Cell(b) == "":
			return cmp.Compare(c.Cell(b), c.Cell(a))
		case c.Texts != nil:
			order = cmp.Compare(strings.ToLower(c.Cell(a)), strings.ToLower(c.Cell(b)))
		default:
			order = cmp.Compare(c.Values[a], c.Values[b])
		}
		if descending {
			return -order
		}
		return order
	})
	return rows
}

// WriteCSV writes the sheet, with an empty cell where there is no value.
func (s Sheet) WriteCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	row, rows := make([]string, len(s.Columns)), 0
	timed := make([]bool, len(s.Columns))
	for i, c := range s.Columns {
		timed[i] = c.Dates && slices.ContainsFunc(c.Values, func(day float64) bool { return day > math.Floor(day) })
		row[i], rows = asText(c.Name), max(rows, c.Len())
	}
	for r := 0; r <= rows; r++ {
		if err := out.Write(row); err != nil {
			return err
		}
		for i, c := range s.Columns {
			row[i] = ""
			switch {
			case r < len(c.Texts):
				row[i] = asText(c.Texts[r])
			case r >= len(c.Values) || math.IsNaN(c.Values[r]):
			case c.Dates && timed[i]:
				row[i] = table.Moment(c.Values[r])
			case c.Dates:
				row[i] = table.ISO(int(c.Values[r]))
			default:
				row[i] = strconv.FormatFloat(c.Values[r], 'g', 12, 64)
			}
		}
	}
	out.Flush()
	return out.Error()
}

// asText keeps a spreadsheet from running a name as a formula.
func asText(name string) string {
	if name != "" && strings.ContainsRune("=+-@\t\r", rune(name[0])) {
		return "'" + name
	}
	return name
}
