// Package matlab reads the numeric arrays of MATLAB level 5 files (versions 5 to
// 7), compressed or not, and inside structs and cells.
package matlab

import (
	"bytes"
	"compress/zlib"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"
	"strings"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
)

// Element types and array classes, from MathWorks' "MAT-File Format".
const (
	typeMatrix     = 14
	typeCompressed = 15

	classCell   = 1
	classStruct = 2
	classSparse = 5
	classDouble = 6
	classUint64 = 15

	complexFlag = 0x800
	headerBytes = 128
	mostArrays  = 10_000
)

var numberTypes = map[uint32]raster.Sample{
	1: {Kind: raster.Signed, Bytes: 1}, 2: {Bytes: 1}, 3: {Kind: raster.Signed, Bytes: 2}, 4: {Bytes: 2},
	5: {Kind: raster.Signed, Bytes: 4}, 6: {Bytes: 4}, 7: {Kind: raster.Float, Bytes: 4},
	9: {Kind: raster.Float, Bytes: 8}, 12: {Kind: raster.Signed, Bytes: 8}, 13: {Bytes: 8},
}

var errDamaged = errors.New("an array's description is damaged; save the file again")

type reader struct {
	order    binary.ByteOrder
	contents raster.Contents
	unpacked int
}

// Read reads a file. A struct's field is named like "scan.sinogram", and a
// third dimension counts frames.
func Read(r io.ReaderAt, size int64) (raster.Contents, error) {
	data, err := raster.ReadAt(r, size, 0, max(size, headerBytes))
	if err != nil {
		return raster.Contents{}, err
	}
	m := &reader{order: binary.LittleEndian}
	if string(data[126:128]) == "MI" {
		m.order = binary.BigEndian
	}
	if m.order.Uint16(data[124:]) != 0x100 {
		return m.contents, errors.New("it is in MATLAB's version 7.3 format; save it again with the option -v7")
	}
	for data = data[headerBytes:]; len(data) >= 8 && err == nil; {
		err = m.variable(&data)
	}
	if err == nil && m.contents.Stacks == nil {
		err = errors.New("it holds no array of real numbers; save the sinogram or image as a full, real matrix")
	}
	return m.contents, err
}

// next takes an element off the data.
func (m *reader) next(data *[]byte) (kind uint32, body []byte, err error) {
	d := *data
	if len(d) < 8 {
		return 0, nil, limit.ErrTruncated
	}
	kind = m.order.Uint32(d)
	if n := kind >> 16; n != 0 { // a small element shares eight bytes with its tag
		*data = d[8:]
		return kind & 0xffff, d[4 : 4+min(n, 4)], nil
	}
	n := int64(m.order.Uint32(d[4:]))
	if n > int64(len(d)-8) {
		return 0, nil, limit.ErrTruncated
	}
	body = d[8 : 8+n]
	if kind != typeCompressed {
		n = min((n+7)&^7, int64(len(d)-8))
	}
	*data = d[8+n:]
	return kind, body, nil
}

func (m *reader) variable(data *[]byte) error {
	kind, body, err := m.next(data)
	if err == nil && kind == typeCompressed {
		packed := body
		if body, err = limit.Inflate(
			func() (io.Reader, error) { return zlib.NewReader(bytes.NewReader(packed)) },
		); err != nil {
			return err
		}
		m.unpacked += len(body)
		if m.unpacked > limit.Bytes {
			return limit.ErrTooLarge
		}
		kind, body, err = m.next(&body)
	}
	if err != nil || kind != typeMatrix {
		return err
	}
	return m.array(body, "", 0)
}

func (m *reader) array(body []byte, name string, depth int) error {
	if len(body) == 0 {
		return nil
	}
	if depth > limit.Nesting || len(m.contents.Stacks)+len(m.contents.Notes) > mostArrays {
		return fmt.Errorf("it passes the limit of %d levels or %d arrays; save the one array that you need",
			limit.Nesting, mostArrays)
	}
	var parts [3][]byte // flags, dimensions and name
	for i := range parts {
		var err error
		if _, parts[i], err = m.next(&body); err != nil {
			return err
		}
	}
	if len(parts[0]) < 4 {
		return errDamaged
	}
	flags := m.order.Uint32(parts[0])
	if depth == 0 {
		name = string(parts[2][:min(len(parts[2]), 63)])
		if name == "" {
			return nil // MATLAB's own store of objects
		}
	}
	switch class := flags & 0xff; {
	case class == classStruct || class == classCell:
		return m.members(body, name, class == classStruct, depth)
	case class == classSparse || flags&complexFlag != 0 || class >= classDouble && class <= classUint64 && len(parts[1]) > 12:
		m.contents.Notes = append(m.contents.Notes,
			fmt.Sprintf("Array %q was passed over: it is sparse, complex, or has over 3 dimensions.", name))
	case class >= classDouble && class <= classUint64:
		return m.numbers(body, name, parts[1])
	}
	return nil
}

func (m *reader) members(body []byte, name string, isStruct bool, depth int) error {
	var fields []string
	if isStruct {
		_, width, err := m.next(&body)
		if err != nil || len(width) < 4 || m.order.Uint32(width) == 0 {
			return errDamaged
		}
		_, names, err := m.next(&body)
		if err != nil || len(names)/int(m.order.Uint32(width)) > mostArrays {
			return errDamaged
		}
		for field := range slices.Chunk(names, int(m.order.Uint32(width))) {
			text, _, _ := strings.Cut(string(field[:min(len(field), 63)]), "\x00")
			fields = append(fields, text)
		}
	}
	for i := 0; len(body) >= 8; i++ {
		member := fmt.Sprintf("%s{%d}", name, i+1)
		if n := len(fields); i < n {
			member = name + "." + fields[i]
		} else if n > 0 {
			member = fmt.Sprintf("%s(%d).%s", name, i/n+1, fields[i%n])
		}
		_, inner, err := m.next(&body)
		if err == nil {
			err = m.array(inner, member, depth+1)
		}
		if err != nil {
			return err
		}
	}
	return nil
}

func (m *reader) numbers(body []byte, name string, dimensions []byte) error {
	size := [3]int{1, 1, 1}
	for i := range len(dimensions) / 4 {
		size[i] = int(int32(m.order.Uint32(dimensions[4*i:])))
	}
	rows, cols, frames := size[0], size[1], size[2]
	if rows == 0 || cols == 0 || frames == 0 {
		return nil
	}
	if err := limit.Stack(frames, rows, cols); err != nil {
		m.contents.Notes = append(m.contents.Notes, fmt.Sprintf("Array %q was passed over: %v.", name, err))
		return nil
	}
	// Values may be stored in a smaller type than their class.
	kind, raw, err := m.next(&body)
	sample, known := numberTypes[kind]
	sample.Order = m.order
	switch {
	case err != nil:
		return err
	case !known:
		return errDamaged
	case len(raw) < rows*cols*frames*sample.Bytes:
		return limit.ErrTruncated
	}
	m.contents.Stacks = append(m.contents.Stacks,
		raster.ColumnMajor(name, raw, sample, [3]int{frames, rows, cols}, [3]int{rows * cols, 1, rows}))
	return nil
}
