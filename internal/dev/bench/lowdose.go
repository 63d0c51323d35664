package main

import (
	"fmt"
	"path/filepath"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/imaging/phantom"
	"fredholm/internal/dev/clinical"
)

type method struct {
	name        string
	reconstruct func(imaging.Scan) *imaging.Image
}

var (
	byDefault = method{"Default", func(s imaging.Scan) *imaging.Image {
		return must(s.Flow(ctx, imaging.Options{})).Image
	}}
	fbpTV = method{"FBP, then TV", func(s imaging.Scan) *imaging.Image {
		m, _, err := s.FBPTV(ctx, imaging.Denoising{})
		return must(m, err)
	}}
)

func fbp(name string, f imaging.Filter) method {
	return method{name, func(s imaging.Scan) *imaging.Image {
		m, _, err := s.FBP(ctx, f)
		return must(m, err)
	}}
}

func (m method) each(scans []imaging.Scan) []*imaging.Image {
	images := make([]*imaging.Image, len(scans))
	for i, s := range scans {
		images[i] = m.reconstruct(s)
	}
	return images
}

// patient is the middle slice of a public scan, with its exact line integrals.
type patient struct {
	clinical.Body
	imaging.Geometry
	integrals *imaging.Image
}

func readPatient(name string, water float64) patient {
	const slice = 4
	open := func(suffix string) *imagefile.File {
		return must(imagefile.Open(filepath.Join(data, "lowdose", name+suffix)))
	}
	projections, truth := open("_integrals.tif"), open("_truth.tif")
	defer func() { check(projections.Close()); check(truth.Close()) }()
	views := projections.Arrays[0]
	integrals := imaging.NewImage(views.Cols, views.Frames)
	for v := range views.Frames {
		copy(integrals.Row(v), must(views.Frame(v)).Row(slice))
	}
	return patient{
		clinical.NewBody(must(truth.Arrays[0].Frame(slice)), water),
		imaging.NewGeometry(views.Frames, views.Cols, 180), integrals,
	}
}

func lowDose() {
	abdomen, shoulders, chest := readPatient("abdomen", 0.03906), readPatient("shoulders", 0.02727),
		readPatient("chest", 0.02813)
	methods := []method{fbp("FBP", imaging.Filter{}), fbpTV, byDefault}
	header("Body, photons a ray", methods[0].name, methods[1].name, methods[2].name)
	for _, c := range []struct {
		name string
		patient
		photons float64
	}{
		{"Abdomen", abdomen, 1e5}, {"Abdomen", abdomen, 1e4}, {"Shoulders", shoulders, 3e4},
		{"Shoulders", shoulders, 3e3}, {"Chest", chest, 3e4}, {"Chest", chest, 3e3},
	} {
		scan := clinical.Scan(c.Geometry, clinical.Count(c.integrals, c.photons, 1))
		fmt.Printf("| %s, %.0e |", c.name, c.photons)
		for _, m := range methods {
			image := m.reconstruct(scan)
			fmt.Printf(" %.1f / %.1f |", c.Error(image, c.Inside), c.Error(image, c.Soft))
		}
		fmt.Println()
	}
	fmt.Println()
	liver(abdomen)
}

func liver(p patient) {
	const scans, photons, radiusMM, pixelMM, hu = 16, 1e5, 4, 1.953, -60
	var lesions phantom.Ellipses
	for _, at := range [][2]float64{{80, 116}, {64, 132}, {82, 132}, {74, 146}, {60, 150}, {92, 150}, {70, 162}, {86, 166}} {
		radius := radiusMM / pixelMM * 2 / size
		lesions = append(lesions, phantom.Ellipse{
			Value: hu * p.Water / 1000, X: (at[0]+0.5)*2/size - 1, Y: 1 - (at[1]+0.5)*2/size, A: radius, B: radius,
		})
	}
	diseased := clinical.WithLesions(p.integrals, p.Geometry, lesions)
	var with, without []imaging.Scan
	for seed := range uint64(scans) {
		with = append(with, clinical.Scan(p.Geometry, clinical.Count(diseased, photons, 100+seed)))
		without = append(without, clinical.Scan(p.Geometry, clinical.Count(p.integrals, photons, 200+seed)))
	}
	header("Method", "d′", "Contrast kept")
	for _, m := range []method{fbp("FBP, Hann 0.7", imaging.Filter{Window: imaging.Hann, Cutoff: 0.7}), fbpTV, byDefault} {
		dPrime, kept := clinical.DetectAll(m.each(with), m.each(without), lesions)
		fmt.Printf("| %s | %.2f | %.0f%% |\n", m.name, dPrime, 100*kept)
	}
}

// nodules scans the chest with and without them. Counts add, so each pair shares the
// noise of the body, which makes the difference far surer.
func nodules() {
	const pairs = 32
	g := imaging.NewGeometry(180, size, 180)
	chest, all := phantom.Chest(), phantom.Nodules()
	body, added := chest[:len(chest)-len(all)].Sinogram(g, size), all.Sinogram(g, size)
	header("Counts", "Method", "9 px", "6 px", "4 px", "8 px, faint")
	for _, counts := range []float64{1e6, 1e7, 1e8} {
		var with, without []imaging.Scan
		for seed := range uint64(pairs) {
			healthy := phantom.WithCountingNoise(body, counts, seed)
			sum := phantom.WithCountingNoise(added, counts*added.Stats().Sum/body.Stats().Sum, pairs+seed)
			for i, v := range healthy.Pix {
				sum.Pix[i] += v
			}
			with = append(with, imaging.Scan{Geometry: g, Sinogram: sum})
			without = append(without, imaging.Scan{Geometry: g, Sinogram: healthy})
		}
		_, filter := bestFBP(with[0], chest.Image(size))
		for _, m := range []method{fbp("Best FBP", filter), fbpTV, byDefault} {
			present, absent := m.each(with), m.each(without)
			fmt.Printf("| %.0e | %s |", counts, m.name)
			for _, e := range all {
				dPrime, kept := clinical.Detect(present, absent, e)
				fmt.Printf(" %.1f (%.0f%%) |", dPrime, 100*kept)
			}
			fmt.Println()
		}
	}
}
