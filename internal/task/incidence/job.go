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

	rows      []row             // as read
	reports   []epidemic.Report // as understood, before any repair
	runs      []epidemic.Run    // that were mended
	imported  []float64         // by tick, if they were given
	completed []epidemic.Report // those that were raised for cases still to come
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
	tick        int
	value       float64
	first, last int // the ticks of its period
}

type curveFit struct {
	model *epidemic.Model
	solver.CurveResult
	record     epidemic.Record // empty but for the default method
	infections banded
	growth     *growth // nil without a generation time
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
	j.findImported(r)
	if err := j.buildModel(r); err != nil {
		return j, err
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

// amount writes a value of the model in the table's unit.
func (j *incidenceJob) amount(v float64) string {
	if j.kind == counts.Counts {
		return view.ShortNumber(math.Round(v))
	}
	return view.ShortNumber(v * j.unit)
}

// byTick spreads a value for each row over the ticks of its period.
func (j *incidenceJob) byTick(values []float64) []float64 {
	out := make([]float64, j.ticks)
	for i, row := range j.rows[:min(len(j.rows), len(values))] {
		for tick := max(0, row.first); tick <= row.last; tick++ {
			out[tick] = max(0, values[i]) / float64(row.last-row.first+1)
		}
	}
	return out
}

func (j *incidenceJob) findImported(r *study.Result) {
	s := j.study
	if list := s.Data.Lists[importedKey]; list != nil {
		j.imported = j.byTick(list)
	} else if names := s.Data.Headings[importedKey]; len(names) > 0 && j.generation != nil {
		const text = "Column %q seems to hold imported cases. Unless they are told apart, Rt comes out too high"
		r.Say(message.Warn(fmt.Sprintf(text, names[0])).Set("imported", names[0]))
	}
}
