package incidence

import (
	"fmt"
	"slices"

	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/counts"
	"fredholm/internal/task/incidence/epidemic"
	"fredholm/internal/view"
)

// buildModel mends the reports, says what it did, and makes the model of them.
func (j *incidenceJob) buildModel(r *study.Result) error {
	s := j.study
	options := epidemic.Options{
		Weekdays: s.Values["weekdays"] != "off" && j.tick == 1, Days: j.ticks,
		Measured: j.kind != counts.Counts, Levels: j.kind == counts.Levels,
	}
	reports := j.complete(j.correct(r))
	if err := epidemic.Usable(reports); err != nil {
		return err
	}
	judgesEnd := s.Values["drop-last"] == "" && j.kind != counts.Levels && j.tick == 1 && j.completed == nil
	lowEnd := false
	if s.Values["repairs"] != "off" && j.tick == 1 {
		runs := epidemic.FindRuns(reports, j.delay, options)
		if n := len(runs) - 1; n >= 0 && j.kind != counts.Levels {
			lowEnd = runs[n].Fault == epidemic.TooLow && runs[n].Last == reports[len(reports)-1].Last
			if lowEnd && (!judgesEnd || epidemic.NewModel(reports, j.delay, options).EndsNaturally()) {
				runs, lowEnd = runs[:n], false
			}
		}
		if mended := epidemic.Mended(reports, runs, options); epidemic.Usable(mended) == nil {
			reports, j.runs = mended, runs
		} else {
			lowEnd = false
		}
	}
	if lowEnd {
		j.runs = j.runs[:len(j.runs)-1]
	}
	j.tellRuns(r)
	j.model = epidemic.NewModel(reports, j.delay, options)
	if judgesEnd {
		j.leaveOutEnd(r, reports, lowEnd)
	}
	return nil
}

func (j *incidenceJob) correct(r *study.Result) []epidemic.Report {
	corrected, corrections := epidemic.Corrected(j.reports)
	var places []message.Message
	for _, c := range corrections {
		places = append(places, message.Say(j.amount(c.Amount)+" on ").Then(j.tickName(c.Day)))
	}
	if places != nil {
		r.Say(message.Warn("Negative corrections were taken from the days before them, keeping the total: ").
			Then(message.List(places, "and")).And(". Check those dates."))
	}
	return corrected
}

// complete raises the last counts by the share of their cases that is still to come, where that is known. It
// leaves out those of which next to nothing has come.
func (j *incidenceJob) complete(reports []epidemic.Report) (out []epidemic.Report) {
	const least, all = 0.1, 0.995
	shares, doubts := j.study.Data.Lists[arrivedKey], j.study.Data.Lists[arrivedDoubtKey]
	if len(shares) == 0 || len(doubts) != len(shares) {
		return reports
	}
	for _, report := range reports {
		if i := report.Last - j.firstRow; i >= 0 && i < len(shares) && shares[i] < all {
			if !(shares[i] >= least) {
				break
			}
			report.Count /= shares[i]
			report.Doubt = 1/shares[i] + report.Count*doubts[i]
			j.completed = append(j.completed, report)
		}
		out = append(out, report)
	}
	return out
}

// tellRuns names the runs of each fault.
func (j *incidenceJob) tellRuns(r *study.Result) {
	texts := []string{
		epidemic.TooLow:   "Counts far below those about them, as on a holiday or in an outage, were left out of the fit: ",
		epidemic.TooHigh:  "Spikes far above the counts about them were taken for backlogs, and spread over the days before them: ",
		epidemic.CaughtUp: "Counts that fell short and were then made up, as after an outage, are fitted by their sum: ",
	}
	if j.kind != counts.Counts {
		texts[epidemic.TooLow] = "Values far below those about them were left out of the fit: "
		texts[epidemic.TooHigh] = "Spikes far above the values about them were left out of the fit: "
	}
	for fault, text := range texts {
		var places []message.Message
		for _, run := range slices.Backward(j.runs) { // a long list is cut short, and the latest matter most
			if run.Fault != epidemic.Fault(fault) {
				continue
			}
			place := j.tickName(run.First)
			if run.Last > run.First {
				place = place.And(" to ").Then(j.tickName(run.Last))
			}
			if run.Fault == epidemic.TooHigh && j.kind == counts.Counts {
				place = message.Say(j.amount(spec.Rounded(run.Excess, 3)) + " on ").Then(place)
			}
			places = append(places, place)
		}
		if places != nil {
			r.Say(
				message.Warn(text).
					Then(message.List(places, "and")).
					And(". If they are real, keep them").
					Set("repairs", "off"),
			)
		}
	}
}

// leaveOutEnd takes the last reports out of the model if they look incomplete. lowEnd says that some already are out.
func (j *incidenceJob) leaveOutEnd(r *study.Result, reports []epidemic.Report, lowEnd bool) {
	n, sure := j.model.Incomplete()
	if n > 0 && !sure && !lowEnd {
		r.Say(message.Warn("From ").Then(j.tickName(reports[len(reports)-n].First)).
			And(" the counts drop as they would after a sudden fall in infections, but also if they were "+
				"still coming in. If they are, leave them out").Set("drop-last", fmt.Sprint(n)))
		return
	}
	if n > 0 && epidemic.Usable(reports[:len(reports)-n]) == nil {
		reports, lowEnd = reports[:len(reports)-n], true
		j.model = epidemic.NewModel(reports, j.delay, j.model.Options)
	}
	if lowEnd {
		r.Say(message.Warn("From ").Then(j.tickName(reports[len(reports)-1].Last+1)).
			And(" the counts look incomplete: they drop faster than infections could make them, as over a holiday or "+
				"while reports are still coming in. They were left out of the fit. If they are final, keep them").
			Set("drop-last", "0"))
	}
}

// markRepairs shows on the chart of the reports which days were mended or completed.
func (j *incidenceJob) markRepairs(chart *view.Chart) {
	name := "Odd days"
	for _, run := range j.runs {
		half := j.tickWidth() / 2
		chart.Series = append(
			chart.Series,
			view.Series{
				Name:  name,
				Style: view.Shade,
				Rank:  1,
				X:     view.Numbers{j.time(run.First) - half, j.time(run.Last) + half},
			},
		)
		name = "" // once in the legend
	}
	completed := view.Series{Name: "Completed for late reports", Style: view.Dots, Rank: 1}
	for _, report := range j.completed {
		completed.X, completed.Y = append(completed.X, j.time(report.Last)), append(completed.Y, j.unit*report.Count)
	}
	if completed.X != nil {
		chart.Series = append(chart.Series, completed)
	}
}

// addedColumns are those of incidence.csv that only some tables have.
func (j *incidenceJob) addedColumns(w window) (columns []view.Column) {
	if j.completed != nil {
		values := w.blank()
		for _, row := range j.rows {
			if row.tick < j.completed[0].First {
				w.fill(values, row.tick, row.tick, row.value)
			}
		}
		for _, report := range j.completed {
			w.fill(values, report.First, report.Last, j.unit*report.Count)
		}
		columns = append(columns, view.Column{Name: "nowcast", Values: values})
	}
	if j.imported != nil {
		values := w.blank()
		for tick, v := range j.imported {
			w.fill(values, tick, tick, v)
		}
		columns = append(columns, view.Column{Name: "imported", Values: values})
	}
	return columns
}
