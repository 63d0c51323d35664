package density

import (
	"cmp"
	"fmt"
	"maps"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// rows takes a table's columns to a sample.
type rows struct {
	*table.Table
	study                  *study.Study
	measured, sds, weights namedColumns
	low, high              []float64 // nil if every value is known
	kept                   []int32
}

func (r *rows) say(m message.Message) { r.study.Data.Say(study.InputKey, m) }

func (r *rows) warn(text string) { r.say(message.Warn(text)) }

func (r *rows) note(text string) { r.say(message.Say(text)) }

func isLog(s *study.Study) bool { return s.Values["scale"] == "log" }

// keep stores the rows that have every value.
func (r *rows) keep() error {
	s := r.study
	repeats := s.Values["error"] == repeatReadings
	if r.sds.names != nil && len(r.sds.names) != len(r.measured.names) && !repeats {
		return fmt.Errorf(
			"there are %d columns of measurements and %d of error SDs; choose one of each for each quantity",
			len(r.measured.names), len(r.sds.names))
	}
	r.takeOutCodes()
	r.takeBounds()
	if err := r.weigh(); err != nil {
		return err
	}
	if isLog(s) {
		if err := r.takeLogs(); err != nil {
			return err
		}
	}
	if repeats {
		if err := r.averageRepeats(); err != nil {
			return err
		}
	}
	if err := r.dropEmpty(); err != nil {
		return err
	}
	r.dropVague()
	lists := map[string][][]float64{
		study.InputKey: r.measured.values,
		errorKey:       r.sds.values,
		weightKey:      r.weights.values,
	}
	if r.low != nil {
		lists[lowKey], lists[highKey] = [][]float64{r.low}, [][]float64{r.high}
	}
	for key, columns := range lists {
		if columns != nil {
			s.Data.Lists[key] = r.ofKept(columns)
		}
	}
	s.Data.Columns = r.measured.names
	return nil
}

func (r *rows) ofKept(columns [][]float64) view.Numbers {
	if len(columns) == 1 && len(r.kept) == r.Len() {
		return columns[0]
	}
	list := make(view.Numbers, 0, len(columns)*len(r.kept))
	for _, c := range columns {
		for _, row := range r.kept {
			list = append(list, c[row])
		}
	}
	return list
}

// takeBounds gives a range to each value such as <0.5 or 60-64.
func (r *rows) takeBounds() {
	bounds, values := r.measured.bounds, r.measured.values[0]
	if len(bounds) == 0 {
		return
	}
	least, gap := math.Inf(1), math.Inf(1)
	for _, v := range values {
		if v < least {
			least = v
		}
	}
	places := slices.Sorted(maps.Keys(bounds))
	for k, row := range places[1:] {
		if step := bounds[row].Low - bounds[places[k]].High; step >= 0 && !bounds[row].Strict &&
			!bounds[places[k]].Strict {
			gap = min(gap, step)
		}
	}
	r.low, r.high = make([]float64, len(values)), make([]float64, len(values))
	for row, b := range bounds {
		if gap == 1 && b.Strict { // 60-64 and 65-69 are of rounded values
			b.Low, b.High = b.Low+0.5, b.High-0.5
		} else if gap == 1 {
			b.Low, b.High = b.Low-0.5, b.High+0.5
		}
		switch {
		case b.Withheld() && math.IsInf(least, 0):
			continue
		case b.Withheld():
			b.High, values[row] = least, least
		case math.IsInf(b.Low, 0):
			values[row] = b.High
		case math.IsInf(b.High, 0):
			values[row] = b.Low
		default:
			values[row] = (b.Low + b.High) / 2
		}
		r.low[row], r.high[row] = b.Low, b.High
	}
	r.note(
		fmt.Sprintf("%d values, the first in row %d, are given only by a limit or a range, and are fitted as such.",
			len(bounds), r.Line(places[0])),
	)
	if least >= 0 && slices.Min(r.high) >= 0 && slices.Min(r.low) < -math.MaxFloat64 && !isLog(r.study) {
		r.study.Data.Guesses["bounds"] = fact.Guessed("0:",
			"some values are below a limit of detection, and none below zero")
	}
}

func (r *rows) takeLogs() error {
	for k, values := range r.measured.values {
		for row, v := range values {
			if v <= 0 {
				const text = "%s holds %g, which has no logarithm; write it as below a limit, as in <0.5, or use a linear scale"
				return message.Say(fmt.Sprintf(text, r.Place(row, r.measured.indices[k]), v)).Set("scale", "linear")
			}
			if values[row] = math.Log(v); k < len(r.sds.values) {
				r.sds.values[k][row] /= v
			}
		}
	}
	for row, low := range r.low {
		if r.high[row] > low {
			r.low[row], r.high[row] = math.Log(max(0, low)), math.Log(r.high[row])
		}
	}
	return nil
}

func (r *rows) dropEmpty() error {
	r.kept = make([]int32, 0, r.Len())
	needed, dropped, first := slices.Concat(r.measured.values, r.weights.values), 0, 0
	for row := range r.Len() {
		if slices.ContainsFunc(needed, func(c []float64) bool { return math.IsNaN(c[row]) }) {
			dropped, first = dropped+1, cmp.Or(first, r.Line(row))
			continue
		}
		for k, c := range r.sds.values {
			if !(c[row] > 0) {
				return fmt.Errorf("%s must be an error SD above zero; correct it or remove the row",
					r.Place(row, r.sds.indices[k]))
			}
		}
		r.kept = append(r.kept, int32(row))
	}
	if dropped > 0 {
		r.warn(
			fmt.Sprintf(
				"%d rows have no value and were left out, the first at row %d. Check that they are not unusual ones.",
				dropped, first),
		)
	}
	return nil
}

// dropVague leaves out a few rows whose errors dwarf the spread of the rest. They say next
// to nothing, but would set the scale of the whole fit.
func (r *rows) dropVague() {
	const ofUsualError, ofSpread, mostShare = 4, 3, 0.35
	for k, sds := range r.sds.values {
		sorted := slices.Sorted(slices.Values(r.ofKept([][]float64{sds})))
		if len(sorted) == 0 {
			return
		}
		usual := ofUsualError * sorted[len(sorted)/2]
		var sure []float64
		for _, row := range r.kept {
			if sds[row] <= usual {
				sure = append(sure, r.measured.values[k][row])
			}
		}
		limit := max(usual, ofSpread*stat.StdDev(sure, nil))
		kept := slices.DeleteFunc(slices.Clone(r.kept), func(row int32) bool { return sds[row] > limit })
		if n := len(r.kept) - len(kept); n > 0 && float64(n) <= mostShare*float64(len(r.kept)) {
			r.kept = kept
			r.warn(
				fmt.Sprintf(
					"%d rows have an error SD above %.3g, over three times the spread of the rest. They say next to nothing, and were left out.",
					n,
					limit,
				),
			)
		}
	}
}
