package imaging

import (
	"context"
	"math/rand/v2"

	"fredholm/solver"
	"fredholm/solver/baseline"
)

// Flow reconstructs all the slices at once with solver.SolveMesh, whose prior couples them.
func (s Stack) Flow(ctx context.Context, o Options) (Result, error) {
	m, err := s.model()
	if err != nil {
		return Result{}, err
	}
	return m.flow(ctx, o)
}

func (m *stackModel) flow(ctx context.Context, o Options) (Result, error) {
	t, wide, blur := *m.typical, m.wide, projectorBlur
	counted := wide.photons()
	if usual := m.Typical.photons(); usual != nil {
		counted.ModelVariance, blur = usual.ModelVariance, usual.matchingBlur()
		wide.Sinogram, t.Sinogram, t.noise = counted.calm, usual.calm, EstimateNoise(usual.calm)
		t.net = t.bridgedNet()
	}
	if m.Emission != nil && m.Emission.Collimator != nil {
		blur = 0 // the collimator's is lessened instead
	}
	op := m.operator()
	problem := wide.problem(op, t.noise, counted, blur)
	problem.Loss, problem.Axes, problem.Scale = m.rampLoss, t.axes(), o.Scale
	problem.Start = func(views []int) []float32 {
		if e := o.Start; e != nil && e.Width == t.Size && e.Height == t.Size*m.depth() && t.Size >= m.size {
			return resized(e, m.depth(), m.size).Pix
		}
		filter := t.chooseFilter(ctx)
		return t.firstImage(wide.bridgedNet(), op, func(net *Image) *Image {
			return m.backProject(ctx, &t, t.projector.disc, filter, views,
				func(k int) *Image { return m.rowOf(net, k) })
		}).Pix
	}
	result, err := solver.SolveMesh(ctx, problem, observeCropped(o.Settings, m.cropped))
	if err != nil {
		return Result{}, err
	}
	return Result{m.cropped(result.Density), result.Report, m.tall(result.Density)}, nil
}

// MLEM is as for a Scan.
func (s Stack) MLEM(ctx context.Context, settings baseline.EMSettings) (EMResult, error) {
	r, _, err := s.OSEM(ctx, settings, solver.None)
	return r, err
}

// OSEM is as for a Scan. Its model is the flow's, and its filter has three dimensions.
func (s Stack) OSEM(ctx context.Context, settings baseline.EMSettings, sd float64) (EMResult, float64, error) {
	m, err := s.model()
	if err != nil {
		return EMResult{}, 0, err
	}
	problem := solver.MeshProblem{Operator: m.operator(), Data: m.wide.Sinogram.Pix, Loss: m.rampLoss}
	if m.wide.Background != nil {
		problem.Background = m.wide.Background.Pix
	}
	return croppedEM(ctx, problem, settings, sd, m.cropped)
}

func (m *stackModel) predict(tall *Image) *Image {
	fit, op := NewImage(m.wide.Bins, m.wide.Sinogram.Height), m.operator()
	op.Forward(fit.Pix, resized(tall, m.depth(), m.size).Pix, solver.AllRows(op))
	m.wide.addBackground(fit)
	return fit
}

// Residuals is as for a Scan, with a page for each row. Those of rows that are not fitted are zero.
func (s Stack) Residuals(tall *Image) (*Image, error) {
	m, err := s.model()
	if err != nil {
		return nil, err
	}
	fit := m.predict(tall)
	if p := m.wide.photons(); p != nil {
		p.ModelVariance = m.Typical.photons().ModelVariance
		p.standardised(fit)
	} else {
		standardised(m.wide.Sinogram, fit)
	}
	out := NewImage(s.Typical.Bins, fit.Height*len(s.Rows))
	for k, page := range out.Pages(len(s.Rows))[m.First-s.First:][:len(m.Rows)] {
		copy(page.Pix, m.rowOf(fit, k).Pix)
	}
	return out, nil
}

// Uncertainty is as for a Scan.
func (s Stack) Uncertainty(ctx context.Context, r Result, o Options, done func(share float64)) (*Image, error) {
	m, err := s.model()
	if err != nil {
		return nil, err
	}
	draw := m.wide.redrawing(m.predict(r.Whole()))
	return bootstrap(ctx, r, o, done, func(rng *rand.Rand, o Options) (Result, error) {
		again := *m
		again.wide = draw(rng)
		return again.flow(ctx, o)
	})
}
