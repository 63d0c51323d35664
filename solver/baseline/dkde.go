package baseline

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/sample"
	"fredholm/solver"
	"fredholm/solver/kernel"
)

// DKDE is the deconvolution kernel density estimator, with the kernel whose
// transform is (1 − t²)³ and the two-stage plug-in bandwidth of Delaigle and
// Gijbels (Comput. Stat. Data Anal. 45, 2004). Errors that differ by row are
// pooled as by Delaigle and Meister (Bernoulli 14, 2008). Negative values are
// cut and the rest rescaled. It estimates each column alone, so its particles
// are those of the first.
func DKDE(ctx context.Context, measured solver.Sample, s Settings) (solver.DensityResult, error) {
	var result solver.DensityResult
	data, err := sample.New(measured.Columns, measured.Error)
	if err != nil {
		return result, err
	}
	additive, ok := sample.Builtin(measured.Error)
	if !ok {
		return result, errors.New("DKDE needs a normal, Laplace or mixture error")
	}
	axes, err := measured.MarginalAxes()
	for c, axis := range axes {
		spectrum := newSpectrum(data, additive, c)
		trueSD := math.Sqrt(max(1-data.Noise[c]*data.Noise[c], 0.01))
		h := cmp.Or(s.Strength/data.Scale[c], spectrum.plugIn(trueSD)*factor(s.Smoothing, asWidth))
		m := solver.Marginal{Axis: axis, Density: spectrum.density(h, axis)}
		if c == 0 && s.Band {
			m.Lower, m.Upper = band(ctx, m.Density, func(id uint64) []float64 {
				return newSpectrum(data.Resampled(s.stream(id)), additive, c).density(h, axis)
			})
		}
		result.Marginals = append(result.Marginals, m)
		result.Bandwidths = append(result.Bandwidths, h*data.Scale[c])
	}
	if err != nil {
		return result, err
	}
	result.Particles = solver.Particles{
		Weights: slices.Clone(result.Marginals[0].Density),
		Coords: [][]float64{
			floats.Span(make([]float64, solver.MarginalPoints), axes[0].Origin, axes[0].At(solver.MarginalPoints-1)),
		},
	}
	normalise(result.Particles.Weights)
	result.Report = solver.Report{Reason: solver.Converged, Estimator: solver.ByGrid, Alpha: result.Bandwidths[0]}
	return result, ctx.Err()
}

// spectrum estimates the true values' characteristic function, in standard
// coordinates, at multiples of a step.
type spectrum struct {
	step, n       float64
	centre, scale float64
	estimate      []complex128
	power         []float64 // the mean of the errors' |φ|²
}

func newSpectrum(data *sample.Sample, k kernel.Additive, column int) *spectrum {
	const cells, frequencies = 2000, 600
	lo, hi := data.Extent(column)
	s := &spectrum{centre: data.Centre[column], scale: data.Scale[column]}
	// The step keeps the estimate's periodic copies well clear of the data.
	s.step = 2 * math.Pi / (3 * (hi - lo) / s.scale)
	s.estimate = make([]complex128, frequencies)
	s.power = make([]float64, frequencies)
	spacing := (hi - lo) / (cells - 1)
	var law kernel.Law
	transform := make([]complex128, frequencies)
	for _, b := range data.Bins(k, column, lo, spacing, cells) {
		if law == nil || law.SD() != b.Law.SD() {
			law = b.Law
			for j := range transform {
				transform[j] = law.Characteristic(float64(j) * s.step / s.scale)
			}
		}
		s.n += b.Count
		wave := complex(b.Count, 0)
		turn := cmplx.Rect(1, s.step*(lo+float64(b.Cell)*spacing-s.centre)/s.scale)
		for j, phi := range transform {
			if size := real(phi)*real(phi) + imag(phi)*imag(phi); size > 1e-100 {
				s.estimate[j] += wave * cmplx.Conj(phi)
				s.power[j] += b.Count * size
			}
			wave *= turn
		}
	}
	for j, p := range s.power {
		s.estimate[j] /= complex(p+1e-100, 0)
		s.power[j] = p/s.n + 1e-100
	}
	return s
}

// integral returns (1/2π)∫ t²ʳ·φ_K(th)²·f dt.
func (s *spectrum) integral(h float64, r int, f func(j int) float64) (sum float64) {
	for j := 0; j < len(s.power) && float64(j)*s.step*h < 1; j++ {
		t := float64(j) * s.step
		sum += float64(min(j+1, 2)) * math.Pow(t, float64(2*r)) * math.Pow(1-t*t*h*h, 6) * f(j)
	}
	return sum * s.step / (2 * math.Pi)
}

func (s *spectrum) plugIn(sd float64) float64 {
	const secondMoment = 6
	variance := func(h float64, r int) float64 {
		return s.integral(h, r, func(j int) float64 { return 1 / s.power[j] }) / s.n
	}
	best := func(cost func(h float64) float64) (best float64) {
		lowest := math.Inf(1)
		for h := 1 / (s.step * float64(len(s.power))); h < 0.3/s.step; h *= 1.015 {
			if c := cost(h); c < lowest {
				best, lowest = h, c
			}
		}
		return best
	}
	// Each roughness ∫(f⁽ʳ⁾)² is estimated with the bandwidth that cancels its
	// bias, given the next; the fourth is the normal law's.
	roughness := 105 / (32 * math.SqrtPi * math.Pow(sd, 9))
	for r := 3; r >= 2; r-- {
		h := best(func(h float64) float64 {
			return math.Abs(math.Log(variance(h, r) / (h * h * secondMoment * roughness)))
		})
		roughness = s.integral(h, r, func(j int) float64 { return math.Pow(cmplx.Abs(s.estimate[j]), 2) })
	}
	return best(func(h float64) float64 { return variance(h, 0) + math.Pow(h*h*secondMoment, 2)*roughness/4 })
}

func (s *spectrum) density(h float64, axis solver.Axis) []float64 {
	out := make([]float64, solver.MarginalPoints)
	for i := range out {
		wave := complex(1, 0)
		turn := cmplx.Rect(1, -s.step*(axis.At(float64(i))-s.centre)/s.scale)
		for j := 0; j < len(s.power) && float64(j)*s.step*h < 1; j++ {
			taper := 1 - math.Pow(float64(j)*s.step*h, 2)
			out[i] += float64(min(j+1, 2)) * taper * taper * taper * real(wave*s.estimate[j])
			wave *= turn
		}
		out[i] = max(out[i], 0)
	}
	floats.Scale(1/(floats.Sum(out)*axis.Spacing), out)
	return out
}
