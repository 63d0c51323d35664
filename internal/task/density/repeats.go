package density

import (
	"errors"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/message"
	"fredholm/internal/base/table"
	"fredholm/internal/spec"
)

// averageRepeats makes each row's mean the measurement. Its error SD is the
// pooled SD within rows over the root of the number of readings.
func (r *rows) averageRepeats() error {
	readings := r.measured
	if len(readings.names) < 2 {
		return &table.Ambiguity{
			Setting: "column", Text: "choose two or more columns of repeat readings",
			Options: r.study.Data.Options["column"],
		}
	}
	means, counts := make([]float64, r.Len()), make([]float64, r.Len())
	var levels, scatters []float64
	var squares, freedom float64
	positive := true
	for i := range means {
		var row []float64
		for _, c := range readings.values {
			if !math.IsNaN(c[i]) {
				row, positive = append(row, c[i]), positive && c[i] > 0
			}
		}
		mean, variance := stat.PopMeanVariance(row, nil)
		means[i], counts[i] = mean, float64(len(row))
		if len(row) > 1 {
			squares, freedom = squares+counts[i]*variance, freedom+counts[i]-1
			levels, scatters = append(levels, mean), append(scatters, counts[i]*variance/(counts[i]-1))
		}
	}
	sd := math.Sqrt(squares / freedom)
	if !(sd > 0) {
		return errors.New(
			"the repeat readings never differ, so they say nothing of the error; choose other columns, or give the error's SD",
		)
	}
	for i, n := range counts {
		counts[i] = sd / math.Sqrt(n)
	}
	r.measured = namedColumns{
		names:  []string{"mean of " + spec.Sentence(readings.names, "and")},
		values: [][]float64{means},
	}
	r.sds = namedColumns{values: [][]float64{counts}}
	r.note(fmt.Sprintf("The repeats give an error SD of %.4g for one reading, and %.4g for a full row's mean.",
		sd, sd/math.Sqrt(float64(len(readings.names)))))
	r.checkScale(levels, scatters, positive)
	return nil
}

// checkScale warns if the error among the highest third of the values is far from that among the lowest.
func (r *rows) checkScale(levels, variances []float64, positive bool) {
	const fewest, matters, sure = 10, 2, 4 // rows in a third; a ratio of SDs; standard errors
	third := len(levels) / 3
	if third < fewest {
		return
	}
	stat.SortWeighted(levels, variances)
	growth := math.Sqrt(stat.Mean(variances[len(levels)-third:], nil) / stat.Mean(variances[:third], nil))
	if !(math.Abs(math.Log(growth)) > max(math.Log(matters), sure/math.Sqrt(float64(third)))) {
		return
	}
	switch {
	case !isLog(r.study) && growth > 1 && positive:
		const text = "The repeats differ %.1f times as much at high values as at low ones, but one error is used for all."
		r.say(message.Warn(fmt.Sprintf(text, growth)).And(" Fit their logarithms").Set("scale", "log"))
	case isLog(r.study) && growth < 1:
		const text = "In logarithms the repeats differ far more at low values than at high ones."
		r.say(message.Warn(text).And(" Try the values as they are").Set("scale", "linear"))
	default:
		const text = "The repeats differ far more at one end of the range than at the other, but one error is used for all."
		r.say(message.Warn(text).And(" Give each row its own").See("error-column"))
	}
}
