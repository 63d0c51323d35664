package imaging

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"

	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// Window names the taper that filtered back projection puts on its ramp.
type Window string

// The windows, from the sharpest to the smoothest.
const (
	Ramp       Window = "ramp"
	SheppLogan Window = "shepp-logan"
	Hann       Window = "hann"
)

// Filter is a ramp filter with a window.
type Filter struct {
	Window Window
	Cutoff float64 // where the window ends, as a share of the Nyquist frequency; 0 means 1
}

// String describes the filter, as in "hann, cut-off 0.35".
func (f Filter) String() string {
	if f.Cutoff == 0 || f.Cutoff == 1 {
		return string(f.Window)
	}
	return fmt.Sprintf("%s, cut-off %.2g", f.Window, f.Cutoff)
}

// Smoothed returns the filter that leaves about 1/factor of this one's noise variance, which
// grows as the cube of the cut-off. None is sharper than the ramp.
func (f Filter) Smoothed(factor float64) Filter {
	// The cut-offs at which a Hann window would pass as much noise as the other two.
	const sheppLogan, ramp = 1.9, 2.2
	cutoff := cmp.Or(f.Cutoff, 1) / math.Cbrt(factor)
	if f.Window == SheppLogan {
		cutoff *= sheppLogan
	} else if f.Window != Hann {
		cutoff *= ramp
	}
	switch {
	case cutoff > math.Sqrt(sheppLogan*ramp):
		return Filter{Ramp, 1}
	case cutoff > math.Sqrt(sheppLogan):
		return Filter{SheppLogan, 1}
	}
	return Filter{Hann, min(1, max(0.01, math.Round(100*cutoff)/100))}
}

// gain is the window at a frequency given as a share of Nyquist.
func (f Filter) gain(frequency float64) float64 {
	u := frequency
	if f.Cutoff > 0 {
		u /= f.Cutoff
	}
	switch {
	case u > 1:
		return 0
	case f.Window == Hann:
		return 0.5 + 0.5*math.Cos(math.Pi*u)
	case f.Window == SheppLogan && u > 0:
		return math.Sin(math.Pi*u/2) / (math.Pi * u / 2)
	}
	return 1
}

// taps returns the filter at lags −reach to reach. The ramp is sampled in
// space (Kak and Slaney, section 3.3), which keeps the image's mean right.
func (f Filter) taps(reach int) []float32 {
	n := 64
	for n < 4*reach {
		n *= 2
	}
	kernel := make([]float64, n)
	kernel[0] = 0.25
	for k := 1; k < n/2; k += 2 {
		kernel[k] = -1 / (math.Pi * math.Pi * float64(k*k))
		kernel[n-k] = kernel[k]
	}
	fft := fourier.NewFFT(n)
	spectrum := fft.Coefficients(nil, kernel)
	for k := range spectrum {
		spectrum[k] *= complex(f.gain(2*float64(k)/float64(n))/float64(n), 0)
	}
	fft.Sequence(kernel, spectrum)
	taps := make([]float32, 2*reach+1)
	for k := range taps {
		taps[k] = float32(kernel[(k-reach+n)%n])
	}
	return taps
}

// check allows a filter that is still to be chosen.
func (f Filter) check() error {
	if !slices.Contains([]Window{"", Ramp, SheppLogan, Hann}, f.Window) || !(f.Cutoff >= 0 && f.Cutoff <= 1) {
		return fmt.Errorf("there is no filter %q; use ramp, shepp-logan or hann, with a cut-off up to 1", f)
	}
	return nil
}

func filteredImage(ctx context.Context, sinogram *Image, g Geometry, d disc, f Filter) (*Image, error) {
	if err := f.check(); err != nil {
		return nil, err
	}
	views := make([]int, len(g.AnglesDeg))
	for v := range views {
		views[v] = v
	}
	return backProject(ctx, sinogram, g, d, f, views)
}

// backProject is FBP from the listed views alone.
func backProject(ctx context.Context, sinogram *Image, g Geometry, d disc, f Filter, views []int) (*Image, error) {
	rows := newDetectorRows(g, d)
	rows.filter(ctx, sinogram, f, views)
	image := NewImage(d.size, d.size)
	stride := simd.RoundUp(d.size)
	scratch := make([]float32, d.size*stride)
	par.Chunks(d.size, bandLines/2, func(lo, hi int) {
		if ctx.Err() == nil {
			rows.smear(image.Pix, scratch, stride, lo, hi, views, false)
		}
	})
	return image, ctx.Err()
}

// filter fills the rows, margins too: the ramp's tails reach past the
// detector, and pixels that some views miss need them.
func (r *detectorRows) filter(ctx context.Context, sinogram *Image, f Filter, views []int) {
	g := r.geometry
	reach := g.Bins + r.margin
	taps := f.taps(reach)
	weights := newRayWeights(g, views)
	// Only the columns that the disc lands on are needed.
	extent := r.disc.radius + 2
	if g.Source > 0 {
		extent = float64(r.stride)
	}
	spare := r.margin - simd.FanMargin + 2
	from := max(-spare, int(g.Center-extent))
	to := min(g.Bins+spare, int(g.Center+extent)+1)
	par.Chunks(len(views), 16, func(lo, hi int) {
		reversed := make([]float32, g.Bins)
		for _, v := range views[lo:hi] {
			if ctx.Err() != nil {
				return
			}
			weights.apply(reversed, sinogram.Row(v), v)
			slices.Reverse(reversed)
			// The row slides over the symmetric filter, so no padding is multiplied.
			out := r.values[v*r.stride+r.margin+from:][:to-from]
			simd.Filter(out, taps[reach+from-(g.Bins-1):], reversed, 1)
		}
	})
}
