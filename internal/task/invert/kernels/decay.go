package kernels

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/message"
)

// Decay is exp(−t/x).
var Decay = &Kernel{
	Name: "decay", Label: "A decay, such as T2 or diffusion",
	Says: "a sum of exponential decays",
	Pose: func(_ context.Context, in Input) (*Model, error) {
		return relaxation(in, falling, fade)
	},
}

// fade is exp(−t/x), which is slow to compute where it is all but 0.
func fade(t, x float64) float64 {
	const gone = 60
	if t > gone*x {
		return 0
	}
	return math.Exp(-t / x)
}

// The ways in which a relaxing signal goes.
const falling, rising = -1, 1

func relaxation(in Input, way float64, k func(t, x float64) float64) (*Model, error) {
	if err := needsY(in, "times"); err != nil {
		return nil, err
	}
	if in.Y[0] < 0 {
		return nil, message.Say(fmt.Sprintf("the times begin at %g, before the signal does; count them from its start, "+
			"or name their column", in.Y[0])).
			See("y-column")
	}
	var phasing string
	if in.Imaginary != nil {
		in.Values, phasing = phased(in.Values, in.Imaginary, way)
		in.Name = ""
	}
	m, err := newModel(in, Even, "")
	if err != nil {
		return nil, err
	}
	if phasing != "" {
		m.note(phasing)
	}
	m.X, m.YAxis, m.Amount = Quantity{"Time constant", in.Unit}, Quantity{"Time", in.Unit}, "Signal"
	own := Range{firstPositive(in.Y), 2 * in.Y[len(in.Y)-1]}
	if err := m.setPositiveGrid(in, own, "the times that were measured can show no more"); err != nil {
		return nil, err
	}
	m.readTotals(in)
	if err := m.tabulate(k); err != nil {
		return nil, err
	}
	if in.Offset == "" && way == falling && !m.showsOffset() {
		m.Guesses = append(m.Guesses, Guess{"offset", "off", "the signal has not died away, and fits without one"})
		return m, nil
	}
	m.addOffset(in, "Offset")
	return m, nil
}

// showsOffset reports whether a decay has died away, so that an offset is plain to see, or fits clearly better with
// one. Otherwise a free offset would trade against its slowest part.
func (m *Model) showsOffset() bool {
	const gone, clearly = 0.005, 6 // of the whole fall; in χ²
	later := m.Data[sort.SearchFloat64s(m.Y, m.Y[len(m.Y)-1]/2):]
	if len(later) > 1 && math.Abs(change(later)) < gone*(slices.Max(m.Data)-slices.Min(m.Data)) {
		return true
	}
	s, _ := m.Weighed()
	without := s.Reduce()
	s.Nuisance = [][]float64{slices.Repeat([]float64{1}, len(m.Data))}
	with := s.Reduce()
	plain, _ := without.LeastMisfit()
	free, used := with.LeastMisfit()
	left := float64(with.Count - used)
	return left >= 3 && plain > free*(1+clearly/left)
}

// phased turns complex data so that the signal is real and goes the given way.
func phased(re, im []float64, way float64) (values []float64, note string) {
	var squares complex128
	for i := range re {
		squares += complex(re[i], im[i]) * complex(re[i], im[i])
	}
	angle := cmplx.Phase(squares) / 2
	values = floats.ScaleTo(make([]float64, len(re)), math.Cos(angle), re)
	floats.AddScaled(values, math.Sin(angle), im)
	if way*change(values) < 0 {
		floats.Scale(-1, values)
		angle -= math.Copysign(math.Pi, angle)
	}
	return values, fmt.Sprintf("The real and imaginary parts were turned by %.0f°, so that the signal is real.",
		-angle*180/math.Pi)
}

// change is by how much the last values lie above the first.
func change(values []float64) float64 {
	some := max(1, len(values)/10)
	return stat.Mean(values[len(values)-some:], nil) - stat.Mean(values[:some], nil)
}
