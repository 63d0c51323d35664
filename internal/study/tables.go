package study

import (
	"errors"
	"fmt"
	"regexp"
	"slices"

	"fredholm/internal/base/table"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

func fromTable(s *Study) bool { return s.Data.table != nil }

var (
	sheetSetting = Setting{Key: "sheet", Label: "Sheet", Help: "The workbook's sheet with the table.", Kind: Choice, rereads: true,
		applies: func(s *Study) bool { return fromTable(s) && len(s.Data.Options["sheet"]) > 1 }}
	decimalSetting = Setting{Key: "decimal", Label: "Decimal mark", Help: "Needed only where a number like 1,234 could be read in two ways.",
		Kind: Choice, Choices: []string{"point", "comma"}, Section: More, rereads: true, applies: fromTable}
	foldsSetting = Setting{Key: "folds", Label: "Cross-validation folds", Help: "Choose α by cross-validation with this many folds.",
		Kind: Integer, Min: 2, Max: 50, Section: Expert, Methods: flowNames}
)

// readTable loads the input, unless it is already in hand, and lets extract take
// what the study needs from it. Only that is saved: other columns may name
// patients. A question is kept, so that the table can be shown beside it.
func (s *Study) readTable(extract func(t *table.Table) error) error {
	d, sheet := &s.Data, s.Values["sheet"]
	if d.table == nil || d.sheet != sheet {
		t, err := table.Read(s.Path, sheet)
		if err != nil {
			return s.named(err)
		}
		d.table, d.sheet = t, sheet
	}
	d.Notes[inputKey], d.Options["sheet"] = slices.Clone(d.table.Notes), d.table.Sheets
	d.Guesses, d.Warnings, d.question, d.Used = map[string]Guess{}, nil, nil, nil
	if len(d.table.Sheets) > 1 && sheet == "" {
		d.Guesses["sheet"] = Guess{d.table.Sheet, "it has the most values"}
	}
	err := extract(d.table)
	var ambiguity *table.Ambiguity
	if errors.As(err, &ambiguity) {
		d.question, err = &Question{Key: ambiguity.Setting, Text: ambiguity.Text, Options: ambiguity.Options}, nil
	}
	return s.named(err)
}

// previewTable puts the table in a result, and returns any question about it.
func (s *Study) previewTable(r *Result) error {
	const rows = 200
	if t := s.Data.table; t != nil {
		r.Preview, r.Used = t.Preview(rows), s.Data.Used
		r.Read = fmt.Sprintf("%d rows of %d columns", t.Len(), len(t.Header))
	}
	if q := s.Data.question; q != nil {
		return q
	}
	if s.Data.Lists[inputKey] == nil {
		return errors.New("the study was saved before its columns were chosen; open the table again")
	}
	return nil
}

var curveHeading = regexp.MustCompile(`^(density|infections|truth)$`)

// readCurve loads a table of positions or dates, and values, as a list of pairs.
func readCurve(s *Study, key, path string) error {
	t, err := table.Read(path, "")
	if err == nil {
		s.Data.Lists[key], err = curvePairs(t, s.Values["date-order"])
	}
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	return nil
}

func curvePairs(t *table.Table, dateOrder string) (pairs Numbers, err error) {
	if len(t.Header) < 2 || t.Len() < 2 {
		return nil, errors.New("a curve needs two columns, the position or date and then the value, and at least two rows")
	}
	column := max(1, slices.IndexFunc(t.Header, func(h string) bool { return curveHeading.MatchString(table.Fold(h)) }))
	ys, _, err := t.Numbers(column, table.NumberFormat{})
	if err != nil {
		return nil, err
	}
	var xs []float64
	if t.Kind(0) == table.Date {
		cells := make([]string, t.Len())
		for r := range cells {
			cells[r] = t.Cell(r, 0)
		}
		var days table.Days
		days, err = table.ReadDays(cells, dateOrder, t.Header[0], func(r int) string { return t.Place(r, 0) })
		for _, day := range days.Days {
			xs = append(xs, float64(day))
		}
	} else {
		xs, _, err = t.Numbers(0, table.NumberFormat{})
	}
	for r := range xs {
		if !(ys[r] >= 0) || xs[r] != xs[r] || r > 0 && xs[r] <= xs[r-1] {
			return nil, fmt.Errorf("in row %d, the position must be above the one before and the value zero or above", t.Line(r))
		}
		pairs = append(pairs, xs[r], ys[r])
	}
	return pairs, err
}

// curveAt samples a list of pairs at the given positions, by straight lines,
// with outside beyond its ends.
func curveAt(pairs, positions Numbers, outside float64) Numbers {
	out, k := make(Numbers, len(positions)), 0
	for i, x := range positions {
		for k+5 < len(pairs) && pairs[k+2] < x {
			k += 2
		}
		if out[i] = outside; k+3 < len(pairs) && x >= pairs[k] && x <= pairs[k+2] {
			out[i] = pairs[k+1] + (x-pairs[k])/(pairs[k+2]-pairs[k])*(pairs[k+3]-pairs[k+1])
		}
	}
	return out
}

// curveReference returns the reference in a file, on the given points, or nil.
func (s *Study) curveReference(axis solver.Axis, points int, shift float64) (solver.Reference, error) {
	pairs := s.Data.Lists["reference"]
	if pairs == nil {
		return references[s.Values["reference"]], nil
	}
	density := make([]float32, points)
	for i, v := range curveAt(pairs, sequence(axis.Origin+shift, axis.Spacing, points), 0) {
		density[i] = float32(v)
	}
	ref, err := solver.NewTabulated(solver.Grid{Width: points, Height: 1}, [2]solver.Axis{axis}, density)
	if err != nil {
		return nil, fmt.Errorf("the reference %s is zero wherever the data are; check its positions", s.Data.Names["reference"])
	}
	return ref, nil
}

// rivalSettings returns the settings of a method other than the flow. Only the
// study's own gets a band.
func (s *Study) rivalSettings(m Method) baseline.Settings {
	f, own := s.flowSettings(m), m == s.Methods()[0]
	return baseline.Settings{Strength: f.Alpha, Steps: f.Steps, Particles: f.Particles, Batch: f.Batch, Seed: f.Seed, Band: own}
}
