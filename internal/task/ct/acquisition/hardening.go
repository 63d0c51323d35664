package acquisition

import (
	"errors"
	"math"

	"fredholm/imaging"
	"fredholm/internal/spec"
)

// Off is how a correction that is declined is written.
const Off = "off"

// Hardening corrects a line integral p for a tube's wide spectrum, by making it p + A·p² + B·p³.
// The zero value changes nothing.
type Hardening struct{ A, B float64 }

// ParseHardening reads "A", "A,B" or Off.
func ParseHardening(text string) (h Hardening, err error) {
	v, ok := spec.Split(text, ",")
	switch {
	case text == Off:
		return h, nil
	case !ok || len(v) > 2:
		return h, errors.New("must be auto, off, or A or A,B to make each line integral p + A·p² + B·p³")
	}
	v = append(v, 0)
	return Hardening{v[0], v[1]}, nil
}

func (h Hardening) String() string {
	switch {
	case h == Hardening{}:
		return Off
	case h.B == 0:
		return spec.Format(h.A)
	}
	return spec.Join([]float64{h.A, h.B})
}

// At returns a line integral, corrected. Noise below zero, and rays that no photon crossed, stay as they are.
func (h Hardening) At(p float64) float64 {
	if p <= 0 || math.IsInf(p, 0) {
		return p
	}
	return p * (1 + p*(h.A+p*h.B))
}

// Rises reports whether thicker stays thicker, for line integrals up to the given one.
func (h Hardening) Rises(most float64) bool {
	slope := func(p float64) float64 { return 1 + p*(2*h.A+3*p*h.B) }
	turn := -h.A / (3 * h.B)
	return slope(most) > 0 && (!(turn > 0 && turn < most) || slope(turn) > 0)
}

// Scale returns the factor after which the corrected sinogram has the total that it had, and so the object its mean.
func (h Hardening) Scale(sinogram *imaging.Image) float64 {
	return sinogram.Stats().Sum / h.Corrected(sinogram, 1).Stats().Sum
}

// Corrected returns a sinogram corrected, and then scaled.
func (h Hardening) Corrected(sinogram *imaging.Image, scale float64) *imaging.Image {
	out := sinogram.Clone()
	for i, p := range out.Pix {
		out.Pix[i] = float32(scale * h.At(float64(p)))
	}
	return out
}
