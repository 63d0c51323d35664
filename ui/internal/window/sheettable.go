package window

import (
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/driver/desktop"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/base/number"
	"fredholm/internal/view"
)

// sheetTable shows the titled columns of a sheet. A click on a heading sorts by it, and one on a row picks that.
// The last column holds remarks, which are given in full under the table while the pointer is on their row.
type sheetTable struct {
	root    *fyne.Container
	table   *widget.Table
	remark  *widget.Label
	columns []view.Column
	// order has the sheet's row for each of the table's.
	order      []int
	by         int
	descending bool
	// sorted, if not nil, is called when the order has changed.
	sorted func()
}

// hoverLabel tells when the pointer comes onto it.
type hoverLabel struct {
	widget.Label
	entered func()
}

func (l *hoverLabel) MouseIn(*desktop.MouseEvent) { l.entered() }

func (*hoverLabel) MouseMoved(*desktop.MouseEvent) {}

func (*hoverLabel) MouseOut() {}

func newSheetTable(picked func(row int)) *sheetTable {
	t := &sheetTable{remark: wrapped("")}
	t.table = widget.NewTable(
		func() (rows, columns int) { return len(t.order), len(t.columns) },
		func() fyne.CanvasObject {
			l := &hoverLabel{entered: func() {}}
			l.Truncation = fyne.TextTruncateEllipsis
			l.ExtendBaseWidget(l)
			return l
		},
		func(id widget.TableCellID, o fyne.CanvasObject) {
			l, _ := o.(*hoverLabel)
			if l.Alignment = fyne.TextAlignLeading; t.columns[id.Col].Texts == nil {
				l.Alignment = fyne.TextAlignTrailing
			}
			l.entered = func() { t.tell(t.order[id.Row]) }
			l.SetText(t.columns[id.Col].Cell(t.order[id.Row]))
		})
	t.table.ShowHeaderRow = true
	t.table.CreateHeader = func() fyne.CanvasObject {
		return &widget.Button{Importance: widget.LowImportance, IconPlacement: widget.ButtonIconTrailingText, Text: "-"}
	}
	t.table.UpdateHeader = func(id widget.TableCellID, o fyne.CanvasObject) {
		b, _ := o.(*widget.Button)
		b.Text, b.Icon, b.OnTapped = t.columns[id.Col].Title, nil, func() { t.sortBy(id.Col) }
		if b.Alignment = widget.ButtonAlignLeading; t.columns[id.Col].Texts == nil {
			b.Alignment = widget.ButtonAlignTrailing
		}
		if id.Col == t.by && t.descending {
			b.Icon = theme.MenuDropDownIcon()
		} else if id.Col == t.by {
			b.Icon = theme.MenuDropUpIcon()
		}
		b.Refresh()
	}
	t.table.OnSelected = func(id widget.TableCellID) {
		t.table.UnselectAll()
		picked(t.order[id.Row])
	}
	t.root = container.NewBorder(nil, container.New(fixedHeight(46), container.NewVScroll(t.remark)), nil, nil, t.table)
	return t
}

func (t *sheetTable) tell(row int) {
	name, remark := t.columns[0].Cell(row)+": ", t.columns[len(t.columns)-1].Cell(row)
	if remark != "" {
		remark = name + strings.TrimPrefix(remark, name)
	}
	setText(t.remark, remark)
}

// show keeps the sheet's own order.
func (t *sheetTable) show(sheet view.Sheet) {
	const widest, padding = 300, 14
	t.columns = slices.DeleteFunc(slices.Clone(sheet.Columns), func(c view.Column) bool { return c.Title == "" })
	t.order, t.by = number.Indices(t.columns[0].Len()), -1
	for i, c := range t.columns {
		width := fyne.MeasureText(c.Title, theme.TextSize(), fyne.TextStyle{Bold: true}).Width + theme.IconInlineSize()
		for row := range c.Len() {
			width = max(width, fyne.MeasureText(c.Cell(row), theme.TextSize(), fyne.TextStyle{}).Width)
		}
		t.table.SetColumnWidth(i, min(widest, width+padding))
	}
	t.remark.SetText("")
	if slices.ContainsFunc(t.columns[len(t.columns)-1].Texts, func(remark string) bool { return remark != "" }) {
		t.remark.SetText("Point at a row to read its note in full.")
	}
	t.table.Refresh()
}

// sortBy puts the largest numbers first, or words in their order. A second click reverses that.
func (t *sheetTable) sortBy(column int) {
	if t.descending = !t.descending; column != t.by {
		t.descending = t.columns[column].Texts == nil
	}
	t.by, t.order = column, t.columns[column].Order(t.descending)
	t.table.Refresh()
	if t.sorted != nil {
		t.sorted()
	}
}
