package window

import (
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/dialog"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/figure"
	"fredholm/internal/view"
)

// showFilm plays projections in a loop. A patient who moved, or a sample that slipped, shows as a jump.
func (w *Window) showFilm(film *view.Picture) {
	const frameTime = 80 * time.Millisecond
	screen := newPanelView(w)
	screen.still, screen.view = true, figure.View{}.Fitted([]view.Panel{{Picture: film}})
	slider := widget.NewSlider(0, float64(film.Stack.Depth-1))
	slider.OnChanged = func(page float64) {
		screen.panel = view.Panel{ID: "film", Picture: film.Turned(int(page))}
		screen.render()
	}
	playing, open := true, true
	play := widget.NewButtonWithIcon("", theme.MediaPauseIcon(), nil)
	play.OnTapped = func() {
		playing = !playing
		icon := theme.MediaPlayIcon()
		if playing {
			icon = theme.MediaPauseIcon()
		}
		play.SetIcon(icon)
	}
	var tick func()
	tick = func() {
		if playing {
			slider.SetValue(float64((int(slider.Value) + 1) % film.Stack.Depth))
		}
		if open {
			time.AfterFunc(frameTime, func() { w.post(tick) })
		}
	}
	d := dialog.NewCustom("The projections", "Close", container.NewBorder(
		caption("The object should turn smoothly. A jump means that it moved, and a flash that the beam changed."),
		container.NewBorder(nil, nil, play, nil, slider), nil, nil, screen), w.win)
	d.SetOnClosed(func() { open = false })
	d.Resize(fyne.NewSize(720, 660))
	d.Show()
	tick()
}
