package picture

import (
	"bytes"
	"encoding/binary"
	"io"

	"fredholm/imaging/internal/raster"
	"fredholm/imaging/internal/tiff"
)

// header is what a picture states beside its pixels.
type header struct {
	// orientation is EXIF's, from 1 to 8.
	orientation int
	// sRGB says that the values are coded for a screen, as a camera's are.
	sRGB bool
}

func readHeader(r io.ReaderAt, size int64, format string) (h header) {
	const startOfScan, exifSegment, profileSegment, prefix = 0xda, 0xe1, 0xe2, "Exif\x00\x00"
	const linearGamma = 100_000
	for at := map[string]int64{"jpeg": 2, "png": 8}[format]; ; {
		head, err := raster.ReadAt(r, size, at, 12)
		switch {
		case err != nil, format == "jpeg" && (head[0] != 0xff || head[1] == startOfScan):
			return h
		case format == "jpeg":
			length := int64(binary.BigEndian.Uint16(head[2:]))
			if head[1] == exifSegment && bytes.HasPrefix(head[4:], []byte(prefix)) {
				h.orientation, h.sRGB = tiff.Orientation(io.NewSectionReader(r, at+10, max(0, length-8))), true
			}
			h.sRGB = h.sRGB || head[1] == profileSegment
			at += 2 + length
		default:
			length := int64(binary.BigEndian.Uint32(head))
			switch string(head[4:8]) {
			case "eXIf":
				h.orientation = tiff.Orientation(io.NewSectionReader(r, at+8, length))
			case "sRGB", "iCCP":
				h.sRGB = true
			case "gAMA":
				h.sRGB = h.sRGB || binary.BigEndian.Uint32(head[8:]) < linearGamma*2/3
			}
			at += 12 + length
		}
	}
}

// upright applies an orientation. From 5 on, rows are stored as columns.
func upright(s raster.Stack, orientation int) raster.Stack {
	if orientation >= 5 {
		s = s.Transposed()
	}
	corner := (orientation - 1) % 4 // clockwise from the top left, where the first value belongs
	return s.Mirrored(corner == 1 || corner == 2, corner >= 2)
}
