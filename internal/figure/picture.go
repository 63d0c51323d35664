package figure

import (
	"image"
	"image/color"
	"math"

	"gonum.org/v1/plot"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"fredholm/internal/base/par"
	"fredholm/internal/view"
)

func (s *surface) picture(c draw.Canvas, panel view.Panel) Frame {
	p := panel.Picture
	window, set := s.view.Windows[p.Scale]
	if !set {
		window = autoWindow(p)
	}
	window = window.widened()
	wanted, zoomed := s.view.Boxes[SpaceOf(panel)]
	if !zoomed {
		wanted = extent(p)
	}
	barTicks := numberTicks(window, float64(c.Size().Y/(3.6*s.size)))
	barWidth := s.colourBarWidth(barTicks)
	if p.Unit == "" {
		barWidth = 0
	}
	inside, box := s.axes(draw.Crop(c, 0, -barWidth, 0, 0), s.plot(p.X.Label, p.Y.Label),
		func(b Box, size vg.Point) (x, y plot.ConstantTicks) {
			nx, ny := s.tickRoom(size)
			return numberTicks(b.X, nx), numberTicks(b.Y, ny)
		},
		func(room vg.Point) (Box, vg.Point) { return s.squared(p, wanted, room) })
	s.paint(inside, func(dst *image.RGBA) { s.view.rasterise(dst, p, box, window, 0) })
	if w := s.view.Wipe; w != nil && w.Picture != nil && s.view.WipeOn == panel.ID {
		s.wipe(inside, box, panel, window)
	}
	if p.Contours {
		s.contours(inside, box, p, window)
	}
	s.dots(inside, box, p)
	s.sides(inside, p.Sides)
	if p.LengthUnit != "" {
		s.scaleBar(inside, box, p.LengthUnit)
	}
	if s.view.Mark.Space == SpaceOf(panel) {
		s.mark(inside, box, s.view.Mark)
	}
	if barWidth > 0 {
		s.colourBar(inside, barWidth, p, window, barTicks)
	}
	f := s.frame(inside, box)
	f.Shown, f.Whole = wanted, extent(p)
	return f
}

// squared keeps pixels square: by showing more of the plane, or by using less room.
func (s *surface) squared(p *view.Picture, b Box, room vg.Point) (Box, vg.Point) {
	if p.LengthUnit == "" {
		return b, room
	}
	excess := float64(room.X/room.Y) / math.Abs(b.X.Span()/b.Y.Span())
	switch {
	case s.fill && excess > 1:
		b.X = b.X.Scaled(excess, b.X.At(0.5))
	case s.fill:
		b.Y = b.Y.Scaled(1/excess, b.Y.At(0.5))
	case excess > 1:
		room.X /= vg.Length(excess)
	default:
		room.Y *= vg.Length(excess)
	}
	return b, room
}

// rasterise colours dst from column left on. Enlarged pixels stay square; when
// the picture is reduced, up to 3×3 samples are averaged.
func (v View) rasterise(dst *image.RGBA, p *view.Picture, b Box, window Range, left int) {
	if p.Stack == nil || p.Stack.Channels == 1 || v.ColourMap != "" && v.ColourMap != ColourMaps[0] {
		v.rasteriseGrey(dst, p, b, window, left)
		return
	}
	// A microscope's channels are commonly shown in these colours, in this order.
	tints := [][3]int{{0, 1, 0}, {1, 0, 1}, {0, 1, 1}, {1, 1, 0}}
	if p.Stack.Colour || p.Stack.Channels == 3 {
		tints = [][3]int{{1, 0, 0}, {0, 1, 0}, {0, 0, 1}}
	}
	one, layer := *p, image.NewRGBA(dst.Rect)
	for k, channel := range p.Stack.At(p.Stack.Page) {
		one.Image = channel
		v.rasteriseGrey(layer, &one, b, window, left)
		for i := 0; i < len(dst.Pix); i += 4 {
			for c := 0; c < 3 && i%dst.Stride >= 4*left; c++ {
				dst.Pix[i+c] = uint8(min(255, min(k, 1)*int(dst.Pix[i+c])+tints[k%len(tints)][c]*int(layer.Pix[i+1])))
			}
			dst.Pix[i+3] = 255
		}
	}
}

func (v View) rasteriseGrey(dst *image.RGBA, p *view.Picture, b Box, window Range, left int) {
	colours, m := v.colours(p), p.Image
	width, height := dst.Rect.Dx(), dst.Rect.Dy()
	columns, across := sampling(b.X, p.X, width, m.Width)
	rows, down := sampling(Range{b.Y.Hi, b.Y.Lo}, p.Y, height, m.Height)
	gain := float32(256 / window.Span() / float64(across*down))
	offset := float32(256 * window.Lo / window.Span())
	outside := colours[0]
	if p.Signed {
		outside = colours[128]
	}
	par.Chunks(height, 32, func(lo, hi int) {
		sums := make([]float32, width)
		for y := lo; y < hi; y++ {
			clear(sums)
			for _, row := range rows[y*down:][:down] {
				line := m.Row(max(row, 0))
				for x := left; x < width; x++ {
					for _, column := range columns[x*across:][:across] {
						sums[x] += line[max(column, 0)]
					}
				}
			}
			out := dst.Pix[y*dst.Stride:]
			for x := left; x < width; x++ {
				c := missingColour
				switch level := sums[x]*gain - offset; {
				case rows[y*down] < 0 || columns[x*across] < 0:
					c = outside
				case level >= 255:
					c = colours[255]
				case level > 0:
					c = colours[int(level)]
				case !math.IsNaN(float64(level)):
					c = colours[0]
				}
				out[4*x] = c.R
				out[4*x+1] = c.G
				out[4*x+2] = c.B
				out[4*x+3] = 255
			}
		}
	})
}

// sampling returns, for each of n screen pixels across r, the indices of each
// picture pixels to read, or −1 for a screen pixel off the picture.
func sampling(r Range, a view.Axis, n, size int) (indices []int, each int) {
	each = int(min(3, math.Ceil(math.Abs(r.Span()/a.Spacing)/float64(n)-0.05)))
	each = max(each, 1)
	index := func(share float64) float64 { return math.Floor((r.At(share)-a.Origin)/a.Spacing + 0.5) }
	for i := range n * each {
		if centre := index((float64(i/each) + 0.5) / float64(n)); !(centre >= 0 && centre < float64(size)) {
			indices = append(indices, -1)
			continue
		}
		indices = append(indices, int(min(max(index((float64(i)+0.5)/float64(n*each)), 0), float64(size-1))))
	}
	return indices, each
}

func (s *surface) wipe(c draw.Canvas, b Box, under view.Panel, window Range) {
	over, at := s.view.Wipe, min(max(s.view.WipeAt, 0), 1)
	s.paint(c, func(dst *image.RGBA) {
		s.view.rasterise(dst, under.Picture, b, window, 0)
		s.view.rasterise(dst, over.Picture, b, window, int(at*float64(dst.Rect.Dx())))
	})
	c.StrokeLine2(draw.LineStyle{Color: markColour, Width: s.size * 0.12}, c.X(at), c.Min.Y, c.X(at), c.Max.Y)
	s.tag(c, vg.Point{X: c.Min.X + s.size/2, Y: c.Max.Y - 1.6*s.size}, under.Title, text.XLeft)
	s.tag(c, vg.Point{X: c.Max.X - s.size/2, Y: c.Max.Y - 1.6*s.size}, over.Title, text.XRight)
}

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
	if c.Size().X < 16*s.size {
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
