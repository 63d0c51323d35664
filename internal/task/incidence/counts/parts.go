package counts

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"time"
	"unicode"

	"fredholm/internal/base/table"
)

// joints go between a year and a part of it.
var joints = map[table.Period]string{table.Week: "-W", table.Month: "M", table.Quarter: "-Q"}

// partLimits are the numbers that each part of a date can have.
var partLimits = map[table.Period][2]int{
	table.Year: {1500, 2200}, table.Quarter: {1, 4}, table.Month: {1, 12}, table.Week: {1, 53}, table.Day: {1, 31},
}

var seasonText = regexp.MustCompile(`^(\d{4}) ?[-–/_] ?(?:\d\d)?(\d\d)$`)

// datePart is a column that could hold one part of a date.
type datePart struct {
	column  int
	numbers []int // by chosen row; 0 where the cell is empty
	named   bool  // its heading says so
	seasons bool  // its years are the first of two, as in 2022/23
}

// partNumber reads a number, a month's name, W07, Q3 or a season. It is 0 for anything else.
func partNumber(cell string, period table.Period) (n int, season bool) {
	if n, err := strconv.Atoi(cell); err == nil {
		return n, false
	}
	if n := table.MonthNumber(cell); period == table.Month && n > 0 {
		return n, false
	}
	if m := seasonText.FindStringSubmatch(cell); m != nil && period == table.Year {
		first, _ := strconv.Atoi(m[1]) // the pattern admits only digits
		if fmt.Sprintf("%02d", (first+1)%100) == m[2] {
			return first, true
		}
	}
	digits := strings.TrimLeftFunc(cell, func(c rune) bool { return unicode.IsLetter(c) || c == ' ' })
	n, _ = strconv.Atoi(strings.TrimSuffix(digits, ".0"))
	return n, false
}

// parts returns the columns whose values could be the given part of a date. One that is named for it
// is judged by its first row, so that a slip further down gets its own error.
func (r *reader) parts(period table.Period) (found []datePart) {
	const most = 4
	limits := partLimits[period]
	counted, err := r.Find(r.selection.Column)
columns:
	for c, name := range r.Header {
		p := datePart{column: c, named: table.PeriodOf(name) == period && !manyPerPeriod.MatchString(table.Fold(name))}
		if err == nil && c == counted || !p.named && len(found) >= most {
			continue
		}
		for i, row := range r.rows {
			n, season := partNumber(r.Cell(row, c), period)
			if (n < limits[0] || n > limits[1]) && (i == 0 || !p.named && r.Cell(row, c) != "") {
				continue columns
			}
			p.numbers, p.seasons = append(p.numbers, n), p.seasons || season
		}
		p.named = p.named || p.seasons
		found = append(found, p)
	}
	return found
}

// part returns the first column that is named for the given part of a date and holds it, or −1.
func (r *reader) part(period table.Period) int {
	for _, p := range r.parts(period) {
		if p.named && !p.seasons {
			return p.column
		}
	}
	return -1
}

// splitDate is dates that are put together from several columns.
type splitDate struct {
	columns []int
	cells   []string
	note    string
	// dates counts the distinct ones, and named the columns whose headings agree.
	dates, named int
}

// splitDates tries each way of putting a year and its parts together. Of those that give a regular
// calendar, the one with the most dates wins, and headings break ties. It has no columns if there is none.
func (r *reader) splitDates() (best splitDate) {
	years := r.parts(table.Year)
	whole := slices.DeleteFunc(columnsOf(r.Table, table.Date), func(c int) bool {
		return slices.ContainsFunc(years, func(p datePart) bool { return p.column == c && p.seasons })
	})
	if years == nil || r.selection.DateColumn == "" && len(whole) > 0 {
		return best
	}
	chosen, _ := r.Find(r.selection.DateColumn) // it is looked up again if it is used
	try := func(period table.Period, parts ...datePart) {
		s, ok := r.joined(period, parts)
		if ok && (r.selection.DateColumn == "" || slices.Contains(s.columns, chosen)) &&
			cmp.Or(s.dates-best.dates, s.named-best.named) > 0 {
			best = s
		}
	}
	days := r.parts(table.Day)
	for _, period := range []table.Period{table.Month, table.Week, table.Quarter} {
		for _, part := range r.parts(period) {
			for _, year := range years {
				for i := 0; period == table.Month && i < len(days); i++ {
					try(table.Day, year, part, days[i])
				}
				try(period, year, part)
			}
		}
	}
	return best
}

// joined puts parts together, the finest of which is of the given period. ok is false if they are no dates.
func (r *reader) joined(period table.Period, parts []datePart) (s splitDate, ok bool) {
	for _, p := range parts {
		if slices.Contains(s.columns, p.column) {
			return s, false
		}
		if s.columns = append(s.columns, p.column); p.named {
			s.named++
		}
	}
	years, second, finest := slices.Clone(parts[0].numbers), parts[1].numbers, parts[len(parts)-1]
	perYear := partLimits[period][1]
	if period == table.Day {
		perYear = partLimits[table.Month][1]
	}
	if parts[0].seasons {
		first := splitSeasons(years, second, perYear)
		s.note = fmt.Sprintf("In each season, the numbers from %d on are taken to be in its first year.", first)
	} else if period == table.Week && mendNewYears(years, second) {
		s.note = "A week that spans a new year bears the other year's number, and was put among its neighbours."
	}
	positions := map[int]bool{}
	s.cells = make([]string, len(years))
	for i, row := range r.rows {
		if slices.ContainsFunc(s.columns, func(c int) bool { return r.Cell(row, c) == "" }) {
			continue
		}
		position := years[i]*perYear + second[i]
		s.cells[i] = fmt.Sprint(years[i], joints[period], second[i])
		if period == table.Day {
			date := time.Date(years[i], time.Month(second[i]), finest.numbers[i], 0, 0, 0, 0, time.UTC)
			if date.Day() != finest.numbers[i] && s.named < len(parts) {
				return s, false
			}
			position, s.cells[i] = table.DayOf(date), fmt.Sprint(years[i], "-", second[i], "-", finest.numbers[i])
		}
		positions[position] = true
	}
	s.dates = len(positions)
	// A part counts up to its end before the part above it moves on. Codes of regions or ages stop short.
	above := parts[len(parts)-2].numbers
	stopsShort := slices.Min(above) < slices.Max(above) && 10*slices.Max(finest.numbers) < 9*partLimits[period][1]
	return s, s.named == len(parts) || isRegular(slices.Sorted(maps.Keys(positions))) && (finest.named || !stopsShort)
}

// isRegular reports whether steps of one length make up most of the time that sorted positions span.
func isRegular(positions []int) bool {
	const fewest = 5
	covered := map[int]int{}
	for i := 1; i < len(positions); i++ {
		step := positions[i] - positions[i-1]
		covered[step] += step
	}
	for step, length := range covered {
		if length >= (fewest-1)*step && 2*length > positions[len(positions)-1]-positions[0] {
			return true
		}
	}
	return false
}

// splitSeasons moves the later part of each season into its second year, and returns the week or month
// with which seasons begin. That is the one that keeps the rows most in order, and is nearest to midyear.
func splitSeasons(years, parts []int, perYear int) (first int) {
	position := func(i, start int) int {
		if parts[i] < start {
			return (years[i]+1)*perYear + parts[i]
		}
		return years[i]*perYear + parts[i]
	}
	least := math.Inf(1)
	for start := 2; start <= perYear; start++ {
		travel := math.Abs(float64(start-perYear/2-1)) / float64(perYear)
		for i := 1; i < len(years); i++ {
			travel += math.Abs(float64(position(i, start) - position(i-1, start)))
		}
		if travel < least {
			least, first = travel, start
		}
	}
	for i := range years {
		if parts[i] < first {
			years[i]++
		}
	}
	return first
}

// mendNewYears gives the right year to a week that spans a new year, where the table has the calendar
// year of one of its days. It reports whether it moved any.
func mendNewYears(years, weeks []int) (moved bool) {
	const weeksInYear, adjacent = 365.25 / 7, 2.5
	for from, to := 0, 0; from < len(years); from = to {
		for to < len(years) && years[to] == years[from] && weeks[to] == weeks[from] {
			to++
		}
		year, week := years[from], weeks[from]
		fits := func(year int) bool {
			return slices.ContainsFunc([]int{from - 1, to}, func(i int) bool {
				return i >= 0 && i < len(years) &&
					math.Abs(float64(years[i]-year)*weeksInYear+float64(weeks[i]-week)) < adjacent
			})
		}
		other := year + map[int]int{1: 1, 52: -1, 53: -1}[week]
		if fits(other) && !fits(year) || week == 53 && !table.HasWeek53(year) && table.HasWeek53(other) &&
			slices.Contains(years, other) {
			for i := from; i < to; i++ {
				years[i], moved = other, true
			}
		}
	}
	return moved
}
