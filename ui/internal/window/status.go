package window

import (
	"cmp"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/view"
	"fredholm/ui/internal/session"
)

// statusBar has the value under the pointer, or what to do next, and progress.
type statusBar struct {
	root            fyne.CanvasObject
	text, stage     *widget.Label
	bar             *widget.ProgressBar
	progress        *fyne.Container
	diagnostics     *widget.Button
	readout, notice string
}

func newStatusBar(w *Window) *statusBar {
	b := &statusBar{
		text: &widget.Label{Truncation: fyne.TextTruncateEllipsis}, stage: widget.NewLabel(""),
		bar: widget.NewProgressBar(),
	}
	b.progress = container.NewHBox(b.stage, container.New(fixedWidth(160), b.bar))
	b.diagnostics = widget.NewButtonWithIcon("Diagnostics", theme.MenuDropUpIcon(), w.toggleDiagnostics)
	b.root = container.NewVBox(widget.NewSeparator(), container.New(fixedHeight(29),
		container.NewBorder(nil, nil, nil, container.NewHBox(b.progress, b.diagnostics), b.text)))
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
	case s.Solving && s.ShowParticles.Load():
		hint = "Solving, slowly enough for the particles to be seen. Stop keeps the estimate so far."
	case s.Solving:
		hint = "Solving. Stop keeps the estimate so far."
	case w.viewer.Awaits() == "water":
		hint = "Click on water in the image, or on a fluid close to it, such as a full bladder."
	case w.viewer.Awaits() == "air":
		hint = "Now click on air."
	case !s.Solved() || s.Stale():
		hint = "Check the settings on the left, then press Run."
	case s.Result.Stopped:
		hint = "Stopped early, so this estimate is unfinished. Press Run to solve it fully."
	case s.Result.Panel(view.GroupsID) != nil:
		hint = "Click a group to open it, or a heading to sort by it."
	case s.Volume != nil && w.viewer.Tool == session.Pan:
		hint = "Click to move the crosshair, turn the wheel to page, hold Ctrl to zoom, double-click to enlarge a cut."
	default:
		for _, t := range session.Tools {
			if t.Tool == w.viewer.Tool {
				hint = t.Hint
			}
		}
	}
	if w.viewer.Awaits() == "" {
		hint = cmp.Or(b.readout, b.notice, hint)
	}
	setText(b.text, hint)
	icon := theme.MenuDropUpIcon()
	if w.viewer.Diagnostics {
		icon = theme.MenuDropDownIcon()
	}
	if b.diagnostics.Icon != icon {
		b.diagnostics.SetIcon(icon)
	}
	foldable := s.Study != nil && (s.Solving || s.Solved()) && s.Result.Panel(view.GroupsID) == nil
	if b.progress.Visible() != s.Busy() || b.diagnostics.Visible() != foldable {
		setShown(b.progress, s.Busy())
		setShown(b.diagnostics, foldable)
		b.root.Refresh()
	}
	if s.Busy() {
		setText(b.stage, cmp.Or(s.Stage, "Writing"))
		b.bar.SetValue(s.Fraction)
	}
	w.answer.update()
	w.warnings.update()
}

func (w *Window) toggleDiagnostics() {
	w.viewer.Diagnostics, w.viewer.Maximised = !w.viewer.Diagnostics, ""
	w.workspace.redraw()
	w.status.update(w)
}
