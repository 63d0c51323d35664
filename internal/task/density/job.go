package density

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/number"
	"fredholm/internal/sample"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/tabletask"
	"fredholm/internal/view"
	"fredholm/solver"
)

// densityJob deconvolves a sample.
type densityJob struct {
	study     *study.Study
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
	if len(names) == 0 || len(values) < sample.MinRows*len(names) || len(values)%len(names) != 0 {
		return nil, fmt.Errorf(
			"there are too few rows with values: %d, where at least %d are needed and a few hundred are better",
			len(values)/max(1, len(names)), sample.MinRows)
	}
	rows := len(values) / len(names)
	j := &densityJob{study: s, estimates: map[string]solver.DensityResult{}}
	j.sample.Columns = slices.Collect(slices.Chunk([]float64(values), rows))
	r.Read = fmt.Sprintf("%d measurements of %s", rows, spec.Sentence(names, "and"))
	var err error
	if j.sample.Error, err = errorKernel(s, rows); err != nil {
		return j, err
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
	j.axes, err = j.sample.MarginalAxes()
	return j, err
}

func (j *densityJob) points(column int) view.Numbers {
	return number.Sequence(j.axes[column].Origin, j.axes[column].Spacing, solver.MarginalPoints)
}

func (j *densityJob) score(o *study.Outcome, m solver.Marginal) {
	h := newHistogram(j.sample.Columns[0])
	var squares, bins float64
	for _, r := range h.residuals(j.reconvolved(m, h.centres)) {
		if !math.IsNaN(r) {
			squares, bins = squares+r*r, bins+1
		}
	}
	o.Measure("misfit", "Misfit (1 = noise)", math.Sqrt(squares/bins))
	mean, sd := stat.PopMeanStdDev(j.points(0), m.Density)
	o.Measure("mean", "Mean", mean)
	o.Measure("sd", "SD", sd)
	if truth := j.study.Data.Lists["truth"]; truth != nil {
		o.Measure("ise", "Error (ISE)",
			math.Pow(floats.Distance(m.Density, tabletask.CurveAt(truth, j.points(0), 0), 2), 2)*m.Axis.Spacing)
	}
}
