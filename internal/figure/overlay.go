package figure

import (
	"image/color"
	"math"

	"fredholm/internal/view"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/plotter"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
)

func (s *surface) mark(c draw.Canvas, b Box, m Mark) {
	var line []vg.Point
	switch m.Kind {
	case NoMark:
		return
	case Region:
		for k := range 65 {
			sin, cos := math.Sincos(2 * math.Pi * float64(k) / 64)
			line = append(line, place(c, b, Point{
				Range{m.From.X, m.To.X}.At(0.5 + cos/2), Range{m.From.Y, m.To.Y}.At(0.5 + sin/2),
			}))
		}
	case Profile, Distance:
		line = []vg.Point{place(c, b, m.From), place(c, b, m.To)}
		for _, end := range line {
			c.DrawGlyph(draw.GlyphStyle{Color: markColour, Radius: s.size / 4, Shape: draw.CircleGlyph{}}, end)
		}
	}
	c.StrokeLines(draw.LineStyle{Color: markColour, Width: s.size * 0.13}, c.ClipLinesXY(line)...)
}

func (s *surface) dots(c draw.Canvas, b Box, p *view.Picture) {
	if len(p.Dots.Coords) < 2 {
		return
	}
	var dots []vg.Rectangle
	half := vg.Point{X: s.size / 12, Y: s.size / 12}
	for i, x := range p.Dots.Coords[0] {
		if at := place(c, b, Point{x, p.Dots.Coords[1][i]}); c.Contains(at) {
			dots = append(dots, vg.Rectangle{Min: at.Sub(half), Max: at.Add(half)})
		}
	}
	s.fillAll(c, dots, markColour)
}

// pictureGrid lets gonum's contour plotter read a picture, from the bottom up.
type pictureGrid struct{ *view.Picture }

func (g pictureGrid) Dims() (c, r int)   { return g.Image.Width, g.Image.Height }
func (g pictureGrid) Z(c, r int) float64 { return float64(g.Image.At(c, g.Image.Height-1-r)) }
func (g pictureGrid) X(c int) float64    { return g.Picture.X.Origin + float64(c)*g.Picture.X.Spacing }
func (g pictureGrid) Y(r int) float64 {
	return g.Picture.Y.Origin + float64(g.Image.Height-1-r)*g.Picture.Y.Spacing
}

// clipped keeps a plotter's lines inside the axes, which gonum's does not do.
type clipped struct {
	vg.Canvas
	within draw.Canvas
	style  draw.LineStyle
}

func (c clipped) Stroke(path vg.Path) {
	var line []vg.Point
	for _, step := range path {
		if step.Type == vg.CloseComp {
			step.Pos = path[0].Pos
		}
		line = append(line, step.Pos)
	}
	c.within.StrokeLines(c.style, c.within.ClipLinesXY(line)...)
}

func (s *surface) contours(c draw.Canvas, b Box, p *view.Picture, window Range) {
	var levels []float64
	for _, share := range []float64{0.05, 0.15, 0.3, 0.5, 0.7, 0.9} {
		levels = append(levels, window.At(share))
	}
	axes := plot.New()
	setRange(&axes.X, b.X)
	setRange(&axes.Y, b.Y)
	style := draw.LineStyle{Color: translucent(color.White, 0.75), Width: s.size * 0.07}
	plotter.NewContour(pictureGrid{p}, levels, nil).Plot(draw.Canvas{
		Canvas: clipped{c.Canvas, c, style}, Rectangle: c.Rectangle,
	}, axes)
}
