package ct

import (
	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// scanExample scans an object whose values are perMM times its attenuation.
func scanExample(
	t *study.Task,
	title string,
	object phantom.Ellipses,
	views int,
	pitchMM, perMM, photons float64,
) *study.Study {
	const size = 384
	s := study.New(t, "Example: "+title, nil)
	truth, integrals := object.Image(size), object.Sinogram(imaging.NewGeometry(views, size, 180), size)
	truth.Scale(perMM * pitchMM)
	integrals.Scale(perMM * pitchMM)
	s.Data.Images[study.InputKey] = phantom.WithPhotonNoise(integrals, photons, 1)
	s.Data.Images["truth"] = truth
	s.Data.Stated = study.Values{"angles": "0:180", "pitch": spec.Format(pitchMM)}
	return s
}

func chestExample(t *study.Task) *study.Study {
	return scanExample(t, "low-dose chest", phantom.Chest(), 240, 1, 0.035, 3000)
}

func abdomenExample(t *study.Task) *study.Study {
	body := append(phantom.Abdomen(), phantom.Lesions()...)
	return scanExample(t, "low-dose abdomen", body, 360, 1.3, view.WaterPerMM, 1e5)
}
