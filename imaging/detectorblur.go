package imaging

import (
	"math"

	"fredholm/internal/base/simd"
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
	taps := simd.NormalTaps(sd, int(math.Ceil(4*sd)))
	b := &blurredDetector{op, taps, make([]float32, data.Width+len(taps)-1), make([]float32, len(data.Pix))}
	out := make([]float32, len(data.Pix))
	b.blur(out, data.Pix, solver.AllRows(op))
	return b, out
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
