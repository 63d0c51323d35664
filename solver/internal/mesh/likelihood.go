package mesh

import (
	"cmp"

	"fredholm/internal/base/holdout"
	"fredholm/internal/base/number"
)

// likelihood is the negative log likelihood ℓᵢ of each datum as a function of
// its fit, (Kπ)ᵢ. As in a generalised linear model, a datum's variance is
// variance(i, fit) times a dispersion, which ℓ leaves out.
type likelihood interface {
	// compare sets scores to −weight·∂ℓ/∂fit for the data from first on, and
	// replaces fit by the change in each score. It returns Σ residual²/variance.
	compare(first int, fit, scores, weight []float32) (misfit float32)
	// variance is the inverse of ℓ's expected curvature.
	variance(i int, fit float32) float32
	// scoreSD is the SD that noise gives the score.
	scoreSD(i int, fit float32) float32
	// noiseMisfit is what noise alone adds to the misfit at one datum.
	noiseMisfit(i int) float64
	// signal is the fit that would explain a datum exactly.
	signal(i int) float32
	// heldOutLoss scores the fit on the split's test data, and uses it up.
	heldOutLoss(split *holdout.Split, fit []float32) float64
}

// shiftedPoisson is the likelihood of emission counts μ over a background b,
// with a shift η (Yavuz and Fessler, Med. Image Anal. 2, 1998):
//
//	ℓ = (fit + b + η) − (μ + η)·log(fit + b + η).
//
// The shift lets negative data through unclipped, and a large one makes the
// noise even.
type shiftedPoisson struct {
	data     []float32
	offset   []float32 // b + η
	eta      float32
	noise    Noise
	spread   float64 // the noise's dispersion, with η taken for its floor
	rowsLoss func(residuals []float32) float64
}

// The automatic η is the noise's floor, kept between these multiples of the
// typical datum. With less, rays that just miss the object upset the steps; with
// more, the noise is as good as even already.
const leastEta, mostEta = 0.05, 4

// automaticEta returns η in the data's units, of which level is typical.
func automaticEta(given float64, n Noise, level float64) float64 {
	eta := cmp.Or(given, min(max(n.Floor, leastEta*level), mostEta*level))
	return max(eta, 1e-6*level)
}

// newShiftedPoisson divides the data by unit.
func newShiftedPoisson(p Problem, eta, level, unit float64) *shiftedPoisson {
	// The variance is matched at the typical value.
	variance := max(p.Noise.Dispersion*(level+p.Noise.Floor), 1e-8*level*level)
	l := &shiftedPoisson{
		data:     make([]float32, len(p.Data)),
		offset:   make([]float32, len(p.Data)),
		eta:      float32(eta / unit),
		noise:    Noise{variance / (level + p.Noise.Floor) / unit, p.Noise.Floor / unit},
		spread:   variance / (level + eta) / unit,
		rowsLoss: p.Loss,
	}
	for i, v := range p.Data {
		l.offset[i] = l.eta
		if !number.Finite(v) {
			continue
		}
		l.data[i] = float32(float64(v) / unit)
		if p.Background != nil && p.Background[i] > 0 {
			l.offset[i] += float32(float64(p.Background[i]) / unit)
		}
	}
	return l
}

func (l *shiftedPoisson) compare(first int, fit, scores, weight []float32) (misfit float32) {
	data := l.data[first:][:len(fit)]
	offset := l.offset[first:][:len(fit)]
	for i := range fit {
		expected := fit[i] + offset[i]
		residual := data[i] + l.eta - expected
		score := weight[i] * residual / expected
		fit[i] = score - scores[i]
		scores[i] = score
		misfit += score * residual
	}
	return misfit
}

func (l *shiftedPoisson) variance(i int, fit float32) float32 { return fit + l.offset[i] }

func (l *shiftedPoisson) scoreSD(i int, fit float32) float32 {
	return number.Sqrt32(float32(l.spread) / l.variance(i, fit))
}

func (l *shiftedPoisson) noiseMisfit(i int) float64 {
	level := float64(max(l.data[i], 0))
	return l.noise.Dispersion * (level + l.noise.Floor) / (level + float64(l.eta))
}

func (l *shiftedPoisson) signal(i int) float32 { return l.data[i] + l.eta - l.offset[i] }

func (l *shiftedPoisson) heldOutLoss(split *holdout.Split, fit []float32) float64 {
	return split.Loss(fit, l.offset, l.data, l.eta, l.rowsLoss)
}
