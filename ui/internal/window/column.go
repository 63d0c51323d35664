package window

import (
	"fyne.io/fyne/v2"
	"fyne.io/fyne/v2/container"
	"fyne.io/fyne/v2/layout"
	"fyne.io/fyne/v2/theme"
)

// Wrapped text knows its height only once it has a width. Fyne's own layouts ask for the height first, and
// so cut off the last lines. These give each object its width before they ask.

func heightAt(o fyne.CanvasObject, width float32) float32 {
	if box, ok := o.(*fyne.Container); ok && box.Size().Width == width && box.Layout != nil {
		box.Layout.Layout(box.Objects, box.Size()) // its objects may be new
	}
	o.Resize(fyne.NewSize(width, o.Size().Height))
	return o.MinSize().Height
}

// column lays objects one under another.
type column struct{}

func (column) MinSize(objects []fyne.CanvasObject) (size fyne.Size) {
	for _, o := range objects {
		if o.Visible() {
			size.Height += o.MinSize().Height
		}
	}
	return size
}

func (column) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	var top float32
	for _, o := range objects {
		if o.Visible() {
			o.Move(fyne.NewPos(0, top))
			o.Resize(fyne.NewSize(size.Width, heightAt(o, size.Width)))
			top += o.Size().Height
		}
	}
}

// flanked lays three objects in a row, and gives the middle one the width that the others leave.
type flanked struct{}

func (flanked) MinSize(objects []fyne.CanvasObject) fyne.Size {
	return shares{}.MinSize(objects).AddWidthHeight(0, 2)
}

func (flanked) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	left, right := objects[0].MinSize(), objects[2].MinSize()
	middle := max(0, size.Width-left.Width-right.Width)
	objects[0].Resize(left)
	objects[1].Move(fyne.NewPos(left.Width, 0))
	objects[1].Resize(fyne.NewSize(middle, heightAt(objects[1], middle)))
	objects[2].Move(fyne.NewPos(left.Width+middle, 0))
	objects[2].Resize(right)
}

// scrollMargin keeps text from under a scroll bar.
const scrollMargin = 8

func scrolledColumn(objects ...fyne.CanvasObject) *container.Scroll {
	return container.NewVScroll(
		container.New(
			layout.NewCustomPaddedLayout(theme.Padding(), 0, 0, scrollMargin),
			container.New(column{}, objects...),
		),
	)
}

// reflow follows a change in a scrolled column: once to wrap its text, and again for the height that that gives.
func reflow(scroll *container.Scroll) {
	scroll.Content.Refresh()
	scroll.Refresh()
}
