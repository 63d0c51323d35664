package main

import (
	"fmt"
	"math"
	"path/filepath"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/imaging/phantom"
	"fredholm/internal/dev/clinical"
)

type method struct {
	name        string
	reconstruct func(imaging.Scan) *imaging.Image
}

var byDefault = method{"Default", func(s imaging.Scan) *imaging.Image {
	return must(s.Flow(ctx, blended)).Image
}}

func fbp(f imaging.Filter) method {
	return method{f.String(), func(s imaging.Scan) *imaging.Image {
		m, _, err := s.FBP(ctx, f)
		return must(m, err)
	}}
}

func fbpTV(d imaging.Denoising) method {
	return method{fmt.Sprintf("%s, weight %.2g", d.Filter, d.Weight), func(s imaging.Scan) *imaging.Image {
		m, _, err := s.FBPTV(ctx, d)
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
	header("Body, photons a ray", "FBP, best for the body", "FBP, best for soft tissue",
		"FBP, then TV, best for the body", "FBP, then TV, best for soft tissue", "Default")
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
		for _, search := range []func(imaging.Scan, imageError) best{bestFBP, bestFBPTV} {
			for _, region := range [][]bool{c.Inside, c.Soft} {
				scores, least := "", math.Inf(1)
				search(scan, func(m *imaging.Image) float64 {
					err := c.Error(m, region)
					if err < least {
						scores, least = c.scores(m), err
					}
					return err
				})
				fmt.Printf(" %s |", scores)
			}
		}
		fmt.Printf(" %s |\n", c.scores(byDefault.reconstruct(scan)))
	}
}

func (p patient) scores(m *imaging.Image) string {
	return fmt.Sprintf("%.1f / %.1f", p.Error(m, p.Inside), p.Error(m, p.Soft))
}

// contender is a method with the settings that it may choose from.
type contender struct {
	name     string
	settings []method
}

// detectors tries the rivals on whole grids of settings, since d′ is too noisy to walk uphill on.
func detectors(typical imaging.Scan) []contender {
	var denoisers []method
	own := ownWeight(typical)
	for _, f := range []imaging.Filter{
		{Window: imaging.Ramp}, {Window: imaging.Hann},
		{Window: imaging.Hann, Cutoff: 0.6}, {Window: imaging.Hann, Cutoff: 0.35},
	} {
		for _, weight := range ladder(own/16, 8*own, 2.5) {
			denoisers = append(denoisers, fbpTV(imaging.Denoising{Filter: f, Weight: weight}))
		}
	}
	return []contender{{"FBP", everyFBP(1.3)}, {"FBP, then TV", denoisers}, {byDefault.name, []method{byDefault}}}
}

type detection struct {
	dPrime, kept float64
	setting      string
}

// detect returns, for each group of lesions, the setting with the highest d′.
func (c contender) detect(with, without []imaging.Scan, groups ...phantom.Ellipses) []detection {
	found := make([]detection, len(groups))
	for _, m := range c.settings {
		present, absent := m.each(with), m.each(without)
		for i, lesions := range groups {
			if dPrime, kept := clinical.DetectAll(present, absent, lesions); dPrime > found[i].dPrime {
				found[i] = detection{dPrime, kept, m.name}
			}
		}
	}
	return found
}

func liver() {
	p := readPatient("abdomen", 0.03906)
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
	header("Method", "d′", "Contrast kept", "Setting")
	for _, c := range detectors(with[0]) {
		d := c.detect(with, without, lesions)[0]
		fmt.Printf("| %s | %.2f | %.0f%% | %s |\n", c.name, d.dPrime, 100*d.kept, d.setting)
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
		for _, c := range detectors(with[0]) {
			fmt.Printf("| %.0e | %s |", counts, c.name)
			for _, d := range c.detect(with, without, slices.Collect(slices.Chunk(all, 1))...) {
				fmt.Printf(" %.1f (%.0f%%) |", d.dPrime, 100*d.kept)
			}
			fmt.Println()
		}
	}
}
