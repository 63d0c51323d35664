package figure

import (
	"bytes"
	"io"
	"log"
	"os"
	"path/filepath"
	"slices"
	"strings"
	"sync"

	"codeberg.org/go-fonts/liberation/liberationsansregular"
	"github.com/go-text/typesetting/di"
	typeface "github.com/go-text/typesetting/font"
	"github.com/go-text/typesetting/font/opentype"
	"github.com/go-text/typesetting/fontscan"
	"github.com/go-text/typesetting/shaping"
	"golang.org/x/image/math/fixed"
	"golang.org/x/text/encoding/charmap"
	"gonum.org/v1/plot/font"
	"gonum.org/v1/plot/text"
	"gonum.org/v1/plot/vg"
)

// lettering draws text in the figures' own font, or else as outlines from the system's fonts.
type lettering struct {
	text.Plain
	// A PDF's font holds Western letters alone. An SVG's viewer finds a font for any.
	pdf, svg bool
}

// western returns a line in the code page of a PDF's font.
func western(line string) (encoded string, ok bool) {
	encoded, err := charmap.Windows1252.NewEncoder().String(strings.ReplaceAll(line, "−", "–"))
	return encoded, err == nil
}

func (l lettering) isPlain(line string, f font.Font) bool {
	if l.pdf {
		_, ok := western(line)
		return ok
	}
	face := l.Fonts.Lookup(f, f.Size).Face
	return l.svg || !strings.ContainsFunc(line, func(r rune) bool {
		glyph, err := face.GlyphIndex(nil, r)
		return err != nil || glyph == 0 || r >= firstRightToLeft && r < firstPunctuation
	})
}

// Between these lie the scripts whose letters join, or run from the right.
const firstRightToLeft, firstPunctuation = 0x590, 0x1e00

// Box implements text.Handler.
func (l lettering) Box(line string, f font.Font) (width, height, depth vg.Length) {
	width, height, depth = l.Plain.Box(line, f)
	if !l.isPlain(line, f) {
		_, width = outlines(line, f.Size)
	}
	return width, height, depth
}

// Draw implements text.Handler.
func (l lettering) Draw(c vg.Canvas, line string, style text.Style, at vg.Point) {
	if l.isPlain(line, style.Font) {
		if l.pdf {
			c = westernCanvas{c}
		}
		l.Plain.Draw(c, line, style, at)
		return
	}
	path, width := outlines(line, style.Font.Size)
	c.Push()
	defer c.Pop()
	c.SetColor(style.Color)
	c.Translate(at)
	c.Rotate(style.Rotation)
	c.Translate(vg.Point{
		X: vg.Length(style.XAlign) * width,
		Y: style.Height(line)*vg.Length(style.YAlign) - l.Extents(style.Font).Ascent + style.Font.Size,
	})
	c.Fill(path)
}

type westernCanvas struct{ vg.Canvas }

func (c westernCanvas) FillString(f font.Face, at vg.Point, line string) {
	encoded, _ := western(line) // it was checked
	c.Canvas.FillString(f, at, encoded)
}

// systemFonts is slow to make, so it waits for the first letter that needs it. The figures'
// own font comes first in it.
var systemFonts = sync.OnceValue(func() *fontscan.FontMap {
	fonts := fontscan.NewFontMap(log.New(io.Discard, "", 0))
	cache, err := os.UserCacheDir()
	if err != nil {
		cache = os.TempDir()
	}
	_ = fonts.UseSystemFonts(filepath.Join(cache, "fredholm")) // without them, missing letters show as boxes
	const own = "Fredholm figures"
	_ = fonts.AddFont(bytes.NewReader(liberationsansregular.TTF), own, own) // it is built in
	fonts.SetQuery(fontscan.Query{Families: []string{own, fontscan.SansSerif}})
	return fonts
})

// outlines shapes a line, and returns its letters about the start of the baseline.
func outlines(line string, size vg.Length) (path vg.Path, width vg.Length) {
	const em = 1000 // the size that it is shaped at
	var (
		segmenter shaping.Segmenter
		shaper    shaping.HarfbuzzShaper
	)
	letters := []rune(line)
	runs := segmenter.Split(
		shaping.Input{Text: letters, RunEnd: len(letters), Direction: di.DirectionLTR, Size: fixed.I(em)},
		systemFonts())
	for from := 0; from < len(runs); from++ { // neighbouring runs from the right change places
		to := from
		for to < len(runs) && runs[to].Direction == di.DirectionRTL {
			to++
		}
		slices.Reverse(runs[from:to])
		from = to
	}
	length := func(v fixed.Int26_6) vg.Length { return vg.Length(v) / 64 / em * size }
	for _, run := range runs {
		for _, g := range shaper.Shape(run).Glyphs {
			if outline, ok := run.Face.GlyphData(g.GlyphID).(typeface.GlyphOutline); ok {
				trace(&path, outline, vg.Point{X: width + length(g.XOffset), Y: length(g.YOffset)},
					size/vg.Length(run.Face.Upem()))
			}
			width += length(g.XAdvance)
		}
	}
	return path, width
}

func trace(path *vg.Path, outline typeface.GlyphOutline, origin vg.Point, unit vg.Length) {
	var last vg.Point
	for _, segment := range outline.Segments {
		var at []vg.Point
		for _, p := range segment.ArgsSlice() {
			at = append(at, origin.Add(vg.Point{X: vg.Length(p.X), Y: vg.Length(p.Y)}.Scale(unit)))
		}
		switch segment.Op {
		case opentype.SegmentOpMoveTo:
			path.Move(at[0])
		case opentype.SegmentOpLineTo:
			path.Line(at[0])
		case opentype.SegmentOpQuadTo: // as a cubic, since a PDF has no other curve
			path.CubeTo(last.Add(at[0].Scale(2)).Scale(1.0/3), at[1].Add(at[0].Scale(2)).Scale(1.0/3), at[1])
		case opentype.SegmentOpCubeTo:
			path.CubeTo(at[0], at[1], at[2])
		}
		last = at[len(at)-1]
	}
}
