package imagefile_test

import (
	"archive/zip"
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"fmt"
	"image"
	"image/color"
	"image/png"
	"maps"
	"math"
	"slices"

	"codeberg.org/sbinet/npyio"
	"golang.org/x/image/tiff"
	"gonum.org/v1/gonum/mat"

	. "fredholm/internal/dev/testfiles"
)

// Every file made here holds these values, in each frame.
const rows, cols = 5, 7

func value(x, y int) float64 { return float64(100*y + 3*x*x) }

func each[T int16 | uint16 | float32 | float64](offset float64) (values []T) {
	for i := range rows * cols {
		values = append(values, T(value(i%cols, i/cols)+offset))
	}
	return values
}

func grey16() image.Image {
	m := image.NewGray16(image.Rect(0, 0, cols, rows))
	for i, v := range each[uint16](0) {
		m.SetGray16(i%cols, i/cols, color.Gray16{v})
	}
	return m
}

func deflate(raw []byte) []byte {
	var out bytes.Buffer
	z := zlib.NewWriter(&out)
	Must(z.Write(raw))
	_ = z.Close()
	return out.Bytes()
}

// handTIFF writes a big-endian page from its tags and blocks.
func handTIFF(tags map[uint16]uint32, offsetsTag, countsTag uint16, blocks ...[]byte) []byte {
	be, out := binary.BigEndian, []byte("MM\x00*\x00\x00\x00\x00")
	lists := map[uint16][]uint32{256: {cols}, 257: {rows}, 262: {1}}
	for _, b := range blocks {
		lists[offsetsTag], lists[countsTag] = append(
			lists[offsetsTag],
			uint32(len(out)),
		), append(
			lists[countsTag],
			uint32(len(b)),
		)
		out = append(out, b...)
	}
	for tag, v := range tags {
		lists[tag] = []uint32{v}
	}
	directory := be.AppendUint16(nil, uint16(len(lists)))
	for _, tag := range slices.Sorted(maps.Keys(lists)) {
		v := lists[tag][0]
		if len(lists[tag]) > 1 {
			v = uint32(len(out))
			out = Must(binary.Append(out, be, lists[tag]))
		}
		directory = be.AppendUint32(
			be.AppendUint32(be.AppendUint16(be.AppendUint16(directory, tag), 4), uint32(len(lists[tag]))), v)
	}
	be.PutUint32(out[4:], uint32(len(out)))
	return append(append(out, directory...), 0, 0, 0, 0)
}

func tiledTIFF() []byte {
	var tiles [][]byte
	for t := range 4 {
		var tile []byte
		for i := range 16 {
			tile = binary.BigEndian.AppendUint16(append(tile, 1),
				uint16(value(t%2*4+i%4, t/2*4+i/4))) // a PackBits literal
		}
		tiles = append(tiles, tile)
	}
	return handTIFF(map[uint16]uint32{258: 16, 259: 32773, 322: 4, 323: 4, 339: 2}, 324, 325, tiles...)
}

func floatPredictorTIFF() []byte {
	var strips [][]byte
	for row := range slices.Chunk(each[float32](0), cols) {
		planes := make([]byte, 4*cols)
		for i := range planes {
			planes[i] = byte(math.Float32bits(row[i%cols]) >> (24 - 8*(i/cols)))
		}
		for i := len(planes) - 1; i > 0; i-- {
			planes[i] -= planes[i-1]
		}
		strips = append(strips, deflate(planes))
	}
	return handTIFF(map[uint16]uint32{258: 32, 259: 8, 278: 1, 317: 3, 339: 3}, 273, 279, strips...)
}

func matElement(kind uint32, parts ...[]byte) []byte {
	body := slices.Concat(parts...)
	out := append(binary.LittleEndian.AppendUint32(binary.LittleEndian.AppendUint32(nil, kind), uint32(len(body))),
		body...)
	if kind == 15 {
		return out
	}
	return append(out, make([]byte, -len(body)&7)...)
}

func little[T int32 | uint16 | float64](values ...T) []byte {
	return Must(binary.Append(nil, binary.LittleEndian, values))
}

func matArray(class int32, name string, height, width int32, content ...[]byte) []byte {
	return matElement(14, matElement(6, little(class, 0)), matElement(5, little(height, width)),
		matElement(1, []byte(name)), slices.Concat(content...))
}

func matStruct(name string, fields []string, members ...[]byte) []byte {
	var names []byte
	for _, f := range fields {
		names = append(names, append([]byte(f), make([]byte, 32-len(f))...)...)
	}
	return matArray(2, name, 1, 1, little[int32](4<<16|5, 32), matElement(1, names), slices.Concat(members...))
}

func matFile(variables ...[]byte) []byte {
	return slices.Concat([]byte("MATLAB 5.0"), make([]byte, 114), []byte("\x00\x01IM"), slices.Concat(variables...))
}

// scanMAT is a compressed struct with a sinogram, stored in 16 bits, and its geometry.
func scanMAT() []byte {
	var byColumns []uint16
	for i := range rows * cols {
		byColumns = append(byColumns, uint16(value(i/rows, i%rows)))
	}
	numbers := func(v ...float64) []byte { return matArray(6, "", 1, int32(len(v)), matElement(9, little(v...))) }
	return matFile(matElement(15, deflate(matStruct("scan", []string{"sinogram", "angles", "sod", "sdd", "pitch"},
		matArray(6, "", rows, cols, matElement(4, little(byColumns...))), numbers(0, 10, 20, 30, 50), numbers(400),
		numbers(500), numbers(0.2)))))
}

func numpy() []byte {
	var out bytes.Buffer
	_ = npyio.Write(&out, mat.NewDense(rows, cols, each[float64](0)))
	return out.Bytes()
}

func numpyArchive(names ...string) []byte {
	var out bytes.Buffer
	z := zip.NewWriter(&out)
	for _, name := range names {
		Must(Must(z.Create(name + ".npy")).Write(numpy()))
	}
	_ = z.Close()
	return out.Bytes()
}

func madeFiles() map[string][]byte {
	var pngFile, tiffFile bytes.Buffer
	_, _ = png.Encode(&pngFile, grey16()), tiff.Encode(&tiffFile, grey16(), &tiff.Options{Compression: tiff.Deflate})
	var text []byte
	for i, v := range each[float64](0) {
		text = fmt.Appendf(text, "%g%c", v, ",\n"[i%cols/(cols-1)])
	}
	files := map[string][]byte{
		"PNG":              pngFile.Bytes(),
		"TIFF":             tiffFile.Bytes(),
		"tiled TIFF":       tiledTIFF(),
		"predicted TIFF":   floatPredictorTIFF(),
		"MAT":              scanMAT(),
		"npy":              numpy(),
		"npz":              numpyArchive("other", "sinogram"),
		"CSV":              text,
		"NIfTI":            niftiFile(binary.BigEndian, 0, cols, rows, 1),
		"packed NIfTI":     gzipped(niftiFile(binary.LittleEndian, 0, cols, rows, 1)),
		"MRC":              mrcFile(2),
		"MetaImage":        metaImage(false),
		"packed MetaImage": metaImage(true),
		"Interfile": slices.Concat([]byte(fmt.Sprintf("%-511s\x1a", interfileHeader+"data offset in bytes := 512\n")),
			bigEndian(2)),
		"Fortran npy":   fortranNumPy(1),
		"PNG with EXIF": withEXIF(pngFile.Bytes(), 1),
	}
	rescale := []Element{{Tag: 0x00281052, VR: "DS", Text: "300"}, {Tag: 0x00281053, VR: "DS", Text: "1"}}
	for _, syntax := range []string{Implicit, Explicit, BigEndian, Deflated, RLE} {
		files["DICOM "+syntax] = DICOM(syntax, "CT", rows, cols, slices.Repeat(each[int16](-300), 2), rescale...)
	}
	files["DICOM groups"] = DICOM(Implicit, "CT", rows, cols, each[int16](-300),
		Element{
			Tag: 0x52009229, VR: "SQ",
			Items: [][]Element{{{Tag: 0x00289145, VR: "SQ", Items: [][]Element{rescale}}}},
		})
	table := make([]uint16, 600)
	for i := range table {
		table[i] = uint16(i)
	}
	files["DICOM table"] = DICOM(Explicit, "CR", rows, cols, each[int16](-300), Element{
		Tag: 0x00283000, VR: "SQ",
		Items: [][]Element{{
			{Tag: 0x00283002, VR: "SS", Words: []uint16{600, 1<<16 - 300, 16}},
			{Tag: 0x00283006, VR: "OW", Words: table},
		}},
	})
	return files
}
