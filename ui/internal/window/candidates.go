package window

import (
	"slices"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/figure"
	"fredholm/ui/internal/session"
)

func previewed(all []session.Candidate) bool {
	return slices.ContainsFunc(all, func(c session.Candidate) bool { return c.Panel != nil })
}

// gallery shows what each answer to a question would give. A click on one answers.
func (w *Window) gallery(question string, all []session.Candidate, answer func(value string)) fyne.CanvasObject {
	cards := container.NewGridWithColumns(min(len(all), 2+len(all)%2+len(all)/6))
	for _, c := range all {
		picture := newPanelView(w)
		picture.still, picture.clicked = true, func() { answer(c.Value) }
		if c.Panel != nil {
			picture.panel, picture.view = *c.Panel, figure.View{}
		}
		button := widget.NewButton(c.Label, picture.clicked)
		cards.Add(container.NewPadded(container.NewBorder(nil, container.NewHScroll(button), nil, nil, picture)))
	}
	return container.NewBorder(wrapped(question+" Or click on one of these."), nil, nil, nil, cards)
}

// Ask implements session.Listener.
func (w *Window) Ask(text string, all []session.Candidate, answer func(string)) {
	cancel := widget.NewButton("Cancel", nil)
	if previewed(all) {
		var d dialog.Dialog
		d = dialog.NewCustom("A question", "Cancel", w.gallery(text, all, func(value string) {
			d.Hide()
			answer(value)
		}), w.win)
		d.Resize(fyne.NewSize(960, 640))
		d.Show()
		return
	}
	if len(all) == 1 {
		w.prompt("A question", text, theme.QuestionIcon(), nil, cancel,
			widget.NewButton("Go ahead", func() { answer(all[0].Value) }))
		return
	}
	var labels []string
	for _, c := range all {
		labels = append(labels, c.Label)
	}
	picked := 0
	choice := newChooser(w, func(i int) { picked = i })
	choice.show(labels, picked)
	w.prompt("A question", text, theme.QuestionIcon(), choice.root, cancel,
		widget.NewButton("Open", func() { answer(all[picked].Value) }))
}
