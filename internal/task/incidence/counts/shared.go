package counts

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
)

// groupColumns returns the columns whose labels could tell apart rows of one date.
func (r *reader) groupColumns() (columns []int) {
	names, _ := Groups(r.Only(r.rows))
	for _, name := range names {
		if c, err := r.Find(name); err == nil && !slices.Contains(r.dateColumns, c) && name != r.heading {
			columns = append(columns, c)
		}
	}
	return columns
}

// toldApart reports whether most rows that share a date differ in a column other than the values.
func (r *reader) toldApart(entries []entry) bool {
	var pairs, differing int
	for i, e := range entries[1:] {
		if before := entries[i]; e.day == before.day {
			pairs++
			for c, name := range r.Header {
				if name != r.heading && r.Cell(e.row, c) != r.Cell(before.row, c) {
					differing++
					break
				}
			}
		}
	}
	return 2*differing > pairs
}

// combineShared settles what the rows of one date are: parts of a total, which stay added up; measurements
// of one level, which are averaged; or a sign that a part of the date was missed.
func (r *reader) combineShared(entries, sums []entry, most int) error {
	labelled := r.groupColumns() != nil || r.heading == "" // the rows of a wide table need no label
	switch {
	case !r.additive && (r.kindByName() == Levels || r.kindByName() == Rates || !labelled && areReplicates(sums)):
		for i, e := range sums {
			n := float64(e.parts)
			sums[i].count, sums[i].below, sums[i].above, sums[i].parts = e.count/n, e.below/n, e.above/n, 1
		}
		r.steps = append(r.steps, "averaged by date")
		text := fmt.Sprintf(
			"Up to %d rows share a date. They are no counts, so they were averaged, with equal weights.",
			most,
		)
		if labelled {
			r.say(message.Warn(text + " To fit one group, pick its rows with a filter").See("where").
				And(", or fit each on its own").See("by"))
		} else {
			r.note(text)
		}
	case !labelled && 2*len(sums) < len(entries) && rise(entries):
		return &table.Ambiguity{
			Setting: "date-column",
			Options: r.Header,
			Text: fmt.Sprintf(
				"up to %d rows share a date, yet their values rise from row to row as running totals do, "+
					"so a part of the date is missing; write whole dates in one column, and say which",
				most,
			),
		}
	case !labelled && (len(r.selection.Where) > 0 || !r.toldApart(entries)):
		const text = "Up to %d rows share a date and were added up, though no label tells them apart. A part of the " +
			"date may have been missed, or rows repeated. Check the total and the dates"
		r.steps = append(r.steps, "added up by date")
		r.say(message.Warn(fmt.Sprintf(text, most)).See("date-column"))
	default:
		const text = "Up to %d rows share a date and were added up. If they are not parts of one total, pick rows with a filter"
		r.steps = append(r.steps, "added up by date")
		r.say(message.Warn(fmt.Sprintf(text, most)).See("where"))
	}
	return nil
}

// rise reports whether the values rise, and hardly ever fall, from one row to the next.
func rise(entries []entry) bool {
	var rises, falls int
	for i, e := range entries[1:] {
		if step := (e.count - entries[i].count) * float64(cmp.Compare(e.row, entries[i].row)); step > 0 {
			rises++
		} else if step < 0 {
			falls++
		}
	}
	return rises > 20*(falls+1)
}

// areReplicates reports whether, where the number of rows on a date changes, the sum jumps with it while the
// mean goes on. Small counts are left out: their mean is steady because rows of zero are not written.
func areReplicates(sums []entry) bool {
	const large, steadier = 100, 2
	var ofSums, ofMeans float64
	for i, e := range sums[1:] {
		before := sums[i]
		if e.parts == before.parts {
			continue
		}
		if !(min(e.count, before.count) > 0) || min(e.count, before.count) < large && e.count == math.Trunc(e.count) {
			return false
		}
		jump := math.Log(e.count / before.count)
		ofSums, ofMeans = ofSums+math.Abs(jump), ofMeans+math.Abs(jump-math.Log(float64(e.parts)/float64(before.parts)))
	}
	return ofSums > steadier*ofMeans
}

// weightedMean returns the label whose series is a weighted mean of the others, as a country's rate is of
// its regions', or "".
func weightedMean(labels []string, series map[string][]float64) string {
	const mostLabels, spare, tolerance = 60, 5, 0.02
	dates := len(series[labels[0]])
	for k, label := range labels {
		if len(labels) <= mostLabels && dates >= len(labels)+spare {
			others := mat.NewDense(dates, len(labels)-1, nil)
			for c, other := range slices.Delete(slices.Clone(labels), k, k+1) {
				others.SetCol(c, series[other])
			}
			own := mat.NewVecDense(dates, series[label])
			var weights, fit mat.VecDense
			if weights.SolveVec(others, own) != nil {
				continue
			}
			fit.MulVec(others, &weights)
			// Regions that merely move together leave as much as they differ by.
			nearest := math.Inf(1)
			for _, other := range labels {
				if other != label {
					nearest = min(nearest, floats.Distance(series[other], series[label], 2))
				}
			}
			if mat.Min(&weights) > -tolerance && math.Abs(mat.Sum(&weights)-1) < tolerance &&
				floats.Distance(fit.RawVector().Data, series[label], 2) < nearest/5 {
				return label
			}
		}
	}
	return ""
}

// noticeOmittedZeros settles the gaps if groups list only the dates on which they had cases.
func (r *reader) noticeOmittedZeros(entries, sums []entry) {
	if r.series.Cases || r.series.Cumulative || r.kind() != Counts ||
		slices.ContainsFunc(entries, func(e entry) bool { return e.count == 0 }) {
		return
	}
	most, ones := 0, 0
	for _, e := range sums {
		most = max(most, e.parts)
	}
	for _, e := range entries {
		if e.count == 1 {
			ones++
		}
	}
	// With so many ones there must be zeros too, and many rows are absent.
	if most > 1 && 10*ones > len(entries) && 10*len(entries) < 9*most*len(sums) {
		r.settle("gaps", "zero", "no row says 0, and many say 1")
	}
}
