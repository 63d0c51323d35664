// Package interfile reads Interfile 3.3: a text header, and a file of raw values.
package interfile

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"regexp"
	"strings"

	"fredholm/imaging/internal/raster"
)

var (
	opening = regexp.MustCompile(`(?i)^(\x{feff})?\s*!?\s*interfile\s*:=`)
	ending  = regexp.MustCompile(`(?i)end of interfile`)
	comment = regexp.MustCompile(`;[^\r\n]*`)
)

// Marks reports whether a file begins as a header does.
func Marks(head []byte) bool { return opening.Match(head) }

// Read reads a header and opens its data.
func Read(f *os.File, size int64) (c raster.Contents, err error) {
	const longest = 1 << 20
	text, err := raster.ReadAt(f, size, 0, min(size, longest))
	if err != nil {
		return c, err
	}
	text, _, _ = bytes.Cut(text, []byte{0x1a}) // values may follow in the same file
	h := raster.ParseHeader(comment.ReplaceAllString(string(text), ""), ":=")
	if h.Integer("numberofdimensions", 2) > 3 ||
		strings.Contains(h.Text("matrixsize[2]")+h.Text("matrixsize[3]"), ",") {
		return c, errors.New(
			"it holds PET sinograms in segments, which are not read; rebin them to planes, and save those as TIFF or NumPy",
		)
	}
	sample, err := sampleOf(h)
	if err != nil {
		return c, err
	}
	var data io.ReaderAt = f
	if name := h.Text("nameofdatafile"); name != "" {
		if data, size, err = c.Beside(f.Name(), name); err != nil {
			return c, err
		}
	}
	const blockBytes = 2048
	offset := h.Integer("dataoffsetinbytes", blockBytes*h.Integer("datastartingblock", 0))
	if c.Linked == nil && offset < len(ending.Split(string(text), 2)[0]) {
		return c, errors.New(`it has no line "name of data file"; add one`)
	}
	open := func(frames int) (raster.Stack, error) {
		s, err := raster.Contiguous("", data, size, int64(offset), sample, frames, h.Integer("matrixsize[2]", 0),
			h.Integer("matrixsize[1]", 0))
		s.Modality = "NM"
		return s.Scaled(h.Number("imagescalingfactor[1]", 1), 0), err
	}
	if h.Text("numberofprojections") != "" && word(h, "processstatus") != "reconstructed" {
		err = projections(&c, h, open)
		return c, err
	}
	s, err := open(h.Integer("matrixsize[3]", h.Integer("totalnumberofimages", h.Integer("numberofslices", 1))))
	s.Sinograms = word(h, "matrixaxislabel[2]") == "view"
	s.Projections = word(h, "matrixaxislabel[3]") == "view"
	s.Slice = !s.Sinograms && !s.Projections
	if !s.Sinograms {
		setSpacing(&s, h)
	}
	if s.Slice {
		s.SetSliceSpacing(h.Number("scalingfactor(mm/pixel)[3]", 0))
	}
	c.Stacks = []raster.Stack{s}
	return c, err
}

func word(h raster.Header, key string) string { return strings.ToLower(h.Text(key)) }

func setSpacing(s *raster.Stack, h raster.Header) {
	s.SetSpacing(h.Number("scalingfactor(mm/pixel)[1]", 0), h.Number("scalingfactor(mm/pixel)[2]", 0))
}

func sampleOf(h raster.Header) (raster.Sample, error) {
	format := cmp.Or(word(h, "numberformat"), "unsigned integer")
	s, known := map[string]raster.Sample{
		"unsigned integer": {}, "signed integer": {Kind: raster.Signed}, "float": {Kind: raster.Float, Bytes: 4},
		"short float": {Kind: raster.Float, Bytes: 4}, "long float": {Kind: raster.Float, Bytes: 8},
	}[strings.Join(strings.Fields(format), " ")]
	if !known || cmp.Or(word(h, "datacompression"), "none") != "none" {
		return s, fmt.Errorf(
			"its number format (%.40q) or compression is not supported; export it as plain integers or floats", format)
	}
	s.Bytes = h.Integer("numberofbytesperpixel", s.Bytes)
	s.Order = raster.Order(word(h, "imagedatabyteorder") != "littleendian")
	return s, s.Check()
}
