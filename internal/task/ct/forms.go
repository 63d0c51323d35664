package ct

import (
	"fmt"
	"math"
	"strings"

	"fredholm/imaging/prepare"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/emission"
	"fredholm/internal/task/ct/infer"
	"fredholm/internal/task/ct/key"
)

var anglesForm = &study.Form{
	Empty: "Automatic", File: "A file of angles…", Rule: "Give a start, and an arc above zero.",
	Shapes: study.SameShapes(study.Shape{
		Label: "Evenly spaced",
		Fields: []study.Field{
			{Label: "Start", Unit: "°"},
			{Label: "Arc", Unit: "°"},
			{
				Label:   "Direction",
				Choices: []study.Option{{Value: "+", Label: "anticlockwise"}, {Value: "-", Label: "clockwise"}},
			},
			{
				Label:   "Last view",
				Choices: []study.Option{{Label: "one step short"}, {Value: ":closed", Label: "at the end"}},
			},
		},
		Write: func(f []string) string {
			end := spec.Number(f[0]) + spec.Number(f[2]+"1")*spec.Number(f[1])
			return f[0] + ":" + spec.Format(spec.Rounded(end, 12)) + f[3]
		},
		Read: func(value string) []string {
			text, _ := strings.CutSuffix(value, ":closed")
			ends, ok := spec.Split(text, ":")
			if !ok || len(ends) != 2 {
				return nil
			}
			sign := "+"
			if ends[1] <= ends[0] {
				sign = "-"
			}
			return []string{
				spec.Format(ends[0]),
				spec.Format(spec.Rounded(math.Abs(ends[1]-ends[0]), 12)),
				sign,
				value[len(text):],
			}
		},
	}),
}

func beamForm(kind string) *study.Form {
	return &study.Form{
		Empty: "As in the file, or none", Beam: true,
		Rule: "All three lengths must be above zero, and the detector at least as far as the axis.",
		Shapes: study.SameShapes(study.Shape{Label: kind, Pattern: "{0},{1},{2}", Fields: []study.Field{
			{Label: "To axis", Unit: "mm"},
			{Label: "To detector", Unit: "mm"},
			{Label: "Its pixel", Unit: "mm"},
		}}, study.Shape{Label: "None", Pattern: none}),
	}
}

var attenuationForm = &study.Form{
	Empty: "Not corrected",
	File:  "A map, or a CT…",
	Rule:  "Give a value per mm, from 0 to 0.05. Water has 0.0154 in SPECT.",
	Shapes: func(s *study.Study) []study.Shape {
		shapes := []study.Shape{
			{Label: "Water, for technetium-99m", Pattern: spec.Format(emission.WaterAt140keV)},
			{Label: "Water, for PET", Pattern: spec.Format(emission.WaterAt511keV)},
		}
		if keV := spec.Number(s.Value(key.Energy)); keV > 0 && emission.Water(keV) != emission.WaterAt140keV {
			shapes[0] = study.Shape{
				Label:   fmt.Sprintf("Water, at %.0f keV", keV),
				Pattern: spec.Format(emission.Water(keV)),
			}
		}
		return append(
			shapes,
			study.Shape{
				Label:   "Another value in the body",
				Pattern: "{0}",
				Fields:  []study.Field{{Label: "Attenuation", Unit: "per mm"}},
			},
			study.Shape{Label: "None is needed", Pattern: none},
		)
	},
}

var shiftForm = &study.Form{
	Empty: "Not moved", Rule: "Give three distances in mm, any of which may be 0 or negative.",
	Shapes: study.SameShapes(study.Shape{Label: "By these distances", Pattern: "{0},{1},{2}", Fields: []study.Field{
		{
			Label: "To the right",
			Unit:  "mm",
		},
		{Label: "Upwards", Unit: "mm"},
		{Label: "Towards later slices", Unit: "mm"},
	}}),
}

var collimatorForm = &study.Form{
	Empty: "Not modelled", Rule: "No value may be negative, the growth is at most 0.5, and the orbit is above zero.",
	Shapes: study.SameShapes(study.Shape{Label: "Parallel holes", Pattern: "{0},{1},{2}", Fields: []study.Field{
		{Label: "Blur at the face", Unit: "mm"},
		{Label: "Its growth", Unit: "per mm"},
		{Label: "Orbit's radius", Unit: "mm"},
	}}),
}

const rangeRule = "Give whole numbers from 0 on, each first one below its end."

func rangeFields(what string) []study.Field {
	return []study.Field{{Label: "First " + what}, {Label: "Stop before " + what}}
}

var (
	slicesForm = &study.Form{
		Empty: "All", Rule: rangeRule,
		Shapes: study.SameShapes(study.Shape{Label: "A part", Pattern: "{0}:{1}", Fields: rangeFields("slice")}),
	}
	cropForm = &study.Form{
		Empty: "Keep all", Rule: rangeRule,
		Shapes: study.SameShapes(study.Shape{
			Label:   "Keep a part",
			Pattern: "{0}:{1},{2}:{3}",
			Fields:  append(rangeFields("column"), rangeFields("row")...),
		}),
	}
	dropViewsForm = &study.Form{
		Empty: "None", Rule: rangeRule, Another: "Leave out more", Joint: ",",
		Shapes: study.SameShapes(study.Shape{Label: "One view", Pattern: "{0}", Fields: []study.Field{{Label: "View"}}},
			study.Shape{Label: "A run of views", Pattern: "{0}:{1}", Fields: rangeFields("view")}),
	}
)

var (
	motionForm = moveForm("{2},{3},{4}", "To the right", "Upwards", "Shadow alone")
	slideForm  = moveForm("{2}", "Towards later slices")
)

func moveForm(pattern string, parts ...string) *study.Form {
	fields := []study.Field{{Label: "From view"}, {Label: "To view"}}
	for _, part := range parts {
		fields = append(fields, study.Field{Label: part, Unit: "pixels"})
	}
	return &study.Form{
		Empty: "Automatic", Another: "Another movement", Joint: acquisition.MoveJoint,
		Rule: "Give two whole view numbers from 0 on, the first below the second, for at most six movements.",
		Shapes: study.SameShapes(study.Shape{Label: "A movement", Pattern: "{0}:{1}:" + pattern, Fields: fields},
			study.Shape{Label: "Not corrected", Pattern: acquisition.Off}),
	}
}

func axisSlider(_ *study.Study, value string) study.Scale {
	const reach = 20
	column := spec.Number(value)
	first := max(0, math.Floor(column)-reach)
	return study.Scale{At: column, Min: first, Max: first + 2*reach, Step: 0.25}
}

// hardeningSlider sets A alone. For a value with a B, it stands at the A that bends the deepest shadow as much.
func hardeningSlider(s *study.Study, value string) study.Scale {
	const usualDepth, steps = 3, 100
	h, deepest := checked(acquisition.ParseHardening)(value), float64(usualDepth)
	if raw := rawOf(s); raw.Sinogram != nil && infer.Signal(raw, acquisitionOf(s)).Value == prepare.Integrals {
		deepest = max(raw.Sinogram.Stats().Max, 1e-6)
	}
	// With d the deepest, p³ is near 1.5·d·p² − 0.5·d²·p. That gives the A that acts as A and B do together.
	at := (h.A + 1.5*h.B*deepest) / max(0.2, 1-0.5*h.B*deepest*deepest)
	step := spec.Rounded(max(1.5/deepest, at)/steps, 1)
	return study.Scale{At: max(0, at), Max: steps * step, Step: step}
}
