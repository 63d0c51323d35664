package imaging

import (
	"cmp"
	"context"
	"math"

	"fredholm/imaging/internal/blocks"
	"fredholm/imaging/internal/rof"
	"fredholm/internal/base/holdout"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/internal/spec"
)

// source makes the estimates that need no flow. With a split, it uses only the data to fit.
type source interface {
	// usual completes the recipe with what it tunes.
	usual(ctx context.Context, split *holdout.Split, r *Recipe) []float32
	halves(ctx context.Context, split *holdout.Split, r *Recipe) halves
}

// halves is two noisy estimates from independent halves of the data, as their mean and half
// their difference. That is a picture of the mean's noise.
type halves struct {
	mean, noise []float32
	blocks.Shape
	// blur is the variance, in cells², of one that making them added within planes, and deepBlur has
	// that in depth for each plane.
	blur     float32
	deepBlur []float32
	streaked bool
}

func newHalves(a, b []float32, shape blocks.Shape) halves {
	simd.Combine(a, 0.5, a, 0.5, b)
	simd.Combine(b, 1, a, -1, b)
	return halves{mean: a, noise: b, Shape: shape}
}

// parts gives use each of the wanted parts other than the flow, one at a time to save memory. In
// a trial it returns the halves.
func (b blender) parts(
	ctx context.Context, split *holdout.Split, r *Recipe, wanted func(Part) bool, use func(Part, []float32),
) (kept halves) {
	// Both are empirical. The weight is a share of the noise's SD.
	const flatteningShare, flatteningSteps = 0.2, 16
	if whole := use; b.own != nil {
		use = func(p Part, density []float32) { whole(p, b.own(density)) }
	}
	var h halves
	if wanted(ByUnfiltered) || wanted(ByBlocks) || wanted(ByFlattenedBlocks) {
		h = b.source.halves(ctx, split, r)
	}
	if wanted(ByUsual) {
		use(ByUsual, b.source.usual(ctx, split, r))
	}
	if split != nil {
		kept = h
	}
	smoothing := cmp.Or(r.Smoothing, 1)
	flattens := wanted(ByFlattenedBlocks) && (h.Depth > 1 || split == nil)
	if flattens && r.Flattening == 0 {
		if sd := number.RootMeanSquare(h.noise); sd > 0 {
			r.Flattening = spec.Rounded(flatteningShare*sd, 2)
		}
	}
	// A share of the unfiltered estimate puts noise back, so more smoothing must take some of it out.
	if wanted(ByUnfiltered) {
		use(ByUnfiltered, blocks.Sharpened(h.mean, h.Shape, h.blur-softening(smoothing), nil))
	}
	if !wanted(ByBlocks) && !flattens {
		return kept
	}
	noise := blocks.Noise{Picture: h.noise, Factor: smoothing, Streaked: h.streaked}
	filtered := blocks.Filter(ctx, h.mean, h.Shape, noise, split == nil)
	filtered = blocks.Sharpened(filtered, h.Shape, h.blur, h.deepBlur)
	if flattens {
		use(ByFlattenedBlocks,
			rof.Volume(ctx, filtered, h.Width, h.Height, float32(r.Flattening*math.Sqrt(smoothing)), flatteningSteps))
	}
	if wanted(ByBlocks) {
		clip(filtered)
		use(ByBlocks, filtered)
	}
	return kept
}

// softening is the variance of a blur for a factor on the smoothing. It stays within what the Laplacian can do.
func softening(smoothing float64) float32 { return float32(0.4 * max(0, 1-1/math.Sqrt(smoothing))) }
