// Package gamma joins the views of a gamma camera's heads into scans.
package gamma

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/place"
)

// View is what one head saw from one angle in one energy window.
type View struct {
	// Bed counts the couch's positions from 1, and is 0 if there is only one.
	Window, Head, Bed int
	// Frames are added up: a gated scan has one for each part of the heartbeat.
	Frames []int
	// AngleDeg is φ, with the detector towards (−sin φ, cos φ). It means nothing if StepDeg,
	// the turn to the next view, is 0, and is off by an unknown constant unless Placed.
	AngleDeg, StepDeg float64
	Placed            bool
	// Mirrored says that the columns run against ξ.
	Mirrored bool
}

// Stacks returns a stack for each head in each window at each bed position, and one of all heads where
// their angles are known. windows may be empty. If only one of them is on a peak of the spectrum, its
// fullest stack is preferred.
func Stacks(all raster.Stack, views []View, windows []Window) (stacks []raster.Stack) {
	type set struct{ window, bed, head int } // a head of 0 is all of them
	sets, peaks := map[set][]View{}, map[set]bool{}
	placed := !slices.ContainsFunc(views, func(v View) bool { return !v.Placed || v.StepDeg == 0 })
	several := slices.ContainsFunc(views, func(v View) bool { return v.Head != views[0].Head })
	for _, v := range views {
		own, joined := set{v.Window, v.Bed, max(1, v.Head)}, set{v.Window, v.Bed, 0}
		if sets[own] = append(sets[own], v); several && placed {
			sets[joined] = append(sets[joined], v)
		}
		if !isScatter(windows, v.Window) {
			peaks[joined] = true
		}
	}
	preferred := len(peaks) != 1
	for _, key := range slices.SortedFunc(maps.Keys(sets), func(a, b set) int {
		return cmp.Or(a.window-b.window, a.bed-b.bed, a.head-b.head)
	}) {
		s := stackOf(all, sets[key])
		s.Name = name(key.window, key.bed, key.head)
		if !preferred && peaks[set{key.window, key.bed, 0}] {
			s.Preferred, preferred = true, true
		}
		addEnergy(&s, windows, key.window, func(window int) (raster.Stack, bool) {
			beside := sets[set{window, key.bed, key.head}]
			if len(beside) != s.Frames {
				return s, false
			}
			return stackOf(all, beside), true
		})
		if several && !placed {
			s.Warnings = append(slices.Clip(s.Warnings), "The file does not say how its detector heads stand to one "+
				"another, so one head is used alone, and its slices may be turned.")
		}
		stacks = append(stacks, s)
	}
	return stacks
}

func name(window, bed, head int) string {
	text := fmt.Sprint("window", window)
	if bed > 0 {
		text += fmt.Sprint("-bed", bed)
	}
	if head == 0 {
		return text + "-all-heads"
	}
	return fmt.Sprint(text, "-head", head)
}

func stackOf(all raster.Stack, views []View) raster.Stack {
	s := all
	s.Frames, s.Projections, s.Signal = len(views), true, "counts"
	if !views[0].Placed || views[0].StepDeg == 0 {
		s.Placement = nil
	} else if views[0].Bed > 1 && s.Placement != nil { // the file's position is the first bed's
		s.Placement = new(*s.Placement)
		s.Placement.Frame = 0
	}
	if views[0].StepDeg != 0 {
		s.AnglesDeg = putInOrder(views)
	}
	s.Read = func(dst []float32, view, first int) error {
		clear(dst)
		one := make([]float32, len(dst))
		for _, frame := range views[view].Frames {
			if err := all.Mirrored(views[view].Mirrored, false).Read(one, frame, first); err != nil {
				return err
			}
			for i, v := range one {
				dst[i] += v
			}
		}
		return nil
	}
	return s
}

// putInOrder sorts views along the orbit, from the end of any gap in it, and returns their angles.
func putInOrder(views []View) (anglesDeg []float64) {
	const slack = 1e-6
	sign, start := math.Copysign(1, views[0].StepDeg), views[0].AngleDeg
	travelled := func(v View) float64 { return math.Mod(math.Mod(sign*(v.AngleDeg-start)+slack, 360)+360, 360) - slack }
	inOrder := func(a, b View) int { return cmp.Compare(travelled(a), travelled(b)) }
	slices.SortStableFunc(views, inOrder)
	widest, after := 360-travelled(views[len(views)-1])+math.Abs(views[0].StepDeg)/2, start
	for i := 1; i < len(views); i++ {
		if gap := travelled(views[i]) - travelled(views[i-1]); gap > widest {
			widest, after = gap, views[i].AngleDeg
		}
	}
	start = math.Mod(math.Mod(after, 360)+360, 360)
	slices.SortStableFunc(views, inOrder)
	for _, v := range views {
		anglesDeg = append(anglesDeg, math.Round((start+sign*travelled(v))*1e6)/1e6+0) // not −0
	}
	return anglesDeg
}

// Volume returns the placement of the slices that views give. Their rows run from the head down.
func Volume(views raster.Stack) place.Affine {
	pitch := cmp.Or(views.PitchMM, 1)
	return place.Axial(views.Cols, views.Cols, pitch, -cmp.Or(views.SliceMM, pitch))
}
