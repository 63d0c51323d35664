package tiff

import (
	"encoding/binary"
	"fmt"
	"io"
	"math"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/number"
)

// Write stores a stack as float32 pages, holding one frame at a time. Past 4 GB
// it writes BigTIFF. pitchMM, if not 0, is recorded as the resolution.
func Write(w io.Writer, s raster.Stack, pitchMM float64) error {
	return write(w, s, pitchMM, "", isBig(s))
}

func isBig(s raster.Stack) bool { return int64(s.Frames)*int64(4*s.Rows*s.Cols+1024) > math.MaxUint32 }

// WriteOME is Write for the planes of several channels, one channel after another.
func WriteOME(w io.Writer, s raster.Stack, channels int) error {
	var sizes, list string
	if s.PitchMM > 0 {
		sizes = fmt.Sprintf(` PhysicalSizeX="%.7g" PhysicalSizeY="%.7[1]g" PhysicalSizeZ="%.7g"`, 1000*s.PitchMM,
			1000*s.SliceMM)
	}
	for c := range channels {
		list += fmt.Sprintf(`<Channel ID="Channel:0:%d" SamplesPerPixel="1"/>`, c)
	}
	description := fmt.Sprintf(`<?xml version="1.0" encoding="UTF-8"?>`+
		`<OME xmlns="http://www.openmicroscopy.org/Schemas/OME/2016-06"><Image ID="Image:0">`+
		`<Pixels ID="Pixels:0" DimensionOrder="XYZCT" Type="float" SizeX="%d" SizeY="%d" SizeZ="%d" SizeC="%d" SizeT="1"%s>`+
		`%s<TiffData PlaneCount="%d"/></Pixels></Image></OME>`, s.Cols, s.Rows, s.Frames/channels, channels, sizes, list, s.Frames)
	return write(w, s, s.PitchMM, description, isBig(s))
}

// write gives the first page the description, if there is one.
func write(w io.Writer, s raster.Stack, pitchMM float64, description string, big bool) error {
	le := binary.LittleEndian
	out := []byte("II*\x00\x08\x00\x00\x00")
	word := func(b []byte, v uint64) []byte { return le.AppendUint32(b, uint32(v)) }
	if big {
		out = []byte("II+\x00\x08\x00\x00\x00\x10\x00\x00\x00\x00\x00\x00\x00")
		word = le.AppendUint64
	}
	const ascii, short, long, rational, long8 = 2, 3, 4, 5, 16
	unit, resolution := uint64(1), uint64(1|1<<32)
	if perCM := 10 / pitchMM; pitchMM > 0 && perCM < 4e5 {
		unit, resolution = 3, uint64(math.Round(perCM*1e4))|10000<<32
	}
	// Each page is its directory, then its resolution and description, then its pixels.
	frameBytes, entryBytes, offsetType := uint64(2+4), uint64(12), uint16(long)
	if big {
		frameBytes, entryBytes, offsetType = 8+8, 20, long8
	}
	if description != "" {
		description += "\x00\x00"[:2-len(description)%2]
	}
	frame := make([]float32, s.Rows*s.Cols)
	at, pixelBytes := uint64(len(out)), uint64(4*len(frame))
	for f := range s.Frames {
		if err := s.Read(frame, f, 0); err != nil {
			return err
		}
		entries := uint64(14 + min(1, len(description)))
		ratio := at + frameBytes + entries*entryBytes
		text, pixels := ratio+8, ratio+8+uint64(len(description))
		if big {
			out, ratio = le.AppendUint64(out, entries), resolution // it fits in the entry
		} else {
			out = le.AppendUint16(out, uint16(entries))
		}
		for _, e := range [...]struct {
			tag, kind uint16
			value     uint64
		}{
			{tagWidth, long, uint64(s.Cols)}, {tagHeight, long, uint64(s.Rows)}, {tagBitsPerSample, short, 32},
			{tagCompression, short, uncompressed}, {tagPhotometric, short, 1}, {tagDescription, ascii, text},
			{tagStripOffsets, offsetType, pixels}, {tagSamplesPerPixel, short, 1},
			{tagRowsPerStrip, long, uint64(s.Rows)}, {tagStripByteCounts, long, pixelBytes},
			{tagXResolution, rational, ratio}, {tagYResolution, rational, ratio}, {tagPlanar, short, 1},
			{tagResolutionUnit, short, unit}, {tagSampleFormat, short, 3},
		} {
			count := uint64(1)
			if e.kind == ascii {
				count = uint64(len(description))
			}
			if count > 0 {
				out = word(word(le.AppendUint16(le.AppendUint16(out, e.tag), e.kind), count), e.value)
			}
		}
		at = pixels + pixelBytes
		if f == s.Frames-1 {
			at = 0
		}
		out = append(append(le.AppendUint64(word(out, at), resolution), description...), number.Bytes(frame)...)
		description = ""
		if _, err := w.Write(out); err != nil {
			return err
		}
		out = out[:0]
	}
	return nil
}
