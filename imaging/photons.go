package imaging

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/stat/distuv"

	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
	"fredholm/solver"
)

// Beam is what a transmission scan measured, before its logarithm was taken.
type Beam struct {
	// Shares are (intensity − dark)/(flat − dark). They are used where they are zero
	// or less, and the sinogram therefore has no value.
	Shares *Image
	// Flat is flat − dark for each column, in any unit; nil means an even beam.
	Flat []float32
}

// photons is a scan as counts of photons.
type photons struct {
	solver.Transmission
	width, height int
	// calm is line integrals from counts that were averaged where they are few.
	calm          *Image
	usualVariance float64 // of a line integral
}

// measured returns the scan with its noise measured.
func (s Scan) measured() Scan {
	if s.Noise == nil {
		s.Noise = new(s.MeasureNoise(""))
	}
	return s
}

// photons returns nil unless the measured noise is theirs.
func (s Scan) photons() *photons {
	n := *s.Noise
	if n.Growth != Exponential {
		return nil
	}
	p, shares := s.uncalmed()
	p.calm = p.calmed(shares)
	p.Counts = shares.Pix
	for y := range p.height {
		simd.Multiply(shares.Row(y), shares.Row(y), p.Open)
	}
	// The geometric mean, by the mass along each ray, from every seventh.
	var logs, mass float64
	for i := 0; i < len(p.Counts); i += 7 {
		if v := p.calm.Pix[i]; v > 0 {
			logs += float64(v) * math.Log(p.noiseVariance(i, v))
			mass += float64(v)
		}
	}
	p.usualVariance = math.Exp(logs / max(mass, 1e-30))
	p.ModelVariance = modelShare*p.usualVariance + n.Relative/(n.Attenuation*n.Attenuation)
	return p
}

// uncalmed returns the beam alone, and the share of it that each ray let through.
func (s Scan) uncalmed() (*photons, *Image) {
	p, n := &photons{width: s.Bins, height: s.Sinogram.Height}, *s.Noise
	p.Attenuation, p.Electronic = n.Attenuation, n.Electronic
	for _, v := range s.relativeFlat() {
		p.Open = append(p.Open, v*float32(n.Photons))
	}
	shares := s.shares(n.Attenuation)
	if s.Beam == nil {
		unclip(shares, n)
	}
	return p, shares
}

// modelShare is the variance, as a share of a usual ray's, that no ray is trusted
// beyond. Rays that graze the skin are all but free of noise, yet no grid of pixels
// fits them, and their weight would slow the steps. Empirical.
const modelShare = 0.1

func (p *photons) mean(i int, integral float32) float64 {
	return float64(p.Open[i%p.width]) * math.Exp(-min(p.Attenuation*float64(integral), 25))
}

// noiseVariance is that of a ray's line integral, to first order.
func (p *photons) noiseVariance(i int, integral float32) float64 {
	t := p.mean(i, integral)
	return (t + p.Electronic) / (t * t * p.Attenuation * p.Attenuation)
}

// relativeFlat returns the open beam of each column over its mean.
func (s Scan) relativeFlat() []float32 {
	flat := slices.Repeat([]float32{1}, s.Bins)
	if s.Beam == nil || len(s.Beam.Flat) != s.Bins {
		return flat
	}
	mean := float32((&Image{Pix: s.Beam.Flat}).Stats().Mean())
	for x, v := range s.Beam.Flat {
		if k := v / mean; k > 0 && number.Finite(k) { // the other columns hold no data
			flat[x] = k
		}
	}
	return flat
}

// shares returns the share of the beam that got through, or NaN.
func (s Scan) shares(attenuation float64) *Image {
	out := s.Sinogram.Clone()
	par.Chunks(len(out.Pix), 1<<14, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			switch v := out.Pix[i]; {
			case number.Finite(v):
				out.Pix[i] = float32(math.Exp(min(-attenuation*float64(v), 10)))
			case v > 0 && s.Beam == nil: // the logarithm of no photons
				out.Pix[i] = 0
			case s.Beam != nil && s.Beam.Shares.Pix[i] <= 0 && number.Finite(s.Beam.Shares.Pix[i]):
				out.Pix[i] = s.Beam.Shares.Pix[i]
			default:
				out.Pix[i] = float32(math.NaN())
			}
		}
	})
	return out
}

// unclip restores counts of zero that were raised to a fraction of a photon, so
// that they would have a logarithm.
func unclip(shares *Image, n ScanNoise) {
	const underOnePhoton = 0.75
	least := float32(shares.Stats().Min)
	if float64(least)*n.Photons > underOnePhoton || n.Electronic > underOnePhoton {
		return
	}
	for i, v := range shares.Pix {
		if v == least {
			shares.Pix[i] = 0
		}
	}
}

// calmed takes the logarithm after adaptive filtering (Hsieh, Med. Phys. 25, 1998):
// each ray is averaged with as many neighbours as it takes to hold enough photons.
func (p *photons) calmed(shares *Image) *Image {
	const enough, widestReach = 30, 4 // the logarithm's SD is then under 0.2
	out := shares.Clone()
	par.For(p.height, func(y int) {
		for x, v := range shares.Row(y) {
			if !number.Finite(v) {
				continue
			}
			open, sum, n := float64(p.Open[x]), float64(v), 1.0
			for reach := 1; reach <= widestReach; reach++ {
				if seen := max(0, sum*open); seen*seen > enough*(seen+n*p.Electronic) {
					break
				}
				sum, n = shares.sumAround(x, y, reach)
			}
			// Half a photon keeps the logarithm finite and all but free of bias.
			out.Row(y)[x] = float32(-math.Log((max(0, sum)+0.5/open)/n) / p.Attenuation)
		}
	})
	return out
}

// sumAround adds up and counts the finite values in a square.
func (m *Image) sumAround(x, y, reach int) (sum, n float64) {
	for j := max(0, y-reach); j <= min(m.Height-1, y+reach); j++ {
		for _, v := range m.Row(j)[max(0, x-reach):min(m.Width, x+reach+1)] {
			if number.Finite(v) {
				sum += float64(v)
				n++
			}
		}
	}
	return sum, n
}

// blurredAs returns the counts changed as their line integrals are by a blur, which
// made blurred of calm and left the given share of its noise's variance.
func (p *photons) blurredAs(blurred []float32, noiseLeft float64) *solver.Transmission {
	t := p.Transmission
	t.Dispersion = noiseLeft
	t.Counts = make([]float32, len(blurred))
	for i, v := range blurred {
		if change := float32(p.Attenuation) * (p.calm.Pix[i] - v); number.Finite(change) {
			t.Counts[i] = min(change, 10)
		}
	}
	simd.Exp(t.Counts, 0)
	simd.Multiply(t.Counts, t.Counts, p.Counts)
	return &t
}

// standardised overwrites fitted line integrals with the residuals of their counts,
// in SDs of the noise. As for line integrals, they are positive where the data show
// more in the way than the fit does.
func (p *photons) standardised(fit *Image) *Image {
	const leastVariance = 0.25 // or one photon where none is expected would outweigh all else
	par.For(p.height, func(y int) {
		for i := y * p.width; i < (y+1)*p.width; i++ {
			t := p.mean(i, fit.Pix[i])
			variance := t + p.Electronic + p.ModelVariance*math.Pow(p.Attenuation*t, 2)
			fit.Pix[i] = float32((t - float64(p.Counts[i])) / math.Sqrt(max(variance, leastVariance)))
		}
	})
	return fit
}

// redrawn returns the scan with counts drawn afresh about fitted line integrals.
func (p *photons) redrawn(s Scan, fit *Image, rng *rand.Rand) Scan {
	s.Sinogram, s.Beam = fit.Clone(), &Beam{Shares: fit.Clone(), Flat: p.Open}
	for i, v := range fit.Pix {
		t := p.mean(i, v)
		count := distuv.Poisson{Lambda: t, Src: rng}.Rand()
		count += math.Sqrt(p.Electronic+s.Noise.Relative*t*t) * rng.NormFloat64()
		if !number.Finite(p.Counts[i]) {
			count = math.NaN()
		}
		share := count / float64(p.Open[i%p.width])
		s.Beam.Shares.Pix[i] = float32(share)
		s.Sinogram.Pix[i] = float32(-math.Log(share) / p.Attenuation)
	}
	return s
}
