package table

import (
	"cmp"
	"fmt"
	"math"
	"regexp"
	"slices"
	"strings"
)

// NoDay marks a cell that has no date.
const NoDay = math.MinInt32

// Period is what a date stands for.
type Period string

// The periods.
const (
	Hour    Period = "hours"
	Day     Period = "days"
	Week    Period = "weeks"
	Month   Period = "months"
	Quarter Period = "quarters"
	Year    Period = "years"
)

// Headings of each period, in some twenty languages. Earlier ones win, as in "week of year".
var periodHeadings = []struct {
	Period
	*regexp.Regexp
}{
	{Day, regexp.MustCompile(`^(days?|tag|jour|d[ií]a|giorno|dag|dzień|den|päivä|день|日|dd)( (of|des|du|del) .*)?$`)},
	{
		Week,
		regexp.MustCompile(
			`week|woche|semaine|semana|settimana|vecka|viikko|tydzie|týden|hafta|недел|тижд|minggu|[周週주]|(^| )(wk|kw|cw|se|sem|uke|uge|hét)( |$)`,
		),
	},
	{
		Month,
		regexp.MustCompile(
			`month|monat|maand|månad|måned|kuukausi|miesiąc|měsíc|месяц|[月월]|(^| )(mois|mes|mês|mese|mm)( |$)`,
		),
	},
	{Quarter, regexp.MustCompile(`quart(er|al)|kwartaal|kvartal|trimest|квартал|^qtr$`)},
	{
		Year,
		regexp.MustCompile(`year|jahr|jaar|année|annee|vuosi|[年년]|(^| )(yr|año|ano|anno|år|rok|év|yıl|год|yyyy)( |$)`),
	},
	{Hour, regexp.MustCompile(`hour|stunde|heure|^(h|hrs?|horas?|or[ae])( |$)`)},
}

// PeriodOf returns the period that a heading names, or "".
func PeriodOf(heading string) Period {
	for _, p := range periodHeadings {
		if p.MatchString(Fold(heading)) {
			return p.Period
		}
	}
	return ""
}

// DateFormat is what is known of a column's dates. What is empty is settled from the cells.
type DateFormat struct {
	Order string // "dmy" or "mdy"
	Weeks string // "iso" or "mmwr"
	// Period is what plain numbers count, or the 11 in 2020-11.
	Period Period
}

// Days are cells read as dates.
type Days struct {
	// Days are since 1970-01-01, each the first of its period; or the numbers as written if not
	// Calendar; or NoDay. Hours are the times of day, where given.
	Days, Hours []int
	Calendar    bool
	// DateFormat is as it was used. Order and Weeks are empty where the cells needed none.
	DateFormat
	// WhyWeeks says how Weeks was settled, and is empty if nothing spoke for either.
	WhyWeeks string
	Notes    []string
}

type dayReader struct {
	Days
	cells   []string
	heading string
	place   func(i int) string
}

// ReadDays reads cells as dates or plain numbers. place names a cell, and heading is their
// column's name.
func ReadDays(cells []string, f DateFormat, heading string, place func(i int) string) (Days, error) {
	r := &dayReader{Days{DateFormat: f}, cells, heading, place}
	r.Period = cmp.Or(f.Period, PeriodOf(heading))
	pieces, written := make([]datePieces, len(cells)), false
	for i, cell := range cells {
		var ok bool
		pieces[i], ok = splitDate(cell)
		written = written || ok
	}
	var err error
	if !written {
		pieces, err = r.numbers()
	}
	if pieces == nil {
		r.Order, r.Weeks = "", ""
		return r.Days, err
	}
	err = r.dates(pieces)
	return r.Days, err
}

// read returns each cell's day, and the first that has none, or −1.
func (r *dayReader) read(pieces []datePieces, dayFirst, mmwr bool) (days []int, bad int) {
	days, bad = make([]int, len(pieces)), -1
	for i, p := range pieces {
		var ok bool
		if days[i], ok = p.day(dayFirst, mmwr); isMissing(r.cells[i]) {
			days[i] = NoDay
		} else if (!ok || p.a == 0) && bad < 0 {
			bad = i
		}
	}
	return days, bad
}

func (r *dayReader) dates(pieces []datePieces) error {
	has := func(test func(p datePieces) bool) bool { return slices.ContainsFunc(pieces, test) }
	inWeeks := r.Period == Week || has(func(p datePieces) bool { return p.form == yearAndPart && p.a > 12 })
	r.Period = Day
	for i, p := range pieces {
		if p.form == yearAndPart {
			form := monthly
			if inWeeks {
				form = weekly
			}
			pieces[i].form = form
		}
		if p.b == 0 {
			r.Period = cmp.Or(map[dateForm]Period{weekly: Week, monthly: Month, quarterly: Quarter}[pieces[i].form],
				r.Period)
		}
		r.Hours = append(r.Hours, p.hour)
	}
	if has(func(p datePieces) bool { return p.form == weekly }) {
		r.settleWeeks(pieces)
	} else {
		r.Weeks = ""
	}
	if err := r.settleOrder(pieces); err != nil {
		return err
	}
	var bad int
	if r.Days.Days, bad = r.read(pieces, r.Order != "mdy", r.Weeks == "mmwr"); bad >= 0 {
		return fmt.Errorf("%s holds %.40q, which is not a date like the others; correct it", r.place(bad), r.cells[bad])
	}
	if has(func(p datePieces) bool { return p.shortYear && p.a > 0 }) {
		r.Notes = append(r.Notes, "Two-digit years were read as 1969 to 2068.")
	}
	r.Calendar = true
	return nil
}

func (r *dayReader) settleOrder(pieces []datePieces) error {
	has := func(form dateForm) bool {
		return slices.ContainsFunc(pieces, func(p datePieces) bool { return p.form == form })
	}
	if !has(eitherFirst) && !has(dotted) {
		r.Order = ""
		return nil
	}
	if r.Order != "" {
		return nil
	}
	monthFirst, badMonthFirst := r.read(pieces, false, false)
	dayFirst, badDayFirst := r.read(pieces, true, false)
	switch r.Order = "dmy"; {
	case badDayFirst >= 0 && (badMonthFirst < 0 || badMonthFirst > badDayFirst):
		r.Order = "mdy"
	case badMonthFirst < 0 && badDayFirst < 0 && has(eitherFirst) && !slices.Equal(monthFirst, dayFirst):
		return &Ambiguity{
			Setting: "date-order",
			Text: fmt.Sprintf("the dates in %q, such as %s, could have the day or the month first; say which",
				r.heading, r.cells[slices.IndexFunc(pieces, func(p datePieces) bool { return p.a != p.b })]),
			Options: []string{"dmy", "mdy"},
		}
	}
	return nil
}

var mmwrHeading = regexp.MustCompile(`mmwr|cdc|epi`)

// settleWeeks goes by which years have a week 53, and then by the heading.
func (r *dayReader) settleWeeks(pieces []datePieces) {
	if r.Weeks != "" {
		return
	}
	span := func(mmwr bool) int {
		days, bad := r.read(pieces, true, mmwr)
		if bad >= 0 {
			return math.MaxInt
		}
		days = slices.DeleteFunc(days, func(day int) bool { return day == NoDay })
		return slices.Max(days) - slices.Min(days) // the wrong rule adds a week that has no row
	}
	switch iso, mmwr := span(false), span(true); {
	case iso < mmwr:
		r.Weeks, r.WhyWeeks = "iso", "by the years that have a week 53"
	case iso > mmwr:
		r.Weeks, r.WhyWeeks = "mmwr", "by the years that have a week 53"
	case mmwrHeading.MatchString(Fold(r.heading)):
		r.Weeks, r.WhyWeeks = "mmwr", "by the column's name"
	case strings.Contains(Fold(r.heading), "iso"):
		r.Weeks, r.WhyWeeks = "iso", "by the column's name"
	default:
		r.Weeks = "iso"
	}
}

// numbers reads 20200309, 202011, years, Excel's serial numbers, or plain numbers. It returns
// the pieces of those that are written dates.
func (r *dayReader) numbers() (pieces []datePieces, err error) {
	lowest, highest := math.MaxInt, math.MinInt
	for i, cell := range r.cells {
		v, ok := parseNumber(cell, '.')
		if !ok {
			v, ok = parseNumber(cell, ',')
		}
		switch {
		case isMissing(cell):
			v = NoDay
		case !ok || math.Abs(v) > 1e8 || v != math.Floor(v) && v < 20000 && r.Period != Hour:
			return nil, fmt.Errorf("%s holds %.40q, which is not a date or a day number; write dates as 2020-03-09",
				r.place(i), cell)
		default:
			lowest, highest = min(lowest, int(v)), max(highest, int(v))
		}
		r.Days.Days, r.Hours = append(r.Days.Days, int(math.Floor(v))), append(r.Hours, int(24*(v-math.Floor(v))+1e-6))
	}
	within := func(scale int) bool {
		return lowest <= highest && lowest >= earliestYear*scale && highest <= latestYear*scale
	}
	const excelEpoch = -25569 // 1899-12-30
	excel := lowest < 80000 && (lowest > 20000 || lowest > 3000 && strings.Contains(Fold(r.heading), "dat"))
	for i, v := range r.Days.Days {
		switch {
		case lowest > 1e7 && lowest <= highest:
			pieces = append(pieces, datePieces{year: v / 10000, a: v / 100 % 100, b: v % 100})
		case within(100):
			pieces = append(pieces, datePieces{year: v / 100, a: v % 100, form: yearAndPart})
		case v == NoDay:
		case within(1) && r.Period == Year:
			r.Days.Days[i], _ = datePieces{year: v, a: 1, b: 1}.day(false, false)
			r.Calendar = true
		case excel:
			r.Days.Days[i] += excelEpoch
		}
	}
	if excel {
		r.Calendar, r.Period = true, Day
		r.Notes = append(r.Notes,
			fmt.Sprintf("Numbers such as %d were read as Excel dates (%s).", lowest, ISO(lowest+excelEpoch)))
	}
	if pieces != nil {
		r.Hours = nil
	}
	return pieces, nil
}

// Days reads a column of dates.
func (t *Table) Days(column int, f DateFormat) (Days, error) {
	cells := make([]string, t.Len())
	for r := range cells {
		cells[r] = t.Cell(r, column)
	}
	return ReadDays(cells, f, t.Header[column], func(r int) string { return t.Place(r, column) })
}
