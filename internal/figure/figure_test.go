package figure

import (
	"bytes"
	"encoding/binary"
	"encoding/xml"
	"errors"
	"fmt"
	"image/color"
	"image/png"
	"io"
	"math"
	"os/exec"
	"strings"
	"testing"

	"pgregory.net/rapid"

	"fredholm/imaging"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/view"
)

// quadrants is white at the top right and mid-grey at the bottom left.
func quadrants(size int) view.Panel {
	m := imaging.NewImage(size, size)
	for i := range m.Pix {
		if right, top := i%size >= size/2, i/size < size/2; right == top {
			m.Pix[i] = map[bool]float32{true: 1, false: 0.5}[top]
		}
	}
	edge := float64(size-1) / 2
	return view.Panel{
		ID: "a", Title: "A",
		Picture: &view.Picture{Image: m, Unit: "u", Space: "image", Scale: "image", LengthUnit: "px",
			X: view.Axis{Label: "x", Origin: -edge, Spacing: 1}, Y: view.Axis{Label: "y", Origin: edge, Spacing: -1}},
	}
}

func TestPixelsLandWhereTheAxesSayAndStaySquare(t *testing.T) {
	for _, size := range [][2]int{{700, 300}, {300, 600}} {
		m, f := Render(quadrants(10), View{Windows: map[string]Range{"image": {0, 1}}}, size[0], size[1], 1)
		for at, want := range map[Point]uint8{{0.2, 0.2}: 255, {-0.2, 0.2}: 0, {-0.2, -0.2}: 128, {4.8, 4.8}: 255} {
			if x, y := f.Pixel(at); m.RGBAAt(int(x), int(y)) != (color.RGBA{want, want, want, 255}) {
				t.Errorf("%v is %v, want %d", at, m.RGBAAt(int(x), int(y)), want)
			}
		}
		if ratio := f.Width / f.Box.X.Span() / (f.Height / f.Box.Y.Span()); math.Abs(ratio-1) > 1e-6 {
			t.Errorf("pixels are %.3f as wide as high", ratio)
		}
	}
}

func TestExportHasItsSizeResolutionAndView(t *testing.T) {
	page := Page{Panels: []view.Panel{quadrants(10)}, Width: 1000, DPI: 254,
		View: View{
			Boxes:   map[string]Box{"image": {Range{-4, -1}, Range{-4, -1}}},
			Windows: map[string]Range{"image": {0, 2}},
		}}
	var out bytes.Buffer
	Check(t, page.Write(&out, "png"))
	perMetre := binary.BigEndian.Uint32(out.Bytes()[bytes.Index(out.Bytes(), []byte("pHYs"))+4:])
	m := Must(png.Decode(&out))
	if grey, _, _, _ := m.At(600, 300).RGBA(); m.Bounds().Dx() != 1000 || perMetre != 10000 || grey>>8 != 64 {
		t.Errorf("%v at %d dots a metre, showing %d where the zoomed view has 64", m.Bounds(), perMetre, grey>>8)
	}
}

func TestNamesStayTextInSVGAndPDF(t *testing.T) {
	const name = `=<b>&"Größe" $x$`
	page := Page{Panels: []view.Panel{{Title: name + " 血", Chart: &view.Chart{XLabel: name,
		Series: []view.Series{{Style: view.Line, X: view.Numbers{0, 1}, Y: view.Numbers{0, 1}}}}}, quadrants(4)}}
	var svg, pdf bytes.Buffer
	Check(t, errors.Join(page.Write(&svg, "svg"), page.Write(&pdf, "pdf")))
	text := ""
	for d := xml.NewDecoder(&svg); ; {
		token, err := d.Token()
		if errors.Is(err, io.EOF) {
			break
		}
		Check(t, err)
		if chars, ok := token.(xml.CharData); ok {
			text += string(chars)
		}
	}
	if !strings.Contains(text, name+" 血") || !bytes.HasPrefix(pdf.Bytes(), []byte("%PDF")) {
		t.Errorf("the SVG says %q", text)
	}
}

func TestNoValuesMakeDrawingFail(t *testing.T) {
	awkward := rapid.SampledFrom([]float64{0, 1, 1, -3, 1e-300, 1e300, 1e-9, math.NaN(), math.Inf(1)})
	rapid.Check(t, func(t *rapid.T) {
		values := func() view.Numbers { return rapid.SliceOfN(awkward, 4, 4).Draw(t, "values") }
		style := rapid.SampledFrom([]view.Style{view.Line, view.Bars, view.Band, view.Dots, view.Shade}).
			Draw(t, "style")
		chart := &view.Chart{
			LogX: rapid.Bool().Draw(t, "log x"), LogY: rapid.Bool().Draw(t, "log y"),
			Calendar: rapid.Bool().Draw(t, "calendar"),
			Series:   []view.Series{{Style: style, X: values(), Y: values(), Upper: values()}},
		}
		picture := quadrants(2)
		for i, v := range values() {
			picture.Picture.Image.Pix[i] = float32(v)
		}
		err := (Page{Panels: []view.Panel{{Chart: chart}, picture}, Width: MinWidth}).Write(io.Discard, "png")
		if err != nil {
			t.Fatal(err)
		}
	})
}

func TestCurvesDifferWithoutColour(t *testing.T) {
	seen := map[string]bool{}
	for rank := range len(lightCurves) {
		seen[fmt.Sprint(newPen(false, 10).curve(rank).Dashes)] = true
	}
	if len(seen) != len(lightCurves) {
		t.Errorf("%d curves have only %d kinds of dash", len(lightCurves), len(seen))
	}
}

// BenchmarkPan redraws a maximised 2048² image on a 1920×1080 screen.
func BenchmarkPan(b *testing.B) {
	p := quadrants(2048)
	v := View{}.Fitted([]view.Panel{p})
	for shift := 0.0; b.Loop(); shift++ {
		v.Boxes["image"] = Box{Range{-1024 + shift, 1024 + shift}, Range{-1024, 1024}}
		Render(p, v, 1620, 900, 1)
	}
}

func TestOtherScriptsAreDrawnAsThemselves(t *testing.T) {
	if _, has := systemFonts().ResolveFace('肺').NominalGlyph('肺'); !has {
		t.Skip("no font for Chinese is installed")
	}
	for _, format := range []string{"png", "pdf"} {
		sizes := map[int]bool{}
		for _, title := range []string{"肺癌", "血圧", "??"} {
			panel := quadrants(4)
			panel.Title = title
			var out bytes.Buffer
			Check(t, Page{Panels: []view.Panel{panel}, Width: 800, DPI: 100}.Write(&out, format))
			sizes[out.Len()] = true
		}
		if len(sizes) < 3 {
			t.Errorf("%s: two titles come out alike", format)
		}
	}
}

func TestAPDFLooksLikeThePNG(t *testing.T) {
	if _, err := exec.LookPath("pdftoppm"); err != nil {
		t.Skip("pdftoppm is not installed")
	}
	band := view.Series{Style: view.Band, X: view.Numbers{0, 1}, Y: view.Numbers{0, 0}, Upper: view.Numbers{1, 1}}
	for _, panel := range []view.Panel{quadrants(4), {ID: "b", Chart: &view.Chart{Series: []view.Series{band}}}} {
		page := Page{Panels: []view.Panel{panel}, Width: 800, DPI: 100}
		var bitmap, pdf bytes.Buffer
		Check(t, errors.Join(page.Write(&bitmap, "png"), page.Write(&pdf, "pdf")))
		want := Must(png.Decode(&bitmap))
		got := Must(
			png.Decode(
				bytes.NewReader(
					Must(exec.Command("pdftoppm", "-png", "-r", "100", Write(t, "a.pdf", pdf.Bytes())).Output()),
				),
			),
		)
		size, unlike := want.Bounds().Size(), 0
		for i := range size.X * size.Y {
			_, _, a, _ := want.At(i%size.X, i/size.X).RGBA()
			if _, _, b, _ := got.At(i%size.X, i/size.X).RGBA(); max(a, b)-min(a, b) > 0x1000 {
				unlike++
			}
		}
		if share := float64(unlike) / float64(size.X*size.Y); share > 0.04 {
			t.Errorf("%s: %.0f%% of the pixels differ", panel.ID, 100*share)
		}
	}
}
