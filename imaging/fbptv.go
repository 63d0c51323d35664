package imaging

import (
	"cmp"
	"context"
	"math"

	"fredholm/imaging/internal/rof"
	"fredholm/internal/base/holdout"
	"fredholm/internal/base/simd"
)

// Denoising is the settings of FBPTV. Each one left at zero is chosen from the data.
type Denoising struct {
	Filter Filter
	// Weight is that of the total variation, in the image's units.
	Weight float64
}

// Steps of the denoiser. Four times as many change a result by under 0.01 dB.
const trialDenoisingSteps, finalDenoisingSteps = 30, 120

// FBPTV is filtered back projection, and then the image u ≥ 0 that minimises
// ½‖u − FBP‖² + Weight·TV(u). The filter and the weight are those that best predict
// held-out views. It returns them too.
func (s Scan) FBPTV(ctx context.Context, d Denoising) (*Image, Denoising, error) {
	m, err := s.model()
	if err != nil {
		return nil, d, err
	}
	if d.Filter.Window == "" || d.Weight == 0 {
		d = m.chooseDenoising(ctx, d)
	}
	sinogram, g := m.extended()
	image, err := filteredImage(ctx, sinogram, g, m.projector.disc, d.Filter)
	if err != nil {
		return nil, d, err
	}
	return m.cropped(denoiser(image)(ctx, d.Weight, finalDenoisingSteps)), d, ctx.Err()
}

// denoiser works in units of the image's largest value, whose squares are safe.
func denoiser(m *Image) func(ctx context.Context, weight float64, steps int) []float32 {
	unit := max(m.Stats().Max, 1e-30)
	m.Scale(1 / unit)
	d := rof.New(m.Pix, m.Width)
	return func(ctx context.Context, weight float64, steps int) []float32 {
		out := &Image{m.Width, m.Height, d.Solve(ctx, weight/unit, steps)}
		out.Scale(unit)
		return out.Pix
	}
}

// chooseDenoising tries filters from the one that suits FBP alone to the sharpest,
// until one does worse.
func (m *scanModel) chooseDenoising(ctx context.Context, given Denoising) (best Denoising) {
	const sharper = 1.5
	filters := []Filter{given.Filter}
	if given.Filter.Window == "" {
		filters = nil
		for f := m.chooseFilter(ctx); f.Window == Hann && f.Cutoff*sharper < 1; {
			f.Cutoff = math.Round(f.Cutoff*sharper*100) / 100
			filters = append(filters, f)
		}
		filters = append(filters, Filter{Hann, 1}, Filter{SheppLogan, 1}, Filter{Ramp, 1})
	}
	best = Denoising{filters[0], given.Weight}
	lowest := math.Inf(1)
	for _, f := range filters {
		weight, loss := m.chooseWeight(ctx, f, best.Weight, given.Weight > 0)
		if !(loss < lowest) {
			break
		}
		best, lowest = Denoising{f, weight}, loss
	}
	return best
}

// chooseWeight walks the weight downhill in the loss on held-out views, unless it
// is fixed. With too few views to hold any out, it keeps the first weight.
func (m *scanModel) chooseWeight(ctx context.Context, f Filter, first float64, fixed bool) (weight, loss float64) {
	const firstShare, ratio, mostTrials = 0.03, 1.4, 20 // of the largest value
	fit, test := holdout.Rows(m.net.Height)
	sinogram, g := m.extended()
	image, _ := backProject(ctx, sinogram, g, m.projector.disc, f, fit) // the final run reports a stop
	weight = cmp.Or(first, firstShare*max(image.Stats().Max, 1e-30))
	denoise, predicted := denoiser(image), NewImage(m.Bins, m.net.Height)
	score := func(weight float64) (loss float64) {
		m.projector.Forward(predicted.Pix, denoise(ctx, weight, trialDenoisingSteps), test)
		for _, v := range test {
			row := predicted.Row(v)
			simd.Combine(row, 1, row, -1, m.net.Row(v))
			loss += m.rampLoss(row)
		}
		return loss
	}
	if fixed {
		return weight, score(weight)
	}
	return holdout.Descend(weight, ratio, mostTrials, score)
}
