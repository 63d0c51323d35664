package tabletask

import (
	"errors"
	"fmt"
	"math"
	"regexp"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/base/table"
	"fredholm/internal/study"
	"fredholm/internal/view"
	"fredholm/solver"
)

var curveHeading = regexp.MustCompile(`^(density|infections|amount|truth)$`)

// ReadCurve loads a table of positions or dates, and values, as a list of pairs.
func ReadCurve(s *study.Study, key, path string) error {
	t, err := table.Read(path, "")
	if err == nil {
		s.Data.Lists[key], err = curvePairs(t, s.Values["date-order"])
	}
	if err != nil {
		return message.In(path, err)
	}
	return nil
}

func curvePairs(t *table.Table, dateOrder string) (pairs view.Numbers, err error) {
	if len(t.Header) < 2 || t.Len() < 2 {
		return nil, errors.New(
			"a curve needs two columns, the position or date and then the value, and at least two rows",
		)
	}
	column := max(1, slices.IndexFunc(t.Header, func(h string) bool { return curveHeading.MatchString(table.Fold(h)) }))
	ys, _, err := t.Numbers(column, table.NumberFormat{})
	if err != nil {
		return nil, err
	}
	var xs []float64
	if t.Kind(0) == table.Date {
		var days table.Days
		days, err = t.Days(0, table.DateFormat{Order: dateOrder})
		for i, day := range days.Days {
			xs = append(xs, float64(day)+float64(days.Hours[i])/24)
		}
	} else {
		xs, _, err = t.Numbers(0, table.NumberFormat{})
	}
	for r := range xs {
		if !(ys[r] >= 0) || math.IsNaN(xs[r]) || r > 0 && xs[r] <= xs[r-1] {
			return nil, fmt.Errorf(
				"in row %d, the position must be above the one before and the value zero or above", t.Line(r))
		}
		pairs = append(pairs, xs[r], ys[r])
	}
	return pairs, err
}

// CurveAt samples a list of pairs at the given positions, by straight lines,
// with outside beyond its ends.
func CurveAt(pairs, positions view.Numbers, outside float64) view.Numbers {
	out, k := make(view.Numbers, len(positions)), 0
	for i, x := range positions {
		for k+5 < len(pairs) && pairs[k+2] < x {
			k += 2
		}
		out[i] = outside
		if k+3 < len(pairs) && x >= pairs[k] && x <= pairs[k+2] {
			out[i] = pairs[k+1] + (x-pairs[k])/(pairs[k+2]-pairs[k])*(pairs[k+3]-pairs[k+1])
		}
	}
	return out
}

// Reference returns the run's reference. One in a file is taken at the given points.
func Reference(run *study.Run, axis solver.Axis, points int, shift float64) (solver.Reference, error) {
	s := run.Study
	pairs := s.Data.Lists["reference"]
	if pairs == nil || run.Value("reference") == "" {
		return run.Settings().Reference, nil
	}
	density := make([]float32, points)
	for i, v := range CurveAt(pairs, number.Sequence(axis.Origin+shift, axis.Spacing, points), 0) {
		density[i] = float32(v)
	}
	ref, err := solver.NewTabulated(solver.Grid{Width: points, Height: 1}, [2]solver.Axis{axis}, density)
	if err != nil {
		return nil, fmt.Errorf("the reference %s is zero wherever the data are; check its positions",
			s.Data.Names["reference"])
	}
	return ref, nil
}

// ParticleSeries scatters particles evenly under a curve's lowest fifth.
func ParticleSeries(positions []float64, shift float64, curve view.Numbers) view.Series {
	s := view.Series{Name: "Particles", Style: view.Dots, Rank: 4}
	for i, x := range positions {
		_, height := math.Modf(float64(i) * math.Phi)
		s.X = append(s.X, x+shift)
		s.Y = append(s.Y, 0.2*height*floats.Max(curve))
	}
	return s
}

// Particles returns the paper's algorithm, which the window shows beside the default.
func Particles(solve study.SolveFunc, reads ...string) *study.Method {
	m := study.Flow(solver.SDE, solver.ByParticles, solve, reads...)
	m.Rival = study.Always
	return m
}

// Effort tells a flow's steps, and its particles if it has any.
func Effort(r solver.Report) string {
	if r.Estimator == solver.ByGrid {
		return fmt.Sprintf("%d Newton steps", r.Steps)
	}
	return fmt.Sprintf("%d steps, %d particles", r.Steps, r.Particles)
}

// Descriptions of methods that both tasks have.
const (
	OfGridFit = "a penalised likelihood fit of the curve's logarithm on a grid"
	OfSMCEMS  = "sequential Monte Carlo expectation maximisation with smoothing " +
		"(Crucinio, Doucet and Johansen, J. Am. Stat. Assoc. 118, 937, 2023)"
)
