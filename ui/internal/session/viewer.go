package session

import (
	"maps"
	"math"
	"slices"

	"fredholm/internal/figure"
	"fredholm/internal/study"
	"fredholm/internal/view"
	"fredholm/ui/internal/measure"
)

// Tool is what dragging on a picture does.
type Tool string

// The tools, by the names that the window gives them.
const (
	Pan      Tool = "Move"
	Contrast Tool = "Contrast"
	Profile  Tool = "Profile"
	Region   Tool = "Region"
	Distance Tool = "Distance"
	Wipe     Tool = "Wipe"
)

// Tools lists them in order, each with a line on how to use it.
var Tools = []struct {
	Tool Tool
	Hint string
}{
	{Pan, "Drag to move, turn the wheel to zoom, double-click to enlarge a panel, R to reset."},
	{Contrast, "Drag sideways to change the contrast, up or down for the brightness."},
	{Profile, "Drag a line to plot every method along it."},
	{Region, "Drag an ellipse to get its mean and standard deviation."},
	{Distance, "Drag between two points."},
	{Wipe, "Drag across the first image to wipe between it and the second."},
}

// Preset is a contrast setting. Those with a Width are in Hounsfield units.
type Preset struct {
	Name         string
	Width, Level float64
}

// Presets are chosen with the digit keys, from 1.
var Presets = []Preset{
	{Name: "Auto"}, {Name: "Full range"}, {Name: "Faint detail"}, {Name: "Bright detail"},
	{"Lung", 1400, -500}, {"Abdomen", 350, 40}, {"Bone", 1000, 400}, {"Brain", 100, 50},
}

// Viewer is how a result is being looked at: which panels, zoomed where.
type Viewer struct {
	Tool Tool
	// Maximised is the ID of the one panel shown, or empty.
	Maximised string
	// PinnedName is what the next result that is pinned will be called.
	PinnedName string
	// Measurement describes the mark that was last drawn.
	Measurement string
	// Diagnostics says that the user, or a warning, has unfolded the lesser panels. Solving says that a run is under way.
	Diagnostics, Solving bool

	calibration calibration
	chosen      figure.View // what the user set
	auto        figure.View // the automatic windows and boxes
	result      *study.Result
	pinned      *study.Result
	panels      []view.Panel
	marked      string            // the panel that the mark was drawn on
	swapped     map[string]string // a default panel's ID to the one shown in its place
	pointedTo   string            // the panel that a warning last pointed to
	followed    []string          // the warnings that have done so
}

// NewViewer returns a viewer with everything at its default.
func NewViewer() *Viewer {
	v := &Viewer{Tool: Pan}
	v.Forget()
	return v
}

// Forget drops all that belonged to the last input.
func (v *Viewer) Forget() {
	v.Tool, v.calibration = Pan, calibration{}
	v.Diagnostics, v.pointedTo, v.followed = false, "", nil
	v.swapped = map[string]string{}
	v.result = nil
	v.pinned = nil
	v.panels = nil
	v.Reset()
}

// Reset fits every panel to its object, with automatic contrast and no mark.
func (v *Viewer) Reset() {
	v.chosen = figure.View{ColourMap: v.chosen.ColourMap, WipeAt: 0.5}.Clone()
	v.Maximised = ""
	v.rebuild()
}

// Show changes the result, and reports whether it is another one.
func (v *Viewer) Show(result, pinned *study.Result) bool {
	if result == v.result && pinned == v.pinned {
		return false
	}
	v.result, v.pinned = result, pinned
	v.rebuild()
	return true
}

func (v *Viewer) rebuild() {
	v.panels, v.Measurement = nil, ""
	if v.result != nil {
		v.panels = withPinned(v.result, v.pinned, v.PinnedName)
		v.inHU()
		v.followWarnings()
	}
	v.auto = figure.View{}.Fitted(v.panels)
	v.remeasure()
}

func (v *Viewer) remeasure() {
	v.panels = slices.DeleteFunc(v.panels, func(p view.Panel) bool { return p.ID == measure.ProfileID })
	if on, ok := v.Panel(v.marked); ok && v.chosen.Mark.Kind != figure.NoMark && on.Picture != nil {
		v.Measurement = measure.Describe(on, v.panels, v.chosen.Mark)
		if v.chosen.Mark.Kind == figure.Profile {
			v.panels = append(v.panels, measure.Profile(on, v.panels, v.chosen.Mark))
		}
	}
}

// Panels lists everything that can be shown.
func (v *Viewer) Panels() []view.Panel { return v.panels }

// Panel looks a panel up by its ID.
func (v *Viewer) Panel(id string) (view.Panel, bool) {
	if i := slices.IndexFunc(v.panels, func(p view.Panel) bool { return p.ID == id }); i >= 0 {
		return v.panels[i], true
	}
	return view.Panel{}, false
}

// View returns how to draw the panels now. The caller may keep it.
func (v *Viewer) View(dark bool) figure.View {
	view := v.chosen.Clone()
	view.Dark, view.Windows, view.Boxes = dark, maps.Clone(v.auto.Windows), maps.Clone(v.auto.Boxes)
	maps.Copy(view.Windows, v.chosen.Windows)
	maps.Copy(view.Boxes, v.chosen.Boxes)
	if top, _ := v.arranged(); v.Tool == Wipe && len(top) >= 2 {
		a, b := top[0].Panel, top[1].Panel
		if a.Picture != nil && b.Picture != nil && a.Picture.Scale == b.Picture.Scale {
			view.WipeOn, view.Wipe = a.ID, &b
		}
	}
	return view
}

// SetColourMap picks one of figure.ColourMaps.
func (v *Viewer) SetColourMap(name string) { v.chosen.ColourMap = name }

// Zoom scales what a panel shows, and all linked with it, about a point.
func (v *Viewer) Zoom(p view.Panel, f figure.Frame, at figure.Point, factor float64) {
	box, zoomed := v.chosen.Boxes[figure.SpaceOf(p)]
	if !zoomed {
		box = f.Shown
	}
	const deepest, widest = 1e-3, 4
	if share := math.Abs(box.X.Span() * factor / f.Whole.X.Span()); share > deepest && share < widest {
		v.chosen.Boxes[figure.SpaceOf(p)] = figure.Box{X: box.X.Scaled(factor, at.X), Y: box.Y.Scaled(factor, at.Y)}
	}
}

// Drag is a drag on a panel, in its frame's pixels.
type Drag struct {
	FromX, FromY, X, Y float64
	StepX, StepY       float64 // since the last call
}

// Drag applies a tool. Charts can only be moved.
func (v *Viewer) Drag(tool Tool, p view.Panel, f figure.Frame, d Drag) {
	space := figure.SpaceOf(p)
	switch {
	case tool == Pan || p.Picture == nil:
		box, zoomed := v.chosen.Boxes[space]
		if !zoomed {
			box = f.Shown
		}
		dx := -d.StepX / f.Width * f.Box.X.Span()
		dy := d.StepY / f.Height * f.Box.Y.Span()
		v.chosen.Boxes[space] = figure.Box{
			X: figure.Range{Lo: box.X.Lo + dx, Hi: box.X.Hi + dx},
			Y: figure.Range{Lo: box.Y.Lo + dy, Hi: box.Y.Hi + dy},
		}
	case tool == Contrast:
		w := v.View(false).Windows[p.Picture.Scale]
		w = w.Scaled(math.Exp(2*d.StepX/f.Width), w.At(0.5))
		shift := d.StepY / f.Height * w.Span()
		v.chosen.Windows[p.Picture.Scale] = figure.Range{Lo: w.Lo + shift, Hi: w.Hi + shift}
	case tool == Wipe:
		v.chosen.WipeAt = (d.X - f.Left) / f.Width
	default:
		kind := map[Tool]figure.MarkKind{
			Profile: figure.Profile, Region: figure.Region, Distance: figure.Distance,
		}[tool]
		v.marked = p.ID
		v.chosen.Mark = figure.Mark{Kind: kind, Space: space, From: f.At(d.FromX, d.FromY), To: f.At(d.X, d.Y)}
		v.remeasure()
	}
}

// main returns the picture that presets apply to, or nil.
func (v *Viewer) main() *view.Picture {
	if i := slices.IndexFunc(v.panels,
		func(p view.Panel) bool { return p.Picture != nil && p.Picture.Scale == "image" }); i >= 0 {
		return v.panels[i].Picture
	}
	return nil
}

// Presets lists the presets that suit the images, if there are any.
func (v *Viewer) Presets() []Preset {
	switch p := v.main(); {
	case p == nil:
		return nil
	case p.Quantity == view.Hounsfield || p.Quantity == view.Attenuation && p.PitchMM() > 0:
		return Presets
	}
	return Presets[:4]
}

// Apply sets the images' contrast to the i-th of Presets.
func (v *Viewer) Apply(i int) {
	if i >= len(v.Presets()) {
		return
	}
	p, preset, auto := v.main(), Presets[i], figure.BroadWindow(v.main())
	window := figure.Range{Lo: preset.Level - preset.Width/2, Hi: preset.Level + preset.Width/2}
	switch {
	case i == 0:
		clear(v.chosen.Windows)
		return
	case i == 1:
		stats := p.Image.Stats()
		window = figure.Range{Lo: stats.Min, Hi: stats.Max}
	case i == 2:
		window = figure.Range{Lo: auto.Lo, Hi: auto.At(0.4)}
	case i == 3:
		window = figure.Range{Lo: auto.At(0.4), Hi: auto.At(1.1)}
	case p.Quantity == view.Attenuation:
		window = figure.Range{Lo: view.WaterPerMM * (1 + window.Lo/1000), Hi: view.WaterPerMM * (1 + window.Hi/1000)}
	}
	v.chosen.Windows["image"] = window
}
