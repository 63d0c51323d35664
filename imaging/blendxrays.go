package imaging

import (
	"context"
	"math"
	"slices"

	"fredholm/imaging/internal/blocks"
	"fredholm/internal/base/holdout"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
)

// backProjections is the source for X-rays: FBP, and the ramp FBPs of every other view.
type backProjections struct {
	stack Stack
	// single says that the stack is just its typical row.
	single bool
	// typical has the grid.
	typical   *scanModel
	artefacts *ConeArtefacts // may be nil
}

func (b backProjections) views(split *holdout.Split) []int {
	if split != nil {
		return split.FitRows
	}
	return number.Indices(len(b.typical.AnglesDeg))
}

func (b backProjections) image(ctx context.Context, f Filter, views []int, net func(k int) *Image) []float32 {
	return b.stack.backProject(ctx, b.typical, b.typical.projector.disc, f, views, net).Pix
}

func (b backProjections) usual(ctx context.Context, split *holdout.Split, r *Recipe) []float32 {
	f := b.typical.chooseFilter(ctx)
	if r.Smoothing != 0 {
		f = f.Smoothed(r.Smoothing)
	}
	density := b.image(ctx, f, b.views(split), func(k int) *Image { return b.stack.calmNet(k, split) })
	b.typical.trialFBP = b.ofTypicalRow(split, density)
	return density
}

// ofTypicalRow returns a trial's estimate as an image if that is of one flat row, and otherwise nil.
func (b backProjections) ofTypicalRow(split *holdout.Split, density []float32) *Image {
	if size := b.typical.projector.disc.size; split != nil && b.single {
		return &Image{size, size, density}
	}
	return nil
}

func (b backProjections) halves(ctx context.Context, split *holdout.Split, _ *Recipe) halves {
	views, t := b.views(split), b.typical
	even, odd := alternate(views)
	half := func(own []int, sign float32) []float32 {
		return b.image(ctx, Filter{Window: Ramp}, own, func(k int) *Image {
			net := b.stack.calmNet(k, split)
			if faults := t.likeFixedFaults(net, views); faults != nil {
				for _, v := range own {
					simd.Combine(net.Row(v), 1, net.Row(v), sign, faults)
				}
			}
			return net
		})
	}
	size := t.projector.disc.size
	h := newHalves(half(even, 1), half(odd, -1), blocks.Shape{Width: size, Height: size, Depth: b.stack.depth()})
	t.trialRamp = b.ofTypicalRow(split, h.mean)
	h.blur, h.streaked = interpolationBlur, true
	if c := b.stack.Cone; c != nil {
		if h.deepBlur = c.deepBlur(t.Radius / t.Source); b.artefacts != nil {
			b.artefacts.remove(h.mean, t.projector.disc, c.Lo)
		}
	}
	return h
}

// likeFixedFaults returns a view that is like the detector's fixed faults, or nil if the scan is
// no full turn. Those faults make rings, and are in both halves, so the halves' difference lacks them.
// A full turn's mean view is symmetric about the axis but for such faults. Its other part
// makes no rings itself, but is as strong as the part that does, and is mirrored to stand in for that.
func (g Geometry) likeFixedFaults(net *Image, views []int) []float32 {
	const fullTurn = 345 // degrees
	if slices.Max(g.AnglesDeg)-slices.Min(g.AnglesDeg) < fullTurn {
		return nil
	}
	mean, faults := make([]float32, g.Bins), make([]float32, g.Bins)
	for _, v := range views {
		simd.Combine(mean, 1, mean, 1/float32(len(views)), net.Row(v))
	}
	for b := range faults {
		opposite := 2*g.Center - float64(b)
		if k := int(opposite); opposite >= 0 && k < g.Bins-1 {
			faults[b] = (mean[b] - mean[k] - float32(opposite-float64(k))*(mean[k+1]-mean[k])) / 2
		}
		if opposite > float64(b) {
			faults[b] = -faults[b]
		}
	}
	return faults
}

func alternate(rows []int) (even, odd []int) {
	for k, row := range rows {
		if k%2 == 0 {
			even = append(even, row)
		} else {
			odd = append(odd, row)
		}
	}
	if odd == nil {
		return even, even
	}
	return even, odd
}

// calmNet returns a row's sinogram for back projection. Rays that are starved of photons are
// averaged with their neighbours, as for the flow, but never with those that a split holds out.
func (s Stack) calmNet(k int, split *holdout.Split) *Image {
	const plenty = 100 // photons
	row, noise := s.Rows[k], s.Typical.Noise
	if stats := row.Sinogram.Stats(); noise.Growth != Exponential ||
		stats.Count == len(row.Sinogram.Pix) && noise.Photons*math.Exp(-noise.Attenuation*stats.Max) > plenty {
		return row.bridgedNet()
	}
	row.Geometry, row.Noise = s.Typical.Geometry, noise
	p, shares := row.uncalmed()
	for i := 0; split != nil && i < len(split.TestRows); i++ {
		copy(shares.Row(split.TestRows[i]), slices.Repeat([]float32{float32(math.NaN())}, shares.Width))
	}
	row.Sinogram = p.calmed(shares)
	return row.bridgedNet()
}
