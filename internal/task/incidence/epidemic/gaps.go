package epidemic

import (
	"math"
	"slices"

	"fredholm/internal/base/contest"
	"fredholm/internal/base/fact"
	"fredholm/internal/task/incidence/forecast"
)

// Gaps is what a date with no count means.
type Gaps string

// The meanings. Accumulated cases are in the next count.
const (
	Unknown     Gaps = "unknown"
	Zero        Gaps = "zero"
	Accumulated Gaps = "accumulated"
)

// Missing counts the periods between reports that have none.
func Missing(reports []Report) int { return len(Zero.Fill(reports)) - len(reports) }

// Fill returns the reports with their gaps read in this way.
func (g Gaps) Fill(reports []Report) (out []Report) {
	for i, r := range reports {
		from := r.First
		if i > 0 {
			from = reports[i-1].Last + 1
		}
		switch gap := r.First - from; {
		case g == Accumulated && i == 0 && len(reports) > 2:
			// The first is taken to cover as much as the shorter of the next two.
			r.First -= min(reports[1].First-r.Last, reports[2].First-reports[1].Last) - 1
		case g == Accumulated:
			r.First = from
		case g == Zero && gap > 0:
			n := max(1, int(math.Round(float64(gap)/r.days())))
			for k := range n {
				out = append(out, Report{First: from + k*gap/n, Last: from + (k+1)*gap/n - 1})
			}
		}
		out = append(out, r)
	}
	return out
}

func forForecast(reports []Report) (values []forecast.Value) {
	for _, r := range reports {
		values = append(values, forecast.Value{At: r.middle(), Exposure: r.days(), Count: r.Count})
	}
	return values
}

func (g Gaps) String() string { return string(g) }

// ReadGaps holds a contest between the meanings. Any rivals fit about as well, and would give another answer.
func ReadGaps(reports []Report, counts bool) fact.Fact[Gaps] {
	const margin, alike = 30, 0.05 // a likelihood ratio; a share of the total
	// Log odds: with no evidence a gap stays unknown, unless the reports are mostly a week apart.
	const usual, weekly = 2, 7
	present, missing := float64(len(reports)), float64(Missing(reports))
	// Unless they are the zeros, the gaps fall where they do by chance.
	placing := -present*math.Log(present/(present+missing)) - missing*math.Log(missing/(present+missing))
	readings := []Gaps{Unknown, Accumulated}
	surprises := []float64{
		forecast.Surprise(forForecast(reports)) + placing - usual,
		forecast.Surprise(forForecast(Accumulated.Fill(reports))) + placing,
	}
	if turnsWeekly(reports) {
		surprises[1] -= weekly
	}
	if counts && !slices.ContainsFunc(reports, func(r Report) bool { return r.Count == 0 }) && !onFixedDays(reports) {
		readings = append(readings, Zero)
		surprises = append(surprises, forecast.Surprise(forForecast(Zero.Fill(reports))))
	}
	unseen := 0.0 // cases in the gaps, if they are unknown
	for i, r := range reports[1:] {
		unseen += float64(r.First-reports[i].Last-1) * max(0, r.Count+reports[i].Count) / (r.days() + reports[i].days())
	}
	c := contest.Contest[Gaps]{
		Alike: func(a, b Gaps) bool { return a != Unknown && b != Unknown || unseen < alike*total(reports) },
	}
	c.EnterByLikelihood(readings, surprises)
	return c.Fact(margin, "the counts fit that best")
}

// turnsWeekly reports whether most gaps, and several, end a week after the report before.
func turnsWeekly(reports []Report) bool {
	const fewest = 3
	var gaps, weeks int
	for i, r := range reports[1:] {
		if r.First > reports[i].Last+1 {
			gaps++
			if r.Last-reports[i].Last == 7 {
				weeks++
			}
		}
	}
	return weeks >= fewest && 2*weeks > gaps
}

// onFixedDays reports whether daily reports, over many weeks, never fall on two of the weekdays.
func onFixedDays(reports []Report) bool {
	const fewest = 25
	days := map[int]bool{}
	for _, r := range reports {
		days[r.Last%7] = true
	}
	return len(reports) >= fewest && len(days) <= 5 && reports[0].days() == 1
}

// Unpadded joins runs of zeros to the total that follows them, where a daily table is filled
// in only now and then. It returns how many totals it found.
func Unpadded(reports []Report) (out []Report, totals int) {
	// A weekend's zeros are left to the weekly pattern. The rest must be beyond chance, in log odds.
	const shortest, longest, unlikely = 4, 13, 12
	isZero := func(i int) bool {
		return i >= 0 && i < len(reports) && reports[i].Count == 0 && reports[i].days() == 1 && !reports[i].Censored()
	}
	var ends, runs []int // of each lone count, and the zeros before it
	for i, run := 0, 0; i < len(reports); i++ {
		if isZero(i) {
			run++
			continue
		}
		if run > 0 && reports[i].Count > 0 && !reports[i].Censored() && (isZero(i+1) || i == len(reports)-1) {
			ends, runs = append(ends, i), append(runs, run)
		}
		run = 0
	}
	follows := func(k int) bool { return k > 0 && k < len(ends) && ends[k]-runs[k]-1 == ends[k-1] }
	joined := make([]bool, len(ends))
	for k, i := range ends {
		joined[k] = runs[k] <= longest && (follows(k) || follows(k+1)) &&
			(runs[k] >= shortest || follows(k) && follows(k+1)) &&
			reports[i].Count*math.Log(float64(runs[k]+1)) > unlikely
	}
	// Small totals show nothing by themselves, but keep the rhythm of their neighbours.
	inRhythm := func(k, other int) bool {
		return joined[other] && (ends[k]-ends[other])%7 == 0 && follows(max(k, other))
	}
	for k := 1; k < len(ends); k++ {
		joined[k] = joined[k] || inRhythm(k, k-1)
	}
	for k := len(ends) - 2; k >= 0; k-- {
		joined[k] = joined[k] || inRhythm(k, k+1)
	}
	from := 0
	for k, i := range ends {
		if joined[k] {
			first := i - runs[k]
			if runs[k] > longest {
				first = i - 6
			}
			out = append(append(out, reports[from:first]...),
				Report{First: reports[first].First, Last: reports[i].Last, Count: reports[i].Count})
			from, totals = i+1, totals+1
		}
	}
	if rest := reports[from:]; totals == 0 || len(rest) > 6 ||
		total(rest) != 0 { // else the next total is still to come
		out = append(out, rest...)
	}
	if Usable(out) != nil {
		return reports, 0
	}
	return out, totals
}
