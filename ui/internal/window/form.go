package window

import (
	"cmp"
	"fmt"
	"path/filepath"
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/base/fault"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// form asks for a setting as its study.Form says: a shape and its fields for each part of the value.
type form struct {
	*control
	*study.Form
	box    *fyne.Container
	sketch *panelView
	beam   *beamDiagram
	shapes []study.Shape
	parts  []*part
	// What the widgets were last made for or sent, so that typing is not disturbed.
	value, guess, layout string
	sketched             string
}

// part is one value. With no shape it is as given, such as a file, or else empty.
type part struct {
	shape int
	given string
	// guessed are the automatic fields, which stand where nothing is typed.
	fields, guessed []string
	automatic       bool
	menu            *chooser
}

func (c *control) form() fyne.CanvasObject {
	f := &form{
		control: c,
		Form:    c.setting.Form,
		box:     container.NewVBox(),
		sketch:  newPanelView(c.w),
		beam:    newBeamDiagram(),
	}
	f.sketch.still = true
	c.unfinished = f.problem
	c.show = func(value, guess string) {
		shapes := f.Shapes(c.w.session.Study)
		layout := ""
		for _, s := range shapes {
			layout += fmt.Sprint(s.Label, s.Fields)
		}
		if value != "" {
			guess = ""
		}
		if f.parts != nil && value == f.value && guess == f.guess && layout == f.layout {
			return
		}
		f.shapes, f.value, f.guess, f.layout, f.parts, f.sketched = shapes, value, guess, layout, nil, ""
		for _, text := range f.Parts(cmp.Or(value, guess)) {
			p := &part{given: text, automatic: value == ""}
			if p.shape, p.fields = study.Match(shapes, text); p.automatic {
				p.guessed, p.fields = p.fields, make([]string, len(p.fields))
			}
			f.parts = append(f.parts, p)
		}
		f.build()
	}
	return f.box
}

func (f *form) build() {
	f.box.RemoveAll()
	for k, p := range f.parts {
		f.box.Add(f.shapeChooser(k))
		if p.shape >= 0 && len(p.fields) > 0 {
			f.box.Add(f.fieldsOf(p))
		}
	}
	if first := f.parts[0]; first.shape >= 0 && f.Beam && len(first.fields) > 0 {
		f.box.Add(f.beam)
	} else if first.shape >= 0 && f.Sketch != nil {
		f.box.Add(container.New(fixedHeight(74), f.sketch))
	}
	if last := f.parts[len(f.parts)-1]; f.Another != "" && !last.automatic {
		another := widget.NewButtonWithIcon(f.Another, theme.ContentAddIcon(), func() {
			f.parts = append(f.parts, &part{fields: make([]string, len(f.shapes[0].Fields))})
			f.build()
		})
		another.Importance = widget.LowImportance
		f.box.Add(another)
	}
	f.redraw()
	f.w.sidebar.scroll.Refresh()
}

// shapeChooser offers nothing, each shape, a file, and last any value that is as given.
func (f *form) shapeChooser(k int) fyne.CanvasObject {
	p, labels := f.parts[k], []string{f.Empty}
	switch {
	case k > 0:
		labels[0] = "Remove this one"
	case p.automatic && p.shape >= 0:
		labels[0] = "Auto: " + f.shapes[p.shape].Label
	case p.automatic && p.given != "":
		labels[0] = "Auto: " + p.given
	}
	for _, s := range f.shapes {
		labels = append(labels, s.Label)
	}
	file, selected := -1, p.shape+1
	if f.File != "" {
		file, labels = len(labels), append(labels, f.File)
	}
	if p.automatic {
		selected = 0
	} else if p.shape < 0 {
		selected, labels = len(labels), append(labels, filepath.Base(p.given))
	}
	c := newChooser(f.w, func(i int) {
		switch {
		case i == file:
			f.w.chooseFile(f.setting.Label, func(path string) {
				*p = part{shape: -1, given: path}
				f.build()
				f.commit()
			})
		case i == 0 && len(f.parts) > 1:
			f.parts = slices.Delete(f.parts, k, k+1)
		case i == 0:
			*p = part{shape: -1, automatic: true}
			f.guess = "" // so that it shows again
			defer f.update()
		case i <= len(f.shapes):
			fields := p.filled()
			if p.shape < 0 ||
				!slices.EqualFunc(f.shapes[p.shape].Fields, f.shapes[i-1].Fields,
					func(a, b study.Field) bool { return a.Label == b.Label }) {
				fields = make([]string, len(f.shapes[i-1].Fields))
			}
			*p = part{shape: i - 1, fields: fields}
		}
		f.build()
		f.commit()
	})
	p.menu = c
	c.show(labels, selected)
	return c.root
}

// edit changes a field, and so makes the part the user's own.
func (p *part) edit(field int, text string) {
	p.fields[field], p.automatic = text, false
	p.menu.show(p.menu.menu.Options, p.shape+1)
}

func (p *part) filled() []string {
	fields := slices.Clone(p.fields)
	for i, guess := range p.guessed {
		fields[i] = cmp.Or(fields[i], guess)
	}
	return fields
}

func (f *form) fieldsOf(p *part) fyne.CanvasObject {
	fields, across := f.shapes[p.shape].Fields, 3
	var cells []fyne.CanvasObject
	for i, field := range fields {
		name := field.Label
		if field.Unit != "" {
			name += ", " + field.Unit
		}
		if len(name) > 15 || len(fields)%3 != 0 {
			across = 2
		}
		label := caption(name)
		label.Wrapping, label.Truncation = fyne.TextWrapOff, fyne.TextTruncateEllipsis
		cells = append(cells, container.New(layout.NewCustomPaddedVBoxLayout(-4), label, f.input(p, i)))
	}
	return container.NewGridWithColumns(min(across, len(cells)), cells...)
}

func (f *form) input(p *part, i int) fyne.CanvasObject {
	field := f.shapes[p.shape].Fields[i]
	if field.File {
		name := "Choose…"
		if path := p.filled()[i]; path != "" {
			name = filepath.Base(path)
		}
		return container.NewHScroll(widget.NewButton(name, func() {
			f.w.chooseFile(field.Label, func(path string) {
				p.edit(i, path)
				f.build()
				f.commit()
			})
		}))
	}
	if field.Choices == nil {
		entry := newSettingEntry(f.w, field.Label, f.commit)
		entry.Text = p.fields[i]
		if p.guessed != nil {
			entry.PlaceHolder = p.guessed[i]
		}
		entry.OnChanged = func(text string) {
			if field.Numeric() {
				text = typedNumber(text)
			}
			p.edit(i, text)
			f.redraw()
		}
		return entry
	}
	var labels []string
	selected := max(0, slices.IndexFunc(field.Choices, func(o study.Option) bool { return o.Value == p.filled()[i] }))
	p.fields[i] = field.Choices[selected].Value
	if p.guessed != nil {
		p.guessed[i] = ""
	}
	for _, o := range field.Choices {
		labels = append(labels, o.Label)
	}
	c := newChooser(f.w, func(k int) {
		p.edit(i, field.Choices[k].Value)
		f.redraw()
		f.commit()
	})
	c.show(labels, selected)
	return c.root
}

// draft returns the value that the widgets show, or what keeps them from showing one.
func (f *form) draft() (value, problem string) {
	var values []string
	for _, p := range f.parts {
		if p.shape < 0 {
			values = append(values, p.given)
			continue
		}
		shape, fields := f.shapes[p.shape], p.filled()
		one, whole := shape.Value(fields)
		if !whole {
			if !shape.Fields[0].Numeric() && len(fields) == 1 {
				return "", "“" + shape.Fields[0].Label + "” is still needed."
			}
			return "", "Fill in each of its numbers."
		}
		for i, text := range fields {
			if _, numeric := spec.Split(text, ";"); text != "" && !numeric && shape.Fields[i].Numeric() {
				return "", fmt.Sprintf("“%s” is not a number.", text)
			}
		}
		values = append(values, one)
	}
	if value = strings.Join(values, f.Joint); f.setting.Check(value) != nil {
		if f.Rule == "" {
			return "", "That " + f.setting.Parse(value).Error() + "."
		}
		return "", f.Rule
	}
	return value, ""
}

func (f *form) isAutomatic() bool {
	return !slices.ContainsFunc(f.parts, func(p *part) bool { return !p.automatic })
}

func (f *form) problem() string {
	if _, problem := f.draft(); !f.isAutomatic() {
		return problem
	}
	return ""
}

func (f *form) commit() {
	value, problem := f.draft()
	if f.isAutomatic() {
		value, problem = "", ""
	}
	if problem == "" && value != f.value {
		f.value, f.guess = value, ""
		f.set(value)
	}
	f.w.warnings.update()
}

// redraw follows each key, off the window's goroutine.
func (f *form) redraw() {
	if first := f.parts[0]; f.Beam && len(first.fields) == 3 {
		f.beam.show(first.filled())
	}
	value, _ := f.draft()
	if f.Sketch == nil || value == f.sketched && value != "" {
		return
	}
	f.sketched = value
	st := f.w.session.Study
	go func() {
		var (
			panel *view.Panel
			err   error // a sketch that fails is left blank
		)
		func() {
			defer fault.Recover(&err)
			if value != "" {
				panel = f.Sketch(st, value)
			}
		}()
		f.w.post(func() {
			if value == f.sketched {
				f.sketch.panel = *cmp.Or(panel, &view.Panel{ID: "blank"})
				f.sketch.render()
			}
		})
	}()
}
