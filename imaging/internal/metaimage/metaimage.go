// Package metaimage reads ITK's MetaImage: .mha, or .mhd beside its values.
package metaimage

import (
	"compress/zlib"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/place"
)

var (
	dimensionsLine = regexp.MustCompile(`(?m)^NDims[ \t]*=`)
	lastLine       = regexp.MustCompile(`(?m)^ElementDataFile[ \t]*=[^\n]*(\n|$)`)

	types = map[string]raster.Sample{
		"CHAR": {Kind: raster.Signed, Bytes: 1}, "UCHAR": {Bytes: 1},
		"SHORT": {Kind: raster.Signed, Bytes: 2}, "USHORT": {Bytes: 2},
		"INT": {Kind: raster.Signed, Bytes: 4}, "UINT": {Bytes: 4},
		"LONG": {Kind: raster.Signed, Bytes: 4}, "ULONG": {Bytes: 4},
		"LONG_LONG": {Kind: raster.Signed, Bytes: 8}, "ULONG_LONG": {Bytes: 8},
		"FLOAT": {Kind: raster.Float, Bytes: 4}, "DOUBLE": {Kind: raster.Float, Bytes: 8},
	}
)

// Marks reports whether a file begins as a header does.
func Marks(head []byte) bool { return dimensionsLine.Match(head) }

func isOn(h raster.Header, key string) bool {
	return strings.EqualFold(h.Text(key), "true") || h.Text(key) == "1"
}

// Read reads a header and opens its values.
func Read(f *os.File, size int64) (c raster.Contents, err error) {
	const longest = 1 << 20
	text, err := raster.ReadAt(f, size, 0, min(size, longest))
	if err != nil {
		return c, err
	}
	last := lastLine.FindIndex(text)
	if last == nil {
		return c, errors.New("its header has no line ElementDataFile; it may have been cut short, so copy it again")
	}
	h := raster.ParseHeader(string(text[:last[1]]), "=")
	sample, known := types[strings.TrimPrefix(h.Text("elementtype"), "MET_")]
	name, shape := h.Text("elementdatafile"), h.Numbers("dimsize")
	switch {
	case !known || strings.EqualFold(h.Text("binarydata"), "false"):
		return c, fmt.Errorf("its values (%.40q) are not binary numbers of a known type; save them as MET_FLOAT",
			h.Text("elementtype"))
	case len(shape) < 2 || len(shape) > 3 || len(shape) != h.Integer("ndims", 0) || h.Integer("elementnumberofchannels", 1) != 1:
		return c, errors.New(
			"it is not one channel in two or three dimensions; save the channel and volume that you need",
		)
	case strings.HasPrefix(name, "LIST") || strings.Contains(name, "%"):
		return c, errors.New("its values are spread over many files; save it as one .mha")
	}
	sample.Order = raster.Order(isOn(h, "binarydatabyteordermsb") || isOn(h, "elementbyteordermsb"))
	frames, rows, cols := raster.Whole(append(shape, 1)[2]), raster.Whole(shape[1]), raster.Whole(shape[0])
	if err := limit.Stack(frames, rows, cols); err != nil {
		return c, err
	}
	needed, offset := int64(frames)*int64(rows*cols*sample.Bytes), int64(last[1])
	if !strings.EqualFold(name, "LOCAL") {
		if f, size, err = c.Beside(f.Name(), name); err != nil {
			return c, err
		}
		if offset = int64(h.Integer("headersize", 0)); offset < 0 { // the values end the file
			offset = size - needed
		}
	}
	var data io.ReaderAt = f
	if isOn(h, "compresseddata") {
		if offset < 0 || needed > (size-offset)*limit.Deflation {
			return c, limit.ErrTruncated
		}
		z, err := zlib.NewReader(io.NewSectionReader(f, offset, size-offset))
		if err != nil {
			return c, limit.Damaged(err)
		}
		if data, err = c.Unpack(z, needed); err != nil {
			return c, err
		}
		size, offset = needed, 0
	}
	s, err := raster.Contiguous("", data, size, offset, sample, frames, rows, cols)
	if a, placed := affine(h); placed && len(shape) == 3 {
		s.SetPlacement(a)
	}
	// A spacing of 1 is what writers put if they know none.
	spacing := h.Numbers("elementspacing")
	if s.Placement == nil && len(spacing) >= 2 && (spacing[0] != 1 || spacing[1] != 1) {
		s.SetSpacing(spacing[0], spacing[1])
		s.SetSliceSpacing(append(spacing, 0)[2])
	}
	c.Stacks = []raster.Stack{s}
	return c, err
}

// affine reads a volume's placement, whose axes are DICOM's. placed is false for the one that ITK writes
// when it is given none.
func affine(h raster.Header) (a place.Affine, placed bool) {
	first := func(usual []float64, keys ...string) []float64 {
		for _, key := range keys {
			if values := h.Numbers(key); len(values) == len(usual) {
				return values
			}
		}
		return usual
	}
	identity := []float64{1, 0, 0, 0, 1, 0, 0, 0, 1}
	directions := first(identity, "transformmatrix", "rotation", "orientation")
	spacing := first([]float64{1, 1, 1}, "elementspacing")
	a.Origin = place.Vec(first(make([]float64, 3), "offset", "position", "origin"))
	for k := range a.Steps {
		a.Steps[k] = r3.Scale(spacing[k], place.Vec(directions[3*k:]))
	}
	return a, a.Origin != r3.Vec{} || !slices.Equal(directions, identity)
}
