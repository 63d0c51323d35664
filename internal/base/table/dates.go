package table

import (
	"fmt"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
)

// datePieces is a date as written, before the order of day and month is known.
type datePieces struct {
	year, a, b int
	form       dateForm
	shortYear  bool
}

type dateForm int

const (
	monthFirst  dateForm = iota // a is the month and b the day, for certain
	eitherFirst                 // 03/04/2020
	dotted                      // 03.04.2020: day first unless that cannot be
	isoWeek                     // a is the week and b its day, or 0
	yearAndPart                 // 2020-11: a week or a month
)

var (
	clock = regexp.MustCompile(
		`(?i)([ T]|, )\d{1,2}:\d\d(:\d\d([.,]\d+)?)? ?([ap]m)? ?(z|utc|gmt|[+-]\d\d(:?\d\d)?)?$`,
	)
	yearFirst   = regexp.MustCompile(`^(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?$`)
	yearLast    = regexp.MustCompile(`^(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)$`)
	weekOfYear  = regexp.MustCompile(`(?i)^(\d{4})[- ]?K?W(\d\d?)(?:-?([1-7]))?$`)
	partOfYear  = regexp.MustCompile(`^(\d{4})-(\d\d)$`)
	dayThenName = regexp.MustCompile(
		`^(?:\pL+\.?,? )?(\d\d?)(?:st|nd|rd|th|er|\.)?[- /]?(\pL{3,})\.?,?[- /]?(\d{4}|\d\d)$`,
	)
	nameThenDay = regexp.MustCompile(`^(?:\pL+\.?,? )?(\pL{3,})\.?[- /](\d\d?)(?:st|nd|rd|th)?,?[- /](\d{4}|\d\d)$`)
	// How months begin in English, German, French, Spanish and Italian.
	monthNames = [12][]string{
		{"jan", "ene", "gen"}, {"feb", "fév", "fev"}, {"mar", "mär", "mrz"}, {"apr", "avr", "abr"},
		{"may", "mai", "mag"}, {"jun", "juin", "giu"}, {"jul", "juil", "lug"}, {"aug", "aoû", "aou", "ago"},
		{"sep", "set"}, {"oct", "okt", "ott"}, {"nov"}, {"dec", "dez", "déc", "dic"},
	}
)

func monthNumber(name string) int {
	for i, starts := range monthNames {
		for _, start := range starts {
			if strings.HasPrefix(strings.ToLower(name), start) {
				return i + 1
			}
		}
	}
	return 0
}

func splitDate(cell string) (p datePieces, ok bool) {
	if len(cell) < 6 || len(cell) > 45 {
		return p, false
	}
	if _, err := strconv.ParseFloat(cell, 64); err == nil {
		return p, false
	}
	cell = clock.ReplaceAllString(strings.TrimPrefix(cell, "'"), "")
	n := func(s string) int {
		v, _ := strconv.Atoi(s)
		return v
	}
	if m := yearFirst.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[1]), a: n(m[2]), b: n(m[3])}
	} else if m := yearLast.FindStringSubmatch(cell); m != nil {
		p = (datePieces{year: n(m[4]), a: n(m[1]), b: n(m[3]), form: eitherFirst})
		if m[2] == "." {
			p.form = dotted
		}
	} else if m := weekOfYear.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[1]), a: n(m[2]), b: n(m[3]), form: isoWeek}
	} else if m := partOfYear.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[1]), a: n(m[2]), form: yearAndPart}
	} else if m := dayThenName.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[3]), a: monthNumber(m[2]), b: n(m[1])}
	} else if m := nameThenDay.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[3]), a: monthNumber(m[1]), b: n(m[2])}
	}
	p.shortYear = p.year < 100
	if p.shortYear {
		p.year = 1969 + (p.year+31)%100 // POSIX's rule
	}
	return p, p.a > 0
}

// day returns the days since 1970-01-01, if there is such a date.
func (p datePieces) day(dayFirst bool) (int, bool) {
	month, day := p.a, p.b
	switch p.form {
	case isoWeek, yearAndPart:
		fourth := time.Date(p.year, 1, 4, 0, 0, 0, 0, time.UTC) // always in week 1
		date := fourth.AddDate(0, 0, 7*(p.a-1)+max(p.b, 1)-1-(int(fourth.Weekday())+6)%7)
		year, week := date.ISOWeek()
		return DayOf(date), year == p.year && week == p.a
	case eitherFirst, dotted:
		if dayFirst {
			month, day = day, month
		}
	case monthFirst:
	}
	date := time.Date(p.year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return DayOf(date), int(date.Month()) == month && date.Day() == day
}

// DayOf returns the days from 1970-01-01 to a midnight in UTC.
func DayOf(t time.Time) int { return int(t.Unix() / 86400) }

// DateOf is the inverse of DayOf.
func DateOf(day int) time.Time { return time.Unix(int64(day)*86400, 0).UTC() }

// ISO writes a day as 2020-03-09.
func ISO(day int) string { return DateOf(day).Format(time.DateOnly) }

// NoDay marks a cell that has no date.
const NoDay = math.MinInt32

// Days are cells read as dates.
type Days struct {
	Days []int // since 1970-01-01, or as numbered if not Calendar; or NoDay
	// Calendar is false for plain day numbers.
	Calendar bool
	// Weeks says that the cells named weeks. Days are then their Mondays.
	Weeks bool
	// Order is "dmy" or "mdy" if the cells needed one.
	Order string
	Notes []string
}

// IsDate reports whether a cell is written as a date.
func IsDate(cell string) bool { return kindOf(cell) == Date }

// ReadDays reads cells as dates or day numbers. order is "dmy", "mdy", or empty
// to settle it from all the cells. place names a cell, and heading is their
// column's name.
func ReadDays(cells []string, order, heading string, place func(i int) string) (Days, error) {
	pieces := make([]datePieces, len(cells))
	written := 0
	forms := map[dateForm]bool{}
	var out Days
	shortYears, highestPart := false, 0
	for i, cell := range cells {
		var ok bool
		if pieces[i], ok = splitDate(cell); ok {
			written++
			forms[pieces[i].form] = true
			shortYears = shortYears || pieces[i].shortYear
			highestPart = max(highestPart, pieces[i].a)
		}
	}
	if written == 0 {
		return numberedDays(cells, heading, place)
	}
	if forms[yearAndPart] && highestPart <= 12 {
		return out, fmt.Errorf(
			"the dates in %q look like months; daily or weekly counts are needed, with weeks written as 2020-W11",
			heading)
	}
	var days [2][]int // month first, day first
	bad := [2]int{-1, -1}
	for i, p := range pieces {
		for k := range days {
			day, ok := p.day(k == 1)
			if isMissing(cells[i]) {
				day = NoDay
			} else if (!ok || p.a == 0) && bad[k] < 0 {
				bad[k] = i
			}
			days[k] = append(days[k], day)
		}
		out.Weeks = out.Weeks || p.form >= isoWeek && p.b == 0
	}
	k := 1
	switch needsOrder := forms[eitherFirst] || forms[dotted]; {
	case !needsOrder:
	case order == "mdy", order == "" && bad[1] >= 0 && (bad[0] < 0 || bad[0] > bad[1]):
		k, out.Order = 0, "mdy"
	case order == "" && bad[0] < 0 && bad[1] < 0 && forms[eitherFirst] && !slices.Equal(days[0], days[1]):
		return out, &Ambiguity{
			"date-order",
			fmt.Sprintf("the dates in %q, such as %s, could have the day or the month first; say which",
				heading, cells[slices.IndexFunc(pieces, func(p datePieces) bool { return p.a != p.b })]),
			[]string{"dmy", "mdy"},
		}
	default:
		out.Order = "dmy"
	}
	if i := bad[k]; i >= 0 {
		return out, fmt.Errorf("%s holds %.40q, which is not a date like the others; correct it", place(i), cells[i])
	}
	if shortYears {
		out.Notes = append(out.Notes, "Two-digit years were read as 1969 to 2068.")
	}
	out.Days, out.Calendar = days[k], true
	return out, nil
}

// numberedDays reads 20200309, Excel's serial numbers, or plain day numbers.
func numberedDays(cells []string, heading string, place func(i int) string) (Days, error) {
	var out Days
	lowest := math.MaxInt
	for i, cell := range cells {
		v, ok := parseNumber(cell, '.')
		if !ok {
			v, ok = parseNumber(cell, ',')
		}
		switch {
		case isMissing(cell):
			out.Days = append(out.Days, NoDay)
		case !ok || math.Abs(v) > 1e8 || v != math.Floor(v) && v < 20000:
			return out, fmt.Errorf("%s holds %.40q, which is not a date or a day number; write dates as 2020-03-09",
				place(i), cell)
		default:
			out.Days, lowest = append(out.Days, int(v)), min(lowest, int(v))
		}
	}
	const excelEpoch = -25569 // 1899-12-30
	compact := lowest > 1e7
	excel := !compact && lowest < 80000 && (lowest > 20000 || lowest > 3000 && strings.Contains(Fold(heading), "dat"))
	for i, v := range out.Days {
		switch {
		case v == NoDay:
		case excel:
			out.Days[i] += excelEpoch
		case compact:
			var ok bool
			if out.Days[i], ok = (datePieces{year: v / 10000, a: v / 100 % 100, b: v % 100}).day(false); !ok {
				return out, fmt.Errorf("%s holds %d, which is not a date like the others; correct it", place(i), v)
			}
		}
	}
	out.Calendar = excel || compact
	if excel {
		out.Notes = append(out.Notes,
			fmt.Sprintf("Numbers such as %d were read as Excel dates (%s).", lowest, ISO(lowest+excelEpoch)))
	}
	return out, nil
}
