package deblur

import (
	"math"

	"fredholm/internal/base/message"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/imagetask"
)

const sRGB = "srgb"

var lightSetting = study.Setting{
	Key: "light", Label: "The values are", Kind: study.Choice, Choices: []string{"linear", sRGB}, Section: study.More,
	Labels: map[string]string{"linear": "In proportion to the light", sRGB: "Coded for a screen (sRGB)"},
	Help:   "A photograph's values are coded for a screen. It is deblurred as the light that they stand for.",
}

// toLinearLight decodes a photograph, since it was the light that was blurred. Results are coded again.
func (j *blurJob) toLinearLight(r *study.Result) {
	if j.Study.Value(lightSetting.Key) != sRGB || j.Offset != 0 {
		return
	}
	white, most := 1.0, j.blurred.Stats().Max
	for _, deeper := range []float64{math.MaxUint8, math.MaxUint16} {
		if most > white {
			white = deeper
		}
	}
	j.Coding = &imagetask.Coding{
		Decode: func(v float64) float64 { return white * fromSRGB(v/white) },
		Encode: func(v float64) float64 { return white * toSRGB(v/white) },
	}
	j.blurred = j.InModel(j.blurred)
	if j.Truth != nil {
		j.Truth = j.InModel(j.Truth)
	}
	r.Say(message.Say("The values are coded for a screen (sRGB). They were deblurred as linear light, and coded again").
		See(lightSetting.Key))
}

// fromSRGB and toSRGB are the transfer functions of IEC 61966-2-1, for which white is 1.
func fromSRGB(coded float64) float64 {
	if coded <= 0.04045 {
		return coded / 12.92
	}
	return math.Pow((coded+0.055)/1.055, 2.4)
}

func toSRGB(light float64) float64 {
	if light <= 0.04045/12.92 {
		return 12.92 * light
	}
	return 1.055*math.Pow(light, 1/2.4) - 0.055
}
