package epidemic

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/task/incidence/delay"
)

// Fault is what is wrong with a run of reports.
type Fault int

// The faults. CaughtUp is a run that is too low, with the high one after it that makes up for it.
const (
	TooLow Fault = iota
	TooHigh
	CaughtUp
)

// Run is neighbouring reports that no curve of infections would give.
type Run struct {
	Fault       Fault
	First, Last int // days
	// Excess is by how much their sum is above what the reports about them lead one to expect.
	Excess float64
}

// The margins of the search for runs. It looks at block reports at a time, and tries every run up to longestRun
// days. A run must be off by a factor that matters, and by so many SDs that none of a thousand tried is by
// chance. Far fewer end with the last report.
const (
	block, longestRun, mostRuns = 84, 14, 8
	matters, leastExcess        = 1.25, 20 // a factor; cases
	sureInside, sureAtEnd       = 5.0, 4.0
	// steadyNoise is the least that a report varies by, as a share of it, however large it is.
	steadyNoise = 0.03
	// leastScale keeps the noise from being taken for much less than that of counting.
	leastScale = 0.8
)

// runFinder holds the reports, and which of them are in a run.
type runFinder struct {
	Options
	reports []Report
	delay   delay.Daily
	odd     []bool
	runs    []Run
}

// FindRuns returns the runs among corrected reports, in order. Each is a sudden step away from the smooth
// course of the rest and back, which the delay could not have made.
func FindRuns(reports []Report, d delay.Daily, o Options) []Run {
	const fewest = 14
	f := runFinder{Options: o, reports: slices.DeleteFunc(slices.Clone(reports),
		func(r Report) bool { return math.IsInf(r.High, 1) || r.First < 0 }), delay: d}
	f.odd = make([]bool, len(f.reports))
	for to := len(f.reports); to >= fewest; to -= block - 2*longestRun {
		from := max(0, to-block)
		if f.search(from, min(len(f.reports), from+block)); from == 0 {
			break
		}
	}
	slices.SortFunc(f.runs, func(a, b Run) int { return a.First - b.First })
	return joinRuns(f.runs, !o.Levels)
}

// small is added to each report, so that a zero has a logarithm.
func (f *runFinder) small(reports []Report) float64 {
	if f.Measured {
		return max(0.01*total(reports)/float64(len(reports)), 1e-9)
	}
	return 0.5
}

// processes returns some with trends of different roughness.
func (f *runFinder) processes(reports []Report) (ladder []*process) {
	const level, pattern, drift, driftDays = 100, 1, 0.3, 30
	n := len(reports)
	logs, noise := make([]float64, n), make([]float64, n)
	small := f.small(reports)
	daily := f.Weekdays && !f.Levels && reports[n-1].days() == 1
	for i, r := range reports {
		// The usual count is that of the same weekday, which may have none.
		var near []float64
		reach := min(i, longestRun) // as far ahead as back, since a series may begin with a steep rise
		for _, other := range reports[i-reach : min(n, i+reach+1)] {
			if apart := other.Last - r.Last; daily && apart%7 == 0 || !daily && math.Abs(float64(apart)) <= 7*r.days() {
				near = append(near, other.Count/other.days()*r.days())
			}
		}
		slices.Sort(near)
		logs[i] = math.Log((r.Count + small) / r.days())
		noise[i] = r.inflation()*2*small/(near[len(near)/2]+small) + steadyNoise*steadyNoise
		if f.Measured {
			noise[i] = math.Pow(small/(near[len(near)/2]+small), 2) + steadyNoise*steadyNoise
		}
	}
	floats.AddConst(-stat.Mean(logs, nil), logs)
	usual := slices.Sorted(slices.Values(noise))[n/2]
	_, sd := f.delay.Moments()
	step := (reports[n-1].middle() - reports[0].middle()) / float64(n-1)
	kernel := trendKernel(reports[n-1].Last-reports[0].Last+1, max(20, 4*sd, 4*step), max(0.7*sd, 0.5))
	for _, strength := range []float64{10, 100, 1e3, 1e4} {
		p := newProcess(logs, func(i, k int) float64 {
			apart := reports[k].Last - reports[i].Last
			c := level + strength*usual*kernel[apart]
			if daily && apart%7 == 0 {
				c += pattern + drift*usual*math.Exp(-float64(apart)/driftDays)
			}
			if i == k {
				c += noise[i]
			}
			return c
		})
		if p != nil {
			ladder = append(ladder, p)
		}
	}
	return ladder
}

// search takes the clearest run out of some of the reports, and again, until none is clear.
func (f *runFinder) search(from, to int) {
	reports, odd := f.reports[from:to], f.odd[from:to]
	if reports[len(reports)-1].Last-reports[0].Last > block*100 || !(total(reports) > 0) {
		return // a quarter's or a year's count has no holidays
	}
	ladder := f.processes(reports)
	takeOut := func(i int) {
		for _, p := range ladder {
			p.takeOut(i)
		}
		odd[i] = true
	}
	for i := range odd {
		if odd[i] {
			takeOut(i)
		}
	}
	if ladder == nil {
		return
	}
	likeliest := func() *process {
		return slices.MinFunc(ladder, func(a, b *process) int { return cmp.Compare(a.surprise(), b.surprise()) })
	}
	var spans [][2]int
	for len(spans) < mostRuns && 2*ladder[0].left > len(reports) {
		p := likeliest()
		scale, best, span := max(p.scale(), leastScale), 0.0, [2]int{}
		p.shifts(longestRun, func(a, b int, shift, precision float64) {
			sure := sureInside
			if from+b == len(f.reports) {
				sure = sureAtEnd
			} else if b > len(reports)-3 && to < len(f.reports) {
				return // the next block sees both of its sides
			}
			if gain := shift*shift*precision/scale - sure*sure; gain > best && (a > 2 || from == 0) {
				sum := total(reports[a:b])
				if _, ok := f.judge(from+a, from+b, (sum+0.5*float64(b-a))*math.Exp(-shift)); ok {
					best, span = gain, [2]int{a, b}
				}
			}
		})
		if best == 0 {
			break
		}
		spans = append(spans, span)
		for i := span[0]; i < span[1]; i++ {
			takeOut(i)
		}
	}
	// With all of them out, what each should have been is known better.
	p, small := likeliest(), f.small(reports)
	for _, span := range spans {
		expected := 0.0
		for i := span[0]; i < span[1]; i++ {
			expected += max(0, (reports[i].Count+small)*math.Exp(p.predict(i)-p.logs[i])-small)
		}
		if run, ok := f.judge(from+span[0], from+span[1], expected); ok {
			f.runs = append(f.runs, run)
		}
	}
}

// standsOut reports whether some reports lie beyond those on both sides of them, and so are no part of a steep rise or
// fall. Those may be the next few, or the same weekdays. sign is 1 for above, and −1 for below.
func (f *runFinder) standsOut(from, to int, sign float64) bool {
	const few, margin = 3, 1.1
	rate := func(a, b int) float64 {
		part := f.reports[max(0, a):min(len(f.reports), b)]
		return total(part) / float64(len(part)) / part[0].days()
	}
	beyond := func(a, b int) bool {
		return a >= len(f.reports) || b > 0 && sign*math.Log(rate(from, to)/rate(a, b)) > math.Log(margin)
	}
	weeks := (to - from + 6) / 7 * 7
	return (from == 0 || beyond(from-few, from)) && beyond(to, to+few) ||
		from >= weeks && beyond(from-weeks, to-weeks) &&
			(to == len(f.reports) || to+weeks <= len(f.reports) && beyond(from+weeks, to+weeks))
}

// judge returns the run of some reports, given their expected sum. ok is false if it does not matter, or may be real.
func (f *runFinder) judge(from, to int, expected float64) (run Run, ok bool) {
	reports := f.reports[from:to]
	sum := total(reports)
	run = Run{First: reports[0].First, Last: reports[len(reports)-1].Last, Excess: sum - expected}
	days := run.Last - run.First + 1
	switch {
	case max(sum, expected) < matters*min(sum, expected), math.Abs(run.Excess) < leastExcess,
		len(reports) > 1 && days > longestRun,
		from == 0 && (!f.Levels || to > 1), // a series may well begin with a step
		!f.standsOut(from, to, math.Copysign(1, run.Excess)):
		return run, false
	case run.Excess < 0:
		return run, true
	}
	// A burst of infections would put most of its reports into so many days only if the delay is narrow, and
	// the rest beside them.
	const most, far = 0.6, 3
	within := 0.0
	for lag := range f.delay {
		within = max(within, floats.Sum(f.delay[lag:min(len(f.delay), lag+days)]))
	}
	beside := f.reports[max(0, from-1)].Count + f.reports[min(to, len(f.reports)-1)].Count
	run.Fault = TooHigh
	return run, within < most || run.Excess*(1-within)/within > far*beside
}

// joinRuns joins runs of one fault that touch, and for totals a low run to a high one that makes up for it.
func joinRuns(runs []Run, totals bool) (joined []Run) {
	const soon, alike = 4, 3 // days, as over a weekend; a factor
	for _, run := range runs {
		if n := len(joined) - 1; n >= 0 && joined[n].Fault == run.Fault && run.First == joined[n].Last+1 {
			joined[n].Last, joined[n].Excess = run.Last, joined[n].Excess+run.Excess
		} else {
			joined = append(joined, run)
		}
	}
	for i := 1; i < len(joined) && totals; i++ {
		low, high := joined[i-1], joined[i]
		if low.Fault == TooLow && high.Fault == TooHigh && high.First-low.Last <= soon &&
			math.Abs(math.Log(-high.Excess/low.Excess)) < math.Log(alike) {
			joined = slices.Replace(joined, i-1, i+1, Run{CaughtUp, low.First, high.Last, low.Excess + high.Excess})
		}
	}
	return joined
}

// Mended returns the reports with each run allowed for. One that was caught up becomes a single report. Others are
// left out. Counts keep their total: a backlog is spread over the days before it, and what a low run lacks is taken
// evenly from all others, which leaves the trend as it is. What the last reports lack is still to come.
func Mended(reports []Report, runs []Run, o Options) []Report {
	out, lacking := slices.Clone(reports), 0.0
	for _, run := range runs {
		from := slices.IndexFunc(out, func(r Report) bool { return r.First >= run.First })
		to := from
		for to < len(out) && out[to].Last <= run.Last {
			to++
		}
		var sum []Report
		switch {
		case run.Fault == CaughtUp:
			sum = []Report{{First: run.First, Last: run.Last, Count: total(out[from:to])}}
		case o.Measured:
		case run.Fault == TooHigh && positive(out[:from]) > run.Excess:
			spread(out[:from], run.Excess)
		case run.Fault == TooLow && to < len(out):
			lacking -= run.Excess
		}
		out = slices.Replace(out, from, to, sum...)
	}
	if all := total(reports); lacking > 0 && positive(out) > 0 {
		spread(out, -lacking/(all+lacking)*positive(out))
	}
	return out
}
