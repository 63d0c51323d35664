package window

import (
	"slices"
	"strings"

	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/canvas"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/theme"
	"fyne.io/fyne/v2/widget"

	"fredholm/internal/view"
	"fredholm/ui/internal/manual"
)

// showManual opens the manual at the page for what is on screen.
func (w *Window) showManual() {
	switch s := w.session; {
	case s.Study == nil:
		w.openManual(manual.Pages[0])
	case s.Result.Panel(view.GroupsID) != nil:
		w.openManual(s.Study.Task.Manual + "#many-regions-at-once")
	case s.Study.IsVolume() && s.Study.Task.Name == "ct":
		w.openManual("volumes.md")
	default:
		w.openManual(s.Study.Task.Manual)
	}
}

// reader shows one page of the manual, beside the list of all.
type reader struct {
	w      *Window
	list   *widget.List
	scroll *container.Scroll
	page   *fyne.Container
	back   *widget.Button
	// trail has the places that have been shown, the present one last.
	trail []visited
}

// visited is a place, and how far down it had been read.
type visited struct {
	place  string
	offset fyne.Position
}

func (w *Window) openManual(place string) {
	const widest, margin = 1120, 40
	r := &reader{w: w, page: container.New(column{})}
	r.scroll = scrolledColumn(r.page)
	r.list = widget.NewList(func() int { return len(manual.Pages) },
		func() fyne.CanvasObject { return widget.NewLabel("") },
		func(i widget.ListItemID, o fyne.CanvasObject) {
			label, _ := o.(*widget.Label)
			label.SetText(manual.Title(manual.Pages[i]))
		})
	r.back = widget.NewButtonWithIcon("Back", theme.NavigateBackIcon(), func() {
		last := r.trail[len(r.trail)-2]
		r.trail = r.trail[:len(r.trail)-2]
		r.show(last.place)
		r.scroll.ScrollToOffset(last.offset)
	})
	var popup *widget.PopUp
	leave := func() {
		w.dismiss = nil
		popup.Hide()
	}
	left := container.NewBorder(nil, container.NewGridWithColumns(2, r.back, widget.NewButton("Close", leave)), nil,
		widget.NewSeparator(), r.list)
	popup = widget.NewModalPopUp(container.NewBorder(nil, nil, container.New(fixedWidth(250), left), nil, r.scroll),
		w.win.Canvas())
	room := w.win.Canvas().Size()
	popup.Resize(fyne.NewSize(min(widest, room.Width-margin), room.Height-margin))
	popup.Show()
	w.dismiss = leave
	r.show(place)
}

func (r *reader) follow(place string) {
	r.trail[len(r.trail)-1].offset = r.scroll.Offset
	r.show(place)
}

// show goes to a page, and to the heading after any #.
func (r *reader) show(place string) {
	page, anchor, _ := strings.Cut(place, "#")
	r.trail = append(r.trail, visited{place: place})
	setEnabled(r.back, len(r.trail) > 1)
	r.list.OnSelected = nil
	r.list.Select(slices.Index(manual.Pages, page))
	r.list.OnSelected = func(i widget.ListItemID) { r.follow(manual.Pages[i]) }
	r.w.win.Canvas().Unfocus() // so that Esc reaches the window
	var target fyne.CanvasObject
	r.page.Objects = nil
	for _, b := range manual.Blocks(page) {
		o := r.block(b)
		if r.page.Objects = append(r.page.Objects, o); anchor != "" && b.Anchor == anchor {
			target = o
		}
	}
	reflow(r.scroll)
	r.scroll.ScrollToTop()
	if target != nil {
		r.scroll.ScrollToOffset(target.Position())
	}
}

func (r *reader) block(b manual.Block) fyne.CanvasObject {
	switch {
	case b.Image != nil:
		const widest = 760
		size := b.Image.Bounds().Size()
		picture, scale := canvas.NewImageFromImage(b.Image), min(1, widest/float32(size.X))
		picture.SetMinSize(fyne.NewSize(scale*float32(size.X), scale*float32(size.Y)))
		return container.NewPadded(container.NewHBox(picture))
	case b.Rows != nil:
		table := container.New(column{}, widget.NewSeparator())
		for _, cells := range b.Rows {
			row := container.New(shares(b.Widths))
			for _, spans := range cells {
				row.Objects = append(row.Objects, r.text(spans, theme.SizeNameText))
			}
			table.Objects = append(table.Objects, row, widget.NewSeparator())
		}
		return table
	case b.Marker != "":
		return container.New(
			flanked{},
			widget.NewLabel("  "+b.Marker),
			r.text(b.Spans, theme.SizeNameText),
			container.NewHBox(),
		)
	}
	sizes := []fyne.ThemeSizeName{theme.SizeNameText, theme.SizeNameHeadingText, theme.SizeNameSubHeadingText}
	return r.text(b.Spans, sizes[b.Level%len(sizes)])
}

func (r *reader) text(spans []manual.Span, size fyne.ThemeSizeName) *widget.RichText {
	text := &widget.RichText{Wrapping: fyne.TextWrapWord, Scroll: fyne.ScrollNone}
	for _, s := range spans {
		if s.Link != "" {
			text.Segments = append(
				text.Segments,
				&widget.HyperlinkSegment{Text: s.Text, OnTapped: func() { r.follow(s.Link) }},
			)
			continue
		}
		style := widget.RichTextStyleInline
		style.SizeName, style.TextStyle = size, fyne.TextStyle{Bold: s.Bold, Italic: s.Italic, Monospace: s.Code}
		text.Segments = append(text.Segments, &widget.TextSegment{Text: s.Text, Style: style})
	}
	return text
}
