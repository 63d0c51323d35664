package invert

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/inputfile"
	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/task/invert/instrument"
	"fredholm/internal/task/invert/kernels"
)

// The keys of the lists that go with the input's values.
const yKey, imaginaryKey, sdKey = "y", "imaginary", "sd"

func readData(_ context.Context, s *study.Study) error {
	return tabletask.ReadBy(s, openBlock, "it is the first that can hold the data",
		func(t *table.Table) ([]string, error) { return extract(s, t) })
}

// openBlock prefers a block with complex values, since analysers write other blocks before those.
func openBlock(path, sheet string) (*table.Table, error) {
	const mostTried = 6
	raw, err := inputfile.Read(path)
	if err != nil {
		return nil, err
	}
	first, err := table.ParseInstrument(raw, sheet)
	if err != nil {
		return nil, err
	}
	instrument.NameDetectors(first)
	if sheet != "" || len(first.Sheets) < 2 {
		return first, nil
	}
	imaginary := func(heading string) bool { return instrument.Imaginary.MatchString(table.Fold(heading)) }
	for _, block := range first.Sheets[:min(len(first.Sheets), mostTried)] {
		if t, err := table.ParseInstrument(raw, block); err == nil && slices.ContainsFunc(t.Header, imaginary) {
			return t, nil
		}
	}
	return first, nil
}

func extract(s *study.Study, t *table.Table) (used []string, err error) {
	d := &s.Data
	for _, key := range []string{study.InputKey, yKey, imaginaryKey, sdKey} {
		delete(d.Lists, key)
	}
	columns, notes, err := instrument.ReadColumns(t, table.NumberFormat{Decimal: s.Values["decimal"]})
	if err != nil {
		return nil, err
	}
	d.Say(study.InputKey, message.Plain(message.Note, notes)...)
	var names []string
	for _, c := range columns.All {
		names = append(names, c.Name)
	}
	d.Options["column"] = names
	for _, key := range []string{"y-column", "imaginary-column", "error-column"} {
		d.Options[key] = append(slices.Clone(names), none)
	}
	c := casting{study: s, columns: columns, header: instrument.ReadHeader(t)}
	c.kernel, _ = kernelOf(s)
	if err := c.cast(); err != nil {
		return nil, err
	}
	l := c.lists(c.kernel != kernels.Matrix) // a matrix's rows follow the table's
	if err := checkRows(s, t, c.roles, l, c.kernel); err != nil {
		return nil, err
	}
	c.state()
	if c.kernel == kernels.Impedance && c.y != nil {
		floats.Scale(hertzIn(c.y.Name), l.y)
	}
	d.Lists[study.InputKey] = l.values
	for key, list := range map[string][]float64{yKey: l.y, imaginaryKey: l.imaginary, sdKey: l.sd} {
		if list != nil {
			d.Lists[key] = list
		}
	}
	d.Columns = []string{"", ""}
	for i, column := range []*instrument.Column{c.values, c.y, c.imaginary, c.sd} {
		if column != nil {
			used = append(used, column.Name)
		}
		if column != nil && i < len(d.Columns) && !unnamed.MatchString(column.Name) {
			d.Columns[i] = column.Name
		}
	}
	return used, nil
}

func checkRows(s *study.Study, t *table.Table, r roles, l lists, k *kernels.Kernel) error {
	const largest = 1e100 // so that squares are finite
	for i, row := range l.rows {
		if r.sd != nil && !(l.sd[i] > 1/largest) {
			return fmt.Errorf(
				"%s holds %g, and an SD must be above zero; correct it",
				t.Place(row, r.sd.Place),
				l.sd[i],
			)
		}
		for _, c := range []*instrument.Column{r.y, r.values, r.imaginary, r.sd} {
			if c != nil && math.Abs(c.Values[row]) > largest {
				return fmt.Errorf("%s holds %g, which is too large to be a measurement; correct it",
					t.Place(row, c.Place), c.Values[row])
			}
		}
	}
	if missing := t.Len() - len(l.rows); missing > 0 {
		sorted, first := slices.Sorted(slices.Values(l.rows)), 0
		for first < len(sorted) && sorted[first] == first {
			first++
		}
		if k == kernels.Matrix {
			return fmt.Errorf("row %d lacks a value; fill it in, or take that row out of both files", t.Line(first))
		}
		s.Data.Say(study.InputKey, message.Warn(fmt.Sprintf(
			"Rows that lack a value were left out: %d, from row %d.", missing, t.Line(first))))
	}
	return nil
}

var (
	kilohertz = regexp.MustCompile(`(?i)khz`)
	radians   = regexp.MustCompile(`(?i)rad ?(/|s)|^omega|^ω`)
)

// hertzIn is the size of the unit of frequency that a heading names.
func hertzIn(heading string) float64 {
	switch {
	case kilohertz.MatchString(heading):
		return 1000
	case radians.MatchString(heading):
		return 1 / (2 * math.Pi)
	}
	return 1
}

// state records what the file says that the kernel has a use for.
func (c *casting) state() {
	h, stated := c.header, study.Values{}
	c.study.Data.Stated = stated
	if c.y == nil {
		return
	}
	if unit := cmp.Or(instrument.UnitIn(c.y.Name), h.Unit); unit != "" && c.kernel != kernels.Impedance &&
		(h.Channel == 0 || c.kernel == kernels.Lifetime || unit != h.Unit) {
		stated["unit"] = unit
	}
	if c.kernel == kernels.Lifetime && h.Channel > 0 && c.y.Numbered() && instrument.UnitIn(c.y.Name) == "" {
		stated["channel"] = spec.Format(h.Channel)
	}
	if c.kernel != kernels.Scattering {
		return
	}
	for i, v := range []float64{c.angleOf(c.values), h.WavelengthNM, h.Celsius, h.ViscosityMPaS, h.Index} {
		if o := optics[i]; v >= o.least && v <= o.most {
			stated[o.key] = spec.Format(spec.Rounded(v, 8))
		}
	}
}
