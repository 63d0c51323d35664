package imagefile_test

import (
	"bytes"
	"encoding/binary"
	"math"
	"strconv"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	. "fredholm/internal/dev/testfiles"
)

// In both formats z grows towards the head. The bytes are read by the standards' own offsets
// and tags, since our readers could share a fault with our writers.
func TestExportedSlicesLieAtTheirHeights(t *testing.T) {
	for _, c := range []struct {
		ascending bool
		heightsMM []float64
	}{{true, []float64{10, 12.5, 15}}, {false, []float64{-10, -12.5, -15}}} {
		v := imagefile.Volume{
			Slices: 3, PitchMM: 0.5, SliceMM: 2.5, FirstMM: 10, Patient: true, Ascending: c.ascending, Modality: "CT",
			Slice: func(i int) (*imaging.Image, error) {
				return &imaging.Image{Width: 2, Height: 1, Pix: []float32{float32(i), 2}}, nil
			},
		}
		var nifti bytes.Buffer
		Check(t, v.WriteNIfTI(&nifti))
		field := func(offset int) float64 {
			return float64(math.Float32frombits(binary.LittleEndian.Uint32(nifti.Bytes()[offset:])))
		}
		const pixdim, voxOffset, qoffsetZ, srowZ = 76, 108, 276, 312
		writeDICOM := Must(v.DICOM())
		for i, want := range c.heightsMM {
			k := field(int(field(voxOffset)) + 8*i) // the slice that is stored in this place
			var dicom bytes.Buffer
			Check(t, writeDICOM(&dicom, i))
			for name, got := range map[string]float64{
				"NIfTI's sform":    field(srowZ+12) + k*field(srowZ+8),
				"NIfTI's qform":    field(qoffsetZ) + k*field(pixdim)*field(pixdim+12),
				"DICOM's position": dicomHeight(dicom.Bytes()),
			} {
				if got != want {
					t.Errorf("ascending %t: %s puts slice %d at %g mm, want %g", c.ascending, name, i, got, want)
				}
			}
		}
	}
}

// dicomHeight is the last value of Image Position (Patient), the element (0020,0032).
func dicomHeight(file []byte) float64 {
	_, element, _ := bytes.Cut(file, []byte("\x20\x00\x32\x00DS"))
	values := strings.Split(string(element[2:][:binary.LittleEndian.Uint16(element)]), `\`)
	return Must(strconv.ParseFloat(strings.TrimSpace(values[2]), 64))
}
