// Package frames hands out the detector rows of an open scan as sinograms: cropped, binned,
// and with the rotation axis upright, as a layout says.
package frames

import (
	"context"
	"fmt"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/limit"
	"fredholm/internal/task/ct/acquisition"
)

// Stack is a file's array under a layout.
type Stack struct {
	// Layout has the number of slices and the frames' size filled in.
	Layout acquisition.Layout
	// stored is as in the file. In turned the axis runs down, and in upright its tilt is undone too.
	stored, turned, upright imagefile.Array
	// flat and dark are upright, and may be nil.
	flat, dark *imaging.Image
}

// New lays an array out.
func New(a imagefile.Array, l acquisition.Layout) (Stack, error) {
	s := Stack{Layout: l, stored: a, turned: a, upright: a}
	s.Layout.Slices = a.Frames
	if !s.ofProjections() {
		return s, nil
	}
	if left := reduced(a, l); (!l.Crop.Empty() || l.Bin > 0) && min(left.Rows, left.Cols) < 2 {
		return s, fmt.Errorf("cropping and binning leave nothing of its frames of %d×%d pixels; keep more", a.Cols,
			a.Rows)
	}
	s = s.reading(turned(a, l))
	s.Layout.Slices, s.Layout.Frame.X, s.Layout.Frame.Y = s.upright.Rows, a.Cols, a.Rows
	return s, nil
}

func (s Stack) ofProjections() bool { return s.stored.Frames > 1 && s.Layout.Projections.Value }

// reading returns the stack with its turned frames taken from another array.
func (s Stack) reading(turned imagefile.Array) Stack {
	s.turned, s.upright = turned, straightened(turned, s.Layout)
	return s
}

func reduced(a imagefile.Array, l acquisition.Layout) imagefile.Array {
	if !l.Crop.Empty() {
		a = a.Cropped(l.Crop)
	}
	if l.Bin > 1 {
		a = a.Binned(l.Bin)
	}
	return a
}

func turned(a imagefile.Array, l acquisition.Layout) imagefile.Array {
	if l.Horizontal.Value {
		return reduced(a, l).Transposed()
	}
	return reduced(a, l)
}

func straightened(a imagefile.Array, l acquisition.Layout) imagefile.Array {
	if l.TiltDeg.Value != 0 {
		return a.Straightened(l.TiltDeg.Value)
	}
	return a
}

// Sinograms reads slices lo up to hi.
func (s Stack) Sinograms(ctx context.Context, lo, hi int) (out []*imaging.Image, err error) {
	a := s.upright
	if !s.ofProjections() {
		out = make([]*imaging.Image, hi-lo)
		for i := 0; i < len(out) && err == nil; i++ {
			out[i], err = a.Frame(lo + i)
		}
		return out, err
	}
	if err := limit.Stack(1, a.Frames, a.Cols); err != nil {
		return nil, err
	}
	for range hi - lo {
		out = append(out, imaging.NewImage(a.Cols, a.Frames))
	}
	slides := s.slides()
	for view := 0; view < a.Frames && ctx.Err() == nil; view++ {
		rows, err := s.movedBack(view, lo, hi, slides[view])
		if err != nil {
			return nil, err
		}
		for i, sinogram := range out {
			copy(sinogram.Row(view), rows.Row(i))
		}
	}
	return out, ctx.Err()
}

// Visitor takes a slice's number and its sinogram.
type Visitor func(slice int, sinogram *imaging.Image) error

// Each visits the listed slices, which must be in rising order. It holds a few at a time.
func (s Stack) Each(ctx context.Context, list []int, visit Visitor) error {
	const mostBytes, mostRows = 32 << 20, 16
	together := 1
	if s.ofProjections() {
		together = int(min(mostRows, max(1, mostBytes/s.rowBytes())))
	}
	return s.inBands(ctx, list, together, func(band Stack, list []int) error {
		for len(list) > 0 {
			n := 1
			for n < min(together, len(list)) && list[n] == list[0]+n {
				n++
			}
			sinograms, err := band.Sinograms(ctx, list[0], list[0]+n)
			for i := 0; i < n && err == nil; i++ {
				err = visit(list[i], sinograms[i])
			}
			if err != nil {
				return err
			}
			list = list[n:]
		}
		return nil
	})
}

// FieldRow returns a flat or dark field's row at one slice. For a single sinogram, all its
// rows are repeats, and their mean is returned.
func FieldRow(field imagefile.Array, l acquisition.Layout, slice int) (*imaging.Image, error) {
	if l.OfProjections() {
		field = straightened(turned(field, l), l)
	}
	lo, hi := 0, field.Rows
	if l.Slices > 1 {
		lo, hi = slice, slice+1
		if field.Rows != l.Slices {
			const text = "a flat or dark field has %d rows, but the scan has %d slices; use the one from the same detector"
			return nil, fmt.Errorf(text, field.Rows, l.Slices)
		}
	}
	rows, err := field.FrameRows(0, lo, hi)
	if err != nil {
		return nil, err
	}
	mean := imaging.NewImage(field.Cols, 1)
	for i, v := range rows.Pix {
		mean.Pix[i%field.Cols] += v / float32(hi-lo)
	}
	return mean, nil
}
