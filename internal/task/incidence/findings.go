package incidence

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/spec"
	"fredholm/internal/view"
)

// fewestCases is how many recent cases a trend needs. With fewer, Rt is uncertain by over 30% (Cori et al., 2013).
const fewestCases = 12

// recentCases tells how many cases bear on the latest trend, and reports whether they are too few.
func (j *incidenceJob) recentCases(f curveFit) (said message.Message, few bool) {
	sum, ticks := f.recentSum()
	return message.Say(fmt.Sprintf("The last %d %ss have %.0f cases", ticks, j.tickUnit(), sum)),
		!f.model.Measured && sum < fewestCases
}

// recentSum adds up the reports of the last weeks, or of longer if the delay is long.
func (f curveFit) recentSum() (sum float64, ticks int) {
	const fortnight = 14
	reports := f.model.Reports
	for _, r := range slices.Backward(reports) {
		if ticks >= max(fortnight, 2*f.model.Lag()) {
			break
		}
		sum, ticks = sum+r.Count, reports[len(reports)-1].Last-r.First+1
	}
	return sum, ticks
}

// short returns the infections as they would be without the last few days, or else as they are.
func (f curveFit) short() []float64 {
	if f.record.Short.Mass == nil {
		return f.infections.value
	}
	return f.model.Infections(f.record.Short.Mass)
}

// What can be said of the latest trend.
const growing, falling, unclear, tooFew = "growing", "falling", "no clear trend", "too few cases"

// findings tell of the peak and the trend, as far as reports have come in.
func (j *incidenceJob) findings(f curveFit, w window) (said []message.Message, trend string) {
	last := min(f.model.Provisional(), j.ticks) - 1 - w.from
	if last < 1 {
		const text = "Too few of these infections have been reported yet to tell their peak or their trend."
		return []message.Message{message.Say(text)}, tooFew
	}
	b := banded{w.of(f.infections.value, j.unit), w.of(f.infections.lower, j.unit), w.of(f.infections.upper, j.unit)}
	short := w.of(f.short(), j.unit)
	// A change counts if the earlier value lies outside the later one's band, and it is there without the last days.
	changed := func(from int) bool {
		return (b.lower == nil || b.value[from] < b.lower[last] || b.value[from] > b.upper[last]) &&
			(short[last] > short[from]) == (b.value[last] > b.value[from])
	}
	top := slices.Index(b.value, slices.Max(b.value[:last+1]))
	peak := message.Say(j.infectionsTitle() + " peaked on ")
	switch {
	case top == last || !changed(top) || !f.model.Measured && floats.Sum(b.value[:last+1]) < fewestCases:
		peak = message.Say("The most " + j.infectionsName() + " so far were on ")
	case top == 0:
		peak = message.Say(j.infectionsTitle() + " were already past their peak on ")
	}
	amount := func(v float64) string { return view.ShortNumber(spec.Rounded(v, 3)) }
	peak = peak.Then(j.tickName(w.from + top)).And(", at about " + j.perTick(amount(b.value[top])))
	if b.lower != nil {
		peak = peak.And(fmt.Sprintf(" (90%% band %s to %s)", amount(b.lower[top]), amount(b.upper[top])))
	}
	if peak = peak.And("."); !j.fatal() {
		peak = peak.And(" Those never reported are not counted.")
	}
	if f.growth != nil {
		growth, trend := j.describeGrowth(f)
		return []message.Message{peak, growth}, trend
	}
	if cases, few := j.recentCases(f); few {
		return []message.Message{peak, cases.And(", too few to tell a trend.")}, tooFew
	}
	const week = 7
	before := max(0, last-week)
	span := message.Say(fmt.Sprintf("In the %d %ss up to ", last-before, j.tickUnit())).Then(j.tickName(w.from + last))
	words, trend := " it cannot be told whether "+j.infectionsName()+" were growing.", unclear
	if changed(before) {
		change := b.value[last]/max(b.value[before], 1e-300) - 1
		trend, _ = trendWords(change)
		words = fmt.Sprintf(" %s were %s, by %s%%.", j.infectionsName(), trend,
			view.ShortNumber(spec.Rounded(100*math.Abs(change), 2)))
	}
	return []message.Message{peak, span.And(words + " Later days are provisional.")}, trend
}

var deathHeading = regexp.MustCompile(
	`death|\bdied\b|\bdead\b|deceased|fatalit|todes|storben|d[ée]c[èe]s|deced|muert|fallec|defunc|\bmort[is]\b|[óo]bito|overle`,
)

// fatal reports whether the reports are of deaths, by the name of their column or by their delay.
func (j *incidenceJob) fatal() bool {
	s := j.study
	heading := s.Value("column")
	if s.Data.Stated.On(casesKey) {
		heading = s.Value("date-column")
	}
	return deathHeading.MatchString(table.Fold(heading)) || strings.Contains(s.Value("delay"), "flu1918")
}

func (j *incidenceJob) infectionsTitle() string {
	if j.fatal() {
		return "Fatal infections"
	}
	return "Infections"
}

func (j *incidenceJob) infectionsName() string { return strings.ToLower(j.infectionsTitle()) }

func trendWords(change float64) (way, pace string) {
	if change > 0 {
		return growing, "doubling"
	}
	return falling, "halving"
}
