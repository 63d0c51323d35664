package imaging

import (
	"context"

	"fredholm/imaging/internal/frc"
	"fredholm/internal/base/simd"
	"fredholm/internal/base/smooth"
	"fredholm/solver"
)

// blender lacks its flow and its examiner. A single scan is a stack of one row. counts returns
// the problem for EM.
func (s Stack) blender(t *scanModel, o Options, counts func() solver.MeshProblem) blender {
	size, depth := t.projector.disc.size, s.depth()
	b := blender{
		grid:       t.projector.Grid(),
		crop:       func(density []float32) *Image { return resized(&Image{size, size * depth, density}, depth, t.Size) },
		resolution: func(_ context.Context, h halves) float64 { return frc.Resolution(h.mean, h.noise, size, size) },
	}
	if around := o.Blend.Around; around != nil && depth == 1 {
		s.Rows = around
		b.own = func(density []float32) []float32 { return density[o.Blend.Own*size*size:][:size*size] }
		counts = func() solver.MeshProblem {
			m := &stackModel{Stack: s, typical: t, wide: s.sideBySide()}
			return m.wide.emProblem(m.operator(), m.rampLoss)
		}
	}
	single := len(s.Rows) == 1 && s.Cone == nil && s.Rows[0].Sinogram == s.Typical.Sinogram
	xRays := backProjections{s, single, t, o.Blend.ConeArtefacts}
	if b.source = xRays; o.Blend.Counts || s.Emission != nil {
		b.source = &maximisations{problem: counts(), filtered: true, seed: o.Seed}
		linear := b.resolution // EM's halves are not, and so agree where the data do not
		b.resolution = func(ctx context.Context, _ halves) float64 { return linear(ctx, xRays.halves(ctx, nil, nil)) }
	}
	return b
}

// blurBlender is for an image or a stack.
func blurBlender(p solver.MeshProblem, o Options, width, height int, crop func([]float32) *Image) blender {
	source := &maximisations{problem: p, seed: o.Seed, width: width, height: height}
	return blender{
		source: source, grid: p.Operator.Grid(), crop: crop, resolution: source.resolution,
		examiner: func(seed uint64) *examiner {
			const sd = 2 // pixels; enough to keep a pixel's own noise out of its weight
			level, taps := (&Image{width, len(p.Data) / width, p.Data}).Clone(), simd.NormalTaps(sd, 3*sd)
			BridgeAll(level)
			smooth.Separable(level.Pix, level.Pix, width, taps, taps)
			return blurExaminer(p, level.Pix, seed)
		},
		flow: meshFlow(func() solver.MeshProblem { return p }, crop),
	}
}

// meshFlow returns a blender's flow.
func meshFlow(
	problem func() solver.MeshProblem, crop func([]float32) *Image,
) func(context.Context, Options, func([]float32, bool) bool) (Result, error) {
	return func(ctx context.Context, o Options, tried func([]float32, bool) bool) (Result, error) {
		p := problem()
		p.Tried = tried
		r, err := solver.SolveMesh(ctx, p, observeCropped(o.Settings, crop))
		if err != nil {
			return Result{}, err
		}
		width := p.Operator.Grid().Width
		return Result{
			Image:  crop(r.Density),
			Report: r.Report,
			whole:  &Image{width, len(r.Density) / width, r.Density},
		}, nil
	}
}

// solveBlur runs the flow, or the blend that the options ask for.
func solveBlur(
	ctx context.Context, p solver.MeshProblem, o Options, width, height int, crop func([]float32) *Image,
) (Result, error) {
	b := blurBlender(p, o, width, height, crop)
	if o.Blend == nil || !hasSignal(p.Data) {
		return b.flow(ctx, o, nil)
	}
	return b.solve(ctx, o)
}
