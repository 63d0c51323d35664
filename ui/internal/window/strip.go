package window

import (
	"fmt"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/report"
	"fredholm/internal/spec"
	"fredholm/ui/internal/measure"
	"fredholm/ui/internal/session"
)

// strip lies under the panels: the answer in words, and beside it the messages, the methods
// and the earlier runs. Its height is fixed, so that nothing moves as they come and go.
type strip struct {
	w                      *Window
	root                   fyne.CanvasObject
	title, answer, meaning *widget.Label
	threshold              *settingEntry
	thresholdRow           *fyne.Container
	calibrate              *widget.Button
	tabs                   *container.AppTabs
	words, messages, runs  *fyne.Container
	methods                *methodTable
	shownMessages          []session.Message
	shownRuns              string
}

func newStrip(w *Window) *strip {
	s := &strip{
		w: w, title: heading(""), answer: wrapped(""), meaning: caption(""), methods: newMethodTable(),
		messages: container.NewVBox(), runs: container.NewVBox(),
	}
	s.threshold = newSettingEntry(w, "Threshold", func() {})
	s.threshold.OnChanged = func(string) { s.update() }
	s.thresholdRow = container.NewHBox(widget.NewLabel("Share above"), container.New(fixedWidth(80), s.threshold))
	s.calibrate = widget.NewButton("Set Hounsfield units…", func() {
		w.viewer.Calibrate()
		w.status.notice = ""
		w.workspace.redraw()
		w.Changed()
	})
	s.words = container.New(layout.NewCustomPaddedVBoxLayout(-4), s.answer, s.meaning)
	answer := container.NewBorder(
		container.NewBorder(nil, nil, nil, container.NewHBox(s.thresholdRow, s.calibrate), s.title), nil, nil, nil,
		container.NewVScroll(s.words))
	s.tabs = container.NewAppTabs(container.NewTabItem("Messages", container.NewVScroll(s.messages)),
		container.NewTabItem("Methods", container.NewScroll(s.methods.root)),
		container.NewTabItem("Runs", container.NewVScroll(s.runs)))
	s.root = container.New(fixedHeight(172), container.NewBorder(widget.NewSeparator(), nil, nil, nil,
		container.New(shares{1, 1.15}, answer, container.NewBorder(nil, nil, widget.NewSeparator(), nil, s.tabs))))
	return s
}

func (s *strip) reset() {
	s.threshold.Text = ""
	s.threshold.Refresh()
	s.tabs.SelectIndex(0)
}

// measured lists what the user has taken off the result.
func (s *strip) measured() (lines []string) {
	sheet := measure.Density(s.w.session.Result.Layout)
	if at, numeric := spec.Split(typedNumber(s.threshold.Text), ";"); sheet != nil && numeric {
		lines = append(lines, measure.Above(sheet, at[0]))
	} else if sheet != nil && strings.TrimSpace(s.threshold.Text) != "" {
		lines = append(lines, "The threshold is not a number.")
	}
	if text := s.w.viewer.Measurement; text != "" {
		lines = append(lines, text)
	}
	if s.w.viewer.Calibrated() {
		lines = append(lines, "HU were set by clicking on water and on air, and are as good as those two spots.")
	}
	return lines
}

func (s *strip) update() {
	if s.w.session.Study != nil {
		s.showAnswer()
		s.showMessages()
		s.showRuns()
	}
}

func (s *strip) showAnswer() {
	now, title := s.w.session, "The answer"
	lines := s.measured()
	for _, m := range now.Result.Findings {
		lines = append(lines, report.Plain(now.Study, m).Text)
	}
	switch {
	case now.Solving:
		lines = []string{"Solving…"}
	case !now.Solved():
		lines = append(lines, "Check the settings on the left, then press Run.")
	case s.w.viewer.Awaits() != "":
		title = "Click on " + s.w.viewer.Awaits() + " in the image"
		if s.w.viewer.Missed() {
			lines = []string{"That spot is outside the image, or cannot be " + s.w.viewer.Awaits() + ". Try another."}
		}
	case now.Stale():
		title = "Out of date: press Run"
	case now.Result.Stopped:
		title = "Unfinished: press Run"
	}
	if s.title.Text != title {
		var importance widget.Importance
		if title != "The answer" {
			importance = widget.WarningImportance
		}
		s.title.Importance = importance
		s.title.SetText(title)
	}
	if now.Solved() && now.Result.Picture() != nil && s.w.viewer.Measurement == "" {
		lines = append(lines, "For a region's mean, press Region and drag over it.")
	}
	answer := strings.Join(lines, "\n")
	for _, id := range now.Result.Figure {
		lines = append(lines, now.Result.Panel(id).Title)
	}
	for _, o := range now.Result.Outcomes {
		lines = append(lines, o.Label)
	}
	if p, shown := s.w.viewer.Panel(now.Study.Methods()[0].Name); shown && p.Picture != nil {
		lines = append(lines, p.Picture.Unit)
	}
	if meaning := report.Explain(lines...); answer != s.answer.Text || meaning != s.meaning.Text {
		s.answer.SetText(answer)
		s.meaning.SetText(meaning)
		s.words.Refresh() // their heights have changed
	}
	density := measure.Density(now.Result.Layout) != nil
	if s.thresholdRow.Visible() != density || s.calibrate.Visible() != s.w.viewer.CanCalibrate() {
		setShown(s.thresholdRow, density)
		setShown(s.calibrate, s.w.viewer.CanCalibrate())
		s.root.Refresh()
	}
}

func (s *strip) showMessages() {
	all := append(s.w.sidebar.problems(), s.w.session.Messages()...)
	if slices.Equal(all, s.shownMessages) && len(s.messages.Objects) > 0 {
		return
	}
	s.shownMessages = all
	s.messages.RemoveAll()
	weighty := 0
	for _, m := range all {
		s.messages.Add(s.messageRow(m))
		if m.Level != session.Note {
			weighty++
		}
	}
	if all == nil {
		s.messages.Add(caption("There is nothing to warn of."))
	}
	tab := s.tabs.Items[0]
	if tab.Icon = theme.InfoIcon(); weighty > 0 {
		tab.Icon = theme.NewWarningThemedResource(theme.WarningIcon())
	}
	s.tabs.Refresh()
}

func (s *strip) messageRow(m session.Message) fyne.CanvasObject {
	now := s.w.session
	text, icon := wrapped(strings.TrimSpace(m.Text+" "+report.Explain(m.Text))), theme.InfoIcon()
	if m.Level != session.Note {
		text.Importance = widget.WarningImportance
		icon = map[session.Level]fyne.Resource{session.Asking: theme.QuestionIcon(), session.Warning: theme.WarningIcon()}[m.Level]
	}
	buttons := container.NewHBox()
	// A guess that is warned of is more often right than wrong, so accepting it comes first.
	guess := now.Result.Guesses[m.Key]
	if m.Fixes && m.Value != "" && guess.Reason != "" && now.Study.Values[m.Key] == "" {
		buttons.Add(widget.NewButton("It is right", func() { now.Set(m.Key, guess.Value) }))
	}
	if m.Fixes && (buttons.Objects == nil || m.Value != guess.Value) {
		setting, _ := now.Study.Task.Setting(m.Key)
		label := []rune("Change to: " + now.Study.InWords(setting, m.Value))
		if len(label) > 32 {
			label = []rune("Change it")
		}
		buttons.Add(widget.NewButton(string(label), func() { now.Set(m.Key, m.Value) }))
	}
	if m.Key != "" {
		buttons.Add(widget.NewButton("Show me", func() { s.w.sidebar.reveal(m.Key) }))
	}
	return container.NewBorder(nil, nil, container.NewVBox(container.NewPadded(widget.NewIcon(icon))), nil,
		container.New(layout.NewCustomPaddedVBoxLayout(0), text, buttons))
}

func (s *strip) showRuns() {
	now := s.w.session
	state := fmt.Sprintf("%p %p %v %v", now.Shown, now.Pinned, now.Stale(), now.Runs)
	if state == s.shownRuns {
		return
	}
	s.shownRuns = state
	s.runs.RemoveAll()
	for _, r := range now.Runs { // in this order a new one moves no other
		back := widget.NewButton("Go back", func() { now.GoBack(r) })
		setEnabled(back, r != now.Shown || now.Stale())
		compare := &widget.Check{
			Text:      "Compare",
			Checked:   now.Pinned == r.Result,
			OnChanged: func(bool) { now.Compare(r) },
		}
		title := wrapped(r.Title)
		title.TextStyle.Bold = r == now.Shown
		s.runs.Add(container.NewBorder(nil, nil, nil, container.NewVBox(container.NewHBox(compare, back)), title))
	}
	if now.Runs == nil {
		s.runs.Add(caption("Each run is listed here, to go back to or to compare with."))
	}
}
