package invert

import (
	"cmp"
	"errors"
	"math"
	"math/cmplx"
	"regexp"
	"slices"
	"strconv"

	"fredholm/internal/base/fact"
	"fredholm/internal/base/table"
	"fredholm/internal/study"
	"fredholm/internal/task/invert/instrument"
	"fredholm/internal/task/invert/kernels"
)

// none says that the table has no column for a role.
const none = "none"

// roles are the columns in use. All but values may be nil.
type roles struct {
	y, values, imaginary, sd *instrument.Column
	// polar says that values and imaginary are a modulus and a phase in degrees.
	polar bool
}

// casting gives the columns their roles: as the user says, or else by their values and headings.
type casting struct {
	roles
	study   *study.Study
	kernel  *kernels.Kernel
	columns instrument.Columns
	header  instrument.Header
}

func (c *casting) free() []*instrument.Column {
	return c.columns.Varying(c.y, c.values, c.imaginary, c.sd)
}

func (c *casting) open(key string) bool { return c.study.Values[key] == "" }

func (c *casting) guess(key string, role **instrument.Column, column *instrument.Column, reason string) {
	if column != nil && c.open(key) && *role == nil {
		*role, c.study.Data.Guesses[key] = column, fact.Guessed(column.Name, reason)
	}
}

func (c *casting) cast() error {
	given := []**instrument.Column{&c.y, &c.values, &c.imaginary, &c.sd}
	for i, key := range []string{"y-column", "column", "imaginary-column", "error-column"} {
		if name := c.study.Values[key]; name != "" && (name != none || key == "column") {
			column, err := c.find(name)
			if err != nil {
				return err
			}
			*given[i] = column
		}
	}
	if c.study.Values["noise"] == "" && c.kernel != kernels.Impedance && len(c.free()) > 1 {
		c.guess("error-column", &c.sd, instrument.Headed(c.free()[1:], instrument.Error), "its heading says so")
	}
	candidates := c.free()
	if c.values != nil { // it cannot be the axis, but shows that there is more than one column
		candidates = append(candidates, &instrument.Column{Values: []float64{0, 1, 0}})
	}
	c.guess(
		"y-column",
		&c.y,
		instrument.Axis(candidates, c.kernel == kernels.Impedance),
		"its values run one way, in regular steps",
	)
	switch c.kernel {
	case kernels.Impedance:
		c.castImpedance()
	case kernels.Decay, kernels.Recovery, nil:
		c.castComplex()
	}
	free := c.free()
	if len(free) > 1 {
		free = slices.DeleteFunc(free, func(c *instrument.Column) bool {
			return c.Numbered() || instrument.Error.MatchString(table.Fold(c.Name))
		})
	}
	if angle := c.study.Values.Number("angle"); angle > 0 && len(free) > 1 {
		if i := slices.IndexFunc(free, func(f *instrument.Column) bool { return c.angleOf(f) == angle }); i >= 0 {
			c.guess("column", &c.values, free[i], "it is at the angle given")
		}
	}
	switch {
	case c.values != nil:
	case len(free) == 1:
		c.guess("column", &c.values, free[0], "no other varies")
	case len(free) == 0:
		return errors.New("it has no column of values that vary; check that it is the right file")
	default:
		return askForValues(free)
	}
	return c.columns.Check(c.y, c.values, c.imaginary, c.sd)
}

// find also takes a detector's angle for its column.
func (c *casting) find(name string) (*instrument.Column, error) {
	column, err := c.columns.Find(name)
	angle, _ := strconv.ParseFloat(name, 64)
	if k := slices.Index(c.header.AnglesDeg, angle); err != nil && k >= 0 && k+1 < len(c.columns.All) {
		return c.columns.All[k+1], nil
	}
	return column, err
}

// angleOf returns the angle that the header gives for a column, or 0. Detectors follow the lags in their order.
func (c *casting) angleOf(column *instrument.Column) float64 {
	angles := c.header.AnglesDeg
	if k := slices.Index(c.columns.All, column) - 1; len(angles) == len(c.columns.All)-1 && k >= 0 {
		return angles[k]
	} else if len(angles) == 1 {
		return angles[0]
	}
	return 0
}

func askForValues(free []*instrument.Column) error {
	q := &table.Ambiguity{Setting: "column", Text: "choose the column of values"}
	for _, column := range free {
		q.Options = append(q.Options, column.Name)
	}
	return q
}

func (c *casting) castByHeadings() {
	re, im := instrument.Headed(c.columns.All, instrument.Real), instrument.Headed(c.free(), instrument.Imaginary)
	if re != nil && re != c.y && (c.values == nil || c.values == re) {
		c.guess("column", &c.values, re, "its heading says that it is the real part")
		c.guess("imaginary-column", &c.imaginary, im, "its heading says so")
	}
}

// castComplex takes two columns with no headings for one signal's parts, if one turn leaves only noise in the second.
func (c *casting) castComplex() {
	c.castByHeadings()
	free := c.free()
	if c.values != nil || len(free) != 2 || !unnamed.MatchString(free[0].Name) {
		return
	}
	var re, im, both float64
	for i, a := range free[0].Values {
		b := free[1].Values[i]
		re, im, both = re+a*a, im+b*b, both+a*b
	}
	const aside = 0.05 // of the signal
	noise := math.Hypot(kernels.Scatter(free[0].Values), kernels.Scatter(free[1].Values))
	across := (re+im)/2 - math.Hypot((re-im)/2, both)
	if across < aside*aside*(re+im)+noise*noise*float64(len(free[0].Values)) {
		c.guess("column", &c.values, free[0], "it and the next are one signal, turned")
		c.guess("imaginary-column", &c.imaginary, free[1], "it and the last are one signal, turned")
	}
}

var unnamed = regexp.MustCompile(`^column \d+$`)

// castImpedance tries neighbouring columns as the two parts, and as a modulus and a phase. An impedance's parts
// determine each other, so a wrong pair fits badly.
func (c *casting) castImpedance() {
	const plausible, mostTried = 0.1, 12
	if c.castByHeadings(); c.y == nil || c.imaginary != nil || !c.open("imaginary-column") {
		return
	}
	columns := c.columns.Varying(c.y, c.sd)
	best, least := roles{}, plausible
	for k := 1; k < min(len(columns), mostTried); k++ {
		for _, polar := range []bool{false, true} {
			pair := roles{y: c.y, values: columns[k-1], imaginary: columns[k], polar: polar}
			if c.values != nil && c.values != pair.values {
				continue
			}
			if l := pair.lists(true); len(l.y) > 2 {
				if misfit := kernels.ImpedanceMisfit(l.y, l.values, l.imaginary); misfit < least {
					best, least = pair, misfit
				}
			}
		}
	}
	reason := "they fit as an impedance's two parts"
	if c.polar = best.polar; c.polar {
		reason = "they fit as an impedance's modulus and phase"
	}
	c.guess("column", &c.values, best.values, reason)
	c.guess("imaginary-column", &c.imaginary, best.imaginary, reason)
}

// lists are the rows that have all their values.
type lists struct {
	y, values, imaginary, sd []float64
	rows                     []int
}

func (r roles) lists(sorted bool) (l lists) {
	used := slices.DeleteFunc([]*instrument.Column{r.y, r.values, r.imaginary, r.sd},
		func(c *instrument.Column) bool { return c == nil })
	for row := range r.values.Values {
		if !slices.ContainsFunc(used, func(c *instrument.Column) bool { return math.IsNaN(c.Values[row]) }) {
			l.rows = append(l.rows, row)
		}
	}
	if sorted && r.y != nil {
		slices.SortStableFunc(l.rows, func(a, b int) int { return cmp.Compare(r.y.Values[a], r.y.Values[b]) })
	}
	pick := func(c *instrument.Column) (values []float64) {
		for i := 0; c != nil && i < len(l.rows); i++ {
			values = append(values, c.Values[l.rows[i]])
		}
		return values
	}
	l.y, l.values, l.imaginary, l.sd = pick(r.y), pick(r.values), pick(r.imaginary), pick(r.sd)
	for i := 0; r.polar && i < len(l.rows); i++ {
		z := cmplx.Rect(l.values[i], l.imaginary[i]*math.Pi/180)
		l.values[i], l.imaginary[i] = real(z), imag(z)
	}
	return l
}
