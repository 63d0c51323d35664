package figure

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"fredholm/internal/view"
)

// tag writes white on a dark patch, which reads over any picture.
func (s *surface) tag(c draw.Canvas, at vg.Point, label string, align text.XAlignment) {
	style := s.text(0.95)
	style.Color = color.White
	style.XAlign = align
	label = oneLine(label)
	left, pad := at.X+vg.Length(align)*style.Width(label), s.size/5
	fillRectangle(c, vg.Rectangle{
		Min: vg.Point{X: left - pad, Y: at.Y - pad/2},
		Max: vg.Point{X: left + style.Width(label) + pad, Y: at.Y + s.size + pad},
	},
		translucent(color.Black, 0.6))
	c.FillText(style, at, label)
}

// sides writes the letters for the left, right, top and bottom.
func (s *surface) sides(c draw.Canvas, letters string) {
	if len(letters) != 4 {
		return
	}
	middle := c.Center().Sub(vg.Point{Y: s.size / 2})
	s.tag(c, vg.Point{X: c.Min.X + s.size/2, Y: middle.Y}, letters[:1], text.XLeft)
	s.tag(c, vg.Point{X: c.Max.X - s.size/2, Y: middle.Y}, letters[1:2], text.XRight)
	s.tag(c, vg.Point{X: middle.X, Y: c.Max.Y - 1.5*s.size}, letters[2:3], text.XCenter)
	s.tag(c, vg.Point{X: middle.X, Y: c.Min.Y + 0.4*s.size}, letters[3:], text.XCenter)
}

func (s *surface) scaleBar(c draw.Canvas, b Box, unit string) {
	if c.Size().X < 12*s.size {
		return
	}
	length := niceStep(math.Abs(b.X.Span()) / 10)
	from := c.Min.Add(vg.Point{X: s.size * 0.7, Y: s.size * 0.6})
	to := from.X + c.Size().X*vg.Length(length/math.Abs(b.X.Span()))
	c.StrokeLine2(draw.LineStyle{
		Color: translucent(color.Black, 0.6), Width: s.size * 0.45,
	}, from.X-s.size/10, from.Y, to+s.size/10, from.Y)
	c.StrokeLine2(draw.LineStyle{Color: color.White, Width: s.size * 0.22}, from.X, from.Y, to, from.Y)
	s.tag(c, from.Add(vg.Point{Y: s.size * 0.4}), tickLabel(length, length)+" "+unit, text.XLeft)
}

func (s *surface) colourBarWidth(ticks plot.ConstantTicks) (width vg.Length) {
	for _, t := range ticks {
		width = max(width, s.text(0.92).Width(t.Label))
	}
	return width + 3.4*s.size
}

func (s *surface) colourBar(
	beside draw.Canvas, width vg.Length, p *view.Picture, window Range, ticks plot.ConstantTicks,
) {
	bar, colours := beside, s.view.colours(p)
	bar.Min.X = beside.Max.X + 0.6*s.size
	bar.Max.X = beside.Max.X + 1.4*s.size
	s.paint(bar, func(dst *image.RGBA) {
		for y := range dst.Rect.Dy() {
			for x := range dst.Rect.Dx() {
				dst.SetRGBA(x, y, colours[255-y*256/dst.Rect.Dy()])
			}
		}
	})
	bar.SetLineStyle(s.thin())
	bar.Stroke(bar.Path())
	style := s.text(0.92)
	style.YAlign = text.YCenter
	for _, t := range ticks {
		y := bar.Y(window.Share(t.Value))
		bar.StrokeLine2(s.thin(), bar.Max.X, y, bar.Max.X+0.3*s.size, y)
		bar.FillText(style, vg.Point{X: bar.Max.X + 0.5*s.size, Y: y}, t.Label)
	}
	style = s.text(1)
	style.Rotation, style.XAlign = math.Pi/2, text.XCenter
	bar.FillText(style, vg.Point{X: beside.Max.X + width - 0.1*s.size, Y: bar.Y(0.5)},
		fitted(style, oneLine(p.Unit), bar.Size().Y+2*s.size))
}

// colourKey stands in the lower right corner: the colours from one end of the window to the other, and the unit.
func (s *surface) colourKey(c draw.Canvas, p *view.Picture, window Range) {
	if p.Unit == "" || c.Size().X < 22*s.size {
		return
	}
	step, colours := niceStep(math.Abs(window.Span())/100), s.view.colours(p)
	right, low := c.Max.X-0.7*s.size, c.Min.Y+0.5*s.size
	high := tickLabel(window.Hi, step)
	s.tag(c, vg.Point{X: right, Y: low}, high, text.XRight)
	ramp := c
	ramp.Max = vg.Point{X: right - s.text(0.95).Width(high) - 0.4*s.size, Y: low + 0.85*s.size}
	ramp.Min = vg.Point{X: ramp.Max.X - min(6*s.size, c.Size().X/8), Y: low + 0.15*s.size}
	s.paint(ramp, func(dst *image.RGBA) {
		for y := range dst.Rect.Dy() {
			for x := range dst.Rect.Dx() {
				dst.SetRGBA(x, y, colours[x*256/dst.Rect.Dx()])
			}
		}
	})
	ramp.SetLineStyle(draw.LineStyle{Color: color.Gray{150}, Width: s.size * 0.06})
	ramp.Stroke(ramp.Path())
	s.tag(c, vg.Point{X: ramp.Min.X - 0.4*s.size, Y: low}, tickLabel(window.Lo, step), text.XRight)
	s.tag(c, vg.Point{X: right, Y: low + 1.35*s.size}, fitted(s.text(0.95), oneLine(p.Unit), c.Size().X/2), text.XRight)
}

// cross leaves a gap about its centre, so that what it points to stays in view. at may be nil.
func (s *surface) cross(c draw.Canvas, b Box, at *[2]float64) {
	if at == nil {
		return
	}
	centre, gap := place(c, b, Point{at[0], at[1]}), 1.2*s.size
	style := draw.LineStyle{Color: translucent(darkCurves[0], 0.8), Width: s.size * 0.09}
	for _, way := range []vg.Point{{X: 1}, {X: -1}, {Y: 1}, {Y: -1}} {
		arm := []vg.Point{centre.Add(way.Scale(gap)), centre.Add(way.Scale(c.Size().X + c.Size().Y))}
		c.StrokeLines(style, c.ClipLinesXY(arm)...)
	}
}
