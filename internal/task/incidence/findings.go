package incidence

import (
	"fmt"
	"math"
	"slices"

	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/view"
)

// findings tell of the peak and the trend, as far as reports have come in.
func (j *incidenceJob) findings(f curveFit, w window) []message.Message {
	m := f.model
	curve := func(mass []float64) view.Numbers { return w.of(m.Infections(mass), j.unit) }
	value, lower, upper := curve(f.Mass), curve(f.Lower), curve(f.Upper)
	last := min(m.Provisional(), j.ticks) - 1 - w.from
	if last < 1 {
		const text = "Too few of these infections have been reported yet to tell their peak or their trend."
		return []message.Message{message.Say(text)}
	}
	amount := func(v float64) string { return view.ShortNumber(spec.Rounded(v, 3)) }
	top := slices.Index(value, slices.Max(value[:last+1]))
	peak := message.Say("Infections peaked on ")
	switch top {
	case 0:
		peak = message.Say("Infections were already past their peak on ")
	case last:
		peak = message.Say("The most infections so far were on ")
	}
	peak = peak.Then(j.tickName(w.from + top)).And(", at about " + j.perTick(amount(value[top])))
	if lower != nil {
		peak = peak.And(fmt.Sprintf(" (90%% band %s to %s)", amount(lower[top]), amount(upper[top])))
	}
	peak = peak.And(". Those never reported are not counted.")
	if f.growth != nil {
		return []message.Message{peak, j.describeGrowth(f)}
	}
	const week = 7
	before := max(0, last-week)
	span := message.Say(fmt.Sprintf("In the %d %ss up to ", last-before, j.tickUnit())).Then(j.tickName(w.from + last))
	trend := " it cannot be told whether infections were growing."
	// A change counts if the earlier value lies outside the later one's band.
	if lower == nil || value[before] < lower[last] || value[before] > upper[last] {
		change := value[last]/max(value[before], 1e-300) - 1
		way, _ := trendWords(change)
		trend = fmt.Sprintf(" infections were %s, by %s%%.", way,
			view.ShortNumber(spec.Rounded(100*math.Abs(change), 2)))
	}
	return []message.Message{peak, span.And(trend + " Later days are provisional.")}
}

func trendWords(change float64) (way, pace string) {
	if change > 0 {
		return "growing", "doubling"
	}
	return "falling", "halving"
}
