package imaging

import (
	"math"

	"fredholm/internal/base/number"
	"fredholm/internal/base/smooth"
	"fredholm/solver"
)

// withoutMetalStreaks returns a first image with the streaks of any metal taken out,
// by Kalender, Hebel and Ebersberger's interpolation (Radiology 164, 1987): the rays
// that cross metal are bridged, and the metal is put back into their image. The
// flow would remove those streaks only slowly, since few photons tell of them.
func withoutMetalStreaks(first, net *Image, op solver.Operator, reconstruct func(sinogram *Image) *Image) *Image {
	const leastDensity, grazing = 6, 0.01 // times the commonest material; pixels of path
	metal := &Image{first.Width, first.Height, number.Dense(first.Pix, leastDensity)}
	if metal.Pix == nil {
		return first
	}
	box := []float32{1, 1, 1} // its neighbours hold some of it too
	smooth.Separable(metal.Pix, metal.Pix, metal.Width, box, box)
	path, bridged := NewImage(net.Width, net.Height), net.Clone()
	op.Forward(path.Pix, metal.Pix, solver.AllRows(op))
	for i, v := range path.Pix {
		if v > grazing {
			bridged.Pix[i] = float32(math.NaN())
		}
	}
	for y := range bridged.Height {
		BridgeGaps(bridged.Row(y))
	}
	tissue := reconstruct(bridged)
	for i, v := range metal.Pix {
		if v > 0 {
			tissue.Pix[i] = max(tissue.Pix[i], first.Pix[i])
		}
	}
	return tissue
}
