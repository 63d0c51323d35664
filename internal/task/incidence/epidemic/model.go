package epidemic

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/smooth"
	"fredholm/internal/task/incidence/delay"
	"fredholm/solver"
)

// Options say what kind of series the reports are.
type Options struct {
	// Weekdays allows a weekly pattern, where the reports show one.
	Weekdays bool
	// Measured says that the values are rates or levels, with a noise of their own.
	Measured bool
	// Levels says that each is of its own time, and no total.
	Levels bool
	// Days is how many the curve has, if it goes on after the last report.
	Days int
}

// Model links infections by day to the reports. They begin Lead days before
// day 0, because the first reports come from earlier infections.
type Model struct {
	Options
	Reports []Report
	Delay   delay.Daily
	Lead    int
	// Pattern is each day's share of reports relative to its week's mean.
	Pattern []float64
	// Dispersion is each report's variance over its mean.
	Dispersion []float64

	// scale is the finest detail that the reports can show, and cell the solver's step, in days.
	scale float64
	cell  int
	start []float64
}

// NewModel returns the model for checked and repaired reports.
func NewModel(reports []Report, d delay.Daily, o Options) *Model {
	const finest, periodsInScale, cellsInScale = 3, 2.5, 8
	m := &Model{Options: o, Reports: reports, Delay: d}
	m.Days = max(o.Days, reports[len(reports)-1].Last+1)
	mean, sd := d.Moments()
	period := slices.MinFunc(reports, func(a, b Report) int { return cmp.Compare(a.days(), b.days()) }).days()
	m.scale = max(sd, finest, period/periodsInScale)
	m.cell = max(1, int(m.scale/cellsInScale))
	// Infections earlier than this give under 1% of the first report.
	tail := 0.0
	for m.Lead = len(d) - 1; m.Lead > 0 && tail+d[m.Lead] < 0.01; m.Lead-- {
		tail += d[m.Lead]
	}
	m.Lead -= min(0, reports[0].First)
	rate := slices.Repeat([]float64{math.NaN()}, m.Days)
	for _, r := range reports {
		for day := max(0, r.First); day <= r.Last; day++ {
			rate[day] = r.Count / r.days()
		}
	}
	weekSD := max(3.5, period/2) // a window of 3.5 days passes under 1% of a weekly pattern
	trend := smooth.Average(rate, weekSD)
	for width := 2 * weekSD; floats.HasNaN(trend); width *= 2 {
		for day, v := range smooth.Average(rate, width) {
			if math.IsNaN(trend[day]) {
				trend[day] = v
			}
		}
	}
	for day := 0; day < m.Lead+m.Days+m.cell-1; day += m.cell {
		m.start = append(m.start, float64(m.cell)*trend[min(max(day-m.Lead+int(mean), 0), m.Days-1)]+0.01)
	}
	// Adding the smoothed residual back takes most of the bias out of the trend.
	floats.Sub(rate, trend)
	for day, v := range smooth.Average(rate, weekSD) {
		if !math.IsNaN(v) {
			trend[day] = max(trend[day]+v, trend[day]/4)
		}
	}
	m.measure(trend, float64(m.Days)/(2*weekSD))
	return m
}

// Problem returns the reports as the solver takes them, with positions in days.
func (m *Model) Problem() solver.CurveProblem {
	p := solver.CurveProblem{
		Start: m.start, Scale: m.scale / float64(m.cell),
		Axis: solver.Axis{Origin: float64(-m.Lead), Spacing: float64(m.cell)},
	}
	backwards := slices.Clone(m.Delay)
	slices.Reverse(backwards)
	for i, r := range m.Reports {
		first := max(0, m.Lead+r.First-len(m.Delay)+1)
		byDay := make([]float64, m.Lead+r.Last-first+1)
		for day := r.First; day <= r.Last; day++ {
			end := m.Lead + day - first + 1
			n := min(len(backwards), end)
			floats.AddScaled(byDay[end-n:end], m.Pattern[max(day, 0)], backwards[len(backwards)-n:])
		}
		d := solver.Datum{Count: r.Count, First: first, Kernel: byDay, Dispersion: m.Dispersion[i]}
		if m.cell > 1 {
			d.First, d.Kernel = first/m.cell, m.byCell(first, byDay)
		}
		p.Data = append(p.Data, d)
	}
	return p
}

// byCell is the adjoint of Infections, for days from first on.
func (m *Model) byCell(first int, byDay []float64) []float64 {
	width := float64(m.cell)
	cells := make([]float64, min(len(m.start), (first+len(byDay)-1)/m.cell+2)-first/m.cell)
	for k, v := range byDay {
		cell, share := (first+k)/m.cell-first/m.cell, float64((first+k)%m.cell)/width
		cells[cell] += v * (1 - share) / width
		if share > 0 {
			cells[cell+1] += v * share / width
		}
	}
	return cells
}

// Infections returns those on each day from −Lead on, given the solver's masses, or nil for none.
func (m *Model) Infections(mass []float64) []float64 {
	if m.cell == 1 || mass == nil {
		return mass
	}
	byDay := make([]float64, m.Lead+m.Days)
	for day := range byDay {
		byDay[day] = smooth.At(mass, float64(day)/float64(m.cell)) / float64(m.cell)
	}
	return byDay
}

// Trend returns the reports that the solver's masses lead to on each day, without the
// weekly pattern.
func (m *Model) Trend(mass []float64) []float64 {
	trend := make([]float64, m.Lead+m.Days)
	for day, v := range m.Infections(mass) {
		n := min(len(m.Delay), len(trend)-day)
		floats.AddScaled(trend[day:][:n], v, m.Delay[:n])
	}
	return trend[m.Lead:]
}

// Provisional returns the first day of whose infections under half have been
// reported yet. It is negative if that is before day 0.
func (m *Model) Provisional() int {
	lag := 0
	for reported := m.Delay[0]; reported < 0.5; reported += m.Delay[lag] {
		lag++
	}
	return m.Reports[len(m.Reports)-1].Last + 1 - lag
}

// Refined returns the model with its pattern and noise measured again from
// penalised fits, which follow the reports better than a moving average does.
// stepped, which may be nil, is called as they go.
func (m *Model) Refined(ctx context.Context, stepped func()) *Model {
	const mostRounds, settled = 4, 0.25 // a smaller change in the dispersion hardly moves a fit
	refined := *m
	var s solver.Settings
	if stepped != nil {
		s.Observe = func(solver.Progress) { stepped() }
	}
	censored := slices.ContainsFunc(m.Reports, Report.Censored)
	for range mostRounds {
		fit, err := solver.SolveCurve(ctx, refined.Problem(), s)
		if err != nil || fit.Reason == solver.Cancelled {
			break // the fit that follows meets the same end, and reports it
		}
		before := refined.Dispersion
		refined.measure(refined.Trend(fit.Mass), fit.Freedom)
		if math.Abs(floats.Sum(refined.Dispersion)/floats.Sum(before)-1) < settled && !censored {
			break
		}
	}
	return &refined
}
