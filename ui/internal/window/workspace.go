package window

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/figure"
	"fredholm/internal/report"
	"fredholm/internal/study"
	"fredholm/internal/view"
	"fredholm/ui/internal/measure"
	"fredholm/ui/internal/session"
)

const mostCells = 8

// workspace arranges the panels in two rows, to suit the room that it has.
type workspace struct {
	w       *Window
	root    *fyne.Container
	cells   []*cell
	preview *tablePreview
	// gallery stands in for the panels while a question's answers can be shown.
	gallery *fyne.Container
	asked   *study.Question
	size    fyne.Size
}

// cell is a panel under a title that opens a menu of the other panels.
type cell struct {
	root  *fyne.Container
	title *widget.Button
	view  *panelView
	slot  session.Slot
}

func newWorkspace(w *Window) *workspace {
	ws := &workspace{w: w, preview: newTablePreview(w), gallery: container.NewStack()}
	ws.root = container.New(ws, ws.preview.root, ws.gallery)
	for range mostCells {
		c := &cell{view: newPanelView(w)}
		c.title = menuButton(w, "", func() (items []*fyne.MenuItem) {
			for _, p := range w.viewer.Panels() {
				item := fyne.NewMenuItem(p.Title, func() {
					w.viewer.Swap(c.slot, p.ID)
					ws.redraw()
				})
				item.Checked = p.ID == c.slot.Panel.ID
				items = append(items, item)
			}
			return items
		})
		c.title.Importance = widget.LowImportance
		c.root = container.NewBorder(container.New(fixedHeight(27), c.title), nil, nil, nil, c.view)
		ws.cells = append(ws.cells, c)
		ws.root.Add(c.root)
	}
	return ws
}

// MinSize implements fyne.Layout.
func (*workspace) MinSize([]fyne.CanvasObject) fyne.Size { return fyne.NewSize(560, 380) }

// Layout implements fyne.Layout.
func (ws *workspace) Layout(_ []fyne.CanvasObject, size fyne.Size) {
	if size != ws.size {
		ws.size = size
		ws.redraw()
	}
}

func (ws *workspace) redraw() {
	w, size := ws.w, ws.size
	if w.session.Result == nil || size.IsZero() || len(ws.cells) < mostCells {
		return
	}
	if ws.showGallery() {
		return
	}
	wide, small := 2, 3
	if w.viewer.Presets() != nil {
		small = 4
		if size.Width > 1250 {
			wide, small = 3, 5
		}
	}
	var shown [2][]fyne.CanvasObject
	table := w.session.Result.Preview != nil && len(w.session.Result.Outcomes) == 0 && w.viewer.Maximised == ""
	top, bottom := w.viewer.Rows(wide, small)
	setShown(ws.preview.root, table)
	if table {
		ws.preview.show(w.session.Result.Preview)
		shown[0], top, bottom = []fyne.CanvasObject{ws.preview.root}, nil, append(top, bottom...)
	}
	view, free := w.viewer.View(isDark()), ws.cells
	for row, slots := range [][]session.Slot{top, bottom} {
		for _, slot := range slots {
			free[0].show(slot, view)
			shown[row], free = append(shown[row], free[0].root), free[1:]
		}
	}
	for _, c := range free {
		setShown(c.root, false)
	}
	split := size.Height
	if shown[1] != nil {
		share := float32(0.64)
		if table {
			share = 0.45
		}
		split = float32(int(size.Height * share))
	}
	var widths shares
	if n := len(bottom); n > 0 && bottom[n-1].Default == measure.ProfileID {
		widths = append(slices.Repeat(shares{1}, n-1), 2)
	}
	shares{}.Layout(shown[0], fyne.NewSize(size.Width, split))
	widths.Layout(shown[1], fyne.NewSize(size.Width, size.Height-split))
	for _, o := range shown[1] {
		o.Move(o.Position().AddXY(0, split))
	}
	for _, c := range ws.cells[:mostCells-len(free)] {
		c.view.render()
	}
}

func (ws *workspace) showGallery() bool {
	s := ws.w.session
	shown := previewed(s.Candidates) && !s.Solving
	if setShown(ws.gallery, shown); !shown {
		return false
	}
	if q := s.Question; q != ws.asked {
		ws.asked = q
		ws.gallery.Objects = []fyne.CanvasObject{
			ws.w.gallery(report.Plain(s.Study, q.Tell()).Text, s.Candidates,
				func(value string) { s.Set(q.Key, value) }),
		}
	}
	setShown(ws.preview.root, false)
	for _, c := range ws.cells {
		setShown(c.root, false)
	}
	ws.gallery.Resize(ws.size)
	ws.gallery.Refresh()
	return true
}

func (c *cell) show(slot session.Slot, view figure.View) {
	c.slot = slot
	if c.title.Text != slot.Panel.Title {
		c.title.SetText(slot.Panel.Title)
	}
	c.view.panel, c.view.view = slot.Panel, view
	setShown(c.root, true)
}

// point moves the crosshair in every panel linked with p, and reads the values
// there. A nil point hides it.
func (ws *workspace) point(p view.Panel, at *figure.Point) {
	for _, c := range ws.cells {
		if at != nil && c.root.Visible() && figure.SpaceOf(c.view.panel) == figure.SpaceOf(p) {
			c.view.crosshair(at)
		} else {
			c.view.crosshair(nil)
		}
	}
	ws.w.status.readout = ""
	if at != nil {
		ws.w.status.readout = measure.Readout(p, ws.w.viewer.Panels(), *at)
	}
	ws.w.status.update(ws.w)
}
