package incidence

import (
	"cmp"
	"fmt"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/delay"
	"fredholm/internal/view"
)

// stepSuffix makes the key of a list that holds a delay table's step in days. Without one, it is 1.
const stepSuffix = "-step"

// longestKey names, among a study's headings, the delay to use where a list has several pairs of dates.
const longestKey = "delay-longest"

func checkDelay(value string) error {
	_, err := delay.Parse(value)
	return err
}

// readDelay loads the tables among a setting's values. It keeps each column, one after another.
func readDelay(s *study.Study, key, value string) error {
	setting, _ := s.Task.Setting(key)
	var all delay.Tabled
	for i, path := range setting.Files(value) {
		t, err := table.Read(path, "")
		if err != nil {
			return message.Of(message.In(path, err)).Syntax(" (a "+key+" is like gamma:11,5, or a file)", "").Wrap(err)
		}
		one, err := delay.FromTable(t)
		for _, note := range slices.Concat(t.Notes, t.Warnings, one.Notes) {
			s.Data.Say(key, message.Say("The "+key+" file: "+note))
		}
		if one.Spans && key != "delay" && err == nil {
			one.Names, one.Delays = one.Names[:1], one.Delays[:1]
		}
		if err == nil && i > 0 {
			one, err = all.Then(one)
		}
		if err != nil {
			return message.In(path, err)
		}
		all = one
	}
	if key == "delay" {
		s.Data.Headings[key] = all.Names
		if delete(s.Data.Headings, longestKey); all.Spans {
			s.Data.Headings[longestKey] = all.Names[:1]
		}
	} else if len(all.Names) > 1 {
		return fmt.Errorf("%s: it has several columns of probabilities; keep the one for the generation time", value)
	}
	s.Data.Lists[key], s.Data.Lists[key+stepSuffix] = view.Numbers(slices.Concat(all.Delays...)), view.Numbers{all.Step}
	return nil
}

func (j *incidenceJob) findDelays(r *study.Result) (err error) {
	s := j.study
	if s.Value("delay") == "" {
		return &study.Question{
			Key: "delay", Required: true,
			Text:    "give the delay from infection to report",
			Example: ", such as gamma:11,5 for a mean of 11 days and an SD of 5",
		}
	}
	var tabled delay.Daily
	if s.Data.Names["delay"] != "" {
		if tabled, err = j.delayColumn(r); err != nil {
			return err
		}
	}
	if j.delay, err = j.chain(r, "delay", tabled); err != nil || s.Value("generation") == "" {
		return err
	}
	if tabled = nil; s.Data.Names["generation"] != "" {
		tabled = delay.Daily(s.Data.Lists["generation"])
	}
	j.generation, err = j.chain(r, "generation", tabled)
	return err
}

// chain returns a setting's table, if it has one, followed by its other delays.
func (j *incidenceJob) chain(r *study.Result, key string, tabled delay.Daily) (sum delay.Daily, err error) {
	s := j.study
	sum = delay.Daily{1}
	if tabled != nil {
		if !(floats.Min(append(tabled, 0)) >= 0 && floats.Sum(tabled) > 0.99) {
			return nil, message.Say("the table for ").Name(key).And(" is damaged; choose its file again")
		}
		if sum, err = tabled.InSteps(j.tick / append(s.Data.Lists[key+stepSuffix], 1)[0]); err != nil {
			return nil, &study.UsageError{Key: key, Problem: err.Error()}
		}
	}
	parts := strings.Split(s.Value(key), "\n")
	for _, part := range parts {
		if !delay.IsSpec(part) {
			continue
		}
		d, err := delay.ParseIn(part, j.tick)
		if err != nil {
			return nil, &study.UsageError{Key: key, Problem: err.Error()}
		}
		sum = sum.Then(d)
		for name := range strings.SplitSeq(part, "+") {
			if p, published := delay.Find(strings.TrimSpace(name)); published {
				setting, _ := s.Task.Setting(key)
				inWords := s.InWords(setting, strings.ReplaceAll(p.Spec, "+", "\n"))
				r.Say(message.Say(p.Title+" is ").Syntax(p.Spec, inWords).And(", from " + p.Source + "."))
				if p.Generation != (key == "generation") {
					return nil, &study.UsageError{
						Key: key,
						Problem: fmt.Sprintf("cannot be %s; its published choices are %s", p.Name,
							spec.Sentence(delay.Names(!p.Generation), "and")),
					}
				}
			}
		}
	}
	if len(parts) > 1 {
		r.Note(fmt.Sprintf("The %d delays follow one another, and add up to %s.", len(parts), j.moments(sum)))
	}
	return sum, nil
}

func (j *incidenceJob) delayColumn(r *study.Result) (delay.Daily, error) {
	s, names := j.study, j.study.Data.Headings["delay"]
	wanted := cmp.Or(s.Values["delay-column"], strings.Join(s.Data.Columns, ""))
	k := slices.IndexFunc(names, func(n string) bool { return table.Fold(n) == table.Fold(wanted) })
	switch {
	case s.Values["delay-column"] != "":
	case len(names) == 1:
		k = 0
	case s.Data.Headings[longestKey] != nil:
		k = 0
		r.Guess("delay-column", names[k], "it is the longest")
		r.Say(
			message.Warn(fmt.Sprintf("The delay was taken from %s. It must run from infection to the date of the counts; "+
				"the list also has %s", names[k], spec.Sentence(names[1:], "and"))).
				See("delay-column"),
		)
	case k >= 0:
		r.Guess("delay-column", names[k], "it has the name of the counts")
	}
	all := s.Data.Lists["delay"]
	if k < 0 || len(all) < len(names) {
		return nil, &study.Question{Key: "delay-column", Options: names, Text: "choose a column of the delay table"}
	}
	steps := len(all) / len(names)
	column := delay.Daily(all[k*steps:][:steps:steps])
	if s.Values["delay-fit"] == "" {
		return column, nil
	}
	mixture := delay.Fit(column, s.Values.Integer("delay-fit"))
	var parts []float64
	for _, c := range mixture {
		parts = append(parts, spec.Rounded(c.Weight, 3), spec.Rounded(c.Mean, 4), spec.Rounded(c.SD, 3))
	}
	r.Say(message.Say("The delay table was fitted by ").
		Syntax("mixture:", "normals with the weights, means and SDs ").And(spec.Join(parts) + "."))
	if j.tick == 1 && !strings.Contains(s.Value("delay"), "\n") {
		j.table = column
	}
	fitted, err := delay.FromMixture(mixture, 1)
	if err != nil {
		return nil, fmt.Errorf("the mixture fitted to the delay %w; use the table as it is", err)
	}
	return fitted, nil
}

// timeUnit returns the unit that suits a time of so many ticks, and its length in ticks.
func (j *incidenceJob) timeUnit(ticks float64) (name string, length float64) {
	const yearDays = 365.25
	switch days := ticks * j.tick; {
	case j.tick < 1 && days < 4:
		return "hours", 1
	case days > 2*yearDays:
		return "years", yearDays / j.tick
	}
	return "days", 1 / j.tick
}

func (j *incidenceJob) moments(d delay.Daily) string {
	mean, sd := d.Moments()
	unit, length := j.timeUnit(mean)
	return fmt.Sprintf("mean %.1f %s, SD %.1f", mean/length, unit, sd/length)
}
