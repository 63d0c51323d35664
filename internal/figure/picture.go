package figure

import (
	"image"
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
		window = BroadWindow(p)
	}
	window = window.widened()
	wanted, zoomed := s.view.Boxes[SpaceOf(panel)]
	if !zoomed {
		wanted = extent(p)
	}
	var inside draw.Canvas
	box := wanted
	if Bare(panel) {
		var size vg.Point
		box, size = s.squared(wanted, c.Size())
		spare := c.Size().Sub(size)
		inside = draw.Crop(c, spare.X/2, -spare.X/2, spare.Y, 0)
	} else {
		inside = s.pictureAxes(c, p, wanted, window)
	}
	s.paint(inside, func(dst *image.RGBA) { s.view.rasterise(dst, p, box, window, 0) })
	if w := s.view.Wipe; w != nil && w.Picture != nil && s.view.WipeOn == panel.ID {
		s.wipe(inside, box, panel, window)
	}
	if p.Contours {
		s.contours(inside, box, p, window)
	}
	s.dots(inside, box, p)
	s.sides(inside, p.Sides)
	if Bare(panel) {
		s.cross(inside, box, p.Cross)
		s.scaleBar(inside, box, p.LengthUnit)
		s.colourKey(inside, p, window)
	}
	if s.view.Mark.Space == SpaceOf(panel) {
		s.mark(inside, box, s.view.Mark)
	}
	f := s.frame(inside, box)
	f.Shown, f.Whole = wanted, extent(p)
	return f
}

// Bare reports whether a panel is a picture of a place, which has a scale bar and labels in its corners
// where others have axes.
func Bare(p view.Panel) bool { return p.Picture != nil && p.Picture.LengthUnit != "" }

func (s *surface) pictureAxes(c draw.Canvas, p *view.Picture, wanted Box, window Range) draw.Canvas {
	barTicks := numberTicks(window, float64(c.Size().Y/(3.6*s.size)))
	barWidth := s.colourBarWidth(barTicks)
	if p.Unit == "" {
		barWidth = 0
	}
	inside := s.axes(draw.Crop(c, 0, -barWidth, 0, 0), s.plot(p.X.Label, p.Y.Label), false, wanted,
		func(b Box, size vg.Point) (x, y plot.ConstantTicks) {
			nx, ny := s.tickRoom(size)
			return numberTicks(b.X, nx), numberTicks(b.Y, ny)
		})
	if barWidth > 0 {
		s.colourBar(inside, barWidth, p, window, barTicks)
	}
	return inside
}

// squared keeps pixels square: by showing more of the plane, or by using less room.
func (s *surface) squared(b Box, room vg.Point) (Box, vg.Point) {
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
	s.tag(c, vg.Point{X: c.Max.X - s.size/2, Y: c.Max.Y - 1.6*s.size}, over.Title, text.XRight)
}
