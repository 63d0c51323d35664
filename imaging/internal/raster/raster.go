// Package raster is what the file formats have in common: stacks of frames,
// and the types of their samples.
package raster

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"fredholm/internal/base/limit"
)

// Stack is frames of one size, read on demand.
type Stack struct {
	Name               string // inside its file; may be empty
	Frames, Rows, Cols int
	// Read fills dst with whole rows of a frame, from row first on.
	Read func(dst []float32, frame, first int) error
}

// InMemory returns the stack held in values, frame after frame.
func InMemory(name string, rows, cols int, values []float32) Stack {
	return Stack{name, len(values) / max(1, rows*cols), rows, cols, func(dst []float32, frame, first int) error {
		copy(dst, values[(frame*rows+first)*cols:])
		return nil
	}}
}

// Select returns the stack of the listed frames.
func (s Stack) Select(frames []int) Stack {
	return Stack{s.Name, len(frames), s.Rows, s.Cols, func(dst []float32, frame, first int) error {
		return s.Read(dst, frames[frame], first)
	}}
}

// Kind is how a sample's bits are read.
type Kind int

// The kinds of sample.
const (
	Unsigned Kind = iota
	Signed
	Float
)

// Sample is the type of one stored number.
type Sample struct {
	Kind  Kind
	Bytes int
	Order binary.ByteOrder
}

// Check reports a type that Value cannot read.
func (s Sample) Check() error {
	if s.Bytes == 2 || s.Bytes == 4 || s.Bytes == 8 || s.Bytes == 1 && s.Kind != Float {
		return nil
	}
	return fmt.Errorf("samples of %d bits of this type are not supported; save it with 8, 16, 32 or 64 bits", 8*s.Bytes)
}

// Bits reads the sample at the start of raw as an unsigned number.
func (s Sample) Bits(raw []byte) uint64 {
	switch s.Bytes {
	case 1:
		return uint64(raw[0])
	case 2:
		return uint64(s.Order.Uint16(raw))
	case 4:
		return uint64(s.Order.Uint32(raw))
	}
	return s.Order.Uint64(raw)
}

// Value reads the sample at the start of raw.
func (s Sample) Value(raw []byte) float64 {
	bits := s.Bits(raw)
	switch {
	case s.Kind == Unsigned:
		return float64(bits)
	case s.Kind == Signed:
		shift := 64 - 8*s.Bytes
		return float64(int64(bits<<shift) >> shift)
	case s.Bytes == 2:
		return halfFloat(uint16(bits))
	case s.Bytes == 4:
		return float64(math.Float32frombits(uint32(bits)))
	}
	return math.Float64frombits(bits)
}

func halfFloat(h uint16) float64 {
	sign := 1 - 2*float64(h>>15)
	exponent := int(h >> 10 & 31)
	fraction := float64(h & 1023)
	switch {
	case exponent == 0:
		return sign * math.Ldexp(fraction, -24)
	case exponent < 31:
		return sign * math.Ldexp(1024+fraction, exponent-25)
	case fraction == 0:
		return math.Inf(int(sign))
	}
	return math.NaN()
}

// Decode fills dst from every step-th sample of raw.
func (s Sample) Decode(dst []float32, raw []byte, step int) {
	for i := range dst {
		dst[i] = float32(s.Value(raw[i*step*s.Bytes:]))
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
	return Stack{name, frames, rows, cols, func(dst []float32, frame, first int) error {
		raw, err := ReadAt(r, size, offset+(int64(frame)*int64(rows)+int64(first))*int64(cols*s.Bytes),
			int64(len(dst)*s.Bytes))
		if err == nil {
			s.Decode(dst, raw, 1)
		}
		return err
	}}, nil
}

// ColumnMajor returns the stack whose first index runs fastest in raw. strides
// are the steps, in samples, between frames, rows and columns.
func ColumnMajor(name string, raw []byte, s Sample, shape, strides [3]int) Stack {
	return Stack{name, shape[0], shape[1], shape[2], func(dst []float32, frame, first int) error {
		for y := range len(dst) / shape[2] {
			s.Decode(dst[y*shape[2]:][:shape[2]], raw[(frame*strides[0]+(first+y)*strides[1])*s.Bytes:], strides[2])
		}
		return nil
	}}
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

// UnpackBits fills dst from PackBits runs, as TIFF and DICOM use them, and
// reports whether there were enough.
func UnpackBits(dst, src []byte) bool {
	for len(dst) > 0 && len(src) > 1 {
		switch n := int(int8(src[0])); {
		case n >= 0:
			literal := src[1:min(len(src), n+2)]
			dst, src = dst[copy(dst, literal):], src[1+len(literal):]
		case n > -128:
			run := dst[:min(len(dst), 1-n)]
			for i := range run {
				run[i] = src[1]
			}
			dst, src = dst[len(run):], src[2:]
		default:
			src = src[1:]
		}
	}
	return len(dst) == 0
}

// Contents is what a file holds. Only Stacks is always set.
type Contents struct {
	Stacks []Stack
	// Projections says that the first stack's frames are views, and its rows slices.
	Projections  bool
	Flats, Darks *Stack
	AnglesDeg    map[string][]float64 // by stack name
	Signal       string               // "transmission" or "counts", where the format says so
	// Slice says that the frames are finished images, not measurements.
	Slice    bool
	Modality string
	PitchMM  float64
	// ColourRange is the least and greatest sample before colours were averaged.
	ColourRange []float64
	// Notes tell the user of each choice made in reading.
	Notes []string
	// Close, if not nil, releases what the stacks read from.
	Close func() error
}

// ColourNote is the note for a colour image.
const ColourNote = "The file is in colour; the mean of red, green and blue is used."
