// Package incidence is the task of recovering when infections happened from the
// reports that followed them.
package incidence

import (
	"fredholm/internal/base/table"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/counts"
	"fredholm/internal/task/incidence/delay"
	"fredholm/internal/task/incidence/epidemic"
	"fredholm/internal/task/internal/tabletask"
)

// Task declares the task.
func Task() *study.Task {
	hasOptions := func(key string) func(*study.Study) bool {
		return func(s *study.Study) bool { return tabletask.InHand(s) && len(s.Data.Options[key]) > 0 }
	}
	delayFile := func(s *study.Study) bool { return s.Data.Names["delay"] != "" }
	t := &study.Task{
		Name: "incidence", Title: "Epidemic curve", Input: "TABLE",
		Blurb:    "Recover when infections happened from the deaths or cases reported later.",
		Methods:  methods,
		Examples: examples, Summarise: summariseGroups, Manual: "incidence.md",
		Read: readCounts, Prepare: prepareCounts, Model: describeModel,
	}
	t.Settings = []study.Setting{
		{
			Key:     "delay",
			Label:   "Delay from infection to report",
			Form:    delayForm(false),
			Plain:   "How long after infection a case or a death is reported. Give its mean and spread, or choose a published one. Published delays end at symptoms or death, so add the time to report if need be.",
			Help:    "Mean and SD in days, as gamma:11,5 or lognormal:12h,4h; a published delay; or a table. Several follow one another.",
			IsSpec:  delay.IsSpec,
			Read:    readDelay,
			Parse:   checkDelay,
			Repeats: true,
		},
		{
			Key:    "generation",
			Label:  "Generation time, for Rt",
			Form:   delayForm(true),
			Plain:  "The time from one infection to those that it causes. It gives Rt, the number of people that each one infects.",
			Help:   "From one infection to those that it causes, written as a delay is.",
			IsSpec: delay.IsSpec,
			Read:   readDelay,
			Parse:  checkDelay,
		},
		{
			Key: "delay-column", Label: "Delay column", Help: "Which of the delay table's columns to use.",
			Kind: study.Choice, Options: func(s *study.Study) []string { return s.Data.Headings["delay"] },
			Applies: func(s *study.Study) bool { return delayFile(s) && len(s.Data.Headings["delay"]) > 1 },
		},
		tabletask.SheetSetting,
		{
			Key: "column", Label: "Counts", Help: "The column of counts; or rows, if each row is one case.",
			Kind: study.Choice, Rereads: true, Applies: hasOptions("column"),
		},
		{
			Key: "date-column", Label: "Dates", Help: "The column of dates or day numbers.", Kind: study.Choice,
			Rereads: true, Applies: hasOptions("date-column"),
		},
		{
			Key: "where", Label: "Rows",
			Help:    "Pick a region or group, as state=Ohio. Otherwise rows with the same date are added up.",
			Plain:   "Pick a region or group. Otherwise rows with the same date are added up.",
			Repeats: true, Rereads: true, Applies: hasOptions("where"),
		},
		{
			Key:     study.ByKey,
			Label:   "A fit for each",
			Kind:    study.Choice,
			Rereads: true,
			Applies: hasOptions(study.ByKey),
			Help:    "A column of regions or other groups. Each is fitted on its own, and they are listed by their latest Rt.",
		},
		{
			Key: "cumulative", Label: "The counts are running totals",
			Help:  "They are then differenced. This is guessed unless it is set to true or false.",
			Plain: "Each count then includes all earlier ones.",
			Kind:  study.Switch, Rereads: true, Applies: tabletask.InHand,
		},
		{
			Key:     "imported",
			Label:   "Imported cases",
			Kind:    study.Choice,
			Section: study.More,
			Help:    "The column that counts or marks cases infected elsewhere. They infect others, but do not raise Rt.",
			Rereads: true,
			Applies: hasOptions("imported"),
		},
		{
			Key: "report-column", Label: "Dates of report", Kind: study.Choice, Section: study.More,
			Help:    "The column of the dates on which cases came in, by which the last days are completed; or none.",
			Rereads: true, Applies: hasOptions("report-column"),
		},
		{
			Key:     "window",
			Label:   "Days in each value",
			Kind:    study.Integer,
			Min:     1,
			Max:     366,
			Section: study.More,
			Help:    "How many days each value sums or averages, up to its date. It is 7 for a rolling week, and 1 for raw counts.",
			Rereads: true,
			Applies: tabletask.InHand,
		},
		{
			Key: "logarithm", Label: "Logarithms to base", Kind: study.Choice, Section: study.More,
			Help:    "The base, if the values are logarithms.",
			Choices: []string{"10", "e", "2", counts.NoLogarithm}, Rereads: true, Applies: tabletask.InHand,
		},
		{
			Key: "repairs", Label: "Mend odd days", Kind: study.Choice, Choices: study.OnOff, Section: study.More,
			Help:    "Allow for holidays, outages, backlogs, late regions and slips in a year.",
			Retakes: true,
		},
		{
			Key:     "gaps",
			Label:   "A date with no count is",
			Section: study.More,
			Help:    "What a date with no count means.",
			Kind:    study.Choice,
			Choices: []string{string(epidemic.Unknown), string(epidemic.Zero), string(epidemic.Accumulated)},
			Labels:  map[string]string{string(epidemic.Accumulated): "in the next count"},
		},
		{
			Key: "values", Label: "The values are", Kind: study.Choice, Section: study.More,
			Help:    "Counts; rates, which are totals in any unit; or levels, such as loads in wastewater.",
			Choices: []string{counts.Counts, counts.Rates, counts.Levels}, Rereads: true, Applies: tabletask.InHand,
		},
		{
			Key: "period", Label: "The times count", Kind: study.Choice, Section: study.More,
			Help: "What plain numbers in place of dates count. Hours keeps the times of day.",
			Choices: []string{
				string(table.Hour), string(table.Day), string(table.Week),
				string(table.Month), string(table.Quarter), string(table.Year),
			},
			Rereads: true, Applies: tabletask.InHand,
		},
		{
			Key:     "weeks",
			Label:   "Weeks are numbered as",
			Kind:    study.Choice,
			Section: study.More,
			Help:    "ISO weeks begin on Monday, and the CDC's MMWR weeks on Sunday.",
			Plain:   "Weeks begin on Monday in most of the world, and on Sunday in American reports.",
			Choices: []string{"iso", "mmwr"},
			Labels:  map[string]string{"iso": "in Europe (from Monday)", "mmwr": "in the United States (from Sunday)"},
			Rereads: true,
			Applies: func(s *study.Study) bool { return tabletask.InHand(s) && s.Value("weeks") != "" },
		},
		{
			Key:   "drop-last",
			Label: "Leave out the last counts", Section: study.More,
			Help: "How many of the last counts are still incomplete. A clear case is noticed.",
			Kind: study.Integer,
			Max:  10000,
		},
		{
			Key: "date-order", Label: "Dates are written",
			Help: "Needed only where 03/04/2020 could be read in two ways.", Kind: study.Choice,
			Choices: []string{"dmy", "mdy"},
			Labels:  map[string]string{"dmy": "day first", "mdy": "month first"}, Section: study.More,
			Rereads: true, Applies: tabletask.InHand,
		},
		tabletask.DecimalSetting,
		{
			Key: "week-date", Label: "A week's date is its",
			Help: "Whether a weekly total is dated by its first day or its last.", Kind: study.Choice,
			Choices: []string{"start", "end"}, Section: study.More,
			Applies: func(s *study.Study) bool { return s.Data.Stated[stepKey] == "7" },
		},
		{
			Key: "weekdays", Label: "Weekly pattern", Help: "Allow for fewer reports on some days of the week.",
			Kind: study.Choice, Choices: study.OnOff, Section: study.More,
		},
		{
			Key:     "doubt",
			Label:   "Doubt in the delays, %",
			Kind:    study.Number,
			Max:     50,
			Section: study.More,
			Help:    "The SD, in per cent, of the means of the delay and the generation time, which widens Rt's band. It is 10 unless set.",
			Applies: func(s *study.Study) bool { return s.Value("generation") != "" },
		},
		{
			Key: "delay-fit", Label: "Smooth the delay table",
			Help: "Fit it with a mixture of this many normals, as the paper does with 2.", Kind: study.Integer,
			Min: 1, Max: 5, Section: study.More, Applies: delayFile,
		},
		tabletask.FoldsSetting,
	}
	return t.Complete(tabletask.ReadCurve)
}
