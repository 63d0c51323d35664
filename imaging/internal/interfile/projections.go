package interfile

import (
	"fmt"
	"math"
	"strings"

	"fredholm/imaging/internal/gamma"
	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/limit"
)

// projections reads SPECT views. They are stored by energy window, then by head, and the
// keys of each head are repeated.
func projections(c *raster.Contents, h raster.Header, open func(frames int) (raster.Stack, error)) error {
	const mostSets, mostGates = 64, 256
	views, gates := h.Integer("numberofprojections", 0), h.Integer("numberofimagesintimewindow", 1)
	windows, heads := h.Integer("numberofenergywindows", 1), h.Integer("numberofdetectorheads", 1)
	if len(h["startangle"]) <= windows &&
		h.Integer(
			"numberofimages/energywindow",
			h.Integer("totalnumberofimages", 0)/max(1, windows),
		) != views*heads*gates {
		heads = 1 // the writer has joined them
	}
	if min(views, windows, heads, gates) < 1 || views > limit.Views || max(windows, heads) > mostSets ||
		windows*heads > mostSets || gates > mostGates {
		const text = "%d views of %d gates by %d heads in %d energy windows cannot be right; check the header"
		return fmt.Errorf(text, views, gates, heads, windows)
	}
	all, err := open(windows * heads * views * gates)
	if err != nil {
		return err
	}
	perView, perGate := 1, views
	if word(h, "gatedspectnestingouterlevel") == "spect" {
		perView, perGate = gates, 1
	}
	var list []gamma.View
	sure := true
	for set := range windows * heads {
		own := raster.Header{}
		for _, key := range []string{"startangle", "extentofrotation", "directionofrotation", firstAngleKey} {
			if n := len(h[key]); n > 0 {
				own[key] = h[key][set%n:]
			}
		}
		start, sign, known := startOf(h, own)
		step := sign * own.Number("extentofrotation", 0) / float64(views)
		sure = sure && known
		for v := range views {
			view := gamma.View{
				Window: set/heads + 1, Head: set%heads + 1, AngleDeg: start + step*float64(v), StepDeg: step,
				Placed: set%heads == 0 || len(h["startangle"]) >= heads,
			}
			for gate := range gates {
				view.Frames = append(view.Frames, set*views*gates+v*perView+gate*perGate)
			}
			list = append(list, view)
		}
	}
	all.Projections = true
	setSpacing(&all, h)
	place(c, &all, h, sure)
	if note := raster.Remeasured(h, "X_offset"); note != "" {
		c.Note(note)
	}
	if gates > 1 {
		c.Note("The frames of each view, one for each part of the heartbeat, were added up.")
	}
	c.Stacks = gamma.Stacks(all, list, energies(h, windows))
	return nil
}

const firstAngleKey = "firstprojectionangleindataset"

// startOf returns the φ of a head's first view, and the sign of its steps. Writers differ on what
// the start angle is, and known is false unless the header shows which is meant.
func startOf(h, own raster.Header) (degrees, sign float64, known bool) {
	sign = -1
	if word(own, "directionofrotation") == "ccw" {
		sign = 1
	}
	start, first := own.Number("startangle", 0), own.Number(firstAngleKey, math.NaN())
	prone := word(h, "patientrotation") == "prone"
	switch {
	case strings.Contains(word(h, "conversionprogram"), "medcon"): // 180° less DICOM's angle, either way round
		return -start, sign, own.Text("startangle") != ""
	case word(h, "matrixaxislabel[1]") == "bin coordinate": // STIR's label; it copies DICOM's angle
		return start + 180, sign, own.Text("startangle") != ""
	case !math.IsNaN(first) && !(prone && first == start): // from the patient's front, unless it is a mere copy
		return sign * first, sign, true
	case prone:
		return sign*start + 180, sign, false
	}
	return sign * start, sign, false // the standard's: from the top, in the direction of rotation
}

// place gives views their placement, and tells how far their sides can be trusted.
func place(c *raster.Contents, views *raster.Stack, h raster.Header, sure bool) {
	const check = "Left and right are in doubt: %s. Check them against a marker."
	a := gamma.Volume(*views)
	switch lying := word(h, "patientrotation"); {
	case strings.HasPrefix(word(h, "patientorientation"), "feet"):
		a.Assumed = true
		c.Warnings = append(
			c.Warnings,
			fmt.Sprintf(
				check,
				"the patient lay feet first, and the file does not say whether its views allow for that",
			),
		)
	case !sure && lying == "prone":
		a.Assumed = true
		c.Warnings = append(c.Warnings,
			fmt.Sprintf(check, "the patient lay prone, and the start angle was taken to count from the gantry's top"))
	case !sure:
		a.Assumed = true
		c.Warnings = append(c.Warnings, fmt.Sprintf(
			check,
			"the start angle was taken to count from the top, as the standard has it, but some programs count from below",
		))
	}
	views.Placement = a.Checked()
}

func energies(h raster.Header, windows int) (all []gamma.Window) {
	for w := 1; w <= windows; w++ {
		all = append(all, gamma.Window{
			FromKeV: h.Number(fmt.Sprintf("energywindowlowerlevel[%d]", w), 0),
			ToKeV:   h.Number(fmt.Sprintf("energywindowupperlevel[%d]", w), 0),
		})
	}
	return all
}
