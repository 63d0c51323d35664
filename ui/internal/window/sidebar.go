package window

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"fyne.io/fyne/v2/layout"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/study"
)

// sidebar shows what was read and guessed, and holds the controls of a run.
type sidebar struct {
	w                      *Window
	root                   fyne.CanvasObject
	title, read, warnings  *widget.Label
	notes, smoothingLabel  *widget.Label
	scroll                 *container.Scroll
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
		w: w, title: heading(""), read: wrapped(""), warnings: wrapped(""), notes: caption(""),
		smoothingLabel: heading(""),
		sections: map[study.Section]*fyne.Container{
			study.Basic: container.NewVBox(), study.More: container.NewVBox(),
			study.Expert: container.NewVBox(),
		},
	}
	b.title.SizeName = theme.SizeNameSubHeadingText
	b.warnings.Importance = widget.WarningImportance
	b.folds = widget.NewAccordion(widget.NewAccordionItem("More settings", b.sections[study.More]),
		widget.NewAccordionItem("Expert settings", b.sections[study.Expert]))
	b.folds.MultiOpen = true
	b.scroll = container.NewVScroll(container.New(layout.NewCustomPaddedLayout(0, 0, 0, 8),
		container.NewVBox(b.read, b.warnings, b.notes, b.sections[study.Basic], b.folds)))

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
	more.Alignment = fyne.TextAlignTrailing
	b.smoothingBox = container.NewVBox(container.NewBorder(nil, nil, nil, b.auto, b.smoothingLabel), b.smoothing,
		container.NewGridWithColumns(2, less, more))

	b.runner = widget.NewButtonWithIcon("Run", theme.MediaPlayIcon(), b.run)
	b.runner.Importance = widget.HighImportance
	b.stop = widget.NewButtonWithIcon("Stop", theme.MediaStopIcon(), w.session.Stop)
	home := widget.NewButtonWithIcon("", theme.HomeIcon(), w.home)
	home.Importance = widget.LowImportance
	b.volume = newVolumeControls(w)
	bottom := container.NewVBox(widget.NewSeparator(), b.smoothingBox,
		container.NewGridWithColumns(2, b.runner, b.stop), b.volume.root)
	b.root = container.New(fixedWidth(292),
		container.NewBorder(container.NewBorder(nil, nil, home, nil, b.title), bottom, nil, nil, b.scroll))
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
	b.controls, b.shownStudy = nil, nil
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

// run takes in what is still being typed, and solves.
func (b *sidebar) run() {
	b.w.win.Canvas().Unfocus()
	b.w.status.notice = ""
	b.w.session.Run()
}

func (b *sidebar) update() {
	s := b.w.session
	setEnabled(b.runner, !s.Solving)
	setEnabled(b.stop, s.Stage != "")
	if b.volume.update() {
		b.root.Refresh()
	}
	busy := s.Stage != ""
	guesses := fmt.Sprint(s.Result.Guesses, s.Result.Warnings)
	settled := b.wasBusy && !busy
	b.wasBusy = busy
	if b.shownStudy == s.Study && !settled && (busy || guesses == b.shownGuesses) {
		return
	}
	b.shownStudy, b.shownGuesses = s.Study, guesses
	setText(b.read, s.Study.Name()+"\n"+s.Result.Read)
	var warnings []string
	if s.Question != nil {
		warnings = append(warnings, b.w.plainWords(s.Question.Text))
	}
	for _, text := range s.Result.Warnings {
		warnings = append(warnings, b.w.plainWords(text))
	}
	setText(b.warnings, strings.Join(warnings, "\n\n"))
	setShown(b.warnings, warnings != nil)
	setText(b.notes, strings.Join(s.Result.Notes, "\n"))
	setShown(b.notes, len(s.Result.Notes) > 0)
	for _, c := range b.controls {
		c.update()
		if s.Question != nil && s.Question.Key == c.setting.Key && c.setting.Section != study.Basic {
			b.folds.Open(slices.Index([]study.Section{study.More, study.Expert}, c.setting.Section))
		}
	}
	smoothing, _ := s.Study.Task.Setting("smoothing")
	setShown(b.smoothingBox, s.Study.Uses(smoothing) && s.Study.Values["alpha"] == "")
	b.settingSlider = true
	b.smoothing.SetValue(math.Log2(s.Study.Smoothing()))
	b.settingSlider = false
	b.labelSmoothing(s.Study.Smoothing())
	b.scroll.Refresh()
}

// fixedWidth lays its one object out at a set width.
type fixedWidth float32

func (f fixedWidth) MinSize(objects []fyne.CanvasObject) fyne.Size {
	return fyne.NewSize(float32(f), objects[0].MinSize().Height)
}

func (fixedWidth) Layout(objects []fyne.CanvasObject, size fyne.Size) { objects[0].Resize(size) }
