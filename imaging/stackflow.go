package imaging

import (
	"context"
	"math/rand/v2"

	"fredholm/solver"
	"fredholm/solver/baseline"
)

// Flow reconstructs all the slices at once with solver.SolveMesh, whose prior couples them.
func (s Stack) Flow(ctx context.Context, o Options) (Result, error) {
	if b := o.Blend; b != nil && b.Recipe != nil && b.Recipe.Shares[ByFlow] == 0 && !b.Counts && s.Emission == nil {
		return s.filtered(ctx, o)
	}
	m, err := s.model()
	if err != nil {
		return Result{}, err
	}
	return m.flow(ctx, o)
}

// filtered follows a recipe that needs only back projections. It never joins the rows, which
// would double their memory.
func (s Stack) filtered(ctx context.Context, o Options) (Result, error) {
	if err := s.check(); err != nil {
		return Result{}, err
	}
	s.Typical = s.Typical.measured()
	t, err := s.typicalModel()
	if err != nil {
		return Result{}, err
	}
	return s.blender(t, o, nil).solve(ctx, o)
}

func (m *stackModel) flow(ctx context.Context, o Options) (Result, error) {
	t, wide, blur := *m.typical, m.wide, projectorBlur
	counted := wide.photons()
	if usual := m.Typical.photons(); usual != nil {
		counted.ModelVariance, blur = usual.ModelVariance, usual.matchingBlur()
		wide.Sinogram, t.Sinogram, t.noise = counted.calm, usual.calm, EstimateNoise(usual.calm)
		t.net = t.bridgedNet()
	}
	wholeBlur := float32(projectorBlur)
	if m.Emission != nil && m.Emission.Collimator != nil {
		blur, wholeBlur = 0, 0 // the collimator's is lessened instead
	}
	op := m.operator()
	flow := meshFlow(func() solver.MeshProblem {
		return m.startedProblem(ctx, o, &t, wide, wide.problem(op, t.noise, counted, blur))
	}, m.cropped)
	if o.Blend == nil {
		return flow(ctx, o, nil)
	} else if !hasSignal(wide.Sinogram.Pix) {
		return Result{}, solver.ErrNoSignal
	}
	b := m.given.blender(&t, o, func() solver.MeshProblem { return wide.emProblem(op, m.rampLoss) })
	b.flow = flow
	b.examiner = func(seed uint64) *examiner {
		rim := min(2, (len(m.Rows)-1)/2) // rows at a slab's ends, which no method fits well
		return t.examiner(op, wide, counted, wholeBlur, seed, rim*t.Bins, wide.Bins-rim*t.Bins)
	}
	return b.solve(ctx, o)
}

// startedProblem completes the flow's problem.
func (m *stackModel) startedProblem(
	ctx context.Context, o Options, t *scanModel, wide Scan, problem solver.MeshProblem,
) solver.MeshProblem {
	problem.Loss, problem.Axes, problem.Scale = m.rampLoss, t.axes(), o.Scale
	problem.Start = func(views []int) []float32 {
		if e := o.Start; e != nil && e.Width == t.Size && e.Height == t.Size*m.depth() && t.Size >= m.size {
			return resized(e, m.depth(), m.size).Pix
		}
		filter := t.chooseFilter(ctx)
		return t.firstImage(wide.bridgedNet(), problem.Operator, func(net *Image) *Image {
			return m.backProject(ctx, t, t.projector.disc, filter, views,
				func(k int) *Image { return m.rowOf(net, k) })
		}).Pix
	}
	return problem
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
	return croppedEM(ctx, m.wide.emProblem(m.operator(), m.rampLoss), settings, sd, m.cropped)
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
		standardised(m.wide.Sinogram, fit, m.wide.evened())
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
		again.given = again.withRowsOf(again.wide)
		return again.flow(ctx, o)
	})
}
