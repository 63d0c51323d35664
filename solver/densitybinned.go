package solver

import (
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/base/smooth"
	"fredholm/internal/sample"
	"fredholm/solver/internal/binned"
	"fredholm/solver/internal/engine"
	"fredholm/solver/internal/mixture"
	"fredholm/solver/internal/particle"
	"fredholm/solver/kernel"
)

func marginalRange(a Axis) binned.Range {
	return binned.Range{From: a.Origin, Width: a.Spacing * (MarginalPoints - 1)}
}

// deconvolveLine bins one column, and solves for it as a curve.
func deconvolveLine(
	ctx context.Context, measured Grouped, data *sample.Sample, s DensitySettings,
) (DensityResult, error) {
	out := marginalAxes(data)[0]
	rows := binned.Rows{Values: measured.Columns[0], Weights: measured.Weights}
	rows.Error, _ = sample.Builtin(measured.Error)
	if measured.Ranges != nil {
		rows.Range = func(row int) (low, high float64) { return measured.Ranges[row].Low, measured.Ranges[row].High }
	}
	line := binned.NewLine(data, rows, marginalRange(out))
	count := float64(len(data.Rows))
	if measured.Weights != nil {
		count = floats.Sum(measured.Weights)
	}
	p := CurveProblem{Exhaustive: true, Axis: Axis(line.Axis), Scale: line.Scale, Folds: s.Folds, Start: line.Start}
	for _, d := range line.Data {
		p.Data = append(p.Data, Datum{Count: d.Count, First: d.First, Kernel: d.Kernel})
	}
	perDensity := count * line.Axis.Spacing // rows in a cell
	density := func(mass []float64) []float64 {
		return line.Refined(mass, engine.Axis(out), MarginalPoints, 1/perDensity)
	}
	settings := s.Settings
	settings.Eta *= perDensity
	if s.Observe != nil {
		settings.Observe = func(progress Progress) {
			mass := progress.Estimate
			progress.Estimate = func() []float32 { return number.Narrow(density(number.Widen(mass()))) }
			s.Observe(progress)
		}
	}
	fit, points, err := solveCurve(ctx, p, settings)
	if err != nil {
		return DensityResult{}, err
	}
	fit.Eta /= perDensity
	m := Marginal{out, density(fit.Mass), density(fit.Lower), density(fit.Upper)}
	for i := range m.Lower {
		m.Lower[i] = min(m.Lower[i], m.Density[i])
		m.Upper[i] = max(m.Upper[i], m.Density[i])
	}
	bandwidth := out.Spacing
	if s.Scheme == SDE {
		bandwidth = smooth.Bandwidth(points.Coords[0], nil)
	} else {
		points = Particles{
			Coords:  [][]float64{floats.Span(make([]float64, MarginalPoints), out.Origin, out.At(MarginalPoints-1))},
			Weights: floats.ScaleTo(make([]float64, MarginalPoints), 1/floats.Sum(m.Density), m.Density),
		}
	}
	return DensityResult{
		Particles: points, Bandwidths: []float64{bandwidth}, Marginals: []Marginal{m}, Engine: "mesh",
		Outliers: int(math.Round(count - p.Total())), Report: fit.Report,
	}, nil
}

// deconvolvePlane fits a Gaussian mixture to two columns, and refines it on a mesh.
func deconvolvePlane(
	ctx context.Context, data *sample.Sample, k kernel.Additive, s DensitySettings,
) (DensityResult, error) {
	const (
		hidesCells = 0.6 // the least bandwidth, in cells, at which they do not show
		barFitted  = 0.4
	)
	axes, ref := marginalAxes(data), s.reference(dataMoments(data))
	plane := binned.NewPlane(data, k, []binned.Range{marginalRange(axes[0]), marginalRange(axes[1])})
	smoothed := func(density []float32) DensityResult {
		bandwidths := []float64{hidesCells * plane.Axes[0].Spacing, hidesCells * plane.Axes[1].Spacing}
		return Smoothed(Particles(plane.Points(density)), axes, bandwidths)
	}
	watched, last := s.Settings, Progress{}
	if s.Observe != nil {
		watched.Observe = func(progress Progress) {
			cells := progress.Estimate
			progress.Estimate = func() []float32 { return number.Narrow(smoothed(cells()).Marginals[0].Density) }
			progress.Fraction *= barFitted
			last = progress
			s.Observe(progress)
		}
	}
	by := ByMixture
	if ref != nil {
		by = ByMesh // the mixture is then only the start
	}
	settings := watched.forEngine(by)
	fitted := mixture.Fit(ctx, data, settings.Rand(engine.MixtureStream))
	density, report, err := plane.Refine(ctx, data, fitted, ref, settings)
	if err != nil {
		return DensityResult{}, err
	}
	result := smoothed(density)
	result.Engine, result.Report = "mesh", reportOf(report, by)
	result.Learnt = ref == nil
	_, result.Outliers = plane.Count(data)
	if s.NoBand {
		return result, nil
	}
	settings.Alpha, settings.Observe = report.Alpha, nil
	curves := make([][]float64, particle.BootstrapFits)
	rng := settings.Rand(engine.BootstrapStream)
	for b := range curves {
		again := data.Resampled(rng)
		refit, _, err := plane.Refine(ctx, again, fitted.Refitted(ctx, again), ref, settings)
		if ctx.Err() != nil {
			result.Reason = Cancelled
			return result, nil //nolint:nilerr // the reason reports it, with the fit so far
		}
		if err != nil {
			return DensityResult{}, err
		}
		curves[b] = smoothed(refit).Marginals[0].Density
		if s.Observe != nil {
			last.Fraction = barFitted + (1-barFitted)*float64(b+1)/particle.BootstrapFits
			s.Observe(last)
		}
	}
	first := &result.Marginals[0]
	first.Lower, first.Upper = smooth.Band(first.Density, curves)
	return result, nil
}
