package epidemic

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fredholm/internal/base/contest"
	"fredholm/internal/base/smooth"
	"fredholm/internal/task/incidence/delay"
)

// ending is a reading of the last reports.
type ending int

const (
	steady   ending = iota
	fallen          // infections fell at once, and the delay rounds that off
	comingIn        // the latest reports are not all in
)

// Incomplete returns how many of the last reports look as if they were still coming in. sure is
// false if a sudden fall in infections would explain them as well.
func (m *Model) Incomplete() (count int, sure bool) {
	// Likelihood ratios, and the share of its cases that the last report must lack.
	const beyondSteady, beyondFall, lacking, nearlyAll = 1000, 4, 0.25, 0.93
	ages := []float64{0.4, 0.6, 0.8, 1, 1.3, 1.7, 2.2, 2.8, 3.5, 4.3, 5.2} // by which most are in
	if m.Reports[len(m.Reports)-1].days() > 1 {
		return lastPeriodFallsShort(m.Reports)
	}
	if len(m.Reports) < window*2/3+1 {
		return 0, false
	}
	reports := m.Reports[max(0, len(m.Reports)-window):]
	n := len(reports)
	deviances := m.naturalEndings(reports)
	empty := 0 // the table may run on past the last report
	for empty < n/3 && reports[n-1-empty].Count == 0 {
		empty++
	}
	for _, age := range ages {
		for _, power := range []float64{1, 2} {
			for _, skipped := range slices.Compact([]int{0, empty}) {
				share := func(i int) float64 {
					return max(1e-4, 1-math.Exp(-math.Pow(max(0, float64(n-i-skipped)-0.3)/age, power)))
				}
				if d := m.deviance(reports, share); d < deviances[comingIn] && share(n-1) < 1-lacking {
					deviances[comingIn] = d
					for count = 0; count < n/2 && share(n-1-count) < nearlyAll; {
						count++
					}
				}
			}
		}
	}
	// The noise is what the best reading leaves, and no less than it was before.
	noise := max(slices.Min(deviances)/float64(n-5), m.Dispersion[len(m.Reports)-n/2-1]/2)
	if !m.Measured {
		noise = max(noise, 1)
	}
	floats.Scale(1/(2*noise), deviances)
	var readings contest.Contest[ending]
	readings.EnterByLikelihood([]ending{steady, fallen, comingIn}, deviances)
	if slices.Contains(append(readings.Rivals(beyondSteady), readings.Best().Reading), steady) {
		return 0, false
	}
	best, sure := readings.Winner(beyondFall)
	if best == fallen && sure {
		return 0, false
	}
	return count, sure
}

// window is how many of the last reports their ending is judged by.
const window = 28

// naturalEndings returns a deviance for each ending, with that of comingIn still infinite.
func (m *Model) naturalEndings(reports []Report) []float64 {
	n := len(reports)
	deviances := []float64{m.deviance(reports, func(int) float64 { return 1 }), math.Inf(1), math.Inf(1)}
	below := floats.CumSum(make([]float64, len(m.Delay)), m.Delay)
	for k := -n / 2; k < n; k++ {
		when := reports[0].middle() + float64(k)*(reports[n-1].middle()-reports[0].middle())/float64(n-1)
		for _, depth := range []float64{0.4, 0.7, 0.9} {
			deviances[fallen] = min(deviances[fallen], m.deviance(reports, func(i int) float64 {
				return 1 - depth*smooth.At(append(below, 1), min(reports[i].middle()-when, float64(len(below))))
			}))
		}
	}
	return deviances
}

// EndsNaturally reports whether a steady or a sudden fall in infections fits the last reports to within chance.
func (m *Model) EndsNaturally() bool {
	const chance = 1.8 // times the deviance that is expected
	if len(m.Reports) < window || m.Measured {
		return false
	}
	return slices.Min(m.naturalEndings(m.Reports[len(m.Reports)-window:])) < chance*(window-5)
}

// lastPeriodFallsShort is for weeks and longer periods, where only the last can be incomplete.
// Its growth is compared with that of the one before, against how much growth changed earlier.
func lastPeriodFallsShort(reports []Report) (count int, sure bool) {
	const fewest, lookBack, lacking, surelyLacking, sds = 6, 26, 0.7, 0.55, 4
	if len(reports) < fewest {
		return 0, false
	}
	reports = reports[max(0, len(reports)-lookBack):]
	var logs []float64
	for _, r := range reports {
		logs = append(logs, math.Log((r.Count+1)/r.days()))
	}
	differences := func(v []float64) []float64 { return floats.SubTo(make([]float64, len(v)-1), v[1:], v[:len(v)-1]) }
	growth := differences(logs)
	// A rise need not go on, so the fall is from the level before.
	fall := growth[len(growth)-1] - min(0, growth[len(growth)-2])
	// A smooth series is foreseen better by a parabola than by a line.
	for _, errors := range [][]float64{differences(growth), differences(differences(growth))} {
		earlier := slices.Clone(errors[:len(errors)-1])
		for i, e := range earlier {
			earlier[i] = math.Abs(e)
		}
		slices.Sort(earlier)
		noise := max(earlier[len(earlier)/2], math.Sqrt(2/(reports[len(reports)-2].Count+1)))
		if errors[len(errors)-1] < -sds*noise && fall < math.Log(lacking) {
			return 1, fall < math.Log(surelyLacking)
		}
	}
	return 0, false
}

// deviance is that of the Poisson fit of a parabola in log, times each report's share.
func (m *Model) deviance(reports []Report, share func(i int) float64) (deviance float64) {
	const rounds, terms = 8, 3
	n := len(reports)
	design, exposure, mean := mat.NewDense(n, terms, nil), make([]float64, n), make([]float64, n)
	for i, r := range reports {
		for day := r.First; day <= r.Last; day++ {
			exposure[i] += share(i) * m.Pattern[max(day, 0)]
		}
		mean[i] = r.Count + 0.5
	}
	working := mat.NewVecDense(n, nil)
	at := func(i int) float64 {
		return (reports[i].middle() - reports[0].middle()) / (reports[n-1].middle() - reports[0].middle())
	}
	for range rounds {
		for i, r := range reports {
			w := math.Sqrt(mean[i])
			design.SetRow(i, []float64{w, w * at(i), w * at(i) * at(i)})
			working.SetVec(i, w*(math.Log(mean[i]/exposure[i])+(r.Count-mean[i])/mean[i]))
		}
		var fit mat.VecDense
		if fit.SolveVec(design, working) != nil {
			return math.MaxFloat32
		}
		for i := range mean {
			mean[i] = 1e-9 + exposure[i]*math.Exp(min(80, fit.AtVec(0)+at(i)*(fit.AtVec(1)+at(i)*fit.AtVec(2))))
		}
	}
	for i, r := range reports {
		deviance += 2 * (r.Count*math.Log(max(r.Count, 1e-9)/mean[i]) - r.Count + mean[i])
	}
	return deviance
}

// BeginsAtTheStart reports whether over a fifth of the reports come from infections before the
// first, and the series rises from next to nothing; or whether a table that leaves out its
// zeros begins with a few cases. No reports then came before it.
func BeginsAtTheStart(reports []Report, d delay.Daily, omitsZeros bool) bool {
	const early, low, few = 0.2, 0.4, 3 // of all reports; of the peak; cases
	below := floats.CumSum(make([]float64, len(d)), d)
	rates, before := make([]float64, len(reports)), 0.0
	for i, r := range reports {
		rates[i] = r.Count / r.days()
		if since := int(r.middle()) - reports[0].First; since < len(below) {
			before += r.Count * (1 - below[since])
		}
	}
	rates = smooth.Average(rates, float64(len(rates))/16)
	return omitsZeros && reports[0].Count <= few || before > early*total(reports) && rates[0] < low*floats.Max(rates)
}
