package window

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"
)

// tablePreview shows a table's first rows as they were read. A click on a
// column picks it.
type tablePreview struct {
	root  *fyne.Container
	table *widget.Table
	rows  [][]string
}

func newTablePreview(w *Window) *tablePreview {
	p := &tablePreview{}
	p.table = widget.NewTable(
		func() (rows, columns int) {
			if len(p.rows) == 0 {
				return 0, 0
			}
			return len(p.rows), len(p.rows[0])
		},
		func() fyne.CanvasObject { return &widget.Label{Truncation: fyne.TextTruncateEllipsis} },
		func(id widget.TableCellID, o fyne.CanvasObject) {
			label, _ := o.(*widget.Label)
			label.TextStyle.Bold = id.Row == 0
			label.Importance = widget.MediumImportance
			if s := w.session; s.Study != nil && slices.Contains(s.Result.Used, p.rows[0][id.Col]) {
				label.Importance = widget.HighImportance
			}
			label.SetText(p.rows[id.Row][id.Col])
		})
	p.table.StickyRowCount = 1
	p.table.OnSelected = func(id widget.TableCellID) {
		p.table.UnselectAll()
		if value, ok := w.session.Study.Picking(w.session.Result, p.rows[0][id.Col]); ok {
			w.session.Set("column", value)
		}
	}
	p.root = container.NewBorder(
		caption(
			"The top of the table as it was read, before any rows are picked. Where one column holds the values, click it; those in use turn blue.",
		),
		nil,
		nil,
		nil,
		p.table,
	)
	p.root.Hide()
	return p
}

func (p *tablePreview) show(rows [][]string) {
	if len(p.rows) > 0 && &p.rows[0] == &rows[0] {
		return
	}
	p.rows = rows
	for c, name := range rows[0] {
		widest := name
		for _, row := range rows {
			if len(row[c]) > len(widest) {
				widest = row[c]
			}
		}
		p.table.SetColumnWidth(c,
			min(240, max(80, 24+fyne.MeasureText(widest, theme.TextSize(), fyne.TextStyle{Bold: true}).Width)))
	}
	p.table.Refresh()
}
