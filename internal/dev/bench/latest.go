package main

import (
	"fmt"
	"maps"
	"math"
	"math/rand/v2"
	"path/filepath"
	"slices"

	"fredholm/internal/base/table"
	"fredholm/internal/papermodel"
	"fredholm/internal/task/incidence/delay"
)

// tally sums up estimates of Rt against what proved true.
type tally struct{ n, err, covered, score float64 }

// add solves some reports, and scores Rt on the day that lies a mean delay and a day before the last.
func (t *tally) add(counts []float64, lag, generation string, truth func(day int) float64) {
	const first = 7 // of Rt's columns
	solve("incidence", writeReports("cut.csv", counts), "--delay", lag, "--generation", generation)
	mean, _ := must(delay.Parse(lag)).Moments()
	age := int(math.Round(mean)) + 2
	at := func(c int) float64 {
		values := column(out("incidence.csv"), c)
		return values[len(values)-age]
	}
	rt, lower, upper, want := at(first), at(first+1), at(first+2), truth(len(counts)-age)
	t.n, t.err, t.score = t.n+1, t.err+math.Abs(rt-want), t.score+papermodel.IntervalScore(lower, upper, want)
	if lower <= want && want <= upper {
		t.covered++
	}
}

func (t *tally) print(title string) {
	fmt.Printf("| %s | %.0f | %.3f | %.0f%% | %.2f |\n", title, t.n, t.err/t.n, 100*t.covered/t.n, t.score/t.n)
}

// latest scores Rt as it is used: on the last day that is known, from the reports up to then.
func latest() {
	header("Series", "Cuts", "Error", "Covers", "Interval score")
	var simulated tally
	for seed := range uint64(4) {
		rng, rt := rand.New(rand.NewPCG(seed, 1)), make([]float64, 180)
		phase := 2 * math.Pi * rng.Float64()
		for day := range rt {
			if rt[day] = 1.03 + 0.25*math.Sin(2*math.Pi*float64(day)/85+phase); seed%2 == 0 {
				rt[day] = 1.03 + math.Copysign(0.22, rt[day]-1.03)
			}
		}
		infections := papermodel.Renewal(rt, must(delay.Parse("gamma:5,2")), 60_000, seed)
		counts := papermodel.Reports(infections, must(delay.Parse("gamma:10,4")), seed > 1, seed)
		for cut := 45; cut <= len(rt); cut += 5 {
			simulated.add(counts[:cut], "gamma:10,4", "gamma:5,2", func(day int) float64 { return rt[day] })
		}
	}
	simulated.print("Simulated steps and waves")
	editions().print("The Robert Koch-Institut's editions")
}

// editions holds each edition against Cori's estimate over 7 days of the final counts, moved back by the mean delay.
func editions() *tally {
	const lag, kept = 6, 150
	t := must(table.Read(filepath.Join(data, "outbreak/rki_as_published.csv"), ""))
	name, days := must(t.Find("published")), must(t.Days(must(t.Find("date")), table.DateFormat{})).Days
	cases, _, err := t.Numbers(must(t.Find("cases")), table.NumberFormat{})
	check(err)
	series, first := map[string][]float64{}, map[string]int{}
	for row, v := range cases {
		if edition := t.Cell(row, name); series[edition] == nil {
			first[edition] = days[row]
		}
		series[t.Cell(row, name)] = append(series[t.Cell(row, name)], v)
	}
	final, generation := series["final"], must(delay.Parse("gamma:4,1"))
	delete(series, "final")
	var sum tally
	for _, edition := range slices.Sorted(maps.Keys(series)) {
		skipped := max(0, len(series[edition])-kept)
		sum.add(series[edition][skipped:], "gamma:6,3", "gamma:4,1", func(day int) float64 {
			var caused, infectious float64
			for d := -3; d <= 3; d++ {
				at := first[edition] - first["final"] + skipped + day + lag + d
				caused += final[at]
				for back, share := range generation {
					infectious += share * final[at-max(1, back)]
				}
			}
			return caused / infectious
		})
	}
	return &sum
}
