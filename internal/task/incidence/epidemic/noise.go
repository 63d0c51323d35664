package epidemic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/smooth"
)

// measure sets the weekly pattern and the dispersion from a smooth fit of the
// reports by day, which used up the given degrees of freedom.
func (m *Model) measure(trend []float64, freedom float64) {
	m.Pattern = slices.Repeat([]float64{1}, m.Days)
	m.measureDispersion(trend, freedom)
	defer m.replaceCensored(trend)
	if !m.Weekdays {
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
		if day := r.Last; r.First == day && !r.Censored() && r.inflation() < 2 {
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
	if m.Measured {
		m.measureOwnNoise(trend, freedom)
		return
	}
	n := len(m.Reports)
	reportsSD := max(6, 21*float64(n)/float64(m.Days))
	excess, means := make([]float64, n), make([]float64, n)
	for i, r := range m.Reports {
		// The level leaves the pattern out, or quiet weekdays would outweigh the rest.
		var expected float64
		means[i], expected = m.expected(r, trend)
		if r.First >= 0 && !r.Censored() {
			squared := math.Pow(r.Count-expected, 2) / (max(expected, means[i]/4) + 0.5) / r.inflation()
			excess[i] = squared/max(0.3, 1-freedom/float64(n)) - 1
		}
	}
	excess = smooth.Average(excess, reportsSD)
	local := smooth.Average(means, reportsSD)
	chance := math.Sqrt(2 / min(float64(n), 3*reportsSD))
	m.Dispersion = make([]float64, n)
	for i, mean := range means {
		m.Dispersion[i] = m.Reports[i].inflation() * (1 + max(0, excess[i]-chance)*math.Sqrt((mean+1)/(local[i]+1)))
	}
}

// expected returns a report's mean without the weekly pattern, and with it.
func (m *Model) expected(r Report, trend []float64) (level, mean float64) {
	for day := r.First; day <= r.Last; day++ {
		level += trend[max(day, 0)]
		mean += trend[max(day, 0)] * m.Pattern[max(day, 0)]
	}
	return level, mean
}

// measureOwnNoise fits the variance c·m^p to values that are no counts. p is 1 for a rate, which
// is a scaled count, and 2 for an error that is a share of the value.
func (m *Model) measureOwnNoise(trend []float64, freedom float64) {
	const floorShare, leastError = 0.003, 1e-3 // of the mean value
	n := float64(len(m.Reports))
	usual := total(m.Reports) / n
	means, least := make([]float64, len(m.Reports)), math.Inf(1)
	for i, r := range m.Reports {
		_, means[i] = m.expected(r, trend)
	}
	m.Dispersion = make([]float64, len(means))
	for _, power := range []float64{1, 1.25, 1.5, 1.75, 2} {
		shape := func(i int) float64 { return math.Pow(means[i]/usual+floorShare, power) }
		var squares, logs, exact float64
		for i, r := range m.Reports {
			if !r.Censored() {
				squares, logs, exact = squares+math.Pow(r.Count-means[i], 2)/shape(i), logs+math.Log(shape(i)), exact+1
			}
		}
		c := max(squares/max(1, exact)/max(0.3, 1-freedom/n), math.Pow(leastError*usual, 2))
		if surprise := exact*math.Log(c) + logs; surprise < least {
			least = surprise
			for i, mean := range means {
				m.Dispersion[i] = c * shape(i) / (mean + floorShare*usual)
			}
		}
	}
}

// replaceCensored renews what stands in for the reports that are only bounded.
func (m *Model) replaceCensored(trend []float64) {
	m.Reports = slices.Clone(m.Reports)
	for i, r := range m.Reports {
		if r.Censored() {
			_, mean := m.expected(r, trend)
			count, weight := standIn(r, mean, m.Dispersion[i], !m.Measured)
			m.Reports[i].Count, m.Dispersion[i] = count, m.Dispersion[i]/weight
		}
	}
}
