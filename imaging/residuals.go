package imaging

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/solver"
)

// Residuals returns the sinogram less the projection of m and the background,
// in SDs of the noise. An object that reaches beyond m leaves large ones.
func (s Scan) Residuals(m *Image) (*Image, error) {
	fit, err := s.predict(m)
	if err != nil {
		return nil, err
	}
	if p := s.measured().photons(); p != nil {
		return p.standardised(fit), nil
	}
	return standardised(s.Sinogram, fit, s.evened()), nil
}

func (s Scan) predict(m *Image) (*Image, error) {
	if err := s.check(); err != nil {
		return nil, err
	}
	fit, err := Project(m, s.Geometry)
	if err == nil {
		s.addBackground(fit)
	}
	return fit, err
}

func (s Scan) addBackground(fit *Image) {
	if s.Background != nil {
		simd.Combine(fit.Pix, 1, fit.Pix, 1, s.Background.Pix)
	}
}

// noiseSD returns the noise's SD at each expected value, never less than a
// tenth of what the mean value has.
func noiseSD(data *Image) func(expected float32) float32 {
	n, stats := EstimateNoise(data), data.Stats()
	least := max(0.01*n.Dispersion*math.Abs(stats.Mean()), 1e-12*stats.Max*stats.Max)
	return func(expected float32) float32 {
		return float32(math.Sqrt(max(least, n.Dispersion*(max(0, float64(expected))+n.Floor))))
	}
}

// evened returns the sinogram without the pattern of the detectors' efficiencies, which would pass for noise.
func (s Scan) evened() *Image {
	if s.Efficiency == nil {
		return s.Sinogram
	}
	even := s.Sinogram.Clone()
	for i, e := range s.Efficiency.Pix {
		even.Pix[i] /= e
	}
	return even
}

// standardised overwrites fit with the residuals in SDs of the noise that even shows.
func standardised(data, fit, even *Image) *Image {
	sd := noiseSD(even)
	for i, v := range fit.Pix {
		fit.Pix[i] = (data.Pix[i] - v) / sd(v)
	}
	return fit
}

// resamples is how many times the noise is drawn for an uncertainty map.
const resamples = 12

// Uncertainty returns the SD that noise in the sinogram gives each pixel of r,
// the result of Flow with the options o. It is a parametric bootstrap: noise of
// the measured size is added to the fitted sinogram, and the flow runs again at
// the same α. It does not count what smoothing has removed.
func (s Scan) Uncertainty(ctx context.Context, r Result, o Options, done func(share float64)) (*Image, error) {
	fit, err := s.predict(r.Whole())
	if err != nil {
		return nil, err
	}
	draw := s.measured().redrawing(fit)
	return bootstrap(ctx, r, o, done, func(rng *rand.Rand, o Options) (Result, error) { return draw(rng).Flow(ctx, o) })
}

// redrawing returns what makes the scan again about a fit, with fresh noise.
func (s Scan) redrawing(fit *Image) func(rng *rand.Rand) Scan {
	if p := s.photons(); p != nil {
		return func(rng *rand.Rand) Scan { return p.redrawn(s, fit, rng) }
	}
	draw := redrawing(s.evened(), fit)
	return func(rng *rand.Rand) Scan {
		again := s
		again.Sinogram = draw(rng)
		return again
	}
}

// redrawing returns what adds fresh normal noise to a fit, of the size that the data have.
func redrawing(data, fit *Image) func(rng *rand.Rand) *Image {
	sd := noiseSD(data)
	return func(rng *rand.Rand) *Image {
		drawn := data.Clone()
		for i, v := range fit.Pix {
			if number.Finite(drawn.Pix[i]) {
				drawn.Pix[i] = v + sd(v)*float32(rng.NormFloat64())
			}
		}
		return drawn
	}
}

// bootstrap returns each pixel's SD over solutions to redrawn data, by Welford's recursion.
func bootstrap(ctx context.Context, r Result, o Options, done func(float64),
	solve func(rng *rand.Rand, o Options) (Result, error)) (*Image, error) {
	o.Alpha = r.Alpha
	o.Eta = r.Eta
	o.Observe = nil
	o.Blend = o.Blend.following(r.Blend)
	o.Start = r.Image
	rng := rand.New(rand.NewPCG(o.Seed, 7))
	mean := make([]float64, len(r.Image.Pix))
	squares := make([]float64, len(r.Image.Pix))
	for k := 1.0; k <= resamples; k++ {
		again, err := solve(rng, o)
		if err != nil || again.Reason == solver.Cancelled {
			return nil, cmp.Or(err, ctx.Err())
		}
		for i, v := range again.Image.Pix {
			d := float64(v) - mean[i]
			mean[i] += d / k
			squares[i] += d * (float64(v) - mean[i])
		}
		if done != nil {
			done(k / resamples)
		}
	}
	out := NewImage(r.Image.Width, r.Image.Height)
	for i, s := range squares {
		out.Pix[i] = float32(math.Sqrt(s / (resamples - 1)))
	}
	return out, nil
}
