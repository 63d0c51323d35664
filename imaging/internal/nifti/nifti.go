// Package nifti reads NIfTI-1 and NIfTI-2: as one file, compressed or not, or as a
// header beside its .img.
package nifti

import (
	"bytes"
	"cmp"
	"compress/gzip"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"os"
	"path/filepath"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/number"
	"fredholm/internal/base/place"
)

// layout is where a version keeps each field, and the widths of its numbers.
type layout struct {
	size, magic                                int
	dim, datatype, pixdim, offset, slope       int
	units, codes, quaternion, rows             int
	dimBytes, realBytes, codeBytes, unitsBytes int
}

var layouts = []layout{
	{
		size: 348, magic: 344, dim: 40, datatype: 70, pixdim: 76, offset: 108, slope: 112, units: 123, codes: 252,
		quaternion: 256, rows: 280, dimBytes: 2, realBytes: 4, codeBytes: 2, unitsBytes: 1,
	},
	{
		size: 540, magic: 4, dim: 16, datatype: 12, pixdim: 104, offset: 168, slope: 176, units: 500, codes: 344,
		quaternion: 352, rows: 400, dimBytes: 8, realBytes: 8, codeBytes: 4, unitsBytes: 4,
	},
}

var datatypes = map[int]raster.Sample{
	2: {Bytes: 1}, 512: {Bytes: 2}, 768: {Bytes: 4}, 1280: {Bytes: 8},
	256: {Kind: raster.Signed, Bytes: 1}, 4: {Kind: raster.Signed, Bytes: 2}, 8: {Kind: raster.Signed, Bytes: 4},
	1024: {Kind: raster.Signed, Bytes: 8}, 16: {Kind: raster.Float, Bytes: 4}, 64: {Kind: raster.Float, Bytes: 8},
}

type header struct {
	layout
	raw   []byte
	order binary.ByteOrder
}

func isGzip(head []byte) bool { return bytes.HasPrefix(head, []byte("\x1f\x8b")) }

// findHeader reads the header at the start of a file, which may be compressed.
func findHeader(head []byte) (h header, found bool) {
	if isGzip(head) {
		z, err := gzip.NewReader(bytes.NewReader(head))
		if err != nil {
			return h, false
		}
		head, _ = io.ReadAll(io.LimitReader(z, 1024)) // the head ends in mid-stream
	}
	for version, l := range layouts {
		for _, big := range []bool{false, true} {
			h = header{l, head, raster.Order(big)}
			if len(head) >= l.size && h.integer(0, 4) == l.size && head[l.magic] == 'n' &&
				head[l.magic+2] == byte('1'+version) {
				return h, true
			}
		}
	}
	return h, false
}

// Marks reports whether a file begins with a header.
func Marks(head []byte) bool {
	_, found := findHeader(head)
	return found
}

func (h header) integer(at, width int) int {
	return raster.Whole(raster.Sample{Kind: raster.Signed, Bytes: width, Order: h.order}.Value(h.raw[at:]))
}

// real returns the i-th number from an offset on, or 0 if that is not finite.
func (h header) real(at, i int) float64 {
	v := raster.Sample{Kind: raster.Float, Bytes: h.realBytes, Order: h.order}.Value(h.raw[at+i*h.realBytes:])
	if !number.Finite(v) {
		return 0
	}
	return v
}

// extent returns the size along an axis, counted from 1.
func (h header) extent(axis int) int {
	if axis > h.integer(h.dim, h.dimBytes) {
		return 1
	}
	return min(max(0, h.integer(h.dim+axis*h.dimBytes, h.dimBytes)), limit.Frames+1)
}

// Read reads a file. Its first index counts columns, the second rows and the third frames.
func Read(f *os.File, size int64) (c raster.Contents, err error) {
	head, err := raster.ReadAt(f, size, 0, min(size, 4096))
	if err != nil {
		return c, err
	}
	h, _ := findHeader(head)
	s, err := h.values(&c, f, size, isGzip(head))
	if err != nil {
		return c, err
	}
	if slope := h.real(h.slope, 0); slope != 0 {
		s = s.Scaled(slope, h.real(h.slope, 1))
	}
	s = h.orient(&c, s)
	c.Stacks, err = s.Split(raster.Dimension{Size: h.extent(3)}, raster.Dimension{Name: "time", Size: h.extent(4)},
		raster.Dimension{Name: "channel", Size: h.extent(5)})
	return c, err
}

func (h header) values(c *raster.Contents, f *os.File, size int64, packed bool) (s raster.Stack, err error) {
	sample, known := datatypes[h.integer(h.datatype, 2)]
	if !known || h.extent(6)*h.extent(7) != 1 {
		return s, errors.New(
			"it holds colours, complex numbers or over five dimensions; save one volume of real numbers",
		)
	}
	sample.Order = h.order
	frames, rows, cols := h.extent(3)*h.extent(4)*h.extent(5), h.extent(2), h.extent(1)
	if err := limit.Stack(frames, rows, cols); err != nil {
		return s, err
	}
	offset := int64(h.integer(h.offset, 8))
	if h.realBytes == 4 {
		offset = int64(raster.Whole(h.real(h.offset, 0)))
	}
	if h.raw[h.magic+1] == '+' {
		offset = max(offset, int64(h.size)+4)
	} else {
		name, suffix := filepath.Base(f.Name()), ".img"
		if packed {
			name, suffix = strings.TrimSuffix(name, ".gz"), ".img.gz"
		}
		if f, size, err = c.Beside(f.Name(), strings.TrimSuffix(name, filepath.Ext(name))+suffix); err != nil {
			return s, err
		}
	}
	var data io.ReaderAt = f
	if packed {
		z, err := gzip.NewReader(io.NewSectionReader(f, 0, size))
		if err != nil {
			return s, limit.Damaged(err)
		}
		needed := max(0, offset) + int64(frames)*int64(rows*cols*sample.Bytes)
		if needed > size*limit.Deflation {
			return s, limit.ErrTruncated
		}
		if data, err = c.Unpack(z, needed); err != nil {
			return s, err
		}
		size = needed
	}
	return raster.Contiguous("", data, size, offset, sample, frames, rows, cols)
}

// fromRAS turns NIfTI's axes, which run to the right and the front, into DICOM's, and back.
func fromRAS(v r3.Vec) r3.Vec { return r3.Vec{X: 0 - v.X, Y: 0 - v.Y, Z: v.Z} } // no negative zero

// affine is in the file's unit. placed is false for the matrix that libraries write when they are given none.
func (h header) affine() (a place.Affine, placed bool) {
	const fromScanner = 1
	byQuaternion, byRows := h.integer(h.codes, h.codeBytes), h.integer(h.codes+h.codeBytes, h.codeBytes)
	code, columns := byRows, [4]r3.Vec{}
	if byRows > 0 {
		for k := range columns {
			columns[k] = r3.Vec{X: h.real(h.rows, k), Y: h.real(h.rows, 4+k), Z: h.real(h.rows, 8+k)}
		}
	} else {
		q := func(i int) float64 { return h.real(h.quaternion, i) }
		turn := r3.Rotation{
			Real: math.Sqrt(max(0, 1-q(0)*q(0)-q(1)*q(1)-q(2)*q(2))),
			Imag: q(0),
			Jmag: q(1),
			Kmag: q(2),
		}
		size := func(axis int) float64 { return cmp.Or(math.Abs(h.real(h.pixdim, axis)), 1) }
		code, columns = byQuaternion, [4]r3.Vec{
			turn.Rotate(r3.Vec{X: size(1)}), turn.Rotate(r3.Vec{Y: size(2)}),
			turn.Rotate(r3.Vec{Z: math.Copysign(size(3), h.real(h.pixdim, 0))}), {X: q(3), Y: q(4), Z: q(5)},
		}
	}
	a = place.Affine{
		Origin: fromRAS(columns[3]),
		Steps:  [3]r3.Vec{fromRAS(columns[0]), fromRAS(columns[1]), fromRAS(columns[2])},
	}
	plain := columns[3] == r3.Vec{} && columns[0] == r3.Vec{X: columns[1].Y} && columns[1].Y > 0 && columns[2].Z > 0
	return a, code == fromScanner || code > 0 && !plain
}

// orient gives the pixel size and the placement, and shows a patient's axial slices as seen from the feet.
func (h header) orient(c *raster.Contents, s raster.Stack) raster.Stack {
	unit := map[int]float64{1: 1e3, 2: 1, 3: 1e-3}[h.integer(h.units, h.unitsBytes)&7]
	a, placed := h.affine()
	if !placed || a.Checked() == nil {
		s.SetSpacing(unit*math.Abs(h.real(h.pixdim, 1)), unit*math.Abs(h.real(h.pixdim, 2)))
		s.SetSliceSpacing(unit * math.Abs(h.real(h.pixdim, 3)))
		return s
	}
	if unit == 0 {
		unit = 1
		c.Note("The file states no unit of length, so mm was taken.")
	}
	a.Origin = r3.Scale(unit, a.Origin)
	a = a.Stretched(0, unit).Stretched(1, unit).Stretched(2, unit)
	turned, columns, rows := a, a.Ends(0) == "LR", a.Ends(1) == "PA"
	if columns {
		turned = turned.Reversed(0, s.Cols)
	}
	if rows {
		turned = turned.Reversed(1, s.Rows)
	}
	if turned.FromTheFeet() {
		s, a = s.Mirrored(columns, rows), turned
		c.Note("Slices are shown as seen from the feet.")
	}
	s.Slice = true
	s.SetPlacement(a)
	return s
}
