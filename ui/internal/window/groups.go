package window

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/study"
	"fredholm/internal/view"
)

// groupsView shows many groups at once: a small plot of each, and their table, in the same order.
type groupsView struct {
	w     *Window
	root  *container.Split
	grid  *widget.GridWrap
	cell  fyne.Size
	title *widget.Label
	table *sheetTable
	of    *view.Panel
	parts []view.Panel
}

// gridShare is how much of the height the plots start with.
const gridShare = 0.62

func newGroupsView(w *Window) *groupsView {
	g := &groupsView{w: w, title: heading("")}
	g.table = newSheetTable(func(row int) { w.session.OpenGroup(g.table.columns[0].Cell(row)) })
	g.table.sorted = g.arrange
	g.root = container.NewVSplit(container.NewStack(), g.table.root)
	g.root.Offset = gridShare
	g.root.Hide()
	return g
}

// newGrid is needed for each size of cell, since a grid keeps the first that it is given.
func (g *groupsView) newGrid() *widget.GridWrap {
	return widget.NewGridWrap(
		func() int { return len(g.parts) },
		func() fyne.CanvasObject {
			plot, title := newPanelView(g.w), heading("")
			plot.still, title.Alignment = true, fyne.TextAlignCenter
			return container.New(fixedSize(g.cell), container.NewBorder(title, nil, nil, nil, plot))
		},
		func(i widget.GridWrapItemID, o fyne.CanvasObject) {
			outer, _ := o.(*fyne.Container)
			box, _ := outer.Objects[0].(*fyne.Container)
			plot, _ := box.Objects[0].(*panelView)
			title, _ := box.Objects[1].(*widget.Label)
			plot.panel = g.parts[i]
			plot.clicked = func() { g.w.session.OpenGroup(plot.panel.Title) }
			setText(title, plot.panel.Title)
			plot.render()
		})
}

// show gives a few groups large plots, and many as many as fit.
func (g *groupsView) show(r *study.Result, room fyne.Size) {
	const narrowest, lowest, aspect, gaps, titleRoom = 230, 125, 0.55, 6, 34
	p := r.Panel(view.GroupsID)
	i := slices.IndexFunc(r.Sheets, func(s view.Sheet) bool { return s.File == view.GroupsFile })
	columns := max(1, min(max(3, p.Columns), int(room.Width/narrowest)))
	width, rows := int(room.Width)/columns-gaps, max(1, (len(p.Parts)+columns-1)/columns)
	whole := (int(gridShare*room.Height)-titleRoom)/rows - gaps // the height at which all are in view
	height := max(lowest, min(int(aspect*float32(width)), whole))
	if cell := fyne.NewSize(float32(width), float32(height)); cell != g.cell {
		g.cell = cell
		g.grid = g.newGrid()
		g.grid.OnSelected = func(i widget.GridWrapItemID) {
			g.grid.UnselectAll()
			g.w.session.OpenGroup(g.parts[i].Title)
		}
		g.root.Leading = container.NewBorder(g.title, nil, nil, nil, g.grid)
		g.root.Refresh()
	}
	if g.root.Resize(room); p != g.of && i >= 0 {
		g.of = p
		g.title.SetText(p.Title)
		g.table.show(r.Sheets[i])
		g.arrange()
	}
}

func (g *groupsView) arrange() {
	g.parts = nil
	for _, row := range g.table.order {
		name := g.table.columns[0].Cell(row)
		if i := slices.IndexFunc(g.of.Parts, func(p view.Panel) bool { return p.Title == name }); i >= 0 {
			g.parts = append(g.parts, g.of.Parts[i])
		}
	}
	g.grid.Refresh()
}
