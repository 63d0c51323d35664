package testfiles

import (
	"encoding/binary"
	"fmt"
	"math"
	"os"
	"path/filepath"
	"testing"

	"gonum.org/v1/gonum/spatial/r3"

	"fredholm/internal/base/number"
	"fredholm/internal/base/place"
)

// Placed is a box of voxels in a patient, which can be written as other programs would write it.
type Placed struct {
	place.Affine
	Size  [3]int
	Value func(at r3.Vec) float64
}

// Orientations returns the same voxels stored in each of the 48 orders and directions of their axes.
func (p Placed) Orientations() (all []Placed) {
	for _, order := range [][3]int{{0, 1, 2}, {0, 2, 1}, {1, 0, 2}, {1, 2, 0}, {2, 0, 1}, {2, 1, 0}} {
		for flips := range 8 {
			q := p
			for k, from := range order {
				if q.Steps[k], q.Size[k] = p.Steps[from], p.Size[from]; flips>>k&1 == 1 {
					q.Affine = q.Reversed(k, q.Size[k])
				}
			}
			all = append(all, q)
		}
	}
	return all
}

func (p Placed) voxels() (values []float32) {
	for i := range p.Size[0] * p.Size[1] * p.Size[2] {
		at := p.At(float64(i%p.Size[0]), float64(i/p.Size[0]%p.Size[1]), float64(i/p.Size[0]/p.Size[1]))
		values = append(values, float32(math.Round(p.Value(at))))
	}
	return values
}

func listed(separator string, vectors ...r3.Vec) (text string) {
	for _, v := range vectors {
		text += fmt.Sprintf("%s%.7g%s%.7g%s%.7g", separator, v.X, separator, v.Y, separator, v.Z)
	}
	return text[1:]
}

// MetaImage writes a .mha file.
func (p Placed) MetaImage(t testing.TB) string {
	head := fmt.Sprintf("ObjectType = Image\nNDims = 3\nTransformMatrix = %s\nOffset = %s\n"+
		"ElementSpacing = %g %g %g\nDimSize = %d %d %d\nElementType = MET_FLOAT\nElementDataFile = LOCAL\n",
		listed(" ", r3.Unit(p.Steps[0]), r3.Unit(p.Steps[1]), r3.Unit(p.Steps[2])), listed(" ", p.Origin),
		p.Spacing(0), p.Spacing(1), p.Spacing(2), p.Size[0], p.Size[1], p.Size[2])
	return Write(t, "volume.mha", append([]byte(head), number.Bytes(p.voxels())...))
}

// NIfTI writes a .nii file that states no unit.
func (p Placed) NIfTI(t testing.TB) string {
	head := make([]byte, 352)
	shorts := func(at int, values ...int) {
		for i, v := range values {
			binary.LittleEndian.PutUint16(head[at+2*i:], uint16(v))
		}
	}
	reals := func(at int, values ...float64) { copy(head[at:], number.Bytes(number.Narrow(values))) }
	shorts(0, 348)
	shorts(40, 3, p.Size[0], p.Size[1], p.Size[2], 1, 1, 1, 1)
	shorts(70, 16, 32)
	reals(76, 1, p.Spacing(0), p.Spacing(1), p.Spacing(2), 1, 1, 1, 1, 352, 1)
	shorts(254, 1)
	x, y, z, o := p.Steps[0], p.Steps[1], p.Steps[2], p.Origin
	reals(280, -x.X, -y.X, -z.X, -o.X, -x.Y, -y.Y, -z.Y, -o.Y, x.Z, y.Z, z.Z, o.Z)
	copy(head[344:], "n+1")
	return Write(t, "volume.nii", append(head, number.Bytes(p.voxels())...))
}

func (p Placed) dicom(modality string, first, frames int, wrap func([]Element) []Element) []byte {
	var pixels []int16
	for _, v := range p.voxels()[first*p.Size[0]*p.Size[1]:][:frames*p.Size[0]*p.Size[1]] {
		pixels = append(pixels, int16(v))
	}
	normal := r3.Unit(r3.Cross(p.Steps[0], p.Steps[1]))
	return DICOM(Explicit, modality, p.Size[1], p.Size[0], pixels, append(wrap([]Element{
		{Tag: 0x00200032, VR: "DS", Text: listed(`\`, p.At(0, 0, float64(first)))},
		{Tag: 0x00200037, VR: "DS", Text: listed(`\`, r3.Unit(p.Steps[0]), r3.Unit(p.Steps[1]))},
	}), Element{Tag: 0x00280030, VR: "DS", Text: fmt.Sprintf(`%g\%g`, p.Spacing(1), p.Spacing(0))},
		Element{Tag: 0x00180088, VR: "DS", Text: fmt.Sprintf("%.7g", r3.Dot(normal, p.Steps[2]))})...)
}

// Series writes a folder of CT slices.
func (p Placed) Series(t testing.TB) string {
	dir := t.TempDir()
	for z := range p.Size[2] {
		file := p.dicom("CT", z, 1, func(plane []Element) []Element { return plane })
		Check(t, os.WriteFile(filepath.Join(dir, fmt.Sprint(z, ".dcm")), file, 0o600))
	}
	return dir
}

// NM writes one file of a gamma camera's finished slices.
func (p Placed) NM(t testing.TB) string {
	return Write(t, "volume.dcm", p.dicom("NM", 0, p.Size[2], func(plane []Element) []Element {
		return []Element{
			{Tag: 0x00080008, VR: "CS", Text: `ORIGINAL\PRIMARY\RECON TOMO\EMISSION`},
			{Tag: 0x00540022, VR: "SQ", Items: [][]Element{plane}},
		}
	}))
}
