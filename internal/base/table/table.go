// Package table reads tables as people save them: delimited text in any common
// encoding, or xlsx, with titles, blank rows and footers around the data. Every
// row that is passed over, and every guess, is told in a note.
package table

import (
	"bytes"
	"errors"
	"fmt"
	"strings"
	"unicode"

	"golang.org/x/text/unicode/norm"

	"fredholm/internal/base/inputfile"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/memory"
)

// Table is a header and rows of text cells.
type Table struct {
	Header []string
	// Named is false if the file had no header, and the names were made up.
	Named           bool
	Notes, Warnings []string
	// Sheets lists a workbook's sheets, and Sheet is the one read.
	Sheets []string
	Sheet  string
	// Above are the last rows above the data, the header among them. They may name a patient.
	Above [][]string

	cells     *cells
	rows      []int32      // in cells
	separator rune         // 0 for a workbook
	typed     map[int]bool // a workbook's columns with numbers stored as text
}

// Read reads the file at path. sheet may be empty. Callers add the file's name
// to errors.
func Read(path, sheet string) (*Table, error) {
	raw, err := inputfile.Read(path)
	if err != nil {
		return nil, err
	}
	return Parse(raw, sheet)
}

// Parse reads a file's content.
func Parse(raw []byte, sheet string) (t *Table, err error) {
	switch {
	case bytes.HasPrefix(raw, []byte("PK\x03\x04")):
		t, err = parseWorkbook(raw, sheet)
	case bytes.HasPrefix(raw, []byte("\xd0\xcf\x11\xe0")):
		err = errors.New("it is an old or password-protected Excel file; save it as .xlsx or CSV")
	case sheet != "":
		err = fmt.Errorf("it is not a workbook, so it has no sheet %q; leave the sheet out", sheet)
	default:
		t, err = parseText(raw)
	}
	if err == nil {
		err = t.findBody()
	}
	return t, err
}

// Only returns the table of the listed rows.
func (t *Table) Only(rows []int) *Table {
	part := *t
	part.rows = make([]int32, len(rows))
	for i, r := range rows {
		part.rows[i] = t.rows[r]
	}
	return &part
}

// Headed returns the table with its first row of data for a header.
func (t *Table) Headed() *Table {
	out := *t
	out.Header, out.Named, out.rows = t.Preview(1)[1], true, t.rows[1:]
	return &out
}

// Len returns the number of data rows.
func (t *Table) Len() int { return len(t.rows) }

// Cell returns a cell, without surrounding space.
func (t *Table) Cell(row, column int) string { return t.cells.at(int(t.rows[row]), column) }

// Line returns the line, or the worksheet row, that a row came from.
func (t *Table) Line(row int) int { return int(t.cells.lines[t.rows[row]]) }

// Place names a cell for an error message.
func (t *Table) Place(row, column int) string {
	return fmt.Sprintf("row %d, column %q", t.Line(row), t.Header[column])
}

// Preview returns the header and up to n rows.
func (t *Table) Preview(n int) [][]string {
	out := [][]string{t.Header}
	for r := range min(n, t.Len()) {
		row := make([]string, len(t.Header))
		for c := range row {
			row[c] = t.Cell(r, c)
		}
		out = append(out, row)
	}
	return out
}

// Find returns the column with the given name, in any letter case.
func (t *Table) Find(name string) (int, error) {
	for _, same := range []func(a, b string) bool{
		func(a, b string) bool { return a == b },
		func(a, b string) bool { return Fold(a) == Fold(b) },
	} {
		var found []int
		for c, h := range t.Header {
			if same(h, name) {
				found = append(found, c)
			}
		}
		if len(found) == 1 {
			return found[0], nil
		}
		if len(found) > 1 {
			return 0, fmt.Errorf("columns %d and %d are both called %q; rename one", found[0]+1, found[1]+1, name)
		}
	}
	const most = 15
	names := strings.Join(t.Header[:min(most, len(t.Header))], ", ")
	if len(t.Header) > most {
		names += ", …"
	}
	return 0, fmt.Errorf("it has no column %q; its columns are %s", name, names)
}

// Fold is the form in which names are compared: lower case, composed accents,
// and one space for any run of spaces and underscores.
func Fold(name string) string {
	return strings.Join(strings.Fields(strings.ReplaceAll(strings.ToLower(norm.NFC.String(name)), "_", " ")), " ")
}

// cells holds all text in one string, since a table can have millions of cells.
type cells struct {
	text  strings.Builder
	ends  []uint32 // of each cell in text
	first []uint32 // each row's first cell
	lines []int32
}

// reserve makes room for a text's cells at once, since growing takes twice as much.
func (c *cells) reserve(text []byte, separator rune) error {
	const perRow, perCell = 16, 4 // bytes, with the lists of rows that come later
	rows := min(bytes.Count(text, []byte("\n"))+1, limit.TableRows)
	count := rows
	if separator != ' ' {
		count = min(rows+bytes.Count(text, []byte{byte(separator)}), limit.TableCells)
	}
	if err := memory.Check("the table", len(text)+perRow*rows+perCell*count,
		"save the rows and columns that you need"); err != nil {
		return err
	}
	c.text.Grow(len(text))
	c.ends, c.first, c.lines = make([]uint32, 0, count), make([]uint32, 0, rows), make([]int32, 0, rows)
	return nil
}

// add appends a row, less its trailing blanks.
func (c *cells) add(row []string, line int) error {
	for len(row) > 0 && trim(row[len(row)-1]) == "" {
		row = row[:len(row)-1]
	}
	if len(c.first) >= limit.TableRows || len(c.ends)+len(row) > limit.TableCells || len(row) > limit.Side {
		return fmt.Errorf("at row %d it passes the limit of %d rows, %d columns or %d cells; save a part of it",
			line, limit.TableRows, limit.Side, limit.TableCells)
	}
	c.first = append(c.first, uint32(len(c.ends)))
	c.lines = append(c.lines, int32(line))
	for _, cell := range row {
		if c.text.Len()+len(cell) > limit.Bytes {
			return limit.ErrTooLarge
		}
		c.text.WriteString(trim(cell))
		c.ends = append(c.ends, uint32(c.text.Len()))
	}
	return nil
}

func trim(cell string) string {
	return strings.TrimFunc(cell, func(r rune) bool { return unicode.IsSpace(r) || r == '\ufeff' || r == '\u200b' })
}

func (c *cells) len() int { return len(c.first) }

func (c *cells) width(row int) int {
	if row+1 < len(c.first) {
		return int(c.first[row+1] - c.first[row])
	}
	return len(c.ends) - int(c.first[row])
}

func (c *cells) at(row, column int) string {
	if column >= c.width(row) {
		return ""
	}
	i, start := int(c.first[row])+column, uint32(0)
	if i > 0 {
		start = c.ends[i-1]
	}
	return c.text.String()[start:c.ends[i]]
}

func (c *cells) row(r int) []string {
	row := make([]string, c.width(r))
	for i := range row {
		row[i] = c.at(r, i)
	}
	return row
}

// Ambiguity is a reading that the table cannot settle, so the user must.
type Ambiguity struct {
	Setting string // the key of the setting that settles it
	Text    string
	Example string // follows the text on the command line
	Options []string
}

func (a *Ambiguity) Error() string { return a.Text }
