package imagetask

import (
	"fredholm/internal/base/place"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// PlacementKey is that of the input's placement, among a study's stated values.
const PlacementKey = "placement"

// SetPlacement states the input's placement.
func SetPlacement(stated study.Values, a place.Affine) { stated[PlacementKey] = spec.Join(a.Numbers()) }

// Placement returns the input's, or nil.
func Placement(s *study.Study) *place.Affine {
	numbers, _ := spec.Split(s.Data.Stated[PlacementKey], ",")
	return place.FromNumbers(numbers)
}

// Place gives a frame the placement of a volume, of which it is one slice. If that is nil or only
// assumed, the frame gets none, and the user is told so where it would matter.
func Place(frame *view.Picture, s *study.Study, r *study.Result, a *place.Affine, slice int) {
	if a != nil && !a.Assumed {
		frame.Sides = a.Ends(0) + a.Ends(1)
		frame.Placement.Affine, frame.Placement.Slice, frame.Placement.Ascending = a, slice, a.Ascending()
	} else if s.Values[ExportSetting.Key] != "" || s.Data.Stated[ModalityKey] != "" {
		r.Note("It is not known how the image lies in a patient, so no sides are marked, and exports claim none.")
	}
}
