package counts

import (
	"fmt"
	"math"
	"math/rand/v2"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/dev/testfiles"
)

// season returns 280 days of counts from Monday 3 October 2022.
func season() (dates []time.Time, y []float64) {
	rng := rand.New(rand.NewPCG(5, 6))
	for day := range 280 {
		dates = append(dates, time.Date(2022, 10, 3+day, 0, 0, 0, 0, time.UTC))
		y = append(y, distuv.Poisson{Lambda: 300 * math.Exp(math.Sin(float64(day)/25)), Src: rng}.Rand())
	}
	return dates, y
}

func TestValuesDecideWhereHeadingsSayNothing(t *testing.T) {
	dates, y := season()
	iso := func(i int) string { return dates[i].Format(time.DateOnly) }
	sum := func(from, to int) float64 { return floats.Sum(y[max(0, from):to]) }
	weekly := func(row func(year, week int, n float64) string) func(int) string {
		return func(i int) string {
			if year, week := dates[i].ISOWeek(); i%7 == 0 {
				return row(year, week, sum(i, i+7))
			}
			return ""
		}
	}
	for name, c := range map[string]struct {
		header string
		row    func(i int) string
	}{
		"date in three parts": {"a,b,c,n", func(i int) string {
			return fmt.Sprint(dates[i].Day(), ",", dates[i].Year(), ",", int(dates[i].Month()), ",", sum(0, i+1))
		}},
		"year and week":   {"a,b,n", weekly(func(year, week int, n float64) string { return fmt.Sprint(year, ",", week, ",", n) })},
		"season and week": {"a,b,n", weekly(func(_, week int, n float64) string { return fmt.Sprint("2022/23,", week, ",", n) })},
		"calendar year and week": {"year,week,n", func(i int) string {
			_, week := dates[i].ISOWeek()
			return fmt.Sprint(dates[i].Year(), ",", week, ",", y[i])
		}},
		"totals by month": {"date,n", func(i int) string { return fmt.Sprint(iso(i), ",", sum(i+1-dates[i].Day(), i+1)) }},
		"totals by year":  {"date,n", func(i int) string { return fmt.Sprint(iso(i), ",", sum(i+1-dates[i].YearDay(), i+1)) }},
		"rolling sums":    {"date,n", func(i int) string { return fmt.Sprint(iso(i), ",", sum(i-6, i+1)) }},
		"rolling means":   {"date,n", func(i int) string { return fmt.Sprintf("%s,%.4f", iso(i), sum(i-6, i+1)/7) }},
		"logarithms":      {"date,ln x", func(i int) string { return fmt.Sprint(iso(i), ",", math.Log(y[i])) }},
		"per cent":        {"date,n", func(i int) string { return fmt.Sprint(iso(i), ",", y[i], " %") }},
		"replicates": {"date,n", func(i int) string {
			return strings.TrimSpace(strings.Repeat(fmt.Sprint(iso(i), ",", y[i], "\n"), 1+i/100))
		}},
		"rates and their mean": {"date,place,n", func(i int) string {
			apart := y[(i*37)%len(y)] / 50
			return fmt.Sprintf("%s,a,%.2f\n%[1]s,b,%[3]g\n%[1]s,c,%.2[4]f", iso(i), y[i]+3*apart, y[i], y[i]-apart)
		}},
		"a year's slip": {"date,n", func(i int) string {
			return fmt.Sprint(iso(i), ",", y[i], map[bool]string{true: "\n2024-05-05,3"}[i == 200])
		}},
	} {
		text := c.header
		for i := range y {
			if row := c.row(i); row != "" {
				text += "\n" + row
			}
		}
		s, err := read(text, Selection{Column: c.header[strings.LastIndex(c.header, ",")+1:]})
		if err != nil {
			t.Errorf("%s: %v", name, err)
			continue
		}
		first, last := table.DayOf(dates[0]), len(s.Days)-1
		if s.Days[0] != first || s.Days[last]+s.Spans[last] != first+len(y) ||
			math.Abs(floats.Sum(s.Counts)-floats.Sum(y)) > 1 {
			t.Errorf(
				"%s: %g from %s to %s, as %s",
				name,
				floats.Sum(s.Counts),
				table.ISO(s.Days[0]),
				table.ISO(s.Days[last]),
				s.Reading,
			)
		}
	}
}

func TestRawCountsAreNotTakenForRollingSums(t *testing.T) {
	rng := rand.New(rand.NewPCG(7, 8))
	for range 500 {
		entries, size, weekend := make(
			[]entry,
			25+rng.IntN(300),
		), math.Pow(
			10,
			4*rng.Float64(),
		), min(
			1,
			2*rng.Float64(),
		)
		for day := range entries {
			mean := size * math.Exp(math.Sin(float64(day)/15))
			if day%7 > 4 {
				mean *= weekend
			}
			entries[day] = entry{day: day, count: distuv.Poisson{Lambda: mean, Src: rng}.Rand()}
		}
		if window := rollingWindow(entries, false, true); window != 0 {
			t.Errorf("%d days of about %.0f were taken for sums over %d", len(entries), size, window)
		}
	}
}

func TestARegionThatIsLateIsNamedAndMadeUpFor(t *testing.T) {
	dates, y := season()
	text := "date,place,n\n"
	for i, date := range dates {
		text += fmt.Sprint(date.Format(time.DateOnly), ",North,", math.Round(0.7*y[i]), "\n")
		if i < len(y)-5 {
			text += fmt.Sprint(date.Format(time.DateOnly), ",Coast,", y[i]-math.Round(0.7*y[i]), "\n")
		}
	}
	s := testfiles.Must(read(text, Selection{Column: "n"}))
	if said := strings.Join(
		message.Strings(s.Messages),
		" ",
	); floats.Distance(s.Counts, y, math.Inf(1)) > 2 ||
		!strings.Contains(said, "from Coast") {
		t.Errorf("the last counts are %v, want %v: %s", s.Counts[270:], y[270:], said)
	}
}

func TestRunningTotalsUnderPartOfADateAreRefused(t *testing.T) {
	dates, y := season()
	text := "month,n\n"
	for i, date := range dates {
		text += fmt.Sprint(date.Format("2006-01"), ",", floats.Sum(y[:i+1]), "\n")
	}
	if _, err := read(
		text,
		Selection{Column: "n"},
	); err == nil ||
		!strings.Contains(err.Error(), "a part of the date is missing") {
		t.Errorf("got %v", err)
	}
}
