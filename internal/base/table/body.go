package table

import (
	"errors"
	"fmt"
	"regexp"
	"slices"
	"strings"
)

// Kind is what a cell or a column holds.
type Kind int

// The kinds. Those from Number on are values.
const (
	Blank Kind = iota
	Text
	Number
	Date
)

// limitText is a number that is only bounded. Ranges are left out, since they also name age groups.
var limitText = regexp.MustCompile(`^(<=?|≤) ?\d[\d.,]*$`)

func kindOf(cell string) Kind {
	if isMissing(cell) {
		return Blank
	}
	if _, ok := splitDate(cell); ok {
		return Date
	}
	if isNumber(cell) || limitText.MatchString(cell) {
		return Number
	}
	return Text
}

// isNumber allows either decimal mark.
func isNumber(cell string) bool {
	if _, ok := parseNumber(cell, '.'); ok {
		return true
	}
	_, ok := parseNumber(cell, ',')
	return ok
}

// Kind returns what most of a column's cells hold, judging by a sample.
func (t *Table) Kind(column int) Kind { return t.cells.usualKind(column, sampled(t.rows)) }

func sampled(rows []int32) (sample []int32) {
	const most = 200
	for i := range min(most, len(rows)) {
		sample = append(sample, rows[i*len(rows)/min(most, len(rows))])
	}
	return sample
}

func (c *cells) usualKind(column int, rows []int32) Kind {
	var counts [Date + 1]int
	for _, r := range rows {
		counts[kindOf(c.at(int(r), column))]++
	}
	usual := Blank
	for k := Text; k <= Date; k++ {
		if counts[k] > 0 && (usual == Blank || counts[k] >= counts[usual]) {
			usual = k
		}
	}
	return usual
}

// shape is what the table's data rows look like.
type shape struct {
	*cells
	kinds []Kind
}

// tally counts a row's cells that are filled, that are values of their column's
// kind, and that are something else in a column of values.
func (s shape) tally(row int) (filled, fitting, foreign int) {
	for c := range s.width(row) {
		k := kindOf(s.at(row, c))
		switch {
		case k == Blank:
			continue
		case c >= len(s.kinds) || s.kinds[c] < Number:
		case IsPercent(s.at(row, c)) && row+1 < s.len() && kindOf(s.at(row+1, c)) == Number && !IsPercent(s.at(row+1, c)):
			foreign++ // a heading such as 95%
		case k == s.kinds[c], row > 0 && withheld.MatchString(s.at(row, c)), sheetError.MatchString(s.at(row, c)):
			fitting++
		default:
			foreign++
		}
		filled++
	}
	return filled, fitting, foreign
}

func (s shape) isData(row int) bool {
	_, fitting, foreign := s.tally(row)
	return fitting > 0 && foreign == 0 && !isComment(s.at(row, 0))
}

var (
	totalLabel = regexp.MustCompile(`(?i)^(grand )?(totals?|totale|sum|summe|somme|gesamt|insgesamt|mean|average)\b`)
	unitLabel  = regexp.MustCompile(`^(\(.*\)|\[.*\]|)$`)
)

// mostAbove bounds the rows that are kept from above the data.
const mostAbove = 5000

// findBody finds the header and the data rows.
func (t *Table) findBody() error {
	var valued []int32
	filled := make([]int32, 0, t.cells.len())
	for r := range t.cells.len() {
		if t.cells.width(r) > 0 {
			filled = append(filled, int32(r))
		}
	}
	s := shape{cells: t.cells}
	for _, r := range sampled(filled) {
		if slices.ContainsFunc(s.row(int(r)), func(cell string) bool { return kindOf(cell) >= Number }) {
			valued = append(valued, r)
		}
	}
	if valued == nil {
		return errors.New("it has no rows of numbers or dates; check that it is the right file and sheet")
	}
	// A first row of dates over rows without any is a header.
	hasDate := func(r int32) bool { return slices.ContainsFunc(s.row(int(r)), IsDate) }
	if len(valued) > 1 && hasDate(valued[0]) && !slices.ContainsFunc(valued[1:], hasDate) {
		valued = valued[1:]
	}
	for _, r := range valued {
		for c := len(s.kinds); c < s.width(int(r)); c++ {
			s.kinds = append(s.kinds, s.usualKind(c, valued))
		}
	}
	first := max(0, slices.IndexFunc(filled, func(r int32) bool { return s.isData(int(r)) }))
	for _, r := range filled[max(0, first-mostAbove):first] {
		t.Above = append(t.Above, s.row(int(r)))
	}
	header := t.findHeader(s, filled[:first])
	if header >= 0 {
		t.passOver("above the header", filled[:header])
		first = header + 1
	} else {
		t.passOver("above the data", filled[:first])
		if _, fitting, foreign := s.tally(int(filled[max(0, first-1)])); first > 0 && foreign > 0 && fitting > foreign {
			t.Warnings = append(t.Warnings, fmt.Sprintf(
				"Row %d has text among its numbers, and was passed over. If it is data, correct it.",
				s.lines[filled[first-1]]))
		}
		t.Notes = append(t.Notes, "No header was found, so the columns are numbered.")
	}
	last := len(filled)
	for last > first+1 && s.isFooter(filled[last-2], filled[last-1]) {
		last--
	}
	t.passOver("below the data", filled[last:])
	return t.keepRows(s, filled[first:last])
}

// findHeader returns the position among the rows above the data of the last
// one that names most columns, or −1.
func (t *Table) findHeader(s shape, above []int32) int {
	for i, r := range slices.Backward(above) {
		names := s.row(int(r))
		names[0] = trim(strings.TrimLeft(names[0], "#"))
		if names[0] == "" && t.separator == ' ' {
			names = names[1:]
		}
		filled, fitting, foreign := s.tally(int(r))
		units := !slices.ContainsFunc(names, func(n string) bool { return !unitLabel.MatchString(n) })
		if filled < min(2, len(s.kinds)-1) || 2*filled <= len(s.kinds)-1 || fitting >= max(1, foreign) || units ||
			len(names) > len(s.kinds) && isComment(s.at(int(r), 0)) {
			continue
		}
		t.Header, t.Named = names, true
		return i
	}
	return -1
}

// isFooter reports whether the last row left is a remark or a total.
func (s shape) isFooter(before, row int32) bool {
	filled, fitting, foreign := s.tally(int(row))
	label := ""
	for c := 0; label == "" && c < s.width(int(row)); c++ {
		label = s.at(int(row), c)
	}
	dates := slices.Index(s.kinds, Date)
	if totalLabel.MatchString(label) {
		return dates < 0 || kindOf(s.at(int(row), dates)) != Date
	}
	if kindOf(label) != Text {
		return false
	}
	apart := s.lines[row]-s.lines[before] > 1
	if fitting > 0 {
		return apart && foreign > 0
	}
	// One word at the end of a single column is more likely a slip than a remark.
	return apart || isComment(label) || filled < len(s.kinds) || strings.ContainsAny(label, " :")
}

func (t *Table) keepRows(s shape, rows []int32) error {
	width := len(t.Header)
	if !t.Named {
		width = len(s.kinds)
	}
	// A workbook's cells cannot run together, so a row that is wider lies under a merged or empty heading.
	for i := 0; t.separator == 0 && i < len(rows); i++ {
		width = max(width, s.width(int(rows[i])))
	}
	var remarks []int32
	blank := 0
	t.rows = make([]int32, 0, len(rows))
	for i, r := range rows {
		if i > 0 {
			blank += int(s.lines[r]-s.lines[rows[i-1]]) - 1
		}
		switch first := s.at(int(r), 0); {
		case isComment(first) && s.kinds[0] >= Number,
			t.Named && first == t.Header[0] && slices.Equal(s.row(int(r)), t.Header),
			i == 0 && !slices.ContainsFunc(s.row(int(r)), func(n string) bool { return !unitLabel.MatchString(n) }):
			remarks = append(remarks, r)
		case s.width(int(r)) > width:
			return fmt.Errorf(
				"row %d has %d cells, but the header has %d; put quotes round any cell that holds the separator, or name every column",
				s.lines[r],
				s.width(int(r)),
				width,
			)
		default:
			t.rows = append(t.rows, r)
		}
	}
	t.passOver("among the data", remarks)
	if blank > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("%d blank lines among the data were passed over.", blank))
	}
	t.Header = append(t.Header, make([]string, width-len(t.Header))...)
	for c, name := range t.Header {
		t.Header[c] = strings.Join(strings.Fields(name), " ")
		if name == "" {
			t.Header[c] = fmt.Sprint("column ", c+1)
		}
	}
	if len(t.rows) == 0 {
		return errors.New("it has a header but no rows of data; check that it is the right file and sheet")
	}
	return nil
}

// passOver notes rows that are not data. Their text is left out of the note,
// which is saved, because a title may name a patient.
func (t *Table) passOver(where string, rows []int32) {
	switch n := len(rows); n {
	case 0:
	case 1:
		t.Notes = append(t.Notes,
			fmt.Sprintf("Row %d, %s, is not data and was passed over.", t.cells.lines[rows[0]], where))
	default:
		t.Notes = append(t.Notes, fmt.Sprintf("%d rows %s (from row %d to row %d) are not data and were passed over.",
			n, where, t.cells.lines[rows[0]], t.cells.lines[rows[n-1]]))
	}
}
