package imaging

import (
	"context"
	"math"
	"math/cmplx"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/holdout"
	"fredholm/solver"
)

// chooseFilter returns the filter with the least estimated squared error. A
// window commutes with projection, so one ramp image serves to score them all.
func (m *scanModel) chooseFilter(ctx context.Context) Filter {
	if m.filter.Window != "" {
		return m.filter
	}
	best := Filter{Hann, 1}
	power, signal := m.rampSpectra(ctx)
	lowest := math.Inf(1)
	for _, window := range []Window{Ramp, SheppLogan, Hann} {
		for cutoff := 1.0; cutoff > 0.03 && power != nil; cutoff *= 0.93 {
			f, loss := Filter{window, math.Round(cutoff*100) / 100}, 0.0
			for k := range power {
				gain := f.gain(float64(k) / float64(len(power)-1))
				loss += float64(k) * gain * (gain*power[k] - 2*signal[k])
			}
			if loss < lowest {
				best, lowest = f, loss
			}
			if window != Hann {
				break // cutting the other windows short makes them ring
			}
		}
	}
	m.filter = best
	return best
}

// rampSpectra returns, by frequency, the power of the ramp-filtered image and
// its product with the true one.
//
// With dense views, held-out ones stand in for the truth, whatever the noise is
// like. With sparse views that would exaggerate the streaks, so the product is
// the data's own power less the noise's (Stein's unbiased estimate).
func (m *scanModel) rampSpectra(ctx context.Context) (power, signal []float64) {
	const mostViews = 64
	fit, test := holdout.Rows(m.net.Height)
	sparse := m.widestGap()*m.Radius > 3 || test == nil
	if sparse {
		fit = solver.AllRows(m.projector)
		test = fit
	}
	test = holdout.Batches(test, mostViews)[0]
	image := m.trialRamp
	if image == nil || sparse {
		sinogram, g := m.extended()
		image, _ = backProject(ctx, sinogram, g, m.projector.disc, Filter{}, fit) // it fails only if stopped
	}
	if ctx.Err() != nil {
		return nil, nil
	}
	predicted := NewImage(m.Bins, m.net.Height)
	m.projector.Forward(predicted.Pix, image.Pix, test)
	power, signal = crossSpectra(predicted, m.net, test)
	if !sparse {
		// Grain hurts more than its square says, once negative values are clipped.
		for k := range power {
			power[k] += 0.2 * max(0, power[k]-signal[k])
		}
		return power, signal
	}
	signal, power = crossSpectra(m.net, predicted, test)
	noise := float64(len(test)*m.Bins) * m.noise.Dispersion * (max(0, m.net.Stats().Mean()) + m.noise.Floor)
	if tail := stat.Mean(signal[len(signal)*4/5:], nil); tail < 1.3*noise {
		noise = tail
	}
	for k := range signal {
		interpolation := Filter{Window: SheppLogan}.gain(float64(k) / float64(len(signal)-1))
		signal[k] = (signal[k] - noise) * interpolation * interpolation
	}
	return power, signal
}

// crossSpectra returns Σ|A|² and Σ Re(A·B̄) over the listed rows.
func crossSpectra(a, b *Image, rows []int) (power, cross []float64) {
	n := 2
	for n < a.Width {
		n *= 2
	}
	fft, line := fourier.NewFFT(n), make([]float64, n)
	power, cross = make([]float64, n/2+1), make([]float64, n/2+1)
	spectrum := func(dst []complex128, row []float32) []complex128 {
		for i, v := range row {
			line[i] = float64(v)
		}
		return fft.Coefficients(dst, line)
	}
	var fa, fb []complex128
	for _, r := range rows {
		fa, fb = spectrum(fa, a.Row(r)), spectrum(fb, b.Row(r))
		for k := range power {
			power[k] += real(fa[k] * cmplx.Conj(fa[k]))
			cross[k] += real(fa[k] * cmplx.Conj(fb[k]))
		}
	}
	return power, cross
}
