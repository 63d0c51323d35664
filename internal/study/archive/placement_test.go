package archive

import (
	"testing"

	"fredholm/imaging"
	"fredholm/internal/base/place"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

func TestTheSwitchesOfEarlierStudiesBecomePlacements(t *testing.T) {
	d := study.Data{}.Clone()
	d.Images[study.InputKey], d.Images[study.SliceKey("attenuation", 0)] = imaging.NewImage(
		8,
		8,
	), imaging.NewImage(
		4,
		4,
	)
	d.Stated = study.Values{"patient-axes": "true", "pitch": "3"}
	d.Lists["attenuation"] = view.Numbers{6, 5, 1}
	placeAsBefore(&d)
	numbers, _ := spec.Split(d.Stated["placement"], ",")
	scan, ct := place.FromNumbers(numbers), place.FromNumbers(d.Lists["attenuation"][2:])
	if scan == nil || !scan.FromTheFeet() || scan.Ascending() || scan.Spacing(0) != 3 {
		t.Errorf("the scan lies at %+v", scan)
	}
	if ct == nil || !ct.FromTheFeet() || !ct.Ascending() || ct.Spacing(0) != 6 || ct.Spacing(2) != 5 {
		t.Errorf("the CT lies at %+v", ct)
	}
}
