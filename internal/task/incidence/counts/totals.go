package counts

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/table"
	"fredholm/internal/spec"
)

var totalLabel = regexp.MustCompile(`^(all|alle|any|both|totale?s?|gesamt|insgesamt|overall|tous|todos|national)\b`)

// withoutTotals drops groups of rows that are the sum of others, such as a country and
// its states among their districts, which would be counted twice.
func (r *reader) withoutTotals(entries []entry) ([]entry, error) {
	names, _ := Groups(r.Table)
	for _, name := range names {
		c, err := r.Find(name)
		if err != nil || r.series.Cases {
			continue
		}
		labels, series := r.byLabel(entries, c)
		if len(labels) < 3 {
			continue
		}
		var totals []string
		var parts partition
		for _, label := range labels {
			switch {
			case parts.makeUp(series[label]):
				totals = append(totals, label)
			case label == labels[len(labels)-1] && parts.nearlyMakeUp(series[label], totalLabel.MatchString(table.Fold(label))):
				return nil, &table.Ambiguity{
					Setting: "where",
					Options: []string{name + "=" + label},
					Text: fmt.Sprintf(
						"the rows with %q in column %q look like a total of others, but are not quite their sum; pick the rows to use",
						label,
						name,
					),
				}
			default:
				parts.add(series[label])
			}
		}
		if totals == nil && r.kind() != Counts {
			named := append(slices.DeleteFunc(slices.Clone(labels),
				func(l string) bool { return r.kindByName() == "" || !totalLabel.MatchString(table.Fold(l)) }), "")
			if whole := cmp.Or(weightedMean(labels, series), named[0]); whole != "" {
				r.note(
					fmt.Sprintf(
						"The rows with %.200q in column %q stand for the whole, and are used alone.",
						whole,
						name,
					),
				)
				entries = slices.DeleteFunc(entries, func(e entry) bool { return r.Cell(e.row, c) != whole })
			}
		}
		if totals != nil {
			r.additive = true
			r.note(
				fmt.Sprintf("The rows with %.200q in column %q are sums of others, and were not added again.",
					spec.Sentence(totals, "or"), name),
			)
			entries = slices.DeleteFunc(entries,
				func(e entry) bool { return slices.Contains(totals, r.Cell(e.row, c)) })
		}
	}
	return entries, nil
}

// byLabel returns each label's counts on the dates that several rows share, the smallest label first.
func (r *reader) byLabel(entries []entry, column int) (labels []string, series map[string][]float64) {
	const mostDates = 2000 // plenty to tell
	rows, index := map[int]int{}, map[int]int{}
	for _, e := range entries {
		if rows[e.day]++; rows[e.day] == 2 && len(index) < mostDates {
			index[e.day] = len(index)
		}
	}
	series, sums := map[string][]float64{}, map[string]float64{}
	for _, e := range entries {
		if i, shared := index[e.day]; shared {
			label := r.Cell(e.row, column)
			if series[label] == nil {
				series[label] = make([]float64, len(index))
			}
			series[label][i] += e.count
			sums[label] += e.count
		}
	}
	return slices.SortedStableFunc(slices.Values(slices.Sorted(maps.Keys(sums))),
		func(a, b string) int { return cmp.Compare(sums[a], sums[b]) }), series
}

// partition is the series that are no totals. Those that are independent are also kept as
// a QR factorisation, by Gram and Schmidt.
type partition struct {
	sum               []float64
	count             int
	independent, q, r [][]float64
}

// project returns a series' coordinates, and the part of it that they leave.
func (p *partition) project(series []float64) (coordinates, rest []float64) {
	rest = slices.Clone(series)
	for _, q := range p.q {
		k := floats.Dot(q, rest)
		floats.AddScaled(rest, -k, q)
		coordinates = append(coordinates, k)
	}
	return coordinates, rest
}

func (p *partition) add(series []float64) {
	if p.sum == nil {
		p.sum = make([]float64, len(series))
	}
	floats.Add(p.sum, series)
	p.count++
	coordinates, rest := p.project(series)
	if norm := floats.Norm(rest, 2); norm > 1e-8*floats.Norm(series, 2) {
		floats.Scale(1/norm, rest)
		p.independent = append(p.independent, series)
		p.q, p.r = append(p.q, rest), append(p.r, append(coordinates, norm))
	}
}

// makeUp reports whether a series is the sum of all the parts, or of those that least squares picks.
func (p *partition) makeUp(series []float64) bool {
	const tolerance, fewestCases = 0.02, 20
	size := floats.Norm(series, 1)
	if p.count > 1 && floats.Distance(series, p.sum, 1) < tolerance*size {
		return true
	}
	weights, _ := p.project(series)
	sum, used := make([]float64, len(series)), 0
	for k := len(weights) - 1; k >= 0; k-- {
		if weights[k] > p.r[k][k]/2 {
			floats.Add(sum, p.independent[k])
			floats.Sub(weights[:k], p.r[k][:k])
			used++
		}
	}
	// Among many parts and few dates, some add up by chance.
	telling := floats.Count(func(v float64) bool { return v != 0 }, slices.Compact(slices.Clone(series)))
	return used > 0 && size >= fewestCases && telling > max(4, used) &&
		floats.Distance(series, sum, 1) <= tolerance/4*size*float64(min(1, used-1)) && !differByChance(series, sum)
}

// differByChance reports whether two series differ as much as separate counts of like size would.
func differByChance(a, b []float64) bool {
	const shareOfChance = 0.25
	var squares, expected float64
	for i := 1; i < len(a); i++ {
		// By steps, which takes out a steady shortfall, and serves for running totals too.
		squares += math.Pow(a[i]-a[i-1]-b[i]+b[i-1], 2)
		expected += math.Abs(a[i]-a[i-1])*2 + math.Pow(a[i]-a[i-1], 2)/100
	}
	return squares > shareOfChance*expected && squares > 0
}

// nearlyMakeUp reports whether a series follows the sum of the parts too closely to be another part.
func (p *partition) nearlyMakeUp(series []float64, namedTotal bool) bool {
	share := floats.Sum(p.sum) / floats.Sum(series)
	if !(share > 0.7 && share < 1.3) || p.count < 2 {
		return false
	}
	const fewestDates = 10
	return namedTotal ||
		len(series) >= fewestDates &&
			!differByChance(series, floats.ScaleTo(make([]float64, len(series)), 1/share, p.sum))
}
