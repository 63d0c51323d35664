package imaging

import (
	"math"

	"fredholm/internal/simd"
	"fredholm/solver"
)

// blurredDetector is an operator followed by a normal blur along each row.
type blurredDetector struct {
	solver.Operator
	taps, padded, blurred []float32
}

// blurDetector blurs an operator and its data alike. If only the model were
// blurred, the flow would undo a blur that never happened.
func blurDetector(op solver.Operator, data *Image, sd float64) (solver.Operator, []float32) {
	taps := normalTaps(sd)
	b := &blurredDetector{op, taps, make([]float32, data.Width+len(taps)-1), make([]float32, len(data.Pix))}
	out := make([]float32, len(data.Pix))
	b.blur(out, data.Pix, solver.AllRows(op))
	return b, out
}

// normalTaps samples a normal density out to four SDs, scaled to add up to 1.
func normalTaps(sd float64) []float32 {
	reach := int(math.Ceil(4 * sd))
	line := NewImage(2*reach+1, 1)
	for i := range line.Pix {
		z := float64(i-reach) / sd
		line.Pix[i] = float32(math.Exp(-z * z / 2))
	}
	line.Scale(1 / line.Stats().Sum)
	return line.Pix
}

func (b *blurredDetector) blur(dst, src []float32, rows []int) {
	_, cols := b.Shape()
	for _, r := range rows {
		copy(b.padded[len(b.taps)/2:], src[r*cols:][:cols])
		simd.Filter(dst[r*cols:][:cols], b.padded, b.taps, 1)
	}
}

func (b *blurredDetector) Forward(data, density []float32, rows []int) {
	b.Operator.Forward(data, density, rows)
	b.blur(data, data, rows)
}

func (b *blurredDetector) Adjoint(density, data []float32, rows []int) {
	b.blur(b.blurred, data, rows)
	b.Operator.Adjoint(density, b.blurred, rows)
}
