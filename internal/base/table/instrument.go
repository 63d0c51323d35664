package table

import (
	"bytes"
	"cmp"
	"fmt"
	"regexp"
	"slices"
	"strings"

	"fredholm/internal/base/inputfile"
	"fredholm/internal/base/memory"
)

// ReadInstrument is Read for a block of numbers under a header of any length and layout. A text
// with several blocks lists them as its Sheets.
func ReadInstrument(path, sheet string) (*Table, error) {
	raw, err := inputfile.Read(path)
	if err != nil {
		return nil, err
	}
	return ParseInstrument(raw, sheet)
}

// block is a run of lines of numbers.
type block struct {
	first, end  int // among the lines
	rows, width int
	separator   rune
}

var commaBetweenNumbers = regexp.MustCompile(`\d,\s|\s,|\.\d*([eE][-+]?\d+)?,|,[-+]|,\d*[.,]`)

// separatorOf judges by one line. In 1,5 2,5 the commas are decimal marks.
func separatorOf(line string) rune {
	line = trim(line)
	for _, separator := range "\t;|" {
		if strings.ContainsRune(line, separator) {
			return separator
		}
	}
	if strings.Contains(line, ",") && (!strings.Contains(line, " ") || commaBetweenNumbers.MatchString(line)) {
		return ','
	}
	return ' '
}

func splitLine(line string, separator rune) (cells []string) {
	if separator == ' ' || strings.Contains(line, `"`) {
		_ = records([]byte(line), separator, func(row []string, _ int) error { // a bad line just has no cells
			cells = slices.Clone(row)
			return nil
		})
	} else {
		cells = strings.Split(line, string(separator))
	}
	for i, c := range cells {
		cells[i] = trim(c)
	}
	for len(cells) > 0 && cells[len(cells)-1] == "" {
		cells = cells[:len(cells)-1]
	}
	return cells
}

// numbersIn counts a line's numbers, and says whether they make it a row of data.
func numbersIn(cells []string) (numbers int, isData bool) {
	filled, leads := 0, false
	for _, c := range cells {
		if c != "" {
			if filled++; isNumber(c) {
				numbers, leads = numbers+1, leads || filled == 1
			}
		}
	}
	return numbers, 2*numbers > filled || leads && 2*numbers == filled
}

// findBlocks lets a block go on over blank lines, comments and a row with a slip, which is then told
// by its place. A line of words ends it.
func findBlocks(lines []string) (blocks []block) {
	open := false
	for i, line := range lines {
		const settled = 3 // rows, after which a comment is a remark, and a row of another width a slip
		if trim(line) == "" || isComment(trim(line)) {
			open = open && (trim(line) == "" || blocks[len(blocks)-1].rows >= settled)
			continue
		}
		if open {
			b := &blocks[len(blocks)-1]
			cells := splitLine(line, b.separator)
			numbers, isData := numbersIn(cells)
			if isData && (len(cells) == b.width || b.rows >= settled && i == b.end) ||
				numbers > 0 && len(cells) == b.width && i == b.end && b.rows >= settled && i+1 < len(lines) {
				b.end, b.rows = i+1, b.rows+1
				continue
			}
		}
		separator := separatorOf(line)
		cells := splitLine(line, separator)
		if _, open = numbersIn(cells); open {
			blocks = append(blocks, block{first: i, end: i + 1, rows: 1, width: len(cells), separator: separator})
		}
	}
	return blocks
}

// names returns a line's cells if they could name a block's columns. A label such as "Data:" is dropped, and
// a line need not use the block's separator.
func (b block) names(line string) []string {
	line = strings.TrimLeft(line, " #%;")
	if found := bracketedNames.FindStringSubmatch(line); found != nil {
		line = found[1]
	}
	joined := spacedUnit.ReplaceAllString(line, "$1")
	ways := [][]string{splitLine(line, b.separator), wideGap.Split(trim(line), -1)}
	if b.separator == ' ' {
		ways = append(ways, strings.Fields(joined))
	}
	for _, cells := range ways {
		if len(cells) == b.width+1 && strings.HasSuffix(cells[0], ":") {
			cells = cells[1:]
		}
		// A key and its number are an entry of the header.
		if numbers, _ := numbersIn(cells); len(cells) == b.width && (numbers == 0 || b.width > 2) &&
			!slices.ContainsFunc(cells, func(c string) bool { return strings.HasSuffix(c, ":") }) {
			return cells
		}
	}
	return nil
}

// heading returns the names of a block's columns, or nil. A remark may lie between them and a wide block,
// and a row of units is joined to the names above it.
func (b block) heading(above []string) []string {
	const longestUnit = 10
	line := func(back int) []string {
		if back > len(above) {
			return nil
		}
		return b.names(above[len(above)-back])
	}
	last, before := line(1), line(2)
	switch numbers, _ := numbersIn(before); {
	case numbers > 0 || b.width == 1 || last == nil && b.width == 2:
		return last
	case last == nil:
		return before
	case before == nil || slices.ContainsFunc(last, func(c string) bool { return len(c) > longestUnit }):
		return last
	}
	for i, unit := range last {
		if unit = strings.Trim(unit, "()[]"); unit != "" {
			before[i] += " (" + unit + ")"
		}
	}
	return before
}

var (
	wideGap        = regexp.MustCompile(`\s{2,}|\t`)
	spacedUnit     = regexp.MustCompile(` ([(\[][^)\]]*[)\]])`)
	bracketedNames = regexp.MustCompile(`\( (.+) \)\s*$`)
)

// ParseInstrument is ReadInstrument for a file's content.
func ParseInstrument(raw []byte, sheet string) (*Table, error) {
	text, encodingName, err := decode(raw)
	if err != nil || bytes.HasPrefix(raw, []byte("PK\x03\x04")) {
		return Parse(raw, sheet)
	}
	if err := memory.Check("the table", len(text)+16*bytes.Count(text, []byte("\n")), "save a part of it"); err != nil {
		return nil, err
	}
	lines := strings.Split(string(text), "\n")
	blocks, longest := findBlocks(lines), 0
	for _, b := range blocks {
		longest = max(longest, b.rows)
	}
	// A short block so many times shorter than the longest is part of the header, or else not the likeliest.
	const fewestRows, short, lesser, minor = 3, 16, 8, 3
	blocks = slices.DeleteFunc(blocks, func(b block) bool {
		return b.rows < fewestRows || b.rows < short && lesser*b.rows < longest
	})
	if len(blocks) == 0 {
		return Parse(raw, sheet)
	}
	// What is a table from top to bottom is read as any other is.
	if len(blocks) == 1 && sheet == "" {
		if t, err := Parse(raw, ""); err == nil && t.covers(blocks[0], lines) {
			return t, nil
		}
	}
	t := &Table{cells: &cells{}}
	if encodingName != "" {
		t.Notes = append(t.Notes, "The text was read as "+encodingName+".")
	}
	for _, b := range blocks {
		t.Sheets = append(t.Sheets, fmt.Sprintf("rows %d to %d", b.first+1, b.end))
	}
	t.Sheet = cmp.Or(
		sheet,
		t.Sheets[slices.IndexFunc(blocks, func(b block) bool { return minor*b.rows >= longest || b.rows >= minor*short })],
	)
	k := slices.Index(t.Sheets, t.Sheet)
	if k < 0 {
		return nil, fmt.Errorf(
			"it has no block of numbers in %q; it has them in %s",
			sheet,
			strings.Join(t.Sheets, ", "),
		)
	}
	return t, t.take(lines, blocks[k])
}

// covers reports whether a table has a block's rows, and nothing that is really part of the header.
func (t *Table) covers(b block, lines []string) bool {
	const fewAbove = 2
	return t.Len() >= b.rows-1 && t.Line(0) <= b.first+2 && t.Line(0) > b.first-t.Len()/2 &&
		len(t.Above) <= fewAbove && (t.Named || len(t.Above) == 0) &&
		!slices.ContainsFunc(lines[min(t.Line(0), b.first):b.first], isComment)
}

func (t *Table) take(lines []string, b block) error {
	var above []string
	for _, line := range lines[:b.first] {
		if trim(line) != "" {
			above = append(above, line)
		}
	}
	for _, line := range above[:min(len(above), mostAbove)] {
		t.Above = append(t.Above, []string{trim(line)})
	}
	t.separator, t.Header = b.separator, b.heading(above)
	t.Named = t.Header != nil
	if len(above) > 0 {
		t.Notes = append(t.Notes, fmt.Sprintf("The data are rows %d to %d of the file.", b.first+1, b.end))
	}
	var rows []int32
	for i, line := range lines[b.first:b.end] {
		if trim(line) != "" && !isComment(trim(line)) {
			rows = append(rows, int32(t.cells.len()))
			if err := t.cells.add(splitLine(line, b.separator), b.first+i+1); err != nil {
				return err
			}
		}
	}
	return t.keepRows(shape{t.cells, make([]Kind, b.width)}, rows)
}
