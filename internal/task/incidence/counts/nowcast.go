package counts

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/task/incidence/delay"
)

// NoReports says that the last days are not to be completed.
const NoReports = "none"

// nowcast learns how long cases take to come in, where the table has the dates of their reports too. It
// carries the series on to the last report, and records how complete each date is.
func (r *reader) nowcast(entries, sums []entry) ([]entry, error) {
	if r.selection.ReportColumn == NoReports || !r.series.Cases && r.selection.ReportColumn == "" {
		return sums, nil
	}
	daily := r.series.Calendar && !r.series.Hourly && r.step == 1 && r.months == 0 && !r.series.Cumulative
	if !daily {
		if r.selection.ReportColumn != "" {
			r.say(
				message.Warn("Only new cases by day can be completed from the dates of their reports").
					Drop("report-column"),
			)
		}
		return sums, nil
	}
	column, cases, err := r.reportDates(entries)
	if cases == nil {
		return sums, err
	}
	arrivals := delay.NewArrivals(cases)
	for day := sums[len(sums)-1].day + 1; day <= arrivals.Now; day++ {
		sums = append(sums, entry{day: day})
	}
	sums = r.withZeros(sums)
	for _, e := range sums {
		share, doubt := arrivals.Share(e.day)
		r.series.Arrived, r.series.ArrivedDoubt = append(r.series.Arrived, share), append(r.series.ArrivedDoubt, doubt)
	}
	if r.selection.ReportColumn == "" {
		r.settle("report-column", r.Header[column], "its dates follow those in use")
	}
	mean, _ := arrivals.Delay().Moments()
	r.steps = append(r.steps, "completed for late reports")
	r.say(
		message.Say(fmt.Sprintf("By column %q, cases come in after %.1f days on average, allowing for those still to come. "+
			"The last days were completed as things stood on ", r.Header[column], mean)).
			Date(table.ISO(arrivals.Now)).
			And("."),
	)
	return sums, nil
}

// reportDates finds the column of the dates on which cases came in, and pairs those with the dates in use.
// Nearly every case has one, and none is earlier. Of several, a heading decides, or else the earliest.
func (r *reader) reportDates(entries []entry) (column int, cases []delay.Case, err error) {
	candidates := slices.DeleteFunc(
		columnsOf(r.Table, table.Date),
		func(c int) bool { return slices.Contains(r.dateColumns, c) },
	)
	given := r.selection.ReportColumn != ""
	if given {
		if column, err = r.Find(r.selection.ReportColumn); err != nil {
			return 0, nil, err
		}
		candidates = []int{column}
	}
	const nearlyAll, namedDays = 0.9, 1e6
	format, soonest := r.selection.Dates, math.Inf(1)
	format.Order = cmp.Or(format.Order, r.series.Settled["date-order"].Value)
	for _, c := range candidates {
		days, err := r.Days(c, format)
		if err != nil && given {
			return 0, nil, err
		} else if err != nil {
			continue
		}
		var found []delay.Case
		wait := 0.0
		for _, e := range entries {
			if day := days.Days[e.row]; day >= e.day && e.count > 0 {
				found = append(found, delay.Case{From: e.day, To: day, Count: e.count})
				wait += float64(day-e.day) / float64(len(entries))
			}
		}
		if eventHeadings[1].MatchString(table.Fold(r.Header[c])) {
			wait -= namedDays
		}
		if (given || float64(len(found)) > nearlyAll*float64(len(entries))) && wait < soonest &&
			delay.ComeInDaily(found) {
			column, cases, soonest = c, found, wait
		}
	}
	if given && cases == nil {
		return 0, nil, fmt.Errorf("column %q does not hold the dates on which cases came in, day by day and after "+
			"those in use; check both columns", r.Header[column])
	}
	return column, cases, nil
}
