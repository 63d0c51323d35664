package epidemic

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/smooth"
	"fredholm/internal/task/incidence/delay"
	"fredholm/solver"
)

// Model links infections by day to the reports. Its grid begins Lead days before
// day 0, because the first reports come from earlier infections.
type Model struct {
	Reports    []Report
	Delay      delay.Daily
	Days, Lead int
	// Pattern is each day's share of reports relative to its week's mean.
	Pattern []float64
	// Dispersion is each report's variance over its mean.
	Dispersion []float64

	weekdays bool
	start    []float64
}

// NewModel returns the model for checked and repaired reports. weekdays allows
// a weekly pattern, where the reports show one.
func NewModel(reports []Report, d delay.Daily, weekdays bool) *Model {
	m := &Model{Reports: reports, Delay: d, Days: reports[len(reports)-1].Last + 1, weekdays: weekdays}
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
	const weekSD = 3.5 // a window this wide passes under 1% of a weekly pattern
	trend := smooth.Average(rate, weekSD)
	for width := 2 * weekSD; floats.HasNaN(trend); width *= 2 {
		for day, v := range smooth.Average(rate, width) {
			if math.IsNaN(trend[day]) {
				trend[day] = v
			}
		}
	}
	mean, _ := d.Moments()
	for cell := range m.Lead + m.Days {
		m.start = append(m.start, trend[min(max(cell-m.Lead+int(mean), 0), m.Days-1)]+0.01)
	}
	// Adding the smoothed residual back takes most of the bias out of the trend.
	floats.Sub(rate, trend)
	for day, v := range smooth.Average(rate, weekSD) {
		if !math.IsNaN(v) {
			trend[day] = max(trend[day]+v, trend[day]/4)
		}
	}
	m.measure(trend, float64(m.Days)/7)
	return m
}

// measure sets the weekly pattern and the dispersion from a smooth fit of the
// reports by day, which used up the given degrees of freedom.
func (m *Model) measure(trend []float64, freedom float64) {
	m.Pattern = slices.Repeat([]float64{1}, m.Days)
	m.measureDispersion(trend, freedom)
	if !m.weekdays {
		return
	}
	// The pattern is measured in full, to see the noise that is left, and then
	// shrunk by what that noise could have made of nothing.
	m.measurePattern(trend, false)
	m.measureDispersion(trend, freedom+min(6, float64(len(m.Reports))/4))
	if !m.measurePattern(trend, true) {
		m.measureDispersion(trend, freedom)
	}
}

// measurePattern lets the pattern drift, since agencies change their habits. It
// reports whether there is one.
func (m *Model) measurePattern(trend []float64, shrink bool) (found bool) {
	const weeksSD = 6
	weeks := (m.Days + 6) / 7
	var seen, expected, information [7][]float64
	for k := range 7 {
		seen[k] = make([]float64, weeks)
		expected[k] = make([]float64, weeks)
		information[k] = make([]float64, weeks)
	}
	for i, r := range m.Reports {
		if day := r.Last; r.First == day {
			seen[day%7][day/7] = r.Count
			expected[day%7][day/7] = trend[day]
			information[day%7][day/7] = trend[day] / m.Dispersion[i]
		}
	}
	for k := range 7 {
		seen[k] = smooth.Blur(seen[k], weeksSD)
		expected[k] = smooth.Blur(expected[k], weeksSD)
		information[k] = smooth.Blur(information[k], weeksSD)
	}
	for week := range weeks {
		var ratios [7]float64
		for k := range ratios {
			ratios[k] = (seen[k][week] + 0.01) / (expected[k][week] + 0.01)
		}
		floats.Scale(7/floats.Sum(ratios[:]), ratios[:])
		chi2 := 0.0
		for k, ratio := range ratios {
			chi2 += information[k][week] * weeksSD * math.Sqrt(2*math.Pi) * (ratio - 1) * (ratio - 1)
		}
		keep := 1.0
		if shrink {
			const chance = 14 // χ² with 6 degrees of freedom passes this 3% of the time
			keep = max(0, 1-math.Pow(chance/(chi2+1e-9), 2))
		}
		for k := 0; k < 7 && 7*week+k < m.Days; k++ {
			m.Pattern[7*week+k] = max(0.01, 1+keep*(ratios[k]-1))
			found = found || keep > 0
		}
	}
	return found
}

// measureDispersion fits the variance m + c·m^1.5, between that of clustered and
// of negative binomial counts. c is local, and 0 unless the excess is clear.
func (m *Model) measureDispersion(trend []float64, freedom float64) {
	n := len(m.Reports)
	reportsSD := max(6, 21*float64(n)/float64(m.Days))
	excess, means := make([]float64, n), make([]float64, n)
	for i, r := range m.Reports {
		expected := 0.0
		for day := r.First; day <= r.Last; day++ {
			// The level leaves the pattern out, or quiet weekdays would outweigh the rest.
			means[i] += trend[max(day, 0)]
			expected += trend[max(day, 0)] * m.Pattern[max(day, 0)]
		}
		if r.First >= 0 {
			excess[i] = math.Pow(r.Count-expected, 2)/(max(expected, means[i]/4)+0.5)/max(0.3, 1-freedom/float64(n)) - 1
		}
	}
	excess = smooth.Average(excess, reportsSD)
	local := smooth.Average(means, reportsSD)
	chance := math.Sqrt(2 / min(float64(n), 3*reportsSD))
	m.Dispersion = make([]float64, n)
	for i, mean := range means {
		m.Dispersion[i] = 1 + max(0, excess[i]-chance)*math.Sqrt((mean+1)/(local[i]+1))
	}
}

// Problem returns the reports as the solver takes them.
func (m *Model) Problem() solver.CurveProblem {
	_, sd := m.Delay.Moments()
	p := solver.CurveProblem{Start: m.start, Scale: max(sd, 3), Axis: solver.Axis{Origin: float64(-m.Lead), Spacing: 1}}
	for i, r := range m.Reports {
		first := max(0, m.Lead+r.First-len(m.Delay)+1)
		d := solver.Datum{
			Count: r.Count, First: first, Kernel: make([]float64, m.Lead+r.Last-first+1),
			Dispersion: m.Dispersion[i],
		}
		for day := r.First; day <= r.Last; day++ {
			for lag, share := range m.Delay[:min(len(m.Delay), m.Lead+day-first+1)] {
				d.Kernel[m.Lead+day-lag-first] += share * m.Pattern[max(day, 0)]
			}
		}
		p.Data = append(p.Data, d)
	}
	return p
}

// Trend returns the reports that infections lead to on each day, without the
// weekly pattern.
func (m *Model) Trend(infections []float64) []float64 {
	trend := make([]float64, m.Days)
	for day := range trend {
		for lag, share := range m.Delay[:min(len(m.Delay), m.Lead+day+1)] {
			trend[day] += share * infections[m.Lead+day-lag]
		}
	}
	return trend
}

// Provisional returns the first day of whose infections under half have been
// reported yet.
func (m *Model) Provisional() int {
	reported := 0.0
	for lag, share := range m.Delay {
		reported += share
		if reported >= 0.5 {
			return max(0, m.Days-lag)
		}
	}
	return 0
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
	for range mostRounds {
		fit, err := solver.SolveCurve(ctx, refined.Problem(), s)
		if err != nil || fit.Reason == solver.Cancelled {
			break // the fit that follows meets the same end, and reports it
		}
		before := refined.Dispersion
		refined.measure(refined.Trend(fit.Mass), fit.Freedom)
		if math.Abs(floats.Sum(refined.Dispersion)/floats.Sum(before)-1) < settled {
			break
		}
	}
	return &refined
}
