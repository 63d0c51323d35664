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

	"fredholm/imaging/internal/gamma"
	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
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

// projections reads SPECT views. They are stored by energy window, then by head, and the
// keys of each head are repeated.
func projections(c *raster.Contents, h raster.Header, open func(frames int) (raster.Stack, error)) error {
	const mostSets = 64
	views := h.Integer("numberofprojections", 0)
	windows, heads := h.Integer("numberofenergywindows", 1), h.Integer("numberofdetectorheads", 1)
	if len(h["startangle"]) <= windows &&
		h.Integer("numberofimages/energywindow", h.Integer("totalnumberofimages", 0)/max(1, windows)) != views*heads {
		heads = 1 // the writer has joined them
	}
	if min(views, windows, heads) < 1 || views > limit.Views || max(windows, heads) > mostSets ||
		windows*heads > mostSets {
		return fmt.Errorf("%d views by %d heads in %d energy windows cannot be right; check the header", views, heads,
			windows)
	}
	all, err := open(windows * heads * views)
	if err != nil {
		return err
	}
	var list []gamma.View
	for set := range windows * heads {
		own := raster.Header{}
		for _, key := range []string{"startangle", "extentofrotation", "directionofrotation"} {
			if n := len(h[key]); n > 0 {
				own[key] = h[key][set%n:]
			}
		}
		// The start is measured from the top, in the direction of rotation.
		sign := -1.0
		if word(own, "directionofrotation") == "ccw" {
			sign = 1
		}
		start, step := sign*own.Number("startangle", 0), sign*own.Number("extentofrotation", 0)/float64(views)
		placed := set%heads == 0 || len(h["startangle"]) >= heads
		for v := range views {
			list = append(list, gamma.View{
				Window: set/heads + 1, Head: set%heads + 1, Frames: []int{set*views + v},
				AngleDeg: start + step*float64(v), StepDeg: step, Placed: placed,
			})
		}
	}
	all.Projections = true
	if note := raster.Remeasured(h, "X_offset"); note != "" {
		c.Note(note)
	}
	setSpacing(&all, h)
	c.Stacks = gamma.Stacks(all, list)
	c.Note("Interfile gives the gantry's angles, so the top of a slice is the top of the gantry. Check left and right.")
	return nil
}
