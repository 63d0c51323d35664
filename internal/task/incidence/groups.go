package incidence

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/base/par"
	"fredholm/internal/base/table"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/incidence/counts"
	"fredholm/internal/view"
)

const mostGroups = 1000

// seriesKeys are those of all the lists that a series can have.
var seriesKeys = []string{study.InputKey, daysKey, spansKey, lowKey, highKey, importedKey, arrivedKey, arrivedDoubtKey}

// readGroups reads each value of a column as its own series. The study's own data are those of the largest.
func readGroups(s *study.Study, t *table.Table) (used []string, err error) {
	by := s.Values[study.ByKey]
	names, err := counts.Labels(t, by, mostGroups)
	if err != nil {
		return nil, err
	}
	each, errs, uses := make([]*study.Study, len(names)), make([]error, len(names)), make([][]string, len(names))
	par.For(len(names), func(i int) {
		each[i] = s.Copy()
		each[i].Values["where"] = strings.TrimPrefix(s.Values["where"]+"\n"+by+"="+names[i], "\n")
		uses[i], errs[i] = readSeries(each[i], t)
	})
	largest, most := -1, math.Inf(-1)
	for i, one := range each {
		if sum := floats.Sum(one.Data.Lists[study.InputKey]); errs[i] == nil && sum > most {
			largest, most = i, sum
		}
	}
	if largest < 0 {
		return uses[0], errs[0]
	}
	s.Data = each[largest].Data.Clone()
	s.Data.Say(study.InputKey, message.Say(fmt.Sprintf("Column %q has %d groups, and each is fitted on its own. "+
		"Until then the largest is shown, which is %s.", by, len(names), names[largest])))
	for i, one := range each {
		s.Data.AddGroup(names[i], study.Values{"where": one.Values["where"]}, one.Data, seriesKeys, errs[i])
	}
	return append(uses[largest], by), nil
}

// latest is how a group stood on its last day that is not provisional.
type latest struct {
	study.Solved
	day, rt, lower, upper, infections, cases float64
	trend, note                              string
}

func column(sheet view.Sheet, name string) view.Column {
	if i := slices.IndexFunc(sheet.Columns, func(c view.Column) bool { return c.Name == name }); i >= 0 {
		return sheet.Columns[i]
	}
	return view.Column{}
}

func latestOf(g study.Solved) latest {
	none := math.NaN()
	l := latest{Solved: g, day: none, rt: none, lower: none, upper: none, infections: none, cases: none}
	if g.Result == nil {
		l.note = "Not fitted: " + g.Problem.InWords() + "."
		return l
	}
	sheet := g.Result.Sheets[0]
	row := slices.Index(append(slices.Clone(column(sheet, "provisional").Values), 1), 1) - 1
	at := func(name string) float64 {
		if values := column(sheet, name).Values; row >= 0 && values != nil {
			return values[row]
		}
		return none
	}
	l.day, l.infections, l.trend = at("date"), at("infections"), g.Result.Outcomes[0].Trend
	l.cases = floats.Sum(slices.DeleteFunc(slices.Clone(column(sheet, "reported").Values), math.IsNaN))
	var notes []string
	if l.trend == tooFew {
		notes = append(notes, g.Result.Findings[len(g.Result.Findings)-1].InWords())
	} else {
		l.rt, l.lower, l.upper = at("rt"), at("rt_lower"), at("rt_upper")
	}
	for _, warning := range g.Result.Warnings() {
		notes = append(notes, strings.TrimSuffix(warning.InWords(), ".")+".")
	}
	l.note = strings.Join(notes, " ")
	return l
}

// summariseGroups lists the groups by their latest Rt, the highest first, or else by their latest infections.
func summariseGroups(s *study.Study, r *study.Result, groups []study.Solved) {
	all := make([]latest, len(groups))
	for i, g := range groups {
		all[i] = latestOf(g)
	}
	slices.SortStableFunc(all, func(a, b latest) int {
		return cmp.Or(cmp.Compare(b.rt, a.rt), cmp.Compare(b.infections, a.infections))
	})
	hasRt := s.Value("generation") != ""
	multiples := view.Panel{ID: view.GroupsID, Title: "Infections by " + s.Values[study.ByKey], Major: true}
	if hasRt {
		multiples.Title = "Rt by " + s.Values[study.ByKey]
	}
	byTrend, failed, noted := map[string][]string{}, []string(nil), 0
	for _, l := range all {
		if l.Result == nil {
			failed = append(failed, l.Name)
			continue
		}
		if byTrend[l.trend] = append(byTrend[l.trend], l.Name); len(l.Result.Warnings()) > 0 {
			noted++
		}
		if !hasRt || l.trend != tooFew {
			multiples.Parts = append(multiples.Parts, smallMultiple(l, hasRt))
		}
	}
	shareRange(multiples.Parts, all)
	multiples.Columns = min(8, max(1, int(math.Ceil(math.Sqrt(float64(len(multiples.Parts)))))))
	r.Show(multiples)
	r.Sheets = []view.Sheet{joinedSheet(groups), groupSheet(s, all, hasRt)}
	r.Read = message.Message{}.Count(len(all)).And(" groups by " + s.Values[study.ByKey])
	var highest []string
	for _, l := range all[:min(len(all), 3)] {
		if l.lower > 0 {
			highest = append(
				highest,
				fmt.Sprintf("%.2f in %s (90%% band %.2f to %.2f)", l.rt, l.Name, l.lower, l.upper),
			)
		}
	}
	if highest != nil {
		r.Findings = append(r.Findings, message.Say("The highest latest Rt is "+strings.Join(highest, ", then ")+"."))
	}
	for _, trend := range []string{growing, falling, unclear, tooFew} {
		if names := byTrend[trend]; names != nil {
			r.Findings = append(r.Findings, message.Say(fmt.Sprintf("%s%s in %d of %d: %s.",
				strings.ToUpper(trend[:1]), trend[1:], len(names), len(all), spec.Sentence(names, "and"))))
		}
	}
	if failed != nil {
		r.Warn(
			"Some groups were not fitted, and the table of groups (groups.csv) says why: " + spec.Sentence(
				failed,
				"and",
			) + ".",
		)
	}
	if noted > 0 {
		r.Warn(fmt.Sprintf("%d of the groups drew warnings, which the table of groups (groups.csv) lists.", noted))
	}
}

// smallMultiple is a group's main curve with no key.
func smallMultiple(l latest, hasRt bool) view.Panel {
	chart := *l.Result.Panel(view.AnswerID).Chart
	if hasRt {
		chart = *l.Result.Panel("rt").Chart
	}
	chart.XLabel, chart.YLabel, chart.Space, chart.Series = "", "", "", slices.Clone(chart.Series)
	for i := range chart.Series {
		chart.Series[i].Name = ""
	}
	return view.Panel{ID: l.Name, Title: l.Name, Chart: &chart}
}

// shareRange gives plots of Rt one range, so that they can be compared. It holds three in four of them whole,
// and every latest value.
func shareRange(parts []view.Panel, all []latest) {
	const room = 1.1
	var lows, highs []float64
	for _, p := range parts {
		if y := p.Chart.YRange; y != nil {
			lows, highs = append(lows, y[0]), append(highs, y[1])
		}
	}
	slices.Sort(lows)
	slices.Sort(highs)
	if lows == nil {
		return
	}
	shared := &[2]float64{lows[len(lows)/4], highs[3*len(highs)/4]}
	for _, l := range all {
		if l.rt > 0 {
			shared[0], shared[1] = min(shared[0], l.rt/room), max(shared[1], l.rt*room)
		}
	}
	for _, p := range parts {
		p.Chart.YRange = shared
	}
}

// joinedSheet is incidence.csv, with the groups one after another.
func joinedSheet(groups []study.Solved) (joined view.Sheet) {
	names := view.Column{Name: "group"}
	for _, g := range groups {
		if g.Result == nil {
			continue
		}
		sheet := g.Result.Sheets[0]
		for _, c := range sheet.Columns {
			i := slices.IndexFunc(joined.Columns, func(other view.Column) bool { return other.Name == c.Name })
			if i < 0 {
				i = len(joined.Columns)
				joined.Columns = append(joined.Columns, view.Column{Name: c.Name, Dates: c.Dates})
			}
			own := &joined.Columns[i].Values
			*own = append(
				append(*own, slices.Repeat(view.Numbers{math.NaN()}, len(names.Texts)-len(*own))...),
				c.Values...)
		}
		joined.File = sheet.File
		names.Texts = append(names.Texts, slices.Repeat([]string{g.Name}, sheet.Columns[0].Len())...)
	}
	joined.Columns = append(joined.Columns, names)
	return joined
}

func groupSheet(s *study.Study, all []latest, hasRt bool) view.Sheet {
	numbers := func(name, title string, of func(latest) float64) view.Column {
		c := view.Column{Name: name, Title: title}
		for _, l := range all {
			c.Values = append(c.Values, of(l))
		}
		return c
	}
	texts := func(name, title string, of func(latest) string) view.Column {
		c := view.Column{Name: name, Title: title}
		for _, l := range all {
			c.Texts = append(c.Texts, of(l))
		}
		return c
	}
	columns := []view.Column{texts("group", s.Values[study.ByKey], func(l latest) string { return l.Name })}
	if hasRt {
		columns = append(columns,
			numbers("rt", "Latest Rt", func(l latest) float64 { return l.rt }),
			numbers("rt_lower", "Band from", func(l latest) float64 { return l.lower }),
			numbers("rt_upper", "Band to", func(l latest) float64 { return l.upper }))
	}
	date := numbers("date", "As of", func(l latest) float64 { return l.day })
	date.Dates = s.Data.Stated.On(calendarKey)
	return view.Sheet{File: view.GroupsFile, Columns: append(columns,
		texts("trend", "Trend", func(l latest) string { return l.trend }), date,
		numbers("infections", "Infections a day", func(l latest) float64 { return l.infections }),
		numbers("reported", "Reported in all", func(l latest) float64 { return l.cases }),
		texts("note", "Note", func(l latest) string { return l.note }))}
}
