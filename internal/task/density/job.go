package density

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/sample"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/view"
	"fredholm/solver"
	"fredholm/solver/kernel"
)

// densityJob deconvolves a sample.
type densityJob struct {
	study *study.Study
	// measured has any weights, ranges and bounds, and sample is its plain form. Both may be of logarithms.
	measured  solver.Grouped
	sample    solver.Sample
	data      *sample.Sample // nil until the error is known
	axes      []solver.Axis
	estimates map[string]solver.DensityResult
	dots      solver.Particles
}

func prepareSample(_ context.Context, s *study.Study, r *study.Result) (study.Job, error) {
	if err := tabletask.Preview(s, r); err != nil {
		return nil, err
	}
	values, names := s.Data.Lists[study.InputKey], s.Data.Columns
	if len(names) == 0 || len(values) < sample.MinRows*len(names) && s.Data.Lists[weightKey] == nil ||
		len(values) == 0 ||
		len(values)%len(names) != 0 {
		return nil, fmt.Errorf(
			"there are too few rows with values: %d, where at least %d are needed and a few hundred are better",
			len(values)/max(1, len(names)), sample.MinRows)
	}
	rows := len(values) / len(names)
	j := &densityJob{study: s, estimates: map[string]solver.DensityResult{}}
	j.measured = measuredIn(s, rows)
	var question, err error
	if j.measured.Error, question = errorKernel(s, rows); question != nil {
		j.measured.Error = kernel.Normal{} // the histogram can be shown without it
	}
	if j.sample, err = j.measured.Plain(); err != nil {
		return nil, err
	}
	if j.measured.Weights != nil {
		rows = int(math.Round(floats.Sum(j.measured.Weights)))
	}
	r.Read = message.Message{}.Count(rows).And(" measurements of " + spec.Sentence(names, "and"))
	if question != nil {
		return j, question
	}
	var inColumn *sample.ColumnError
	if j.data, err = sample.New(j.sample.Columns, j.sample.Error); errors.As(err, &inColumn) {
		err = fmt.Errorf("in column %q, %s", names[inColumn.Column], inColumn.Problem)
	}
	if err != nil {
		return nil, err
	}
	if floats.Max(j.data.Noise) > 0.9 {
		r.Warn(
			"The error accounts for over 80% of the data's variance, so little can be said of the true values. Check the error's SD, and rely on the band.",
		)
	}
	if rows < 100 {
		r.Warn("With under 100 rows only the broad shape can be recovered. Rely on the band.")
	}
	if j.axes, err = j.measured.MarginalAxes(); err != nil {
		return nil, err
	}
	return j, nil
}

func measuredIn(s *study.Study, rows int) (m solver.Grouped) {
	lists := s.Data.Lists
	m.Columns, m.Weights = slices.Collect(slices.Chunk([]float64(lists[study.InputKey]), rows)), lists[weightKey]
	for i := range min(len(lists[lowKey]), len(lists[highKey])) {
		m.Ranges = append(m.Ranges, solver.Range{Low: lists[lowKey][i], High: lists[highKey][i]})
	}
	if len(m.Columns) == 1 {
		m.Support, _ = parseBounds(s.Value("bounds")) // with none, it is empty
	}
	if isLog(s) && !m.Support.Empty() {
		m.Support = solver.Range{Low: math.Log(max(0, m.Support.Low)), High: math.Log(m.Support.High)}
	}
	return m
}

func parseBounds(value string) (solver.Range, error) {
	low, high, found := strings.Cut(value, ":")
	ends := []float64{math.Inf(-1), math.Inf(1)}
	for i, text := range []string{low, high} {
		if v, ok := spec.Split(text, ":"); ok && len(v) == 1 {
			ends[i] = v[0]
		} else if text != "" {
			found = false
		}
	}
	if !found || ends[0] >= ends[1] {
		return solver.Range{}, errors.New("must be LOW:HIGH with the lower first; either may be left out")
	}
	return solver.Range{Low: ends[0], High: ends[1]}, nil
}

// shown returns positions in the table's unit.
func (j *densityJob) shown(positions []float64) view.Numbers {
	if isLog(j.study) {
		return number.Exps(positions)
	}
	return positions
}

// perUnit returns a density of the first column per unit of the table's.
func (j *densityJob) perUnit(density []float64) view.Numbers {
	if !isLog(j.study) || density == nil {
		return density
	}
	return floats.DivTo(make([]float64, len(density)), density, j.shown(j.points(0)))
}

func (j *densityJob) points(column int) view.Numbers {
	return number.Sequence(j.axes[column].Origin, j.axes[column].Spacing, solver.MarginalPoints)
}

func (j *densityJob) score(o *study.Outcome, m solver.Marginal) {
	h := j.histogram()
	var squares, bins float64
	for _, r := range j.residuals(h, m) {
		if !math.IsNaN(r) {
			squares, bins = squares+r*r, bins+1
		}
	}
	o.Measure("misfit", "Misfit (1 = noise)", math.Sqrt(squares/bins))
	mean, sd := stat.PopMeanStdDev(j.shown(j.points(0)), m.Density)
	o.Measure("mean", "Mean", mean)
	o.Measure("sd", "SD", sd)
	if truth := j.truth(); truth != nil {
		o.Measure("ise", "Error (ISE)", math.Pow(floats.Distance(m.Density, truth, 2), 2)*m.Axis.Spacing)
	}
}

// truth returns the first column's true density on the scale of the fit, or nil.
func (j *densityJob) truth() view.Numbers {
	pairs := j.study.Data.Lists["truth"]
	if pairs == nil {
		return nil
	}
	truth := tabletask.CurveAt(pairs, j.shown(j.points(0)), 0)
	if isLog(j.study) {
		floats.Mul(truth, j.shown(j.points(0)))
	}
	return truth
}
