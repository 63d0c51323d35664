package ct

import (
	"errors"
	"image"
	"math"
	"slices"
	"strings"

	"fredholm/internal/base/limit"
	"fredholm/internal/base/number"
	"fredholm/internal/spec"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/emission"
)

// none is the value that declines a beam, an attenuation or a collimator.
const none = "none"

// checking makes a setting's Parse of a parser.
func checking[T any](parse func(string) (T, error)) func(string) error {
	return func(value string) error { _, err := parse(value); return err }
}

// isArc tells a range of angles from the name of a file.
func isArc(value string) bool {
	first, _, found := strings.Cut(value, ":")
	_, numeric := spec.Split(first, ",")
	return numeric && (found || !strings.Contains(value, ","))
}

// parseRange reads "LO:HI", of whole numbers.
func parseRange(value string) (ends [2]int, err error) {
	v, ok := spec.Split(value, ":")
	if !ok || len(v) != 2 || v[0] < 0 || v[0] >= v[1] || v[1] > limit.Frames || v[0] != math.Trunc(v[0]) ||
		v[1] != math.Trunc(v[1]) {
		return ends, errors.New("must be two slice numbers like 10:20, the first below the second")
	}
	return [2]int{int(v[0]), int(v[1])}, nil
}

func parseCrop(value string) (image.Rectangle, error) {
	columns, rows, _ := strings.Cut(value, ",")
	x, errX := parseRange(columns)
	y, errY := parseRange(rows)
	if errX != nil || errY != nil {
		return image.Rectangle{}, errors.New("must be a range of columns and one of rows, like 100:900,0:400")
	}
	return image.Rect(x[0], y[0], x[1], y[1]), nil
}

// parseViews reads numbers and ranges, and returns the views in order.
func parseViews(value string) (views []int, err error) {
	bad := func(v float64) bool { return v < 0 || v > limit.Views || v != math.Trunc(v) }
	for part := range strings.SplitSeq(value, ",") {
		ends, ok := spec.Split(part, ":")
		if ok && len(ends) == 1 {
			ends = append(ends, ends[0]+1)
		}
		if !ok || len(ends) != 2 || slices.ContainsFunc(ends, bad) || ends[0] >= ends[1] {
			return nil, errors.New("must be view numbers or ranges like 3,40:43")
		}
		views = append(views, number.Indices(int(ends[1]))[int(ends[0]):]...)
		slices.Sort(views)
		views = slices.Compact(views)
	}
	return views, nil
}

func motionParser(parts int) func(string) (acquisition.Motion, error) {
	return func(value string) (acquisition.Motion, error) { return acquisition.ParseMotion(value, parts) }
}

func parseBeam(value string) (b acquisition.Beam, err error) {
	switch v, _ := spec.Split(value, ","); {
	case value == none:
		return b, nil
	case len(v) != 3 || slices.Min(v) <= 0 || v[1] < v[0]:
		return b, errors.New("must be three lengths in mm, SOD,SDD,PITCH, with SDD at least SOD; or none")
	default:
		return acquisition.Beam{ToAxisMM: v[0], ToDetectorMM: v[1], PitchMM: v[2]}, nil
	}
}

func parseCollimator(value string) (*acquisition.Collimator, error) {
	switch v, _ := spec.Split(value, ","); {
	case value == none:
		return nil, nil
	case len(v) != 3 || slices.Min(v) < 0 || v[1] > 0.5 || v[2] == 0:
		const rule = "must be FWHM,SLOPE,RADIUS: mm at the face, up to 0.5 mm for each mm of distance, and the orbit in mm"
		return nil, errors.New(rule)
	default:
		return &acquisition.Collimator{WidthMM: v[0], Slope: v[1], OrbitMM: v[2]}, nil
	}
}

func parseShift(value string) (mm [3]float64, err error) {
	const farthest = 2000
	v, _ := spec.Split(value, ",")
	if len(v) != len(mm) || max(slices.Max(v), -slices.Min(v)) > farthest {
		return mm, errors.New("must be three distances in mm, X,Y,Z, as 0,-12,6")
	}
	return [3]float64(v), nil
}

func checkAttenuation(value string) error {
	if v, _ := spec.Split(value, ","); value != none && (len(v) != 1 || v[0] < 0 || v[0] > emission.MostPerMM) {
		return errors.New("must be per mm, from 0 to 0.05: water has 0.0154 for technetium-99m and 0.0096 for PET")
	}
	return nil
}
