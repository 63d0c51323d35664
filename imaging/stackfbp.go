package imaging

import (
	"cmp"
	"context"
	"math"

	"fredholm/imaging/internal/cone"
	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// FBP is Scan.FBP for every slice. In a cone it is the method of Feldkamp, Davis and Kress,
// and the end rows stand in for any that are missing. Attenuation is corrected in the
// sinogram for PET, and by Chang's method for SPECT. A collimator's blur stays.
func (s Stack) FBP(ctx context.Context, f Filter) (*Image, Filter, error) {
	if err := cmp.Or(s.check(), f.check()); err != nil {
		return nil, f, err
	}
	t, f, err := s.Typical.withFilter(ctx, f)
	if err != nil {
		return nil, f, err
	}
	d := newDisc(t.Size, max(s.Typical.Radius, t.radiusAt(t.reach())))
	image := s.backProject(ctx, t, d, f, number.Indices(len(t.AnglesDeg)), func(k int) *Image {
		return s.Rows[k].bridgedNet()
	})
	return image, f, ctx.Err()
}

// FBPTV is Scan.FBPTV for every slice, with the settings that suit the typical row.
func (s Stack) FBPTV(ctx context.Context, d Denoising) (*Image, Denoising, error) {
	m, err := s.Typical.model()
	if err != nil {
		return nil, d, err
	}
	if d.Filter.Window == "" || d.Weight == 0 {
		d = m.chooseDenoising(ctx, d)
	}
	image, _, err := s.FBP(ctx, d.Filter)
	if err != nil {
		return nil, d, err
	}
	for _, page := range image.Pages(s.depth()) {
		copy(page.Pix, denoiser(page)(ctx, d.Weight, finalDenoisingSteps))
	}
	return image, d, ctx.Err()
}

// backProject is FBP from the listed views. net returns a row's sinogram, which it may change.
func (s Stack) backProject(
	ctx context.Context, t *scanModel, d disc, f Filter, views []int, net func(k int) *Image,
) *Image {
	if s.Cone != nil {
		return s.feldkamp(ctx, t, d, f, views, net)
	}
	out := NewImage(d.size, d.size*len(s.Rows))
	pages := out.Pages(len(s.Rows))
	par.For(len(pages), func(k int) {
		row := *t
		row.net = net(k)
		if s.Emission != nil {
			s.Emission.correctRays(row.net, t.Geometry, k)
		}
		sinogram, g := row.extended()
		page, _ := backProject(ctx, sinogram, g, d, f, views) // the caller reports a stop
		copy(pages[k].Pix, page.Pix)
	})
	if s.Emission != nil && ctx.Err() == nil {
		s.Emission.correctVoxels(out, t.Geometry, d)
	}
	return out
}

func (s Stack) feldkamp(
	ctx context.Context, t *scanModel, d disc, f Filter, views []int, net func(k int) *Image,
) *Image {
	first, end := s.Cone.RowsSeeing(s.Typical, s.Cone.Lo, s.Cone.Hi)
	inHand := func(row int) int { return min(max(row-s.First, 0), len(s.Rows)-1) }
	filtered := make([]detectorRows, len(s.Rows))
	par.For(inHand(end-1)+1-inHand(first), func(i int) {
		k, row := inHand(first)+i, *t
		row.net = net(k)
		// The fan's weights allow for a ray's slant across the detector, and these for the rest.
		slant, v := make([]float32, t.Bins), t.variant.Height(float64(s.First+k)-s.Cone.CentralRow)
		for b := range slant {
			across := math.Hypot(t.Source, float64(b)-t.Center)
			slant[b] = float32(across / math.Hypot(across, v))
		}
		for _, view := range views {
			simd.Multiply(row.net.Row(view), row.net.Row(view), slant)
		}
		sinogram, g := row.extended()
		filtered[k] = newDetectorRows(g, d)
		filtered[k].filter(ctx, sinogram, f, views)
	})
	// The filter's tails beyond the detector count as columns too.
	one := filtered[inHand(first)]
	g := one.geometry
	g.Bins, g.Center = one.stride, g.Center+float64(one.margin)
	out := NewImage(d.size, d.size*s.depth())
	geometry := s.Cone.geometry(g, d, first, end-first)
	geometry.Variant = t.variant
	cone.New(geometry).Smear(ctx, out.Pix, views, func(view, row int) []float32 {
		return filtered[inHand(first+row)].values[view*one.stride:]
	})
	return out
}
