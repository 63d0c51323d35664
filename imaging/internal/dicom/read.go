package dicom

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"io"
	"regexp"
	"slices"
	"strings"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/memory"
)

const (
	implicitSyntax  = "1.2.840.10008.1.2"
	bigEndianSyntax = "1.2.840.10008.1.2.2"
	deflatedSyntax  = "1.2.840.10008.1.2.1.99"
	rleSyntax       = "1.2.840.10008.1.2.5"

	preamble = 128
)

// Marks reports whether a file begins as DICOM does: with the standard prefix,
// or, as old files do, straight with an element of group 8.
func Marks(head []byte) bool {
	return len(head) > preamble && bytes.HasPrefix(head[preamble:], []byte("DICM")) ||
		len(head) > 8 && head[0] == 8 && head[1] == 0 && head[2] < 0x20 && head[3] == 0
}

var modalityCode = regexp.MustCompile(`^[A-Z]{2}$`)

// Read reads a file, with its rescaling or modality table applied.
func Read(r io.ReaderAt, size int64) (raster.Contents, error) {
	var c raster.Contents
	if err := memory.Check("the file", 2*int(size), "export it in parts"); err != nil {
		return c, err
	}
	raw, err := raster.ReadAt(r, size, 0, size)
	if err != nil {
		return c, err
	}
	d, syntax, err := parse(raw, afterPixels)
	if err != nil {
		return c, err
	}
	if d[tagPixels].fragments != nil && syntax != rleSyntax {
		if err = decompress(d, syntax); err != nil {
			return c, err
		}
	}
	p, err := newPixels(d)
	if err != nil {
		return c, err
	}
	c.Notes = p.notes
	s := raster.Stack{Frames: p.frames, Rows: p.rows, Cols: p.cols, Read: p.read, Packed: p.data.fragments != nil}
	s.Modality, s.ColourRange = d.modality(), p.colourRange()
	kind := append(strings.Split(d.text(tagImageType), `\`), "", "", "")[2]
	emission := s.Modality == "NM" && slices.Contains([]string{"TOMO", "GATED TOMO"}, strings.TrimSpace(kind))
	s.Projections = emission || d.isRadiograph() && p.frames > 1
	s.Slice = !s.Projections
	spacing := d.forFrame(0, tagPixelMeasures, tagPixelSpacing).decimals(tagPixelSpacing)
	if spacing == nil {
		spacing = d.decimals(tagImagerSpacing)
	}
	if spacing != nil {
		s.SetSpacing(spacing[len(spacing)-1], spacing[0])
	}
	switch {
	case emission:
		err = splitProjections(&c, d, s)
		return c, err
	case s.Projections:
		s.AnglesDeg, s.FanMM, s.Unsupported = d.armAngles(p.frames), d.fan(), d.unsupported(p.frames)
	default:
		if s.Placement = d.placement(p.frames, spacing); s.Placement != nil && p.frames > 1 {
			s.SetSliceSpacing(s.Placement.Spacing(2))
		}
	}
	c.Stacks = []raster.Stack{p.withoutPadding(&c, s)}
	return c, nil
}

// along is the least cosine between two directions that count as one.
const along = 0.9

func (d dataset) modality() string {
	if code := d.text(tagModality); modalityCode.MatchString(code) {
		return code
	}
	return "OT"
}

// parse reads the elements until stop says so. It is asked before each, with the parser there.
func parse(raw []byte, stop func(*parser, dataset) bool) (d dataset, syntax string, err error) {
	p := &parser{data: raw, order: binary.LittleEndian, explicit: true}
	if len(raw) > preamble && bytes.HasPrefix(raw[preamble:], []byte("DICM")) {
		p.data = raw[preamble+4:]
		meta, err := p.dataset(func(dataset) bool { return p.order.Uint16(p.data) != 2 })
		if err != nil {
			return nil, "", err
		}
		syntax = meta.text(tagTransferSyntax)
	}
	switch syntax {
	case bigEndianSyntax:
		p.order = binary.BigEndian
	case deflatedSyntax:
		packed := p.data
		if p.data, err = limit.Inflate(
			func() (io.Reader, error) { return flate.NewReader(bytes.NewReader(packed)), nil },
		); err != nil {
			return nil, "", err
		}
	case implicitSyntax, "":
		// Some writers say implicit and write explicit.
		p.explicit = len(p.data) > 5 && p.data[4] >= 'A' && p.data[4] <= 'Z' && p.data[5] >= 'A' && p.data[5] <= 'Z'
	}
	d, err = p.dataset(func(d dataset) bool { return stop(p, d) })
	return d, syntax, err
}

// afterPixels stops before any padding or signature.
func afterPixels(_ *parser, d dataset) bool { return d[tagPixels].order != nil }
