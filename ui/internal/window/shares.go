package window

import "fyne.io/fyne/v2"

// shares lays objects side by side with widths in these proportions, and 1 for
// the rest.
type shares []float32

func (s shares) of(i int) float32 {
	if i < len(s) {
		return s[i]
	}
	return 1
}

func (s shares) MinSize(objects []fyne.CanvasObject) (size fyne.Size) {
	for _, o := range objects {
		size.Height = max(size.Height, o.MinSize().Height)
	}
	return size
}

func (s shares) Layout(objects []fyne.CanvasObject, size fyne.Size) {
	var total, left float32
	for i := range objects {
		total += s.of(i)
	}
	for i, o := range objects {
		width := float32(int(size.Width * s.of(i) / total))
		o.Move(fyne.NewPos(left, 0))
		o.Resize(fyne.NewSize(width, size.Height))
		left += width
	}
}

// fixedWidth lays its one object out at a set width.
type fixedWidth float32

func (f fixedWidth) MinSize(objects []fyne.CanvasObject) fyne.Size {
	return fyne.NewSize(float32(f), objects[0].MinSize().Height)
}

func (fixedWidth) Layout(objects []fyne.CanvasObject, size fyne.Size) { objects[0].Resize(size) }

// fixedHeight does so at a set height, and any width.
type fixedHeight float32

func (f fixedHeight) MinSize([]fyne.CanvasObject) fyne.Size { return fyne.NewSize(0, float32(f)) }

func (fixedHeight) Layout(objects []fyne.CanvasObject, size fyne.Size) { objects[0].Resize(size) }

// fixedSize does so at a set size.
type fixedSize fyne.Size

func (f fixedSize) MinSize([]fyne.CanvasObject) fyne.Size { return fyne.Size(f) }

func (fixedSize) Layout(objects []fyne.CanvasObject, size fyne.Size) { objects[0].Resize(size) }
