package figure

import (
	"image"
	imagedraw "image/draw"
	"math"

	"fredholm/internal/view"

	"git.sr.ht/~sbinet/gg"
	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgimg"
)

// surface is a canvas, and the pixels behind it if it is a bitmap.
type surface struct {
	pen
	view   View
	pixels *image.RGBA
	dpi    float64
	// fill lets a picture's frame take all its room, as in a viewer, where a
	// printed figure fits the frame to the picture.
	fill bool
}

func (s *surface) toPixels(l vg.Length) float64 { return l.Dots(s.dpi) }

// bitmap makes a surface of the given size in pixels.
func bitmap(width, height int, dpi float64, p pen, v View) (*surface, draw.Canvas) {
	// Left to itself, vgimg would make the image and then copy it.
	pixels := image.NewRGBA(image.Rect(0, 0, width, height))
	context := gg.NewContextForRGBA(pixels)
	context.SetLineCapButt()
	context.InvertY()
	c := vgimg.NewWith(vgimg.UseImageWithContext(pixels, context), vgimg.UseDPI(int(dpi)))
	context.SetColor(p.paper)
	context.Clear()
	return &surface{pen: p, view: v, pixels: pixels, dpi: dpi}, draw.New(c)
}

// Render draws a panel, without its title, for a screen with the given number
// of pixels to a nominal one.
func Render(p view.Panel, v View, width, height int, scale float64) (*image.RGBA, Frame) {
	drawing.Lock()
	defer drawing.Unlock()
	size := vg.Length(9)
	if float64(min(width, height)) < 260*scale {
		size = 8
	}
	s, c := bitmap(max(width, 1), max(height, 1), math.Round(96*scale), newPen(v.Dark, size), v)
	if s.fill = true; Bare(p) {
		return s.pixels, s.panel(c, p)
	}
	return s.pixels, s.panel(draw.Crop(c, size/3, -size/2, size/4, -size/2), p)
}

func (s *surface) panel(c draw.Canvas, p view.Panel) Frame {
	switch size := c.Size(); {
	case size.X < 7*s.size || size.Y < 5*s.size:
	case p.Picture != nil:
		return s.picture(c, p)
	case p.Chart != nil:
		return s.chart(c, p)
	case len(p.Parts) > 0:
		small := *s
		small.size = max(s.size*0.72, min(s.size, size.Y/vg.Length(14*p.Columns)))
		small.size = min(small.size, size.X/vg.Length(17*p.Columns))
		tiles := draw.Tiles{
			Cols: p.Columns, Rows: (len(p.Parts) + p.Columns - 1) / p.Columns, PadX: s.size / 2,
			PadY: s.size / 2,
		}
		for i, part := range p.Parts {
			cell := tiles.At(c, i%p.Columns, i/p.Columns)
			if part.Title != "" {
				style := small.text(1.1)
				style.XAlign, style.YAlign = text.XCenter, text.YTop
				cell.FillText(
					style,
					vg.Point{X: cell.X(0.5), Y: cell.Max.Y},
					fitted(style, oneLine(part.Title), cell.Size().X),
				)
				cell.Max.Y -= 1.6 * small.size
			}
			small.panel(cell, part)
		}
	}
	return Frame{}
}

// axes draws labelled axes for box around the frame that fit returns, and
// returns the canvas inside them. gonum/plot sizes its margins from the ticks,
// and the ticks depend on the room left, so this goes round twice. Aligned
// frames keep the same margins whatever their labels.
func (s *surface) axes(
	c draw.Canvas, pl *plot.Plot, aligned bool, box Box, ticks func(b Box, size vg.Point) (x, y plot.ConstantTicks),
) draw.Canvas {
	setRange(&pl.X, box.X)
	setRange(&pl.Y, box.Y)
	size := c.Size().Sub(vg.Point{X: 4 * s.size, Y: 3 * s.size})
	for range 2 {
		pl.X.Tick.Marker, pl.Y.Tick.Marker = ticks(box, vg.Point{X: max(size.X, s.size), Y: max(size.Y, s.size)})
		size = pl.DataCanvas(c).Size()
	}
	pl.X.Label.Text = fitted(s.text(1), pl.X.Label.Text, (size.X+c.Size().X)/2)
	pl.Y.Label.Text = fitted(s.text(1), pl.Y.Label.Text, (size.Y+c.Size().Y)/2+s.size)
	left, right := c.Min.X+6*s.size, c.Max.X-2*s.size
	for range 2 {
		if inside := pl.DataCanvas(c); aligned {
			c.Min.X += max(0, left-inside.Min.X)
			c.Max.X -= max(0, inside.Max.X-right)
		}
	}
	pl.Draw(c)
	return pl.DataCanvas(c)
}

func setRange(a *plot.Axis, r Range) {
	a.Min, a.Max, a.Scale = r.Lo, r.Hi, (plot.LinearScale{})
	if r.Lo > r.Hi {
		a.Min = r.Hi
		a.Max = r.Lo
		a.Scale = plot.InvertedScale{Normalizer: plot.LinearScale{}}
	}
}

// tickRoom is how many number labels fit along each side.
func (s *surface) tickRoom(size vg.Point) (x, y float64) {
	return float64(size.X / (4.6 * s.size)), float64(size.Y / (2.8 * s.size))
}

func (s *surface) frame(c draw.Canvas, box Box) Frame {
	f := Frame{Left: s.toPixels(c.Min.X), Width: s.toPixels(c.Size().X), Height: s.toPixels(c.Size().Y), Box: box}
	if s.pixels != nil {
		f.Top = float64(s.pixels.Rect.Dy()) - s.toPixels(c.Max.Y)
	}
	return f
}

// paint fills a canvas with pixels. On a bitmap they go straight in: gonum's
// own image plotters are slow, and blur.
func (s *surface) paint(c draw.Canvas, fill func(dst *image.RGBA)) {
	f := s.frame(c, Box{})
	round := func(v float64) int { return int(math.Round(v)) }
	m := image.NewRGBA(
		image.Rect(0, 0, max(1, round(f.Left+f.Width)-round(f.Left)), max(1, round(f.Top+f.Height)-round(f.Top))),
	)
	fill(m)
	if s.pixels == nil {
		c.DrawImage(c.Rectangle, m)
		return
	}
	imagedraw.Draw(s.pixels, m.Rect.Add(image.Pt(round(f.Left), round(f.Top))), m, image.Point{}, imagedraw.Src)
}

func place(c draw.Canvas, b Box, p Point) vg.Point {
	return vg.Point{X: c.X(b.X.Share(p.X)), Y: c.Y(b.Y.Share(p.Y))}
}
