package table

import (
	"math"
	"regexp"
	"strings"
)

// Bounds is what a cell such as <5, 1-4, 160+ or * says of a number that it does not give.
type Bounds struct {
	// Low and High are infinite where there is none, and Strict says that the one given is left out.
	Low, High float64
	Strict    bool
}

var (
	boundText = regexp.MustCompile(`^(<=?|>=?|≤|≥) ?(\S.*)$|^(\d+) ?(?:-|–|to|bis|à) ?(\d+)$`)
	// The open classes at the ends of a histogram.
	openClasses = []struct {
		*regexp.Regexp
		sign string
	}{
		{
			regexp.MustCompile(
				`(?i)^([\d.,]+) ?(?:\+|(?:and|or|&) (?:over|more|above|older|up)|und mehr|et plus|y más)$`,
			),
			">=$1",
		},
		{regexp.MustCompile(`(?i)^([\d.,]+) (?:and|or|&) (?:under|less|below|younger)$`), "<=$1"},
		{regexp.MustCompile(`(?i)^(?:over|above|more than|über) ([\d.,]+)$`), ">$1"},
		{regexp.MustCompile(`(?i)^(?:under|below|less than|unter) ([\d.,]+)$`), "<$1"},
	}
	withheld = regexp.MustCompile(
		`(?i)^(\*+|\[[cx]\]|supp(\.|ressed)?|n\.?d\.?|not detected|[<b] ?(lod|loq|lloq|dl|mdl|ql))$`,
	)
)

// Withheld reports whether a cell says only that its number is too small to give.
func (b Bounds) Withheld() bool { return math.IsInf(b.Low, -1) && math.IsInf(b.High, 1) }

func parseBounds(cell string, decimal byte) (b Bounds, ok bool) {
	b = Bounds{Low: math.Inf(-1), High: math.Inf(1)}
	for _, open := range openClasses {
		cell = open.ReplaceAllString(cell, open.sign)
	}
	m := boundText.FindStringSubmatch(cell)
	switch {
	case m == nil:
		return b, withheld.MatchString(cell)
	case m[1] == "":
		b.Low, _ = parseNumber(m[3], decimal)
		b.High, _ = parseNumber(m[4], decimal)
		return b, b.Low < b.High
	}
	v, ok := parseNumber(m[2], decimal)
	if !ok {
		return b, withheld.MatchString(cell)
	}
	b.Strict = m[1] == "<" || m[1] == ">"
	if strings.ContainsAny(m[1], "<≤") {
		b.High = v
	} else {
		b.Low = v
	}
	return b, true
}

// Bounded is Block, but that it takes bounds for numbers. Their values are NaN, and they
// are returned by their place among the values.
func (t *Table) Bounded(
	columns []int, f NumberFormat,
) (values []float64, bounds map[int]Bounds, note string, err error) {
	bounds = map[int]Bounds{}
	values, note, err = t.block(columns, f, bounds)
	return values, bounds, note, err
}
