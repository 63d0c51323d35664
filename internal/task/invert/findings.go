package invert

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/base/smooth"
	"fredholm/internal/study"
	"fredholm/internal/task/invert/kernels"
	"fredholm/internal/view"
	"fredholm/solver"
)

// interval is a reading and the range that holds 90% of its draws, which is NaN if there are none.
type interval struct{ value, low, high float64 }

func read(e solver.EquationResult, of func(amount []float64) float64) interval {
	v := interval{of(e.Amount), math.NaN(), math.NaN()}
	var draws [][]float64
	for _, d := range e.Draws {
		if one := of(d); !math.IsNaN(one) {
			draws = append(draws, []float64{one})
		}
	}
	if len(draws) > 1 {
		low, high := smooth.Band([]float64{v.value}, draws)
		v.low, v.high = low[0], high[0]
	}
	return v
}

// words gives digits enough to tell the ends apart.
func (v interval) words(q kernels.Quantity) string {
	unit := q.Symbol()
	if unit != "" && unit != "%" {
		unit = " " + unit
	}
	if math.IsNaN(v.low) {
		return view.Digits(v.value, 3) + unit
	}
	digits := int(min(5, max(2, math.Ceil(math.Log10(math.Abs(v.value)/(v.high-v.low+1e-300)+1e-9)+1.3))))
	return fmt.Sprintf("%s%s (%s to %s)",
		view.Digits(v.value, digits), unit, view.Digits(v.low, digits), view.Digits(v.high, digits))
}

// peak is a solver.Peak as users read it.
type peak struct{ place, amount, share interval }

func (j *job) peaks(e solver.EquationResult) (peaks []peak) {
	for _, p := range e.Peaks {
		amount := func(a []float64) float64 { return floats.Sum(a[p.First : p.Last+1]) }
		peaks = append(peaks, peak{
			place:  read(e, func(a []float64) float64 { return j.model.Grid.Centre(a, p.First, p.Last+1) }),
			amount: read(e, amount),
			share:  read(e, func(a []float64) float64 { return 100 * amount(a) / floats.Sum(a) }),
		})
	}
	return peaks
}

func (j *job) findings(e solver.EquationResult) (said []message.Message) {
	const mostTold = 6
	m := j.model
	say := func(text string) { said = append(said, message.Say(text)) }
	for i, reading := range m.Readings {
		text := reading.Name + ": " + read(e, reading.Of).words(reading.Quantity) + "."
		if i == 0 && e.Draws != nil {
			text += " Brackets hold 90% intervals."
		}
		say(text)
	}
	for k, term := range m.Terms {
		say(term.Name + ": " + view.Digits(e.Coefficients[k], 3) + ".")
	}
	peaks := j.peaks(e)
	switch {
	case m.AsCurve || peaks == nil:
		return said
	case len(peaks) == 1:
		return append(said, message.Say("There is one peak, at "+peaks[0].place.words(m.X)+"."))
	case len(peaks) > mostTold:
		return append(said, message.Say(fmt.Sprintf("There are %d peaks, which the table of peaks lists.", len(peaks))))
	}
	for k, p := range peaks {
		text := fmt.Sprintf("Peak %d is at %s, with %s of the total", k+1, p.place.words(m.X),
			p.share.words(kernels.Quantity{Unit: "%"}))
		if m.Parts != nil {
			text += ", a " + strings.ToLower(m.Amount) + " of " + p.amount.words(kernels.Quantity{})
		}
		say(text + ".")
	}
	for k, p := range e.Peaks {
		if p.Merges {
			say(fmt.Sprintf("One peak would fit as well as peaks %d and %d.", k+1, k+2))
		}
	}
	return said
}

func (j *job) peakSheet(e solver.EquationResult) view.Sheet {
	sheet := view.Sheet{File: "peaks.csv"}
	for _, name := range []string{"x", "amount", "share"} {
		for _, end := range []string{"", "_lower", "_upper"} {
			sheet.Columns = append(sheet.Columns, view.Column{Name: name + end})
		}
	}
	sheet.Columns = append(sheet.Columns, view.Column{Name: "merges_with_next"})
	for k, p := range j.peaks(e) {
		var row []float64
		for _, v := range []interval{p.place, p.amount, p.share} {
			row = append(row, v.value, v.low, v.high)
		}
		if row = append(row, 0); e.Peaks[k].Merges {
			row[len(row)-1] = 1
		}
		for c, v := range row {
			sheet.Columns[c].Values = append(sheet.Columns[c].Values, v)
		}
	}
	return sheet
}

// warnOfFit tells of noise that is not as it was taken to be, and of amounts that the data cannot place.
func (j *job) warnOfFit(r *study.Result, e solver.EquationResult) {
	const much, understated, overstated, enough, piled = 0.1, 1.3, 0.4, 10, 0.5
	m := j.model
	if e.Inflation > 1 {
		r.Say(
			message.Warn(fmt.Sprintf("The residuals are correlated: about %s neighbouring values count as one. The noise drifts, or "+
				"the kernel is not quite right. The fit was smoothed and its band widened to allow for that.",
				view.Digits(e.Inflation, 2))).
				Showing(view.ResidualsID),
		)
	}
	ratio := 1.0
	if m.Noise == solver.StatedNoise {
		ratio = e.SD[0] / m.SD[0]
	} else if top := floats.MaxIdx(e.Fitted); m.Noise == solver.CountNoise {
		ratio = e.SD[top] / math.Sqrt(e.Fitted[top])
	}
	if ratio > understated {
		r.Say(
			message.Warn(fmt.Sprintf("The values lie %.2g times as far from the fit as their stated noise allows, so that was raised.",
				ratio)).
				Showing(view.ResidualsID),
		)
	}
	if left := float64(len(m.Data)) - e.Freedom; m.Noise == solver.StatedNoise && left >= enough &&
		floats.Norm(j.residuals(e), 2) < overstated*math.Sqrt(left) {
		r.Say(
			message.Warn("The values scatter far less than their SDs say, as when those are the spread within a region. "+
				"The answer is then too smooth, and its band too wide. Measure the noise instead").
				Set("error-column", none),
		)
	}
	hidden := 0.0
	for i, unseen := range e.Unseen {
		if unseen {
			hidden += e.Amount[i] / floats.Sum(e.Amount)
		}
	}
	if hidden > much {
		r.Warn(fmt.Sprintf("About %.0f%% of the total lies in the shaded range, where the data cannot place it. "+
			"Do not rely on that part, nor on the totals and means that include it.", 100*hidden))
	} else if n := len(e.Amount); !m.AsCurve && m.Grid.Scale == kernels.Log &&
		max(e.Amount[0], e.Amount[n-1]) > piled*slices.Max(e.Amount) {
		r.Say(
			message.Warn("The answer is still high at an end of its range, so some of it may lie beyond. Try a wider range").
				See("range"),
		)
	}
}
