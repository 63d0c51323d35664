package study

import (
	"bytes"
	"encoding/json"
	"fmt"
	"math"
	"slices"
	"strconv"

	"fredholm/imaging"
	"fredholm/solver"
)

// Result is everything that is shown or written about a study. Before any
// method has run it is a preview of the data.
type Result struct {
	// Read says in a line what the input holds.
	Read string `json:"read"`
	// Guesses are the settings that were left to the program, by key.
	Guesses map[string]Guess `json:"guesses"`
	// Warnings say what to do next; Notes only tell what was done.
	Warnings []string `json:"warnings"`
	Notes    []string `json:"notes"`
	// Outcomes has the study's own method first.
	Outcomes []Outcome `json:"outcomes"`
	Panels   []Panel   `json:"panels"`
	// Figure and Below name the panels of the comparison figure, and those
	// that tell how the run went.
	Figure []string `json:"figure"`
	Below  []string `json:"below"`
	Sheets []Sheet  `json:"sheets,omitempty"`
	// AutoAlpha is the automatic α before smoothing, or 0.
	AutoAlpha float64 `json:"auto_alpha,omitempty"`
	Stopped   bool    `json:"stopped,omitempty"`
	// Preview, for a table, is its header and first rows. It is never saved.
	Preview [][]string `json:"-"`
	// Used names the table's columns that are in use.
	Used []string `json:"-"`
}

// Guess is a setting's automatic value, as it would be typed, and the reason.
type Guess struct {
	Value  string `json:"value"`
	Reason string `json:"reason,omitempty"`
}

// Outcome is how one method did.
type Outcome struct {
	Method  string  `json:"method"`
	Label   string  `json:"label"`
	Detail  string  `json:"detail,omitempty"` // how it tuned itself
	Seconds float64 `json:"solve_seconds"`
	// Metrics are the fit to the data, and errors where the truth is known.
	Metrics []Metric       `json:"metrics,omitempty"`
	Report  *solver.Report `json:"report,omitempty"`
}

// Metric is a named figure of merit.
type Metric struct {
	Key   string  `json:"key"`
	Label string  `json:"label"`
	Value float64 `json:"value"`
}

// ShortNumber writes a value to about four digits, and a count in full.
func ShortNumber(v float64) string {
	if size := math.Abs(v); size >= 1000 && size < 1e10 {
		return fmt.Sprintf("%.0f", v)
	}
	return fmt.Sprintf("%.4g", v)
}

func (o *Outcome) measure(key, label string, value float64) {
	if value-value == 0 {
		o.Metrics = append(o.Metrics, Metric{key, label, value})
	}
}

// AnswerID names the panel with the recovered curve, in a task that has one.
const AnswerID = "answer"

// Panel is one plot: a picture, a chart, or a grid of smaller panels.
type Panel struct {
	ID    string `json:"id"`
	Title string `json:"title"`
	// Major panels get the most room on screen.
	Major   bool     `json:"major,omitempty"`
	Picture *Picture `json:"picture,omitempty"`
	Chart   *Chart   `json:"chart,omitempty"`
	Parts   []Panel  `json:"parts,omitempty"` // by rows
	Columns int      `json:"columns,omitempty"`
}

// Picture is an image with its axes.
type Picture struct {
	Image *imaging.Image `json:"-"`
	Unit  string         `json:"unit"`
	// X places the columns, and Y the rows from the top down.
	X Axis `json:"x"`
	Y Axis `json:"y"`
	// Pictures with the same Space zoom and pan together; those with the same
	// Scale share their contrast.
	Space string `json:"space"`
	Scale string `json:"scale"`
	// LengthUnit is the unit of both axes. If it is set, pixels stay square.
	LengthUnit string `json:"length_unit,omitempty"`
	Signed     bool   `json:"signed,omitempty"` // zero is in the middle of its range
	Contours   bool   `json:"contours,omitempty"`
	// Positive says that values below zero are only a linear method's undershoot.
	Positive bool `json:"positive,omitempty"`
	// Dots are particles, in the axes' units. They are never saved.
	Dots solver.Particles `json:"-"`
}

// Axis is a labelled axis of a picture.
type Axis struct {
	Label   string  `json:"label"`
	Origin  float64 `json:"origin"` // the centre of the first pixel
	Spacing float64 `json:"spacing"`
}

// Chart is a set of curves.
type Chart struct {
	XLabel string `json:"x_label"`
	YLabel string `json:"y_label"`
	// Charts with the same Space, if it is set, zoom and pan together.
	Space    string   `json:"space,omitempty"`
	Calendar bool     `json:"calendar,omitempty"` // x is days since 1970-01-01
	LogX     bool     `json:"log_x,omitempty"`
	LogY     bool     `json:"log_y,omitempty"`
	Series   []Series `json:"series"`
}

// Style is how a series is drawn.
type Style string

// The styles.
const (
	Line   Style = "line"
	Marked Style = "marked" // a line with a mark at each point
	Dots   Style = "dots"
	Bars   Style = "bars"
	Band   Style = "band"  // between Y and Upper
	Shade  Style = "shade" // the whole height from X[0] to X[1]
	Truth  Style = "truth"
)

// Series is one curve. NaN leaves a gap.
type Series struct {
	Name  string `json:"name,omitempty"`
	Style Style  `json:"style"`
	// Rank picks the colour and the dashes; 0 is the study's own method.
	Rank  int     `json:"rank"`
	X     Numbers `json:"x"`
	Y     Numbers `json:"y,omitempty"`
	Upper Numbers `json:"upper,omitempty"`
}

// Sheet is a table of results, written as CSV.
type Sheet struct {
	File    string   `json:"file"`
	Columns []Column `json:"columns"`
}

// Column is a column of a sheet.
type Column struct {
	Name   string  `json:"name"`
	Dates  bool    `json:"dates,omitempty"` // values are days since 1970-01-01
	Values Numbers `json:"values"`
}

// Panel returns the panel with the given ID, or nil.
func (r *Result) Panel(id string) *Panel {
	if i := slices.IndexFunc(r.Panels, func(p Panel) bool { return p.ID == id }); i >= 0 {
		return &r.Panels[i]
	}
	return nil
}

// Image returns the image that the study's own method made, or nil.
func (r *Result) Image() *imaging.Image {
	if len(r.Outcomes) == 0 {
		return nil
	}
	if p := r.Panel(r.Outcomes[0].Method); p != nil && p.Picture != nil {
		return p.Picture.Image
	}
	return nil
}

func (r *Result) guess(key, value, reason string) { r.Guesses[key] = Guess{value, reason} }

func (r *Result) warn(text string) { r.Warnings = append(r.Warnings, text) }

func (r *Result) note(text string) { r.Notes = append(r.Notes, text) }

func (r *Result) show(p Panel) { r.Panels, r.Figure = append(r.Panels, p), append(r.Figure, p.ID) }

func (r *Result) showBelow(p Panel) { r.Panels, r.Below = append(r.Panels, p), append(r.Below, p.ID) }

// offer adds a panel that shows only when the user picks it.
func (r *Result) offer(p Panel) { r.Panels = append(r.Panels, p) }

// Numbers are stored exactly in JSON, with null for a value that is not finite.
type Numbers []float64

// MarshalJSON implements json.Marshaler.
func (n Numbers) MarshalJSON() ([]byte, error) {
	out := []byte{'['}
	for i, v := range n {
		if i > 0 {
			out = append(out, ',')
		}
		if v-v == 0 {
			out = strconv.AppendFloat(out, v, 'g', -1, 64)
		} else {
			out = append(out, "null"...)
		}
	}
	return append(out, ']'), nil
}

// UnmarshalJSON implements json.Unmarshaler.
func (n *Numbers) UnmarshalJSON(text []byte) error {
	inner := bytes.Trim(text, "[] \t\r\n")
	if len(inner) == 0 || string(text) == "null" {
		return nil
	}
	for item := range bytes.SplitSeq(inner, []byte{','}) {
		v := math.NaN()
		if item = bytes.TrimSpace(item); string(item) != "null" {
			var err error
			if v, err = json.Number(item).Float64(); err != nil {
				return fmt.Errorf("%.20q is not a number", item)
			}
		}
		*n = append(*n, v)
	}
	return nil
}

// sequence returns n evenly spaced values.
func sequence(first, step float64, n int) Numbers {
	out := make(Numbers, n)
	for i := range out {
		out[i] = first + step*float64(i)
	}
	return out
}
