// Package place says where the voxels of a volume lie in a patient. Every reader fills an Affine,
// every resampling goes through one, and every export writes one.
package place

import (
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"fredholm/internal/base/number"
)

// Affine takes a voxel's column, row and slice to mm in DICOM's axes: X towards the patient's
// left, Y towards the back and Z towards the head.
type Affine struct {
	// Origin is the centre of the first voxel, and Steps lead to the next column, row and slice.
	Origin r3.Vec    `json:"origin"`
	Steps  [3]r3.Vec `json:"steps"`
	// Frame, unless it is 0, is the same for volumes whose origins can be compared. It is a short
	// hash, since the file's own identifier could lead to the patient.
	Frame int `json:"frame,omitempty"`
	// Assumed says that the directions are only the usual ones, so they must not be shown or exported.
	Assumed bool `json:"assumed,omitempty"`
}

// Axial returns slices as they are seen from the feet, with the front at the top, about the Z axis.
// stepMM is negative if they run from the head down.
func Axial(cols, rows int, pitchMM, stepMM float64) Affine {
	a := Affine{Steps: [3]r3.Vec{{X: pitchMM}, {Y: pitchMM}, {Z: stepMM}}}
	return a.From(-float64(cols-1)/2, -float64(rows-1)/2, 0)
}

// At returns where a voxel lies.
func (a Affine) At(column, row, slice float64) r3.Vec {
	at := a.Origin
	for k, n := range [3]float64{column, row, slice} {
		at = r3.Add(at, r3.Scale(n, a.Steps[k]))
	}
	return at
}

// Voxel is the inverse of At.
func (a Affine) Voxel(at r3.Vec) (column, row, slice float64) {
	way, volume := r3.Sub(at, a.Origin), a.volume()
	along := func(k int) float64 { return r3.Dot(way, r3.Cross(a.Steps[(k+1)%3], a.Steps[(k+2)%3])) / volume }
	return along(0), along(1), along(2)
}

func (a Affine) volume() float64 { return r3.Dot(a.Steps[0], r3.Cross(a.Steps[1], a.Steps[2])) }

// RightHanded reports whether slices advance along the cross product of a row and a column.
func (a Affine) RightHanded() bool { return a.volume() > 0 }

// Spacing returns the length of a step, in mm.
func (a Affine) Spacing(axis int) float64 { return r3.Norm(a.Steps[axis]) }

// Checked returns nil unless the steps are of a likely size and span a volume.
func (a Affine) Checked() *Affine {
	const shortest, longest, flattest = 1e-9, 1e4, 0.1
	lengths := []float64{a.Spacing(0), a.Spacing(1), a.Spacing(2)}
	if !(min(lengths[0], lengths[1], lengths[2]) >= shortest && max(lengths[0], lengths[1], lengths[2]) <= longest &&
		math.Abs(a.volume()) > flattest*lengths[0]*lengths[1]*lengths[2] && number.Finite(float32(r3.Norm(a.Origin)))) {
		return nil
	}
	return &a
}

// From returns the placement of a part that begins at a voxel.
func (a Affine) From(column, row, slice float64) Affine {
	a.Origin = a.At(column, row, slice)
	return a
}

// Stretched returns the placement with one step so many times as long.
func (a Affine) Stretched(axis int, factor float64) Affine {
	a.Steps[axis] = r3.Scale(factor, a.Steps[axis])
	return a
}

// Reversed returns the placement once the n voxels along an axis are in the opposite order.
func (a Affine) Reversed(axis, n int) Affine {
	a.Origin = r3.Add(a.Origin, r3.Scale(float64(n-1), a.Steps[axis]))
	return a.Stretched(axis, -1)
}

// Ends returns the letters of the patient's sides at the beginning and the end of an axis, as "RL".
func (a Affine) Ends(axis int) string {
	step := a.Steps[axis]
	most, ends := step.X, "RLR"
	if math.Abs(step.Y) > math.Abs(most) {
		most, ends = step.Y, "APA"
	}
	if math.Abs(step.Z) > math.Abs(most) {
		most, ends = step.Z, "FHF"
	}
	if most < 0 {
		return ends[1:]
	}
	return ends[:2]
}

// FromTheFeet reports whether slices are seen from the feet, with the front at the top.
func (a Affine) FromTheFeet() bool { return a.Ends(0) == "RL" && a.Ends(1) == "AP" }

// Ascending reports whether slices run from the feet up.
func (a Affine) Ascending() bool { return a.Ends(2) == "FH" }

// Numbers returns the placement as a list, in which it is saved.
func (a Affine) Numbers() (values []float64) {
	for _, v := range append([]r3.Vec{a.Origin}, a.Steps[:]...) {
		values = append(values, v.X, v.Y, v.Z)
	}
	if a.Assumed {
		return append(values, float64(a.Frame), 1)
	}
	return append(values, float64(a.Frame), 0)
}

// Vec returns the vector of the first three values.
func Vec(values []float64) r3.Vec { return r3.Vec{X: values[0], Y: values[1], Z: values[2]} }

// FromNumbers is the inverse of Numbers. It returns nil for any other list.
func FromNumbers(v []float64) *Affine {
	const count = 14
	if len(v) != count {
		return nil
	}
	return Affine{Vec(v), [3]r3.Vec{Vec(v[3:]), Vec(v[6:]), Vec(v[9:])}, int(v[12]), v[13] != 0}.Checked()
}
