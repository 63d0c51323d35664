package counts

import (
	"fmt"
	"math"
	"regexp"
	"slices"

	"fredholm/internal/base/table"
)

var cumulativeHeading = regexp.MustCompile(`cum|kum|total|gesamt`)

// steps counts how often a series rises, holds a level above zero, and falls.
func steps(counts []float64) (rises, holds, falls int) {
	for i := 1; i < len(counts); i++ {
		switch {
		case counts[i] > counts[i-1]:
			rises++
		case counts[i] < counts[i-1]:
			falls++
		case counts[i] > 0:
			holds++
		}
	}
	return rises, holds, falls
}

func (r *reader) settleCumulative() error {
	s := &r.series
	s.Cumulative = r.selection.Cumulative == "true"
	if r.selection.Cumulative != "" || r.cases {
		return nil
	}
	// A small total stays level for days on end, which new counts do not.
	rises, holds, falls := steps(s.Counts)
	steady := rises > 0 && rises+holds >= 8 && falls*20 <= rises+holds &&
		s.Counts[len(s.Counts)-1] >= 0.9*slices.Max(s.Counts)
	const long = 45 // few epidemics rise for longer without one lower day
	switch {
	case !steady && falls <= 1+(rises+holds)/5 && r.othersAreCumulative():
	case !steady:
		return nil
	case len(s.Counts)*s.Step < long && !cumulativeHeading.MatchString(table.Fold(r.heading)):
		return &table.Ambiguity{
			Setting: "cumulative",
			Options: []string{"true", "false"},
			Text:    "the counts only ever rise; say whether they are running totals, with --cumulative or --cumulative=false",
		}
	}
	s.Cumulative = true
	r.settle("cumulative", "true", "the counts almost never fall")
	s.Warnings = append(
		s.Warnings,
		"The counts almost never fall, so they were taken for running totals. If they are new counts, switch that off (--cumulative=false).",
	)
	return nil
}

// othersAreCumulative judges by the whole table, for a region with too few
// counts to tell.
func (r *reader) othersAreCumulative() bool {
	if len(r.selection.Where) == 0 {
		return false
	}
	all := r.selection
	all.Where = nil
	whole, err := Read(r.Table, all)
	return err == nil && whole.Cumulative
}

func (r *reader) difference() error {
	s := &r.series
	for i := len(s.Counts) - 1; s.Cumulative && i > 0; i-- {
		s.Counts[i] -= s.Counts[i-1]
	}
	if slices.ContainsFunc(s.Counts, func(v float64) bool { return math.Abs(v) > 1e13 }) {
		return fmt.Errorf("%q holds numbers too large to be counts; check that it is the right column", r.heading)
	}
	if slices.ContainsFunc(s.Counts, func(v float64) bool { return v != math.Trunc(v) }) {
		s.Warnings = append(
			s.Warnings,
			"Some counts are not whole numbers. Averages and rates hide the noise and make the band wrong; use the raw counts if the file has them.",
		)
	}
	return nil
}
