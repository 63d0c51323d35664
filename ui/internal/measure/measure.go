// Package measure reads values off panels: under the pointer, along a line and
// within a region.
package measure

import (
	"fmt"
	"math"
	"sort"
	"strings"

	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/table"
	"fredholm/internal/figure"
	"fredholm/internal/view"
	"fredholm/internal/volume"
)

// valueAt returns the pixel under a point, or NaN.
func valueAt(p *view.Picture, at figure.Point) float64 {
	x := math.Round((at.X - p.X.Origin) / p.X.Spacing)
	y := math.Round((at.Y - p.Y.Origin) / p.Y.Spacing)
	if !(x >= 0 && y >= 0 && x < float64(p.Image.Width) && y < float64(p.Image.Height)) {
		return math.NaN()
	}
	return float64(p.Image.At(int(x), int(y)))
}

// alike returns the pictures that share both space and scale with p, and in a volume its cut.
func alike(p view.Panel, all []view.Panel) (found []view.Panel) {
	for _, other := range all {
		if other.Picture != nil && figure.SpaceOf(other) == figure.SpaceOf(p) &&
			other.Picture.Scale == p.Picture.Scale && volume.AxisOf(other.ID) == volume.AxisOf(p.ID) {
			found = append(found, other)
		}
	}
	return found
}

// Readout gives the position of a point on p, and the value there of each
// picture like p or each of its curves.
func Readout(p view.Panel, all []view.Panel, at figure.Point) string {
	var parts []string
	switch {
	case p.Picture != nil:
		parts = append(
			parts,
			fmt.Sprintf("%s %s, %s %s", p.Picture.X.Label, view.ShortNumber(at.X), p.Picture.Y.Label,
				view.ShortNumber(at.Y)),
		)
		for _, other := range alike(p, all) {
			if v := valueAt(other.Picture, at); !math.IsNaN(v) {
				parts = append(parts, other.Title+": "+view.ShortNumber(v))
			}
		}
	case p.Chart != nil:
		parts = chartReadout(p.Chart, at.X)
	}
	return strings.Join(parts, "   ·   ")
}

func chartReadout(c *view.Chart, x float64) []string {
	if c.LogX {
		x = math.Pow(10, x)
	}
	parts := []string{c.XLabel + " " + view.ShortNumber(x)}
	if c.Calendar {
		parts[0] = table.DateOf(int(math.Round(x))).Format("Mon 2 Jan 2006")
	}
	for _, s := range c.Series {
		if len(s.Y) == 0 || !sort.Float64sAreSorted(s.X) {
			continue
		}
		i := min(sort.SearchFloat64s(s.X, x), len(s.X)-1)
		if i > 0 && x-s.X[i-1] < s.X[i]-x {
			i--
		}
		switch {
		case math.IsNaN(s.Y[i]):
		case s.Style == view.Band:
			parts = append(parts,
				fmt.Sprintf("%s %s to %s", s.Name, view.ShortNumber(s.Y[i]), view.ShortNumber(s.Upper[i])))
		default:
			parts = append(parts, s.Name+" "+view.ShortNumber(s.Y[i]))
		}
	}
	return parts
}

// Describe gives the length of a line on p, or the mean and SD of each picture
// like p within the ellipse that a region's corners span.
func Describe(p view.Panel, all []view.Panel, m figure.Mark) string {
	if m.Kind != figure.Region {
		return fmt.Sprintf("Length %s %s", view.Digits(math.Hypot(m.To.X-m.From.X, m.To.Y-m.From.Y), 3),
			p.Picture.LengthUnit)
	}
	var parts []string
	pixels := 0
	for _, other := range alike(p, all) {
		if values := within(other.Picture, m); len(values) > 1 {
			mean, sd := stat.MeanStdDev(values, nil)
			parts = append(parts, fmt.Sprintf("%s %s ± %s", other.Title, view.ShortNumber(mean), view.Digits(sd, 3)))
			pixels = len(values)
		}
	}
	return fmt.Sprintf("The region's mean ± SD, over %s pixels (%s): %s.", view.ShortNumber(float64(pixels)),
		p.Picture.Unit, strings.Join(parts, "; "))
}

func within(p *view.Picture, m figure.Mark) (values []float64) {
	across := figure.Range{Lo: m.From.X, Hi: m.To.X}
	down := figure.Range{Lo: m.From.Y, Hi: m.To.Y}
	for y := range p.Image.Height {
		v := 2*down.Share(p.Y.Origin+float64(y)*p.Y.Spacing) - 1
		if !(v*v <= 1) {
			continue
		}
		for x, value := range p.Image.Row(y) {
			if u := 2*across.Share(p.X.Origin+float64(x)*p.X.Spacing) - 1; u*u+v*v <= 1 && !math.IsNaN(float64(value)) {
				values = append(values, float64(value))
			}
		}
	}
	return values
}

// Around returns the mean of a few pixels about a point.
func Around(p *view.Picture, at figure.Point) float64 {
	reach := max(2.5, float64(p.Image.Width)/80) * math.Abs(p.X.Spacing)
	return stat.Mean(within(p, figure.Mark{
		From: figure.Point{X: at.X - reach, Y: at.Y - reach}, To: figure.Point{X: at.X + reach, Y: at.Y + reach},
	}), nil)
}

// Density returns a layout's sheet of x and density, or nil.
func Density(l view.Layout) []view.Column {
	for _, sheet := range l.Sheets {
		if sheet.File == "density.csv" && len(sheet.Columns) > 1 &&
			len(sheet.Columns[0].Values) == len(sheet.Columns[1].Values) {
			return sheet.Columns
		}
	}
	return nil
}

// Above says what share of a density lies above a threshold.
func Above(sheet []view.Column, threshold float64) string {
	x, density := sheet[0].Values, sheet[1].Values
	var above, all float64
	for i := 1; i < len(x); i++ {
		mass := (density[i-1] + density[i]) / 2 * (x[i] - x[i-1])
		above, all = above+mass*min(1, max(0, (x[i]-threshold)/(x[i]-x[i-1]))), all+mass
	}
	share := "About " + view.Digits(100*above/all, 2)
	switch {
	case above < 0.005*all: // so far out, the tail is the prior's
		share = "Under 0.5"
	case above > 0.995*all:
		share = "Over 99.5"
	}
	return fmt.Sprintf("%s%% of the true values are above %s.", share, view.Digits(threshold, 8))
}

// ProfileID names the panel that Profile returns.
const ProfileID = "profile"

// Profile charts each picture like p along a line, a sample to a pixel.
func Profile(p view.Panel, all []view.Panel, m figure.Mark) view.Panel {
	dx, dy := m.To.X-m.From.X, m.To.Y-m.From.Y
	n := 2 + int(min(1e4, math.Hypot(dx/p.Picture.X.Spacing, dy/p.Picture.Y.Spacing)))
	chart := &view.Chart{XLabel: "Distance along the line", YLabel: p.Picture.Unit}
	if unit := p.Picture.LengthUnit; unit != "" {
		chart.XLabel += " (" + unit + ")"
	}
	for rank, other := range alike(p, all) {
		s := view.Series{Name: other.Title, Style: view.Line, Rank: rank}
		if other.ID == "truth" {
			s.Style = view.Truth
		}
		for i := range n {
			share := float64(i) / float64(n-1)
			s.X = append(s.X, share*math.Hypot(dx, dy))
			s.Y = append(s.Y, valueAt(other.Picture, figure.Point{X: m.From.X + share*dx, Y: m.From.Y + share*dy}))
		}
		chart.Series = append(chart.Series, s)
	}
	return view.Panel{ID: ProfileID, Title: "Line profile", Chart: chart}
}
