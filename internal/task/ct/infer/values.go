package infer

import (
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/spec"
	"fredholm/internal/task/ct/acquisition"
)

var signalReasons = map[prepare.Signal]string{
	prepare.Transmission: "the edges are brightest",
	prepare.Counts:       "whole numbers with counting noise",
	prepare.Integrals:    "the edges are darkest",
}

// Signal tells what the values measure, from what came with them or else from the values.
func Signal(raw acquisition.Raw, a acquisition.Acquisition) fact.Fact[prepare.Signal] {
	switch {
	case a.Signal.Known():
		return a.Signal
	case raw.Flat != nil || a.OpenBeam.Given():
		return fact.Guessed(prepare.Transmission, "there is a flat field")
	case a.Corrected():
		return fact.Guessed(prepare.Counts, "attenuation or a collimator was given")
	case raw.Background != nil:
		return fact.Guessed(prepare.Counts, "there is a background")
	}
	signals := prepare.Signals(raw.Sinogram)
	if len(signals) > 1 {
		return fact.Guessed(signals[0], forPreview, signals[1:]...)
	}
	return fact.Guessed(signals[0], signalReasons[signals[0]])
}

// OpenBeam returns the value with no sample in the way.
func OpenBeam(transmitted *imaging.Image) fact.Fact[float64] {
	return fact.Guessed(spec.Rounded(prepare.OpenBeam(transmitted), 5), "the level at the detector's edge")
}

// Noise measures a scan's noise, under the law that was given or that its signal implies.
func Noise(scan imaging.Scan, a acquisition.Acquisition) (imaging.ScanNoise, fact.Fact[imaging.Growth]) {
	law, reason := a.Noise.Value, "measured in the data"
	switch {
	case a.Noise.Known():
		return scan.MeasureNoise(law), a.Noise
	case a.Signal.Value == prepare.Counts:
		law, reason = imaging.Linear, "the values are emission counts"
	case a.Signal.Value == prepare.Transmission:
		law, reason = imaging.Exponential, "the values are the transmitted beam"
	}
	noise := scan.MeasureNoise(law)
	if law != "" && noise.Growth != law {
		reason = "the data show no noise of photons"
	}
	return noise, fact.Guessed(noise.Growth, reason)
}

// Camera tells SPECT from PET. softTissue is the attenuation per mm that was given for that, or 0.
func Camera(a acquisition.Acquisition, anglesDeg []float64, softTissue float64) fact.Fact[acquisition.Camera] {
	const halfTurn, between = 200, 0.0105 // degrees; per mm, above PET's and below any single photon's in use
	switch {
	case a.Camera.Known():
		return a.Camera
	case a.Collimator != nil:
		return fact.Guessed(acquisition.SPECT, "there is a collimator")
	case a.Modality == "NM" && a.Signal.Told():
		return fact.Guessed(acquisition.SPECT, "the file is a gamma camera's")
	case Span(anglesDeg) > halfTurn:
		return fact.Guessed(acquisition.SPECT, "PET's views span only half a turn")
	case softTissue > between:
		return fact.Guessed(acquisition.SPECT, "the attenuation is that of single photons")
	case softTissue > 0:
		return fact.Guessed(acquisition.PET, "the attenuation is that of PET's photons")
	}
	return fact.Guessed(acquisition.PET, forPreview, acquisition.SPECT)
}

// forPreview is the reason for a value that only stands in until the user has answered.
const forPreview = "for the preview alone"

// Span returns the distance from the least angle to the greatest.
func Span(angles []float64) float64 { return slices.Max(angles) - slices.Min(angles) }
