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
	root  *container.Split
	grid  *widget.GridWrap
	table *sheetTable
	of    *view.Panel
	parts []view.Panel
}

func newGroupsView(w *Window) *groupsView {
	g := &groupsView{}
	g.table = newSheetTable(func(row int) { w.session.OpenGroup(g.table.columns[0].Cell(row)) })
	g.table.sorted = g.arrange
	g.grid = widget.NewGridWrap(
		func() int { return len(g.parts) },
		func() fyne.CanvasObject {
			plot, title := newPanelView(w), heading("")
			plot.still, title.Alignment = true, fyne.TextAlignCenter
			return container.New(fixedSize{Width: 234, Height: 140}, container.NewBorder(title, nil, nil, nil, plot))
		},
		func(i widget.GridWrapItemID, o fyne.CanvasObject) {
			outer, _ := o.(*fyne.Container)
			box, _ := outer.Objects[0].(*fyne.Container)
			plot, _ := box.Objects[0].(*panelView)
			title, _ := box.Objects[1].(*widget.Label)
			plot.panel = g.parts[i]
			plot.clicked = func() { w.session.OpenGroup(plot.panel.Title) }
			setText(title, plot.panel.Title)
			plot.render()
		})
	g.grid.OnSelected = func(i widget.GridWrapItemID) {
		g.grid.UnselectAll()
		w.session.OpenGroup(g.parts[i].Title)
	}
	g.root = container.NewVSplit(g.grid, g.table.root)
	g.root.Offset = 0.62
	g.root.Hide()
	return g
}

func (g *groupsView) show(r *study.Result) {
	p, i := r.Panel(view.GroupsID), slices.IndexFunc(r.Sheets, func(s view.Sheet) bool { return s.File == view.GroupsFile })
	if p != g.of && i >= 0 {
		g.of = p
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
