package ct

import (
	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/internal/spec"
	"fredholm/internal/study"
)

func chestExample(t *study.Task) *study.Study {
	const size, views, pitchMM, perMM, photons = 384, 240, 1.0, 0.035, 3000
	s := study.New(t, "Example: low-dose chest", nil)
	chest := phantom.Chest()
	truth := chest.Image(size)
	integrals := chest.Sinogram(imaging.NewGeometry(views, size, 180), size)
	truth.Scale(perMM * pitchMM)
	integrals.Scale(perMM * pitchMM)
	s.Data.Images[study.InputKey] = phantom.WithPhotonNoise(integrals, photons, 1)
	s.Data.Images["truth"] = truth
	s.Data.Stated = study.Values{"angles": "0:180", "pitch": spec.Format(pitchMM)}
	return s
}
