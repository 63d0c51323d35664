package dicom

import (
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/spatial/r3"

	"fredholm/imaging/internal/gamma"
	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/place"
)

// camera is a nuclear-medicine tomogram (PS3.3, C.8.4.8, C.8.4.11 and C.8.4.12). Its angles
// start at the patient's back and rise anticlockwise as seen from the feet.
type camera struct {
	dataset
	frames int
	// perHead is 0 unless the file calls all its heads the first.
	perHead  int
	warnings []string
}

// backToFront turns the standard's angles into ours, which start at the front.
const backToFront = 180

// mostSets is more windows, heads and bed positions than a scanner has together.
const mostSets = 64

var collimators = map[string]string{
	"PINH": "pinhole", "FANB": "fan-beam", "CONE": "cone-beam", "SLNT": "slant-hole", "ASTG": "astigmatic",
	"DIVG": "diverging",
}

func splitProjections(c *raster.Contents, d dataset, all raster.Stack) error {
	cam := &camera{dataset: d, frames: all.Frames}
	cam.findMislabelledHeads()
	views, sets := cam.views()
	if sets > mostSets {
		return errors.New(
			"it has more energy windows and heads than a scanner could; the file is damaged, so export it again",
		)
	}
	for _, head := range d[tagDetectors].items {
		if tilt := head.decimal(tagGantryTilt, 0); math.Abs(tilt) > wobble {
			all.Unsupported = raster.Leaning("Gantry/Detector Tilt", tilt)
		}
		if kind := collimators[head.text(tagCollimator)]; kind != "" {
			cam.warn(
				"The collimator is of the " + kind + " kind, but its views are reconstructed as if its holes were parallel. Sizes and positions will be wrong.",
			)
		}
	}
	all.Placement, all.Warnings = cam.volume(all), cam.warnings
	c.Stacks = gamma.Stacks(all, views, cam.windows())
	if len(views) < all.Frames {
		c.Note("The frames of each view, one for each part of the heartbeat, were added up.")
	}
	return nil
}

// volume returns the placement of the slices. Of the position, only the height has one meaning for all makers.
func (c *camera) volume(views raster.Stack) *place.Affine {
	a, head := gamma.Volume(views), c.item(tagDetectors, 0)
	if o := head.decimals(tagOrientation); len(o) == 6 && o[5] > along {
		a = a.Stretched(2, -1)
	}
	if at := head.decimals(tagPosition); len(at) == 3 && place.Vec(at) != (r3.Vec{}) {
		a.Origin.Z, a.Frame = at[2], c.frameOfReference()
	}
	return a.Checked()
}

func (c *camera) windows() (all []gamma.Window) {
	for _, item := range c.dataset[tagWindows].items {
		ranges := item[tagWindowRanges].items
		w := gamma.Window{Peak: len(ranges) > 1 || len(c.dataset[tagTracers].items) > 1}
		for _, one := range ranges { // several peaks are taken for one at their mean
			w.FromKeV += one.decimal(tagWindowFrom, 0) / float64(len(ranges))
			w.ToKeV += one.decimal(tagWindowTo, 0) / float64(len(ranges))
		}
		all = append(all, w)
	}
	return all
}

// beds returns the couch's position for each rotation, counted from 1; or zeros if it never moves.
func (c *camera) beds() []int {
	var places []float64
	beds := make([]int, len(c.dataset[tagRotations].items))
	for i, rotation := range c.dataset[tagRotations].items {
		own := rotation.decimal(tagTableTraverse, 0)
		beds[i] = 1 + slices.IndexFunc(places, func(mm float64) bool { return math.Abs(mm-own) <= 2*play })
		if beds[i] == 0 {
			places = append(places, own)
			beds[i] = len(places)
		}
		if len(places) > mostSets {
			break
		}
	}
	if len(places) < 2 {
		clear(beds)
	}
	return beds
}

func (c *camera) warn(text string) {
	if !slices.Contains(c.warnings, text) {
		c.warnings = append(c.warnings, text)
	}
}

// findMislabelledHeads notices several heads that are all numbered 1, as if one went round and round.
func (c *camera) findMislabelledHeads() {
	heads, turned := c.short(tagDetectorCount, 0, 1), 0.0
	for f := range c.frames {
		if c.short(tagDetectorVector, f, 1) != 1 || c.short(tagRotationVector, f, 1) != 1 {
			return
		}
		turned = max(turned,
			float64(c.short(tagViewVector, f, f+1)-1)*c.item(tagRotations, 0).decimal(tagAngularStep, 0))
	}
	switch views := c.short(tagViewVector, c.frames-1, c.frames); {
	case turned <= 360.5:
	case heads > 1 && views >= heads && views%heads == 0:
		c.perHead = views / heads
		c.warn("The file numbers all its detector heads alike, so its views were shared out among them in order.")
	default:
		c.warn(
			"One detector head is said to turn by more than 360°. If there were several heads, the angles are wrong.",
		)
	}
}

func (c *camera) views() (views []gamma.View, sets int) {
	type slot struct{ window, head, rotation, view int }
	index, counts, seen, beds := map[slot]int{}, map[slot]int{}, map[[3]int]bool{}, c.beds()
	for f := range c.frames {
		p := slot{
			c.short(tagWindowVector, f, 1),
			c.short(tagDetectorVector, f, 1),
			c.short(tagRotationVector, f, 1),
			0,
		}
		counts[p]++
		p.view = c.short(tagViewVector, f, counts[p]) - 1
		if c.perHead > 0 {
			p.head, p.view = p.view/c.perHead+1, p.view%c.perHead
		}
		if i, gated := index[p]; gated {
			views[i].Frames = append(views[i].Frames, f)
			continue
		}
		rotation := c.item(tagRotations, p.rotation-1)
		v := gamma.View{
			Window:  p.window,
			Head:    p.head,
			Frames:  []int{f},
			StepDeg: math.Abs(rotation.decimal(tagAngularStep, 0)),
		}
		if p.rotation >= 1 && p.rotation <= len(beds) {
			v.Bed = beds[p.rotation-1]
		}
		if rotation.text(tagRotationDirection) == "CW" {
			v.StepDeg = -v.StepDeg
		}
		v.AngleDeg, v.Placed = c.start(p.head)
		v.Mirrored = v.Placed && c.isMirrored(p.head, v.AngleDeg)
		later := rotation.decimal(tagStartAngle, 0) - c.item(tagRotations, 0).decimal(tagStartAngle, 0)
		v.AngleDeg += later + v.StepDeg*float64(p.view)
		index[p], seen[[3]int{p.window, p.head, v.Bed}] = len(views), true
		views = append(views, v)
	}
	return views, len(seen)
}

// rowAngle returns the φ at which ξ runs as the rows of a head's first frame do, or NaN.
func (c *camera) rowAngle(head int) float64 {
	o := c.item(tagDetectors, head-1).decimals(tagOrientation)
	if len(o) != 6 || math.Hypot(o[0], o[1]) < along {
		return math.NaN()
	}
	return math.Atan2(-o[1], o[0]) * 180 / math.Pi
}

// start returns the φ at which a head begins: by its own angle, or else by how its first
// frame lies against the first head's.
func (c *camera) start(head int) (degrees float64, known bool) {
	own := func(head int) float64 { return c.item(tagDetectors, head-1).decimal(tagStartAngle, math.NaN()) }
	first := own(1)
	if math.IsNaN(first) {
		first = c.item(tagRotations, 0).decimal(tagStartAngle, math.NaN())
	}
	if math.IsNaN(first) {
		first = c.rowAngle(1) - backToFront
	}
	if head == 1 && !math.IsNaN(first) {
		return first + backToFront, true
	}
	// No two heads stand in one place.
	for _, apart := range []float64{own(head) - first, c.rowAngle(head) - c.rowAngle(1)} {
		if math.Abs(math.Remainder(apart, 360)) > 1 && !math.IsNaN(first) {
			return first + apart + backToFront, true
		}
	}
	return backToFront, false
}

// isMirrored reports whether a head's rows run against ξ at its start.
func (c *camera) isMirrored(head int, startDeg float64) bool {
	if head > 1 && math.Abs(math.Remainder(c.rowAngle(head)-c.rowAngle(1), 360)) < 1 { // copied from the first
		first, _ := c.start(1)
		return c.isMirrored(1, first)
	}
	agreement := math.Cos((c.rowAngle(head) - startDeg) * math.Pi / 180)
	upsideDown := agreement < -along && c.item(tagDetectors, head-1).decimal(tagOrientation, -1) > along
	if agreement < along && !upsideDown {
		c.warn(
			"The file's start angle and image orientation do not agree with a view from the detector. Check left and right against a marker.",
		)
	}
	return agreement < -along
}
