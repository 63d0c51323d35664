// Package manual parses the pages that are built into the program, for the window to lay out.
package manual

import (
	"bytes"
	"fmt"
	"image"
	"image/png"
	"math"
	"strings"
	"unicode"

	"github.com/yuin/goldmark"
	"github.com/yuin/goldmark/ast"
	"github.com/yuin/goldmark/extension"
	tables "github.com/yuin/goldmark/extension/ast"
	"github.com/yuin/goldmark/text"
	"github.com/yuin/goldmark/util"

	"fredholm/docs"
)

// Pages are in the order of the contents.
var Pages = []string{
	"window.md", "ct.md", "volumes.md", "deblur.md", "pictures.md", "density.md", "incidence.md", "invert.md",
	"glossary.md", "formats.md", "command-line.md", "studies.md", "method.md", "paper.md", "benchmarks.md",
	"library.md", "architecture.md",
}

// Span is text in one style. Link, if not empty, is a page, perhaps with # and a heading's Anchor.
type Span struct {
	Text, Link         string
	Bold, Italic, Code bool
}

// Block is a heading, a paragraph, an item of a list, a table or a picture.
type Block struct {
	Spans []Span
	// Level and Anchor are a heading's, and Marker an item's.
	Level          int
	Anchor, Marker string
	// Rows are a table's cells, and Widths its columns' shares of the page.
	Rows   [][][]Span
	Widths []float32
	Image  image.Image
}

// Title returns a page's first heading.
func Title(page string) string {
	source, _ := docs.Manual.ReadFile(page) // a test finds each page
	first, _, _ := bytes.Cut(source, []byte("\n"))
	return strings.TrimPrefix(string(first), "# ")
}

type parser struct {
	page   string
	source []byte
}

// Blocks returns a page's blocks, or nil if there is no such page.
func Blocks(page string) (blocks []Block) {
	source, _ := docs.Manual.ReadFile(page) // a missing page has no blocks
	p := parser{page, source}
	root := goldmark.New(goldmark.WithExtensions(extension.Table)).Parser().Parse(text.NewReader(source))
	for n := root.FirstChild(); n != nil; n = n.NextSibling() {
		blocks = append(blocks, p.blocks(n)...)
	}
	return blocks
}

func (p parser) blocks(n ast.Node) (blocks []Block) {
	switch n := n.(type) {
	case *ast.Heading:
		spans := p.spans(n, Span{Bold: true})
		return []Block{{Spans: spans, Level: n.Level, Anchor: anchor(plain(spans))}}
	case *ast.FencedCodeBlock, *ast.CodeBlock:
		return []Block{{Spans: []Span{{Text: strings.TrimRight(string(n.Lines().Value(p.source)), "\n"), Code: true}}}}
	case *ast.List:
		for item := n.FirstChild(); item != nil; item = item.NextSibling() {
			b := Block{Spans: p.spans(item, Span{}), Marker: "•"}
			if n.IsOrdered() {
				b.Marker = fmt.Sprint(n.Start+len(blocks), ".")
			}
			blocks = append(blocks, b)
		}
		return blocks
	case *tables.Table:
		return []Block{p.table(n)}
	}
	if picture, ok := n.FirstChild().(*ast.Image); ok {
		raw, _ := docs.Manual.ReadFile(string(picture.Destination)) // as for a page
		if m, err := png.Decode(bytes.NewReader(raw)); err == nil {
			return []Block{{Image: m}}
		}
	}
	return []Block{{Spans: p.spans(n, Span{})}}
}

// table widens a column by a power of its longest cell, so that short ones are not squeezed.
func (p parser) table(n *tables.Table) (b Block) {
	const padding, power = 6, 0.6
	b.Widths = make([]float32, len(n.Alignments))
	for row := n.FirstChild(); row != nil; row = row.NextSibling() {
		var cells [][]Span
		for cell := row.FirstChild(); cell != nil && len(cells) < len(b.Widths); cell = cell.NextSibling() {
			spans := p.spans(cell, Span{Bold: b.Rows == nil})
			b.Widths[len(cells)] = max(
				b.Widths[len(cells)],
				float32(math.Pow(float64(len(plain(spans))+padding), power)),
			)
			cells = append(cells, spans)
		}
		b.Rows = append(b.Rows, cells)
	}
	return b
}

func (p parser) spans(parent ast.Node, style Span) (spans []Span) {
	for n := parent.FirstChild(); n != nil; n = n.NextSibling() {
		own := style
		switch n := n.(type) {
		case *ast.Text:
			if own.Text = string(n.Value(p.source)); !own.Code {
				own.Text = string(util.UnescapePunctuations([]byte(own.Text)))
			}
			if n.SoftLineBreak() {
				own.Text += " "
			}
			spans = joined(spans, own)
		case *ast.Emphasis:
			own.Bold, own.Italic = own.Bold || n.Level > 1, own.Italic || n.Level == 1
		case *ast.CodeSpan:
			own.Code = true
		case *ast.Link:
			own.Link = p.resolve(string(n.Destination))
		}
		for _, s := range p.spans(n, own) {
			spans = joined(spans, s)
		}
	}
	return spans
}

// joined adds a span, to the last one if they have the same style.
func joined(spans []Span, next Span) []Span {
	if n := len(spans) - 1; n >= 0 {
		like := next
		if like.Text = spans[n].Text; like == spans[n] {
			spans[n].Text += next.Text
			return spans
		}
	}
	return append(spans, next)
}

// resolve drops a link that leads out of the manual, since the program uses no network.
func (p parser) resolve(link string) string {
	if strings.HasPrefix(link, "#") {
		return p.page + link
	} else if strings.Contains(link, "/") {
		return ""
	}
	return link
}

func plain(spans []Span) (text string) {
	for _, s := range spans {
		text += s.Text
	}
	return text
}

// anchor is what links call a heading, by the rule of the common forges.
func anchor(heading string) string {
	return strings.Map(func(r rune) rune {
		switch {
		case r == ' ' || r == '-':
			return '-'
		case unicode.IsLetter(r) || unicode.IsDigit(r):
			return unicode.ToLower(r)
		}
		return -1
	}, heading)
}
