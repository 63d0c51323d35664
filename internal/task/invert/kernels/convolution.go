package kernels

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/base/par"
	"fredholm/internal/spec"
	"fredholm/solver"
)

// Curve is values at rising times. With no Times it has those of the data.
type Curve struct{ Times, Values []float64 }

// timed returns the curve with its times.
func (c Curve) timed(data []float64) (Curve, error) {
	if c.Times == nil && len(c.Values) != len(data) {
		return c, fmt.Errorf(
			"the kernel's file has %d values and no times, and the data have %d; give it a column of times",
			len(c.Values),
			len(data),
		)
	} else if c.Times == nil {
		c.Times = data
	}
	if len(c.Values) < 2 || len(c.Times) != len(c.Values) || !(slices.Max(c.Values) > 0) {
		return c, errors.New("the kernel's curve is nowhere above zero; check its column and its sign")
	}
	return c, nil
}

// at joins the values by straight lines. The curve is 0 before them, and stays at the last after them.
func (c Curve) at(t float64) float64 {
	i := sort.SearchFloat64s(c.Times, t)
	switch {
	case i == len(c.Times):
		return c.Values[i-1]
	case i == 0 && t < c.Times[0]-1e-9*(c.Times[1]-c.Times[0]):
		return 0
	case i == 0:
		return c.Values[0]
	}
	return c.Values[i-1] + (c.Values[i]-c.Values[i-1])*(t-c.Times[i-1])/(c.Times[i]-c.Times[i-1])
}

// evenStep returns the step between sorted times, or 0 if it varies.
func evenStep(times []float64) float64 {
	step := (times[len(times)-1] - times[0]) / float64(len(times)-1)
	for i := 1; i < len(times); i++ {
		if math.Abs(times[i]-times[i-1]-step) > 0.1*step {
			return 0
		}
	}
	return step
}

// Convolution is c(t − x), for a measured curve c.
var Convolution = &Kernel{
	Name: "convolution", Label: "A response to a known input: perfusion, absorption", Argument: CurveFile,
	Field: "The input's curve",
	Says:  "a measured curve convolved with the unknown one",
	Pose:  convolution,
}

func convolution(ctx context.Context, in Input) (*Model, error) {
	if err := needsY(in, "times"); err != nil {
		return nil, err
	}
	c, err := in.Curve.timed(in.Y)
	if err != nil {
		return nil, err
	}
	// A scanner samples evenly. Blood is drawn less and less often, and its assay errs in proportion.
	step, noise, why := evenStep(in.Y), Even, "the times are evenly spaced, as a scanner's are"
	if step == 0 && slices.Min(in.Values) >= 0 {
		noise, why = Proportional, "the times are uneven and no value is negative, as with assays"
	}
	m, err := newModel(in, noise, why)
	if err != nil {
		return nil, err
	}
	m.X, m.YAxis, m.Amount, m.AsCurve = Quantity{"Time", in.Unit}, Quantity{"Time", in.Unit}, "Response", true
	m.LogY = false
	if err := m.setLags(in, c, step, math.Inf(1)); err != nil {
		return nil, err
	}
	if end := len(c.Times) - 1; c.Times[end] < 0.9*in.Y[len(in.Y)-1] && c.Values[end] > 0.02*slices.Max(c.Values) {
		m.Messages = append(m.Messages, message.Warn("The kernel's curve ends before the data do, and was taken to "+
			"stay at its last value. Check that both files have one unit of time."))
	}
	// A delay is sought on the cells that are needed, which is far quicker.
	const margin, fewestSteps, mostData = 2.5, 25, 2000
	delay := *cmp.Or(in.Delay, new(0.0))
	if step > 0 {
		if err := m.convolve(c, min(delay, -delayReach*step)); err != nil {
			return nil, err
		}
		longest := max(margin*(m.needed().High-delayReach*step), fewestSteps*step)
		if err := m.setLags(in, c, step, longest); err != nil {
			return nil, err
		}
	}
	switch {
	case in.Delay != nil || step == 0:
	case len(m.Data) > mostData:
		why := fmt.Sprintf("none is sought among more than %d data", mostData)
		m.Guesses = append(m.Guesses, Guess{"delay", "0", why})
	default:
		if delay, err = m.findDelay(ctx, c, step); err != nil {
			return nil, err
		}
		m.Guesses = append(m.Guesses, Guess{"delay", spec.Format(delay), "no other fits clearly better"})
	}
	if delay != 0 {
		m.note(fmt.Sprintf("The data lag behind the kernel's curve by %.3g, which was allowed for.", delay))
	}
	m.readResponse(in)
	return m, m.convolve(c, delay)
}

// setLags gives evenly spaced data a cell for each step, as perfusion programs do.
func (m *Model) setLags(in Input, c Curve, step, longest float64) error {
	const begun, mostCells = 0.05, 200
	top := slices.Max(c.Values)
	onset := c.Times[max(0, slices.IndexFunc(c.Values, func(v float64) bool { return v > begun*top })-1)]
	own, n := Range{0, min(longest, in.Y[len(in.Y)-1]-onset)}, usualCells
	if steps := own.High / step; in.Range == (Range{}) && in.Scale != Log && steps >= 10 && steps < mostCells {
		n = int(steps + 0.5)
		own = Range{-step / 2, (float64(n) - 0.5) * step}
	}
	if own.High <= 0 {
		return errors.New("the kernel's curve begins after the data end; check that both files have one unit of time")
	}
	return m.setGrid(in, own, Linear, n, "the data show nothing later")
}

// convolve takes the curve's mean over each cell, unless the cells are as fine as the curve.
func (m *Model) convolve(c Curve, delay float64) error {
	points := acrossCell
	if step := evenStep(c.Times); m.Grid.Scale == Linear && math.Abs(m.Grid.Widths[0]-step) < 0.01*step {
		points = []float64{0}
	}
	return m.fill(func(dst []float64, i int) {
		for j := range dst {
			for _, p := range points {
				dst[j] += c.at(m.Y[i]-delay-m.Grid.At(j, p)) / float64(len(points))
			}
		}
	})
}

// delayReach is the most steps by which a delay is sought, either way.
const delayReach = 6

// findDelay holds delays against each other by their evidence, first by whole steps and then by parts of one.
// It takes none unless one is clearly better.
func (m *Model) findDelay(ctx context.Context, c Curve, step float64) (float64, error) {
	const clearly = 4
	evidence := func(delay float64, sd []float64) (solver.EquationResult, error) {
		trial := *m
		if err := trial.convolve(c, delay); err != nil {
			return solver.EquationResult{}, err
		} else if sd != nil {
			trial.Noise, trial.SD = solver.RelativeNoise, sd
		}
		return solver.SketchEquation(ctx, trial.Equation)
	}
	first, err := evidence(0, nil)
	if err != nil {
		return 0, ctx.Err() // the run will tell of any other fault
	}
	scores := map[float64]float64{}
	bestOf := func(centre, spacing float64, reach int) float64 {
		tried := make([]float64, 2*reach+1)
		at := func(k int) float64 { return centre + spacing*float64(k-reach) }
		par.For(len(tried), func(k int) {
			tried[k] = math.Inf(-1)
			if r, err := evidence(at(k), first.SD); err == nil {
				tried[k] = r.Evidence
			}
		})
		for k, v := range tried {
			scores[at(k)] = v
		}
		return at(floats.MaxIdx(tried))
	}
	best := bestOf(bestOf(0, step, delayReach), step/4, 2)
	if scores[best] < scores[0]+clearly {
		best = 0
	}
	return spec.Rounded(best, 6), ctx.Err()
}

func (m *Model) readResponse(in Input) {
	g, per := m.Grid, ""
	if in.Unit != "" {
		per = "per " + in.Unit
	}
	height := func(a []float64) (most float64) {
		for i, v := range a {
			most = max(most, v/(g.At(i, 0.5)-g.At(i, -0.5)))
		}
		return most
	}
	m.Readings = []Reading{
		{"maximum", Quantity{"Maximum (the blood flow, or the fastest input)", per}, height},
		{"total", Quantity{Name: "Area (the blood volume, or the share absorbed)"}, floats.Sum},
		{
			"transit_time", Quantity{"Area over maximum (the mean transit time)", in.Unit},
			func(a []float64) float64 { return floats.Sum(a) / height(a) },
		},
	}
	m.readCut(in)
}
