package dicom

import (
	"cmp"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"os"
	"os/exec"
	"runtime"
	"slices"
	"strings"
	"time"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/scratch"
)

// pixelTags describe how pixels are stored. They are in rising order.
var pixelTags = []tag{
	tagSamplesPerPixel, tagPhotometric, tagPlanar, tagFrames, tagRows, tagColumns,
	tagBitsAllocated, tagBitsStored, tagHighBit, tagSigned,
}

// decompress has GDCM decode the JPEG family. Its messages are dropped.
func decompress(d dataset, syntax string) error {
	frames, rows, cols := raster.Whole(d.decimal(tagFrames, 1)), d.short(tagRows, 0, 0), d.short(tagColumns, 0, 0)
	if err := limit.Stack(frames, rows, cols); err != nil {
		return err
	}
	if frames*rows*cols > limit.Bytes/2 {
		return limit.ErrTooLarge
	}
	tool, err := exec.LookPath("gdcmconv")
	if err != nil {
		return errors.New(
			"its pixels are JPEG-compressed, which needs GDCM's gdcmconv; install that (Debian: libgdcm-tools), or export the file uncompressed",
		)
	}
	raw, err := convert(tool, pixelsAlone(d, syntax))
	var plain dataset
	if err == nil {
		plain, _, err = parse(raw, afterPixels)
	}
	if err == nil && plain[tagPixels].fragments != nil {
		err = errors.New("they are still compressed")
	}
	if err != nil {
		return fmt.Errorf("gdcmconv could not decode its pixels (%w); export the file uncompressed", err)
	}
	for _, t := range append(slices.Clone(pixelTags), tagPixels) {
		d[t] = plain[t]
	}
	return nil
}

// pixelsAlone returns a file of the compressed pixels and nothing else. No patient field
// leaves the program, and GDCM is not put off by UIDs that an anonymiser blanked.
func pixelsAlone(d dataset, syntax string) []byte {
	const secondaryCapture, instance = "1.2.840.10008.5.1.4.1.1.7", "2.25.1"
	le := binary.LittleEndian
	begin := func(out []byte, t tag) []byte { return le.AppendUint16(le.AppendUint16(out, uint16(t>>16)), uint16(t)) }
	put := func(out []byte, t tag, vr, value string) []byte {
		value += "\x00"[:len(value)%2]
		return append(le.AppendUint16(append(begin(out, t), vr...), uint16(len(value))), value...)
	}
	meta := put(put(put(nil, tagStoredClass, "UI", secondaryCapture), tagStoredInstance, "UI", instance),
		tagTransferSyntax, "UI", syntax)
	out := put(append(make([]byte, preamble), "DICM"...), tagMetaLength, "UL",
		string(le.AppendUint32(nil, uint32(len(meta)))))
	out = put(put(append(out, meta...), tagClass, "UI", secondaryCapture), tagInstance, "UI", instance)
	for _, t := range pixelTags {
		if value := string(d[t].value); value != "" {
			out = put(out, t, cmp.Or(map[tag]string{tagPhotometric: "CS", tagFrames: "IS"}[t], "US"),
				strings.Replace(value, "PALETTE COLOR ", "MONOCHROME2 ", 1))
		}
	}
	out = le.AppendUint32(append(begin(out, tagPixels), "OB\x00\x00"...), undefinedLength)
	for _, fragment := range d[tagPixels].fragments {
		out = append(le.AppendUint32(begin(out, tagItem), uint32(len(fragment))), fragment...)
	}
	return le.AppendUint32(begin(out, tagSequenceEnd), 0)
}

// convert runs the tool on a file's content. On Linux its two files never have a name.
func convert(tool string, content []byte) ([]byte, error) {
	ctx, cancel := context.WithTimeout(context.Background(), 2*time.Minute)
	defer cancel()
	cmd := exec.CommandContext(ctx, tool, "--raw")
	var files [2]*os.File
	for i := range files {
		var err error
		if runtime.GOOS == "linux" {
			files[i], err = scratch.New(int64(len(content)))
		} else {
			files[i], err = os.CreateTemp("", "fredholm-*.dcm")
		}
		if err != nil {
			return nil, err
		}
		defer func() { _, _ = files[i].Close(), os.Remove(files[i].Name()) }() // nothing more could be done
		name := files[i].Name()
		if runtime.GOOS == "linux" {
			name, cmd.ExtraFiles = fmt.Sprint("/proc/self/fd/", 3+i), append(cmd.ExtraFiles, files[i])
		}
		cmd.Args = append(cmd.Args, name)
	}
	if _, err := files[0].Write(content); err != nil {
		return nil, scratch.ErrNoRoom
	}
	if err := cmd.Run(); err != nil {
		return nil, err
	}
	return io.ReadAll(io.LimitReader(files[1], 2*limit.Bytes))
}
