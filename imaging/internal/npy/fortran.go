package npy

import (
	"bytes"
	"io"
	"os"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/scratch"
)

// bandBytes is the most that is held while an array is reordered.
var bandBytes = 32 << 20

// fromFortran reorders an array whose first index runs fastest. A large one goes through
// a temporary file, a band of rows at a time, so that every read and write is a long one.
func fromFortran(c *raster.Contents, s raster.Stack, r *io.SectionReader, sample raster.Sample) (raster.Stack, error) {
	width := sample.Bytes
	rowBytes := s.Cols * width
	band := min(s.Rows, max(1, bandBytes/(s.Frames*rowBytes)))
	size := int64(s.Frames) * int64(s.Rows*rowBytes)
	reordered := make([]byte, s.Frames*band*rowBytes)
	var store io.ReaderAt = bytes.NewReader(reordered)
	var file *os.File
	if band < s.Rows {
		var err error
		if file, err = scratch.New(size); err != nil {
			return s, err
		}
		c.Hold(file)
		store = file
	}
	for top := 0; top < s.Rows; top += band {
		rows := min(band, s.Rows-top)
		for x := range s.Cols {
			column, err := raster.ReadAt(r, r.Size(), int64(x*s.Rows+top)*int64(s.Frames*width),
				int64(rows*s.Frames*width))
			if err != nil {
				return s, err
			}
			for y := range rows {
				for frame := range s.Frames {
					copy(reordered[(frame*rows+y)*rowBytes+x*width:][:width], column[(y*s.Frames+frame)*width:])
				}
			}
		}
		for frame := 0; file != nil && frame < s.Frames; frame++ {
			part := reordered[frame*rows*rowBytes:][:rows*rowBytes]
			if _, err := file.WriteAt(part, int64(frame*s.Rows+top)*int64(rowBytes)); err != nil {
				return s, scratch.ErrNoRoom
			}
		}
	}
	return raster.Contiguous(s.Name, store, size, 0, sample, s.Frames, s.Rows, s.Cols)
}
