package window

import (
	"fmt"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/study"
	"fredholm/internal/view"
)

// methodTable has a row for each method, and under them the last measurement.
type methodTable struct {
	root        *fyne.Container
	grid        *fyne.Container
	measurement *widget.Label
	columns     int
}

func newMethodTable() *methodTable {
	t := &methodTable{grid: container.NewVBox(), measurement: heading("")}
	t.measurement.Hide()
	t.root = container.NewVBox(t.grid, t.measurement)
	return t
}

func (t *methodTable) measure(text string) {
	setText(t.measurement, text)
	setShown(t.measurement, text != "")
}

func (t *methodTable) show(r *study.Result) {
	rows := methodRows(r)
	if len(rows) != len(t.grid.Objects) || len(rows) > 0 && len(rows[0]) != t.columns {
		t.grid.Layout = layout.NewCustomPaddedVBoxLayout(-7)
		t.grid.RemoveAll()
		for i, row := range rows {
			line := container.New(shares{1.2, 1.6})
			for range row {
				line.Add(&widget.Label{TextStyle: fyne.TextStyle{Bold: i == 0}, Truncation: fyne.TextTruncateEllipsis})
			}
			t.columns = len(row)
			t.grid.Add(line)
		}
	}
	for i, row := range rows {
		line, _ := t.grid.Objects[i].(*fyne.Container)
		for j, text := range row {
			label, _ := line.Objects[j].(*widget.Label)
			setText(label, text)
		}
	}
}

func methodRows(r *study.Result) (rows [][]string) {
	if len(r.Outcomes) == 0 {
		return nil
	}
	header := []string{"Method", "Settings", "Time"}
	for _, o := range r.Outcomes {
		for _, m := range o.Metrics {
			if !slices.Contains(header, m.Label) {
				header = append(header, m.Label)
			}
		}
	}
	rows = append(rows, header)
	for _, o := range r.Outcomes {
		row := make([]string, len(header))
		row[0], row[1] = o.Label, o.Detail
		if o.Seconds > 0 {
			row[2] = fmt.Sprintf("%.2f s", o.Seconds)
		}
		for _, m := range o.Metrics {
			row[slices.Index(header, m.Label)] = view.ShortNumber(m.Value)
		}
		rows = append(rows, row)
	}
	return rows
}
