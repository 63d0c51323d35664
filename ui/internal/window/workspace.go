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

const mostCells = 12

// workspace gives the main panels all its room, less a row for any diagnostics.
type workspace struct {
	w       *Window
	root    *fyne.Container
	cells   []*cell
	preview *tablePreview
	groups  *groupsView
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
	ws := &workspace{w: w, preview: newTablePreview(w), groups: newGroupsView(w), gallery: container.NewStack()}
	ws.root = container.New(ws, ws.preview.root, ws.groups.root, ws.gallery)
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
		c.root = container.New(c, c.view, c.title)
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
	const cellWidth = 230
	main, below := w.viewer.Rows(min(mostCells/2, max(3, int(size.Width/cellWidth))))
	groups := w.session.Result.Panel(view.GroupsID) != nil
	table := w.session.Result.Preview != nil && len(w.session.Result.Outcomes) == 0 && w.viewer.Maximised == ""
	setShown(ws.preview.root, table)
	setShown(ws.groups.root, groups)
	top := fyne.NewSize(size.Width, size.Height)
	switch {
	case groups:
		ws.groups.show(w.session.Result, size)
		main, below = nil, nil
	case table:
		if len(main)+len(below) > 0 {
			top.Height = float32(int(0.45 * size.Height))
		}
		ws.preview.show(w.session.Result.Preview)
		ws.preview.root.Resize(top)
		main, below = nil, append(main, below...)
	case len(below) > 0:
		top.Height = float32(int(0.68 * size.Height))
	}
	look, columns := w.viewer.View(isDark()), w.viewer.Columns(main, float64(top.Width), float64(top.Height))
	for _, slot := range main {
		if columns == 1 {
			look.Stack = append(look.Stack, slot.Panel)
		}
	}
	var roots []fyne.CanvasObject
	for i, slot := range slices.Concat(main, below) {
		ws.cells[i].show(slot, look)
		roots = append(roots, ws.cells[i].root)
	}
	for _, c := range ws.cells[len(roots):] {
		setShown(c.root, false)
	}
	tile(roots[:len(main)], columns, top)
	var widths shares
	if n := len(below); n > 0 && below[n-1].Default == measure.ProfileID {
		widths = append(slices.Repeat(shares{1}, n-1), 2)
	}
	widths.Layout(roots[len(main):], size.SubtractWidthHeight(0, top.Height))
	for _, o := range roots[len(main):] {
		o.Move(o.Position().AddXY(0, top.Height))
	}
	for _, c := range ws.cells[:len(roots)] {
		c.Layout(nil, c.root.Size())
		c.view.render()
	}
}

// tile fills a room with rows of objects. The last row may have fewer, and wider, ones.
func tile(objects []fyne.CanvasObject, columns int, room fyne.Size) {
	rows := slices.Collect(slices.Chunk(objects, max(1, columns)))
	for i, row := range rows {
		height := float32(int(room.Height) / len(rows))
		shares{}.Layout(row, fyne.NewSize(room.Width, height))
		for _, o := range row {
			o.Move(o.Position().AddXY(0, float32(i)*height))
		}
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
	setShown(ws.groups.root, false)
	for _, c := range ws.cells {
		setShown(c.root, false)
	}
	ws.gallery.Resize(ws.size)
	ws.gallery.Refresh()
	return true
}

func (c *cell) show(slot session.Slot, view figure.View) {
	c.slot = slot
	importance := widget.LowImportance
	if figure.Bare(slot.Panel) { // it needs a background of its own
		importance = widget.MediumImportance
	}
	if c.title.Text != slot.Panel.Title || c.title.Importance != importance {
		c.title.Importance = importance
		c.title.SetText(slot.Panel.Title)
	}
	c.view.panel, c.view.view = slot.Panel, view
	setShown(c.root, true)
}

// MinSize implements fyne.Layout.
func (*cell) MinSize([]fyne.CanvasObject) fyne.Size { return fyne.Size{} }

// Layout implements fyne.Layout. The title stands in a picture's corner, and above anything else.
func (c *cell) Layout(_ []fyne.CanvasObject, size fyne.Size) {
	const gap, inset, titleHeight = 2, 6, 26
	width := min(c.title.MinSize().Width, size.Width-inset)
	c.title.Resize(fyne.NewSize(width, titleHeight))
	if figure.Bare(c.slot.Panel) {
		c.title.Move(fyne.NewSquareOffsetPos(inset))
		c.view.Move(fyne.Position{})
		c.view.Resize(size.SubtractWidthHeight(gap, gap))
		return
	}
	c.title.Move(fyne.NewPos((size.Width-width)/2, 0))
	c.view.Move(fyne.NewPos(0, titleHeight))
	c.view.Resize(size.SubtractWidthHeight(0, titleHeight))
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
