// Package ct is the task of reconstructing a slice, or a volume, from its sinogram. It holds
// the settings, the methods and the panels. The work is in the packages below it, through which
// data move one way: frames → acquisition → infer, repair and refine → prepared → slab.
package ct

import (
	"cmp"

	"fredholm/imaging/prepare"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/internal/imagetask"
)

// Task declares the task.
func Task() *study.Task {
	t := &study.Task{
		Name: "ct", Title: "CT or PET scan", Input: "FILE", Images: true,
		Blurb:   "Reconstruct a slice or a volume from X-ray, PET or SPECT projections.",
		Methods: methods(), Settings: settings(),
		Examples: []study.Example{
			{Title: "Low-dose abdomen with faint lesions", Make: abdomenExample},
			{Title: "Low-dose chest", Make: chestExample},
			{Title: "Cone beam: a ball of marbles", Make: coneExample},
			{Title: "SPECT: hot and cold spheres", Make: spectExample},
			{Title: "A CT scan of a chest", Make: chestExample, Paper: study.Values{
				"method": "wgf-sde", "compare": "fbp", "filter": "ramp", "reference": "gaussian",
				"alpha": "0.007", "gamma": "0.001", "particles": "10000", "steps": "200",
			}},
		},
		Read: readScan, Prepare: prepareScan, Model: describeModel, Manual: "ct.md",
		Slicing: &study.Slicing{
			Applies: measured, Shares: sharedGuesses, Read: readSlices, Cuts: cutsOf, Slabs: eachSlab, Film: film,
			PerSlice: []string{study.InputKey, key.Flat, key.Dark, key.Background},
		},
	}
	return t.Complete(imagetask.Read)
}

// describeModel is the task's part of a methods paragraph.
func describeModel(s *study.Study, r *study.Result, read string) string {
	if simulated(s) {
		return "A finished slice was scanned in simulation, in a parallel beam with photon noise."
	}
	a, beam := acquisitionOf(s), "parallel beam"
	if spreads := a.Beam.Value.Spreads() || s.Used(r, key.Source) != ""; spreads && a.IsCone() {
		beam = "circular cone beam"
	} else if spreads {
		beam = "fan beam"
	}
	text := "The scan (" + read + ") was taken as " + s.UsedInWords(r, key.Data) + " in a " + beam + "."
	if moved := func(key string) bool { return cmp.Or(s.Used(r, key), acquisition.Off) != acquisition.Off }; moved(
		key.Motion,
	) ||
		moved(key.Slide) {
		text += " Its views were shifted to undo a movement."
	}
	switch {
	case s.Used(r, key.Data) != string(prepare.Counts):
		if h := s.Used(r, key.Hardening); checked(acquisition.ParseHardening)(h) != (acquisition.Hardening{}) {
			return text + " Beam hardening was corrected by a polynomial in the line integrals (after Kachelrieß, " +
				"Sourbelle and Kalender, Med. Phys. 33, 1269, 2006), with the higher coefficients " + h +
				". Scatter was not corrected."
		}
		return text + " Beam hardening and scatter were not corrected."
	case a.Map != nil:
		text += " Attenuation was taken from a map."
	case a.Attenuates():
		text += " Attenuation was taken as " + s.Value(
			key.Attenuation,
		) + " per mm within the convex outline of the activity."
	default:
		text += " Attenuation was not corrected."
	}
	if a.Collimator != nil {
		text += " Iterative methods modelled the collimator's blur by depth."
	}
	if s.Data.Images[key.Flat] != nil {
		text += " The detectors' efficiencies were modelled."
	}
	if s.Data.Images[key.Background] != nil {
		return text + " A measured background of scattered or random counts was smoothed and added to the model."
	}
	return text + " Scatter was not corrected."
}
