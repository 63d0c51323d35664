package figure

import (
	"image"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/internal/base/number"
	"fredholm/internal/view"
)

// Fitted returns v with a window for each scale that lacks one, and a box about the object for each space
// that lacks one. Each is taken from the first panel that has that scale or space.
func (v View) Fitted(panels []view.Panel) View {
	v = v.Clone()
	volume := slices.ContainsFunc(panels, func(p view.Panel) bool { return p.Picture != nil && p.Picture.Cross != nil })
	for _, panel := range panels {
		p := panel.Picture
		if p == nil {
			continue
		}
		_, boxed := v.Boxes[SpaceOf(panel)]
		if _, set := v.Windows[p.Scale]; set {
			continue
		}
		broad := BroadWindow(p)
		if v.Windows[p.Scale] = broad; p.LengthUnit == "" || p.Signed {
			continue
		}
		object := findObject(p.Image, broad)
		if p.Quantity != "" {
			v.Windows[p.Scale] = object.window(broad, noiseOn(p.Scale, panels, broad))
		}
		if !boxed && !volume && !p.IsVolume() && p.Scale == "image" { // other slices may be wider
			v.Boxes[SpaceOf(panel)] = object.box(p)
		}
	}
	return v
}

// object is what stands out from a picture's darkest level, in blocks that average its noise away.
type object struct {
	side   int // of a block, in pixels
	bounds image.Rectangle
	// inner are the sorted levels of the blocks that touch no background.
	inner []float64
}

func findObject(m *imaging.Image, broad Range) (o object) {
	const across, faintest = 96, 0.06 // blocks; a share of the window
	o.side = max(1, max(m.Width, m.Height)/across)
	width, height := m.Width/o.side, m.Height/o.side
	levels := make([]float64, width*height)
	for y := range height * o.side {
		for x, v := range m.Row(y)[:width*o.side] {
			levels[y/o.side*width+x/o.side] += float64(v) / float64(o.side*o.side)
		}
	}
	in := func(x, y int) bool {
		return x >= 0 && y >= 0 && x < width && y < height && levels[y*width+x] > broad.At(faintest)
	}
	for y := range height {
		for x := range width {
			if in(x, y) {
				o.bounds = o.bounds.Union(image.Rect(x, y, x+1, y+1))
			}
			if in(x, y) && in(x-1, y) && in(x+1, y) && in(x, y-1) && in(x, y+1) {
				o.inner = append(o.inner, levels[y*width+x])
			}
		}
	}
	slices.Sort(o.inner)
	return o
}

// noiseOn returns the SD of the noise in the object, in the noisiest of the first pictures on a scale, by the
// steps between neighbouring pixels.
func noiseOn(scale string, panels []view.Panel, broad Range) (most float64) {
	const pictures, inObject = 2, 0.15
	seen := 0
	for _, panel := range panels {
		p := panel.Picture
		if p == nil || p.Scale != scale || seen == pictures {
			continue
		}
		var steps []float64
		pixels, width := p.Image.Pix, p.Image.Width
		for i := width; i < len(pixels); i += len(pixels)/5000 | 1 {
			if a, b := float64(pixels[i]), float64(pixels[i-width]); (a+b)/2 > broad.At(inObject) {
				steps = append(steps, math.Abs(a-b))
			}
		}
		if seen++; steps != nil {
			slices.Sort(steps)
			most = max(most, steps[len(steps)/2]) // for normal noise, their median is 0.95 SD
		}
	}
	return most
}

// box has a margin about the object. One that nearly fills the picture is shown whole.
func (o object) box(p *view.Picture) Box {
	const margin, nearlyAll, least = 1.1, 0.9, 0.15
	whole := extent(p)
	if o.bounds.Empty() {
		return whole
	}
	about := func(r Range, from, to, size int) Range {
		share := float64((to-from)*o.side) / float64(size) * margin
		if share > nearlyAll {
			return r
		}
		centre, half := r.At(float64((from+to)*o.side)/2/float64(size)), max(share, least)*r.Span()/2
		return Range{centre - half, centre + half}
	}
	down := about(Range{whole.Y.Hi, whole.Y.Lo}, o.bounds.Min.Y, o.bounds.Max.Y, p.Image.Height)
	return Box{about(whole.X, o.bounds.Min.X, o.bounds.Max.X, p.Image.Width), Range{down.Hi, down.Lo}}
}

// window centres on the material that most of an object is made of, as a radiologist's window for soft
// tissue does, and is wide enough for the noise. An object with no such material gets the broad window.
func (o object) window(broad Range, noise float64) Range {
	// Half of the width is at least this share of the material's level: 200 HU for water.
	const fewest, leastHalf, mostHalf = 50, 0.2, 0.45
	if len(o.inner) < fewest {
		return broad
	}
	at := func(share float64) float64 { return o.inner[int(share*float64(len(o.inner)))] }
	level := at(0.5) - broad.Lo
	if half := max(leastHalf*level, 2.5*noise, 1.5*(at(0.5)-at(0.15)), 1.5*(at(0.8)-at(0.5))); half < mostHalf*level {
		return Range{at(0.5) - half, at(0.5) + half}
	}
	return Range{broad.Lo, min(broad.Hi, broad.Lo+2*(at(0.85)-broad.Lo))}
}

// BroadWindow clips 0.1% of the values at each end.
func BroadWindow(p *view.Picture) Range {
	images := []*imaging.Image{p.Image}
	if p.Stack != nil {
		images = p.Stack.Pages
	}
	var sample []float32
	for _, m := range images {
		for i := 0; i < len(m.Pix); i += len(images)*len(m.Pix)/20000 | 1 {
			if number.Finite(m.Pix[i]) {
				sample = append(sample, m.Pix[i])
			}
		}
	}
	if sample == nil {
		return Range{0, 1}
	}
	slices.Sort(sample)
	cut := len(sample) / 1000
	r := Range{float64(sample[cut]), float64(sample[len(sample)-1-cut])}
	if r.Span() == 0 {
		stats := p.Image.Stats()
		r = Range{stats.Min, stats.Max}
	}
	if p.Ceiling != 0 && r.Hi > p.Ceiling && p.Ceiling > r.Lo {
		r.Hi = r.Lo + (p.Ceiling-r.Lo)/2 // what is far above the rest would leave the rest black
	}
	if p.Positive && r.Hi > 0 {
		r.Lo = max(r.Lo, 0)
	}
	if p.Signed {
		r.Hi = max(r.Hi, -r.Lo)
		r.Lo = -r.Hi
	}
	return r.widened()
}

// Aspect is the width over the height of what is shown of a picture.
func (v View) Aspect(p view.Panel) float64 {
	b, zoomed := v.Boxes[SpaceOf(p)]
	if !zoomed {
		b = extent(p.Picture)
	}
	return math.Abs(b.X.Span() / b.Y.Span())
}
