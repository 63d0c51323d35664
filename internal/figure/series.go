package figure

import (
	"image"
	"image/color"
	imagedraw "image/draw"
	"math"
	"slices"

	"fredholm/internal/base/number"
	"fredholm/internal/view"

	"gonum.org/v1/gonum/floats"

	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

// fillOf returns the colour of a series that is an area, or nil.
func (s *surface) fillOf(series view.Series) color.Color {
	switch series.Style {
	case view.Bars:
		return translucent(s.ink, 0.3)
	case view.Band:
		return translucent(s.curve(series.Rank).Color, 0.25)
	case view.Shade:
		return translucent(markColour, 0.18)
	default:
		return nil
	}
}

// runs returns the unbroken stretches of a curve that are in view, thinned to
// the lowest and highest point in each pixel's width.
func (s *surface) runs(c draw.Canvas, b Box, xs, ys []float64) (all [][]vg.Point) {
	var run []vg.Point
	column, inColumn := math.NaN(), 0
	for i, x := range xs {
		before, after := xs[max(i-1, 0)], xs[min(i+1, len(xs)-1)]
		if !number.Finite(x) || !number.Finite(ys[i]) || max(before, after) < b.X.Lo || min(before, after) > b.X.Hi {
			if run != nil {
				all, run = append(all, run), nil
			}
			continue
		}
		p := place(c, b, Point{min(max(x, b.X.At(-1e3)), b.X.At(1e3)), min(max(ys[i], b.Y.At(-1e3)), b.Y.At(1e3))})
		if at := math.Floor(s.toPixels(p.X)); at != column || run == nil {
			column, inColumn = at, 0
		}
		inColumn++
		if inColumn <= 2 {
			run = append(run, p)
			continue
		}
		low, high := &run[len(run)-2], &run[len(run)-1]
		if low.Y > high.Y {
			low, high = high, low
		}
		low.Y, high.Y = min(low.Y, p.Y), max(high.Y, p.Y)
	}
	if run != nil {
		all = append(all, run)
	}
	return all
}

func (s *surface) area(c draw.Canvas, b Box, series view.Series) {
	fill := s.fillOf(series)
	within := func(p Point) vg.Point {
		return place(c, b, Point{min(max(p.X, b.X.Lo), b.X.Hi), min(max(p.Y, b.Y.Lo), b.Y.Hi)})
	}
	switch series.Style {
	case view.Shade:
		if floats.HasNaN(series.X) {
			return
		}
		fillRectangle(c, vg.Rectangle{
			Min: within(Point{series.X[0], b.Y.Lo}), Max: within(Point{series.X[1], b.Y.Hi}),
		}, fill)
	case view.Band:
		lower := s.runs(c, b, series.X, series.Y)
		upper := s.runs(c, b, series.X, series.Upper)
		for i := range min(len(lower), len(upper)) {
			slices.Reverse(upper[i])
			if outline := c.ClipPolygonXY(append(lower[i], upper[i]...)); len(outline) > 2 {
				c.FillPolygon(fill, outline)
			}
		}
	case view.Bars:
		half := 0.5
		if len(series.X) > 1 && series.X[1] > series.X[0] {
			half = (series.X[1] - series.X[0]) / 2
		}
		if pixels := s.toPixels(c.Size().X) * 2 * half / b.X.Span(); pixels > 4 {
			half *= 0.86 // wide enough for gaps to show
		} else if pixels < 1.5 {
			half *= 1.5 / pixels // thinner bars would fade away
		}
		var bars []vg.Rectangle
		for i, x := range series.X {
			y := series.Y[i]
			if number.Finite(y) && number.Finite(half) && y != 0 && x+half > b.X.Lo && x-half < b.X.Hi {
				bars = append(bars, vg.Rectangle{
					Min: within(Point{x - half, min(0, y)}), Max: within(Point{x + half, max(0, y)}),
				})
			}
		}
		s.fillAll(c, bars, fill)
	default:
	}
}

var glyphs = []draw.GlyphDrawer{
	draw.CircleGlyph{}, draw.BoxGlyph{}, draw.PyramidGlyph{}, draw.RingGlyph{}, draw.CrossGlyph{},
	draw.TriangleGlyph{},
}

func (s *surface) line(c draw.Canvas, b Box, series view.Series) {
	if s.fillOf(series) != nil {
		return
	}
	style := s.curve(series.Rank)
	if series.Style == view.Truth {
		style = draw.LineStyle{Color: s.ink, Width: s.size * 0.13, Dashes: []vg.Length{s.size * 0.14, s.size * 0.22}}
	}
	if series.Style != view.Dots {
		c.StrokeLines(style, c.ClipLinesXY(s.runs(c, b, series.X, series.Y)...)...)
	}
	if series.Style != view.Dots && series.Style != view.Marked {
		return
	}
	glyph := draw.GlyphStyle{Color: style.Color, Radius: s.size * 0.28, Shape: glyphs[series.Rank%len(glyphs)]}
	var cloud []vg.Rectangle
	many := len(series.X) > 150
	if len(series.X) > 40 {
		glyph.Radius *= 0.7
	}
	half := vg.Point{X: s.size * 0.09, Y: s.size * 0.09}
	if len(series.X) < 400 {
		half = half.Scale(1.8)
	}
	for i, x := range series.X {
		switch at := place(c, b, Point{x, series.Y[i]}); {
		case !c.Contains(at):
		case many:
			cloud = append(cloud, vg.Rectangle{Min: at.Sub(half), Max: at.Add(half)})
		default:
			c.DrawGlyph(glyph, at)
		}
	}
	s.fillAll(c, cloud, translucent(style.Color, 0.7))
}

// fillAll fills the union of rectangles. On a bitmap they go through a mask, since the time to
// rasterise one path grows with the square of its edges.
func (s *surface) fillAll(c draw.Canvas, all []vg.Rectangle, colour color.Color) {
	if len(all) == 0 {
		return
	}
	if s.pixels == nil {
		var path vg.Path
		for _, r := range all {
			path = append(path, r.Path()...)
		}
		c.SetColor(colour)
		c.Fill(path)
		return
	}
	inPixels := func(r vg.Rectangle) image.Rectangle {
		round := func(l vg.Length) int { return int(math.Round(s.toPixels(l))) }
		left, bottom := round(r.Min.X), s.pixels.Rect.Dy()-round(r.Min.Y)
		return image.Rect(left, s.pixels.Rect.Dy()-round(r.Max.Y), max(left+1, round(r.Max.X)), bottom)
	}
	mask := image.NewAlpha(inPixels(c.Rectangle).Intersect(s.pixels.Rect))
	for _, r := range all {
		part := inPixels(r).Intersect(mask.Rect)
		for y := part.Min.Y; y < part.Max.Y; y++ {
			row := mask.Pix[mask.PixOffset(part.Min.X, y):][:part.Dx()]
			for x := range row {
				row[x] = 255
			}
		}
	}
	imagedraw.DrawMask(
		s.pixels,
		mask.Rect,
		image.NewUniform(colour),
		image.Point{},
		mask,
		mask.Rect.Min,
		imagedraw.Over,
	)
}
