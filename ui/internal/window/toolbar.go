package window

import (
	"fmt"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/figure"
	"fredholm/ui/internal/session"
)

// toolbar holds the tools for looking at a result, and for keeping it.
type toolbar struct {
	w                      *Window
	root                   fyne.CanvasObject
	imageTools             *fyne.Container
	tools                  map[session.Tool]*widget.Button
	presets                *widget.Select
	report, export, saveIt *widget.Button
	back                   *widget.Button
}

func newToolbar(w *Window) *toolbar {
	t := &toolbar{w: w, imageTools: container.NewHBox(), tools: map[session.Tool]*widget.Button{}}
	for _, each := range session.Tools {
		t.tools[each.Tool] = widget.NewButton(string(each.Tool), func() {
			w.viewer.Tool, w.status.notice = each.Tool, ""
			w.workspace.redraw()
			w.Changed()
		})
		t.imageTools.Add(t.tools[each.Tool])
	}
	t.presets = widget.NewSelect(nil, func(string) {
		w.viewer.Apply(t.presets.SelectedIndex())
		w.workspace.redraw()
	})
	t.presets.PlaceHolder = "4 Bright detail"
	colours := widget.NewSelect(figure.ColourMaps, func(name string) {
		w.viewer.SetColourMap(name)
		w.workspace.redraw()
	})
	colours.PlaceHolder = "Inverted grey"
	colours.Selected = figure.ColourMaps[0]
	t.imageTools.Objects = append(t.imageTools.Objects, t.presets, colours)
	t.report = widget.NewButtonWithIcon("Report", theme.DocumentIcon(), w.report)
	t.saveIt = widget.NewButtonWithIcon("Save", theme.DocumentSaveIcon(), func() { w.save(false, func() {}) })
	t.export = widget.NewButtonWithIcon("Export…", theme.DownloadIcon(), w.export)
	t.back = widget.NewButtonWithIcon("All groups", theme.NavigateBackIcon(), w.session.LeaveGroup)
	left := container.NewHBox(t.back, t.imageTools, widget.NewButton("Reset", w.resetView))
	t.root = container.NewBorder(nil, nil, nil, container.NewHBox(t.saveIt, t.report, t.export),
		container.NewHScroll(left))
	return t
}

func (t *toolbar) choosePreset(i int) {
	if i < len(t.presets.Options) {
		t.presets.SetSelectedIndex(i)
	}
}

func (t *toolbar) update() {
	s, v := t.w.session, t.w.viewer
	var names []string
	for i, p := range v.Presets() {
		names = append(names, fmt.Sprint(i+1, " ", p.Name))
	}
	if names != nil && !slices.Equal(names, t.presets.Options) {
		t.presets.Options, t.presets.Selected = names, names[0]
		t.presets.Refresh()
	}
	if t.imageTools.Visible() != (names != nil) || t.back.Visible() != s.InGroup() {
		setShown(t.back, s.InGroup())
		setShown(t.imageTools, names != nil)
		t.root.Refresh()
	}
	for tool, b := range t.tools {
		importance := widget.MediumImportance
		if tool == v.Tool {
			importance = widget.HighImportance
		}
		if b.Importance != importance {
			b.Importance = importance
			b.Refresh()
		}
	}
	setEnabled(t.report, s.Solved() && !s.Stale())
	setEnabled(t.export, !s.Solving && len(s.Result.Figure) > 0)
	setEnabled(t.saveIt, !s.Solving)
}
