package dicom

import (
	"errors"
	"fmt"
	"maps"
	"slices"

	"fredholm/imaging/internal/raster"
)

// splitProjections makes a stack of a nuclear-medicine tomogram's frames for
// each energy window and detector head (PS3.3, C.8.4.8), and one of all the
// heads of a window where their angles are known.
func splitProjections(c *raster.Contents, d dataset, all raster.Stack) error {
	frames, angles := map[string][]int{}, map[string][]float64{}
	heads := len(d[tagDetectors].items)
	for f := range all.Frames {
		window := d.short(tagWindowVector, f, 1)
		head := d.short(tagDetectorVector, f, 1)
		rotation := d.item(tagRotations, d.short(tagRotationVector, f, 1)-1)
		step := rotation.decimal(tagAngularStep, 0)
		headStart := d.item(tagDetectors, head-1).decimal(tagStartAngle, -1e9)
		if rotation.text(tagRotationDirection) == "CW" {
			step = -step
		}
		start := rotation.decimal(tagStartAngle, 0)
		names := []string{fmt.Sprintf("window%d-head%d", window, head)}
		if headStart > -1e9 {
			start = headStart
			if heads > 1 && step != 0 {
				names = append(names, fmt.Sprintf("window%d-all-heads", window))
			}
		}
		view := d.short(tagViewVector, f, len(frames[names[0]])+1) - 1
		for _, name := range names {
			frames[name] = append(frames[name], f)
			if step != 0 {
				angles[name] = append(angles[name], start+step*float64(view))
			}
		}
	}
	const mostSets = 64
	if len(frames) > mostSets {
		return errors.New(
			"it has more energy windows and heads than a scanner could; the file is damaged, so export it again",
		)
	}
	for _, name := range slices.Sorted(maps.Keys(frames)) {
		s := all.Select(frames[name])
		s.Name = name
		c.Stacks = append(c.Stacks, s)
	}
	c.Projections, c.Signal, c.AnglesDeg = true, "counts", angles
	c.Notes = append(c.Notes,
		"Slices are oriented by the gantry's angles, not by the patient. Attenuation is not corrected.")
	return nil
}
