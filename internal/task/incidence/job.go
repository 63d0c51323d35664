package incidence

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/limit"
	"fredholm/internal/base/table"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/delay"
	"fredholm/internal/task/incidence/epidemic"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/solver"
)

// incidenceJob recovers an infection curve. Days are numbered from the first
// that a report covers.
type incidenceJob struct {
	study    *study.Study
	first    float64 // day 0, as the file gives it
	calendar bool
	reports  []epidemic.Report // as read
	dated    []int             // the day under which each is listed
	delay    delay.Daily
	table    delay.Daily     // what delay was fitted to, if anything
	model    *epidemic.Model // nil until the delay is known
	fits     map[string]curveFit
	dots     solver.Particles

	refined         bool
	refiningSeconds float64
}

type curveFit struct {
	model *epidemic.Model
	solver.CurveResult
}

func (j *incidenceJob) dayName(day int) string {
	if j.calendar {
		return table.ISO(int(j.first) + day)
	}
	return fmt.Sprint("day ", int(j.first)+day)
}

func prepareCounts(_ context.Context, s *study.Study, r *study.Result) (study.Job, error) {
	if err := tabletask.Preview(s, r); err != nil {
		return nil, err
	}
	j := &incidenceJob{study: s, calendar: s.Data.Stated.On(calendarKey), fits: map[string]curveFit{}}
	if err := j.layOut(r); err != nil {
		return nil, err
	}
	repaired, repairs := epidemic.Repaired(j.reports)
	var corrections, backlogs []string
	for _, repair := range repairs {
		if text := fmt.Sprintf("%.0f on %s", repair.Amount, j.dayName(repair.Day)); repair.Amount < 0 {
			corrections = append(corrections, text)
		} else {
			backlogs = append(backlogs, text)
		}
	}
	if corrections != nil {
		r.Warn(
			"Negative corrections were taken from the days before them, keeping the total: " + spec.Sentence(
				corrections, "and") + ". Check those dates.",
		)
	}
	if backlogs != nil {
		r.Warn(
			"One-day spikes were taken for backlogs and spread over the days before them, keeping the total: " + spec.Sentence(
				backlogs,
				"and",
			) + ". Check those dates.",
		)
	}
	if err := j.findDelay(r); err != nil {
		return j, err
	}
	j.model = epidemic.NewModel(repaired, j.delay, s.Values["weekdays"] != "off")
	if mean, _ := j.delay.Moments(); float64(j.model.Days) < 2*mean {
		r.Warn(
			"The series is shorter than twice the mean delay, so most of its infections have not been reported yet. Rely on the band.",
		)
	}
	return j, nil
}

// layOut gives each count the days that it covers.
func (j *incidenceJob) layOut(r *study.Result) error {
	s := j.study
	days := s.Data.Lists[daysKey]
	values := s.Data.Lists[study.InputKey]
	step := max(1, min(7, s.Data.Stated.Integer(stepKey)))
	values = values[:max(0, min(len(values), len(days))-s.Values.Integer("drop-last"))]
	cumulative := s.Values.On("cumulative") || r.Guesses["cumulative"].Value == "true"
	ends := cmp.Or(s.Values["week-date"], r.Guesses["week-date"].Value) == "end"
	for i, count := range values {
		if i == 0 {
			j.first = days[0]
			if ends {
				j.first -= float64(step - 1)
			}
		}
		first := int(days[i] - days[0])
		if first > limit.Days || i > 0 && first <= j.reports[i-1].Last {
			return errors.New("its dates are out of order or too far apart; open the table again")
		}
		report := epidemic.Report{First: first, Last: first + step - 1, Count: count}
		// A running total's rise covers any gap before it.
		if cumulative && i > 0 && first-j.reports[i-1].Last <= 60 {
			report.First = j.reports[i-1].Last + 1
		}
		j.reports = append(j.reports, report)
		j.dated = append(j.dated, int(days[i]-j.first))
	}
	if err := epidemic.Usable(j.reports); err != nil {
		return err
	}
	if cumulative && values[0] > 2*floats.Sum(values[1:5])/4+3 {
		j.reports[0].First -= 28
		r.Note(fmt.Sprintf("The first running total, %.0f, is taken to cover the four weeks before it too.", values[0]))
	}
	r.Read = fmt.Sprintf("%.0f reports from %s to %s", floats.Sum(values), j.dayName(j.dated[0]),
		j.dayName(j.dated[len(values)-1]))
	return nil
}

func (j *incidenceJob) findDelay(r *study.Result) (err error) {
	s, names := j.study, j.study.Data.DelayColumns
	if s.Data.Names["delay"] == "" {
		if s.Value("delay") == "" {
			return &study.Question{
				Key:      "delay",
				Required: true,
				Text:     "give the delay from infection to report, such as gamma:11,5 for a mean of 11 days and an SD of 5",
			}
		}
		j.delay, err = delay.Parse(s.Value("delay"))
		return err
	}
	wanted := cmp.Or(s.Values["delay-column"], strings.Join(s.Data.Columns, ""))
	k := slices.IndexFunc(names, func(n string) bool { return table.Fold(n) == table.Fold(wanted) })
	if len(names) == 1 && s.Values["delay-column"] == "" {
		k = 0
	} else if k >= 0 && s.Values["delay-column"] == "" {
		r.Guess("delay-column", names[k], "it has the name of the counts")
	}
	all := s.Data.Lists["delay"]
	if k < 0 || len(all) < len(names) {
		return &study.Question{Key: "delay-column", Options: names, Text: "choose a column of the delay table"}
	}
	days := len(all) / len(names)
	j.delay = delay.Daily(all[k*days:][:days])
	if s.Values["delay-fit"] != "" {
		mixture := delay.Fit(j.delay, s.Values.Integer("delay-fit"))
		var parts []float64
		for _, c := range mixture {
			parts = append(parts, spec.Rounded(c.Weight, 3), spec.Rounded(c.Mean, 4), spec.Rounded(c.SD, 3))
		}
		r.Note("The delay table was fitted by mixture:" + spec.Join(parts) + ".")
		j.table = j.delay
		if j.delay, err = delay.FromMixture(mixture); err != nil {
			return fmt.Errorf("the mixture fitted to the delay %w; use the table as it is", err)
		}
	}
	return nil
}
