package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/limit"
	"fredholm/internal/base/table"
	"fredholm/internal/papermodel"
	"fredholm/internal/task/incidence/delay"
	"fredholm/internal/task/incidence/epidemic"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

var (
	rlMethod   = Method{Name: "rl", Label: "Richardson–Lucy", Rival: true, quick: true}
	rideMethod = Method{Name: "ride", Label: "RIDE", Rival: true}
)

func incidenceTask() *Task {
	hasOptions := func(key string) func(*Study) bool {
		return func(s *Study) bool { return fromTable(s) && len(s.Data.Options[key]) > 0 }
	}
	delayFile := func(s *Study) bool { return s.Data.Names["delay"] != "" }
	t := &Task{
		Name: "incidence", Title: "Epidemic curve", Input: "TABLE",
		Blurb:    "Recover when infections happened from the deaths or cases reported later.",
		Methods:  []Method{flowMethod, sdeMethod, smcMethod, rlMethod, rideMethod},
		Examples: []Example{{"Two waves, reported late", outbreakExample}},
		read:     readCounts, prepare: prepareCounts,
	}
	t.Settings = []Setting{
		{Key: "delay", Label: "Delay from infection to report", Hint: "gamma:11,5", Suggestions: []string{"gamma:11,5", "lognormal:11,5", delay.Flu1918},
			Help:   "Mean and SD in days, as gamma:11,5 or lognormal:11,5; flu1918; or a table of days and probabilities.",
			isSpec: delay.IsSpec, read: readDelay, parse: func(v string) error { _, err := delay.Parse(v); return err }},
		{Key: "delay-column", Label: "Delay column", Help: "Which of the delay table's columns to use.", Kind: Choice,
			applies: func(s *Study) bool { return delayFile(s) && len(s.Data.DelayColumns) > 1 }},
		sheetSetting,
		{Key: "column", Label: "Counts", Help: "The column of counts; or rows, if each row is one case.", Kind: Choice, rereads: true, applies: hasOptions("column")},
		{Key: "date-column", Label: "Dates", Help: "The column of dates or day numbers.", Kind: Choice, rereads: true, applies: hasOptions("date-column")},
		{Key: "where", Label: "Rows", Help: "Pick a region or group, as state=Ohio. Otherwise rows with the same date are added up.", Repeats: true, rereads: true, applies: hasOptions("where")},
		{Key: "cumulative", Label: "The counts are running totals", Help: "They are then differenced. This is guessed unless it is set to true or false.", Kind: Switch, rereads: true, applies: fromTable},
		{Key: "drop-last", Label: "Leave out the last counts", Help: "How many of the last counts are still incomplete.", Kind: Integer, Max: 10000, Hint: "0"},
		{Key: "date-order", Label: "Dates are written", Help: "Needed only where 03/04/2020 could be read in two ways.",
			Kind: Choice, Choices: []string{"dmy", "mdy"}, Section: More, rereads: true, applies: fromTable},
		decimalSetting,
		{Key: "week-date", Label: "A week's date is its", Help: "Whether a weekly total is dated by its first day or its last.", Kind: Choice,
			Choices: []string{"start", "end"}, Section: More, applies: func(s *Study) bool { return s.Data.Stated[stepKey] == "7" }},
		{Key: "weekdays", Label: "Weekly pattern", Help: "Allow for fewer reports on some days of the week.", Kind: Choice, Choices: onOff, Section: More},
		{Key: "delay-fit", Label: "Smooth the delay table", Help: "Fit it with a mixture of this many normals, as the paper does with 2.",
			Kind: Integer, Min: 1, Max: 5, Section: More, applies: delayFile},
		foldsSetting,
	}
	return t.withSolving(readCurve)
}

func outbreakExample(t *Task) *Study {
	const spec = "gamma:11,5"
	s := newStudy(t, "Example: two waves, reported late", nil)
	d, _ := delay.Parse(spec) // a constant
	truth := papermodel.Curve(9000, papermodel.TwoWaves)
	days := sequence(19730, 1, len(truth)) // from Monday 8 January 2024
	s.Data.Lists[inputKey], s.Data.Lists[daysKey] = papermodel.Reports(truth, d, true, 2), days
	for i, v := range truth {
		s.Data.Lists["truth"] = append(s.Data.Lists["truth"], days[i], v)
	}
	s.Data.Stated = Values{"delay": spec, stepKey: "1", calendarKey: "true"}
	s.Data.Columns = []string{"Cases"}
	return s
}

// incidenceJob recovers an infection curve. Days are numbered from the first
// that a report covers.
type incidenceJob struct {
	study    *Study
	first    float64 // day 0, as the file gives it
	calendar bool
	reports  []epidemic.Report // as read
	dated    []int             // the day under which each is listed
	delay    delay.Daily
	table    delay.Daily     // what delay was fitted to, if anything
	model    *epidemic.Model // nil until the delay is known
	fits     map[string]curveFit
	dots     solver.Particles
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

func prepareCounts(_ context.Context, s *Study, r *Result) (job, error) {
	if err := s.previewTable(r); err != nil {
		return nil, err
	}
	j := &incidenceJob{study: s, calendar: s.Data.Stated.on(calendarKey), fits: map[string]curveFit{}}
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
		r.warn("Negative corrections were taken from the days before them, keeping the total: " + sentence(corrections, "and") + ". Check those dates.")
	}
	if backlogs != nil {
		r.warn("One-day spikes were taken for backlogs and spread over the days before them, keeping the total: " + sentence(backlogs, "and") + ". Check those dates.")
	}
	if err := j.findDelay(r); err != nil {
		return j, err
	}
	j.model = epidemic.NewModel(repaired, j.delay, s.Values["weekdays"] != "off")
	if mean, _ := j.delay.Moments(); float64(j.model.Days) < 2*mean {
		r.warn("The series is shorter than twice the mean delay, so most of its infections have not been reported yet. Rely on the band.")
	}
	return j, nil
}

// layOut gives each count the days that it covers.
func (j *incidenceJob) layOut(r *Result) error {
	s := j.study
	days, values, step := s.Data.Lists[daysKey], s.Data.Lists[inputKey], max(1, min(7, s.Data.Stated.integer(stepKey)))
	values = values[:max(0, min(len(values), len(days))-s.Values.integer("drop-last"))]
	cumulative, ends := s.Values.on("cumulative") || r.Guesses["cumulative"].Value == "true", cmp.Or(s.Values["week-date"], r.Guesses["week-date"].Value) == "end"
	for i, count := range values {
		if i == 0 {
			if j.first = days[0]; ends {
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
		j.reports, j.dated = append(j.reports, report), append(j.dated, int(days[i]-j.first))
	}
	if err := epidemic.Usable(j.reports); err != nil {
		return err
	}
	if cumulative && values[0] > 2*floats.Sum(values[1:5])/4+3 {
		j.reports[0].First -= 28
		r.note(fmt.Sprintf("The first running total, %.0f, is taken to cover the four weeks before it too.", values[0]))
	}
	r.Read = fmt.Sprintf("%.0f reports from %s to %s", floats.Sum(values), j.dayName(j.dated[0]), j.dayName(j.dated[len(values)-1]))
	return nil
}

func (j *incidenceJob) findDelay(r *Result) (err error) {
	s, names := j.study, j.study.Data.DelayColumns
	if s.Data.Names["delay"] == "" {
		if s.value("delay") == "" {
			return &Question{Key: "delay", Required: true, Text: "give the delay from infection to report, such as gamma:11,5 for a mean of 11 days and an SD of 5"}
		}
		j.delay, err = delay.Parse(s.value("delay"))
		return err
	}
	wanted := cmp.Or(s.Values["delay-column"], strings.Join(s.Data.Columns, ""))
	k := slices.IndexFunc(names, func(n string) bool { return table.Fold(n) == table.Fold(wanted) })
	if len(names) == 1 && s.Values["delay-column"] == "" {
		k = 0
	} else if k >= 0 && s.Values["delay-column"] == "" {
		r.guess("delay-column", names[k], "it has the name of the counts")
	}
	all := s.Data.Lists["delay"]
	if k < 0 || len(all) < len(names) {
		return &Question{Key: "delay-column", Options: names, Text: "choose a column of the delay table"}
	}
	days := len(all) / len(names)
	if j.delay = delay.Daily(all[k*days:][:days]); s.Values["delay-fit"] != "" {
		mixture := delay.Fit(j.delay, s.Values.integer("delay-fit"))
		var parts []float64
		for _, c := range mixture {
			parts = append(parts, rounded(c.Weight, 3), rounded(c.Mean, 4), rounded(c.SD, 3))
		}
		r.note("The delay table was fitted by mixture:" + joinNumbers(parts) + ".")
		j.table = j.delay
		if j.delay, err = delay.FromMixture(mixture); err != nil {
			return fmt.Errorf("the mixture fitted to the delay %w; use the table as it is", err)
		}
	}
	return nil
}

func (j *incidenceJob) solve(ctx context.Context, m Method, w *watcher) (Outcome, error) {
	s, fit, p := j.study, curveFit{model: j.model}, j.model.Problem()
	ref, err := s.curveReference(p.Axis, len(p.Start), j.first)
	if err != nil {
		return Outcome{}, err
	}
	w.step(solver.Progress{}, nil)
	var detail string
	elapsed := stopwatch()
	switch m {
	case rlMethod:
		fit.CurveResult, err = baseline.RichardsonLucy(ctx, p, s.rivalSettings(m))
		detail = fmt.Sprintf("%d iterations", fit.Steps)
	case smcMethod:
		fit.CurveResult, err = baseline.SMCEMSCurve(ctx, p, s.rivalSettings(m))
		detail = fmt.Sprintf("ε %.2g days", fit.Alpha*p.Scale)
	case rideMethod:
		fit.CurveResult, err = baseline.RIDE(ctx, p, s.rivalSettings(m))
		detail = fmt.Sprintf("%.0f splines, λ %.2g", fit.Freedom, fit.Alpha)
	default:
		settings := s.flowSettings(m)
		if settings.NoBand = m != s.Methods()[0]; !settings.NoBand {
			settings.Reference = ref
		}
		settings.Observe = func(p solver.Progress) {
			w.step(p, func(particles int) {
				if j.fits[m.Name], j.dots = (curveFit{j.model, solver.CurveResult{Mass: widened(p.Estimate())}}), (solver.Particles{}); particles > 0 {
					j.dots = p.Particles(particles / 5)
				}
			})
		}
		fit.model, fit.CurveResult, err = j.model.Solve(ctx, settings, s.Values.integer("folds"))
		detail = fmt.Sprintf("%d steps", fit.Steps)
	}
	if j.dots = (solver.Particles{}); err != nil {
		return Outcome{}, err
	}
	j.fits[m.Name] = fit
	o := Outcome{Seconds: elapsed(), Report: &fit.Report, Detail: detail}
	residuals := fit.residuals()
	o.measure("misfit", "Misfit (1 = noise)", floats.Norm(residuals, 2)/math.Sqrt(float64(len(residuals))))
	infections := fit.Mass[fit.model.Lead:]
	o.measure("infections", "Infections", floats.Sum(infections))
	if pairs := s.Data.Lists["truth"]; pairs != nil {
		truth := curveAt(pairs, sequence(j.first, 1, len(infections)), 0)
		o.measure("ise", "Error (ISE)", papermodel.CurveError(infections, truth, len(truth)))
	}
	if m == s.Methods()[0] {
		j.describe(w.result, fit)
	}
	return o, nil
}

// residuals are each report's, in SDs of its noise.
func (f curveFit) residuals() (out Numbers) {
	for _, d := range f.model.Problem().Data {
		mean := d.Mean(f.Mass)
		out = append(out, (d.Count-mean)/math.Sqrt(d.Dispersion*(mean+0.25)))
	}
	return out
}

func (j *incidenceJob) describe(r *Result, fit curveFit) {
	m := fit.model
	if slices.Max(m.Pattern) > 1.02 {
		r.note("Reports follow a weekly pattern, which was allowed for.")
	}
	if mean := floats.Sum(m.Dispersion) / float64(len(m.Dispersion)); mean > 1.3 {
		r.note(fmt.Sprintf("The counts' variance is about %g times that of chance alone, and the band allows for that.", rounded(mean, 2)))
	}
	if early := floats.Sum(fit.Mass[:m.Lead]); early > 0.02*floats.Sum(fit.Mass) {
		r.note(fmt.Sprintf("About %.0f infections came before the first row, and are not in the curve.", rounded(early, 2)))
	}
	if day := m.Provisional(); day < m.Days {
		r.note("From " + j.dayName(day) + " on, under half of the infections have been reported, so the curve is provisional.")
	}
}
