package dicom

import (
	"cmp"
	"hash/crc32"
	"math"

	"gonum.org/v1/gonum/spatial/r3"

	"fredholm/internal/base/place"
)

// frameOfReference returns a short hash of its identifier, or 0 if there is none.
func (d dataset) frameOfReference() int {
	if uid := d.text(tagFrameOfReference); uid != "" {
		return 1 + int(crc32.ChecksumIEEE([]byte(uid))>>8)
	}
	return 0
}

// planeValues returns a frame's position or orientation. A gamma camera keeps them with its detector.
func (d dataset) planeValues(frame int, group, t tag) []float64 {
	if values := d.forFrame(frame, group, t).decimals(t); values != nil {
		return values
	}
	return d.item(tagDetectors, 0).decimals(t)
}

// placement returns that of a finished image's frames, or nil. spacing is between its rows and then its columns.
func (d dataset) placement(frames int, spacing []float64) *place.Affine {
	o, at := d.planeValues(0, tagPlaneOrientation, tagOrientation), d.planeValues(0, tagPlanePosition, tagPosition)
	if len(o) != 6 || spacing == nil {
		return nil
	}
	across, down := r3.Unit(place.Vec(o)), r3.Unit(place.Vec(o[3:]))
	measures := d.forFrame(0, tagPixelMeasures, tagSliceSpacing)
	// A negative spacing stacks the frames against the normal (PS3.3, C.8.4.15).
	step := measures.decimal(tagSliceSpacing, 0)
	if frames == 1 {
		step = math.Abs(step)
	}
	step = cmp.Or(step, d.forFrame(0, tagPixelMeasures, tagThickness).decimal(tagThickness, 0))
	a := place.Affine{Frame: d.frameOfReference(), Steps: [3]r3.Vec{
		r3.Scale(spacing[len(spacing)-1], across), r3.Scale(spacing[0], down),
		r3.Scale(cmp.Or(step, spacing[0]), r3.Cross(across, down)),
	}}
	if len(at) != 3 {
		a.Frame = 0
		return a.Checked()
	}
	a.Origin = place.Vec(at)
	if last := d.planeValues(frames-1, tagPlanePosition, tagPosition); len(last) == 3 && place.Vec(last) != a.Origin {
		a.Steps[2] = r3.Scale(1/float64(frames-1), r3.Sub(place.Vec(last), a.Origin))
	} else if frames > 1 && step == 0 {
		return nil // the frames may as well be times
	}
	return a.Checked()
}
