package dicom

import (
	"fmt"
	"math"
	"slices"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/number"
)

// isRadiograph reports whether the pixels are an X-ray shadow, of which many make a scan.
func (d dataset) isRadiograph() bool {
	return slices.Contains([]string{"XA", "RF", "DX", "CR", "MG", "IO", "RG", "RTIMAGE"}, d.text(tagModality))
}

// armAngles returns the angles of a rotating arm's frames, or nil. One increment is the
// change per frame, and several are offsets from the first angle (PS3.3, C.8.7.5.1.3).
func (d dataset) armAngles(frames int) (anglesDeg []float64) {
	start, increments := d.decimal(tagPrimaryAngle, 0), d.decimals(tagAngleIncrement)
	if len(increments) == 1 && increments[0] != 0 {
		return number.Sequence(start, increments[0], frames)
	}
	if len(increments) != frames || slices.Min(increments) == slices.Max(increments) {
		return nil
	}
	for _, offset := range increments {
		anglesDeg = append(anglesDeg, start+offset)
	}
	return anglesDeg
}

// fan returns the source's distances and the detector's pitch, or nil.
func (d dataset) fan() []float64 {
	fan := []float64{
		d.decimal(tagSourceToPatient, 0),
		d.decimal(tagSourceToDetector, 0),
		d.decimal(tagImagerSpacing, 0),
	}
	if slices.Min(fan) <= 0 || fan[1] < fan[0] {
		return nil
	}
	return fan
}

// An arm that is meant to stay level records a lean of up to wobble degrees, and a table at rest a way of play mm.
const wobble, play = 1, 0.5

// unsupported names what a radiograph states that no circular scan with square pixels has.
func (d dataset) unsupported(frames int) (phrases []string) {
	// The arm's secondary angle, towards the head or the feet, tilts its orbit.
	start, increments := d.decimal(tagSecondaryAngle, 0), d.decimals(tagSecondaryIncrement)
	if len(increments) == 1 {
		increments[0] *= float64(frames - 1)
	}
	farthest := start
	for _, offset := range increments {
		if math.Abs(start+offset) > math.Abs(farthest) {
			farthest = start + offset
		}
	}
	if math.Abs(farthest) > wobble {
		phrases = raster.Leaning("Positioner Secondary Angle", farthest)
	}
	if sides := d.decimals(tagImagerSpacing); len(sides) == 2 {
		phrases = append(phrases, raster.Oblong("Imager Pixel Spacing", sides[1], sides[0])...)
	}
	if turned := math.Hypot(d.decimal(tagDetectorPrimary, 0), d.decimal(tagDetectorSecondary, 0)); turned > wobble {
		phrases = append(
			phrases,
			fmt.Sprintf("a detector that is turned %.3g° from the beam (Detector Primary and Secondary Angle)", turned),
		)
	}
	for _, way := range []tag{tagTableUp, tagTableSideways, tagTableAlong} {
		if table := raster.Travelling("a table", "Table Increment", append(d.decimals(way), 0), play); table != nil {
			return append(phrases, table...)
		}
	}
	return phrases
}
