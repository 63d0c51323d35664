package delay

import (
	"maps"
	"math"
	"slices"
)

// Case is a number of cases with the same two dates, such as those of onset and of report.
type Case struct {
	From, To int
	Count    float64
}

// Arrivals is a delay that is learnt from cases whose delay has ended. Such a list lacks the long delays of
// its recent cases. So it is read backwards, by the chance that a delay is exactly d given that it is at most
// d, which the cases that began at least d days ago tell without bias (Lagakos, Barraj and De Gruttola,
// Biometrika 75, 515, 1988).
type Arrivals struct {
	// Now is the last date on which a case came in.
	Now int
	// all counts every case alike. The others count recent cases more, in all and by the weekday on which they began.
	all, recent hazards
	byWeekday   [7]hazards
}

// hazards counts, for each delay, the cases that had it and those that had at most it.
type hazards struct{ exactly, atMost []float64 }

// longestWait is the most days for which a case is waited for.
const longestWait = 400

// NewArrivals learns from at least one case.
func NewArrivals(cases []Case) *Arrivals {
	const memory = 28 // days, since offices change their pace
	a, longest := &Arrivals{Now: lastArrival(cases)}, 0
	merged := map[[2]int]float64{}
	for _, c := range cases {
		if c.To <= a.Now && c.To-c.From <= longestWait {
			merged[[2]int{c.From, c.To}] += c.Count
			longest = max(longest, c.To-c.From)
		}
	}
	blank := func() hazards { return hazards{make([]float64, longest+1), make([]float64, longest+1)} }
	a.all, a.recent = blank(), blank()
	for k := range a.byWeekday {
		a.byWeekday[k] = blank()
	}
	for _, dates := range slices.SortedFunc(maps.Keys(merged), func(a, b [2]int) int { return slices.Compare(a[:], b[:]) }) {
		count, wait, age := merged[dates], dates[1]-dates[0], a.Now-dates[0]
		for d := wait; d <= min(age, longest); d++ {
			recent := count * math.Exp(-float64(age-d)/memory)
			a.all.add(d, wait, count)
			a.recent.add(d, wait, recent)
			a.byWeekday[weekday(dates[0])].add(d, wait, recent)
		}
	}
	return a
}

func weekday(day int) int { return (day%7 + 7) % 7 }

func (h hazards) add(d, wait int, count float64) {
	if h.atMost[d] += count; d == wait {
		h.exactly[d] += count
	}
}

// chance returns the hazard at d, drawn toward a prior one that is worth some cases.
func (h hazards) chance(d int, prior, worth float64) float64 {
	return (h.exactly[d] + worth*prior) / (h.atMost[d] + worth)
}

// lastArrival returns the last date of a case, passing over a lone one that lies months after the rest.
func lastArrival(cases []Case) int {
	const far, lone = 60, 3
	dates := make([]int, len(cases))
	for i, c := range cases {
		dates[i] = c.To
	}
	slices.Sort(dates)
	for i := max(1, len(dates)-lone); i < len(dates); i++ {
		if dates[i]-dates[i-1] > far {
			return dates[i-1]
		}
	}
	return dates[len(dates)-1]
}

// ComeInDaily reports whether there are enough cases to learn from, and they came in on many dates, not in a few batches.
func ComeInDaily(cases []Case) bool {
	const fewestCases, fewestDates = 30, 8
	dates, waits, sum := map[int]bool{}, map[int]bool{}, 0.0
	for _, c := range cases {
		dates[c.To], waits[c.To-c.From], sum = true, true, sum+c.Count
	}
	return sum >= fewestCases && len(dates) >= fewestDates && len(waits) > 1
}

// Share returns the share of a date's cases that have come in by Now, and the variance of its logarithm.
func (a *Arrivals) Share(day int) (share, doubt float64) {
	const worth = 20 // cases
	share = 1
	for d := max(1, a.Now-day+1); d < len(a.all.atMost); d++ {
		own := a.byWeekday[weekday(day)]
		hazard := own.chance(d, a.recent.chance(d, a.all.chance(d, 0, 1e-9), worth), worth)
		share *= 1 - hazard
		doubt += hazard / ((1-hazard)*(own.atMost[d]+2*worth) + 1) // Greenwood's formula
	}
	return share, doubt
}

// Delay returns the chance of each delay.
func (a *Arrivals) Delay() Daily {
	d, atMost := make(Daily, len(a.all.atMost)), 1.0
	for k := len(d) - 1; k > 0; k-- {
		d[k] = atMost * a.all.chance(k, 0, 0.5) // half a case keeps one lone delay from taking all
		atMost -= d[k]
	}
	d[0] = atMost
	return d
}
