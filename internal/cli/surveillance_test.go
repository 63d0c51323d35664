package cli_test

import (
	"fmt"
	"math"
	"math/rand/v2"
	"path/filepath"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"fredholm/internal/base/table"
	. "fredholm/internal/dev/testfiles"
	"fredholm/internal/papermodel"
	"fredholm/internal/task/incidence/delay"
)

// monday is 4 October 2021, which begins ISO week 40.
const monday, lag = 18904, "gamma:9,3"

// outbreak returns 98 days of infections and their reports.
func outbreak(total float64) (truth, reports []float64) {
	truth = papermodel.Curve(total, papermodel.TwoWaves)[:98]
	return truth, papermodel.Reports(truth, Must(delay.Parse(lag)), false, 3)
}

// lines joins a header and each day's row, where it has one.
func lines(header string, days int, row func(day int) string) string {
	for day := range days {
		if text := row(day); text != "" {
			header += "\n" + text
		}
	}
	return header + "\n"
}

func dated(day int, value float64) string { return fmt.Sprint(table.ISO(monday+day), ",", value) }

// infections returns the curve from the Monday on.
func infections(t *testing.T, dir string, days int) []float64 {
	got := Must(table.Read(filepath.Join(dir, "incidence.csv"), ""))
	dates, values := Must(
		got.Days(0, table.DateFormat{}),
	).Days, column(t, filepath.Join(dir, "incidence.csv"), "infections")
	curve := make([]float64, days)
	for i, date := range dates {
		if date >= monday && date < monday+days {
			curve[date-monday] += values[i]
		}
	}
	return curve
}

func TestTablesAsPeopleKeepThemGiveTheSameCurve(t *testing.T) {
	truth, y := outbreak(9000)
	sum := func(from, to int) float64 { return floats.Sum(y[max(0, from) : to+1]) }
	when := func(test bool, row string) string { return map[bool]string{true: row}[test] }
	week := func(format string) func(int) string {
		return func(day int) string {
			year, n := table.DateOf(monday + day).ISOWeek()
			return when(day%7 == 0, fmt.Sprintf(format, year, n, sum(day, min(97, day+6))))
		}
	}
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		name, header string
		row          func(day int) string
		unit         float64
		warns        string
	}{
		{"no weekends", "date,n", func(d int) string { return when(d%7 < 5, dated(d, y[d])) }, 1, ""},
		{"weekends in Mondays", "date,n", func(d int) string {
			return when(d%7 < 5, dated(d, sum(d-map[bool]int{true: 2}[d%7 == 0], d)))
		}, 1, "next one"},
		{"daily, then weekly", "date,n", func(d int) string {
			return when(d < 42, dated(d, y[d])) + when(d >= 42 && d%7 == 6, dated(d, sum(d-6, d)))
		}, 1, "next one"},
		{"padded weeks", "date,n", func(d int) string { return dated(d, float64(d%7/6)*sum(d-6, d)) }, 1, "runs of zeros"},
		{"weekly running totals", "date,n", func(d int) string { return when(d%7 == 6, dated(d, sum(0, d))) }, 1, "running"},
		{"slips and revisions", "date,n", func(d int) string {
			return dated(d, map[bool]float64{true: 10, false: 1}[d == 40]*sum(0, d-d%9/8)-float64(d%9/8*min(d/30, 1)))
		}, 1, "slips"},
		{"codes", "date,n", func(d int) string { return dated(d, map[bool]float64{true: -99, false: y[d]}[d%11 == 5]) }, 1, "code"},
		{"year and week", "Jahr,KW,n", week("%d,%d,%g"), 1, ""},
		{"202140", "uke,n", week("%d%02d,%g"), 1, ""},
		{"three columns", "dag,maand,jaar,n", func(d int) string { return fmt.Sprint(table.DateOf(monday+d).Format("2,Jan,2006,"), y[d]) }, 1, ""},
		{"nested totals", "place,date,n", func(d int) string {
			a := distuv.Binomial{N: y[d] + 1, P: 0.2, Src: rng}.Rand() * min(1, y[d])
			a = min(a, y[d])
			b := math.Floor((y[d] - a) * (0.2 + 0.2*rng.Float64()))
			return fmt.Sprintf("a,%s\nb,%s\nab,%s\nc,%s\nabc,%s", dated(d, a), dated(d, b), dated(d, a+b), dated(d, y[d]-a-b), dated(d, y[d]))
		}, 1, "Up to 3 rows"},
		{"a tiny rate", "date,x", func(d int) string { return dated(d, y[d]*1e-9) }, 1e-9, ""},
		{"wastewater", "date,viral load", func(d int) string {
			return when(d%7%3 == 0, dated(d, math.Round((y[d]+1)*1e8*math.Exp(0.1*rng.NormFloat64()))))
		}, 1e8, ""},
	} {
		t.Run(c.name, func(t *testing.T) {
			dir, s := solve(t, "incidence", Write(t, "t.csv", lines(c.header, 98, c.row)), "--delay", lag)
			got, said := infections(t, dir, 98), strings.Join(s.Warnings, " ")
			floats.Scale(1/c.unit, got)
			if e := floats.Distance(got, truth, 1) / floats.Sum(
				truth,
			); e > 0.13 || !strings.Contains(said, c.warns) ||
				c.warns == "" && said != "" {
				t.Errorf("error %.3f, with the warnings %q", e, said)
			}
		})
	}
}

func TestSmallCountsKeepTheirTotalWhenHiddenOrLeftOut(t *testing.T) {
	_, y := outbreak(500)
	hidden := func(mark string) string {
		return lines("date,n", 98, func(d int) string {
			if y[d] > 0 && y[d] < 5 {
				return table.ISO(monday+d) + "," + mark
			}
			return dated(d, y[d])
		})
	}
	omitted := lines("date,n", 98, func(d int) string { return map[bool]string{true: dated(d, y[d])}[y[d] > 0] })
	for text, flags := range map[string][]string{hidden("<5"): nil, hidden("1-4"): nil, hidden("*"): nil, omitted: {"--gaps", "zero"}} {
		_, s := solve(t, append([]string{"incidence", Write(t, "t.csv", text), "--delay", lag}, flags...)...)
		if got := s.Metrics["infections"]; math.Abs(got/floats.Sum(y)-1) > 0.06 {
			t.Errorf("%.60q gave %.0f of %g", text, got, floats.Sum(y))
		}
	}
}

func TestWhatGapsMeanIsAskedIfTheCountsCannotTell(t *testing.T) {
	_, y := outbreak(9000)
	text := lines("date,n", 98, func(d int) string { return map[bool]string{true: dated(d, y[d])}[d%3 == 0] })
	refuses(t, 1, []string{"incidence", Write(t, "t.csv", text), "--delay", lag}, "--gaps", "unknown", "accumulated")
}

func TestLongPeriodsAreTotals(t *testing.T) {
	for layout, months := range map[string]int{"2006-01": 1, "Jan 2006": 1, "2006-01-02": 3, "2006": 12} {
		text := lines("year or part,n", 24, func(i int) string {
			return fmt.Sprint(time.Date(1990, time.Month(1+i*months), 1, 0, 0, 0, 0, time.UTC).Format(layout), ",",
				500+(i%8-4)*(i%8-4)*20)
		})
		_, s := solve(t, "incidence", Write(t, "t.csv", text), "--delay",
			fmt.Sprintf("gamma:%dmo,%g", months, float64(months)/2))
		if got := s.Metrics["infections"]; math.Abs(got/14640-1) > 0.04 {
			t.Errorf("%s gave %.0f of 14640", layout, got)
		}
	}
}

func TestOneMealIsFoundFromOnsetsByTheHour(t *testing.T) {
	meal, law := time.Date(2024, 6, 1, 19, 0, 0, 0, time.UTC), distuv.Gamma{Alpha: 9, Beta: 0.5, Src: rand.NewPCG(1, 2)}
	text := lines("born,reported,onset", 90, func(int) string {
		return "1980-03-14,2024-06-05," + meal.Add(time.Duration(law.Rand()*float64(time.Hour))).
			Format("2006-01-02 3:04 PM")
	})
	dir, s := solve(t, "incidence", Write(t, "t.csv", text), "--delay", "gamma:18h,6h")
	file := filepath.Join(dir, "incidence.csv")
	peak := Must(
		time.Parse("2006-01-02 15:04",
			Must(table.Read(file, "")).Cell(floats.MaxIdx(column(t, file, "infections")), 0)),
	)
	if peak.Sub(meal).Abs() > 2*time.Hour || math.Abs(s.Metrics["infections"]/90-1) > 0.1 ||
		!strings.Contains(s.Warnings[0], `"onset"`) {
		t.Errorf("the peak is at %v, of %.0f, with the warnings %q", peak, s.Metrics["infections"], s.Warnings)
	}
}

func TestAnIncompleteTailIsToldFromASuddenFall(t *testing.T) {
	for _, c := range []struct {
		fallsOn int
		shares  []float64
		period  int
	}{{99, nil, 1}, {48, nil, 1}, {99, []float64{0.9, 0.7, 0.45, 0.15}, 1}, {99, nil, 7}, {99, []float64{0.6, 0.4, 0.2, 0, 0, 0}, 7}} {
		truth := papermodel.Curve(20000, func(day float64) float64 {
			return math.Exp(day/60) * map[bool]float64{true: 1, false: 0.2}[int(day) < c.fallsOn]
		})
		y := papermodel.Reports(truth, Must(delay.Parse(lag)), false, 1)[14:56]
		for i, share := range c.shares {
			y[len(y)-len(c.shares)+i] = math.Round(share * y[len(y)-len(c.shares)+i])
		}
		dir, s := solve(t, "incidence", Write(t, "t.csv", lines("date,n", len(y)/c.period, func(i int) string {
			return dated(i*c.period, floats.Sum(y[i*c.period:][:c.period]))
		})), "--delay", lag)
		last := infections(t, dir, 42)[36]
		if strings.Contains(fmt.Sprint(s.Warnings), "incomplete") != (c.shares != nil) ||
			c.shares != nil && last < 0.7*truth[50] {
			t.Errorf("%+v ends at %.0f of %g, with the warnings %q", c, last, truth[50], s.Warnings)
		}
	}
}

func TestDelaysFollowOneAnotherHoweverTheyAreGiven(t *testing.T) {
	truth, y := outbreak(9000)
	counts := Write(t, "t.csv", lines("date,n", 98, func(d int) string { return dated(d, y[d]) }))
	law := distuv.Gamma{Alpha: 4, Beta: 1}
	for _, first := range []string{
		"gamma:96h,48h",
		Write(t, "c.csv", lines("day,p", 20, func(d int) string { return fmt.Sprint(d, ",", 100*law.CDF(float64(d)+0.5)) })),
		Write(t, "o.csv", lines("delay", 200, func(i int) string { return fmt.Sprint(math.Round(law.Quantile((float64(i) + 0.5) / 200))) })),
	} {
		dir, _ := solve(t, "incidence", counts, "--delay", first, "--delay", "gamma:5,2.24")
		again, _ := solve(t, "run", filepath.Join(dir, "study.fredholm"))
		got := infections(t, dir, 98)
		if e := floats.Distance(got, truth, 1) / floats.Sum(
			truth,
		); e > 0.07 ||
			!floats.Equal(got, infections(t, again, 98)) {
			t.Errorf("%s: error %.3f, or the saved study differs", first, e)
		}
	}
}

func TestRtFollowsASuddenFall(t *testing.T) {
	const repeats, from, to = 6, 15, 95
	rt := papermodel.SuddenFall(110, 45, 1.5, 0.75)
	var meanError, covered float64
	for seed := range uint64(repeats) {
		y := papermodel.Reports(papermodel.Renewal(rt, Must(delay.Parse("gamma:4,2")), 12000, seed),
			Must(delay.Parse(lag)), false, seed)
		dir, s := solve(t, "incidence",
			Write(t, "t.csv", lines("date,n", len(y), func(d int) string { return dated(d, y[d]) })), "--delay", lag,
			"--generation", "gamma:4,2", "--doubt", "0") // both are known exactly
		file := filepath.Join(dir, "incidence.csv")
		got, lower, upper := column(t, file, "rt"), column(t, file, "rt_lower"), column(t, file, "rt_upper")
		for day := from; day < to; day++ {
			meanError += math.Abs(got[day]-rt[day]) / (to - from) / repeats
			if lower[day] <= rt[day] && rt[day] <= upper[day] {
				covered += 1.0 / (to - from) / repeats
			}
		}
		// By Euler and Lotka, a gamma's shape k and rate b give R = (1 + r/b)^k.
		if want := math.Ln2 / (1 - math.Pow(0.75, 0.25)); math.Abs(s.Metrics["halving_days"]/want-1) > 0.3 {
			t.Errorf("it halves in %.1f days, want %.1f", s.Metrics["halving_days"], want)
		}
	}
	if meanError > 0.05 || covered < 0.8 || covered > 0.97 {
		t.Errorf("error %.3f, coverage %.2f", meanError, covered)
	}
}

func TestFourSeasonsOfInfluenza(t *testing.T) {
	dir, _ := solve(t, "incidence", Shared(t, "counts/cdc_ilinet.csv"), "--column", "ILITOTAL", "--delay", "flu-onset",
		"--weeks", "mmwr")
	file := filepath.Join(dir, "incidence.csv")
	if got := Must(
		table.Read(file, ""),
	); floats.Sum(column(t, file, "reported")) != 10165029 || got.Cell(0, 0) != "2020-09-27" ||
		got.Len() != 198*7 {
		t.Errorf("%d days from %s", got.Len(), got.Cell(0, 0))
	}
}
