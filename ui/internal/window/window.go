// Package window is the widgets. What they show and what they do is decided in
// package session.
package window

import (
	"errors"
	"path/filepath"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/assets"
	"fredholm/internal/base/message"
	"fredholm/internal/report"
	"fredholm/internal/study"
	"fredholm/ui/internal/session"
)

// Icon is the program's icon.
var Icon = fyne.NewStaticResource("icon.svg", assets.Icon)

// Window is the program's one window.
type Window struct {
	app     fyne.App
	win     fyne.Window
	post    func(func())
	session *session.Session
	viewer  *session.Viewer
	places  places

	body      *fyne.Container
	bench     fyne.CanvasObject // the body while a study is open
	sidebar   *sidebar
	toolbar   *toolbar
	workspace *workspace
	answer    *answerPane
	warnings  *warningPane
	start     *startPage
	status    *statusBar
	hinted    *widget.PopUp
	asked     bool   // it was started with a file
	dismiss   func() // closes the message on show, if there is one

	particlesTicked bool // in the menu as it was last built
}

// New builds the window. post must run its argument on the window's goroutine.
func New(app fyne.App, post func(func())) *Window {
	w := &Window{app: app, post: post, viewer: session.NewViewer(), places: newPlaces(app.Preferences())}
	app.SetIcon(Icon)
	app.Settings().SetTheme(newTheme(app.Preferences().String(themeKey)))
	w.win = app.NewWindow("Fredholm")
	w.session = session.New(post, w, filepath.Join(app.Storage().RootURI().Path(), "recovery"))
	w.answer, w.warnings, w.status, w.start = newAnswerPane(w), newWarningPane(w), newStatusBar(w), &startPage{w: w}
	w.sidebar, w.toolbar, w.workspace = newSidebar(w), newToolbar(w), newWorkspace(w)
	centre := container.New(w.warnings, container.NewBorder(nil, w.sidebar.volume.cuts, nil, nil, w.workspace.root),
		w.warnings.root)
	w.bench = container.NewBorder(nil, nil, container.NewHBox(w.sidebar.root, widget.NewSeparator()), nil,
		container.NewBorder(w.toolbar.root, nil, nil, nil, centre))
	w.warnings.resized = centre.Refresh
	w.body = container.NewStack()
	w.win.SetContent(container.NewBorder(nil, w.status.root, nil, nil, w.body))
	w.addMenus()
	w.win.SetOnDropped(func(_ fyne.Position, uris []fyne.URI) {
		if len(uris) > 0 {
			w.open(nil, uris[0].Path())
		}
	})
	w.win.SetCloseIntercept(w.quit)
	w.win.SetMaster()
	app.Settings().AddListener(func(fyne.Settings) { w.workspace.redraw() })
	prefs := app.Preferences()
	w.win.Resize(
		fyne.NewSize(float32(prefs.FloatWithFallback("width", 1280)), float32(prefs.FloatWithFallback("height", 800))),
	)
	w.Changed()
	return w
}

// Show shows the window, and opens the file at path if that is not empty.
func (w *Window) Show(path string) {
	if path == "" {
		w.Opened()
	} else {
		w.session.Open(nil, path)
		w.asked = true
	}
	w.win.Show()
}

// Shutdown waits for files that are being written.
func (w *Window) Shutdown() { w.session.Shutdown() }

// Opened implements session.Listener.
func (w *Window) Opened() {
	w.viewer.Forget()
	if w.session.Study == nil {
		w.body.Objects = []fyne.CanvasObject{w.start.open()}
	} else {
		w.start.leave()
		w.answer.reset()
		w.body.Objects = []fyne.CanvasObject{w.bench}
		w.sidebar.reset()
		w.remember(w.session.SavedAt)
	}
	w.status.notice = ""
	w.body.Refresh()
}

// Changed implements session.Listener.
func (w *Window) Changed() {
	s, title := w.session, "Fredholm"
	if s.Study != nil {
		title = s.Study.Name() + " – Fredholm"
		if s.Unsaved {
			title = "• " + title
		}
		wasSolving := w.viewer.Solving
		w.viewer.PinnedName, w.viewer.Solving = s.PinnedName(), s.Solving
		if w.viewer.Show(s.Result, s.Pinned) || wasSolving != s.Solving {
			w.answer.methods.show(s.Result)
			reflow(w.answer.details)
			w.workspace.redraw()
		}
		w.sidebar.update()
		w.toolbar.update()
	} else if len(w.body.Objects) == 0 && !s.Busy() && w.asked { // the file that it was started with did not open
		w.Opened()
	}
	if w.win.Title() != title {
		w.win.SetTitle(title)
	}
	if w.particlesTicked != s.ShowParticles.Load() { // an example set it
		w.win.SetMainMenu(w.mainMenu())
	}
	w.status.update(w)
}

// Failed implements session.Listener.
func (w *Window) Failed(key string, err error) {
	var (
		usage    *study.UsageError
		question *study.Question
	)
	st := w.session.Study
	if errors.As(err, &question) && st != nil && w.session.Question != nil && key == "" {
		w.sidebar.reveal(question.Key)
		w.tell("A setting is unfinished", report.Plain(st, question.Tell()).Text, theme.WarningIcon())
		return
	}
	if errors.As(err, &usage) && st != nil {
		if setting, ok := st.Task.Setting(usage.Key); ok {
			problem := usage.Problem
			if setting.Form != nil && setting.Form.Rule != "" && usage.OfSyntax {
				problem = setting.Form.Rule
			}
			err = errors.New(setting.Label + ": " + problem)
		}
	}
	text := w.plainWords(err)
	if key != "" {
		text += "\n\nThe setting was put back as it was."
	}
	w.tell("That did not work", text, theme.ErrorIcon())
}

// plainWords makes an error a sentence, and says which setting it points to.
func (w *Window) plainWords(err error) string {
	st := w.session.Study
	m := report.Plain(st, message.Of(err))
	if m.Key == "" {
		return m.Text
	}
	setting, _ := st.Task.Setting(m.Key)
	return m.Text + " See “" + setting.Label + "”."
}

// prompt shows text with a row of buttons, each of which closes it.
func (w *Window) prompt(title, text string, icon fyne.Resource, extra fyne.CanvasObject, buttons ...*widget.Button) {
	label := wrapped(text)
	label.Resize(fyne.NewSize(460, 0)) // so that its height is known
	content := container.NewVBox(label)
	if extra != nil {
		content.Add(extra)
	}
	d := dialog.NewCustomWithoutButtons(title,
		container.NewBorder(nil, nil, container.NewVBox(widget.NewIcon(icon)), nil, content), w.win)
	var row []fyne.CanvasObject
	for _, b := range buttons {
		tapped := b.OnTapped
		b.OnTapped = func() {
			d.Hide()
			if tapped != nil {
				tapped()
			}
		}
		row = append(row, b)
	}
	buttons[len(buttons)-1].Importance = widget.HighImportance
	d.SetButtons(row)
	d.Resize(fyne.NewSize(540, d.MinSize().Height))
	d.Show()
}

func (w *Window) tell(title, text string, icon fyne.Resource) {
	ok := widget.NewButton("OK", func() { w.dismiss = nil })
	w.prompt(title, text, icon, nil, ok)
	w.dismiss = ok.OnTapped
}

// unlessUnsaved runs next, after asking about a result that it would discard.
// An example can be made again, so it needs no question.
func (w *Window) unlessUnsaved(next func()) {
	if !w.session.Unsaved || w.session.Study.IsExample() {
		next()
		return
	}
	w.prompt("Save this study?", "The result has not been saved as a study. Exported figures are not affected.",
		theme.QuestionIcon(), nil, widget.NewButton("Cancel", nil), widget.NewButton("Discard", next),
		widget.NewButton("Save…", func() { w.save(false, next) }))
}

func (w *Window) open(task *study.Task, path string) {
	w.unlessUnsaved(func() { w.session.Open(task, path) })
}

func (w *Window) quit() {
	w.unlessUnsaved(func() {
		size := w.win.Canvas().Size()
		w.app.Preferences().SetFloat("width", float64(size.Width))
		w.app.Preferences().SetFloat("height", float64(size.Height))
		w.session.Close()
		w.win.Close()
	})
}

func wrapped(text string) *widget.Label {
	return &widget.Label{Text: text, Wrapping: fyne.TextWrapWord}
}

func caption(text string) *widget.Label {
	return &widget.Label{
		Text: text, Wrapping: fyne.TextWrapWord, SizeName: theme.SizeNameCaptionText,
		Importance: widget.LowImportance,
	}
}

func heading(text string) *widget.Label {
	return &widget.Label{Text: text, TextStyle: fyne.TextStyle{Bold: true}, Truncation: fyne.TextTruncateEllipsis}
}

func setText(l *widget.Label, text string) {
	if l.Text != text {
		l.SetText(text)
	}
}

func setShown(o fyne.CanvasObject, shown bool) {
	if shown && !o.Visible() {
		o.Show()
	} else if !shown && o.Visible() {
		o.Hide()
	}
}

func setEnabled(d fyne.Disableable, enabled bool) {
	if enabled && d.Disabled() {
		d.Enable()
	} else if !enabled && !d.Disabled() {
		d.Disable()
	}
}
