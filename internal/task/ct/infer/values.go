package infer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/number"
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
	case a.Corrected():
		return fact.Guessed(prepare.Counts, "attenuation or a collimator was given")
	case raw.Flat != nil || a.OpenBeam.Given():
		return fact.Guessed(prepare.Transmission, "there is a flat field")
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

// Saturated returns the share of a transmitted beam's rays that filled the detector, or 0. The
// air is then at one value, where noise would have spread it as it does the rest.
func Saturated(m *imaging.Image) float64 {
	// Noise must be more than rounding, and as large between neighbouring views as between those
	// two apart. Structure is far larger between the latter.
	const mostOfAir, leastNoise, white = 0.9, 1e-3, 1.4
	top, full, edges := float32(m.Stats().Max), 0, [2]int{}
	var bends [2][]float64
	for y := range m.Height {
		row := m.Row(y)
		for _, v := range row {
			if v == top {
				full++
			}
		}
		for side, v := range [2]float32{row[0], row[m.Width-1]} {
			if v == top {
				edges[side]++
			}
		}
	}
	if float64(max(edges[0], edges[1])) < mostOfAir*float64(m.Height) {
		return 0
	}
	for y := 2; y < m.Height-2; y += 1 + m.Height/64 {
		for x, v := range m.Row(y) {
			for k := 0; k < len(bends) && v < top; k++ {
				if bend := m.At(x, y-k-1) - 2*v + m.At(x, y+k+1); number.Finite(bend) {
					bends[k] = append(bends[k], math.Abs(float64(bend)))
				}
			}
		}
	}
	if len(bends[0]) == 0 || len(bends[1]) == 0 {
		return 0
	}
	slices.Sort(bends[0])
	slices.Sort(bends[1])
	if near, far := bends[0][len(bends[0])/2], bends[1][len(bends[1])/2]; near < leastNoise*float64(top) ||
		far > white*near {
		return 0
	}
	return float64(full) / float64(len(m.Pix))
}

// Reciprocal reports whether counts fall where their efficiencies rise, from each column to the next.
func Reciprocal(counts, efficiencies *imaging.Image) bool {
	const sds = 5
	var products []float64
	for i := 1; i < len(counts.Pix); i++ {
		if p := (counts.Pix[i] - counts.Pix[i-1]) * (efficiencies.Pix[i] - efficiencies.Pix[i-1]); number.Finite(p) {
			products = append(products, float64(p))
		}
	}
	mean, sd := stat.MeanStdDev(products, nil)
	return mean < -sds*sd/math.Sqrt(float64(len(products)))
}
