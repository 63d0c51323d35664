package window

import (
	"cmp"
	"path/filepath"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/report"
	"fredholm/internal/spec"
	"fredholm/internal/study"
)

// control is one setting: its name, a button for its help, and its value or guess.
type control struct {
	w       *Window
	setting study.Setting
	root    fyne.CanvasObject
	label   *widget.Label
	// show puts the study's value, and the automatic one, into the widget.
	show func(value, guess string)
	// unfinished, if not nil, says what keeps the widget from showing a value.
	unfinished func() string
	updating   bool
}

func newControl(w *Window, s study.Setting) *control {
	c := &control{w: w, setting: s, label: heading(s.Label)}
	hint := widget.NewButtonWithIcon("", theme.HelpIcon(), nil)
	hint.Importance, hint.OnTapped = widget.LowImportance, func() { w.hint(hint, c.help()) }
	var input fyne.CanvasObject
	switch {
	case s.Form != nil:
		input = c.form()
	case s.Kind == study.Switch:
		c.root = container.NewBorder(nil, nil, nil, hint, c.check())
		return c
	case s.Kind == study.Choice:
		input = c.choice()
	case s.Kind == study.List:
		input = c.list()
	case s.Repeats:
		input = c.filters()
	case s.TakesFile() && s.IsSpec == nil:
		input = c.file()
	case s.Kind == study.Integer && s.Section == study.Basic:
		c.root = container.NewBorder(nil, nil, nil, hint, container.New(shares{1.4}, c.label, c.text()))
		return c
	default:
		input = c.text()
	}
	c.root = container.New(layout.NewCustomPaddedVBoxLayout(-2), container.NewBorder(nil, nil, nil, hint, c.label),
		input)
	return c
}

// help adds the reason for any guess, and what any acronyms stand for.
func (c *control) help() string {
	s := c.w.session
	text := cmp.Or(c.setting.Plain, c.setting.Help)
	if g := s.Result.Guesses[c.setting.Key]; g.Reason != "" {
		text += "\n\nAuto is " + s.Study.InWords(c.setting, g.Value) + ": " + g.Reason + "."
	}
	return strings.TrimSpace(text + "\n\n" + report.Explain(c.setting.Label, text))
}

// hint shows help under a button until the next click.
func (w *Window) hint(under fyne.CanvasObject, text string) {
	const width = 330
	label := wrapped(text)
	label.Resize(fyne.NewSize(width, 0)) // so that its height is known
	w.win.Canvas().Unfocus()             // so that Esc reaches the window
	w.hinted = widget.NewPopUp(container.New(fixedWidth(width), label), w.win.Canvas())
	w.hinted.ShowAtRelativePosition(fyne.NewPos(0, under.Size().Height), under)
}

// flash draws the eye to the control.
func (c *control) flash() {
	colour := func(importance widget.Importance) {
		c.label.Importance = importance
		c.label.Refresh()
	}
	colour(widget.WarningImportance)
	time.AfterFunc(4*time.Second, func() { c.w.post(func() { colour(widget.MediumImportance) }) })
}

func (c *control) set(value string) {
	if !c.updating {
		c.w.session.Set(c.setting.Key, value)
	}
}

func (c *control) update() {
	s := c.w.session
	guess := s.Result.Guesses[c.setting.Key].Value
	setShown(
		c.root,
		s.Study.Uses(c.setting) || s.Study.Values[c.setting.Key] != "" ||
			s.Question != nil && s.Question.Key == c.setting.Key,
	)
	if v, err := strconv.ParseFloat(guess, 64); err == nil && c.setting.Kind == study.Number {
		guess = strconv.FormatFloat(spec.Rounded(v, 5), 'f', -1, 64)
	}
	c.updating = true
	c.show(s.Study.Values[c.setting.Key], guess)
	c.updating = false
}

func (c *control) options() []string {
	return c.w.session.Study.Options(c.setting)
}

// labels gives the options as users know them.
func (c *control) labels(options []string) (labels []string) {
	for _, o := range options {
		labels = append(labels, c.w.session.Study.Task.Label(c.setting.Key, o))
	}
	return labels
}

func (c *control) check() fyne.CanvasObject {
	check := widget.NewCheck(c.setting.Label, func(on bool) { c.set(strconv.FormatBool(on)) })
	c.show = func(value, guess string) { check.SetChecked(cmp.Or(value, guess) == "true") }
	return check
}

func (c *control) choice() fyne.CanvasObject {
	var values []string
	menu := newChooser(c.w, func(i int) { c.set(values[i]) })
	c.show = func(value, guess string) {
		values = append([]string{""}, c.options()...)
		labels := c.labels(values)
		if labels[0] = "Auto"; guess != "" {
			labels[0] += ": " + c.labels([]string{guess})[0]
		}
		menu.show(labels, slices.Index(values, value))
	}
	return menu.root
}

// list shows of a long one what is ticked, and the first that match a search.
func (c *control) list() fyne.CanvasObject {
	var chosen []string
	box, search := container.New(layout.NewCustomPaddedVBoxLayout(-2)), widget.NewEntry()
	fill := func(text string) {
		box.RemoveAll()
		options := c.options()
		for i, label := range c.labels(options) {
			value, ticked := options[i], slices.Contains(chosen, options[i])
			if !ticked && len(options) > longList && (len(box.Objects) >= longList/2 || !matches(label, text)) {
				continue
			}
			check := &widget.Check{Text: label, Checked: ticked}
			check.OnChanged = func(on bool) {
				if chosen = slices.DeleteFunc(chosen, func(other string) bool { return other == value }); on {
					chosen = append(chosen, value)
				}
				c.set(strings.Join(chosen, ","))
			}
			box.Add(check)
		}
		setShown(search, len(options) > longList)
	}
	search.PlaceHolder, search.OnChanged = "Type to search", fill
	c.show = func(value, guess string) {
		chosen = slices.DeleteFunc(slices.Clone(c.options()), func(v string) bool {
			return !strings.Contains(","+cmp.Or(value, guess)+",", ","+v+",")
		})
		fill(search.Text)
	}
	return container.NewVBox(search, container.NewHScroll(box))
}

// filters offers a menu for each column that rows can be picked by.
func (c *control) filters() fyne.CanvasObject {
	box := container.NewVBox()
	c.show = func(value, _ string) {
		box.RemoveAll()
		for _, column := range c.options() {
			values := c.w.session.Study.Data.Options[c.setting.Key+":"+column]
			var filters []string
			selected := 0
			for f := range strings.SplitSeq(value, "\n") {
				if picked, own := strings.CutPrefix(f, column+"="); own {
					selected = 1 + slices.Index(values, picked)
				} else if f != "" {
					filters = append(filters, f)
				}
			}
			menu := newChooser(c.w, func(i int) {
				if i > 0 {
					c.set(strings.Join(append(slices.Clip(filters), column+"="+values[i-1]), "\n"))
				} else {
					c.set(strings.Join(filters, "\n"))
				}
			})
			menu.show(append([]string{column + ": all, added up"}, values...), selected)
			box.Add(menu.root)
		}
	}
	return box
}

func (c *control) file() fyne.CanvasObject {
	name := &widget.Label{Truncation: fyne.TextTruncateEllipsis}
	drop := widget.NewButtonWithIcon("", theme.CancelIcon(), func() { c.set("") })
	c.show = func(value, _ string) {
		shown := filepath.Base(value)
		if value == "" {
			shown = "No file"
		}
		setText(name, shown)
		setEnabled(drop, value != "")
	}
	choose := widget.NewButton("Choose…", func() { c.w.chooseFile(c.setting.Label, c.set) })
	return container.NewBorder(nil, nil, nil, container.NewHBox(choose, drop), name)
}

// settingEntry takes its text in on Enter, or when the focus leaves it.
type settingEntry struct {
	widget.Entry
	name   string
	commit func()
}

func newSettingEntry(w *Window, name string, commit func()) *settingEntry {
	e := &settingEntry{name: name, commit: commit}
	e.ExtendBaseWidget(e)
	e.OnSubmitted = func(string) { w.win.Canvas().Unfocus() }
	return e
}

func (e *settingEntry) FocusLost() {
	e.Entry.FocusLost()
	e.commit()
}

// A comma before three digits could be a thousands mark, so it is left to be refused.
var decimalComma = regexp.MustCompile(`^(-?0),(\d+)$|^(-?\d+),(\d\d?|\d{4,})$`)

// typedNumber allows a decimal comma, and the minus sign that the figures show.
func typedNumber(text string) string {
	return decimalComma.ReplaceAllString(strings.Replace(strings.TrimSpace(text), "−", "-", 1), "$1$3.$2$4")
}

func (c *control) text() fyne.CanvasObject {
	entry, known := newSettingEntry(c.w, c.setting.Label, nil), ""
	entry.commit = func() {
		if text := typedNumber(entry.Text); text != known {
			known = text
			c.set(text)
		}
	}
	enter := func(text string) {
		entry.SetText(text)
		entry.commit()
	}
	c.show = func(value, guess string) {
		entry.SetPlaceHolder(strings.TrimSuffix("Auto: "+guess, ": "))
		if typedNumber(entry.Text) == known { // or else the user is typing
			entry.SetText(value)
		}
		known = value
	}
	buttons := container.NewHBox()
	if c.setting.Suggestions != nil {
		buttons.Add(menuButton(c.w, "", func() (items []*fyne.MenuItem) {
			for _, s := range c.setting.Suggestions {
				items = append(items, fyne.NewMenuItem(s, func() { enter(s) }))
			}
			return items
		}))
	}
	if c.setting.TakesFile() {
		buttons.Add(
			widget.NewButtonWithIcon("", theme.FolderOpenIcon(), func() { c.w.chooseFile(c.setting.Label, enter) }),
		)
	}
	row := container.NewBorder(nil, nil, nil, buttons, entry)
	if c.setting.Slider != nil {
		return container.New(shares{1, 1.4}, row, c.nudger(enter))
	}
	return row
}

// nudger is a slider about a setting's current value, which previews as it moves.
func (c *control) nudger(enter func(string)) fyne.CanvasObject {
	const pause = 80 * time.Millisecond
	slider := widget.NewSlider(0, 1)
	moves := 0
	showText := c.show
	slider.OnChanged = func(v float64) {
		moves++
		if c.updating {
			return
		}
		move := moves
		time.AfterFunc(pause, func() {
			c.w.post(func() {
				if move == moves {
					enter(spec.Format(spec.Rounded(v, 9)))
				}
			})
		})
	}
	c.show = func(value, guess string) {
		showText(value, guess)
		scale := c.setting.Slider(c.w.session.Study, cmp.Or(value, guess))
		// The scale stays while the slider is in use, or it would run from under the pointer.
		if value == "" || scale.Step != slider.Step || scale.At < slider.Min || scale.At > slider.Max {
			slider.Min, slider.Max, slider.Step, slider.Value = scale.Min, scale.Max, scale.Step, scale.At
			slider.Refresh()
		}
	}
	return slider
}

// menuButton returns a button that drops a menu down.
func menuButton(w *Window, label string, items func() []*fyne.MenuItem) *widget.Button {
	b := widget.NewButtonWithIcon(label, theme.MenuDropDownIcon(), nil)
	b.IconPlacement = widget.ButtonIconTrailingText
	b.OnTapped = func() {
		widget.ShowPopUpMenuAtRelativePosition(fyne.NewMenu("", items()...), w.win.Canvas(),
			fyne.NewPos(0, b.Size().Height), b)
	}
	return b
}
