package invert

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/linear"
	"fredholm/internal/study"
	"fredholm/internal/task/invert/kernels"
)

// The shares of the signal's square that may be left beyond the noise, before a warning and before a refusal.
const suspect, hopeless = 0.003, 0.25

// checkFit holds the closest fit against the noise, and names what keeps it from the data.
func (j *job) checkFit(k *kernels.Kernel, r *study.Result) error {
	const enough, surely = 8, 3 // degrees of freedom; SDs of χ²
	system, known := j.model.Weighed()
	reduced := system.Reduce()
	if reduced.A.Rows == 0 {
		return message.Say("the kernel is zero, or tells no cell from an offset, over the whole range; check it and the range").
			See("range")
	}
	count, spare := float64(reduced.Count), float64(reduced.Count-reduced.A.Rows)
	variance := math.Pow(kernels.Scatter(floats.DivTo(make([]float64, len(system.SD)), system.Data, system.SD)), 2)
	switch {
	case known:
		variance = 1
	case spare >= enough && reduced.Rest/spare < 2*variance || spare >= enough && k == kernels.Matrix:
		variance = reduced.Rest / spare
	case spare < enough:
		variance = 0 // nothing tells noise from signal
	}
	noise, chance := count*variance, surely*math.Sqrt(2*count)*variance
	explicable := floats.Dot(reduced.B, reduced.B)
	signal := explicable + reduced.Rest - noise
	if rows := float64(reduced.A.Rows); explicable < (rows+surely*math.Sqrt(2*rows))*variance && signal < chance {
		return message.Say("the values hold nothing that stands out from their noise and that this kernel could give; " +
			"check the column").
			See("column")
	}
	unfitted := func(r *linear.Reduced) float64 {
		least, _ := r.LeastMisfit()
		return (least - noise - chance) / max(signal, explicable)
	}
	left := unfitted(reduced)
	if left < suspect {
		return nil
	}
	floats.Scale(-1, reduced.B)
	cause := j.cause(k, unfitted(reduced) < left/10, (reduced.Rest-noise)/max(signal, explicable) < left/10)
	if left > hopeless {
		return message.Say("no amounts that are zero or above can fit these data: ").Then(cause)
	}
	r.Say(
		message.Warn("No amounts that are zero or above fit these data to within their noise, so do not rely on the " +
			"result: ").Then(cause),
	)
	return nil
}

// cause is told whether the data would fit with their sign reversed, and with amounts of either sign.
func (j *job) cause(k *kernels.Kernel, reversed, eitherSign bool) message.Message {
	switch {
	case reversed && k == kernels.Decay:
		return message.Say("they rise where a decay would fall. Reverse their sign, or take them for a recovery").
			Set("kernel", kernels.Recovery.Name)
	case reversed && k == kernels.Recovery:
		return message.Say("they fall where a recovery would rise. Reverse their sign, or take them for a decay").
			Set("kernel", kernels.Decay.Name)
	case reversed:
		return message.Say("they would fit with the opposite sign. Reverse theirs, or the kernel's.")
	case eitherSign && j.study.Values["range"] == "" && k != kernels.Formula:
		return message.Say("only negative amounts could give their shape. Check the kernel, and any baseline").
			See("kernel")
	case j.study.Values["range"] != "" || k == kernels.Formula:
		return message.Say("the kernel cannot give their shape from within this range. Check the kernel, and the range").
			See("range")
	}
	return message.Say("the kernel cannot give their shape with amounts of either sign. Check it, and the columns").
		See("kernel")
}
