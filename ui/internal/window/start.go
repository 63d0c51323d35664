package window

import (
	"context"
	"os"
	"path/filepath"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/figure"
	"fredholm/internal/study"
	"fredholm/internal/task"
	"fredholm/internal/view"
)

// startPage offers the tasks. Each card shows its example's result, which is solved only
// while the page is in view, and once.
type startPage struct {
	w       *Window
	results map[string]view.Panel
	cancel  context.CancelFunc
}

func (p *startPage) leave() {
	if p.cancel != nil {
		p.cancel()
	}
}

func (p *startPage) open() fyne.CanvasObject {
	w := p.w
	logo := canvas.NewImageFromResource(Icon)
	logo.FillMode = canvas.ImageFillContain
	logo.SetMinSize(fyne.NewSquareSize(64))
	name := &widget.Label{Text: "Fredholm", TextStyle: fyne.TextStyle{Bold: true}, SizeName: theme.SizeNameHeadingText}
	header := container.NewHBox(logo, container.NewVBox(
		name,
		widget.NewLabel(
			"Recover what was really there. Choose what you measured, or drop a file anywhere in this window.",
		),
	))
	cards := container.NewGridWithColumns(3)
	p.leave()
	ctx, cancel := context.WithCancel(context.Background())
	if p.cancel = cancel; p.results == nil {
		p.results = map[string]view.Panel{}
	}
	for _, t := range task.All() {
		cards.Add(w.taskCard(t, p.picture(ctx, t)))
	}
	cards.Add(w.paperCard())
	return container.NewPadded(
		container.NewPadded(container.NewBorder(container.NewPadded(header), w.earlierWork(), nil, nil, cards)),
	)
}

func (p *startPage) picture(ctx context.Context, t *study.Task) *panelView {
	v := newPanelView(p.w)
	show := func() {
		v.panel = p.results[t.Name]
		if parts := v.panel.Parts; parts != nil {
			v.view = figure.View{}.Fitted(parts[1:])
		}
		v.render()
	}
	if v.still = true; p.results[t.Name].ID != "" {
		show()
		return v
	}
	go func() {
		st := t.Example(0)
		if t.Name == "ct" {
			st = st.WithRivals()
		}
		if r, err := st.Run(ctx, nil); err == nil && !r.Stopped {
			p.w.post(func() {
				p.results[t.Name] = showpiece(r)
				show()
			})
		}
	}()
	return v
}

// showpiece is the answer: an image beside what one would see without it, or a curve.
func showpiece(r *study.Result) view.Panel {
	if answer := r.Panel(view.AnswerID); answer != nil {
		return *answer
	}
	pair := []view.Panel{*r.Panel("data"), *r.Panel(r.Outcomes[0].Method)}
	if len(r.Outcomes) > 1 {
		pair[0] = *r.Panel(r.Outcomes[1].Method)
	}
	for i, label := range []string{"As usual", "With Fredholm"} {
		picture := *pair[i].Picture
		picture.Unit = ""
		pair[i].Title, pair[i].Picture = label, &picture
	}
	return view.Panel{ID: "pair", Parts: pair, Columns: 2}
}

func (w *Window) taskCard(t *study.Task, picture *panelView) fyne.CanvasObject {
	open := widget.NewButtonWithIcon("Open…", theme.FolderOpenIcon(), func() { w.chooseInput(t) })
	open.Importance = widget.HighImportance
	buttons := container.NewHBox(open,
		widget.NewButtonWithIcon("Try an example", theme.MediaPlayIcon(), func() { w.example(t, 0) }))
	var more []*fyne.MenuItem
	if t.Slicing != nil {
		more = append(
			more,
			fyne.NewMenuItem("Open a folder…", func() { w.chooseFolder(t) }),
			fyne.NewMenuItemSeparator(),
		)
	}
	for i, e := range t.Examples {
		if e.Paper == nil {
			more = append(more, fyne.NewMenuItem(e.Title, func() { w.example(t, i) }))
		}
	}
	if len(more) > 1 {
		buttons.Add(menuButton(w, "More", func() []*fyne.MenuItem { return more }))
	}
	return card(t.Title, t.Blurb, picture, container.NewPadded(buttons))
}

// paperCard offers the experiments of the paper that the program grew from.
func (w *Window) paperCard() fyne.CanvasObject {
	buttons := container.NewVBox()
	for _, t := range task.All() {
		for i, e := range t.Examples {
			if e.Paper != nil {
				b := widget.NewButtonWithIcon(e.Title, theme.MediaPlayIcon(), func() { w.example(t, i) })
				b.Alignment = widget.ButtonAlignLeading
				buttons.Add(b)
			}
		}
	}
	return card(
		"The paper's experiments",
		"Watch the particles of FE-WGF move as they solve, beside the paper's own rivals.",
		container.NewPadded(buttons),
		caption("Crucinio, De Bortoli, Doucet and Johansen, Solving a Class of Fredholm Integral Equations of the "+
			"First Kind via Wasserstein Gradient Flows."),
	)
}

func card(name, blurb string, middle, foot fyne.CanvasObject) fyne.CanvasObject {
	title := heading(name)
	title.SizeName = theme.SizeNameSubHeadingText
	top := container.NewVBox(title, container.New(fixedHeight(46), wrapped(blurb)))
	return container.NewPadded(
		widget.NewCard("", "", container.NewPadded(container.NewBorder(top, foot, nil, nil, middle))),
	)
}

func (w *Window) example(t *study.Task, index int) {
	w.unlessUnsaved(func() { w.session.Example(t, index) })
}

// earlierWork offers the studies left by a crash, and the recent ones.
func (w *Window) earlierWork() fyne.CanvasObject {
	row := container.NewHBox(
		widget.NewButtonWithIcon("Open a saved study…", theme.FileIcon(), func() { w.chooseInput(nil) }),
	)
	go func() { // the disk may be slow
		for _, path := range w.session.Recoverable() {
			label := "Recover unsaved work"
			if info, err := os.Stat(path); err == nil {
				label += info.ModTime().Format(" from 2 Jan, 15:04")
			}
			w.post(func() {
				b := widget.NewButtonWithIcon(label, theme.WarningIcon(), func() { w.open(nil, path) })
				b.Importance = widget.WarningImportance
				row.Add(b)
			})
		}
	}()
	for i, path := range w.places.lists[recentKey] {
		if i == 0 {
			row.Add(widget.NewLabel("Recent:"))
		}
		b := widget.NewButton(filepath.Base(path), func() { w.open(nil, path) })
		b.Importance = widget.LowImportance
		row.Add(b)
	}
	return container.NewPadded(container.NewHScroll(row))
}

// remember puts a saved study first among the recent ones.
func (w *Window) remember(path string) {
	if path == "" {
		return
	}
	w.places.add(recentKey, path)
	w.win.SetMainMenu(w.mainMenu())
}
