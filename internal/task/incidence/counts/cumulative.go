package counts

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"fredholm/internal/base/contest"
	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/task/incidence/forecast"
)

// Headings that speak for running totals or against them, in log likelihood.
var headingOdds = []struct {
	*regexp.Regexp
	odds float64
}{
	{regexp.MustCompile(`\b(new|neue?|daily|weekly|nouveaux?|nuevos?|incid)`), -8},
	{regexp.MustCompile(`cum|kum|running|to date`), 12},
	{regexp.MustCompile(`total|gesamt`), 7},
}

// withoutAccumulation differences the values if they are running totals.
func (r *reader) withoutAccumulation(entries []entry) ([]entry, error) {
	s := &r.series
	unrolled, restarts := r.withoutRestarts(complete(entries))
	totals, slips := withoutSlips(unrolled)
	s.Cumulative = r.selection.Cumulative == "true"
	if r.selection.Cumulative == "" && !s.Cases && r.kindByName() != Levels {
		var err error
		if s.Cumulative, err = r.areRunning(totals); err != nil {
			return nil, err
		}
		if s.Cumulative {
			r.settle("cumulative", "true", "the counts almost never fall")
			r.say(message.Warn("The counts almost never fall, so they were taken for running totals. "+
				"If they are new counts, switch that off").Switch("cumulative", false))
		}
	}
	if !s.Cumulative {
		return entries, nil
	}
	// A total is of the days up to its date.
	s.WeekEnds = s.WeekEnds || r.period == table.Day && s.Calendar && !r.datedByStart
	if restarts != nil {
		r.steps = append(r.steps, "which start again")
		r.say(
			message.Say("The running totals start again from nothing on ").Then(message.List(restarts, "and")).And("."),
		)
	}
	if slips != nil {
		var places []message.Message
		for _, e := range slips[:min(len(slips), 8)] {
			places = append(places, r.dated(e))
		}
		const text = "Running totals that break from those on both sides were left out as slips: %d in all. Check "
		r.say(message.Warn(fmt.Sprintf(text, len(slips))).Then(message.List(places, "and")).And("."))
	}
	for i := len(totals) - 1; i >= 0; i-- {
		totals[i].below, totals[i].above = 0, 0 // the next total makes up for any error
		if i > 0 {
			totals[i].count -= totals[i-1].count
		}
	}
	return totals, nil
}

// complete leaves out totals that lack some of their parts, which would look like a fall.
func complete(entries []entry) (kept []entry) {
	most := 0
	for _, e := range entries {
		if most = max(most, e.parts); e.parts == most && !math.IsInf(e.above, 1) {
			kept = append(kept, e)
		}
	}
	return kept
}

// withoutRestarts carries totals on where they start again, as those for the year to date do. There a
// total falls to about one period's rise, and stays low. It returns the dates on which they do.
func (r *reader) withoutRestarts(totals []entry) (unrolled []entry, restarts []message.Message) {
	const lookBack, stays, rises, least, apart = 7, 4, 5, 10, 20
	unrolled = slices.Clone(totals)
	carried, since := 0.0, 0
	for i := 1; i < len(totals); i++ {
		e, before, from := totals[i], totals[i-1], totals[max(since, i-1-lookBack)]
		rise := (before.count - from.count) / float64(max(1, before.day-from.day)) * float64(e.day-before.day)
		after := totals[i:min(len(totals), i+stays)]
		newYear := r.series.Calendar && !r.series.Hourly &&
			table.DateOf(e.day+3).Year() != table.DateOf(before.day-3).Year()
		lasts := len(after) == stays && after[stays-1].count < before.count && (restarts == nil || i-since >= apart)
		goesOn := len(after) == 1 || after[1].count >= e.count && after[1].count-e.count <= rises*rise+least
		grown := i > 1 && totals[i-2].count > before.count/2
		if grown && e.count < before.count/2 && e.count <= rises*rise+least && goesOn && (newYear || lasts) {
			carried, since, restarts = carried+before.count, i, append(restarts, r.dated(e))
		}
		unrolled[i].count, unrolled[i].carried = e.count+carried, carried
	}
	return unrolled, restarts
}

// withoutSlips leaves out short runs that lie far outside the totals on either side of them,
// and a last total that has lost most of its size.
func withoutSlips(entries []entry) (kept, slips []entry) {
	const longest, far, least = 3, 3, 10
	for i := 0; i < len(entries); i++ {
		run := 0
		for n := 1; n <= longest && run == 0 && kept != nil && i+n <= len(entries); n++ {
			before := kept[len(kept)-1].count
			after, low, high := before, before/2-least, math.Inf(1)
			if i+n < len(entries) {
				after = entries[i+n].count
				low, high = max(low, before-far*(after-before)-least), after+far*(after-before)+least
			}
			if after >= before &&
				!slices.ContainsFunc(entries[i:i+n], func(e entry) bool { return e.count >= low && e.count <= high }) {
				run = n
			}
		}
		if run == 0 {
			kept = append(kept, entries[i])
		} else {
			slips, i = append(slips, entries[i:i+run]...), i+run-1
		}
	}
	if len(slips) > 1+len(entries)/10 { // so many are no slips
		return entries, nil
	}
	return kept, slips
}

// areRunning holds a contest between new counts and running totals, if the values mostly rise.
func (r *reader) areRunning(totals []entry) (bool, error) {
	const fewest, mostLost, margin = 8, 0.1, 200
	var gained, lost float64
	moving, falls := 0, 0
	for i := 1; i < len(totals); i++ {
		step := totals[i].count - totals[i-1].count
		gained, lost = gained+max(0, step), lost+max(0, -step)
		if step < 0 {
			falls++
		} else if totals[i].count > 0 {
			moving++
		}
	}
	if moving < fewest || !(lost < mostLost*gained) {
		return falls <= 1+moving/5 && r.othersAreCumulative(), nil
	}
	surprises := r.surprises(totals)
	for _, h := range headingOdds {
		if h.MatchString(table.Fold(r.heading)) {
			surprises[0] -= h.odds
			break
		}
	}
	var readings contest.Contest[bool]
	readings.EnterByLikelihood([]bool{true, false}, surprises)
	running, sure := readings.Winner(margin)
	// New counts that rise for long with hardly a dip are too rare to take on the numbers alone.
	const long, hardly = 20, 0.01
	if sure && (running || moving < long || lost > hardly*gained || headingOdds[0].MatchString(table.Fold(r.heading))) {
		return running, nil
	}
	if r.othersAreCumulative() {
		return true, nil
	}
	return false, &table.Ambiguity{
		Setting: "cumulative",
		Options: []string{"true", "false"},
		Text:    "the counts hardly ever fall; say whether they are running totals",
		Example: ", with --cumulative or --cumulative=false",
	}
}

// surprises scores the values as running totals, and as new counts.
func (r *reader) surprises(totals []entry) []float64 {
	unit := 1.0
	if r.kind() != Counts {
		unit = forecast.Unit([]float64{totals[len(totals)-1].count / float64(len(totals))})
	}
	var rises, counts []forecast.Value
	for i, e := range totals[1:] {
		at, since := float64(e.day), float64(e.day-totals[i].day)
		rises = append(rises,
			forecast.Value{At: at - since/2, Exposure: since, Count: (e.count - totals[i].count) / unit})
		counts = append(counts, forecast.Value{At: at, Exposure: 1, Count: (e.count - e.carried) / unit})
	}
	return []float64{forecast.Surprise(rises), forecast.Surprise(counts)}
}

// othersAreCumulative judges by the whole table, for a region with too few
// counts to tell.
func (r *reader) othersAreCumulative() bool {
	if len(r.selection.Where) == 0 {
		return false
	}
	all := r.selection
	all.Where, all.Imported = nil, ""
	whole, err := Read(r.Table, all)
	return err == nil && whole.Cumulative
}
