package epidemic

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/par"
	"fredholm/solver"
)

// Refit is the curve as it would have been fitted with the reports up to an earlier day.
type Refit struct {
	// End is the last day with a report.
	End  int
	Mass []float64
}

// Record is how the latest part of the curve looked at earlier times.
type Record struct {
	// Earlier end long enough ago for the whole fit to know better. They are in order of date.
	Earlier []Refit
	// Short lacks only the last few days. Its Mass is nil if it could not be made.
	Short Refit
}

// Lag is the number of days by which half of a day's infections have been reported.
func (m *Model) Lag() int { return m.Reports[len(m.Reports)-1].Last + 1 - m.Provisional() }

// Finest is the shortest time, in days, over which the reports can show a change.
func (m *Model) Finest() int { return int(m.scale) }

// Replay fits the reports up to each of some earlier days, with the strength of a fit to them all.
func (m *Model) Replay(ctx context.Context, p solver.CurveProblem, fit solver.CurveResult) (record Record) {
	const cuts, fewDays, fewestReports = 24, 3, 12
	n := len(m.Reports)
	before := func(days int) int { // the number of reports that end that long before the last
		i, _ := slices.BinarySearchFunc(
			m.Reports,
			m.Reports[n-1].Last-days+1,
			func(r Report, day int) int { return r.Last - day },
		)
		return i
	}
	counts := []int{before(fewDays)}
	step := max(1, int(math.Round(m.scale*float64(n)/float64(m.Days))))
	if step%7 == 0 {
		step-- // cuts must fall on all weekdays
	}
	for k := before(m.Lag() + int(m.scale)); k >= fewestReports && len(counts) <= cuts; k -= step {
		counts = append(counts, k)
	}
	refits := make([]Refit, len(counts))
	par.For(len(counts), func(i int) { refits[i] = m.refit(ctx, p, fit, counts[i]) })
	record.Short, record.Earlier = refits[0], slices.DeleteFunc(refits[1:], func(r Refit) bool { return r.Mass == nil })
	slices.Reverse(record.Earlier)
	return record
}

// refit fits the first n reports. Only the last of them bear on the latest days, so the earlier cells keep the
// masses of the whole fit.
func (m *Model) refit(ctx context.Context, p solver.CurveProblem, fit solver.CurveResult, n int) Refit {
	const scales, fewestReports = 14, 12
	if n < 1 {
		return Refit{}
	}
	end, from := m.Reports[n-1].Last, max(0, n-fewestReports)
	for from > 0 && float64(end-m.Reports[from].Last) < scales*m.scale+float64(m.Lag()) {
		from--
	}
	first, last := p.Data[from].First, p.Data[n-1].First+len(p.Data[n-1].Kernel)
	if m.Reports[len(m.Reports)-1].Last-end < m.Lag()+m.Finest() || n == len(m.Reports)-1 {
		last = len(p.Start) // it is held against the whole fit up to the last day
	}
	p.Data, p.Start, p.Draws, p.Folds = slices.Clone(p.Data[from:n]), p.Start[first:last], 0, 0
	for i := range p.Data {
		p.Data[i].First -= first
	}
	part, err := solver.SolveCurve(ctx, p, solver.Settings{Alpha: fit.Alpha, Reference: solver.Learnt{}, NoBand: true})
	if err != nil || part.Reason == solver.Cancelled {
		return Refit{}
	}
	mass := slices.Clone(fit.Mass)
	copy(mass[first:], part.Mass)
	return Refit{end, mass}
}

// Revisions returns by how much the logarithm of a quantity has been revised, as a root mean square, by the days
// from it to the last report. of computes it by day from −Lead on. A stretch with few cases is no guide to one with
// many, so a revision counts for less by the ratio of their noises, and the latest count most.
func (m *Model) Revisions(record Record, mass []float64, of func(infections []float64) []float64) []float64 {
	const memory, largest, guess = 16, 2, 1e-9 // refits; in the logarithm
	ages := m.Lag() + int(3*m.scale)
	squares, weights := make([]float64, ages), make([]float64, ages)
	final, trend := of(m.Infections(mass)), m.Trend(mass)
	level := func(day int) float64 { return floats.Sum(trend[max(0, day-int(4*m.scale)):day+1]) + 1 }
	now := level(m.Reports[len(m.Reports)-1].Last)
	for k, refit := range record.Earlier {
		first := of(m.Infections(refit.Mass))
		weight := math.Exp(-float64(len(record.Earlier)-k) / memory)
		relevance := min(1, math.Sqrt(level(refit.End)/now*4))
		for age := range min(ages, m.Lead+refit.End+1) {
			day := m.Lead + refit.End - age
			if change := math.Abs(math.Log(first[day] / final[day])); change >= 0 {
				squares[age] += weight * math.Pow(relevance*min(change, largest), 2)
				weights[age] += weight
			}
		}
	}
	for age := range squares {
		squares[age] = math.Sqrt(squares[age] / (weights[age] + guess))
	}
	return squares
}
