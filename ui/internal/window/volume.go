package window

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/report"
)

// volumeControls run a whole stack, and then move the three cuts through it.
type volumeControls struct {
	w            *Window
	root         *fyne.Container
	runner, film *widget.Button
	cuts         *fyne.Container
	sliders      [3]*widget.Slider
	updating     bool
}

func newVolumeControls(w *Window) *volumeControls {
	c := &volumeControls{w: w, cuts: container.NewGridWithColumns(3)}
	c.runner = widget.NewButtonWithIcon("Run all slices…", theme.MediaFastForwardIcon(), c.confirm)
	for axis, name := range []string{"Slice", "Row", "Column"} {
		c.sliders[axis] = widget.NewSlider(0, 1)
		c.sliders[axis].OnChanged = func(v float64) {
			if p := w.session.Position; !c.updating && w.session.Volume != nil {
				p[axis] = min(int(v), w.session.Volume.Size[axis]-1)
				w.session.Browse(p)
			}
		}
		c.cuts.Add(container.NewBorder(nil, nil, widget.NewLabel(name), nil, c.sliders[axis]))
	}
	c.film = widget.NewButtonWithIcon("Film", theme.MediaVideoIcon(), func() { w.session.Film(w.showFilm) })
	c.root = container.NewBorder(nil, nil, nil, c.film, c.runner)
	return c
}

// confirm tells how long a long run will take, before it asks for a folder.
func (c *volumeControls) confirm() {
	s := c.w.session
	forecast, long := s.Study.Forecast(s.Result)
	if !long || s.Stale() {
		c.askFolder()
		return
	}
	buttons := []*widget.Button{widget.NewButton("Cancel", nil)}
	if forecast.Fix != nil {
		buttons = append(buttons,
			widget.NewButton("Use the quick way", func() { s.Set(forecast.Setting, *forecast.Fix) }))
	}
	c.w.prompt("A long run", report.Plain(s.Study, forecast).Text+" You can stop at any time, and go on later.",
		theme.InfoIcon(), nil, append(buttons, widget.NewButton("Go on", c.askFolder))...)
}

func (c *volumeControls) askFolder() {
	w := c.w
	b := &browser{w: w, folderKey: saveFolderKey, saving: true, folder: true, chosen: w.session.RunVolume}
	if !w.session.Study.HoldsVolume() {
		b.chosen = func(dir string) { w.session.WriteFolder(dir, func() { w.status.tell(w, "Saved in "+dir) }) }
	}
	const help = "Every slice gets the settings of this one. If a run was stopped, name the same folder to go on from there."
	b.show("Name a folder for the volume", "Run", w.suggestedName()+"-volume", caption(help))
}

// update reports whether the controls changed size.
func (c *volumeControls) update() (resized bool) {
	s := c.w.session
	shown := s.Study.HoldsVolume() || s.Volume != nil
	resized = c.root.Visible() != shown || c.cuts.Visible() != (s.Volume != nil)
	setShown(c.root, shown)
	setShown(c.film, s.Study.HoldsVolume())
	setEnabled(c.film, !s.Solving)
	label := "Run all slices…"
	if s.Shown != nil && !s.Stale() && s.Shown.Result.Picture().IsVolume() {
		label = "Save all slices…"
	}
	if c.runner.Text != label {
		c.runner.SetText(label)
	}
	setShown(c.cuts, s.Volume != nil)
	setEnabled(c.runner, s.Stage == "" || s.Volume != nil && !s.Solving)
	c.updating = true
	for axis, slider := range c.sliders {
		if s.Volume != nil {
			slider.Max = float64(max(1, s.Volume.Size[axis]-1))
			slider.SetValue(float64(s.Position[axis]))
		}
	}
	c.updating = false
	return resized
}
