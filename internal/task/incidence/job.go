package incidence

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/counts"
	"fredholm/internal/task/incidence/delay"
	"fredholm/internal/task/incidence/epidemic"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/view"
	"fredholm/solver"
)

// incidenceJob recovers an infection curve. Its time goes in ticks, which are days or hours,
// numbered from the model's day 0.
type incidenceJob struct {
	study    *study.Study
	tick     float64 // in days
	first    int     // tick 0, as the file gives it
	calendar bool
	kind     string  // of the values
	unit     float64 // what they were divided by

	rows    []row             // as read
	reports []epidemic.Report // as understood, before any repair
	// firstRow is the tick at which the table begins, and ticks where it ends.
	firstRow, ticks int

	delay, generation delay.Daily
	table             delay.Daily     // what delay was fitted to, if anything
	model             *epidemic.Model // nil until the delay is known
	fits              map[string]curveFit
	dots              solver.Particles

	refined         bool
	refiningSeconds float64
}

// row is a value, or NaN for bounds, and the tick under which it is listed.
type row struct {
	tick  int
	value float64
}

type curveFit struct {
	model *epidemic.Model
	solver.CurveResult
	growth *growth // nil without a generation time
}

// time returns a tick as a chart and a sheet show it.
func (j *incidenceJob) time(tick int) float64 {
	if j.calendar && j.tick < 1 {
		return float64(j.first+tick) / 24
	}
	return float64(j.first + tick)
}

// tickWidth is the time from one tick to the next.
func (j *incidenceJob) tickWidth() float64 { return j.time(1) - j.time(0) }

func (j *incidenceJob) tickUnit() string {
	if j.tick == 1 {
		return "day"
	}
	return "hour"
}

func (j *incidenceJob) tickName(tick int) (name message.Message) {
	switch {
	case !j.calendar:
		return name.And(fmt.Sprint(j.tickUnit(), " ", j.first+tick))
	case j.tick < 1:
		return name.Date(table.Moment(j.time(tick)))
	}
	return name.Date(table.ISO(j.first + tick))
}

func prepareCounts(_ context.Context, s *study.Study, r *study.Result) (study.Job, error) {
	if err := tabletask.Preview(s, r); err != nil {
		return nil, err
	}
	j := &incidenceJob{
		study: s, tick: 1, unit: 1, calendar: s.Data.Stated.On(calendarKey), fits: map[string]curveFit{},
		kind: cmp.Or(s.Value("values"), counts.Counts),
	}
	if s.Data.Stated.On(hourlyKey) {
		j.tick = delay.Hour
	}
	if err := j.layOut(r); err != nil {
		return nil, err
	}
	if err := cmp.Or(j.readGaps(r), j.findDelays(r)); err != nil {
		return j, err
	}
	j.addQuietStart(r)
	options := epidemic.Options{
		Weekdays: s.Values["weekdays"] != "off" && j.tick == 1, Measured: j.kind != counts.Counts, Days: j.ticks,
	}
	repaired := j.repair(r)
	j.model = epidemic.NewModel(repaired, j.delay, options)
	if n := j.incompleteTail(r); n > 0 && epidemic.Usable(repaired[:len(repaired)-n]) == nil {
		j.model = epidemic.NewModel(repaired[:len(repaired)-n], j.delay, options)
	}
	if mean, _ := j.delay.Moments(); float64(j.ticks) < 2*mean && j.firstRow == 0 {
		r.Warn(
			"The series is shorter than twice the mean delay, so most of its infections have not been reported yet. Rely on the band.",
		)
	}
	if mean, _ := j.delay.Moments(); j.tick < 1 && mean > 2*float64(j.ticks-j.firstRow) {
		r.Say(message.Warn("The reports go by the hour, but the delay is in days. If it is in hours, say so").
			See("delay").Syntax(", as in gamma:12h,4h", "").And("."))
	}
	return j, nil
}

func (j *incidenceJob) repair(r *study.Result) []epidemic.Report {
	repaired, repairs := epidemic.Repaired(j.reports, j.kind == counts.Counts)
	var corrections, backlogs []message.Message
	for _, repair := range repairs {
		if text := message.Say(j.amount(repair.Amount) + " on ").Then(j.tickName(repair.Day)); repair.Amount < 0 {
			corrections = append(corrections, text)
		} else {
			backlogs = append(backlogs, text)
		}
	}
	if corrections != nil {
		r.Say(message.Warn("Negative corrections were taken from the days before them, keeping the total: ").
			Then(message.List(corrections, "and")).And(". Check those dates."))
	}
	if backlogs != nil {
		const text = "One-day spikes were taken for backlogs and spread over the days before them, keeping the total: "
		r.Say(message.Warn(text).Then(message.List(backlogs, "and")).And(". Check those dates."))
	}
	return repaired
}

// amount writes a value of the model in the table's unit.
func (j *incidenceJob) amount(v float64) string {
	if j.kind == counts.Counts {
		return view.ShortNumber(math.Round(v))
	}
	return view.ShortNumber(v * j.unit)
}

// incompleteTail returns how many of the last reports to leave out of the fit.
func (j *incidenceJob) incompleteTail(r *study.Result) int {
	if j.study.Values["drop-last"] != "" || j.kind == counts.Levels || j.tick < 1 {
		return 0
	}
	n, sure := j.model.Incomplete()
	if n == 0 {
		return 0
	}
	from := message.Warn("From ").Then(j.tickName(j.reports[len(j.reports)-n].First))
	if !sure {
		r.Say(from.And(" the counts drop as they would after a sudden fall in infections, but also if they were "+
			"still coming in. If they are, leave them out").Set("drop-last", fmt.Sprint(n)))
		return 0
	}
	r.Say(from.And(" the counts look incomplete: they drop faster than infections could make them, as when reports "+
		"are still coming in. They were left out of the fit. If they are final, keep them").Set("drop-last", "0"))
	return n
}
