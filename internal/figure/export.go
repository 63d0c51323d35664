package figure

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"
	"gonum.org/v1/plot/vg/vgsvg"

	"fredholm/internal/base/fault"
	"fredholm/internal/view"
)

// Defaults and limits of an exported figure.
const (
	DefaultWidth = 2400
	DefaultDPI   = 300
	MinWidth     = 400
	MaxWidth     = 10000
	MinDPI       = 50
	MaxDPI       = 2400
)

// Page is a figure to export. Its height follows from its panels.
type Page struct {
	Panels []view.Panel
	View   View
	// Captions go under the titles of the panels with these IDs.
	Captions   map[string]string
	Width, DPI int // in pixels and per inch; 0 for the defaults
	// Columns is how many panels stand side by side; 0 to choose.
	Columns int
}

// Comparison returns a result's standard figure, which has its main panels.
func Comparison(r view.Layout, captions map[string]string) Page {
	page := Page{View: View{}.Fitted(r.Panels), Captions: captions}
	main, _ := r.Arranged()
	for _, id := range main {
		page.Panels = append(page.Panels, *r.Panel(id))
	}
	return page
}

// layout returns the panels across, and the page's height over its width.
func (p Page) layout() (columns int, aspect float64) {
	n := len(p.Panels)
	if first := p.Panels[0]; n == 1 && len(first.Parts) > first.Columns*first.Columns {
		return 1, 0.06 + 0.7*math.Ceil(float64(len(first.Parts))/float64(first.Columns))/float64(first.Columns)
	}
	if p.stacked() {
		return 1, 0.27 + 0.25*float64(n)
	}
	cell, charts := 0.0, 0
	for _, panel := range p.Panels {
		switch {
		case panel.Chart != nil:
			charts++
		case Bare(panel):
			cell = max(cell, 0.15+0.95*min(1.6, 1/p.View.Aspect(panel)))
		default:
			cell = max(cell, 0.86)
		}
	}
	columns = cmp.Or(p.Columns, min(n, 2))
	if p.Columns == 0 && charts < n && (n == 3 || n > 4) {
		columns = 3
	}
	if charts > 0 {
		cell = max(cell, 0.72)
	}
	return columns, cell * float64((n+columns-1)/columns) / float64(columns)
}

func (p Page) stacked() bool { return p.Columns == 0 && view.Stacked(p.Panels) }

// Write draws the page as "png", "svg" or "pdf".
func (p Page) Write(w io.Writer, format string) (err error) {
	defer fault.Recover(&err)
	width := cmp.Or(p.Width, DefaultWidth)
	dpi := float64(cmp.Or(p.DPI, DefaultDPI))
	if len(p.Panels) == 0 || width < MinWidth || width > MaxWidth || dpi < MinDPI || dpi > MaxDPI {
		return fmt.Errorf("a figure needs a panel, a width of %d to %d pixels, and %d to %d dots per inch",
			MinWidth, MaxWidth, MinDPI, MaxDPI)
	}
	drawing.Lock()
	defer drawing.Unlock()
	columns, aspect := p.layout()
	across := vg.Length(float64(width)/dpi) * vg.Inch
	pen := newPen(false, across/vg.Length(18+20*columns+8*max(0, columns-2)))
	if columns == 1 {
		pen.size = across / vg.Length(36+12*min(2, len(p.Panels))+6*min(3, len(p.Panels)-1))
	}
	var vector vg.CanvasWriterTo
	switch format {
	case "png":
		s, c := bitmap(width, int(float64(width)*aspect), dpi, pen, p.View)
		p.draw(s, c, columns)
		return writePNG(w, s.pixels, dpi)
	case "svg":
		vector = vgsvg.New(across, across*vg.Length(aspect))
		pen.letters.svg = true
	case "pdf":
		vector = newPDF(across, across*vg.Length(aspect))
		pen.letters.pdf = true
	default:
		return errors.New("figures are saved as .png, .svg or .pdf; end the name with one of those")
	}
	c := draw.New(vector)
	fillRectangle(c, c.Rectangle, pen.paper)
	p.draw(&surface{pen: pen, view: p.View, dpi: dpi}, c, columns)
	_, err = vector.WriteTo(w)
	return err
}

func (p Page) draw(s *surface, c draw.Canvas, columns int) {
	pad := s.size * 0.8
	tiles := draw.Tiles{Cols: columns, Rows: (len(p.Panels) + columns - 1) / columns,
		PadX: pad, PadY: pad, PadLeft: pad, PadRight: pad, PadTop: pad, PadBottom: pad}
	if s.view.Stack = nil; p.stacked() {
		s.view.Stack = p.Panels
		tiles.PadY = pad / 2
	}
	heading := 1.7 * s.size
	for _, panel := range p.Panels {
		if p.Captions[panel.ID] != "" {
			heading = 2.9 * s.size
		}
	}
	title, caption := s.text(1.2), s.text(0.95)
	title.XAlign = text.XCenter
	title.YAlign = text.YTop
	caption.XAlign = text.XCenter
	caption.YAlign = text.YTop
	for i, panel := range p.Panels {
		cell := tiles.At(c, i%columns, i/columns)
		top := vg.Point{X: cell.X(0.5), Y: cell.Max.Y}
		cell.FillText(title, top, fitted(title, oneLine(panel.Title), cell.Size().X))
		cell.FillText(caption, top.Sub(vg.Point{Y: 1.4 * s.size}),
			fitted(caption, oneLine(p.Captions[panel.ID]), cell.Size().X))
		s.panel(draw.Crop(cell, 0, 0, 0, -heading), panel)
	}
}
