package figure

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"errors"
	"hash/adler32"
	"hash/crc32"
	"image"
	"io"
	"math"

	"fredholm/internal/base/par"
)

// writePNG writes an opaque picture with its resolution. image/png cannot record
// that, and spends most of its time on one core choosing a filter for each row. Here
// every row is taken less the one above, which suits a figure, and bands of rows are
// compressed side by side.
func writePNG(w io.Writer, m *image.RGBA, dpi float64) error {
	const (
		bands                = 8 // not the core count, so that the file does not depend on it
		depth, rgb, upFilter = 8, 2, 2
		perMetre             = 1 // the unit in pHYs
	)
	width, height := m.Rect.Dx(), m.Rect.Dy()
	stride := 1 + 3*width
	rows := make([]byte, height*stride)
	var (
		packed [bands]bytes.Buffer
		errs   [bands]error
	)
	par.For(bands, func(b int) {
		lo, hi := b*height/bands, (b+1)*height/bands
		above := make([]byte, 4*width)
		for y := lo; y < hi; y++ {
			if y > 0 {
				above = m.Pix[(y-1)*m.Stride:]
			}
			rows[y*stride] = upFilter
			subtractRow(rows[y*stride+1:][:3*width], m.Pix[y*m.Stride:], above)
		}
		errs[b] = deflate(&packed[b], rows[lo*stride:hi*stride], b == bands-1)
	})
	be := binary.BigEndian
	data := []byte{0x78, 0x01} // zlib's header for its fastest level
	for b := range packed {
		data = append(data, packed[b].Bytes()...)
	}
	dots := uint32(math.Round(dpi / 0.0254))
	file := []byte("\x89PNG\r\n\x1a\n")
	file = appendChunk(file, "IHDR",
		append(be.AppendUint32(be.AppendUint32(nil, uint32(width)), uint32(height)), depth, rgb, 0, 0, 0))
	file = appendChunk(file, "pHYs", append(be.AppendUint32(be.AppendUint32(nil, dots), dots), perMetre))
	file = appendChunk(file, "IDAT", be.AppendUint32(data, adler32.Checksum(rows)))
	file = appendChunk(file, "IEND", nil)
	if err := errors.Join(errs[:]...); err != nil {
		return err
	}
	_, err := w.Write(file)
	return err
}

// subtractRow drops the alpha of each pixel.
func subtractRow(dst, row, above []byte) {
	for x := range len(dst) / 3 {
		out, a, b := dst[3*x:][:3], row[4*x:][:3], above[4*x:][:3]
		out[0], out[1], out[2] = a[0]-b[0], a[1]-b[1], a[2]-b[2]
	}
}

// deflate writes blocks that end on a byte, so that others can follow unless last is set.
func deflate(w io.Writer, raw []byte, last bool) error {
	z, err := flate.NewWriter(w, flate.BestSpeed)
	if err != nil {
		return err
	}
	_, err = z.Write(raw)
	if last {
		return errors.Join(err, z.Close())
	}
	return errors.Join(err, z.Flush())
}

func appendChunk(file []byte, kind string, content []byte) []byte {
	file = binary.BigEndian.AppendUint32(file, uint32(len(content)))
	start := len(file)
	file = append(append(file, kind...), content...)
	return binary.BigEndian.AppendUint32(file, crc32.ChecksumIEEE(file[start:]))
}
