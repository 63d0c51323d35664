package window

import (
	"image"
	"image/color"
	"math"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/base/fault"
	"fredholm/internal/figure"
	"fredholm/internal/view"
	"fredholm/ui/internal/session"
)

// panelView shows a panel, drawn off the window's goroutine, and passes the
// mouse on to the viewer.
type panelView struct {
	widget.BaseWidget
	w       *Window
	panel   view.Panel
	view    figure.View
	still   bool // it ignores the mouse, but for clicked
	clicked func()

	image        *canvas.Image
	lines        [2]*canvas.Line
	frame        figure.Frame // of the image shown
	scale        float64
	asked        request
	drawing      bool
	from, last   fyne.Position
	dragging     bool
	rightPressed bool
}

// request is all that a drawing depends on.
type request struct {
	id            string
	picture, wipe *view.Picture
	chart         *view.Chart
	parts         *view.Panel
	box           figure.Box
	window        figure.Range
	mark          figure.Mark
	colours       string
	wipeAt        float64
	dark          bool
	// stack is the IDs of the charts that stand one above another.
	stack string
	size  image.Point
}

func newPanelView(w *Window) *panelView {
	v := &panelView{w: w, image: &canvas.Image{ScaleMode: canvas.ImageScaleFastest}, scale: 1}
	for i := range v.lines {
		v.lines[i] = canvas.NewLine(color.NRGBA{255, 170, 0, 170})
		v.lines[i].Hide()
	}
	v.ExtendBaseWidget(v)
	return v
}

func (v *panelView) CreateRenderer() fyne.WidgetRenderer {
	return widget.NewSimpleRenderer(container.NewStack(v.image, container.NewWithoutLayout(v.lines[0], v.lines[1])))
}

func (v *panelView) Resize(size fyne.Size) {
	v.BaseWidget.Resize(size)
	v.render()
}

// Refresh follows a change of theme.
func (v *panelView) Refresh() {
	v.BaseWidget.Refresh()
	v.render()
}

func (v *panelView) request() request {
	p, scale := v.panel, v.w.win.Canvas().Scale()
	if x, _ := v.w.win.Canvas().PixelCoordinateForPosition(fyne.NewPos(1000, 0)); x > 0 {
		scale = float32(x) / 1000 // this includes a high-density screen's factor
	}
	r := request{id: p.ID, picture: p.Picture, chart: p.Chart, box: v.view.Boxes[figure.SpaceOf(p)], dark: isDark(),
		size: image.Pt(int(v.Size().Width*scale+0.5), int(v.Size().Height*scale+0.5))}
	for _, other := range v.view.Stack {
		r.stack += other.ID + " "
	}
	if len(p.Parts) > 0 {
		r.parts = &p.Parts[0]
	}
	if p.Picture != nil {
		r.window = v.view.Windows[p.Picture.Scale]
		r.mark = v.view.Mark
		r.colours = v.view.ColourMap
	}
	if v.view.WipeOn == p.ID && v.view.Wipe != nil {
		r.wipe, r.wipeAt = v.view.Wipe.Picture, v.view.WipeAt
	}
	return r
}

// render draws the panel if anything has changed. One drawing is under way at a
// time, and the next starts from the newest state, so none queue up.
func (v *panelView) render() {
	r := v.request()
	if v.drawing || r == v.asked || r.id == "" || r.size.X < 1 || r.size.Y < 1 {
		return
	}
	v.drawing, v.asked = true, r
	panel := v.panel
	view := v.view
	scale := float64(r.size.X) / float64(v.Size().Width)
	view.Dark = r.dark
	go func() {
		var (
			pixels *image.RGBA
			frame  figure.Frame
			err    error
		)
		func() {
			defer fault.Recover(&err)
			pixels, frame = figure.Render(panel, view, r.size.X, r.size.Y, scale)
		}()
		v.w.post(func() {
			v.drawing = false
			if err != nil {
				v.w.status.tell(v.w, "This panel cannot be drawn: "+err.Error())
				return
			}
			v.image.Image, v.frame, v.scale = pixels, frame, scale
			v.image.Refresh()
			v.render()
		})
	}()
}

func (v *panelView) crosshair(at *figure.Point) {
	f := v.frame
	var x, y float64
	if at != nil {
		x, y = f.Pixel(*at)
	}
	ends := [2][4]float64{{x, f.Top, x, f.Top + f.Height}, {f.Left, y, f.Left + f.Width, y}}
	visible := [2]bool{f.Contains(x, f.Top), f.Contains(f.Left, y) && v.panel.Picture != nil}
	for i, line := range v.lines {
		setShown(line, at != nil && visible[i])
		if line.Visible() {
			e := ends[i]
			line.Position1 = fyne.NewPos(float32(e[0]/v.scale), float32(e[1]/v.scale))
			line.Position2 = fyne.NewPos(float32(e[2]/v.scale), float32(e[3]/v.scale))
			line.Refresh()
		}
	}
}

func (v *panelView) pixel(p fyne.Position) (x, y float64) {
	return float64(p.X) * v.scale, float64(p.Y) * v.scale
}

func (v *panelView) live(p fyne.Position) bool { return !v.still && v.frame.Contains(v.pixel(p)) }

func (v *panelView) MouseIn(e *desktop.MouseEvent) { v.MouseMoved(e) }

func (v *panelView) MouseOut() {
	v.rightPressed = false
	if !v.still {
		v.w.workspace.point(v.panel, nil)
	}
}

func (v *panelView) MouseMoved(e *desktop.MouseEvent) {
	switch {
	case v.rightPressed:
		v.drag(session.Contrast, e.Position)
	case v.live(e.Position):
		v.w.workspace.point(v.panel, new(v.frame.At(v.pixel(e.Position))))
	default:
		v.MouseOut()
	}
}

func (v *panelView) MouseDown(e *desktop.MouseEvent) {
	if v.live(e.Position) && v.w.viewer.Click(v.panel, v.frame.At(v.pixel(e.Position))) {
		v.dragging = false
		v.w.workspace.redraw()
		v.w.Changed()
		return
	}
	v.from, v.last = e.Position, e.Position
	v.dragging = v.live(e.Position)
	v.rightPressed = v.dragging && e.Button == desktop.MouseButtonSecondary
	v.w.win.Canvas().Unfocus() // so that keys reach the viewer
}

func (v *panelView) MouseUp(*desktop.MouseEvent) {
	if v.rightPressed = false; v.clicked != nil {
		v.clicked()
	}
}

// Tapped comes only once it is clear that the click is not the first of two.
func (v *panelView) Tapped(e *fyne.PointEvent) {
	if v.live(e.Position) && v.w.viewer.Tool == session.Pan {
		v.w.session.Centre(v.panel.ID, v.frame.At(v.pixel(e.Position)))
	}
}

func (v *panelView) Dragged(e *fyne.DragEvent) {
	if v.dragging {
		v.drag(v.w.viewer.Tool, e.Position)
	}
}

func (v *panelView) DragEnd() { v.dragging = false }

func (v *panelView) drag(tool session.Tool, to fyne.Position) {
	var d session.Drag
	d.FromX, d.FromY = v.pixel(v.from)
	d.X, d.Y = v.pixel(to)
	d.StepX, d.StepY = v.pixel(to.Subtract(v.last))
	v.last = to
	v.w.viewer.Drag(tool, v.panel, v.frame, d)
	v.w.workspace.point(v.panel, nil)
	v.w.workspace.redraw()
}

func (v *panelView) Scrolled(e *fyne.ScrollEvent) {
	keys, _ := v.w.app.Driver().(desktop.Driver)
	zooms := keys != nil && keys.CurrentKeyModifiers()&fyne.KeyModifierShortcutDefault != 0
	if !v.still && !zooms && e.Scrolled.DY != 0 &&
		v.w.session.Page(v.panel.ID, -int(math.Copysign(1, float64(e.Scrolled.DY)))) {
		v.w.workspace.point(v.panel, nil) // the values were of the last slice
		return
	}
	if v.live(e.Position) && (zooms || !v.w.session.Solving || !v.w.session.Study.HoldsVolume()) {
		v.w.viewer.Zoom(v.panel, v.frame, v.frame.At(v.pixel(e.Position)),
			math.Exp(-float64(max(-50, min(50, e.Scrolled.DY)))/110))
		v.w.workspace.redraw()
	}
}

func (v *panelView) DoubleTapped(*fyne.PointEvent) {
	if v.still {
		return
	}
	if viewer := v.w.viewer; viewer.Maximised == "" {
		viewer.Maximised = v.panel.ID
	} else {
		viewer.Maximised = ""
	}
	v.w.workspace.redraw()
}
