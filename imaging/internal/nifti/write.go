package nifti

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/spatial/r3"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/number"
)

// Write stores a stack as NIfTI-1. Without a placement, both of its codes say that it has none.
func Write(w io.Writer, s raster.Stack, p raster.Labels) error {
	const (
		float32Type, bitsAt, descriptionAt, descriptionBytes = 16, 72, 148, 79
		inMM, scanner                                        = 2, 1
	)
	if max(s.Cols, s.Rows, s.Frames) > math.MaxInt16 {
		return errors.New("NIfTI holds at most 32,767 voxels each way; export fewer slices")
	}
	l, le := layouts[0], binary.LittleEndian
	head := make([]byte, l.size+4)
	shorts := func(at int, values ...int) {
		for i, v := range values {
			le.PutUint16(head[at+2*i:], uint16(v))
		}
	}
	reals := func(at int, values ...float64) { copy(head[at:], number.Bytes(number.Narrow(values))) }
	le.PutUint32(head, uint32(l.size))
	shorts(l.dim, 3, s.Cols, s.Rows, s.Frames, 1, 1, 1, 1)
	shorts(l.datatype, float32Type)
	shorts(bitsAt, 32)
	pitch := cmp.Or(s.PitchMM, 1)
	reals(l.pixdim, 1, pitch, pitch, cmp.Or(s.SliceMM, 1), 1, 1, 1, 1)
	reals(l.offset, float64(len(head)))
	reals(l.slope, 1, 0)
	if s.PitchMM > 0 {
		head[l.units] = inMM
	}
	copy(head[descriptionAt:][:descriptionBytes], p.Description+"; "+p.Unit)
	if a := s.Placement; a != nil {
		x, y, z, o := fromRAS(a.Steps[0]), fromRAS(a.Steps[1]), fromRAS(a.Steps[2]), fromRAS(a.Origin)
		reals(l.rows, x.X, y.X, z.X, o.X, x.Y, y.Y, z.Y, o.Y, x.Z, y.Z, z.Z, o.Z)
		normal, sign := r3.Unit(r3.Cross(x, y)), -1.0
		if a.RightHanded() {
			sign = 1
		}
		reals(l.pixdim, sign, a.Spacing(0), a.Spacing(1), a.Spacing(2))
		shorts(l.codes, 0, scanner)
		if sign*r3.Cos(normal, z) > 1-1e-6 { // a quaternion cannot hold the shear of a tilted gantry
			q := quaternion(r3.Unit(x), r3.Unit(y), normal)
			reals(l.quaternion, q[1], q[2], q[3], o.X, o.Y, o.Z)
			shorts(l.codes, scanner)
		}
	}
	copy(head[l.magic:], "n+1")
	_, err := w.Write(head)
	frame := make([]float32, s.Rows*s.Cols)
	for f := 0; f < s.Frames && err == nil; f++ {
		if err = s.Read(frame, f, 0); err == nil {
			_, err = w.Write(number.Bytes(frame))
		}
	}
	return err
}

// quaternion returns that of the rotation with the given columns. Its first part is not negative.
func quaternion(x, y, z r3.Vec) (q [4]float64) {
	// Each row is four times one part times all of them. That of the largest part loses least.
	products := [4][4]float64{
		{1 + x.X + y.Y + z.Z, y.Z - z.Y, z.X - x.Z, x.Y - y.X},
		{y.Z - z.Y, 1 + x.X - y.Y - z.Z, x.Y + y.X, z.X + x.Z},
		{z.X - x.Z, x.Y + y.X, 1 - x.X + y.Y - z.Z, y.Z + z.Y},
		{x.Y - y.X, z.X + x.Z, y.Z + z.Y, 1 - x.X - y.Y + z.Z},
	}
	best := 0
	for k := range products {
		if products[k][k] > products[best][best] {
			best = k
		}
	}
	q = products[best]
	floats.Scale(1/floats.Norm(q[:], 2), q[:])
	if q[0] < 0 {
		floats.Scale(-1, q[:])
	}
	return q
}
