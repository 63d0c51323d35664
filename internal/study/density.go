package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/direct"
	"fredholm/internal/papermodel"
	"fredholm/internal/task/incidence/delay"
	"fredholm/solver"
	"fredholm/solver/baseline"
	"fredholm/solver/kernel"
)

var (
	smcMethod  = Method{Name: "smc-ems", Label: "SMC-EMS"}
	oslMethod  = Method{Name: "osl-em", Label: "OSL-EM"}
	dkdeMethod = Method{Name: "dkde", Label: "DKDE", Rival: true, quick: true}
)

const repeatReadings = "repeats"

func densityTask() *Task {
	t := &Task{
		Name: "density", Title: "Noisy measurements", Input: "TABLE",
		Blurb:   "Recover the distribution of the true values behind measurements with known error.",
		Methods: []Method{flowMethod, sdeMethod, smcMethod, oslMethod, dkdeMethod},
		Examples: []Example{
			mixtureExample("Two peaks hidden by noise", papermodel.TwoPeaks(), 1000),
			mixtureExample("Two clusters in 2 dimensions", papermodel.Clusters(2), 2000),
			mixtureExample("Two clusters in 4 dimensions", papermodel.Clusters(4), 2000),
			mixtureExample("Two clusters in 10 dimensions", papermodel.Clusters(10), 2000),
		},
		read: readSample, prepare: prepareSample,
	}
	t.Settings = []Setting{
		sheetSetting,
		{Key: "column", Label: "Measurements", Help: "The columns to use, up to 10.", Kind: List, rereads: true, applies: fromTable},
		{Key: "error", Label: "Measurement error", Hint: "normal:2.5", Suggestions: []string{"normal:1", "laplace:1", repeatReadings}, parse: checkError,
			Help: "Its shape and SD: normal:2.5 or laplace:2.5. Use repeats if the columns are repeat readings of one quantity.", retakes: true},
		{Key: "error-column", Label: "Or each row's own error SD", Help: "A column of error SDs for each column of measurements.",
			Kind: List, Section: More, rereads: true, applies: fromTable},
		decimalSetting, foldsSetting,
		{Key: "start", Label: "Starting distribution", Help: "Where the particles begin.", Kind: Choice, Section: Expert, Methods: flowNames,
			Choices: []string{string(solver.StartAtData), string(solver.StartAtReference), string(solver.StartUniform), string(solver.StartAtPoint)}},
		{Key: "decay", Label: "Let a given step decay", Help: "Shrinks γ to a fifth over the last third of the run.", Kind: Switch, Section: Expert, Methods: flowNames},
	}
	return t.withSolving(readCurve)
}

func mixtureExample(title string, m papermodel.Mixture, rows int) Example {
	return Example{title, func(t *Task) *Study {
		s := newStudy(t, "Example: "+strings.ToLower(title), nil)
		s.Data.Lists[inputKey], s.Data.Stated["error"] = slices.Concat(m.Draw(rows, 3).Columns...), "normal:"+formatNumber(m.ErrorSD)
		for d := range m.Dim {
			s.Data.Columns = append(s.Data.Columns, fmt.Sprint("x", d+1))
		}
		if m.Dim == 1 {
			s.Data.Columns[0] = "Value"
		}
		for _, x := range sequence(-0.5, 0.002, 1000) {
			s.Data.Lists["truth"] = append(s.Data.Lists["truth"], x, m.Density(x))
		}
		return s
	}}
}

func checkError(value string) error {
	name, text, hasNumbers := strings.Cut(value, ":")
	if name == "mixture" {
		_, err := delay.ParseMixture(text)
		return err
	}
	if _, bare := splitNumbers(value, ","); bare {
		return fmt.Errorf("must name the error's shape too, as in normal:%s", value)
	}
	sds, ok := splitNumbers(text, ",")
	if value != repeatReadings && (name != "normal" && name != "laplace" || hasNumbers && !ok) {
		return errors.New("must be normal:SD or laplace:SD, with one SD or one for each column; mixture:W,MEAN,SD,…; or repeats")
	}
	if hasNumbers && slices.Min(sds) <= 0 {
		return errors.New("has an error SD that is not above zero; give the SD of the measurement error, in the data's units")
	}
	return nil
}

// errorKernel returns the error's law, from the settings or from the rows' SDs.
func (s *Study) errorKernel(rows int) (kernel.Kernel, error) {
	dim, perRow := len(s.Data.Columns), s.Data.Lists[errorKey]
	name, text, hasNumbers := strings.Cut(s.value("error"), ":")
	var spread kernel.Spread
	switch sds, _ := splitNumbers(text, ","); {
	case len(perRow) == dim*rows && hasNumbers:
		return nil, &UsageError{"error", "gives an SD, and so does the error column; keep one, or give only the shape: normal or laplace"}
	case len(perRow) == dim*rows:
		spread.PerRow = slices.Collect(slices.Chunk([]float64(perRow), rows))
	case name == "mixture":
		return delay.ParseMixture(text)
	case !hasNumbers:
		return nil, &Question{Key: "error", Required: true, Text: "give the measurement error, such as normal:2.5, or a column with each row's own error SD"}
	case len(sds) == 1:
		spread.Common = slices.Repeat(sds, dim)
	case len(sds) == dim:
		spread.Common = sds
	default:
		return nil, &UsageError{"error", fmt.Sprintf("has %d SDs, but the number of columns is %d; give one SD, or one for each", len(sds), dim)}
	}
	if name == "laplace" {
		return kernel.Laplace{Spread: spread}, nil
	}
	return kernel.Normal{Spread: spread}, nil
}

// densityJob deconvolves a sample.
type densityJob struct {
	study     *Study
	sample    solver.Sample
	data      *direct.Sample // nil until the error is known
	axes      []solver.Axis
	estimates map[string]solver.DensityResult
	dots      solver.Particles
}

func prepareSample(_ context.Context, s *Study, r *Result) (job, error) {
	if err := s.previewTable(r); err != nil {
		return nil, err
	}
	values, names := s.Data.Lists[inputKey], s.Data.Columns
	if len(names) == 0 || len(values) < direct.MinRows*len(names) || len(values)%len(names) != 0 {
		return nil, fmt.Errorf("there are too few rows with values: %d, where at least %d are needed and a few hundred are better", len(values)/max(1, len(names)), direct.MinRows)
	}
	rows := len(values) / len(names)
	j := &densityJob{study: s, estimates: map[string]solver.DensityResult{}}
	j.sample.Columns = slices.Collect(slices.Chunk([]float64(values), rows))
	r.Read = fmt.Sprintf("%d measurements of %s", rows, sentence(names, "and"))
	var err error
	if j.sample.Error, err = s.errorKernel(rows); err != nil {
		return j, err
	}
	var inColumn *direct.ColumnError
	if j.data, err = direct.NewSample(j.sample.Columns, j.sample.Error); errors.As(err, &inColumn) {
		err = fmt.Errorf("in column %q, %s", names[inColumn.Column], inColumn.Problem)
	}
	if err != nil {
		return nil, err
	}
	if floats.Max(j.data.Noise) > 0.9 {
		r.warn("The error accounts for over 80% of the data's variance, so little can be said of the true values. Check the error's SD, and rely on the band.")
	}
	if rows < 100 {
		r.warn("With under 100 rows only the broad shape can be recovered. Rely on the band.")
	}
	j.axes, err = j.sample.MarginalAxes()
	return j, err
}

func (j *densityJob) solve(ctx context.Context, m Method, w *watcher) (Outcome, error) {
	s, own := j.study, m == j.study.Methods()[0]
	ref, err := s.curveReference(j.axes[0], solver.MarginalPoints, 0)
	if err != nil {
		return Outcome{}, err
	}
	var result solver.DensityResult
	w.step(solver.Progress{}, nil)
	elapsed := stopwatch()
	switch m {
	case smcMethod:
		result, err = baseline.SMCEMS(ctx, j.sample, s.rivalSettings(m))
	case oslMethod:
		result, err = baseline.OSLEM(ctx, j.sample, nil, s.rivalSettings(m))
	case dkdeMethod:
		result, err = baseline.DKDE(ctx, j.sample, s.rivalSettings(m))
	default:
		settings := solver.DensitySettings{Settings: s.flowSettings(m), Folds: s.Values.integer("folds")}
		if settings.NoBand = !own; own {
			settings.Reference, settings.Start, settings.Decay = ref, solver.Start(s.Values["start"]), s.Values.on("decay")
		}
		settings.Observe = func(p solver.Progress) { w.step(p, func(particles int) { j.keepPartial(m, p, particles) }) }
		result, err = solver.Deconvolve(ctx, j.sample, settings)
	}
	if j.dots = (solver.Particles{}); err != nil {
		return Outcome{}, err
	}
	j.estimates[m.Name] = result
	o := Outcome{Seconds: elapsed(), Report: &result.Report, Detail: cmp.Or(map[Method]string{
		smcMethod: fmt.Sprintf("ε %.2g error SDs", result.Alpha), oslMethod: fmt.Sprintf("α %.2g", result.Alpha), dkdeMethod: fmt.Sprintf("bandwidth %.3g", result.Alpha),
	}[m], fmt.Sprintf("%d steps, %s engine", result.Steps, result.Engine))}
	if result.Outliers > 0 {
		w.result.warn(fmt.Sprintf("%d rows lie so far from the rest that they were left aside. Check them for slips.", result.Outliers))
	}
	j.score(&o, result.Marginals[0])
	return o, nil
}

func (j *densityJob) keepPartial(m Method, p solver.Progress, particles int) {
	partial := solver.DensityResult{Marginals: []solver.Marginal{{Axis: j.axes[0]}}}
	if len(j.axes) > 1 {
		partial = solver.Smoothed(p.Particles(2000), j.axes, nil)
	}
	partial.Marginals[0].Density = widened(p.Estimate())
	if j.estimates[m.Name], j.dots = partial, (solver.Particles{}); particles > 0 {
		j.dots = p.Particles(particles / 5)
	}
}

func widened(values []float32) Numbers {
	out := make(Numbers, len(values))
	for i, v := range values {
		out[i] = float64(v)
	}
	return out
}

func (j *densityJob) points(column int) Numbers {
	return sequence(j.axes[column].Origin, j.axes[column].Spacing, solver.MarginalPoints)
}

func (j *densityJob) score(o *Outcome, m solver.Marginal) {
	h := newHistogram(j.sample.Columns[0])
	var squares, bins float64
	for _, r := range h.residuals(j.reconvolved(m, h.centres)) {
		if r == r {
			squares, bins = squares+r*r, bins+1
		}
	}
	o.measure("misfit", "Misfit (1 = noise)", math.Sqrt(squares/bins))
	mean, sd := stat.PopMeanStdDev(j.points(0), m.Density)
	o.measure("mean", "Mean", mean)
	o.measure("sd", "SD", sd)
	if truth := j.study.Data.Lists["truth"]; truth != nil {
		o.measure("ise", "Error (ISE)", math.Pow(floats.Distance(m.Density, curveAt(truth, j.points(0), 0), 2), 2)*m.Axis.Spacing)
	}
}
