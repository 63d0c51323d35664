package solver

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/simd"
	"fredholm/internal/base/smooth"
	"fredholm/internal/direct"
	"fredholm/solver/kernel"
)

// separable is a convolution along each axis of a grid in turn, onto a grid of
// the same size.
type separable struct {
	grid         Grid
	taps, turned [2][]float32 // of odd length, centred
	temp, padded []float32
}

func (o *separable) Grid() Grid              { return o.grid }
func (o *separable) Shape() (rows, cols int) { return 1, o.grid.Len() }

func (o *separable) Forward(data, density []float32, _ []int) { o.filter(data, density, o.turned) }
func (o *separable) Adjoint(density, data []float32, _ []int) { o.filter(density, data, o.taps) }

func (o *separable) filter(dst, src []float32, taps [2][]float32) {
	w, across, down := o.grid.Width, len(taps[0])/2, len(taps[1])/2
	if o.temp == nil {
		o.temp, o.padded = make([]float32, len(src)+2*down*w), make([]float32, w+2*across)
	}
	for y := range o.grid.Height {
		copy(o.padded[across:], src[y*w:][:w])
		simd.Filter(o.temp[(y+down)*w:][:w], o.padded, taps[0], 1)
	}
	simd.Filter(dst, o.temp, taps[1], w)
}

// plane is a two-column sample counted on a mesh.
type plane struct {
	axes  [2]Axis
	shift [2]float64 // from a true value to the bin that it is most likely counted in
	op    *separable
}

func newPlane(data *direct.Sample, k kernel.Additive) *plane {
	p := &plane{op: &separable{}}
	var size [2]int
	for c, out := range marginalAxes(data) {
		cell, _ := meshSpacing(data, c, 3)
		span := out.Spacing * (MarginalPoints - 1)
		size[c] = int(min(160, max(40, math.Ceil(span/cell)))) + 1
		p.axes[c] = Axis{out.Origin, span / float64(size[c]-1)}
		bias := data.Bias[c] * data.Scale[c]
		shift := int(math.Round(bias / p.axes[c].Spacing))
		taps, offset := lawTaps(k.Law(c, 0), bias, p.axes[c].Spacing, size[c])
		reach := max(shift-offset, offset+len(taps)-1-shift, 0)
		centred := make([]float64, 2*reach+1)
		floats.ScaleTo(centred[reach+offset-shift:][:len(taps)], 1/floats.Sum(taps), taps)
		p.shift[c], p.op.taps[c], p.op.turned[c] = float64(shift)*p.axes[c].Spacing, narrow(centred), narrow(centred)
		slices.Reverse(p.op.turned[c])
	}
	p.op.grid = Grid{size[0], size[1]}
	return p
}

func (p *plane) count(data *direct.Sample) (counts []float32, outside int) {
	g := p.op.grid
	counts = make([]float32, g.Len())
	for _, row := range data.Rows {
		x, y := math.Round(p.axes[0].Cell(data.Columns[0][row]-p.shift[0])), math.Round(p.axes[1].Cell(data.Columns[1][row]-p.shift[1]))
		if x >= 0 && y >= 0 && x < float64(g.Width) && y < float64(g.Height) {
			counts[int(y)*g.Width+int(x)]++
		} else {
			outside++
		}
	}
	return counts, outside
}

// particles returns a weighted particle for each cell that holds mass.
func (p *plane) particles(density []float32) Particles {
	out, least := Particles{Coords: make([][]float64, 2)}, 1e-6*slices.Max(density)
	for i, v := range density {
		if v > least {
			out.Coords[0], out.Coords[1] = append(out.Coords[0], p.axes[0].At(float64(i%p.op.grid.Width))), append(out.Coords[1], p.axes[1].At(float64(i/p.op.grid.Width)))
			out.Weights = append(out.Weights, float64(v))
		}
	}
	floats.Scale(1/floats.Sum(out.Weights), out.Weights)
	return out
}

// solve runs the mesh engine from the mixture, which is also the reference
// unless the settings name another.
func (p *plane) solve(ctx context.Context, data *direct.Sample, learnt *mixture, s Settings) (MeshResult, int, error) {
	counts, outside := p.count(data)
	g, start, grad := p.op.grid, make([]float32, len(counts)), make([]float64, 2)
	inUnits := learnt.inUnits(data)
	area := p.axes[0].Spacing * p.axes[1].Spacing * float64(len(data.Rows))
	for i := range start {
		start[i] = float32(area * math.Exp(-inUnits.Potential(grad, []float64{p.axes[0].At(float64(i % g.Width)), p.axes[1].At(float64(i / g.Width))})))
	}
	s.Eta *= area
	if s.Reference = s.reference(dataMoments(data)); s.Reference == nil {
		s.Reference = inUnits
	}
	result, err := SolveMesh(ctx, MeshProblem{Operator: p.op, Data: counts, Noise: Noise{Dispersion: 1}, Axes: p.axes,
		Start: func([]int) []float32 { return start }}, s)
	result.Eta /= area
	return result, outside, err
}

func deconvolvePlane(ctx context.Context, data *direct.Sample, k kernel.Additive, s DensitySettings) (DensityResult, error) {
	p, axes := newPlane(data, k), marginalAxes(data)
	smoothed := func(density []float32) DensityResult {
		return Smoothed(p.particles(density), axes, []float64{0.6 * p.axes[0].Spacing, 0.6 * p.axes[1].Spacing})
	}
	settings, last := s.Settings, Progress{}
	if s.Observe != nil {
		settings.Observe = func(progress Progress) {
			inner := progress.Estimate
			progress.Estimate = func() []float32 { return narrow(smoothed(inner()).Marginals[0].Density) }
			progress.Fraction *= 0.4
			last = progress
			s.Observe(progress)
		}
	}
	learnt := learnMixture(ctx, data, s.stream(4))
	fit, outside, err := p.solve(ctx, data, learnt, settings)
	if err != nil {
		return DensityResult{}, err
	}
	result := smoothed(fit.Density)
	result.Engine, result.Outliers, result.Report = "mesh", outside, fit.Report
	if s.NoBand {
		return result, nil
	}
	settings.Alpha, settings.Observe = fit.Alpha, nil
	curves, rng := make([][]float64, bootstrapFits), s.stream(5)
	for b := range curves {
		again := data.Resampled(rng)
		refit, _, err := p.solve(ctx, again, learnt.refitted(ctx, again), settings)
		if ctx.Err() != nil {
			result.Reason = Cancelled
			return result, nil //nolint:nilerr // the reason reports it, with the fit so far
		}
		if err != nil {
			return DensityResult{}, err
		}
		if curves[b] = smoothed(refit.Density).Marginals[0].Density; s.Observe != nil {
			last.Fraction = 0.4 + 0.6*float64(b+1)/bootstrapFits
			s.Observe(last)
		}
	}
	result.Marginals[0].Lower, result.Marginals[0].Upper = smooth.Band(result.Marginals[0].Density, curves)
	return result, nil
}

// bootstrapFits is the number of resamples where each needs a run of the flow.
const bootstrapFits = 39
