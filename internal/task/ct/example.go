package ct

import (
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/internal/base/place"
	"fredholm/internal/base/simd"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/emission"
	"fredholm/internal/task/internal/imagetask"
	"fredholm/internal/view"
	"fredholm/solver"
)

// scanExample scans an object whose values are perMM times its attenuation.
func scanExample(t *study.Task, title string, object phantom.Ellipses, views int,
	pitchMM, perMM, photons float64) *study.Study {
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

// stackExample holds a sinogram for each slice, and the truth of the middle one.
func stackExample(t *study.Task, title string, rows []*imaging.Image, truth *imaging.Image,
	stated study.Values) *study.Study {
	s := study.New(t, "Example: "+title, nil)
	imagetask.SetPages(s, study.InputKey, rows)
	s.Data.Slices, s.Data.Stated = len(rows), stated
	s.Data.Images[study.InputKey], s.Data.Images["truth"] = rows[s.PreviewSlice()], truth
	return s
}

func coneExample(t *study.Task) *study.Study {
	const size, views, photons, pitchMM, perMM = 96, 120, 1500, 0.5, 0.04
	g, object := imaging.NewGeometry(views, size, 360), phantom.Marbles()
	g.Source = 300
	rows := make([]*imaging.Image, size)
	for z := range rows {
		rows[z] = object.Sinogram(g, size, float64(z)-(size-1)/2.0)
		rows[z].Scale(perMM * pitchMM)
		rows[z] = phantom.WithPhotonNoise(rows[z], photons, uint64(z))
	}
	truth := object.Slice(size, 0.5)
	truth.Scale(perMM * pitchMM)
	return stackExample(t, "cone beam", rows, truth, study.Values{"angles": "0:360", "cone": "150,300,1"})
}

// spectExample is a cylinder of water with spheres in it, seen through the model that it is solved with.
func spectExample(t *study.Task) *study.Study {
	const size, depth, views, pitchMM, counts = 64, 32, 60, 4.4, 4e6
	var spheres phantom.Balls
	for k, radius := range []float64{0.14, 0.12, 0.1, 0.085, 0.07, 0.06} {
		sin, cos := math.Sincos(float64(k) * math.Pi / 3)
		spheres = append(spheres, phantom.Ball{Value: []float64{-1, 2}[k%2], X: 0.42 * cos, Y: 0.42 * sin, R: radius})
	}
	tank := phantom.Ellipses{{Value: 1, A: 0.75, B: 0.75}}.Image(size)
	water := tank.Clone()
	water.Scale(emission.WaterAt140keV * pitchMM)
	g := imaging.NewGeometry(views, size, 360)
	blank := imaging.Scan{Geometry: g, Sinogram: imaging.NewImage(size, views), Radius: size/2 - 1}
	blank.Sinogram.Pix[0] = 1
	op, err := imaging.Stack{
		Typical: blank,
		Rows:    slices.Repeat([]imaging.Scan{blank}, depth),
		Emission: &imaging.Emission{
			Attenuation: slices.Repeat([]*imaging.Image{water}, depth),
			Collimator:  &imaging.Collimator{Width: 3 / pitchMM, Slope: 0.04, Orbit: 140 / pitchMM},
		},
	}.Operator()
	if err != nil {
		panic(err) // the example's own constants are wrong
	}
	activity := imaging.NewImage(size, size*depth)
	for z, page := range activity.Pages(depth) {
		fill := float32(min(1, z/3, (depth-1-z)/3))
		simd.Combine(page.Pix, 1, spheres.Slice(size, float64(z-depth/2)).Pix, fill, tank.Pix)
	}
	frames := imaging.NewImage(size, views*depth)
	op.Forward(frames.Pix, activity.Pix, solver.AllRows(op))
	truth := activity.Pages(depth)[depth/2].Clone()
	truth.Scale(counts / frames.Stats().Sum)
	frames.Scale(counts / frames.Stats().Sum)
	frames = phantom.WithCountingNoise(frames, counts, 1)
	rows := imaging.NewImage(size, views*depth).Pages(depth)
	for i := range frames.Height {
		copy(rows[i%depth].Row(i/depth), frames.Row(i))
	}
	return stackExample(t, "SPECT phantom", rows, truth, study.Values{
		"angles":               "0:360",
		"data":                 "counts",
		"pitch":                spec.Format(pitchMM),
		"attenuation":          spec.Format(emission.WaterAt140keV),
		"collimator":           "3,0.04,140",
		imagetask.PlacementKey: spec.Join(place.Axial(size, size, pitchMM, -pitchMM).Numbers()),
	})
}
