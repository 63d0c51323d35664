// Package mrc reads MRC files (Cheng et al. 2015), and the tilt angles that IMOD
// and SerialEM keep beside them.
package mrc

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"strings"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/inputfile"
	"fredholm/internal/base/table"
)

// Offsets in the header.
const (
	atColumns, atRows, atSections, atMode = 0, 4, 8, 12
	atGrid, atCell, atAxes, atExtended    = 28, 40, 64, 92
	atIMODStamp, atIMODFlags, atMark      = 152, 156, 208
	headerBytes                           = 1024

	imodStamp = 1146047817
)

var modes = map[int]raster.Sample{
	0: {Kind: raster.Signed, Bytes: 1}, 1: {Kind: raster.Signed, Bytes: 2}, 2: {Kind: raster.Float, Bytes: 4},
	6: {Bytes: 2}, 12: {Kind: raster.Float, Bytes: 2},
}

type header struct {
	raw   []byte
	order binary.ByteOrder
}

// newHeader takes the byte order from the first axis's number, since many writers get the stamp wrong.
func newHeader(raw []byte) header {
	return header{raw, raster.Order(raw[atAxes] == 0 && raw[atAxes+3] != 0)}
}

func (h header) integer(at int) int { return int(int32(h.order.Uint32(h.raw[at:]))) }

func (h header) stamped() bool { return string(h.raw[atMark:atMark+3]) == "MAP" }

// Marks reports whether a file has the format's mark or, as older ones do, its three axes.
func Marks(head []byte) bool {
	if len(head) < headerBytes {
		return false
	}
	h := newHeader(head)
	return h.stamped() && bytes.IndexByte(head[:atMark], 0) >= 0 ||
		h.integer(atAxes) == 1 && h.integer(atAxes+4) == 2 && h.integer(atAxes+8) == 3 &&
			uint(h.integer(atMode)) <= 16
}

// Read reads a file. With a list of angles beside it, its sections are projections.
func Read(f *os.File, size int64) (c raster.Contents, err error) {
	raw, err := raster.ReadAt(f, size, 0, headerBytes)
	if err != nil {
		return c, err
	}
	h := newHeader(raw)
	sample, known := modes[h.integer(atMode)]
	if !known {
		return c, fmt.Errorf("its values are of mode %d, which is not supported; save them as integers or floats",
			h.integer(atMode))
	}
	if h.integer(atExtended) < 0 {
		return c, errors.New("its header is damaged; copy the file again")
	}
	sample.Order = h.order
	if sample.Bytes == 1 && (!h.stamped() || h.integer(atIMODStamp) == imodStamp && h.integer(atIMODFlags)&1 == 0) {
		sample.Kind = raster.Unsigned
	}
	s, err := raster.Contiguous("", f, size, int64(headerBytes+h.integer(atExtended)), sample,
		h.integer(atSections), h.integer(atRows), h.integer(atColumns))
	if err != nil {
		return c, err
	}
	if err := addTilts(&c, &s, f.Name()); err != nil {
		return c, err
	}
	spacing := func(axis int) float64 {
		if own := h.integer(
			atAxes+4*axis,
		) - 1; own >= 0 &&
			own < 3 { // columns, rows and sections may be any of X, Y and Z
			axis = own
		}
		cell := math.Float32frombits(h.order.Uint32(raw[atCell+4*axis:]))
		return float64(cell) / float64(h.integer(atGrid+4*axis))
	}
	if spacing(0) != 1 { // what writers put if they know none
		angstrom := raster.Millimetres("angstrom")
		s.SetSpacing(angstrom*spacing(0), angstrom*spacing(1))
		if !s.Projections && s.Frames > 1 {
			s.SetSliceSpacing(angstrom * spacing(2))
		}
	}
	c.Stacks = []raster.Stack{s}
	return c, nil
}

func addTilts(c *raster.Contents, s *raster.Stack, path string) error {
	for _, extension := range []string{".tlt", ".rawtlt"} {
		list := strings.TrimSuffix(path, filepath.Ext(path)) + extension
		if _, err := os.Stat(list); err != nil {
			continue
		}
		text, err := inputfile.Read(list)
		if err == nil {
			s.AnglesDeg, err = table.NumberList(text)
		}
		if err == nil && len(s.AnglesDeg) != s.Frames {
			err = fmt.Errorf("it has %d angles for %d sections; correct it, or move it away", len(s.AnglesDeg),
				s.Frames)
		}
		if err != nil {
			return fmt.Errorf("%s: %w", filepath.Base(list), err)
		}
		s.Projections, c.Linked = true, []string{list}
		c.Note("The angles are from the " + extension + " file beside it.")
		break
	}
	return nil
}
