package kernels

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"slices"

	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
)

// Table is the numbers of a matrix's file. An empty corner is NaN.
type Table struct {
	Rows [][]float64
	// Headings are the columns' names, if they all are numbers.
	Headings []float64
}

// Matrix is a kernel as a table, of either sign.
var Matrix = &Kernel{
	Name:     "matrix",
	Label:    "Anything else, with its kernel as a table",
	Argument: MatrixFile,
	Field:    "The kernel's table",
	Says:     "a given matrix times the unknown amounts",
	Pose:     matrix,
}

func isMonotone(values []float64) bool {
	for i := 2; i < len(values); i++ {
		if !((values[i]-values[i-1])*(values[1]-values[0]) > 0) {
			return false
		}
	}
	return len(values) > 1 && values[1] != values[0]
}

// bare takes off a first row that holds x, and a first column that holds y. Those show by the
// number of data, by an empty corner, or by being the data's own y.
func (t Table) bare(y []float64, count int) (rows [][]float64, x []float64, notes []string) {
	rows, x = t.Rows, t.Headings
	if len(rows) == count+1 && x == nil && isMonotone(rows[0][1:]) {
		rows, x = rows[1:], rows[0]
		notes = append(notes, "The kernel's first row was taken for the values of x.")
	}
	isY := len(rows) == len(y)
	for i := 0; isY && i < len(y); i++ {
		isY = math.Abs(rows[i][0]-y[i]) <= 1e-4*math.Abs(y[i])
	}
	if x != nil && math.IsNaN(x[0]) || isY {
		rows = slices.Clone(rows)
		for i := range rows {
			rows[i] = rows[i][1:]
		}
		x = x[min(1, len(x)):]
		notes = append(notes, "The kernel's first column was taken for the names of its rows.")
	}
	return rows, x, notes
}

func matrix(_ context.Context, in Input) (*Model, error) {
	m, err := newModel(in, Even, "")
	if err != nil {
		return nil, err
	}
	rows, x, notes := in.Matrix.bare(in.Y, len(in.Values))
	for _, note := range notes {
		m.note(note)
	}
	n := len(rows[0])
	switch shape := fmt.Sprintf("the kernel has %d rows and %d columns, ", len(rows), n); {
	case len(rows) != len(m.Data) && n == len(m.Data):
		return nil, message.Say(
			shape + fmt.Sprintf("for %d data; it seems to be transposed, so save it with a row for each datum", n),
		)
	case len(rows) != len(m.Data):
		return nil, message.Say(shape + fmt.Sprintf("but there are %d data; it needs a row for each", len(m.Data)))
	case n < 2 || n > mostColumns:
		return nil, message.Say(
			shape + fmt.Sprintf("and must have from 2 to %d columns, one for each unknown", mostColumns),
		)
	}
	m.Kernel, m.X, m.Amount = rows, Quantity{Name: "x"}, "Amount"
	if m.YAxis = (Quantity{Name: cmp.Or(in.YName, "y")}); in.Y == nil || !isMonotone(in.Y) {
		m.Y, m.YAxis.Name, m.LogY = number.Sequence(1, 1, len(rows)), "Row", false
	} else {
		m.LogY = spreadByLogarithm(slices.Sorted(slices.Values(in.Y)))
	}
	switch {
	case in.Range != Range{}:
		err = m.setGrid(in, in.Range, Linear, n, "")
	case isMonotone(x) && len(x) == n:
		m.Grid, err = gridAt(x, in.Scale)
	default:
		m.X.Name = "Column of the kernel"
		m.Grid, err = gridAt(number.Sequence(1, 1, n), in.Scale)
	}
	m.readTotals(in)
	return m, err
}

// gridAt gives each of some centres the room up to halfway to its neighbours.
func gridAt(x []float64, scale Scale) (Grid, error) {
	if scale == "" {
		if scale = Linear; slices.Min(x) > 0 && spreadByLogarithm(slices.Sorted(slices.Values(x))) {
			scale = Log
		}
	}
	if scale == Log && slices.Min(x) <= 0 {
		return Grid{}, message.Say("a logarithmic scale needs values of x above zero").Set("scale", string(Linear))
	}
	g := Grid{X: x, Scale: scale}
	for i := range x {
		from, to := max(0, i-1), min(len(x)-1, i+1)
		width := x[to] - x[from]
		if scale == Log {
			width = math.Log10(x[to] / x[from])
		}
		g.Widths = append(g.Widths, math.Abs(width)/float64(to-from))
	}
	return g, nil
}
