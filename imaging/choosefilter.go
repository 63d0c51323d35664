package imaging

import (
	"context"
	"math"
	"math/cmplx"

	"fredholm/internal/holdout"

	"gonum.org/v1/gonum/dsp/fourier"
)

// chooseFilter returns the filter whose image best predicts held-out views. A
// window commutes with projection, so one ramp image serves to score them all.
func (m *scanModel) chooseFilter(ctx context.Context) Filter {
	best := Filter{Hann, 1}
	fit, test := holdout.Rows(m.net.Height)
	sinogram, g := m.extended()
	image, err := backProject(ctx, sinogram, g, m.projector.disc, Filter{}, fit)
	if err != nil || test == nil {
		return best
	}
	const mostViews = 64
	for len(test) > 2*mostViews {
		for i := range len(test) / 2 {
			test[i] = test[2*i]
		}
		test = test[:len(test)/2]
	}
	predicted := NewImage(m.Bins, m.net.Height)
	m.projector.Forward(predicted.Pix, image.Pix, test)
	power, cross := crossSpectra(predicted, m.net, test)
	lowest := math.Inf(1)
	for _, window := range []Window{Ramp, SheppLogan, Hann} {
		for cutoff := 1.0; cutoff > 0.03; cutoff *= 0.93 {
			f, loss := Filter{window, math.Round(cutoff*100) / 100}, 0.0
			for k := range power {
				gain := f.gain(float64(k) / float64(len(power)-1))
				loss += float64(k) * gain * (gain*power[k] - 2*cross[k])
			}
			if loss < lowest {
				best, lowest = f, loss
			}
			if window != Hann {
				break // cutting the other windows short makes them ring
			}
		}
	}
	return best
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
