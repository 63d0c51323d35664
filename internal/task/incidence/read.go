package incidence

import (
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"fredholm/internal/base/fact"
	"fredholm/internal/base/table"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/counts"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/view"
)

// Keys of what a table of counts leaves in a study's lists and stated values.
// Times are in hours if hourlyKey is set. Without spans, every period is as long as stepKey says.
const (
	daysKey, spansKey, lowKey, highKey        = "days", "spans", "low", "high"
	stepKey, calendarKey, hourlyKey, casesKey = "days-in-period", "calendar", "hourly", "lists-cases"
	importedKey, arrivedKey, arrivedDoubtKey  = "imported-cases", "arrived", "arrived-doubt"
	readingKey                                = "reading"
)

func readCounts(_ context.Context, s *study.Study) error {
	s.Data.DropGroups()
	return tabletask.Read(s, func(t *table.Table) (used []string, err error) {
		d := &s.Data
		delete(d.Lists, study.InputKey)
		d.Options["column"], d.Options["date-column"] = counts.Columns(t)
		d.Options["imported"] = slices.DeleteFunc(
			slices.Clone(t.Header),
			func(name string) bool { return name == s.Value("column") },
		)
		d.Options["report-column"] = append(slices.Clone(d.Options["date-column"]), counts.NoReports)
		groups, labels := counts.Groups(t)
		d.Options["where"], d.Options[study.ByKey] = groups, groups
		for i, name := range groups {
			d.Options["where:"+name] = labels[i]
		}
		if s.Values[study.ByKey] != "" {
			return readGroups(s, t)
		}
		return readSeries(s, t)
	})
}

func readSeries(s *study.Study, t *table.Table) (used []string, err error) {
	d, v := &s.Data, s.Values
	selection := counts.Selection{
		DateColumn: v["date-column"], Column: v["column"], Cumulative: v["cumulative"],
		Values: v["values"], Decimal: v["decimal"], Logarithm: v["logarithm"], Window: v.Integer("window"),
		Imported: v["imported"], ReportColumn: v["report-column"], AsGiven: v["repairs"] == "off",
		Dates: table.DateFormat{Order: v["date-order"], Weeks: v["weeks"], Period: table.Period(v["period"])},
	}
	if v["where"] != "" {
		selection.Where = strings.Split(v["where"], "\n")
	}
	series, err := counts.Read(t, selection)
	maps.Copy(d.Guesses, series.Settled)
	for _, key := range []string{"date-column", "column", "imported", "report-column"} {
		if c, err := t.Find(s.Value(key)); err == nil {
			used = append(used, t.Header[c])
		}
	}
	if err != nil {
		return used, err
	}
	d.Columns = nil
	if c, err := t.Find(s.Value("column")); err == nil {
		d.Columns = []string{t.Header[c]}
	}
	d.Say(study.InputKey, series.Messages...)
	if name := counts.ImportedColumn(t, strings.Join(d.Columns, "")); name != "" && v["imported"] == "" {
		d.Headings[importedKey] = []string{name}
	} else {
		delete(d.Headings, importedKey)
	}
	keepSeries(d, series)
	return used, nil
}

func keepSeries(d *study.Data, series counts.Series) {
	d.Lists[study.InputKey], d.Lists[lowKey], d.Lists[highKey] = series.Counts, series.Low, series.High
	d.Lists[importedKey], d.Lists[arrivedKey], d.Lists[arrivedDoubtKey] = series.Imported, series.Arrived, series.ArrivedDoubt
	d.Lists[daysKey], d.Lists[spansKey] = nil, nil
	for i, day := range series.Days {
		d.Lists[daysKey] = append(d.Lists[daysKey], float64(day))
		d.Lists[spansKey] = append(d.Lists[spansKey], float64(series.Spans[i]))
	}
	maps.DeleteFunc(d.Lists, func(key string, list view.Numbers) bool { return list == nil && key != study.InputKey })
	d.Stated = study.Values{
		calendarKey: fmt.Sprint(series.Calendar),
		hourlyKey:   fmt.Sprint(series.Hourly),
		casesKey:    fmt.Sprint(series.Cases),
		readingKey:  series.Reading,
	}
	if len(series.Spans) > 0 && series.Spans[0] == 7 && !series.Hourly {
		d.Stated[stepKey] = "7"
		switch {
		case !series.WeekEnds:
			d.Guesses["week-date"] = fact.Usual("start", "the usual way")
		case series.Cumulative:
			d.Guesses["week-date"] = fact.Guessed("end", "the totals run up to it")
		default:
			d.Guesses["week-date"] = fact.Guessed("end", "by the column's name")
		}
	}
}
