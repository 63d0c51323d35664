package epidemic

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/papermodel"
	"fredholm/internal/task/incidence/delay"
)

// noisy returns reports of some size, perhaps with a weekly pattern and with more than Poisson's noise.
func noisy(infections []float64, d delay.Daily, weekly bool, spread float64, rng *rand.Rand) []float64 {
	counts := make([]float64, len(infections))
	for day := range counts {
		mean := 1e-9
		for lag, share := range d[:min(len(d), day+1)] {
			mean += share * infections[day-lag]
		}
		if weekly {
			mean *= []float64{1.1, 1.3, 1.25, 1.2, 1.15, 0.6, 0.4}[day%7]
		}
		counts[day] = distuv.Poisson{Lambda: mean * math.Exp(spread*rng.NormFloat64()), Src: rng}.Rand()
	}
	return counts
}

func TestCleanSeriesHaveNoRuns(t *testing.T) {
	const tries = 400
	rng, found := rand.New(rand.NewPCG(1, 2)), 0
	shapes := []func(float64) float64{
		papermodel.TwoWaves, papermodel.Lockdown, papermodel.SlowDecay,
		func(day float64) float64 { return math.Exp(-math.Pow((day-30)/3, 2) / 2) },
		func(day float64) float64 { return math.Exp(day / 20) },
	}
	for k := range tries {
		d := Must(delay.Parse([]string{"gamma:3,1.5", "gamma:7,3", "gamma:18,8"}[rng.IntN(3)]))
		size, weekly, spread := math.Pow(10, 2+4*rng.Float64()), rng.IntN(2) == 0, 0.1*float64(rng.IntN(3))
		counts := noisy(papermodel.Curve(size, shapes[k%len(shapes)]), d, weekly, spread, rng)[:30+rng.IntN(70)]
		if runs := FindRuns(daily(counts), d, Options{Weekdays: true}); runs != nil {
			found++
			t.Logf(
				"shape %d, %.0f cases, delay %d, spread %g, %d days: %v",
				k%len(shapes),
				size,
				len(d),
				spread,
				len(counts),
				runs,
			)
		}
	}
	if found > tries/50 {
		t.Errorf("%d of %d clean series have a run", found, tries)
	}
}

func TestRunsAreFoundWhereTheyWerePut(t *testing.T) {
	d, rng := Must(delay.Parse("gamma:8,4")), rand.New(rand.NewPCG(3, 4))
	infections := make([]float64, 200)
	for day := range infections {
		infections[day] = 400 * math.Exp(math.Sin(float64(day)/20))
	}
	for name, c := range map[string]struct {
		want  Run
		spoil func(y []float64)
	}{
		"holiday":   {Run{Fault: TooLow, First: 100, Last: 103}, func(y []float64) { floats.Scale(0.4, y[100:104]) }},
		"last days": {Run{Fault: TooLow, First: 197, Last: 199}, func(y []float64) { floats.Scale(0.5, y[197:]) }},
		"backlog":   {Run{Fault: TooHigh, First: 70, Last: 71}, func(y []float64) { floats.Scale(3, y[70:72]) }},
		"outage": {Run{Fault: CaughtUp, First: 140, Last: 149}, func(y []float64) {
			y[149] = floats.Sum(y[140:150])
			clear(y[140:149])
		}},
	} {
		y := noisy(infections, d, true, 0.05, rng)
		c.spoil(y)
		runs := FindRuns(daily(y), d, Options{Weekdays: true})
		if len(runs) != 1 || (Run{runs[0].Fault, runs[0].First, runs[0].Last, 0}) != c.want {
			t.Errorf("%s: found %v, want %v", name, runs, c.want)
			continue
		}
		// Only what is too low is not kept.
		lost := floats.Sum(y) - total(Mended(daily(y), runs, Options{}))
		if c.want.Fault == TooHigh {
			lost -= floats.Sum(y[70:72]) - runs[0].Excess
		}
		if c.want.Fault != TooLow && math.Abs(lost) > 1e-6 {
			t.Errorf("%s: %g cases were lost", name, lost)
		}
	}
}

func TestTakingOutEqualsLeavingOut(t *testing.T) {
	logs, covariance := []float64{
		0.3,
		-1,
		0.5,
		2,
		0.1,
	}, func(i, k int) float64 { return math.Exp(-math.Abs(float64(i-k)) / 2) }
	all := newProcess(logs, covariance)
	all.takeOut(2)
	kept := []int{0, 1, 3, 4}
	rest := newProcess([]float64{0.3, -1, 2, 0.1}, func(i, k int) float64 { return covariance(kept[i], kept[k]) })
	if math.Abs(all.surprise()-rest.surprise()) > 1e-9 {
		t.Errorf("got %g, want %g", all.surprise(), rest.surprise())
	}
}
