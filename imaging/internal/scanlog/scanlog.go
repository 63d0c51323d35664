// Package scanlog reads the geometry of a cone-beam scan from the file that a Nikon or a
// SkyScan scanner leaves beside its projections.
package scanlog

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/number"
)

// Longest is the most of a file that is read, in bytes.
const Longest = 1 << 16

var mark = regexp.MustCompile(`(?im)^\s*(SrcToObject|Object to Source \(mm\))\s*=`)

// decoded drops the zeros of UTF-16, since every key and number is ASCII.
func decoded(raw []byte) []byte { return bytes.ReplaceAll(raw, []byte{0}, nil) }

// Marks reports whether the beginning of a file is that of such a log.
func Marks(head []byte) bool { return mark.Match(decoded(head)) }

// log is what either kind of file states. Lengths are in mm, and a missing number is 0.
type log struct {
	maker                       string
	toAxis, toDetector, pitch   float64
	rows, cols, views           float64
	firstDeg, stepDeg, openBeam float64
	below                       float64 // rows from the middle one to the central ray
	unsupported                 []string
	remeasured                  string  // a note
	parts                       float64 // scans at different heights, which are meant to be joined
}

var (
	decimalComma = regexp.MustCompile(`(\d),(\d)`)
	spiral       = regexp.MustCompile(`(?i)spiral|heli`)
)

func parse(raw []byte) log {
	h := raster.ParseHeader(decimalComma.ReplaceAllString(string(decoded(raw)), "$1.$2"), "=")
	if h.Text("srctoobject") != "" {
		return parseNikon(h)
	}
	return parseSkyScan(h)
}

func parseNikon(h raster.Header) log {
	get, mm := func(key string) float64 { return h.Number(key, 0) }, cmp.Or(raster.Millimetres(h.Text("units")), 1)
	l := log{
		maker:      "Nikon",
		toAxis:     mm * get("srctoobject"),
		toDetector: mm * get("srctodetector"),
		pitch:      mm * get("detectorpixelsizex"),
		rows:       get("detectorpixelsy"),
		cols:       get("detectorpixelsx"),
		views: get(
			"projections",
		),
		firstDeg: get("initialangle"),
		stepDeg:  get("angularstep"),
		openBeam: get("whitelevel"),
	}
	height := mm * get("detectorpixelsizey")
	l.below = mm * get("detectoroffsety") / cmp.Or(height, l.pitch)
	l.unsupported = slices.Concat(raster.Leaning("ObjectTilt", get("objecttilt")),
		raster.Oblong("DetectorPixelSizeX and Y", l.pitch, height))
	for key := range h {
		if spiral.MatchString(key) && (get(key) != 0 || strings.EqualFold(h.Text(key), "true")) {
			l.unsupported = append(l.unsupported, "a helical path")
			break
		}
	}
	l.remeasured = raster.Remeasured(h, "DetectorOffsetX", "ObjectOffsetX", "ObjectRoll", "CentreOfRotationTop",
		"CentreOfRotationBottom")
	return l
}

func parseSkyScan(h raster.Header) log {
	get := func(key string) float64 { return h.Number(key, 0) }
	l := log{
		maker: "SkyScan", toAxis: get("objecttosource(mm)"), rows: get("numberofrows"), cols: get("numberofcolumns"),
		views: get("numberoffiles"), stepDeg: get("rotationstep(deg)"),
	}
	l.toDetector = cmp.Or(get("cameratosource(mm)"), l.toAxis)
	// The image's pixel is that at the axis, after binning. Lines are counted from the bottom.
	l.pitch = get("imagepixelsize(um)") / 1000 * l.toDetector / l.toAxis
	if line := get("opticalaxis(line)"); line > 0 && l.rows > 0 {
		l.below = l.rows/2 - line
	}
	if spiral.MatchString(h.Text("scanningtrajectory")) {
		l.unsupported = []string{"a spiral (Scanning Trajectory)"}
	}
	const calibrated = 0.02 // cameras with square pixels are measured to have a ratio this near to 1
	if ratio := h.Number("camerax/yratio", 1); math.Abs(ratio-1) > calibrated {
		l.unsupported = append(l.unsupported, raster.Oblong("Camera X/Y Ratio", l.pitch, l.pitch/ratio)...)
	}
	l.parts = get("numberofconnectedscans")
	l.remeasured = raster.Remeasured(h, "Post-alignment", "Postalignment", "Image Rotation")
	return l
}

// Apply gives a stack of projections the geometry in a log. It returns a note on that.
func Apply(raw []byte, s *raster.Stack) (note string, err error) {
	l := parse(raw)
	fan := []float64{l.toAxis, l.toDetector, l.pitch}
	if !number.Finite(l.pitch+l.below) || slices.Min(fan) < 1e-9 || slices.Max(fan) > 1e9 || l.toDetector < l.toAxis {
		return "", errors.New("it lacks the source's distances or the pixel size")
	}
	// Frames are often binned after the scan.
	binned := cmp.Or(l.cols/float64(s.Cols), 1)
	if rows := cmp.Or(l.rows/binned, float64(s.Rows)); binned < 1 || math.Abs(binned-math.Round(binned)) > 0.02 ||
		math.Abs(rows-float64(s.Rows)) > 1 {
		return "", fmt.Errorf("it describes frames of %g×%g pixels, and these have %d×%d", l.cols, l.rows, s.Cols,
			s.Rows)
	}
	note = "The geometry is from the " + l.maker + " scanner's file."
	if binned = math.Round(binned); binned > 1 {
		note += fmt.Sprintf(" The frames were taken to be binned by %g since.", binned)
	}
	note = strings.TrimSpace(note + " " + l.remeasured)
	if l.parts > 1 && float64(s.Frames) > l.views+1 {
		l.unsupported = append(l.unsupported, "several scans at different heights (Number of connected scans)")
	}
	fan[2] = number.AsWritten(float32(l.pitch * binned))
	s.FanMM, s.PitchMM, s.SliceMM, s.Unsupported = fan, 0, 0, l.unsupported
	s.Projections, s.Slice, s.Signal, s.OpenBeam = true, false, "transmission", max(0, l.openBeam)
	if l.below != 0 && math.Abs(l.below/binned) < float64(2*s.Rows) {
		s.CentralRow = new(float64(s.Rows-1)/2 + l.below/binned)
	}
	// A last view may repeat the first.
	if l.stepDeg != 0 && math.Abs(l.stepDeg) <= 180 &&
		math.Abs(cmp.Or(l.views, float64(s.Frames))-float64(s.Frames)) <= 1 {
		s.AnglesDeg = number.Sequence(math.Mod(l.firstDeg, 360), l.stepDeg, s.Frames)
	} else if l.stepDeg != 0 {
		s.Warnings = append(s.Warnings, fmt.Sprintf(
			"The scanner's file lists %g views, and there are %d, so its angles are not used.", l.views, s.Frames))
	}
	return note, nil
}
