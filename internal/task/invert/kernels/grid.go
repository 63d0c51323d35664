package kernels

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/spec"
)

// Scale says how cells are spaced.
type Scale string

// The scales.
const (
	Linear Scale = "linear"
	Log    Scale = "log"
)

// Range is where x may lie. Its zero value leaves that to the kernel.
type Range struct{ Low, High float64 }

// ParseRange reads LOW:HIGH.
func ParseRange(value string) (Range, error) {
	ends, ok := spec.Split(value, ":")
	if !ok || len(ends) != 2 || ends[0] >= ends[1] {
		return Range{}, errors.New("must be LOW:HIGH with the lower first")
	}
	return Range{ends[0], ends[1]}, nil
}

// Grid has the centres of the cells. Widths are in decades if the scale is Log.
type Grid struct {
	X, Widths []float64
	Scale     Scale
}

// usualCells is enough for anything that an ill-posed equation can show.
const usualCells = 100

// setGrid cuts the user's range, or else the kernel's own, into cells.
func (m *Model) setGrid(in Input, own Range, scale Scale, n int, why string) error {
	if scale = cmp.Or(in.Scale, scale); scale == Log && own.Low <= 0 {
		own.Low = own.High / 1000
	}
	r := cmp.Or(in.Range, own)
	if scale == Log && !(r.Low > 0) {
		return message.Say("a logarithmic scale needs a range above zero; change the range").See("range")
	}
	if !(r.Low < r.High) || !number.Finite(r.High-r.Low) {
		return message.Say("the data span too little to tell where x lies; give its range").See("range")
	}
	m.Guesses = slices.DeleteFunc(m.Guesses, func(g Guess) bool { return g.Key == "range" || g.Key == "scale" })
	if in.Range == (Range{}) {
		m.Guesses = append(m.Guesses,
			Guess{"range", spec.Format(spec.Rounded(r.Low, 4)) + ":" + spec.Format(spec.Rounded(r.High, 4)), why})
	}
	if in.Scale == "" {
		m.Guesses = append(m.Guesses, Guess{Key: "scale", Value: string(scale)})
	}
	if scale == Log {
		r = Range{math.Log10(r.Low), math.Log10(r.High)}
	}
	width := (r.High - r.Low) / float64(n)
	m.Grid = Grid{number.Sequence(r.Low+width/2, width, n), slices.Repeat([]float64{width}, n), scale}
	for i := 0; scale == Log && i < n; i++ {
		m.Grid.X[i] = math.Pow(10, m.Grid.X[i])
	}
	return nil
}

// setPositiveGrid is setGrid for an x that must be above zero, and is usually on a logarithmic scale.
func (m *Model) setPositiveGrid(in Input, own Range, why string) error {
	if in.Range.Low < 0 {
		return message.Say("the range must not go below zero; change it").See("range")
	}
	return m.setGrid(in, own, Log, usualCells, why)
}

// At returns x at a share of a cell's width from its centre.
func (g Grid) At(cell int, offset float64) float64 {
	if g.Scale == Log {
		return g.X[cell] * math.Pow(10, offset*g.Widths[cell])
	}
	return g.X[cell] + offset*g.Widths[cell]
}

// Density returns amounts per unit of x, or per decade.
func (g Grid) Density(amount []float64) []float64 {
	if amount == nil {
		return nil
	}
	return floats.DivTo(make([]float64, len(amount)), amount, g.Widths)
}

// Centre is the mean of x over some cells, or of its logarithm on that scale.
func (g Grid) Centre(amount []float64, first, end int) float64 {
	if g.Scale == Log {
		return stat.GeometricMean(g.X[first:end], amount[first:end])
	}
	return stat.Mean(g.X[first:end], amount[first:end])
}

// moment is Σ amount·xᵖ.
func (g Grid) moment(amount []float64, p float64) (sum float64) {
	for i, x := range g.X {
		sum += amount[i] * math.Pow(x, p)
	}
	return sum
}

// below is the per cent of the amount that lies below a cut.
func (g Grid) below(amount []float64, cut float64) (share float64) {
	for i, a := range amount {
		low, high := g.At(i, -0.5), g.At(i, 0.5)
		share += a * min(1, max(0, (cut-low)/(high-low)))
	}
	return 100 * share / floats.Sum(amount)
}

// readTotals adds the readings that suit any distribution.
func (m *Model) readTotals(in Input) {
	g := m.Grid
	centre := Reading{"mean", Quantity{"Mean", m.X.Unit}, func(a []float64) float64 { return g.Centre(a, 0, len(a)) }}
	if g.Scale == Log {
		centre.Key, centre.Name = "log_mean", "Log mean"
	}
	m.Readings = append(m.Readings, Reading{"total", Quantity{Name: "Total"}, floats.Sum}, centre)
	m.readCut(in)
}

func (m *Model) readCut(in Input) {
	if g := m.Grid; in.Cut != 0 {
		m.Readings = append(m.Readings, Reading{
			"share_below", Quantity{"Share below " + spec.Format(in.Cut), "%"},
			func(a []float64) float64 { return g.below(a, in.Cut) },
		})
	}
}

// firstPositive returns the least of sorted values that is above 0, or 0.
func firstPositive(sorted []float64) float64 {
	if i := slices.IndexFunc(sorted, func(v float64) bool { return v > 0 }); i >= 0 {
		return sorted[i]
	}
	return 0
}

// spreadByLogarithm reports whether sorted values are nearer to evenly spaced in their logarithm.
func spreadByLogarithm(sorted []float64) bool {
	const wide = 30
	low, middle, high := firstPositive(sorted), sorted[len(sorted)/2], sorted[len(sorted)-1]
	return sorted[0] >= 0 && high > wide*low && middle < high/5
}
