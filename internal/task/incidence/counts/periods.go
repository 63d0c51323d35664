package counts

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
)

func (r *reader) tick() table.Period {
	if r.series.Hourly {
		return table.Hour
	}
	return table.Day
}

// daysIn is the length of each period where dates are plain numbers.
var daysIn = map[table.Period]float64{
	table.Week:    7,
	table.Month:   365.25 / 12,
	table.Quarter: 365.25 / 4,
	table.Year:    365.25,
}

// readDays reads cells as times, in days or hours.
func (r *reader) readDays(cells []string, heading string, place func(i int) string) ([]int, error) {
	given := r.selection.Dates
	days, err := table.ReadDays(cells, given, heading, place)
	if err != nil {
		return nil, err
	}
	r.series.Calendar, r.period = days.Calendar, cmp.Or(days.Period, table.Day)
	r.say(message.Plain(message.Note, days.Notes)...)
	if days.Order != "" && given.Order == "" {
		r.settle("date-order", days.Order, "it fits every date")
	}
	if days.Weeks != "" && given.Weeks == "" {
		r.settleWeeks(days, cells)
	}
	switch {
	case !days.Calendar:
		r.numbered(days.Days)
	case given.Period == table.Hour || given.Period == "" && runsByTheHour(days):
		r.period = table.Hour
		for i, day := range days.Days {
			if day != table.NoDay {
				days.Days[i] = 24*day + days.Hours[i]
			}
		}
	}
	r.series.Hourly = r.period == table.Hour
	if given.Period == "" && r.period != table.Day {
		r.settle("period", string(r.period), "by how the dates are written")
	}
	return days.Days, nil
}

// settleWeeks warns if nothing tells the two rules apart, in a year where they differ by more than a day.
func (r *reader) settleWeeks(days table.Days, cells []string) {
	r.settle("weeks", days.Weeks, cmp.Or(days.WhyWeeks, "as is usual outside the Americas"))
	other, err := table.ReadDays(cells, table.DateFormat{Weeks: "mmwr", Period: table.Week}, "",
		func(int) string { return "" })
	if days.WhyWeeks == "" && err == nil &&
		!slices.EqualFunc(days.Days, other.Days, func(a, b int) bool { return a == b || a == b+1 }) {
		r.say(message.Warn("The weeks were taken for ISO weeks. If they are the CDC's MMWR weeks, "+
			"the dates are up to six days early").Set("weeks", "mmwr"))
	}
}

// runsByTheHour reports whether a few days have several times each, as after one meal.
func runsByTheHour(d table.Days) bool {
	const mostDays, timesADay = 10, 2
	days, times := map[int]bool{}, map[[2]int]bool{}
	for i, day := range d.Days {
		if day != table.NoDay {
			days[day], times[[2]int{day, d.Hours[i]}] = true, true
		}
	}
	dates := slices.Sorted(maps.Keys(days))
	return len(times) > timesADay*len(days) && dates[len(dates)-1]-dates[0] < mostDays
}

// numbered turns numbers of weeks, months or years into days. A fall from the end of a year
// to its start is the next year.
func (r *reader) numbered(numbers []int) {
	length := daysIn[r.period]
	if length == 0 {
		return
	}
	perYear, previous, passed := int(365.25/length), 0, 0
	// With stacked regions, a return to 1 may only be the next region.
	names, _ := Groups(r.Only(r.rows))
	wraps := !slices.Contains(numbers[1:], numbers[0]) ||
		!slices.ContainsFunc(names, func(n string) bool { return table.PeriodOf(n) == "" })
	for i, n := range numbers {
		if n == table.NoDay {
			continue
		}
		if wraps && perYear > 1 && n == 1 && (previous == perYear || previous == 53) {
			passed += previous
		}
		previous, numbers[i] = n, int(math.Round(length*float64(n+passed-1)))+1
	}
}

func monthOf(day int) int {
	date := table.DateOf(day)
	return 12*date.Year() + int(date.Month()) - 1
}

func commonStep(entries []entry, position func(day int) int) (step int) {
	for _, e := range entries {
		for gap := position(e.day) - position(entries[0].day); gap > 0; {
			step, gap = gap, step%gap
		}
	}
	return step
}

// settlePeriod finds how long a time each date stands for. Months may be dated by any one of
// their days, and are then dated by their first.
func (r *reader) settlePeriod(entries []entry) {
	all := func(test func(day int) bool) bool {
		return len(entries) > 2 && !slices.ContainsFunc(entries, func(e entry) bool { return !test(e.day) })
	}
	inMonth := func(day int) int { return table.DateOf(day).Day() }
	step, atEnds := commonStep(entries, func(day int) int { return day }), all(
		func(day int) bool { return inMonth(day+1) == 1 },
	)
	r.step = 1
	switch {
	case r.series.Hourly:
		r.step = max(1, step)
	case !r.series.Calendar && daysIn[r.period] > 7:
		r.step = 0
	case r.series.Calendar && daysIn[r.period] > 7:
		r.months = map[table.Period]int{table.Month: 1, table.Quarter: 3, table.Year: 12}[r.period]
	case r.series.Calendar && (atEnds || all(func(day int) bool { return inMonth(day) == inMonth(entries[0].day) })):
		r.months = commonStep(entries, monthOf)
		for i, e := range entries {
			first := table.DateOf(e.day + 1 - inMonth(e.day))
			if atEnds {
				first = first.AddDate(0, 1-r.months, 0)
			}
			entries[i].day = table.DayOf(first)
		}
	case r.period == table.Week || step > 0 && step%7 == 0:
		r.step = 7
	}
	switch {
	case r.months > 0:
		r.note(
			fmt.Sprintf(
				"Each value is for %s.",
				cmp.Or(map[int]string{1: "a month", 3: "a quarter", 12: "a year"}[r.months],
					fmt.Sprint(r.months, " months")),
			),
		)
	case r.step == 7 && !r.series.Hourly:
		r.note("The values are weekly.")
	}
}

// next returns the date of the period after a date's.
func (r *reader) next(day int) int {
	switch length := daysIn[r.period]; {
	case r.months > 0:
		return table.DayOf(table.DateOf(day).AddDate(0, r.months, 0))
	case r.step == 0:
		return int(math.Round(length*(math.Round(float64(day-1)/length)+1))) + 1
	}
	return day + r.step
}
