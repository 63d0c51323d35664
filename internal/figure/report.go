package figure

import (
	"io"
	"strings"

	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
	"gonum.org/v1/plot/vg/draw"

	"fredholm/internal/base/fault"
)

// Report is one page of A4: a title, a figure, and text.
type Report struct {
	Title    string
	Figure   Page
	Sections []Section
	Footer   string
}

// Section is paragraphs under a heading.
type Section struct {
	Heading    string
	Paragraphs []string
}

type textLine struct {
	text   string
	style  text.Style
	height vg.Length
}

// wrap breaks a paragraph at spaces, and within a word that is too long, as in scripts with none.
func wrap(style text.Style, paragraph string, width vg.Length) (lines []textLine) {
	line := ""
	emit := func(text string) { lines = append(lines, textLine{text, style, 1.3 * style.Font.Size}) }
	for word := range strings.FieldsSeq(paragraph) {
		if longer := strings.TrimSpace(line + " " + word); line == "" || style.Width(longer) <= width {
			line = longer
		} else {
			emit(line)
			line = word
		}
		for style.Width(line) > width {
			head := strings.TrimSuffix(fitted(style, line, width), "…")
			emit(head)
			line = line[len(head):]
		}
	}
	emit(line)
	return lines
}

func (r Report) lines(p pen, width vg.Length) (lines []textLine, height vg.Length) {
	for _, section := range r.Sections {
		heading := p.text(1.25)
		heading.Color = p.curves[0]
		lines = append(lines, textLine{section.Heading, heading, 2.5 * p.size})
		for _, paragraph := range section.Paragraphs {
			wrapped := wrap(p.text(1), oneLine(paragraph), width)
			wrapped[0].height += p.size / 4
			lines = append(lines, wrapped...)
		}
	}
	footer := wrap(p.text(0.8), oneLine(r.Footer), width)
	footer[0].height += p.size
	lines = append(lines, footer...)
	for _, line := range lines {
		height += line.height
	}
	return lines, height
}

// Write stores the report as PDF. Long text makes the figure smaller, and then itself.
func (r Report) Write(w io.Writer) (err error) {
	const width, height, margin, titleRoom, leastFigure = 595, 842, 42, 30, 250 // in points
	defer fault.Recover(&err)
	drawing.Lock()
	defer drawing.Unlock()
	pdf := newPDF(width, height)
	c, p := draw.Crop(draw.New(pdf), margin, -margin, margin, -margin), newPen(false, 9.5)
	p.letters.pdf = true
	lines, tall := r.lines(p, c.Size().X)
	for tall > c.Size().Y-titleRoom-leastFigure {
		p.size *= 0.95
		lines, tall = r.lines(p, c.Size().X)
	}
	title := p.text(15 / p.size)
	c.FillText(title, vg.Point{X: c.Min.X, Y: c.Max.Y - title.Font.Size}, fitted(title, oneLine(r.Title), c.Size().X))
	c.Max.Y -= titleRoom
	columns, aspect := r.Figure.layout()
	box := c
	box.Min.Y = c.Max.Y - min(c.Size().X*vg.Length(aspect), c.Size().Y-tall)
	p.size = min(
		8.5,
		c.Size().X/vg.Length(18+20*columns),
		box.Size().Y/vg.Length(12*((len(r.Figure.Panels)+columns-1)/columns)),
	)
	r.Figure.draw(&surface{pen: p, view: r.Figure.View, dpi: DefaultDPI}, box, columns)
	y := box.Min.Y
	for _, line := range lines {
		y -= line.height
		c.FillText(line.style, vg.Point{X: c.Min.X, Y: y}, line.text)
	}
	_, err = pdf.WriteTo(w)
	return err
}
