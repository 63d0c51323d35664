package window

import (
	"cmp"
	"fmt"
	"slices"

	"fyne.io/fyne/v2/layout"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/session"
	"fredholm/internal/study"
)

// statusBar has the value under the pointer, or what to do next, and progress.
type statusBar struct {
	root            fyne.CanvasObject
	text, stage     *widget.Label
	bar             *widget.ProgressBar
	progress        *fyne.Container
	readout, notice string
}

func newStatusBar() *statusBar {
	b := &statusBar{text: &widget.Label{Truncation: fyne.TextTruncateEllipsis}, stage: widget.NewLabel(""), bar: widget.NewProgressBar()}
	b.progress = container.NewHBox(b.stage, container.New(fixedWidth(160), b.bar))
	b.root = container.NewVBox(widget.NewSeparator(), container.NewBorder(nil, nil, nil, b.progress, b.text))
	return b
}

func (b *statusBar) tell(w *Window, notice string) {
	b.notice = notice
	b.update(w)
}

func (b *statusBar) update(w *Window) {
	s, hint := w.session, "Ready."
	switch {
	case s.Study == nil:
	case s.Solving:
		hint = "Solving. Stop keeps the estimate so far."
	case !s.Solved():
		hint = "Check the settings on the left, then press Run."
	case s.Result.Stopped:
		hint = "Stopped early, so this estimate is unfinished. Press Run to solve it fully."
	default:
		for _, t := range session.Tools {
			if t.Tool == w.viewer.Tool {
				hint = t.Hint
			}
		}
	}
	setText(b.text, cmp.Or(b.readout, b.notice, hint))
	if b.progress.Visible() != s.Busy() {
		setShown(b.progress, s.Busy())
		b.root.Refresh()
	}
	if s.Busy() {
		setText(b.stage, cmp.Or(s.Stage, "Writing"))
		b.bar.SetValue(s.Fraction)
	}
	w.methods.measure(w.viewer.Measurement)
}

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
		if row[0], row[1] = o.Label, o.Detail; o.Seconds > 0 {
			row[2] = fmt.Sprintf("%.2f s", o.Seconds)
		}
		for _, m := range o.Metrics {
			row[slices.Index(header, m.Label)] = fmt.Sprintf("%.3g", m.Value)
		}
		rows = append(rows, row)
	}
	return rows
}

// shares lays objects side by side with widths in these proportions, and 1 for
// the rest.
type shares []float32

func (s shares) of(i int) float32 {
	if i < len(s) {
		return s[i]
	}
	return 1
}

func (s shares) MinSize(objects []fyne.CanvasObject) (size fyne.Size) {
	for _, o := range objects {
		size.Height = max(size.Height, o.MinSize().Height)
	}
	return size
}

func (s shares) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	var total, left float32
	for i := range objects {
		total += s.of(i)
	}
	for i, o := range objects {
		width := float32(int(size.Width * s.of(i) / total))
		o.Move(fyne.NewPos(left, 0))
		o.Resize(fyne.NewSize(width, size.Height))
		left += width
	}
}
