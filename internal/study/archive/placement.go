package archive

import (
	"cmp"

	"fredholm/internal/base/place"
	"fredholm/internal/spec"
	"fredholm/internal/study"
)

// placeAsBefore gives a placement to a study that was saved with two switches in its stead: that slices
// are seen from the feet, and that they run from the feet up. An attenuation map had the second too.
func placeAsBefore(d *study.Data) {
	const patientKey, ascendingKey, mapKey = "patient-axes", "feet-first", "attenuation"
	input, patient, ascending := d.Images[study.InputKey], d.Stated[patientKey] != "", d.Stated[ascendingKey] != ""
	delete(d.Stated, patientKey)
	delete(d.Stated, ascendingKey)
	pitch := cmp.Or(spec.Number(d.Stated["pitch"]), 1)
	axial := func(cols, rows int, pitchMM, stepMM float64, ascending bool) []float64 {
		if stepMM = cmp.Or(stepMM, pitch); !ascending {
			stepMM = -stepMM
		}
		return place.Axial(cols, rows, cmp.Or(pitchMM, pitch), stepMM).Numbers()
	}
	if patient && input != nil {
		step := spec.Number(d.Stated["spacing"])
		d.Stated["placement"] = spec.Join(axial(input.Width, input.Height, pitch, step, ascending))
	}
	if old, page := d.Lists[mapKey], d.Images[study.SliceKey(mapKey, 0)]; len(old) == 3 && page != nil {
		d.Lists[mapKey] = old[:2:2]
		if patient {
			d.Lists[mapKey] = append(old[:2:2], axial(page.Width, page.Height, old[0], old[1], old[2] == 1)...)
		}
	}
}
