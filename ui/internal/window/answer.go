package window

import (
	"fmt"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/report"
	"fredholm/internal/spec"
	"fredholm/ui/internal/measure"
	"fredholm/ui/internal/session"
)

// answerPane has two of the left pane's tabs: the answer in words with the notes, and the methods with the
// earlier runs.
type answerPane struct {
	w                      *Window
	words, details         *container.Scroll
	title, answer, meaning *widget.Label
	threshold              *settingEntry
	thresholdRow           *fyne.Container
	calibrate              *widget.Button
	notes, runs            *fyne.Container
	methods                *methodTable
	shownNotes             []session.Message
	shownRuns              string
}

func newAnswerPane(w *Window) *answerPane {
	s := &answerPane{
		w: w, title: wrapped(""), answer: wrapped(""), meaning: caption(""), methods: newMethodTable(),
		notes: container.New(column{}), runs: container.New(column{}),
	}
	s.title.TextStyle.Bold, s.title.Importance = true, widget.WarningImportance
	s.threshold = newSettingEntry(w, "Threshold", func() {})
	s.threshold.OnChanged = func(string) { s.update() }
	s.thresholdRow = container.NewHBox(widget.NewLabel("Share above"), container.New(fixedWidth(80), s.threshold))
	s.calibrate = widget.NewButton("Set Hounsfield units…", func() {
		w.viewer.Calibrate()
		w.status.notice = ""
		w.workspace.redraw()
		w.Changed()
	})
	s.words = scrolledColumn(s.title, s.thresholdRow, s.answer, container.NewHBox(s.calibrate), s.notes, s.meaning)
	s.details = scrolledColumn(s.methods.root, widget.NewSeparator(), heading("Runs"), s.runs)
	return s
}

func (s *answerPane) reset() {
	s.threshold.Text = ""
	s.threshold.Refresh()
}

// measured lists what the user has taken off the result.
func (s *answerPane) measured() (lines []string) {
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

func (s *answerPane) update() {
	if s.w.session.Study != nil {
		s.showAnswer()
		s.showNotes()
		s.showRuns()
	}
}

func (s *answerPane) showAnswer() {
	now, title := s.w.session, ""
	lines := s.measured()
	for _, m := range now.Result.Findings {
		lines = append(lines, report.Plain(now.Study, m).Text)
	}
	switch {
	case now.Solving:
		lines = []string{"Solving…"}
	case !now.Solved():
		lines = append(lines, "Check the settings, then press Run.")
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
	answer := strings.Join(lines, "\n\n")
	for _, id := range now.Result.Figure {
		lines = append(lines, now.Result.Panel(id).Title)
	}
	for _, o := range now.Result.Outcomes {
		lines = append(lines, o.Label)
	}
	if p, shown := s.w.viewer.Panel(now.Study.Methods()[0].Name); shown && p.Picture != nil {
		lines = append(lines, p.Picture.Unit)
	}
	meaning, density := report.Explain(lines...), measure.Density(now.Result.Layout) != nil
	if answer != s.answer.Text || meaning != s.meaning.Text || title != s.title.Text ||
		s.thresholdRow.Visible() != density || s.calibrate.Visible() != s.w.viewer.CanCalibrate() {
		s.title.SetText(title)
		s.answer.SetText(answer)
		s.meaning.SetText(meaning)
		setShown(s.title, title != "")
		setShown(s.thresholdRow, density)
		setShown(s.calibrate, s.w.viewer.CanCalibrate())
		reflow(s.words)
	}
}

func (s *answerPane) showNotes() {
	notes := slices.DeleteFunc(s.w.session.Messages(), func(m session.Message) bool { return m.Level != session.Note })
	if slices.Equal(notes, s.shownNotes) {
		return
	}
	s.shownNotes = notes
	s.notes.RemoveAll()
	if len(notes) > 0 {
		s.notes.Objects = append(s.notes.Objects, widget.NewSeparator(), heading("Notes"))
	}
	for _, m := range notes {
		s.notes.Objects = append(s.notes.Objects, wrapped(explained(m)), container.NewHBox(s.w.buttonsOf(m)...))
	}
	reflow(s.words)
}

func (s *answerPane) showRuns() {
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
		s.runs.Objects = append(s.runs.Objects, title, container.NewHBox(back, compare))
	}
	if now.Runs == nil {
		s.runs.Add(caption("Each run is listed here, to go back to or to compare with."))
	}
	reflow(s.details)
}
