package raster

import (
	"fmt"
	"io"
	"math"
	"slices"
	"strings"

	"fredholm/internal/base/limit"
	"fredholm/internal/base/number"
	"fredholm/internal/base/place"
)

// Stack is frames of one size, read on demand.
type Stack struct {
	Name               string // inside its file; may be empty
	Frames, Rows, Cols int
	// Read fills dst with whole rows of a frame, from row first on. Several may run at once.
	Read func(dst []float32, frame, first int) error
	// Packed says that a row costs about as much to read as its whole frame.
	Packed bool
	// Colours, if not nil, are the red, green and blue of which the values are the mean.
	Colours []Stack
	Facts
}

// InMemory returns the stack held in values, frame after frame.
func InMemory(name string, rows, cols int, values []float32) Stack {
	return Stack{
		Name: name, Frames: len(values) / max(1, rows*cols), Rows: rows, Cols: cols,
		Read: func(dst []float32, frame, first int) error {
			copy(dst, values[(frame*rows+first)*cols:])
			return nil
		},
	}
}

// Select returns the stack of the listed frames.
func (s Stack) Select(frames []int) Stack {
	out := s
	out.Frames = len(frames)
	out.Read = func(dst []float32, frame, first int) error { return s.Read(dst, frames[frame], first) }
	return out
}

// Every returns the stack of n frames, step apart, from first on.
func (s Stack) Every(first, step, n int) Stack {
	out := s
	out.Frames = n
	out.Read = func(dst []float32, frame, row int) error { return s.Read(dst, first+frame*step, row) }
	return out
}

// Scaled returns the stack of slope·value + intercept.
func (s Stack) Scaled(slope, intercept float64) Stack {
	out := s
	out.Read = func(dst []float32, frame, first int) error {
		err := s.Read(dst, frame, first)
		for i, v := range dst {
			dst[i] = float32(slope*float64(v) + intercept)
		}
		return err
	}
	return out
}

// Transposed returns the stack with the rows and columns of each frame exchanged.
func (s Stack) Transposed() Stack {
	out := s
	out.Rows, out.Cols, out.Packed = s.Cols, s.Rows, true
	out.Read = func(dst []float32, frame, first int) error {
		whole := make([]float32, s.Rows*s.Cols)
		err := s.Read(whole, frame, 0)
		for y := range len(dst) / s.Rows {
			for x := range s.Rows {
				dst[y*s.Rows+x] = whole[x*s.Cols+first+y]
			}
		}
		return err
	}
	return out
}

// Mirrored returns the stack with the order of its columns, its rows or both reversed.
func (s Stack) Mirrored(columns, rows bool) Stack {
	out := s
	out.Read = func(dst []float32, frame, first int) error {
		if rows {
			first = s.Rows - first - len(dst)/s.Cols
		}
		err := s.Read(dst, frame, first)
		if rows {
			slices.Reverse(dst)
		}
		for at := 0; rows != columns && at < len(dst); at += s.Cols {
			slices.Reverse(dst[at : at+s.Cols])
		}
		return err
	}
	return out
}

// SetSpacing records the distances between columns and between rows, which may be 0.
func (s *Stack) SetSpacing(acrossMM, downMM float64) {
	if !(acrossMM >= 1e-9 && acrossMM <= 1e4) {
		return
	}
	s.PitchMM = number.AsWritten(float32(acrossMM))
	if s.Projections { // its rows are slices, so their spacing does not distort one
		s.SetSliceSpacing(downMM)
	} else if downMM > 0 && math.Abs(downMM/acrossMM-1) > 0.01 {
		s.Warnings = append(slices.Clip(s.Warnings), fmt.Sprintf(
			"The pixels are %.4g mm wide and %.4g mm high, but are treated as square. Measure only across the image, or resample it first.",
			acrossMM,
			downMM,
		))
	}
}

// SetSliceSpacing records the distance between slices, if it is a likely one.
func (s *Stack) SetSliceSpacing(mm float64) {
	if mm >= 1e-9 && mm <= 1e4 {
		s.SliceMM = number.AsWritten(float32(mm))
	}
}

// Contiguous returns the stack stored by rows from offset on, if the file of
// the given size holds it all.
func Contiguous(name string, r io.ReaderAt, size, offset int64, s Sample, frames, rows, cols int) (Stack, error) {
	if err := limit.Stack(frames, rows, cols); err != nil {
		return Stack{}, err
	}
	if offset < 0 || offset > size || int64(frames)*int64(rows*cols*s.Bytes) > size-offset {
		return Stack{}, limit.ErrTruncated
	}
	return Stack{Name: name, Frames: frames, Rows: rows, Cols: cols, Read: func(dst []float32, frame, first int) error {
		raw, err := ReadAt(r, size, offset+(int64(frame)*int64(rows)+int64(first))*int64(cols*s.Bytes),
			int64(len(dst)*s.Bytes))
		if err == nil {
			s.Decode(dst, raw, 1)
		}
		return err
	}}, nil
}

// ReadAt returns n bytes from offset, after checking that the file holds them.
func ReadAt(r io.ReaderAt, size, offset, n int64) ([]byte, error) {
	if offset < 0 || n < 0 || offset > size || n > size-offset {
		return nil, limit.ErrTruncated
	}
	if n > limit.Bytes {
		return nil, limit.ErrTooLarge
	}
	raw := make([]byte, n)
	if got, err := r.ReadAt(raw, offset); got < len(raw) {
		return nil, err
	}
	return raw, nil
}

// Dimension is one of the ways in which the frames of a hyperstack differ.
type Dimension struct {
	Name string // "channel", "time", or empty for the one that a stack runs along
	Size int
}

// Split returns a stack for each channel and time. The first dimension runs fastest,
// and their sizes must multiply to the number of frames. Without depth, time is the stack.
func (s Stack) Split(dimensions ...Dimension) ([]Stack, error) {
	const mostStacks = 4096
	named := func(name string) int {
		return slices.IndexFunc(dimensions, func(d Dimension) bool { return d.Name == name })
	}
	along := named("")
	if dimensions[along].Size == 1 && named("time") >= 0 {
		along = named("time")
	}
	count, step := s.Frames/dimensions[along].Size, 1
	if count > mostStacks {
		return nil, fmt.Errorf("it has %d channels and times; save the one that you need", count)
	}
	for _, d := range dimensions[:along] {
		step *= d.Size
	}
	stacks := make([]Stack, count)
	for i := range stacks {
		stacks[i] = s.Every(i%step+i/step*step*dimensions[along].Size, step, dimensions[along].Size)
		rest := i
		for k, d := range dimensions {
			if k != along && d.Size > 1 {
				stacks[i].Name = strings.TrimPrefix(fmt.Sprint(stacks[i].Name, "-", d.Name, rest%d.Size+1), "-")
				rest /= d.Size
			}
		}
	}
	return stacks, nil
}

// SetPlacement records a placement, and the spacings that go with it, if it makes sense.
func (s *Stack) SetPlacement(a place.Affine) {
	if s.Placement = a.Checked(); s.Placement != nil {
		s.SetSpacing(a.Spacing(0), a.Spacing(1))
		s.SetSliceSpacing(a.Spacing(2))
	}
}
