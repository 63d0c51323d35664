package window

import (
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/report"
	"fredholm/ui/internal/session"
)

// warningPane lies under the panels, and is as tall as its questions and warnings need. It is also the
// layout of the two.
type warningPane struct {
	w       *Window
	root    *fyne.Container
	scroll  *container.Scroll
	rows    *fyne.Container
	shown   []session.Message
	resized func()
}

func newWarningPane(w *Window) *warningPane {
	p := &warningPane{w: w, rows: container.New(column{})}
	p.scroll = scrolledColumn(p.rows)
	p.root = container.NewBorder(widget.NewSeparator(), nil, nil, nil, p.scroll)
	return p
}

// MinSize implements fyne.Layout.
func (*warningPane) MinSize(objects []fyne.CanvasObject) fyne.Size { return objects[0].MinSize() }

// Layout implements fyne.Layout.
func (p *warningPane) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	const most = 0.5 // of the room; more than that scrolls
	var height float32
	if setShown(p.root, len(p.shown) > 0); p.root.Visible() {
		p.rows.Resize(fyne.NewSize(size.Width-scrollMargin, 0))
		height = min(p.rows.MinSize().Height+4*theme.Padding(), most*size.Height)
	}
	objects[0].Resize(size.SubtractWidthHeight(0, height))
	p.root.Move(fyne.NewPos(0, size.Height-height))
	p.root.Resize(fyne.NewSize(size.Width, height))
	reflow(p.scroll)
}

func (p *warningPane) update() {
	s := p.w.session
	if s.Study == nil {
		return
	}
	all := p.w.sidebar.problems()
	for _, m := range s.Messages() {
		// What is on show while a run starts is of the settings before it.
		begun := m.Level == session.Asking &&
			slices.ContainsFunc(all, func(o session.Message) bool { return o.Key == m.Key })
		if m.Level != session.Note && !begun && (!s.Solving || len(s.Result.Outcomes) > 0) {
			all = append(all, m)
		}
	}
	if slices.Equal(all, p.shown) {
		return
	}
	p.shown, p.rows.Objects = all, nil
	for _, m := range all {
		text, icon := wrapped(explained(m)), theme.WarningIcon()
		if text.Importance = widget.WarningImportance; m.Level == session.Asking {
			icon = theme.QuestionIcon()
		}
		p.rows.Objects = append(p.rows.Objects, container.New(flanked{},
			container.NewPadded(widget.NewIcon(theme.NewWarningThemedResource(icon))), text,
			container.NewHBox(p.w.buttonsOf(m)...)))
	}
	p.resized()
}

func explained(m session.Message) string {
	return strings.TrimSpace(m.Text + " " + report.Explain(m.Text))
}

// buttonsOf returns what can be done about a message.
func (w *Window) buttonsOf(m session.Message) (buttons []fyne.CanvasObject) {
	const longest = 32
	now := w.session
	add := func(label string, do func()) { buttons = append(buttons, widget.NewButton(label, do)) }
	// A guess that is warned of is more often right than wrong, so accepting it comes first.
	guess := now.Result.Guesses[m.Key]
	if m.Fixes && m.Value != "" && guess.Reason != "" && now.Study.Values[m.Key] == "" {
		add("It is right", func() { now.Set(m.Key, guess.Value) })
	}
	if m.Fixes && (buttons == nil || m.Value != guess.Value) {
		setting, _ := now.Study.Task.Setting(m.Key)
		label := "Change to: " + now.Study.InWords(setting, m.Value)
		if len([]rune(label)) > longest || m.Level == session.Note {
			label = "Change it"
		}
		add(label, func() { now.Set(m.Key, m.Value) })
	}
	if m.Key != "" || m.Panel != "" {
		add("Show me", func() {
			w.viewer.Reveal(m.Panel)
			w.workspace.redraw()
			w.sidebar.reveal(m.Key)
			w.status.update(w)
		})
	}
	return buttons
}
