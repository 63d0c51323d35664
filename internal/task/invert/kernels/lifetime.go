package kernels

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/message"
	"fredholm/internal/base/par"
	"fredholm/internal/spec"
)

// Lifetime is the instrument's response convolved with exp(−t/x). Amounts are amplitudes.
var Lifetime = &Kernel{
	Name: "lifetime", Label: "Photon counts after a flash: lifetimes", Argument: CurveFile,
	Field: "The instrument's response",
	Says:  "a sum of exponential decays convolved with the instrument's response, over a constant background",
	Pose:  lifetime,
}

func lifetime(ctx context.Context, in Input) (*Model, error) {
	if err := needsY(in, "times or channels"); err != nil {
		return nil, err
	}
	response, err := in.Curve.timed(in.Y)
	if err != nil {
		return nil, err
	}
	step := evenStep(in.Y)
	if step == 0 {
		return nil, message.Say("the channels are not evenly spaced; use the whole histogram, or name their column").
			See("y-column")
	}
	first, end := liveChannels(in.Values)
	all := len(in.Y)
	if in.Y, in.Values = in.Y[first:end], in.Values[first:end]; in.SD != nil {
		in.SD = in.SD[first:end]
	}
	noise, why := Counts, "the values are whole numbers"
	if !areCounts(in.Values) {
		noise, why = Even, "the values are not counts"
	}
	m, err := newModel(in, noise, why)
	if err != nil {
		return nil, err
	}
	if end-first < all {
		m.note(
			fmt.Sprintf("%d channels at the ends, where the detector was not counting, were left out.", all-end+first),
		)
	}
	m.X, m.YAxis, m.Amount = Quantity{"Lifetime", in.Unit}, Quantity{"Time", in.Unit}, "Amplitude"
	m.Value, m.LogValue, m.LogY = "Counts", true, false
	flash := response.Times[floats.MaxIdx(response.Values)]
	if flash < in.Y[0]-10*step || flash >= in.Y[len(in.Y)-1] {
		return nil, errors.New("the response peaks outside the times of the data; check that both files have one unit")
	}
	own := Range{2 * step, in.Y[len(in.Y)-1] - flash}
	if err := m.setPositiveGrid(in, own, "the channels can show no more"); err != nil {
		return nil, err
	}
	m.addOffset(in, "Background")
	response = response.aboveBackground()
	var shift float64
	if in.Delay != nil {
		shift = *in.Delay
	} else {
		shift = m.findShift(ctx, response, step)
		m.Guesses = append(m.Guesses, Guess{"delay", spec.Format(shift), "it fits best"})
	}
	m.note(fmt.Sprintf("The response was shifted by %.2g channels.", shift/step))
	const margin = 3
	if err := m.reconvolve(response, step, shift); err != nil {
		return nil, err
	} else if err := m.setPositiveGrid(in, m.narrowed(own, margin), whyNarrowed); err != nil {
		return nil, err
	}
	g := m.Grid
	m.Readings = []Reading{
		{
			"mean_lifetime", Quantity{"Mean lifetime, by intensity", in.Unit},
			func(a []float64) float64 { return g.moment(a, 2) / g.moment(a, 1) },
		},
		{
			"mean",
			Quantity{"Mean lifetime, by amplitude", in.Unit},
			func(a []float64) float64 { return stat.Mean(g.X, a) },
		},
	}
	m.readCut(in)
	return m, errors.Join(m.reconvolve(response, step, shift), ctx.Err())
}

// liveChannels leaves out runs of zeros at the ends that are too long for chance, and the channels
// beside them, which count for only part of the time.
func liveChannels(counts []float64) (first, end int) {
	const near, unlikely, partial = 40, 15, 4 // channels; counts expected in the run; channels
	dead := func(c []float64) int {
		n := slices.IndexFunc(c, func(v float64) bool { return v != 0 })
		if n <= 0 || n+2*near > len(c) || float64(n)*median(c[n:n+near]) < unlikely {
			return 0
		}
		return n + partial
	}
	reversed := slices.Clone(counts)
	slices.Reverse(reversed)
	first, end = dead(counts), len(counts)-dead(reversed)
	if first > 0 && counts[first] > slices.Max(counts)/20 || first >= end-near {
		first = 0 // those zeros came before the flash
	}
	return first, end
}

// aboveBackground takes off the dark counts, and scales the rest to 1. The faint tail that follows the flash
// is part of the response, but most of its channels are empty, so it is averaged over ever more of them.
func (c Curve) aboveBackground() Curve {
	const faint, fewest = 0.002, 20 // of the peak; channels
	top, n := floats.MaxIdx(c.Values), len(c.Values)
	first, end := liveChannels(c.Values)
	dark := median(c.Values)
	from, to, edge := top, top+1, dark+faint*c.Values[top]
	for from > first && c.Values[from-1] > edge {
		from--
	}
	for to < end && c.Values[to] > edge {
		to++
	}
	from = max(first, from-(top-from)/2)
	if from-first >= fewest {
		dark = stat.Mean(c.Values[first:from], nil)
	}
	dark = min(dark, c.Values[top]/20)
	values := make([]float64, n)
	for i := from; i < to; i++ {
		values[i] = max(0, c.Values[i]-dark)
	}
	for to < end {
		part := c.Values[to:min(end, to+max(1, (to-top)/4))]
		level := stat.Mean(part, nil) - dark
		if len(part) >= fewest && level < Scatter(part)/math.Sqrt(float64(len(part))) {
			break
		}
		to += copy(values[to:], slices.Repeat([]float64{max(0, level)}, len(part)))
	}
	floats.Scale(1/floats.Sum(values), values)
	return Curve{c.Times, values}
}

// reconvolve is exact for a response that is straight between channels.
func (m *Model) reconvolve(response Curve, step, shift float64) error {
	if err := m.fill(func([]float64, int) {}); err != nil {
		return err
	}
	n := len(m.Grid.X)
	keep, now, before := make([]float64, n), make([]float64, n), make([]float64, n)
	for j, x := range m.Grid.X {
		keep[j] = math.Exp(-step / x)
		mean := -math.Expm1(-step/x) * x / step // of exp(−t/x) over a channel
		now[j], before[j] = (1-mean)*x/step, (mean-keep[j])*x/step
	}
	const gone = 1e-100
	row, last := make([]float64, n), 0.0
	lead := int(min(max(0, (m.Y[0]-response.Times[0])/step), float64(len(response.Times))))
	for i := -lead; i < len(m.Y); i++ {
		lit := response.at(m.Y[0] + float64(i)*step - shift)
		for j := range row {
			if row[j] = keep[j]*row[j] + now[j]*lit + before[j]*last; row[j] < gone {
				row[j] = 0
			}
		}
		if last = lit; i >= 0 {
			copy(m.Kernel[i], row)
		}
	}
	return nil
}

// findShift narrows in on the shift that the closest fit likes best. A detector's timing changes with colour.
func (m *Model) findShift(ctx context.Context, response Curve, step float64) (best float64) {
	const reach, finest = 3, 0.02
	width := 1 / slices.Max(response.Values) // of the flash, in channels
	for spacing := max(1, width/2); spacing > finest && ctx.Err() == nil; spacing /= reach + 1 {
		misfits := slices.Repeat([]float64{math.Inf(1)}, 2*reach+1)
		par.For(len(misfits), func(k int) {
			if trial := *m; trial.reconvolve(response, step, best+spacing*step*float64(k-reach)) == nil {
				misfits[k] = trial.leastMisfit()
			}
		})
		best += spacing * step * float64(floats.MinIdx(misfits)-reach)
	}
	return spec.Rounded(best, 4)
}
