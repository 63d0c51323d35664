package window

import (
	"fmt"
	"math"
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/base/message"
	"fredholm/internal/report"
	"fredholm/internal/study"
	"fredholm/ui/internal/session"
)

// sidebar shows what was read and guessed, and holds the controls of a run.
type sidebar struct {
	w                 *Window
	root              fyne.CanvasObject
	title, name, read *widget.Label
	smoothingLabel    *widget.Label
	undo, redo        *widget.Button
	scroll            *container.Scroll
	tabs              *container.AppTabs
	paper             *widget.Check
	// answered says that the tab with the answer has come forward once for this study.
	answered               bool
	sections               map[study.Section]*fyne.Container
	folds                  *widget.Accordion
	volume                 *volumeControls
	controls               []*control
	smoothing              *widget.Slider
	auto, runner, stop     *widget.Button
	smoothingBox           *fyne.Container
	shownStudy             *study.Study
	shownGuesses           string
	wasBusy, settingSlider bool
}

func newSidebar(w *Window) *sidebar {
	b := &sidebar{
		w: w, title: heading(""), name: &widget.Label{Truncation: fyne.TextTruncateEllipsis}, read: caption(""),
		smoothingLabel: heading(""),
		sections: map[study.Section]*fyne.Container{
			study.Basic: container.NewVBox(), study.More: container.NewVBox(),
			study.Expert: container.NewVBox(),
		},
	}
	b.title.SizeName = theme.SizeNameSubHeadingText
	b.folds = widget.NewAccordion(widget.NewAccordionItem("More settings", b.sections[study.More]),
		widget.NewAccordionItem("Expert settings", b.sections[study.Expert]))
	b.folds.MultiOpen = true
	b.scroll = container.NewVScroll(container.New(layout.NewCustomPaddedLayout(0, 0, 0, 8),
		container.NewVBox(b.sections[study.Basic], b.folds)))

	b.smoothing = widget.NewSlider(-3, 3)
	b.smoothing.Step = 0.25
	b.smoothing.OnChanged = func(v float64) { b.labelSmoothing(factorAt(v)) }
	b.smoothing.OnChangeEnded = func(v float64) {
		if !b.settingSlider {
			w.session.Smooth(factorAt(v))
		}
	}
	b.auto = widget.NewButton("Auto", func() { b.smoothing.SetValue(0) })
	less, more := caption("More detail"), caption("Smoother")
	less.Wrapping, more.Wrapping = fyne.TextWrapOff, fyne.TextWrapOff
	b.smoothingBox = container.New(layout.NewCustomPaddedVBoxLayout(-2),
		container.NewBorder(nil, nil, nil, b.auto, b.smoothingLabel),
		container.NewBorder(nil, nil, less, more, b.smoothing))

	b.runner = widget.NewButtonWithIcon("Run", theme.MediaPlayIcon(), b.run)
	b.runner.Importance = widget.HighImportance
	b.stop = widget.NewButtonWithIcon("Stop", theme.MediaStopIcon(), w.session.Stop)
	home := widget.NewButtonWithIcon("", theme.HomeIcon(), w.home)
	home.Importance = widget.LowImportance
	b.volume = newVolumeControls(w)
	b.undo = widget.NewButtonWithIcon("", theme.ContentUndoIcon(), w.session.Undo)
	b.redo = widget.NewButtonWithIcon("", theme.ContentRedoIcon(), w.session.Redo)
	b.undo.Importance, b.redo.Importance = widget.LowImportance, widget.LowImportance
	// All that can grow is away from the edges, so that Run and the settings stay where they are.
	top := container.New(layout.NewCustomPaddedVBoxLayout(-5),
		container.NewBorder(nil, nil, home, container.NewHBox(b.undo, b.redo), b.title), b.name,
		container.New(fixedHeight(36), b.read))
	b.paper = widget.NewCheck("The paper's method, FE-WGF", nil)
	bottom := container.NewVBox(widget.NewSeparator(), b.paper, b.smoothingBox, b.volume.root,
		container.NewGridWithColumns(2, b.runner, b.stop))
	b.tabs = container.NewAppTabs(container.NewTabItem("Settings", b.scroll),
		container.NewTabItem("Answer", w.answer.words), container.NewTabItem("Methods", w.answer.details))
	b.tabs.OnSelected = func(*container.TabItem) {
		reflow(w.answer.words)
		reflow(w.answer.details)
	}
	b.root = container.New(fixedWidth(310), container.NewBorder(top, bottom, nil, nil, b.tabs))
	return b
}

// factorAt doubles the smoothing for each unit of the slider.
func factorAt(position float64) float64 { return math.Round(1000*math.Pow(2, position)) / 1000 }

func (b *sidebar) labelSmoothing(factor float64) {
	setText(b.smoothingLabel, fmt.Sprintf("Smoothing: %.2g × auto", factor))
	if factor == 1 {
		setText(b.smoothingLabel, "Smoothing: auto")
	}
	setEnabled(b.auto, factor != 1)
}

// reset makes the controls for a newly opened study.
func (b *sidebar) reset() {
	task := b.w.session.Study.Task
	b.title.SetText(task.Title)
	b.controls, b.shownStudy, b.answered = nil, nil, false
	b.tabs.SelectIndex(0)
	for _, section := range b.sections {
		section.RemoveAll()
	}
	for _, setting := range task.Settings {
		if section := b.sections[setting.Section]; section != nil {
			c := newControl(b.w, setting)
			b.controls = append(b.controls, c)
			section.Add(c.root)
		}
	}
	b.folds.CloseAll()
	b.scroll.ScrollToTop()
}

// run solves, with what is still being typed.
func (b *sidebar) run() {
	if b.finished() {
		b.w.session.Run()
	}
}

// finished takes in what is still being typed, and tells of any setting that is half done.
func (b *sidebar) finished() bool {
	b.w.win.Canvas().Unfocus()
	b.w.status.notice = ""
	problems := b.problems()
	if problems != nil {
		b.reveal(problems[0].Key)
		b.w.tell("A setting is unfinished", problems[0].Text, theme.WarningIcon())
	}
	return problems == nil
}

// problems tells of controls that show something other than their setting.
func (b *sidebar) problems() (all []session.Message) {
	for _, c := range b.controls {
		if c.unfinished != nil && c.root.Visible() && c.unfinished() != "" {
			all = append(all, session.Message{
				Message: report.Message{
					Text: c.setting.Label + ": " + c.unfinished(),
					Key:  c.setting.Key,
				},
				Level: session.Asking,
			})
		}
	}
	return all
}

// reveal opens a setting's section, and scrolls to it.
func (b *sidebar) reveal(key string) {
	i := slices.IndexFunc(b.controls, func(c *control) bool { return c.setting.Key == key })
	if i < 0 {
		return
	}
	c := b.controls[i]
	b.tabs.SelectIndex(0)
	c.root.Show()
	c.flash()
	if c.setting.Section != study.Basic {
		b.folds.Open(slices.Index([]study.Section{study.More, study.Expert}, c.setting.Section))
	}
	reflow(b.scroll)
	at := b.w.app.Driver().AbsolutePositionForObject
	b.scroll.ScrollToOffset(fyne.NewPos(0, at(c.root).Y-at(b.scroll.Content).Y))
	b.w.status.tell(b.w, "“"+c.setting.Label+"” is at the left.")
}

func (b *sidebar) update() {
	s := b.w.session
	setEnabled(b.runner, !s.Solving)
	setEnabled(b.stop, s.Stage != "")
	undo, redo := s.CanUndo()
	setEnabled(b.undo, undo)
	setEnabled(b.redo, redo)
	among, main := s.HasPaper()
	if b.paper.OnChanged = nil; !s.Solving || b.shownStudy != s.Study {
		b.paper.SetChecked(among && s.Study.Data.Groups == nil || main)
	}
	b.paper.OnChanged = s.ShowPaper
	setEnabled(b.paper, !main && !s.Solving && s.Study.Data.Groups == nil)
	// Only the first answer comes forward, so that settings can be tried one after another.
	if s.Solved() && !s.Result.Stopped && !b.answered {
		b.answered = true
		b.tabs.SelectIndex(1)
	}
	if b.volume.update() {
		b.w.bench.Refresh()
	}
	busy := s.Stage != ""
	guesses := fmt.Sprint(s.Result.Guesses, message.Strings(s.Result.Warnings()))
	settled := b.wasBusy && !busy
	b.wasBusy = busy
	if b.shownStudy == s.Study && !settled && (busy || guesses == b.shownGuesses) {
		return
	}
	b.shownStudy, b.shownGuesses = s.Study, guesses
	setText(b.name, s.Study.Name())
	setText(b.read, report.Phrase(s.Study, s.Result.Read))
	for _, c := range b.controls {
		c.update()
	}
	smoothing, _ := s.Study.Task.Setting("smoothing")
	setShown(b.smoothingBox, s.Study.Uses(smoothing) && s.Study.Values["alpha"] == "")
	b.settingSlider = true
	b.smoothing.SetValue(math.Log2(s.Study.Smoothing()))
	b.settingSlider = false
	b.labelSmoothing(s.Study.Smoothing())
	b.scroll.Refresh()
}
