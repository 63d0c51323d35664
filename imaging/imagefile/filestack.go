package imagefile

import (
	"fmt"
	"math"
	"slices"

	"fredholm/imaging/internal/raster"
	"fredholm/imaging/internal/series"
	"fredholm/internal/base/limit"
)

// scan returns the stack of one frame from each file, with its fields. The first file gives its facts.
func (f *folder) scan(views []string, roles series.Roles) (raster.Stack, error) {
	first, _, err := read(f.path(views[0]))
	if err != nil {
		return raster.Stack{}, fmt.Errorf("%s: %w", views[0], err)
	}
	_ = first.Close() // only read
	shape := first.Stacks[0]
	for _, note := range first.Notes {
		if !slices.Contains(f.Notes, note) {
			f.Note(note)
		}
	}
	s := f.stack(views, shape)
	s.Facts, s.Packed = shape.Facts, shape.Packed || shape.Modality != ""
	s.Projections, s.Warnings = !s.Slice, slices.Concat(first.Warnings, s.Warnings)
	if roles.Flats != nil {
		s.Flats, s.Signal = new(f.stack(roles.Flats, shape)), "transmission"
	}
	if roles.Darks != nil {
		s.Darks = new(f.stack(roles.Darks, shape))
	}
	checkFields(&s)
	return s, limit.Stack(len(views), shape.Rows, shape.Cols)
}

// checkFields drops a field whose brightness belies its name.
func checkFields(s *raster.Stack) {
	const dimmestFlat = 0.5 // of a view, allowing for a beam that fades
	if s.Flats == nil && s.Darks == nil {
		return
	}
	level := func(s *raster.Stack) float64 {
		m, err := newArray("", *s).Frame(0)
		if err != nil {
			return math.NaN() // it is reported when the frame is used
		}
		return m.Stats().Mean()
	}
	view := level(s)
	if s.Flats != nil && level(s.Flats) < dimmestFlat*view {
		s.Flats, s.Signal = nil, ""
		const text = "The files named as flat fields are much darker than the views, so they are not used."
		s.Doubts = append(s.Doubts, raster.Doubt{Text: text + " Name the right ones", Setting: "flat"})
	}
	if s.Darks != nil && level(s.Darks) > view {
		s.Darks = nil
		const text = "The files named as dark fields are brighter than the views, so they are not used."
		s.Doubts = append(s.Doubts, raster.Doubt{Text: text + " Name the right ones", Setting: "dark"})
	}
}

func (f *folder) stack(names []string, shape raster.Stack) raster.Stack {
	for _, name := range names {
		f.Linked = append(f.Linked, f.path(name))
	}
	return raster.Stack{
		Frames: len(names), Rows: shape.Rows, Cols: shape.Cols,
		Read: func(dst []float32, frame, first int) error {
			c, _, err := read(f.path(names[frame]))
			if err != nil {
				return fmt.Errorf("%s: %w", names[frame], err)
			}
			defer func() { _ = c.Close() }() // only read
			if s := c.Stacks[0]; s.Frames != 1 || s.Rows != shape.Rows || s.Cols != shape.Cols {
				return fmt.Errorf(
					"%s has %d frames of %d×%d pixels, where one of %d×%d is needed; move it out of the folder",
					names[frame], s.Frames, s.Rows, s.Cols, shape.Rows, shape.Cols)
			}
			if err := c.Stacks[0].Read(dst, 0, first); err != nil {
				return fmt.Errorf("%s: %w", names[frame], err)
			}
			return nil
		},
	}
}
