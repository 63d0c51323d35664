package dicom

import (
	"bytes"
	"compress/flate"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"path/filepath"
	"regexp"
	"strings"
	"time"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/inputfile"
	"fredholm/internal/base/limit"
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
	raw, err := raster.ReadAt(r, size, 0, size)
	if err != nil {
		return c, err
	}
	d, syntax, err := parse(raw)
	if err != nil {
		return c, err
	}
	if d[tagPixels].fragments != nil && syntax != rleSyntax {
		if d, err = decompress(raw, d); err != nil {
			return c, err
		}
	}
	p, err := newPixels(d)
	if err != nil {
		return c, err
	}
	c.Modality = d.text(tagModality)
	if !modalityCode.MatchString(c.Modality) {
		c.Modality = "OT"
	}
	c.PitchMM = max(0, d.forFrame(0, tagPixelMeasures, tagPixelSpacing).decimal(tagPixelSpacing, 0))
	c.Notes, c.ColourRange = p.notes, p.colourRange()
	all := raster.Stack{Frames: p.frames, Rows: p.rows, Cols: p.cols, Read: p.read}
	kind := strings.Split(d.text(tagImageType), `\`)
	if c.Modality == "NM" && len(kind) > 2 && strings.TrimSpace(kind[2]) == "TOMO" {
		return c, splitProjections(&c, d, all)
	}
	c.Stacks, c.Slice = []raster.Stack{all}, true
	return c, nil
}

func parse(raw []byte) (d dataset, syntax string, err error) {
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
	// Whatever follows the pixels is padding or a signature.
	d, err = p.dataset(func(d dataset) bool { return d[tagPixels].order != nil })
	return d, syntax, err
}

// decompress has GDCM decode the JPEG family. The copies that it needs live only
// in a private folder, and its messages, which may quote the file, are dropped.
func decompress(raw []byte, packed dataset) (dataset, error) {
	frames := int(packed.decimal(tagFrames, 1))
	rows := packed.short(tagRows, 0, 0)
	cols := packed.short(tagColumns, 0, 0)
	if err := limit.Stack(frames, rows, cols); err != nil {
		return nil, err
	}
	if frames*rows*cols > limit.Bytes/2 {
		return nil, limit.ErrTooLarge
	}
	tool, err := exec.LookPath("gdcmconv")
	if err != nil {
		return nil, errors.New(
			"its pixels are JPEG-compressed, which needs GDCM's gdcmconv; install that (Debian: libgdcm-tools), or export the file uncompressed",
		)
	}
	dir, err := os.MkdirTemp("", "fredholm-")
	if err != nil {
		return nil, err
	}
	defer func() { _ = os.RemoveAll(dir) }() // nothing more could be done
	in := filepath.Join(dir, "in.dcm")
	out := filepath.Join(dir, "out.dcm")
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	if err = os.WriteFile(in, raw, 0o600); err == nil {
		err = exec.CommandContext(ctx, tool, "--raw", in, out).Run()
	}
	if err == nil {
		raw, err = inputfile.Read(out)
	}
	var d dataset
	if err == nil {
		d, _, err = parse(raw)
	}
	if err == nil && d[tagPixels].fragments != nil {
		err = errors.New("they are still compressed")
	}
	if err != nil {
		return nil, fmt.Errorf("gdcmconv could not decode its pixels (%w); export the file uncompressed", err)
	}
	return d, nil
}
