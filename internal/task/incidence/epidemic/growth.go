package epidemic

import (
	"math"
	"slices"

	"fredholm/internal/base/smooth"
	"fredholm/internal/task/incidence/delay"
)

// Reproduction returns Rₜ = Iₜ / Σ wₛ·Iₜ₋ₛ, the instantaneous reproduction number of the renewal
// equation (Fraser, PLoS ONE 2, 2007). w is the generation time, in which day 0 counts as day 1.
// Before the first day, infections are taken to have grown as they then did.
func Reproduction(infections []float64, generation delay.Daily) []float64 {
	rt := make([]float64, len(infections))
	all := append(make([]float64, len(generation)), infections...)
	shrink := min(2, (infections[0]+tiny)/(infections[1]+tiny))
	for i := len(generation) - 1; i >= 0; i-- {
		all[i] = min(shrink*all[i+1], 1/tiny)
	}
	for day, v := range infections {
		infectious := 0.0
		for lag, share := range generation {
			infectious += share * all[len(generation)+day-max(1, lag)]
		}
		rt[day] = (v + tiny) / (infectious + tiny)
	}
	return rt
}

// ByLag returns a generation time as the solver takes it, or nil if its cells are too coarse for that.
func (m *Model) ByLag(generation delay.Daily) []float64 {
	const longest = 400 // cells; the work grows with the square
	byCell, err := generation.InSteps(float64(m.cell))
	if err != nil || len(byCell) < 2 || len(byCell) > longest || m.cell > 1 && byCell[0] > 0.05 {
		return nil
	}
	return append([]float64{byCell[0] + byCell[1]}, byCell[2:]...)
}

const tiny = 1e-100

// Growth returns the rate at which infections grow each day, over the given days up to it.
func Growth(infections []float64, days int) []float64 {
	rates := make([]float64, len(infections))
	for day := range rates {
		to := min(max(day, days), len(rates)-1)
		rates[day] = math.Log((infections[to]+tiny)/(infections[max(0, to-days)]+tiny)) / float64(days)
	}
	return rates
}

// Chance returns the SD of log Rₜ from the chance in who infects whom, which the reports' own noise
// leaves out. Its variance is one over the infections within a few generations.
func Chance(infections []float64, generation delay.Daily) []float64 {
	const generations = 7 // empirical
	mean, _ := generation.Moments()
	sd := generations * max(1, mean)
	sds := smooth.Blur(infections, sd)
	for day, near := range sds {
		sds[day] = 1 / math.Sqrt(near*sd*math.Sqrt(2*math.Pi)+1)
	}
	return sds
}

// LocalShare returns the share of each day's infections, from −Lead on, that were not imported, and the SD of
// its logarithm. all and imported are the cases by the day of their report.
func (m *Model) LocalShare(all, imported []float64) (share, sds []float64) {
	const enough, widest = 100, 8 // cases in a window; times the finest
	mean, _ := m.Delay.Moments()
	share, sds = make([]float64, m.Lead+m.Days), slices.Repeat([]float64{math.NaN()}, m.Lead+m.Days)
	for width := m.scale; width <= widest*m.scale; width *= 2 {
		near, nearImported := smooth.Blur(all, width), smooth.Blur(imported, width)
		span := 2 * width * math.Sqrt(math.Pi)
		for i := range share {
			day := min(max(i-m.Lead+int(math.Round(mean)), 0), m.Days-1)
			cases := span * near[day]
			if local := max(
				0,
				cases-span*nearImported[day],
			) + 0.5; math.IsNaN(sds[i]) &&
				(cases >= enough || width == widest*m.scale) {
				share[i] = local / (cases + 0.5)
				sds[i] = math.Sqrt(max(0, 1-share[i]) / local)
			}
		}
	}
	return share, sds
}
