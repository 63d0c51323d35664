package testfiles

import (
	"bytes"
	"compress/flate"
	"encoding/binary"
	"fmt"
	"slices"
)

// Element is a DICOM data element. Words are written in the file's byte order,
// and Items as a sequence of undefined length.
type Element struct {
	Tag   uint32
	VR    string
	Text  string
	Words []uint16
	Items [][]Element
}

// PatientName is in every file that DICOM makes, and must reach no output.
const PatientName = "Zzyzx^Quirinal"

// Transfer syntaxes.
const (
	Implicit  = "1.2.840.10008.1.2"
	Explicit  = "1.2.840.10008.1.2.1"
	BigEndian = "1.2.840.10008.1.2.2"
	Deflated  = "1.2.840.10008.1.2.1.99"
	RLE       = "1.2.840.10008.1.2.5"
)

// DICOM returns a file of signed 12-bit frames, with patient fields and any
// further elements.
func DICOM(syntax, modality string, rows, cols int, pixels []int16, more ...Element) []byte {
	short := func(tag uint32, v int) Element { return Element{Tag: tag, VR: "US", Words: []uint16{uint16(v)}} }
	data := Element{Tag: 0x7fe00010, VR: "OW"}
	for _, v := range pixels {
		data.Words = append(data.Words, uint16(v)&0x0fff|0x5000) // the unused bits hold rubbish
	}
	all := append([]Element{
		{Tag: 0x00080060, VR: "CS", Text: modality}, {Tag: 0x00100010, VR: "PN", Text: PatientName},
		{Tag: 0x00100020, VR: "LO", Text: PatientName},
		{Tag: 0x00101002, VR: "SQ", Items: [][]Element{{{Tag: 0x00100020, VR: "LO", Text: PatientName}}}},
		{Tag: 0x00280004, VR: "CS", Text: "MONOCHROME2"},
		{Tag: 0x00280008, VR: "IS", Text: fmt.Sprint(len(pixels) / (rows * cols))}, short(0x00280002, 1),
		short(0x00280010, rows), short(0x00280011, cols), short(0x00280100, 16), short(0x00280101, 12),
		short(0x00280102, 11), short(0x00280103, 1),
	}, more...)
	slices.SortFunc(all, func(a, b Element) int { return int(a.Tag) - int(b.Tag) })
	w := dicomWriter{binary.LittleEndian, syntax != Implicit}
	if syntax == BigEndian {
		w.order = binary.BigEndian
	}
	body := w.elements(append(all, data))
	switch syntax {
	case RLE:
		body = append(w.elements(all), w.runLengths(data.Words, rows*cols)...)
	case Deflated:
		var packed bytes.Buffer
		z := Must(flate.NewWriter(&packed, 1))
		Must(z.Write(body))
		_ = z.Close() // a buffer cannot fail
		body = packed.Bytes()
	}
	meta := dicomWriter{binary.LittleEndian, true}.elements([]Element{{Tag: 0x00020010, VR: "UI", Text: syntax}})
	return slices.Concat(make([]byte, 128), []byte("DICM"), meta, body)
}

type dicomWriter struct {
	order    binary.AppendByteOrder
	explicit bool
}

const undefined = 0xffffffff

func (w dicomWriter) header(tag uint32, vr string, length int) []byte {
	b := w.order.AppendUint16(w.order.AppendUint16(nil, uint16(tag>>16)), uint16(tag))
	switch {
	case vr == "" || !w.explicit:
	case vr == "SQ" || vr == "OW" || vr == "OB":
		b = append(b, vr+"\x00\x00"...)
	default:
		return w.order.AppendUint16(append(b, vr...), uint16(length))
	}
	return w.order.AppendUint32(b, uint32(length))
}

func (w dicomWriter) elements(all []Element) (out []byte) {
	for _, e := range all {
		value := []byte(e.Text + " "[:len(e.Text)%2])
		for _, word := range e.Words {
			value = w.order.AppendUint16(value, word)
		}
		if e.VR != "SQ" {
			out = slices.Concat(out, w.header(e.Tag, e.VR, len(value)), value)
			continue
		}
		out = append(out, w.header(e.Tag, e.VR, undefined)...)
		for _, item := range e.Items {
			out = slices.Concat(out, w.header(0xfffee000, "", undefined), w.elements(item), w.header(0xfffee00d, "", 0))
		}
		out = append(out, w.header(0xfffee0dd, "", 0)...)
	}
	return out
}

func (w dicomWriter) runLengths(words []uint16, perFrame int) []byte {
	out := append(w.header(0x7fe00010, "OB", undefined), w.header(0xfffee000, "", 0)...)
	for frame := range slices.Chunk(words, perFrame) {
		fragment := make([]byte, 64)
		fragment[0] = 2
		for s, shift := range []int{8, 0} {
			binary.LittleEndian.PutUint32(fragment[4+4*s:], uint32(len(fragment)))
			for _, word := range frame {
				fragment = append(fragment, 0, byte(word>>shift))
			}
		}
		out = slices.Concat(out, w.header(0xfffee000, "", len(fragment)), fragment)
	}
	return append(out, w.header(0xfffee0dd, "", 0)...)
}
