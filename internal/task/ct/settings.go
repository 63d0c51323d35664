package ct

import (
	"cmp"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/limit"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/infer"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/internal/imagetask"
)

func settings() []study.Setting {
	return slices.Concat(basicSettings, layoutSettings, beamSettings, valueSettings, emissionSettings, []study.Setting{
		{
			Key: key.Neighbours, Label: "Share between slices", Kind: study.Choice, Choices: study.OnOff,
			Section: study.More, Applies: (*study.Study).IsVolume,
			Help: "Whether neighbouring slices help to quiet each other's noise, where they are alike.",
		},
		{
			Key: key.DropViews, Label: "Views to leave out", Section: study.More, Applies: measured,
			Help:  "Counted from 0, as 3,40:43; the end of a range is not included.",
			Plain: "Views that are spoilt, as by a movement, counted from 0.", Form: dropViewsForm,
			Parse: checking(parseViews),
		},
		{
			Key: key.Noise, Label: "The noise grows", Kind: study.Choice, Section: study.More,
			Help:    "Exponentially behind thick parts, as for X-rays; or in a line or not at all, as for emission.",
			Choices: []string{string(imaging.Exponential), string(imaging.Linear)},
			Labels:  map[string]string{"exponential": "exponentially (X-rays)", "linear": "in a line (emission)"},
		},
		imagetask.UncertaintySetting, imagetask.ExportSetting, imagetask.MemorySetting,
	})
}

var basicSettings = []study.Setting{
	{
		Key: key.Angles, Label: "Angles", Form: anglesForm, Applies: measured,
		Parse: checking(acquisition.ParseArc), IsSpec: isArc, Read: readAngles,
		Help: "In degrees: 0:180, or 0:360:closed if the last view is at 360; or a file of angles.",
		Plain: "The angle of the first view, and how far the scanner turned. Both are in its settings or log. " +
			"A last view at the end repeats the first in a full turn.",
	},
	{
		Key: key.Data, Label: "The values are", Help: "Line integrals, the beam that got through, or emission counts.",
		Kind: study.Choice, Choices: []string{"integrals", "transmission", "counts"}, Applies: measured, Retakes: true,
		Labels: map[string]string{
			"integrals": "line integrals", "transmission": "transmitted beam", "counts": "emission counts",
		},
	},
	{
		Key: key.Center, Label: "Rotation axis", Kind: study.Number, Max: limit.Side, Applies: measured,
		Help: "The detector column that the sample turns about, counted from 0.", Slider: axisSlider,
	},
	{
		Key:     key.Hardening,
		Label:   "Beam hardening",
		Parse:   checking(acquisition.ParseHardening),
		Slider:  hardeningSlider,
		Help:    "auto, off, or A[,B]: each line integral p becomes p + A·p² + B·p³, scaled to keep the object's mean.",
		Plain:   "An X-ray tube makes an object's rim look denser than its middle. Move the slider until one material looks even.",
		Applies: func(s *study.Study) bool { return measured(s) && !isEmission(s) },
	},
	{
		Key: key.Simulate, Label: "Simulate a scan", Kind: study.Switch, Section: study.More,
		Help: "Treat the file as a finished slice, and scan it in simulation.",
	},
	{
		Key: key.Dose, Label: "Simulated dose", Kind: study.Number, Min: 10, Max: 1e9, Applies: simulated,
		Help: "Photons entering each ray.",
	},
	{
		Key: key.Views, Label: "Simulated views", Kind: study.Integer, Min: 2, Max: limit.Views, Applies: simulated,
		Help: "Views over a half turn.",
	},
	{
		Key: key.Size, Label: "Image size", Kind: study.Integer, Min: 2, Max: limit.ImageSize, Section: study.More,
		Help: "Width of the result in pixels of the detector's pitch.",
	},
}

var layoutSettings = []study.Setting{
	{
		Key: key.Slice, Label: "Slice to preview", Kind: study.Integer, Max: limit.Frames, Rereads: true,
		Help:    "The slice shown and tuned on, counted from 0.",
		Applies: func(s *study.Study) bool { return s.Data.Slices > 1 },
	},
	{
		Key: "slices", Label: "Slices", Form: slicesForm, Parse: checking(parseRange), Section: study.More,
		Help: "Part of a volume, as 10:20; the end is left out.", Plain: "Part of a volume, counted from 0.",
		Applies: (*study.Study).IsVolume,
	},
	{
		Key:     key.Stack,
		Label:   "Each page is",
		Help:    "Whether a stack's pages are sinograms or projections.",
		Kind:    study.Choice,
		Choices: stackWords[:],
		Section: study.More,
		Rereads: true,
		Applies: (*study.Study).IsVolume,
	},
	{
		Key: key.Axis, Label: "The axis lies", Help: "How the rotation axis lies in a projection.",
		Kind: study.Choice, Choices: axisWords[:], Section: study.More, Rereads: true, Applies: ofProjections,
	},
	{
		Key: key.Tilt, Label: "Tilt of the axis", Kind: study.Number, Min: -45, Max: 45, Section: study.More,
		Help:    "In degrees; positive if the axis is farther right in later rows of a projection.",
		Rereads: true, Applies: ofProjections,
	},
	{
		Key: key.Bin, Label: "Bin pixels by", Kind: study.Integer, Min: 1, Max: 64, Section: study.More,
		Help:    "For a quick look: 2 averages 2×2 pixels of each projection, and is about eight times as fast.",
		Rereads: true, Applies: ofProjections,
	},
	{
		Key: key.Crop, Label: "Crop projections", Section: study.More, Rereads: true, Applies: ofProjections,
		Help:  "The columns and the rows to keep, as in the file: 100:900,0:400. The ends are left out.",
		Plain: "The columns and rows of each projection to keep, counted from 0 as in the file.", Form: cropForm,
		Parse: checking(parseCrop),
	},
	imagetask.ArraySetting,
	{
		Key: key.Transpose, Label: "Columns are the angles", Help: "For a sinogram stored on its side.",
		Kind: study.Switch, Section: study.More, Applies: measured, Retakes: true,
	},
}

var beamSettings = []study.Setting{
	{
		Key: key.Reverse, Label: "Reverse the rotation", Kind: study.Switch, Section: study.More, Applies: measured,
		Help: "For a mirrored image, or doubled edges in a fan beam.",
	},
	{
		Key: key.AngleUnit, Label: "Angles are in", Kind: study.Choice, Choices: angleWords[:], Section: study.More,
		Help: "Angles that all lie within 6.3 are otherwise taken for radians.", Applies: measured,
	},
	{
		Key:     key.Fan,
		Label:   "Fan beam",
		Form:    beamForm("Fan beam"),
		Parse:   checking(parseBeam),
		Section: study.More,
		Help:    "Source to axis, source to detector and detector pitch, in mm: 410,553,0.2.",
		Plain:   "For rays that spread from a source within each slice. The lengths are in the scanner's settings or log.",
		Applies: measured,
	},
	{
		Key: key.Cone, Label: "Cone beam", Form: beamForm("Cone beam"), Parse: checking(parseBeam),
		Help: "Source to axis, source to detector and detector pitch, in mm: 308,457,0.37.",
		Plain: "For a stack of projections from one source, as in laboratory and dental scanners. " +
			"The lengths are in the scanner's settings or log.",
		Applies: func(s *study.Study) bool {
			return measured(s) && (s.Fact(key.Cone).Given() || s.IsVolume() && !isEmission(s))
		},
	},
	{
		Key: key.CentralRow, Label: "Central ray's row", Kind: study.Number, Min: -limit.Side, Max: limit.Side,
		Help:    "The detector row that faces the source squarely, counted from 0; usually the middle one.",
		Section: study.More, Applies: func(s *study.Study) bool { return measured(s) && acquisitionOf(s).IsCone() },
	},
	{
		Key: key.Source, Label: "Source distance (pixels)", Kind: study.Number, Min: 4, Max: 1e7, Section: study.Expert,
		Help: "From the axis, for a fan or a cone whose lengths in mm are not known.", Applies: measured,
	},
	{
		Key: key.Motion, Label: "Movement in the slice", Form: motionForm, Section: study.More, Applies: measured,
		Parse: checking(motionParser(acquisition.InSlice)),
		Help: "auto, off, or FROM:TO:X,Y,U with / between moves: between these views the sample moved " +
			"by X and Y pixels, and its shadow by U more.",
		Plain: "A sample that crept or jumped during the scan. Left to itself, this is found from the data.",
	},
	{
		Key:     key.Slide,
		Label:   "Movement along the axis",
		Form:    slideForm,
		Section: study.More,
		Applies: ofProjections,
		Parse:   checking(motionParser(acquisition.AlongAxis)),
		Rereads: true,
		Help:    "auto, off, or FROM:TO:ROWS with / between moves: between these views the sample moved towards later slices.",
		Plain:   "A patient who slid along the couch, or a sample that sank. Left to itself, this is found from the data.",
	},
	{
		Key: key.Pitch, Label: "Pixel size (mm)", Help: "The detector's pitch in a parallel beam.",
		Kind: study.Number, Min: 1e-9, Max: 1e4, Section: study.More,
	},
}

var valueSettings = []study.Setting{
	{
		Key: key.Flat, Label: "Flat field",
		Help:    "A file of frames with the beam on and no sample. For emission counts, the detectors' efficiencies.",
		Section: study.More, Read: readField, Applies: measured, Retakes: true,
	},
	{
		Key: key.Dark, Label: "Dark field", Help: "A file of frames with the beam off.", Section: study.More,
		Read: readField, Applies: measured, Retakes: true,
	},
	{
		Key: key.OpenBeam, Label: "Open beam", Kind: study.Number, Min: 1e-30, Max: 1e30, Section: study.More,
		Help: "The value with no sample in the way, used when there is no flat field.", Applies: measured,
	},
	{
		Key: key.Repair, Label: "Repair faults", Kind: study.Choice, Choices: study.OnOff, Section: study.More,
		Help: "Blank views, stray hits, dead columns, PET detector gaps and a drifting beam.", Applies: measured,
	},
	{
		Key: key.Stripes, Label: "Remove stripes", Help: "Stripes in the sinogram become rings in the image.",
		Kind: study.Choice, Choices: study.OnOff, Section: study.More, Applies: measured,
	},
	{
		Key: key.HardeningScale, Label: "Scale after hardening", Kind: study.Number, Min: 1e-12, Max: 1e6,
		Help:    "Left out, it keeps the mean of the previewed slice. Give it to treat several scans alike.",
		Section: study.Expert, Applies: measured,
	},
	{
		Key:         key.Background,
		Label:       "Background counts",
		Section:     study.More,
		Read:        readLikeScan,
		Applies:     measured,
		Help:        "A file like the scan's, of PET's delays or SPECT's scatter; or none, to pass over a file's own scatter window.",
		IsSpec:      func(value string) bool { return value == none },
		Suggestions: []string{none},
		Retakes:     true,
	},
	{
		Key: key.Radius, Label: "Object radius", Help: "In pixels, for an object wider than the detector.",
		Kind: study.Number, Min: 2, Max: limit.ImageSize / 2, Section: study.More, Applies: measured,
	},
}

var emissionSettings = []study.Setting{
	{
		Key: key.Attenuation, Label: "Attenuation", Applies: mayBeEmission, Form: attenuationForm,
		Plain: "The body absorbs some of the tracer's photons. Fill its outline with one value, or give a map or a CT.",
		Help:  "For PET and SPECT: per mm inside the body's outline, as 0.015; or a file with a map or a CT.",
		Parse: checkAttenuation, Read: readAttenuation,
		IsSpec: func(value string) bool { _, numeric := spec.Split(value, ","); return numeric || value == none },
	},
	{
		Key: key.MapShift, Label: "Move the map", Form: shiftForm, Parse: checking(parseShift),
		Help:    "X,Y,Z in mm: moves the map or CT to the right, upwards and towards later slices.",
		Plain:   "For a CT that does not lie on the activity. Look at the panel Activity on the map as you change it.",
		Applies: func(s *study.Study) bool { return emissionOf(s).Map != nil },
	},
	{
		Key: key.Energy, Label: "Photons' energy (keV)", Kind: study.Number, Min: 30, Max: 1000, Section: study.More,
		Help: "Of a SPECT tracer's photons, for which a CT is converted.", Applies: mayBeEmission,
	},
	{
		Key:     key.Collimator,
		Label:   "Collimator",
		Section: study.More,
		Applies: mayBeEmission,
		Form:    collimatorForm,
		Plain:   "A SPECT camera blurs more with distance. Take the full width at half height from the collimator's data sheet.",
		Help: "SPECT blur: its full width in mm at the face, its growth in mm for each mm, " +
			"and the orbit's radius in mm: 4,0.04,200.",
		Parse: checking(parseCollimator),
	},
	{
		Key: key.Emission, Label: "The camera is", Kind: study.Choice, Section: study.More,
		Choices: []string{string(acquisition.SPECT), string(acquisition.PET)},
		Labels:  map[string]string{"spect": "SPECT (single photons)", "pet": "PET (pairs)"},
		Help:    "How attenuation acts: on the way to the camera, or along the whole ray.",
		Applies: func(s *study.Study) bool { return emissionOf(s).Corrected() },
	},
}

func simulated(s *study.Study) bool { return s.Values.On(key.Simulate) }

func measured(s *study.Study) bool { return !simulated(s) }

func ofProjections(s *study.Study) bool { return layoutOf(s).OfProjections() }

// isEmission reports whether a study is known for one before it is prepared.
func isEmission(s *study.Study) bool {
	return emissionOf(s).Corrected() || s.Data.Stated[key.Data] == string(prepare.Counts)
}

// holdsCounts is isEmission, but also takes the user's word. The settings need not have been read yet.
func holdsCounts(s *study.Study) bool {
	corrected := func(key string) bool { return cmp.Or(s.Value(key), none) != none }
	return s.Value(key.Data) == string(prepare.Counts) ||
		s.Value(key.Data) == "" && (corrected(key.Attenuation) || corrected(key.Collimator))
}

// mayBeEmission reports whether a study's values could be counts.
func mayBeEmission(s *study.Study) bool {
	a := acquisitionOf(s)
	return measured(s) && (a.Corrected() || slices.Contains(infer.Signal(rawOf(s), a).Candidates(), prepare.Counts))
}
