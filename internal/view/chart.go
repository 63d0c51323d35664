package view

import (
	"cmp"
	"slices"
)

// Chart is a set of curves.
type Chart struct {
	XLabel string `json:"x_label"`
	YLabel string `json:"y_label"`
	// Charts with the same Space, if it is set, zoom and pan together.
	Space    string `json:"space,omitempty"`
	Calendar bool   `json:"calendar,omitempty"` // x is days since 1970-01-01
	LogX     bool   `json:"log_x,omitempty"`
	LogY     bool   `json:"log_y,omitempty"`
	// YRange, if not nil, is the bottom and the top of the plot until it is zoomed.
	YRange *[2]float64 `json:"y_range,omitempty"`
	Series []Series    `json:"series"`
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

func (s Series) broken() bool {
	if s.Style == Shade {
		return s.Rank < 0 || len(s.X) != 2
	}
	return s.Rank < 0 || len(s.Y) != len(s.X) || s.Style == Band && len(s.Upper) != len(s.X)
}

// Sheet returns a chart's curves as columns, each beside its own x.
func (c *Chart) Sheet() (s Sheet) {
	var x Numbers
	for _, series := range c.Series {
		if series.Style == Shade {
			continue
		}
		if !slices.Equal(x, series.X) {
			x = series.X
			s.Columns = append(s.Columns, Column{Name: c.XLabel, Dates: c.Calendar, Values: series.X})
		}
		name := cmp.Or(series.Name, c.YLabel)
		if series.Style == Band {
			s.Columns = append(s.Columns, Column{Name: name + " lower", Values: series.Y},
				Column{Name: name + " upper", Values: series.Upper})
		} else {
			s.Columns = append(s.Columns, Column{Name: name, Values: series.Y})
		}
	}
	return s
}
