package imaging

import (
	"context"

	"fredholm/internal/base/number"
	"fredholm/solver"
)

// Options control a reconstruction by the flow. The zero value chooses
// everything from the data.
type Options struct {
	solver.Settings
	// Start, if not nil, is an earlier result to continue from.
	Start *Image
}

// Result is a reconstruction and how it was reached.
type Result struct {
	Image *Image
	solver.Report
	whole *Image // before cropping
}

// sdeBlurPixels is the SD of the detector blur that makes the SDE's kernel
// smooth. The paper has 0.02 of half the detector, 7 pixels on its scan.
const sdeBlurPixels = 1.0

// Flow reconstructs with solver.SolveMesh. Positions, for references, particles and the
// SDE's time step, are those of the paper: the detector spans −1 to 1, and y is
// up. An observer's Estimate has the size of the result.
func (s Scan) Flow(ctx context.Context, o Options) (Result, error) {
	m, err := s.model()
	if err != nil {
		return Result{}, err
	}
	n, pixel := m.projector.disc.size, 2/float64(s.Bins)
	edge := pixel * float64(n-1) / 2
	problem := solver.MeshProblem{
		Operator: m.projector, Data: matchedToProjector(s.Sinogram).Pix, Noise: m.noise, Loss: m.rampLoss,
		Axes:  [2]solver.Axis{{Origin: -edge, Spacing: pixel}, {Origin: edge, Spacing: -pixel}},
		Start: func(views []int) []float32 { return m.start(ctx, views, o.Start) },
	}
	problem.Noise.Dispersion *= 1 - 2*projectorBlur + 1.5*projectorBlur*projectorBlur // what the blur leaves
	if s.Background != nil {
		problem.Background = s.Background.Pix
	}
	if o.Scheme == solver.SDE {
		problem.Operator, problem.Data = blurDetector(m.projector, s.Sinogram, sdeBlurPixels)
	}
	result, err := solver.SolveMesh(ctx, problem, observeCropped(o.Settings, m.cropped))
	if err != nil {
		return Result{}, err
	}
	return Result{m.cropped(result.Density), result.Report, &Image{n, n, result.Density}}, nil
}

// observeCropped makes the observer see estimates as they will be returned.
func observeCropped(s solver.Settings, crop func([]float32) *Image) solver.Settings {
	if observe := s.Observe; observe != nil {
		s.Observe = func(p solver.Progress) {
			whole := p.Estimate
			p.Estimate = func() []float32 { return crop(whole()).Pix }
			observe(p)
		}
	}
	return s
}

// start is a smoothed FBP, overlaid with an earlier result if there is one.
func (m *scanModel) start(ctx context.Context, views []int, earlier *Image) []float32 {
	sinogram, g := m.extended()
	image, _ := backProject(ctx, sinogram, g, m.projector.disc, m.chooseFilter(ctx), views)
	if earlier != nil && earlier.Width == m.Size && earlier.Height == m.Size {
		inner := earlier.Centred(min(m.Size, image.Width), min(m.Size, image.Width))
		margin := (image.Width - inner.Width) / 2
		for y := range inner.Height {
			copy(image.Row(y + margin)[margin:], inner.Row(y))
		}
	}
	return image.Pix
}

// projectorBlur is the variance, in columns², by which the projector's model is
// more blurred than a scan: 0.14 if the detector averages over its columns,
// 0.22 if it samples points.
const projectorBlur = 0.18

// matchedToProjector blurs a sinogram by projectorBlur. Left unmatched, a fit
// to clean data rings at every edge.
func matchedToProjector(sinogram *Image) *Image {
	out := sinogram.Clone()
	for y := range out.Height {
		row := sinogram.Row(y)
		for x := 1; x < len(row)-1; x++ {
			if bend := row[x-1] - 2*row[x] + row[x+1]; number.Finite(bend) {
				out.Row(y)[x] += projectorBlur / 2 * bend
			}
		}
	}
	return out
}
