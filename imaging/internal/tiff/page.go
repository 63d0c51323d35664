package tiff

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"math/bits"

	"golang.org/x/image/tiff/lzw"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
)

const (
	uncompressed = 1
	lzwCoded     = 5
	deflated     = 8
	packBits     = 32773
	oldDeflated  = 32946
)

// mostExpansion is the most that each scheme can unpack from one byte.
var mostExpansion = map[int]int64{
	uncompressed: 1,
	lzwCoded:     2800,
	deflated:     limit.Deflation,
	oldDeflated:  limit.Deflation,
	packBits:     64,
}

// page is one image, cut into blocks: strips, or tiles.
type page struct {
	*file
	width, height           int
	blockWidth, blockHeight int
	sample                  raster.Sample
	samples, colours        int // in a pixel, and how many of them are averaged
	firstColour             int
	planar, reversed, tiled bool
	compression, predictor  int
	offsets, counts         field
	notes, warnings         []string
}

func (f *file) page(d directory) (*page, error) {
	p := &page{
		file: f, width: f.number(d, tagWidth, 0), height: f.number(d, tagHeight, 0),
		samples: f.number(d, tagSamplesPerPixel, 1), colours: 1, planar: f.number(d, tagPlanar, 1) == 2,
		reversed: f.number(d, tagFillOrder, 1) == 2, compression: f.number(d, tagCompression, uncompressed),
		predictor: f.number(d, tagPredictor, 1), offsets: d[tagStripOffsets], counts: d[tagStripByteCounts],
	}
	if err := limit.Stack(1, p.height, p.width); err != nil {
		return nil, err
	}
	p.blockWidth = p.width
	p.blockHeight = min(p.height, f.number(d, tagRowsPerStrip, p.height))
	_, p.tiled = d[tagTileOffsets]
	if p.tiled {
		p.blockWidth = f.number(d, tagTileWidth, 0)
		p.blockHeight = f.number(d, tagTileLength, 0)
		p.offsets, p.counts = d[tagTileOffsets], d[tagTileByteCounts]
	}
	if p.compression == uncompressed || p.compression == packBits {
		p.predictor = 1 // predictors are defined for LZW and deflate alone
	}
	if err := errors.Join(p.setSample(d), p.setColours(d)); err != nil {
		return nil, err
	}
	switch {
	case mostExpansion[p.compression] == 0:
		return nil, fmt.Errorf(
			"compression scheme %d is not supported; save it uncompressed, or with LZW or deflate", p.compression)
	case p.predictor < 1 || p.predictor > 3 || p.offsets.count == 0 || limit.Stack(1, p.blockHeight, p.blockWidth) != nil:
		return nil, errors.New("its directory is damaged; copy the file again")
	case int64(p.width*p.height*p.samples*p.sample.Bytes) > mostExpansion[p.compression]*f.size:
		return nil, limit.ErrTruncated
	}
	if f.number(d, tagOrientation, 1) > 1 {
		p.notes = append(p.notes, "The file asks to be shown turned or mirrored; its rows are used as they are stored.")
	}
	return p, nil
}

func (p *page) setSample(d directory) error {
	depth := p.number(d, tagBitsPerSample, 1)
	kind, known := map[int]raster.Kind{
		1: raster.Unsigned, 2: raster.Signed, 3: raster.Float, 4: raster.Unsigned,
	}[p.number(d, tagSampleFormat, 1)]
	if !known {
		return errors.New("complex samples are not supported; save the magnitude or the real part")
	}
	const mostSamples = 8
	if p.samples < 1 || p.samples > mostSamples {
		return fmt.Errorf("it has %d channels; save one of them", p.samples)
	}
	for i := range int(min(d[tagBitsPerSample].count, mostSamples)) {
		if other, _ := p.element(d[tagBitsPerSample], i); int(other) != depth || depth%8 != 0 {
			return fmt.Errorf(
				"samples of %d bits are not supported; save it with 8, 16 or 32 bits in every channel", other)
		}
	}
	p.sample = raster.Sample{Kind: kind, Bytes: depth / 8, Order: p.order}
	return p.sample.Check()
}

func (p *page) setColours(d directory) error {
	switch photometric := p.number(d, tagPhotometric, 1); {
	case photometric == 2 && p.samples >= 3:
		p.colours, p.notes = 3, append(p.notes, raster.ColourNote)
	case photometric == 0:
		p.notes = append(p.notes, "The file asks for zero to be shown as white; its stored values are used.")
	case photometric == 3:
		p.notes = append(p.notes, "The file has a colour table; its stored values are used.")
	case photometric != 1:
		return fmt.Errorf("colour model %d is not supported; save it as grey or RGB", photometric)
	case p.samples == 2 && p.number(d, tagExtraSamples, 0) > 0:
		p.notes = append(p.notes, "The file's transparency is not used.")
	case p.samples > 1:
		p.warnings = append(p.warnings,
			fmt.Sprintf("The file has %d channels, and the first is used. For another, save it alone.", p.samples))
	}
	return nil
}

func (p *page) plain() bool {
	return p.compression == uncompressed && p.samples == 1 && !p.tiled && !p.reversed
}

// read fills dst with rows from first on, unpacking only the blocks they cross.
func (p *page) read(dst []float32, first int) error {
	last := first + len(dst)/p.width
	across := (p.width + p.blockWidth - 1) / p.blockWidth
	down := (p.height + p.blockHeight - 1) / p.blockHeight
	planes, step := 1, p.samples
	firstPlane, firstSample := 0, p.firstColour
	if p.planar {
		planes, step, firstPlane, firstSample = p.colours, 1, p.firstColour, 0
	}
	clear(dst)
	line := make([]float32, p.blockWidth)
	for plane := range planes {
		for top := first / p.blockHeight * p.blockHeight; top < last; top += p.blockHeight {
			lo, hi := max(first, top), min(last, top+p.blockHeight)
			for left := 0; left < p.width; left += p.blockWidth {
				raw, sample, err := p.block(((firstPlane+plane)*down+top/p.blockHeight)*across+left/p.blockWidth,
					lo-top, hi-top, step)
				if err != nil {
					return err
				}
				for y := lo; y < hi; y++ {
					out := dst[(y-first)*p.width:][left:min(p.width, left+p.blockWidth)]
					for colour := range p.colours / planes {
						sample.Decode(line[:len(out)], raw[((y-lo)*p.blockWidth*step+firstSample+colour)*sample.Bytes:],
							step)
						for x := range out {
							out[x] += line[x]
						}
					}
				}
			}
		}
	}
	if p.colours > 1 {
		for i := range dst {
			dst[i] /= float32(p.colours)
		}
	}
	return nil
}

// block returns rows lo to hi of a block, and the type of their samples.
func (p *page) block(index, lo, hi, step int) ([]byte, raster.Sample, error) {
	rowBytes := p.blockWidth * step * p.sample.Bytes
	offset, err := p.element(p.offsets, index)
	count := int64((hi - lo) * rowBytes)
	if p.compression == uncompressed {
		offset += int64(lo * rowBytes)
	} else if err == nil {
		count, err = p.element(p.counts, index)
	}
	if err != nil {
		return nil, p.sample, err
	}
	raw, err := raster.ReadAt(p.r, p.size, offset, count)
	if err != nil {
		return nil, p.sample, err
	}
	if p.reversed {
		for i, b := range raw {
			raw[i] = bits.Reverse8(b)
		}
	}
	if p.compression == uncompressed {
		return raw, p.sample, nil
	}
	if raw, err = p.unpack(raw, hi*rowBytes); err != nil {
		return nil, p.sample, err
	}
	raw, sample := raw[lo*rowBytes:], p.sample
	for at := 0; at < len(raw); at += rowBytes {
		switch row := raw[at : at+rowBytes]; p.predictor {
		case 2:
			p.undoDifferences(row, step)
		case 3:
			p.undoFloatDifferences(row, step)
			sample.Order = binary.BigEndian
		}
	}
	return raw, sample, nil
}

func (p *page) unpack(packed []byte, n int) (raw []byte, err error) {
	if n > limit.Bytes {
		return nil, limit.ErrTooLarge
	}
	if int64(n) > mostExpansion[p.compression]*int64(len(packed)) {
		return nil, limit.ErrTruncated
	}
	raw = make([]byte, n)
	var r io.Reader
	switch p.compression {
	case packBits:
		if !raster.UnpackBits(raw, packed) {
			return nil, limit.ErrTruncated
		}
		return raw, nil
	case lzwCoded:
		r = lzw.NewReader(bytes.NewReader(packed), lzw.MSB, 8)
	default:
		r, err = zlib.NewReader(bytes.NewReader(packed))
	}
	if err == nil {
		_, err = io.ReadFull(r, raw)
	}
	if err != nil {
		return nil, limit.Damaged(err)
	}
	return raw, nil
}

func (p *page) undoDifferences(row []byte, step int) {
	n := p.sample.Bytes
	for at := step * n; at < len(row); at += n {
		switch sum := p.sample.Bits(row[at:]) + p.sample.Bits(row[at-step*n:]); n {
		case 1:
			row[at] = byte(sum)
		case 2:
			p.order.PutUint16(row[at:], uint16(sum))
		case 4:
			p.order.PutUint32(row[at:], uint32(sum))
		default:
			p.order.PutUint64(row[at:], sum)
		}
	}
}

// undoFloatDifferences follows TIFF Technical Note 3: a row is stored as planes
// of bytes, the most significant first, and differenced bytewise.
func (p *page) undoFloatDifferences(row []byte, step int) {
	for i := step; i < len(row); i++ {
		row[i] += row[i-step]
	}
	planes, n := bytes.Clone(row), len(row)/p.sample.Bytes
	for i := range row {
		row[i] = planes[i%p.sample.Bytes*n+i/p.sample.Bytes]
	}
}
