package delay

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/smooth"
	"fredholm/internal/base/table"
)

var (
	timeHeading = regexp.MustCompile(
		`^(days?|delays?|lag|tage?|jours?|d[ií]as?|incubation|interval|hours?|weeks?|months?|years?)\b`,
	)
	cumulativeHeading = regexp.MustCompile(`cum|kum|cdf`)
	periodDays        = map[table.Period]float64{
		table.Hour:  Hour,
		table.Week:  7,
		table.Month: unitDays["mo"],
		table.Year:  unitDays["y"],
	}
)

// Tabled is the delays in a table, all of one length.
type Tabled struct {
	Names  []string
	Delays []Daily
	Step   float64 // in days: 1 or Hour
	Notes  []string
	// Spans says that the delays run between different pairs of a list's dates. The first is the longest.
	Spans bool
}

// FromTable reads probabilities, cumulative or not, beside a column of times; or a list of
// observed delays; or the two dates of each case. Whether a bare list of probabilities starts
// at day 0 or day 1 shifts the whole answer, so that is never guessed.
func FromTable(t *table.Table) (out Tabled, err error) {
	column := slices.IndexFunc(t.Header, func(h string) bool { return timeHeading.MatchString(table.Fold(h)) })
	var times []float64
	unit := 1.0
	if column >= 0 && t.Kind(column) == table.Number {
		unit = cmp.Or(periodDays[table.PeriodOf(t.Header[column])], 1)
		times, _, err = t.Numbers(column, table.NumberFormat{})
	} else {
		return betweenDates(t)
	}
	if err != nil {
		return out, err
	}
	if r := slices.IndexFunc(times, func(v float64) bool { return v < 0 || v*max(1, unit) > maxSteps }); r >= 0 {
		return out, fmt.Errorf("%s gives a delay of %g, which is negative or too long; correct it", t.Place(r, column),
			times[r])
	}
	known := slices.DeleteFunc(slices.Clone(times), math.IsNaN)
	distinct := slices.Compact(slices.Sorted(slices.Values(known)))
	isWhole := !slices.ContainsFunc(known, func(v float64) bool { return v != math.Trunc(v) })
	if len(t.Header) == 1 || len(distinct) < len(times) && 10*len(distinct) <= 9*len(times) || !isWhole {
		err = out.observed(known, t.Header[column])
	} else {
		err = out.probabilities(t, column, times)
	}
	out.Step = min(1, unit)
	for i := 0; i < len(out.Delays) && err == nil; i++ {
		out.Delays[i], err = out.Delays[i].InSteps(out.Step / unit)
	}
	out.pad()
	return out, err
}

var errBareList = errors.New(
	`a delay table needs a column headed "day" beside the probabilities, to say whether it starts at day 0 or day 1; or a column headed "delay" with ten or more observed delays`,
)

func (out *Tabled) observed(delays []float64, name string) error {
	const fewest, sumOfProbabilities = 10, 1.1
	if len(delays) < fewest || floats.Sum(delays) < sumOfProbabilities {
		return errBareList
	}
	out.Names, out.Delays = []string{name}, []Daily{smooth.Deposit(delays, nil, 0, 1, int(floats.Max(delays))+2)}
	out.Notes = []string{
		fmt.Sprintf(
			"It lists %d observed delays. In a growing epidemic such a list lacks the long ones that have not ended yet.",
			len(delays),
		),
	}
	return nil
}

func (out *Tabled) probabilities(t *table.Table, timeColumn int, times []float64) error {
	seen := map[float64]bool{}
	for r, v := range times {
		if math.IsNaN(v) || seen[v] {
			return fmt.Errorf("%s must hold a time, and each may come only once", t.Place(r, timeColumn))
		}
		seen[v] = true
	}
	for c, name := range t.Header {
		if c == timeColumn || t.Kind(c) != table.Number {
			continue
		}
		values, _, err := t.Numbers(c, table.NumberFormat{})
		if err != nil {
			return err
		}
		if r := slices.IndexFunc(values, func(p float64) bool { return !(p >= 0) }); r >= 0 {
			return fmt.Errorf("%s must be a probability or a count, zero or above", t.Place(r, c))
		}
		order := make([]int, len(times))
		floats.Argsort(slices.Clone(times), order)
		d := make(Daily, int(floats.Max(times))+1)
		cumulative := isCumulative(values, order, name)
		if cumulative {
			out.Notes = append(out.Notes, fmt.Sprintf("Column %q is cumulative, and was differenced.", name))
		}
		for k, r := range order {
			from, share := int(times[r]), values[r]
			if cumulative && k > 0 {
				from, share = int(times[order[k-1]])+1, share-values[order[k-1]]
			}
			floats.AddConst(share/(times[r]+1-float64(from)), d[from:int(times[r])+1])
		}
		if sum := floats.Sum(d); sum > 0 && sum < 1e300 {
			floats.Scale(1/sum, d)
			out.Names, out.Delays = append(out.Names, name), append(out.Delays, d)
		}
	}
	if out.Names == nil {
		return errors.New("it has no column of probabilities beside the days; add one")
	}
	return nil
}

// isCumulative reports whether values rise to the end, as no delay's own probabilities do.
func isCumulative(values []float64, order []int, name string) bool {
	const fewest = 4
	first, last := values[order[0]], values[order[len(order)-1]]
	if !slices.IsSortedFunc(order, func(a, b int) int { return cmp.Compare(values[a], values[b]) }) {
		return false
	}
	return cumulativeHeading.MatchString(table.Fold(name)) ||
		len(values) >= fewest && last > first && math.Abs(floats.Sum(values)-1) > 0.02
}

func (out *Tabled) pad() {
	longest := 0
	for _, d := range out.Delays {
		longest = max(longest, len(d))
	}
	for i, d := range out.Delays {
		out.Delays[i] = append(d, make(Daily, longest-len(d))...)
	}
}

// Then returns the delays followed by another table's. Only one of the two may have several.
func (out Tabled) Then(other Tabled) (Tabled, error) {
	if len(other.Delays) > len(out.Delays) {
		out, other = other, out
	}
	if len(other.Delays) > 1 {
		return out, errors.New("two of the delay tables have several columns; keep one column in all but one of them")
	}
	step := min(out.Step, other.Step)
	next, err := other.Delays[0].InSteps(step / other.Step)
	for i := 0; i < len(out.Delays) && err == nil; i++ {
		if out.Delays[i], err = out.Delays[i].InSteps(step / out.Step); err == nil {
			out.Delays[i] = out.Delays[i].Then(next)
		}
	}
	out.Step = step
	out.pad()
	return out, err
}
