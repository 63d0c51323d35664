package table

import (
	"math"
	"regexp"
	"strconv"
	"strings"
	"time"
)

// datePieces is a date as written, before the order of day and month is known.
type datePieces struct {
	year, a, b int
	form       dateForm
	shortYear  bool
	hour       int
}

// Numbers between these may be years.
const earliestYear, latestYear = 1500, 2200

type dateForm int

const (
	monthFirst  dateForm = iota // a is the month and b the day, for certain
	eitherFirst                 // 03/04/2020
	dotted                      // 03.04.2020: day first unless that cannot be
	weekly                      // a is the week and b its day, or 0
	monthly                     // a is the month
	quarterly                   // a is the quarter
	yearAndPart                 // 2020-11: a week or a month
)

var (
	clock = regexp.MustCompile(
		`(?i)(?:[ T]|, )(\d{1,2}):\d\d(?::\d\d(?:[.,]\d+)?)? ?([ap]m)? ?(?:z|utc|gmt|[+-]\d\d(?::?\d\d)?)?$`,
	)
	yearFirst    = regexp.MustCompile(`^(\d{4})[-/.年](\d\d?)[-/.月](\d\d?)日?$`)
	yearLast     = regexp.MustCompile(`^(\d\d?)([-/.]) ?(\d\d?)[-/.] ?(\d{4}|\d\d)$`)
	weekOfYear   = regexp.MustCompile(`(?i)^(\d{4})[-_/ ]?(?:[KCE]?W|S|SE|wk|week) ?(\d\d?)(?:-?([1-7]))?$`)
	weekThenYear = regexp.MustCompile(`(?i)^(?:[KCE]?W|S|SE|wk|week) ?(\d\d?),?[-_/ ] ?(\d{4})$`)
	quarter      = regexp.MustCompile(`(?i)^(?:(\d{4})[-_/ ]?[QT]([1-4])|[QT]([1-4])[-_/ ]?(\d{4}))$`)
	nameAndYear  = regexp.MustCompile(`^(?:(\pL{3,})\.?,?[- /](\d{4})|(\d{4})[- /](\pL{3,})\.?)$`)
	partOfYear   = regexp.MustCompile(`^(?:(\d{4})(?:[-/_]|(M))(\d\d?)|(\d\d?)/(\d{4}))$`)
	dayThenName  = regexp.MustCompile(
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

// MonthNumber returns the month that a name begins like, or 0.
func MonthNumber(name string) int {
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
	cell = strings.TrimPrefix(cell, "'")
	n := func(s string) int {
		v, _ := strconv.Atoi(s)
		return v
	}
	hour := 0
	if m := clock.FindStringSubmatch(cell); m != nil {
		cell, hour = strings.TrimSuffix(cell, m[0]), min(n(m[1]), 23)
		if m[2] != "" {
			hour %= 12
		}
		if strings.EqualFold(m[2], "pm") {
			hour += 12
		}
	}
	if m := yearFirst.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[1]), a: n(m[2]), b: n(m[3])}
	} else if m := yearLast.FindStringSubmatch(cell); m != nil {
		p = (datePieces{year: n(m[4]), a: n(m[1]), b: n(m[3]), form: eitherFirst})
		if m[2] == "." {
			p.form = dotted
		}
	} else if m := weekOfYear.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[1]), a: n(m[2]), b: n(m[3]), form: weekly}
	} else if m := weekThenYear.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[2]), a: n(m[1]), form: weekly}
	} else if m := quarter.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[1] + m[4]), a: n(m[2] + m[3]), form: quarterly}
	} else if m := nameAndYear.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[2] + m[3]), a: MonthNumber(m[1] + m[4]), form: monthly}
	} else if m := partOfYear.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[1] + m[5]), a: n(m[3] + m[4]), form: yearAndPart}
		if m[2] != "" {
			p.form = monthly
		}
		if p.year < earliestYear || p.year > latestYear {
			return p, false // a code, or a fraction
		}
	} else if m := dayThenName.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[3]), a: MonthNumber(m[2]), b: n(m[1])}
	} else if m := nameThenDay.FindStringSubmatch(cell); m != nil {
		p = datePieces{year: n(m[3]), a: MonthNumber(m[1]), b: n(m[2])}
	}
	p.hour, p.shortYear = hour, p.year < 100
	if p.shortYear {
		p.year = 1969 + (p.year+31)%100 // POSIX's rule
	}
	return p, p.a > 0
}

// day returns the days since 1970-01-01, if there is such a date.
// A week, a month or a quarter gives its first day.
func (p datePieces) day(dayFirst, mmwr bool) (int, bool) {
	month, day := p.a, p.b
	switch p.form {
	case weekly, yearAndPart:
		first := firstWeek(p.year, mmwr) + 7*(p.a-1)
		return first + max(p.b, 1) - 1, p.a > 0 && first < firstWeek(p.year+1, mmwr)
	case monthly:
		day = 1
	case quarterly:
		month, day = 3*p.a-2, 1
	case eitherFirst, dotted:
		if dayFirst {
			month, day = day, month
		}
	case monthFirst:
	}
	date := time.Date(p.year, time.Month(month), day, 0, 0, 0, 0, time.UTC)
	return DayOf(date), int(date.Month()) == month && date.Day() == day
}

// firstWeek returns the day on which week 1 begins. It holds 4 January, and begins on
// a Monday by ISO 8601 and on a Sunday by the CDC's MMWR.
func firstWeek(year int, mmwr bool) int {
	fourth := time.Date(year, 1, 4, 0, 0, 0, 0, time.UTC)
	if mmwr {
		return DayOf(fourth) - int(fourth.Weekday())
	}
	return DayOf(fourth) - (int(fourth.Weekday())+6)%7
}

// IsDate reports whether a cell is written as a date.
func IsDate(cell string) bool { return kindOf(cell) == Date }

// DayOf returns the days from 1970-01-01 to a midnight in UTC.
func DayOf(t time.Time) int { return int(t.Unix() / 86400) }

// DateOf is the inverse of DayOf.
func DateOf(day int) time.Time { return time.Unix(int64(day)*86400, 0).UTC() }

// ISO writes a day as 2020-03-09.
func ISO(day int) string { return DateOf(day).Format(time.DateOnly) }

// TimeOf returns the minute nearest to a time in days since 1970-01-01.
func TimeOf(days float64) time.Time { return time.Unix(60*int64(math.Round(days*1440)), 0).UTC() }

// Moment writes such a time as 2020-03-09 18:00.
func Moment(days float64) string { return TimeOf(days).Format("2006-01-02 15:04") }

// HasWeek53 reports whether a year has a 53rd week, by ISO 8601 or by the CDC's MMWR.
func HasWeek53(year int) bool {
	const days = 53 * 7
	return firstWeek(year+1, false)-firstWeek(year, false) == days ||
		firstWeek(year+1, true)-firstWeek(year, true) == days
}
