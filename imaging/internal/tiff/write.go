package tiff

import (
	"encoding/binary"
	"io"
	"math"

	"fredholm/imaging/internal/raster"
)

// Write stores a stack as float32 pages, holding one frame at a time. Past 4 GB
// it writes BigTIFF. pitchMM, if not 0, is recorded as the resolution.
func Write(w io.Writer, s raster.Stack, pitchMM float64) error {
	return write(w, s, pitchMM, int64(s.Frames)*int64(4*s.Rows*s.Cols+512) > math.MaxUint32)
}

func write(w io.Writer, s raster.Stack, pitchMM float64, big bool) error {
	le := binary.LittleEndian
	out := []byte("II*\x00\x08\x00\x00\x00")
	word := func(b []byte, v uint64) []byte { return le.AppendUint32(b, uint32(v)) }
	if big {
		out = []byte("II+\x00\x08\x00\x00\x00\x10\x00\x00\x00\x00\x00\x00\x00")
		word = le.AppendUint64
	}
	const short, long, rational, long8, entries = 3, 4, 5, 16, 14
	unit, resolution := uint64(1), uint64(1|1<<32)
	if perCM := 10 / pitchMM; pitchMM > 0 && perCM < 4e5 {
		unit, resolution = 3, uint64(math.Round(perCM*1e4))|10000<<32
	}
	// Each page is its directory, then its resolution, then its pixels.
	directoryBytes := uint64(2 + entries*12 + 4)
	offsetType := uint16(long)
	if big {
		directoryBytes, offsetType = 8+entries*20+8, long8
	}
	frame := make([]float32, s.Rows*s.Cols)
	at, pixelBytes := uint64(len(out)), uint64(4*len(frame))
	for f := range s.Frames {
		if err := s.Read(frame, f, 0); err != nil {
			return err
		}
		ratio, pixels := at+directoryBytes, at+directoryBytes+8
		if big {
			out, ratio = le.AppendUint64(out, entries), resolution // it fits in the entry
		} else {
			out = le.AppendUint16(out, entries)
		}
		for _, e := range [entries]struct {
			tag, kind uint16
			value     uint64
		}{
			{tagWidth, long, uint64(s.Cols)}, {tagHeight, long, uint64(s.Rows)}, {tagBitsPerSample, short, 32},
			{tagCompression, short, uncompressed}, {tagPhotometric, short, 1},
			{tagStripOffsets, offsetType, pixels}, {tagSamplesPerPixel, short, 1},
			{tagRowsPerStrip, long, uint64(s.Rows)}, {tagStripByteCounts, long, pixelBytes},
			{tagXResolution, rational, ratio}, {tagYResolution, rational, ratio}, {tagPlanar, short, 1},
			{tagResolutionUnit, short, unit}, {tagSampleFormat, short, 3},
		} {
			out = word(word(le.AppendUint16(le.AppendUint16(out, e.tag), e.kind), 1), e.value)
		}
		at = pixels + pixelBytes
		if f == s.Frames-1 {
			at = 0
		}
		out = le.AppendUint64(word(out, at), resolution)
		for _, v := range frame {
			out = le.AppendUint32(out, math.Float32bits(v))
		}
		if _, err := w.Write(out); err != nil {
			return err
		}
		out = out[:0]
	}
	return nil
}
