package infer

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/imaging"
	"fredholm/internal/base/number"
)

// This file reads residuals, which are in SDs of the noise, for where an image misses the data.

// ThroughMetal returns by how many SDs the rays through most of an image's metal are brighter than
// it predicts, or 0 if they fit. Scatter and hardening both make them so. Rays that only graze metal
// miss the data either way, since no grid of pixels can follow its edge.
func ThroughMetal(image, residuals *imaging.Image, g imaging.Geometry) float64 {
	const thick, clearly = 0.6, 1.25 // of the longest path; SDs
	const leastDensity = 2.5         // times tissue; scatter hides most of a metal's density
	metal := number.Dense(image.Pix, leastDensity)
	if metal == nil {
		return 0
	}
	// What lies past the detector's edge piles up in a bright rim, which is no metal.
	const inside = 0.9
	reach := inside * float64(min(residuals.Width, image.Width, image.Height)) / 2
	for i := range metal {
		if math.Hypot(float64(i%image.Width-image.Width/2), float64(i/image.Width-image.Height/2)) > reach {
			metal[i] = 0
		}
	}
	paths, err := imaging.Project(&imaging.Image{Width: image.Width, Height: image.Height, Pix: metal}, g)
	if err != nil || len(paths.Pix) != len(residuals.Pix) {
		return 0
	}
	through, least := &imaging.Image{}, thick*slices.Max(paths.Pix)
	for i, r := range residuals.Pix {
		if paths.Pix[i] > least {
			through.Pix = append(through.Pix, r)
		}
	}
	if brighter := -through.Stats().Mean(); brighter > clearly {
		return brighter
	}
	return 0
}

// WorstRows returns the shortest run of rows that holds half of the misfit, if that is at most a
// sixth of them.
func WorstRows(residuals *imaging.Image) (first, last int, found bool) {
	const most = 6
	squares := make([]float64, residuals.Height+1)
	for y := range residuals.Height {
		squares[y+1] = squares[y] + math.Pow(number.RootMeanSquare(residuals.Row(y)), 2)
	}
	total := squares[residuals.Height]
	for length := 1; length <= residuals.Height/most && total > 0; length++ {
		runs := floats.SubTo(make([]float64, len(squares)-length), squares[length:], squares[:len(squares)-length])
		if first := floats.MaxIdx(runs); runs[first] > total/2 {
			return first, first + length - 1, true
		}
	}
	return 0, 0, false
}
