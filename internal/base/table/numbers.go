package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"fredholm/internal/base/memory"
)

func isMissing(cell string) bool {
	if len(cell) > 4 {
		return false
	}
	switch strings.ToLower(cell) {
	case "", "na", "n/a", "#n/a", "n.a.", "nan", "null", "none", "-", "–", "—", ".", "..", `\n`:
		return true
	}
	return false
}

var (
	tidyNumber = strings.NewReplacer("−", "-", "\u00a0", " ", "\u202f", " ", "\u2009", " ", "'", " ", "’", " ")
	// Thousands, and India's lakhs, under each decimal mark.
	grouped = map[byte]*regexp.Regexp{
		'.': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}((,\d{3})+|( \d{3})+|(,\d\d)+,\d{3})(\.\d+)?$`),
		',': regexp.MustCompile(`^[+-]?[1-9]\d{0,2}((\.\d{3})+|( \d{3})+)(,\d+)?$`),
	}
)

// IsPercent reports whether a cell ends in a per cent sign.
func IsPercent(cell string) bool { return strings.HasSuffix(cell, "%") }

// codes are the numbers that surveys and registers write for a missing value.
var codes = regexp.MustCompile(`^(-1|-[789]|-?(77+|88+|9+[789]|99+\.9+))$`)

// IsCode reports whether a value has the form of a code for a missing one, such as −99 or 999. It is
// one only if it is also unlike the values about it.
func IsCode(v float64) bool {
	return (v <= -1 || v >= 77) && codes.MatchString(strconv.FormatFloat(v, 'f', -1, 64))
}

// parseNumber reads a finite number written with the given decimal mark. 10% is 10.
func parseNumber(cell string, decimal byte) (float64, bool) {
	other := string('.' + ',' - decimal)
	plain := true
	for i := range len(cell) {
		c := cell[i]
		plain = plain && (c >= '0' && c <= '9' || c == decimal || c == '-' || c == '+' || c == 'e' || c == 'E')
	}
	if !plain {
		cell = strings.TrimSpace(tidyNumber.Replace(strings.TrimSuffix(strings.TrimPrefix(cell, "'"), "%")))
		if grouped[decimal].MatchString(cell) {
			cell = strings.ReplaceAll(strings.ReplaceAll(cell, " ", ""), other, "")
		}
		if strings.Trim(cell, "0123456789+-eE"+string(decimal)) != "" {
			return 0, false
		}
	}
	if decimal == ',' {
		cell = strings.Replace(cell, ",", ".", 1)
	}
	v, err := strconv.ParseFloat(cell, 64)
	return v, err == nil
}

// NumberFormat is what is known of a column's numbers.
type NumberFormat struct {
	Decimal string // "point", "comma", or empty to settle it from the table
	Whole   bool   // they are counts, so 1.234 is over a thousand
}

// Numbers reads a column, with NaN for a missing value. note tells of a guess.
func (t *Table) Numbers(column int, f NumberFormat) (values []float64, note string, err error) {
	return t.Block([]int{column}, f)
}

// Block reads several columns in one format, row after row.
func (t *Table) Block(columns []int, f NumberFormat) (values []float64, note string, err error) {
	return t.block(columns, f, nil)
}

// block takes bounds only if it is given a map for them.
func (t *Table) block(columns []int, f NumberFormat, bounds map[int]Bounds) (values []float64, note string, err error) {
	decimal := map[string]byte{"point": '.', "comma": ','}[f.Decimal]
	if decimal == 0 {
		if decimal, note, err = t.findDecimal(columns, f.Whole); err != nil {
			return nil, "", err
		}
	}
	const copies = 3 // that a task goes on to make
	if err := memory.Check("the table", copies*8*t.Len()*len(columns), "save a sample of its rows"); err != nil {
		return nil, "", err
	}
	values = make([]float64, 0, t.Len()*len(columns))
	for r := range t.Len() {
		for _, c := range columns {
			cell := t.Cell(r, c)
			v, ok := parseNumber(cell, decimal)
			if !ok && !isMissing(cell) {
				b, bounded := parseBounds(cell, decimal)
				if !bounded || bounds == nil {
					return nil, "", fmt.Errorf(
						"%s holds %.40q, which is not a number like the others; correct it or leave the cell empty",
						t.Place(r, c), cell)
				}
				bounds[len(values)] = b
			}
			if !ok {
				v = math.NaN()
			}
			values = append(values, v)
		}
	}
	return values, note, nil
}

// marks is the evidence that cells give of their decimal mark.
type marks struct {
	point, comma int    // cells that can be read in that way alone
	either       string // a cell such as 1,234
	bare         bool   // some have no mark at all
	fractional   bool   // some doubtful cell does not end in 000
}

func (m *marks) see(cell string) {
	cell = strings.TrimLeft(cell, "<>=≤≥ ")
	if !strings.ContainsAny(cell, ".,") {
		m.bare = m.bare || !isMissing(cell)
		return
	}
	_, point := parseNumber(cell, '.')
	switch _, comma := parseNumber(cell, ','); {
	case point && comma:
		m.either = cell
		m.fractional = m.fractional || !strings.HasSuffix(cell, "000")
	case point:
		m.point++
	case comma:
		m.comma++
	}
}

func (m *marks) verdict() byte {
	switch {
	case m.comma > m.point:
		return ','
	case m.point > 0:
		return '.'
	}
	return 0
}

func (t *Table) findDecimal(columns []int, whole bool) (decimal byte, note string, err error) {
	var own, others marks
	const enough = 100
	for r := 0; r < t.Len() && own.point+own.comma < enough; r++ {
		for _, c := range columns {
			own.see(t.Cell(r, c))
		}
	}
	decimal = own.verdict()
	if decimal == ',' {
		return decimal, "Commas were read as decimal marks.", nil
	} else if decimal == '.' || own.either == "" {
		return '.', "", nil
	}
	for r := range min(t.Len(), enough) {
		for c := range t.Header {
			others.see(t.Cell(r, c))
		}
	}
	mark := own.either[strings.IndexAny(own.either, ".,")]
	decimal = others.verdict()
	switch {
	case t.separator == 0 && mark == '.' && !slices.ContainsFunc(columns, func(c int) bool { return t.typed[c] }):
		return '.', "", nil // a workbook stores its numbers in one way
	case whole && (own.bare || own.fractional) && (decimal != mark || mark == ','):
		decimal = '.' + ',' - mark
	case decimal != 0:
	case !own.bare && (mark == '.' || t.separator == ';'), mark == '.' && t.separator == ',':
		decimal = mark
	default:
		return 0, "", &Ambiguity{
			Setting: "decimal",
			Text: fmt.Sprintf(
				"in column %q, %s could be a decimal or over a thousand; say which mark is the decimal one",
				t.Header[columns[0]], own.either),
			Options: []string{"point", "comma"},
		}
	}
	if v, _ := parseNumber(own.either, decimal); decimal != '.' || mark != '.' {
		note = fmt.Sprintf("Numbers such as %s were read as %g.", own.either, v)
	}
	return decimal, note, nil
}

// Readable is Numbers for a column with slips, which it takes for missing values.
func (t *Table) Readable(column int) []float64 {
	values := make([]float64, t.Len())
	for r := range values {
		var ok bool
		if values[r], ok = parseNumber(strings.Replace(t.Cell(r, column), ",", ".", 1), '.'); !ok {
			values[r] = math.NaN()
		}
	}
	return values
}
