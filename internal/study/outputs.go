package study

import (
	"cmp"
	"encoding/csv"
	"encoding/json"
	"fmt"
	"io"
	"maps"
	"slices"
	"strconv"
	"strings"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/table"
	"fredholm/solver"
)

// PitchMM returns the size of a picture's pixels, or 0 if it is not known.
func (p *Picture) PitchMM() float64 {
	if p.LengthUnit != "mm" {
		return 0
	}
	return p.X.Spacing
}

// WriteTIFF writes a picture's values as float32.
func (p *Picture) WriteTIFF(w io.Writer) error {
	return imagefile.WriteTIFF(w, 1, func(int) (*imaging.Image, error) { return p.Image, nil }, p.PitchMM())
}

// WriteCSV writes the sheet, with an empty cell where there is no value.
func (s Sheet) WriteCSV(w io.Writer) error {
	out := csv.NewWriter(w)
	row, rows := make([]string, len(s.Columns)), 0
	for i, c := range s.Columns {
		row[i], rows = asText(c.Name), max(rows, len(c.Values))
	}
	for r := 0; r <= rows; r++ {
		if err := out.Write(row); err != nil {
			return err
		}
		for i, c := range s.Columns {
			switch row[i] = ""; {
			case r >= len(c.Values) || c.Values[r] != c.Values[r]:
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

// Sheet returns a chart's curves as columns, each beside its own x.
func (c *Chart) Sheet() (s Sheet) {
	var x Numbers
	for _, series := range c.Series {
		if series.Style == Shade {
			continue
		}
		if !slices.Equal(x, series.X) {
			x, s.Columns = series.X, append(s.Columns, Column{c.XLabel, c.Calendar, series.X})
		}
		name := cmp.Or(series.Name, c.YLabel)
		if series.Style == Band {
			s.Columns = append(s.Columns, Column{Name: name + " lower", Values: series.Y}, Column{Name: name + " upper", Values: series.Upper})
		} else {
			s.Columns = append(s.Columns, Column{Name: name, Values: series.Y})
		}
	}
	return s
}

// savedValues are the settings with each file's path replaced by its name.
func (s *Study) savedValues() Values {
	values := maps.Clone(s.Values)
	for key, name := range s.Data.Names {
		if values[key] != "" {
			values[key] = name
		}
	}
	return values
}

// jsonObject builds an object whose fields differ in type.
type jsonObject map[string]json.RawMessage

func put[T string | float64 | bool | []string | []solver.Trial | jsonObject | []jsonObject](o jsonObject, key string, v T) {
	if raw, err := json.Marshal(v); err == nil {
		o[key] = raw
	}
}

// WriteSummary writes summary.json: every setting as it was used, and how each
// method did.
func (s *Study) WriteSummary(w io.Writer, r *Result) error {
	top := r.Outcomes[0].summary()
	put(top, "task", s.Task.Name)
	put(top, "seed", s.Values.number("seed"))
	put(top, "warnings", r.Warnings)
	put(top, "notes", r.Notes)
	put(top, "read", r.Read)
	values, reasons := s.savedValues(), jsonObject{}
	for _, setting := range s.Task.Settings {
		key := setting.Key
		value, name := cmp.Or(values[key], r.Guesses[key].Value), strings.ReplaceAll(key, "-", "_")
		if reason := r.Guesses[key].Reason; reason != "" {
			put(reasons, name, reason)
		}
		switch {
		case value == "" || key == "method":
		case setting.Kind == Number || setting.Kind == Integer:
			put(top, name, toNumber(value))
		case setting.Kind == Switch:
			put(top, name, value == "true")
		default:
			put(top, name, value)
		}
	}
	put(top, "guessed", reasons)
	if lo, hi, err := s.SliceRange(); err == nil && s.HoldsVolume() {
		put(top, "slices", fmt.Sprint(lo, ":", hi))
		put(top, "fingerprint", s.Fingerprint())
	}
	if p := r.Panel(r.Outcomes[0].Method); p != nil && p.Picture != nil {
		put(top, "unit", p.Picture.Unit)
	}
	compared := []jsonObject{}
	for _, o := range r.Outcomes[1:] {
		compared = append(compared, o.summary())
	}
	put(top, "compared", compared)
	encoder := json.NewEncoder(w)
	encoder.SetIndent("", "  ")
	return encoder.Encode(top)
}

func (o Outcome) summary() jsonObject {
	out, metrics := jsonObject{"alpha": json.RawMessage("null")}, jsonObject{}
	put(out, "method", o.Method)
	put(out, "detail", o.Detail)
	put(out, "solve_seconds", o.Seconds)
	put(out, "stop_reason", "done")
	if o.Report != nil {
		put(out, "stop_reason", string(o.Report.Reason))
		if o.Report.Alpha > 0 {
			put(out, "alpha", o.Report.Alpha)
		}
		if o.Report.Trials != nil {
			put(out, "trials", o.Report.Trials)
		}
	}
	for _, m := range o.Metrics {
		put(metrics, m.Key, m.Value)
	}
	put(out, "metrics", metrics)
	return out
}
