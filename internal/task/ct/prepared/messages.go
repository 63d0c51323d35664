package prepared

import (
	"fmt"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/infer"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/view"
)

var (
	tooWide = message.Warn("The object is wider than the detector, so its values may be offset. " +
		"If you know its radius, give it").See(key.Radius)
	noAxis = message.Warn("The rotation axis could not be found from the data, so the detector's middle is used. " +
		"If edges look doubled or hooked, set the axis").See(key.Center)
	mirrored = message.Warn("The file states the direction of rotation, so reversing it shows the patient in a mirror. "+
		"Leave it as stated").
		Switch(key.Reverse, false)
	centralRowAlone = message.Say("One sinogram of a cone is taken for its central row, which is a fan.")
)

func guessedArc(arc acquisition.Arc) message.Message {
	return message.Warn("The file does not state its angles, so ").Syntax(arc.String(), arc.InWords()).
		And(" was guessed. Check that against the scanner's settings, and state it").Set(key.Angles, arc.String())
}

func otherArc(arc acquisition.Arc, given float64) message.Message {
	const text = "The sinogram looks like a turn of %g°, not %g°. If the image is smeared, try the angles "
	return message.Warn(fmt.Sprintf(text, arc.To, given)).
		Syntax(arc.String(), arc.InWords()).
		Set(key.Angles, arc.String())
}

func guessedRadians(span float64) message.Message {
	const text = "The angles span only %.3g, so they were taken for radians. If they are degrees, say so"
	return message.Warn(fmt.Sprintf(text, span)).Set(key.AngleUnit, "degrees")
}

func guessedSource(a acquisition.Acquisition) message.Message {
	m := message.Warn(
		"The rays spread from a source, whose distance was guessed. Give the scanner's distances for true sizes",
	)
	if a.IsCone() {
		return m.See(key.Cone)
	}
	return m.See(key.Fan)
}

// ofCoverage warns of a limited angle.
func ofCoverage(anglesDeg []float64) []message.Message {
	const enough = 165 // degrees
	span, n := infer.Span(anglesDeg), float64(len(anglesDeg))
	if span*n/(n-1) >= enough {
		return nil
	}
	const text = "The views cover only %.0f°, so edges in the missing directions are inferred, not seen. Do not measure them."
	return []message.Message{message.Warn(fmt.Sprintf(text, span))}
}

// ofFans warns if a stack of fans is so tall that it would matter were it a cone.
func ofFans(g imaging.Geometry, a acquisition.Acquisition) []message.Message {
	strays := float64(a.Slices*g.Bins) / 4 / g.Source // the farthest that a ray of the end rows leaves its slice
	if strays <= 1 {
		return nil
	}
	const text = "Each row is taken for a fan of its own. If the rows share one source, the end slices are smeared " +
		"over %.0f others; give the same distances as a cone"
	m, b := message.Warn(fmt.Sprintf(text, math.Ceil(2*strays))), a.Beam.Value
	if !b.Spreads() {
		return []message.Message{m.See(key.Cone)}
	}
	return []message.Message{m.Set(key.Cone, b.String())}
}

// ofNoise tells of the photons, and of the values that were not finite as read.
func ofNoise(scan imaging.Scan, asRead *imaging.Image) (said []message.Message) {
	noise, missing := scan.Noise, len(asRead.Pix)-asRead.Stats().Count
	if noise.Growth == imaging.Exponential {
		m := message.Say("The noise is that of about " + view.ShortNumber(spec.Rounded(noise.Photons, 2)) +
			" photons entering each ray")
		// Less than the dimmest ray's own noise cannot be measured.
		if dimmest := noise.Photons * math.Exp(
			-noise.Attenuation*scan.Sinogram.Stats().Max,
		); noise.Electronic >= max(1, dimmest) {
			m = m.And(
				fmt.Sprintf(", with electronic noise of %g photons", spec.Rounded(math.Sqrt(noise.Electronic), 2)),
			)
		}
		said = append(said, m.And(". The mesh flow trusts each ray by the photons that got through."))
		dark := 0
		for _, v := range scan.Sinogram.Pix {
			if scan.Beam == nil && math.IsInf(float64(v), 1) {
				dark++
			}
		}
		if missing -= dark; dark > 0 {
			said = append(said,
				message.Say(fmt.Sprint(dark, " infinite line integrals were taken for rays that no photon crossed.")))
		}
	}
	if missing > 0 {
		said = append(said, message.Say(fmt.Sprint(missing, " values that are NaN or infinite were left out.")))
	}
	return said
}

// uncorrected is a warning for a clinic's file, unless the user has declined the correction.
func uncorrected(a acquisition.Acquisition) message.Message {
	const text = "Attenuation is not corrected, so in a PET or SPECT scan deep parts read too low."
	if a.Attenuation.Given() || a.Modality == "" {
		return message.Say(text)
	}
	return message.Warn(text + " To correct it, take the body for water, or give a CT").See(key.Attenuation)
}

// Moved tells of a movement that was undone, given each view's shift, its direction and its setting.
func Moved(m acquisition.Motion, shifts []float64, direction, setting string) message.Message {
	var when []string
	for _, move := range m.Moves() {
		text := fmt.Sprintf("steadily from view %d to %d", move.From, move.To)
		if move.To-move.From <= 1+len(shifts)/50 {
			text = fmt.Sprint("suddenly at view ", move.To)
		}
		when = append(when, text)
	}
	const text = "The object moved%s during the scan, by %.1f pixels: %s. The views were shifted to undo that. " +
		"If it also turned or changed shape, some blur remains. To compare, leave them as they were"
	return message.Warn(fmt.Sprintf(text, direction, slices.Max(shifts)-slices.Min(shifts), spec.Sentence(slices.Compact(when), "and"))).
		Set(setting, acquisition.Off)
}

var (
	airless = message.Warn("The object is wider than the detector in every view, so the open beam is not seen. " +
		"All values read too low, and the edge of the field looks like the object's. Give a flat field").See(key.Flat).
		And(", or the value with no sample in the way").See(key.OpenBeam)
	correctedHardening = message.Say(
		"Beam hardening, which makes a rim look denser than it is, was found and corrected.",
	)
)

func offeredHardening(h acquisition.Hardening) message.Message {
	return message.Warn("The object looks denser towards its rim. That may be real, or it may be beam hardening: "+
		"the data fit both. If it is of one material, correct it").Set(key.Hardening, h.String())
}

func saturated(share float64) message.Message {
	const text = "The detector was saturated in %.0f%% of the rays, so the object's thin rim is lost and all values read " +
		"too low. Scan again with a shorter exposure."
	return message.Warn(fmt.Sprintf(text, 100*share))
}

func stretched(a acquisition.Acquisition, anglesDeg []float64, stretch float64) message.Message {
	n := float64(len(anglesDeg))
	given := infer.Span(anglesDeg) * n / (n - 1)
	m := message.Warn(fmt.Sprintf("The views agree better if the scanner turned by %.1f°, not %.1f°. Check the angles",
		given*(1+stretch), given))
	if arc := a.Arc.Value; a.Listed.Angles == nil {
		arc.To = arc.From + spec.Rounded((arc.To-arc.From)*(1+stretch), 4)
		return m.Set(key.Angles, arc.String())
	}
	return m.See(key.Angles)
}

func otherAxis(column float64) message.Message {
	const text = "The rotation axis was kept as given, but the views agree better with it at column %g"
	return message.Warn(fmt.Sprintf(text, column)).Set(key.Center, spec.Format(column))
}

func otherDirection(reversed bool) message.Message {
	return message.Warn("The rays spread, and the views agree better if the sample turned the other way").
		Switch(key.Reverse, !reversed)
}

func otherDistances(given, better acquisition.Beam) message.Message {
	const text = "The source distances were kept as given, but the views agree better with %.4g mm to the axis " +
		"than with %.4g. Edges far from the axis are doubled until that is mended"
	return message.Warn(fmt.Sprintf(text, better.ToAxisMM, given.ToAxisMM)).Set(better.Key(), better.String())
}

func correctedDistances(stated, better acquisition.Beam) message.Message {
	const text = "The file puts the source at a distance of %.4g mm from the axis, but the views agree far better " +
		"with %.4g, so that was used. The magnification was kept. To use the file's distances, give them"
	return message.Warn(fmt.Sprintf(text, stated.ToAxisMM, better.ToAxisMM)).Set(stated.Key(), stated.String())
}

func otherSource(pixels float64) message.Message {
	const text = "The beam was kept as given, but the views agree better if the rays spread from a distance of %g pixels"
	return message.Warn(fmt.Sprintf(text, pixels)).Set(key.Source, spec.Format(pixels))
}
