package figure

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"fredholm/internal/base/number"
	"fredholm/internal/base/table"
	"fredholm/internal/view"
)

// onAxes returns a chart's series with logarithms taken where an axis is
// logarithmic, so that zeros become gaps and not panics.
func onAxes(ch *view.Chart) []view.Series {
	logs := func(values view.Numbers, take bool) view.Numbers {
		if !take {
			return values
		}
		out := make(view.Numbers, len(values))
		for i, v := range values {
			out[i] = math.Log10(v)
		}
		return out
	}
	all := make([]view.Series, len(ch.Series))
	for i, s := range ch.Series {
		s.X = logs(s.X, ch.LogX)
		s.Y = logs(s.Y, ch.LogY)
		s.Upper = logs(s.Upper, ch.LogY)
		all[i] = s
	}
	return all
}

func (r *Range) include(v float64) {
	if number.Finite(v) {
		r.Lo, r.Hi = min(r.Lo, v), max(r.Hi, v)
	}
}

// chartBox fits the height to what lies within the x range in view.
func (s *surface) chartBox(panel view.Panel, all []view.Series) Box {
	none := Range{math.Inf(1), math.Inf(-1)}
	x, main, rest := none, none, none
	marked := false
	for _, series := range all {
		marked = marked || series.Style == view.Marked || series.Style == view.Dots
		for _, v := range series.X {
			x.include(v)
		}
	}
	for _, other := range s.view.Stack {
		if other.Chart != nil && other.ID != panel.ID && SpaceOf(other) == SpaceOf(panel) {
			for _, series := range onAxes(other.Chart) {
				for _, v := range series.X {
					x.include(v)
				}
			}
		}
	}
	x = x.widened()
	if marked && panel.Chart.Space == "" {
		x = x.Scaled(1.08, x.At(0.5))
	}
	if zoomed, ok := s.view.Boxes[SpaceOf(panel)]; ok {
		x = zoomed.X
	} else if y := panel.Chart.YRange; y != nil {
		return Box{x, Range{y[0], y[1]}.widened()}
	}
	shadedFrom, shadedTo := math.Inf(1), math.Inf(-1)
	for _, series := range all {
		if series.Style == view.Shade && series.Rank == 0 && series.X[0] > x.At(0.5) {
			shadedFrom = min(shadedFrom, series.X[0])
		} else if series.Style == view.Shade && series.Rank == 0 && series.X[1] < x.At(0.5) {
			shadedTo = max(shadedTo, series.X[1])
		}
	}
	for _, series := range all {
		for i, v := range series.Y {
			if series.X[i] < x.Lo || series.X[i] > x.Hi {
				continue
			}
			y := &main
			shaded := series.X[i] >= shadedFrom || series.X[i] <= shadedTo
			if series.Rank > 0 && panel.Chart.Space != "" && series.Style != view.Dots ||
				series.Style == view.Band && shaded {
				y = &rest
			}
			y.include(v)
			if series.Style == view.Band {
				y.include(series.Upper[i])
			}
		}
	}
	// A wild rival, or the band where the data say nothing, must not flatten the answer.
	y := main
	y.include(min(rest.Hi, main.At(1.4)))
	y.include(max(rest.Lo, main.At(-0.2)))
	if !panel.Chart.LogY && y.Lo > 0 && y.Lo < y.Hi/2 {
		y.Lo = 0
	}
	y = y.widened()
	if pad := 0.05 * y.Span(); y.Lo == 0 {
		y.Hi += pad
	} else {
		y = Range{y.Lo - pad, y.Hi + pad}
	}
	return Box{x, y}
}

func (s *surface) chart(c draw.Canvas, panel view.Panel) Frame {
	ch, all := panel.Chart, onAxes(panel.Chart)
	box := s.chartBox(panel, all)
	place := slices.IndexFunc(s.view.Stack, func(p view.Panel) bool { return p.ID == panel.ID })
	shared := place >= 0 && place+1 < len(s.view.Stack) && SpaceOf(s.view.Stack[place+1]) == SpaceOf(panel)
	c = s.legend(c, all)
	label := ch.XLabel
	first := table.DateOf(int(box.X.Lo)).Year()
	last := table.DateOf(int(box.X.Hi)).Year()
	switch {
	case shared || label == "":
		label = ""
	case ch.Calendar && first == last:
		label = fmt.Sprintf("%s (%d)", label, first)
	case ch.Calendar:
		label = fmt.Sprintf("%s (%d–%d)", label, first, last)
	}
	var yTicks plot.ConstantTicks
	axes := s.plot(label, ch.YLabel)
	if shared {
		axes.X.Tick.Label.Font.Size = s.size / 10
	}
	inside := s.axes(c, axes, place >= 0, box, func(b Box, size vg.Point) (x, y plot.ConstantTicks) {
		if place >= 0 {
			size.X = c.Size().X - 8*s.size
		}
		nx, ny := s.tickRoom(size)
		x, yTicks = numberTicks(b.X, nx), numberTicks(b.Y, ny)
		if ch.Calendar {
			x = calendarTicks(b.X, nx*0.85)
		} else if ch.LogX {
			x = logTicks(b.X, nx)
		}
		if ch.LogY {
			yTicks = logTicks(b.Y, ny)
		}
		for i := 0; shared && i < len(x); i++ {
			x[i].Label = " "
		}
		return x, yTicks
	})
	for _, t := range yTicks {
		if y := inside.Y(box.Y.Share(t.Value)); y > inside.Min.Y+1 {
			inside.StrokeLine2(draw.LineStyle{Color: s.faint, Width: s.size * 0.06}, inside.Min.X+s.size*0.04, y,
				inside.Max.X, y)
		}
	}
	// Areas go under dots, dots under lines, and the study's own line goes on top.
	for _, series := range all {
		s.area(inside, box, series)
	}
	for _, dots := range []bool{true, false} {
		for _, series := range slices.Backward(all) {
			if (series.Style == view.Dots) == dots {
				s.line(inside, box, series)
			}
		}
	}
	f := s.frame(inside, box)
	f.Shown, f.Whole = box, (&surface{}).chartBox(panel, all)
	return f
}

// legend draws the key in rows above the chart, where it hides no data, and
// returns the room left.
func (s *surface) legend(c draw.Canvas, all []view.Series) draw.Canvas {
	named := slices.DeleteFunc(slices.Clone(all), func(series view.Series) bool { return series.Name == "" })
	if len(named) < 2 {
		return c
	}
	style, key, row := s.text(0.95), 2.2*s.size, 1.35*s.size
	left := c.Min.X + min(3.5*s.size, c.Size().X/20)
	at := vg.Point{X: left, Y: c.Max.Y - row}
	for _, series := range named {
		name := fitted(style, oneLine(series.Name), c.Max.X-left-key-s.size)
		width := key + s.size*0.4 + style.Width(name)
		if at.X+width > c.Max.X && at.X > left {
			at = vg.Point{X: left, Y: at.Y - row}
		}
		swatch := c
		swatch.Rectangle = vg.Rectangle{
			Min: at.Add(vg.Point{Y: s.size * 0.2}), Max: at.Add(vg.Point{X: key, Y: s.size * 0.95}),
		}
		if fill := s.fillOf(series); fill != nil {
			fillRectangle(swatch, swatch.Rectangle, fill)
		} else {
			series.X = view.Numbers{0, 1}
			series.Y = view.Numbers{0.5, 0.5}
			if series.Style == view.Dots || series.Style == view.Marked {
				series.X = view.Numbers{-0.1, 0.5, 1.1}
				series.Y = view.Numbers{0.5, 0.5, 0.5}
			}
			s.line(swatch, Box{Range{0, 1}, Range{0, 1}}, series)
		}
		c.FillText(style, at.Add(vg.Point{X: key + s.size*0.4}), name)
		at.X += width + 1.1*s.size
	}
	c.Max.Y = max(at.Y-s.size*0.4, c.Y(0.5))
	return c
}
