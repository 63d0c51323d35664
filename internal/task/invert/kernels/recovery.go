package kernels

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Recovery is 1 − 2·exp(−t/x). Its offset takes up an inversion that is not complete, or a saturation.
var Recovery = &Kernel{
	Name: "recovery", Label: "A recovery, such as T1", Signed: true,
	Says: "a sum of exponential recoveries after an inversion",
	Pose: func(_ context.Context, in Input) (*Model, error) {
		note := ""
		if in.Imaginary == nil && in.Y != nil {
			in.Values, note = signed(in.Y, in.Values)
		}
		m, err := relaxation(in, rising, func(t, x float64) float64 { return 1 - 2*fade(t, x) })
		if err == nil && note != "" {
			m.note(note)
		}
		return m, err
	},
}

// signed gives a recovery the sign that a magnitude, or a receiver's phase, has taken from it.
func signed(times, values []float64) (out []float64, note string) {
	const clearly = 0.15 // of the last value
	out = slices.Clone(values)
	last, least := values[len(values)-1], floats.MinIdx(values)
	switch {
	case last < 0 && values[0] > clearly*-last:
		floats.Scale(-1, out)
		return out, "The signal goes from above zero to below it, so its sign was reversed."
	case values[least] < 0 || least < 1 || least == len(values)-1 ||
		min(values[0], last)-values[least] < clearly*max(values[0], last):
		return values, ""
	}
	// The least magnitude lies on the side of the null that its neighbours point to.
	floats.Scale(-1, out[:least])
	share := (math.Sqrt(times[least]) - math.Sqrt(times[least-1])) / (math.Sqrt(times[least+1]) - math.Sqrt(times[least-1]))
	if out[least-1]+share*(out[least+1]-out[least-1]) < 0 {
		out[least] *= -1
	}
	return out, "The signal dips and rises again, as a magnitude does, so the values before its null were made negative."
}
