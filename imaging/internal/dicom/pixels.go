package dicom

import (
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"slices"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
)

// pixels turns stored values into the modality's.
type pixels struct {
	dataset
	data               element
	frames, rows, cols int
	sample             raster.Sample
	samples, colours   int // in a pixel, and how many of them are averaged
	planar             bool
	stored, high       int // bits
	notes              []string
}

func newPixels(d dataset) (*pixels, error) {
	p := &pixels{
		dataset: d, data: d[tagPixels], frames: int(min(max(d.decimal(tagFrames, 1), 1), 1e9)),
		rows: d.short(tagRows, 0, 0), cols: d.short(tagColumns, 0, 0),
		samples: d.short(tagSamplesPerPixel, 0, 1), colours: 1, planar: d.short(tagPlanar, 0, 0) == 1,
	}
	allocated := d.short(tagBitsAllocated, 0, 0)
	p.stored = d.short(tagBitsStored, 0, allocated)
	p.high = d.short(tagHighBit, 0, p.stored-1)
	p.sample.Bytes = allocated / 8
	if d.short(tagSigned, 0, 0) == 1 {
		p.sample.Kind = raster.Signed
	}
	for t, width := range map[tag]int{tagFloatPixels: 4, tagDoublePixels: 8} {
		if e, found := d[t]; found && allocated == 8*width {
			p.data = e
			p.sample.Kind = raster.Float
			p.stored = allocated
			p.high = allocated - 1
		}
	}
	p.sample.Order = p.data.order
	if p.data.order == nil {
		return nil, errors.New(
			"this DICOM file has no pixels; it is a plan, a report or a directory, so open an image file from the same study",
		)
	}
	if allocated%8 != 0 || p.sample.Check() != nil || p.stored < 1 || p.high >= allocated || p.high+1 < p.stored ||
		p.samples != 1 && p.samples != 3 {
		return nil, fmt.Errorf(
			"pixels of %d samples with %d of %d bits are not supported; export it as grey or RGB with 8 or 16 bits",
			p.samples, p.stored, allocated)
	}
	if err := limit.Stack(p.frames, p.rows, p.cols); err != nil {
		return nil, err
	}
	switch d.text(tagPhotometric) {
	case "RGB":
		p.colours, p.notes = p.samples, []string{raster.ColourNote}
	case "YBR_FULL":
		p.notes = []string{"The file is in colour; its brightness is used."}
	case "MONOCHROME1", "PALETTE COLOR":
		p.notes = []string{"The file asks to be shown inverted or in false colour; its stored values are used."}
	case "MONOCHROME2", "":
	default:
		return nil, errors.New("its colour model is not supported; export it as grey or RGB")
	}
	return p, p.checkSize()
}

func (p *pixels) frameBytes() int { return p.rows * p.cols * p.samples * p.sample.Bytes }

func (p *pixels) checkSize() error {
	if p.data.fragments == nil {
		if len(p.data.value) < p.frames*p.frameBytes() {
			return limit.ErrTruncated
		}
		// Single bytes held in big-endian words lie in swapped pairs.
		if p.sample.Bytes == 1 && p.data.vr == "OW" && p.data.order == binary.BigEndian {
			for pair := range slices.Chunk(p.data.value, 2) {
				slices.Reverse(pair)
			}
		}
		return nil
	}
	if len(p.data.fragments) <= p.frames ||
		slices.ContainsFunc(p.data.fragments[1:p.frames+1],
			func(f []byte) bool { return len(f) < 64 || 64*len(f) < p.frameBytes() }) {
		return limit.ErrTruncated
	}
	if p.frameBytes() > limit.Bytes {
		return limit.ErrTooLarge
	}
	p.sample.Order, p.planar = binary.BigEndian, false
	return nil
}

// frame returns a frame's samples. In RLE (PS3.5, annex G) a fragment is one
// frame, with a segment for each byte of each sample, most significant first.
func (p *pixels) frame(i int) ([]byte, error) {
	if p.data.fragments == nil {
		return p.data.value[i*p.frameBytes():], nil
	}
	fragment := p.data.fragments[i+1]
	segments := p.samples * p.sample.Bytes
	word := func(k int) int { return int(binary.LittleEndian.Uint32(fragment[4*k:])) }
	out := make([]byte, p.frameBytes())
	plane := make([]byte, p.rows*p.cols)
	for s := range segments {
		if word(0) != segments || segments > 15 || word(s+1) > len(fragment) ||
			!raster.UnpackBits(plane, fragment[word(s+1):]) {
			return nil, fmt.Errorf("the compressed pixels of frame %d are damaged; export the file again", i+1)
		}
		for k, b := range plane {
			out[k*segments+s] = b
		}
	}
	return out, nil
}

// storedValue reads sample c of pixel i, without the bits that are not stored.
func (p *pixels) storedValue(raw []byte, i, c int) float64 {
	at := i*p.samples + c
	if p.planar {
		at = c*p.rows*p.cols + i
	}
	raw = raw[at*p.sample.Bytes:]
	if p.sample.Kind == raster.Float {
		return p.sample.Value(raw)
	}
	bits := p.sample.Bits(raw) << (63 - p.high)
	if p.sample.Kind == raster.Signed {
		return float64(int64(bits) >> (64 - p.stored))
	}
	return float64(bits >> (64 - p.stored))
}

// transform returns a frame's map from stored values: a table, or a line.
func (p *pixels) transform(frame int) func(float64) float64 {
	if lut := p.item(tagModalityLUT, 0); len(lut[tagLUTData].value) >= 2 {
		entries := cmp.Or(lut.short(tagLUTDescriptor, 0, 0), 1<<16)
		first := lut.short(tagLUTDescriptor, 1, 0)
		data := lut[tagLUTData]
		if p.sample.Kind == raster.Signed {
			first = int(int16(first))
		}
		entry := raster.Sample{Bytes: 2, Order: data.order}
		if len(data.value) < 2*entries && lut.short(tagLUTDescriptor, 2, 16) == 8 {
			entry.Bytes = 1
		}
		last := min(entries, len(data.value)/entry.Bytes) - 1
		return func(v float64) float64 { return entry.Value(data.value[entry.Bytes*min(max(int(v)-first, 0), last):]) }
	}
	d := p.forFrame(frame, tagValueTransform, tagSlope)
	slope := d.decimal(tagSlope, 1)
	intercept := d.decimal(tagIntercept, 0)
	return func(v float64) float64 { return slope*v + intercept }
}

func (p *pixels) read(dst []float32, frame, first int) error {
	raw, err := p.frame(frame)
	if err != nil {
		return err
	}
	transform := p.transform(frame)
	for i := range dst {
		sum := 0.0
		for c := range p.colours {
			sum += p.storedValue(raw, first*p.cols+i, c)
		}
		dst[i] = float32(transform(sum / float64(p.colours)))
	}
	return nil
}

// colourRange returns the least and greatest sample of a colour image, or nil.
func (p *pixels) colourRange() (bounds []float64) {
	for f := 0; f < p.frames && p.colours > 1; f++ {
		raw, err := p.frame(f)
		for i := 0; err == nil && i < p.rows*p.cols*p.colours; i++ {
			if v := p.storedValue(raw, i/p.colours, i%p.colours); bounds == nil {
				bounds = []float64{v, v}
			} else {
				bounds[0], bounds[1] = min(bounds[0], v), max(bounds[1], v)
			}
		}
	}
	return bounds
}
