package dicom

import (
	"crypto/rand"
	"encoding/binary"
	"fmt"
	"io"
	"maps"
	"math"
	"math/big"
	"slices"
	"strconv"
	"strings"

	"gonum.org/v1/gonum/spatial/r3"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/number"
	"fredholm/internal/base/place"
)

const (
	ctClass, captureClass = "1.2.840.10008.5.1.4.1.1.2", "1.2.840.10008.5.1.4.1.1.7"
	explicitLittleSyntax  = "1.2.840.10008.1.2.1"
	implementation        = "2.25.170944829031551262387466105937410286917"
)

// newUID returns a random UUID as a UID (PS3.5, B.2).
func newUID() string {
	var id [16]byte
	_, _ = rand.Read(id[:]) // it never fails
	id[6], id[8] = id[6]&0x0f|0x40, id[8]&0x3f|0x80
	return "2.25." + new(big.Int).SetBytes(id[:]).String()
}

// written is elements to write: each its value representation, a space, and its value.
type written map[tag]string

func (d written) encode() (out []byte) {
	le := binary.LittleEndian
	for _, t := range slices.Sorted(maps.Keys(d)) {
		vr, value := d[t][:2], d[t][3:]
		if len(value)%2 == 1 {
			padding := " "
			if vr == "UI" {
				padding = "\x00"
			}
			value += padding
		}
		out = append(le.AppendUint16(le.AppendUint16(out, uint16(t>>16)), uint16(t)), vr...)
		if vr == "OB" || vr == "OW" {
			out = le.AppendUint32(append(out, 0, 0), uint32(len(value)))
		} else {
			out = le.AppendUint16(out, uint16(len(value)))
		}
		out = append(out, value...)
	}
	return out
}

func unsigned(v int) string { return "US " + string(binary.LittleEndian.AppendUint16(nil, uint16(v))) }

// decimals keeps within the 16 characters that each may have.
func decimals(values ...float64) string {
	var parts []string
	for _, v := range values {
		parts = append(parts, strconv.FormatFloat(v+0, 'g', 9, 64))
	}
	return "DS " + strings.Join(parts, `\`)
}

func longString(text string) string { return "LO " + text[:min(64, len(text))] }

// seriesElements are those that every slice has. A placed CT's are of the CT Image class, and all
// else is a Secondary Capture. The patient's and the study's required fields stay empty.
func seriesElements(s raster.Stack, p raster.Labels, a place.Affine, slope float64) written {
	d := written{
		tagImageType:        `CS DERIVED\SECONDARY\AXIAL`,
		tagClass:            "UI " + captureClass,
		tagModality:         "CS " + s.Modality,
		0x00080020:          "DA ",         // the study's date,
		0x00080030:          "TM ",         // time,
		0x00080050:          "SH ",         // number,
		0x00080090:          "PN ",         // referrer
		0x00200010:          "SH ",         // and ID
		0x00080070:          "LO Fredholm", // the maker
		0x0008103e:          longString(p.Description),
		0x00082111:          "ST " + p.Description + "; values: " + p.Unit + "; research use only", // derivation
		0x00100010:          "PN ",                                                                 // the patient's name,
		0x00100020:          "LO ",                                                                 // ID,
		0x00100030:          "DA ",                                                                 // birth,
		0x00100040:          "CS ",                                                                 // sex
		0x00185100:          "CS ",                                                                 // and position
		tagThickness:        decimals(a.Spacing(2)),
		0x0020000d:          "UI " + newUID(), // the study
		tagSeriesUID:        "UI " + newUID(),
		tagFrameOfReference: "UI " + newUID(),
		tagSeriesNumber:     "IS 1",
		0x00200060:          "CS ", // laterality
		0x00201040:          "LO ", // landmark
		tagPixelSpacing:     decimals(a.Spacing(1), a.Spacing(0)),
		tagSamplesPerPixel:  unsigned(1),
		tagPhotometric:      "CS MONOCHROME2",
		tagRows:             unsigned(s.Rows),
		tagColumns:          unsigned(s.Cols),
		tagBitsAllocated:    unsigned(16),
		tagBitsStored:       unsigned(16),
		tagHighBit:          unsigned(15),
		tagSigned:           unsigned(1),
		tagIntercept:        decimals(0),
		tagSlope:            decimals(slope),
		0x00281054:          "LO US", // the values' unit is unspecified
		0x00280301:          "CS NO", // burned-in annotation
	}
	if p.Unit == "HU" {
		d[0x00281054] = "LO HU"
	}
	sides := ""
	if s.Placement != nil {
		across, down := r3.Unit(a.Steps[0]), r3.Unit(a.Steps[1])
		d[tagOrientation] = decimals(across.X, across.Y, across.Z, down.X, down.Y, down.Z)
		sides = a.Ends(0)[1:] + `\` + a.Ends(1)[1:]
	}
	if s.Modality == "CT" && s.Placement != nil {
		d[tagClass], d[0x00180060], d[0x00200012] = "UI "+ctClass, "DS ", "IS " // voltage, acquisition number
	} else {
		d[0x00080064], d[0x00200020] = "CS WSD", "CS "+sides // made on a workstation; patient orientation
	}
	return d
}

// NewWriter reads a stack once for its range, and returns what writes one frame's file. Positions
// are by a. They claim no side of a patient unless the stack has a placement.
func NewWriter(s raster.Stack, p raster.Labels, a place.Affine) (func(w io.Writer, frame int) error, error) {
	values := make([]float32, s.Rows*s.Cols)
	var least, most float64
	for f := range s.Frames {
		if err := s.Read(values, f, 0); err != nil {
			return nil, err
		}
		for _, v := range values {
			if number.Finite(v) {
				least, most = min(least, float64(v)), max(most, float64(v))
			}
		}
	}
	slope := max(most, -least, 1e-30) / math.MaxInt16
	d := seriesElements(s, p, a, slope)
	d[0x00281050], d[0x00281051] = decimals(most/2), decimals(max(most, 1)) // the window's centre and width
	if most < 1 {                                                           // a narrower width needs the exact linear function
		d[0x00281051], d[0x00281056] = decimals(max(most, slope)), "CS LINEAR_EXACT"
	}
	return func(w io.Writer, frame int) error {
		if err := s.Read(values, frame, 0); err != nil {
			return err
		}
		pixels := make([]byte, 0, 2*len(values))
		for _, v := range values {
			if !number.Finite(v) {
				v = 0
			}
			pixels = binary.LittleEndian.AppendUint16(pixels, uint16(int16(math.Round(float64(v)/slope))))
		}
		at := a.At(0, 0, float64(frame))
		location := r3.Dot(at, r3.Unit(r3.Cross(a.Steps[0], a.Steps[1])))
		d[tagInstance], d[tagInstanceNumber] = "UI "+newUID(), fmt.Sprint("IS ", frame+1)
		d[tagPosition], d[0x00201041] = decimals(at.X, at.Y, at.Z), decimals(location)
		d[tagPixels] = "OW " + string(pixels)
		meta := written{
			0x00020001: "OB \x00\x01", tagStoredClass: d[tagClass], tagStoredInstance: d[tagInstance], // version
			tagTransferSyntax: "UI " + explicitLittleSyntax, 0x00020012: "UI " + implementation,
		}.encode()
		length := written{tagMetaLength: "UL " + string(binary.LittleEndian.AppendUint32(nil, uint32(len(meta))))}
		_, err := w.Write(slices.Concat(make([]byte, preamble), []byte("DICM"), length.encode(), meta, d.encode()))
		return err
	}, nil
}
