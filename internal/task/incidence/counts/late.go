package counts

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/spec"
)

// withoutStrays leaves out a few rows at either end that lie far from all others, and would lie among them
// in another year. entries are in order of date.
func (r *reader) withoutStrays(entries []entry) []entry {
	const rowsForOne, most, far, fewest, year = 200, 5, 10, 10, 365
	if r.selection.AsGiven || !r.series.Calendar || r.series.Hourly || len(entries) < fewest {
		return entries
	}
	few := min(most, 1+len(entries)/rowsForOne)
	from, to, usual := 0, len(entries), 1
	for i := few + 1; i < len(entries)-few; i++ {
		usual = max(usual, entries[i].day-entries[i-1].day)
	}
	isFar := func(i int) bool { return entries[i].day-entries[i-1].day > max(far*usual, year/6) }
	for k := 1; k <= few; k++ {
		if isFar(k) {
			from = k
		}
		if isFar(len(entries) - k) {
			to = len(entries) - k
		}
	}
	strays := slices.Concat(entries[:from], entries[to:])
	first, last := entries[from].day-usual, entries[to-1].day+usual+1
	var places []message.Message
	for _, e := range strays {
		if within := ((e.day-first)%year + year) % year; within > last-first {
			r.say(message.Warn("The date ").Then(r.dated(e)).
				And(fmt.Sprintf(" in row %d lies far from all others. Check it for a slip.", r.Line(e.row))))
			return entries
		}
		places = append(places, r.dated(e).And(fmt.Sprintf(" in row %d", r.Line(e.row))))
	}
	if places != nil {
		r.say(
			message.Warn("Dates far from all others were left out as slips in the year: ").
				Then(message.List(places, "and")).
				And(". Correct them, or if they are right, keep them").
				Set("repairs", "off"),
		)
	}
	return entries[from:to]
}

// completeLateParts finds groups that have fallen silent on the last dates, and raises the sums of those
// dates by the share that they had before.
func (r *reader) completeLateParts(entries, sums []entry) {
	if r.series.Cases || r.kindByName() != "" && r.kind() != Counts || len(entries) == len(sums) {
		return
	}
	for _, c := range r.groupColumns() {
		late, lacking, first := r.silentLabels(entries, c)
		if late == nil {
			continue
		}
		said := message.Warn(fmt.Sprintf("Nothing has come from %.200s (column %q) since ", spec.Sentence(late, "and"), r.Header[c])).
			Then(r.dated(first))
		switch {
		case r.series.Cumulative:
			r.say(said.And(", so the later totals are incomplete, and were left out."))
		case r.selection.AsGiven:
			r.say(said.And(", so the last counts are too low."))
		default:
			for i, e := range sums {
				if share := lacking[e.day]; share > 0 {
					sums[i].count = math.Round(e.count / (1 - share))
				}
			}
			r.say(
				said.And(". The later counts were raised by the share that is missing. If there were truly no cases, say so").
					Set("repairs", "off"),
			)
		}
		return
	}
}

// silentLabels returns the labels whose last silence is longer than any before it and beyond chance, the share
// of each date's sum that they would have had, and the last entry before the longest silence.
func (r *reader) silentLabels(entries []entry, column int) (late []string, lacking map[int]float64, last entry) {
	const lookBack, longest, leastShare, mostShare, beyondChance = 56, 21, 0.02, 0.9, 15
	var dates []entry
	var sums []float64
	series := map[string]map[int]float64{}
	for _, e := range slices.Backward(entries) { // so dates are counted back from the last
		if len(dates) == 0 || e.day != dates[len(dates)-1].day {
			if len(dates) == lookBack {
				break
			}
			dates, sums = append(dates, e), append(sums, 0)
		}
		label := r.Cell(e.row, column)
		if series[label] == nil {
			series[label] = map[int]float64{}
		}
		series[label][len(dates)-1] += e.count
		sums[len(dates)-1] += e.count
	}
	lacking, deepest := map[int]float64{}, 0
	for _, label := range slices.Sorted(maps.Keys(series)) {
		own, silence := series[label], 0
		for silence < len(dates) && own[silence] == 0 {
			silence++
		}
		if silence == 0 || silence > longest || 2*silence > len(dates) {
			continue
		}
		earlier, run, sum, recent := 0, 0, 0.0, min(len(dates), silence+14)
		for k := silence; k < len(dates); k++ {
			if run++; own[k] != 0 {
				run = 0
			}
			if earlier = max(earlier, run); k < recent {
				sum += own[k]
			}
		}
		share := sum / floats.Sum(sums[silence:recent])
		if silence <= earlier || !(share > leastShare) || share/(1-share)*floats.Sum(sums[:silence]) < beyondChance {
			continue
		}
		late = append(late, label)
		for _, e := range dates[:silence] {
			lacking[e.day] = min(mostShare, lacking[e.day]+share)
		}
		deepest = max(deepest, silence)
	}
	return late, lacking, dates[deepest]
}
