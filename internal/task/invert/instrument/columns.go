package instrument

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"

	"fredholm/internal/base/table"
)

// Column is a table's column of numbers, with NaN for an empty cell.
type Column struct {
	Name   string
	Place  int
	Values []float64
}

// Columns are those of a table that hold numbers.
type Columns struct {
	All   []*Column
	table *table.Table
	// faults has the error of each column that has a cell which is not a number.
	faults map[int]error
}

// ReadColumns reads the columns of numbers. notes tell of guesses.
func ReadColumns(t *table.Table, f table.NumberFormat) (c Columns, notes []string, err error) {
	c = Columns{table: t, faults: map[int]error{}}
	for place, name := range t.Header {
		if t.Kind(place) != table.Number {
			continue
		}
		values, note, err := t.Numbers(place, f)
		if asks := (*table.Ambiguity)(nil); errors.As(err, &asks) {
			return c, nil, err
		} else if err != nil {
			c.faults[place], values = err, t.Readable(place)
		}
		if note != "" && !slices.Contains(notes, note) {
			notes = append(notes, note)
		}
		c.All = append(c.All, &Column{name, place, values})
	}
	if c.All == nil {
		return c, nil, errors.New("it has no column of numbers; check that it is the right file")
	}
	return c, notes, nil
}

// Check returns the first fault in some columns, which may be nil.
func (c Columns) Check(used ...*Column) error {
	for _, column := range used {
		if column != nil && c.faults[column.Place] != nil {
			return c.faults[column.Place]
		}
	}
	return nil
}

// Find returns a column by its name, or by its number from 1.
func (c Columns) Find(name string) (*Column, error) {
	place, err := c.table.Find(name)
	if n, bad := strconv.Atoi(
		strings.TrimPrefix(name, "column "),
	); err != nil && bad == nil && n >= 1 &&
		n <= len(c.table.Header) {
		place, err = n-1, nil
	}
	if err != nil {
		return nil, err
	}
	if i := slices.IndexFunc(c.All, func(column *Column) bool { return column.Place == place }); i >= 0 {
		return c.All[i], nil
	}
	return nil, fmt.Errorf("column %q does not hold numbers; choose another", c.table.Header[place])
}

// Varying lists the columns that are not constant, less some that are taken.
func (c Columns) Varying(taken ...*Column) []*Column {
	return slices.DeleteFunc(slices.Clone(c.All), func(column *Column) bool {
		known := column.known()
		return slices.Contains(taken, column) || len(known) == 0 || slices.Min(known) == slices.Max(known)
	})
}

func (c *Column) known() []float64 { return slices.DeleteFunc(slices.Clone(c.Values), math.IsNaN) }

// The headings that break ties.
var (
	Real      = regexp.MustCompile(`^(z ?)?re(al)?\b|^z ?['′]([^'′]|$)|^z1$`)
	Imaginary = regexp.MustCompile(`^-? ?((z ?)?im(ag(inary)?)?\b|z ?(''|″|"|′′)|z2$)`)
	Error     = regexp.MustCompile(
		`^(sd|se|sem|std|stdd?ev|sigma|σ|err|error|errors|uncertainty)\b|\b(sd|sigma|err|error)$`,
	)
	axis      = regexp.MustCompile(`^(t|x|b|f|te|ti|tau|lag|chan(nel)?|delay|times?)\b`)
	frequency = regexp.MustCompile(`^(f|omega|ω)\b|freq|hz\b`)
)

// Headed returns the first of some columns whose heading matches, or nil.
func Headed(columns []*Column, heading *regexp.Regexp) *Column {
	if i := slices.IndexFunc(columns, func(c *Column) bool { return heading.MatchString(table.Fold(c.Name)) }); i >= 0 {
		return columns[i]
	}
	return nil
}

// Numbered reports whether the values only count rows.
func (c *Column) Numbered() bool {
	for i, v := range c.Values {
		if v != c.Values[0]+float64(i) {
			return false
		}
	}
	return c.Values[0] == 0 || c.Values[0] == 1
}

// evenness returns the share of steps that are as long as the last, in the values or in their logarithms; whether
// they rise; and whether they keep one direction.
func (c *Column) evenness() (share float64, rises, monotone bool) {
	const alike = 0.01
	v := slices.Compact(c.known())
	rises = v[len(v)-1] > v[0]
	for i := 1; i < len(v); i++ {
		if v[i] > v[i-1] != rises {
			return 0, rises, false
		}
		if i > 1 && (math.Abs((v[i]-v[i-1])/(v[i-1]-v[i-2])-1) < alike ||
			math.Abs(math.Log(v[i]/v[i-1])/math.Log(v[i-1]/v[i-2])-1) < alike) {
			share += 1 / float64(len(v))
		}
	}
	return share, rises, true
}

// Axis returns the column at whose values the others were measured, or nil. It was set by the experimenter, so it
// keeps one direction and is evenly spaced. sweep asks for one that spans decades, as frequencies do.
func Axis(columns []*Column, sweep bool) (best *Column) {
	if named := Headed(columns, frequency); sweep && named != nil {
		return named
	}
	most := 0.0
	for k, c := range columns {
		score, rises, monotone := c.evenness()
		named, known := axis.MatchString(table.Fold(c.Name)), c.known()
		switch {
		case !monotone && !named && k > 0, len(columns) < 2:
			continue
		case monotone:
			score++
		}
		if named {
			score += 1.2
		}
		if k == 0 {
			score += 0.4
		}
		if low := slices.Min(known); sweep && low > 0 {
			score += min(3, math.Log10(slices.Max(known)/low))
		} else if !sweep && rises && monotone {
			score += 0.5
		}
		if c.Numbered() && len(columns) > 2 && !named {
			score = 0.45 // only if no other will do
		}
		if score > most {
			best, most = c, score
		}
	}
	return best
}
