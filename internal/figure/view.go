// Package figure draws results with gonum/plot, for the screen and for export
// alike, so that a saved figure matches the view.
package figure

import (
	"maps"
	"math"

	"fredholm/internal/view"
)

// Point is a position in a panel's own units.
type Point struct{ X, Y float64 }

// Range is an interval. Lo may be above Hi on an axis that runs backwards.
type Range struct{ Lo, Hi float64 }

// Span returns Hi − Lo.
func (r Range) Span() float64 { return r.Hi - r.Lo }

// At returns the value a share of the way from Lo to Hi.
func (r Range) At(share float64) float64 { return r.Lo + share*r.Span() }

// Share is the inverse of At.
func (r Range) Share(v float64) float64 { return (v - r.Lo) / r.Span() }

// Scaled returns the range grown by factor about the value at.
func (r Range) Scaled(factor, at float64) Range {
	return Range{at + (r.Lo-at)*factor, at + (r.Hi-at)*factor}
}

// Box is the part of a panel in view: left to right, and bottom to top.
type Box struct{ X, Y Range }

// MarkKind is a measuring tool.
type MarkKind int

// The tools.
const (
	NoMark MarkKind = iota
	Profile
	Region
	Distance
)

// Mark is a measurement drawn on all pictures of a space.
type Mark struct {
	Kind     MarkKind
	Space    string
	From, To Point
}

// View is how panels are looked at. The zero value shows them whole, in grey,
// with a contrast that spans their values.
type View struct {
	Boxes     map[string]Box   // by space
	Windows   map[string]Range // by scale
	ColourMap string
	Mark      Mark
	// Wipe, if not nil, is shown right of WipeAt, a share of the width, in the
	// panel whose ID is WipeOn.
	Wipe   *view.Panel
	WipeOn string
	WipeAt float64
	Dark   bool
	// Stack lists, from the top, charts that stand one above another. Their frames line up, and those of
	// one space leave their shared axis to the last.
	Stack []view.Panel
}

// Clone returns a view that shares no maps with v.
func (v View) Clone() View {
	boxes, windows := map[string]Box{}, map[string]Range{}
	maps.Copy(boxes, v.Boxes)
	maps.Copy(windows, v.Windows)
	v.Boxes, v.Windows = boxes, windows
	return v
}

// SpaceOf names the group of panels that zoom together with p.
func SpaceOf(p view.Panel) string {
	switch {
	case p.Picture != nil && p.Picture.Space != "":
		return p.Picture.Space
	case p.Chart != nil && p.Chart.Space != "":
		return p.Chart.Space
	}
	return p.ID
}

// widened gives a range of no width some, since gonum/plot panics on it.
func (r Range) widened() Range {
	switch size := max(math.Abs(r.Lo), math.Abs(r.Hi)); {
	case !(size < 1e300):
		return Range{0, 1}
	case math.Abs(r.Span()) <= 1e-12*size || size < 1e-300:
		pad := max(size/10, 1e-300)
		if size == 0 {
			pad = 1
		}
		return Range{r.Lo - pad, r.Hi + pad}
	}
	return r
}

// extent is the box that holds a whole picture.
func extent(p *view.Picture) Box {
	edges := func(a view.Axis, n int) Range {
		return Range{a.Origin - a.Spacing/2, a.Origin + a.Spacing*(float64(n)-0.5)}
	}
	y := edges(p.Y, p.Image.Height)
	return Box{edges(p.X, p.Image.Width), Range{y.Hi, y.Lo}}
}

// Frame says where a drawn panel's data lie, in pixels from its top left.
type Frame struct {
	Left, Top, Width, Height float64
	// Box is in the data's units, or their logarithms on a logarithmic axis.
	Box Box
	// Shown is the part of Box that was asked for, before pixels were made
	// square, and Whole holds all the data.
	Shown, Whole Box
}

// Contains reports whether a pixel is inside the axes.
func (f Frame) Contains(x, y float64) bool {
	return x >= f.Left && x < f.Left+f.Width && y >= f.Top && y < f.Top+f.Height
}

// At returns the point under a pixel, in the units of Box.
func (f Frame) At(x, y float64) Point {
	return Point{f.Box.X.At((x - f.Left) / f.Width), f.Box.Y.At(1 - (y-f.Top)/f.Height)}
}

// Pixel is the inverse of At.
func (f Frame) Pixel(p Point) (x, y float64) {
	return f.Left + f.Width*f.Box.X.Share(p.X), f.Top + f.Height*(1-f.Box.Y.Share(p.Y))
}
