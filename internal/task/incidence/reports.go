package incidence

import (
	"cmp"
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/fact"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/message"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/counts"
	"fredholm/internal/task/incidence/epidemic"
	"fredholm/internal/task/incidence/forecast"
)

// layOut gives each value the ticks that it covers.
func (j *incidenceJob) layOut(r *study.Result) error {
	s, lists := j.study, j.study.Data.Lists
	days, values := lists[daysKey], lists[study.InputKey]
	values = values[:max(0, min(len(values), len(days))-s.Values.Integer("drop-last"))]
	if j.kind != counts.Counts {
		j.unit = forecast.Unit(values)
	}
	for i, v := range values {
		span := max(1, min(7, s.Data.Stated.Integer(stepKey)))
		if len(lists[spansKey]) == len(days) {
			span = int(lists[spansKey][i])
		}
		from := int(days[i])
		if j.kind == counts.Levels && span <= 7 && s.Value("weeks") == "" {
			span = 1 // a sample is of its own day, unless only its week or month is given
		} else if span == 7 && s.Value("week-date") == "end" {
			from -= 6
		}
		if i == 0 {
			j.first = from
		}
		scale := 1 / j.unit
		if j.kind == counts.Levels {
			scale *= float64(span)
		}
		report := epidemic.Report{First: from - j.first, Last: from - j.first + span - 1, Count: v * scale}
		if len(lists[lowKey]) == len(days) && len(lists[highKey]) == len(days) &&
			lists[highKey][i] > max(0, lists[lowKey][i]) {
			report.Low, report.High, v = lists[lowKey][i]*scale, lists[highKey][i]*scale, math.NaN()
		}
		if span < 1 || report.Last > limit.DaysByMonth+400 || i > 0 && report.First <= j.reports[i-1].Last {
			return errors.New("its dates are out of order or too far apart; open the table again")
		}
		j.reports = append(j.reports, report)
		j.rows = append(j.rows, row{int(days[i]) - j.first, v, report.First, report.Last})
		j.ticks = report.Last + 1
	}
	if err := epidemic.Usable(j.reports); err != nil {
		return err
	}
	for lists[arrivedKey] != nil && j.rows[len(j.rows)-1].value == 0 && len(j.rows) > 1 {
		j.rows = j.rows[:len(j.rows)-1] // the table has no row for these days: their cases are still to come
	}
	what := message.Message{}.Count(int(math.RoundToEven(floats.Sum(values)))).And(" reports")
	if j.kind != counts.Counts {
		what = message.Message{}.Count(len(values)).And(" " + j.kind)
		r.Note(
			"The values are " + j.kind + ", not counts, so their noise is measured from their scatter. The curve is in their unit.",
		)
	}
	r.Read = what.And(" from ").
		Then(j.tickName(j.rows[0].tick)).
		And(" to ").
		Then(j.tickName(j.rows[len(j.rows)-1].tick))
	if reading := s.Data.Stated[readingKey]; reading != "" {
		r.Read = r.Read.And(", read as " + reading)
	}
	return nil
}

var gapNotes = map[epidemic.Gaps]string{
	epidemic.Unknown:     "%d dates have no value, and are treated as unknown, not as zero.",
	epidemic.Zero:        "%d dates have no count, and are treated as zero.",
	epidemic.Accumulated: "%d dates have no count of their own, and are taken to be in the next one.",
}

// readGaps settles what the dates with no value mean, and zeros that stand for such dates.
func (j *incidenceJob) readGaps(r *study.Result) error {
	s, missing := j.study, epidemic.Missing(j.reports)
	gaps := epidemic.Gaps(s.Values["gaps"])
	switch {
	case s.Value("cumulative") == "true":
		s.WarnUnused(r, "gaps", message.Say("a running total covers any gap before it"))
		j.coverGapsOfTotals(r)
	case missing == 0:
	case gaps == "" && s.Value("gaps") == string(epidemic.Zero):
		r.Say(
			message.Warn(fmt.Sprintf(gapNotes[epidemic.Zero], missing) + " If these gaps mean something else, say so").
				See("gaps"),
		)
		j.reports = epidemic.Zero.Fill(j.reports)
	case gaps == "" && j.kind == counts.Levels:
		r.Guess("gaps", string(epidemic.Unknown), "a level is measured at one time")
	case gaps == "":
		reading := fact.Map(epidemic.ReadGaps(j.reports, j.kind == counts.Counts), epidemic.Gaps.String)
		if reading.Unsure() {
			return study.Ask("gaps", fmt.Sprint(missing, " dates have no count, and the numbers do not tell what such "+
				"gaps mean; say whether their cases are unknown, none, or in the next count"), reading)
		}
		gaps, r.Guesses["gaps"] = epidemic.Gaps(reading.Value), reading
		if gaps != epidemic.Unknown {
			const ask = " If these gaps mean something else, say so"
			r.Say(message.Warn(fmt.Sprintf(gapNotes[gaps], missing) + ask).See("gaps"))
		}
		fallthrough
	default:
		j.reports = gaps.Fill(j.reports)
		r.Note(fmt.Sprintf(gapNotes[gaps], missing))
	}
	if s.Value("gaps") == string(epidemic.Zero) || j.kind == counts.Levels || j.tick < 1 ||
		s.Data.Stated.On(casesKey) {
		return nil
	}
	var totals int
	if j.reports, totals = epidemic.Unpadded(j.reports); totals > 0 {
		const text = "Counts that follow runs of zeros, %d in all, were taken for totals over those days. If the zeros are real, say so"
		r.Say(message.Warn(fmt.Sprintf(text, totals)).Set("gaps", string(epidemic.Zero)))
	}
	return nil
}

func (j *incidenceJob) coverGapsOfTotals(r *study.Result) {
	const earlierDays = 28
	first := j.reports[0]
	j.reports = epidemic.Accumulated.Fill(j.reports)
	j.reports[0] = first
	var next, days float64
	for _, report := range j.reports[1:5] {
		next, days = next+report.Count, days+float64(report.Last-report.First+1)
	}
	if span := first.Last + 1; first.Count > 2*next/days*float64(span)+3 {
		j.reports[0].First -= max(earlierDays, span)
		r.Note(fmt.Sprintf("The first running total, %s, is taken to cover the %d %ss before it too.",
			j.amount(first.Count), -j.reports[0].First, j.tickUnit()))
	}
}

// addQuietStart puts zeros before a short outbreak, so that its infections are not spread
// over the time before the table begins.
func (j *incidenceJob) addQuietStart(r *study.Result) {
	first := j.reports[0]
	omitsZeros := j.study.Data.Stated.On(casesKey) ||
		cmp.Or(j.study.Value("gaps"), r.Guesses["gaps"].Value) == string(epidemic.Zero)
	if first.First < 0 || j.kind == counts.Levels || !epidemic.BeginsAtTheStart(j.reports, j.delay, omitsZeros) {
		return
	}
	const sds = 3
	span := first.Last + 1
	_, sd := j.delay.Moments()
	quiet := make([]epidemic.Report, int(sds*sd)/span+1)
	j.firstRow = len(quiet) * span
	for i := range quiet {
		quiet[i] = epidemic.Report{First: i * span, Last: (i+1)*span - 1}
	}
	for i := range j.reports {
		j.reports[i].First += j.firstRow
		j.reports[i].Last += j.firstRow
	}
	for i := range j.rows {
		j.rows[i].tick += j.firstRow
		j.rows[i].first += j.firstRow
		j.rows[i].last += j.firstRow
	}
	j.reports, j.first, j.ticks = append(quiet, j.reports...), j.first-j.firstRow, j.ticks+j.firstRow
	r.Note("The reports rise from next to nothing, so it is taken that none came before the first row.")
}
