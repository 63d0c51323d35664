package counts

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/message"
	"fredholm/internal/base/smooth"
	"fredholm/internal/base/table"
)

// NoLogarithm says that the values are plain.
const NoLogarithm = "none"

var (
	logHeading    = regexp.MustCompile(`\b(?:(ln)|(?:log|lg) ?(10|2|e)?)\b`)
	windowHeading = regexp.MustCompile(`avg|average|mean|smooth|rolling|moving|(7|14|seven).?(d\b|day|tage)`)
	meanHeading   = regexp.MustCompile(`avg|average|mean|smooth`)
	logBases      = map[string]float64{"10": 10, "2": 2, "e": math.E}
)

// withoutLogarithm undoes a logarithm, in place. The values say whether they can be one: they are
// small, and seldom whole. The heading then says whether they are.
func (r *reader) withoutLogarithm(entries []entry) []entry {
	const largestLog, largestLog10, flat, fewest = 40, 10, 1.6, 15
	low, high := math.Inf(1), math.Inf(-1)
	for _, e := range entries {
		if !math.IsInf(e.above, 1) {
			low, high = min(low, e.count), max(high, e.count)
		}
	}
	base, named := r.selection.Logarithm, logHeading.FindStringSubmatch(table.Fold(r.heading))
	switch {
	case high > largestLog && base != "" && base != NoLogarithm:
		r.say(
			message.Warn(fmt.Sprintf("Values up to %g cannot be logarithms, and were left as they are", high)).
				Drop("logarithm"),
		)
		return entries
	case base != "" || high > largestLog || areWhole(entries, 1):
	case named != nil:
		if base = cmp.Or(named[2], "10"); named[1] != "" || named[2] == "" && high > largestLog10 {
			base = "e"
		}
		r.settle("logarithm", base, "by the column's name and its small values")
		r.say(
			message.Warn("The values were taken for logarithms to base "+base+", and turned back. If they are plain, say so").
				Set("logarithm", NoLogarithm),
		)
	case low > 1 && high < flat*low && len(entries) >= fewest && !r.percent:
		r.say(message.Warn("The values are small and hardly vary, as logarithms do. If they are logarithms, "+
			"the curve is far too flat; give their base").Set("logarithm", "10"))
	}
	if logBases[base] == 0 {
		return entries
	}
	r.steps = append(r.steps, "turned back from logarithms")
	for i, e := range entries {
		if math.IsInf(e.above, 1) && e.count == 0 {
			continue // unknown
		}
		plain := func(v float64) float64 { return math.Pow(logBases[base], v) }
		entries[i].count = plain(e.count)
		entries[i].below = plain(e.count) - plain(e.count-e.below)
		entries[i].above = plain(e.count+e.above) - plain(e.count)
	}
	return entries
}

// withoutOverlap keeps, of values that each sum or average several days, those that share no day.
func (r *reader) withoutOverlap(entries []entry) []entry {
	const fewestKept = 5
	heading, window := table.Fold(r.heading), r.selection.Window
	if r.step != 1 || r.months > 0 || r.series.Hourly || r.series.Cases || r.series.Cumulative || window == 1 {
		return entries
	}
	if window == 0 && r.kind() != Levels {
		window = rollingWindow(entries, windowHeading.MatchString(heading), r.kind() == Counts)
	}
	last := entries[len(entries)-1].day
	kept := slices.DeleteFunc(slices.Clone(entries), func(e entry) bool { return (last-e.day)%max(1, window) != 0 })
	sevenths := !areWhole(entries, 1) && areWhole(entries, 7) &&
		slices.ContainsFunc(entries, func(e entry) bool { return e.count > 1 })
	if window < 2 || len(kept) < fewestKept {
		if window > 1 || sevenths || windowHeading.MatchString(heading) {
			r.say(
				message.Warn("The values look like sums or averages over several days. Those hide the noise and lag behind, " +
					"so the band is too narrow; use the raw counts if the file has them, or say how many days each covers").
					See("window"),
			)
		}
		return entries
	}
	what, scale := "sums", 1.0
	if meanHeading.MatchString(heading) || !areWhole(entries, 1) && areWhole(entries, float64(window)) {
		what, scale = "averages", float64(window)
	}
	for i, e := range kept {
		kept[i].day, kept[i].count, kept[i].below, kept[i].above = e.day-window+1, scale*e.count, scale*e.below, scale*e.above
	}
	r.step, r.steps = window, append(r.steps, fmt.Sprintf("as rolling %s over %d days", what, window))
	if r.selection.Window == 0 {
		const text = "The values were taken for rolling %s over the %d days up to each date, and only those that share " +
			"no day are fitted. The raw counts are better, if the file has them. If these are raw, say so"
		r.settle("window", fmt.Sprint(window), "each rise is undone that many days later")
		r.say(message.Warn(fmt.Sprintf(text, what, window)).Set("window", "1"))
	}
	return kept
}

// rollingWindow returns how many days each value sums, or 0. A day's noise enters a rolling sum once and
// leaves it a window later, so the second differences correlate by −½ at that lag, and raw counts' by 0.
func rollingWindow(entries []entry, named, counts bool) (window int) {
	const longest, telling, sure, sureIfLikely, clip = 31, -0.3, 3.6, 1.8, 3
	bends := make([]float64, len(entries))
	var sizes []float64
	for i := 2; i < len(entries); i++ {
		a, b, c := entries[i-2], entries[i-1], entries[i]
		if level := a.count + b.count + c.count; c.day-a.day == 2 && level > 0 {
			bends[i] = (a.count - 2*b.count + c.count) / math.Sqrt(2*level) // of variance 1 for raw Poisson counts
			sizes = append(sizes, bends[i]*bends[i])
		}
	}
	if len(sizes) == 0 {
		return 0
	}
	needed := sure
	if named || counts && stat.Mean(sizes, nil) < 0.3 { // smoother than counts can be
		needed = sureIfLikely
	}
	// Each stretch of the series gets the same say, and no single day more than a few times that.
	for i, size := range smooth.Average(floats.MulTo(make([]float64, len(bends)), bends, bends), longest/2) {
		bends[i] = min(max(bends[i]/math.Sqrt(size+1e-300), -clip), clip)
	}
	const spread = 1.3 // of a correlation of such differences, over that of independent values
	best := telling
	for _, lag := range []int{3, 5, 7, 10, 14, 28, 30} {
		if 3*lag > len(sizes) {
			break
		}
		correlation := floats.Dot(bends[lag:], bends[:len(bends)-lag]) / floats.Dot(bends, bends)
		z, weeks := -correlation*math.Sqrt(float64(len(sizes)-lag))/spread, lag%7 == 0
		// A weekly pattern can feign other lags, but only works against whole weeks.
		if correlation < best && z > needed &&
			(weeks || floats.Dot(bends[7:], bends[:len(bends)-7]) < 0.1*floats.Dot(bends, bends) && z > sure+1) {
			best, window = correlation, lag
		}
	}
	return window
}
