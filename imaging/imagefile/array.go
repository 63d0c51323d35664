package imagefile

import (
	"fmt"

	"fredholm/imaging"
	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/message"
)

// Array is a stack of frames of one size.
type Array struct {
	Name               string // inside its file; may be empty
	Frames, Rows, Cols int
	// AnglesDeg are the angles of its views, if the file states them.
	AnglesDeg []float64
	path      string
	stack     raster.Stack
}

func newArray(path string, s raster.Stack) Array {
	return Array{s.Name, s.Frames, s.Rows, s.Cols, s.AnglesDeg, path, s}
}

// reading returns the array with its values from another stack.
func (a Array) reading(s raster.Stack) Array {
	a.Frames, a.Rows, a.Cols, a.stack = s.Frames, s.Rows, s.Cols, s
	return a
}

func optionalArray(path string, s *raster.Stack) *Array {
	if s == nil {
		return nil
	}
	return new(newArray(path, *s))
}

// Colours returns the red, green and blue of a colour image, whose own values are their mean.
func (a Array) Colours() (colours []Array) {
	for _, s := range a.stack.Colours {
		if s.Frames == a.Frames && s.Rows == a.Rows && s.Cols == a.Cols {
			colours = append(colours, newArray(a.path, s))
		}
	}
	return colours
}

// Frame reads frame i, with any rescaling that the file states.
func (a Array) Frame(i int) (*imaging.Image, error) { return a.FrameRows(i, 0, a.Rows) }

// FrameRows reads rows lo up to hi of frame i.
func (a Array) FrameRows(i, lo, hi int) (*imaging.Image, error) {
	if i < 0 || i >= a.Frames || lo < 0 || hi > a.Rows || lo >= hi {
		return nil, fmt.Errorf("%s: there are no rows %d to %d of frame %d in %d frames of %d rows", a.path, lo, hi,
			i, a.Frames, a.Rows)
	}
	m := imaging.NewImage(a.Cols, hi-lo)
	if err := a.stack.Read(m.Pix, i, lo); err != nil {
		return nil, message.In(a.path, err)
	}
	return m, nil
}
