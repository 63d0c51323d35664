// Package kernels turns measurements into an equation. Each kernel has a file that gives its grid, its
// noise, its nuisance terms and the numbers that its users read off.
package kernels

import (
	"context"
	"errors"
	"fmt"
	"slices"
	"strings"

	"fredholm/internal/base/memory"
	"fredholm/internal/base/message"
	"fredholm/internal/base/par"
	"fredholm/internal/spec"
	"fredholm/solver"
)

// Argument is what follows a kernel's name and a colon.
type Argument int

// The kinds of argument.
const (
	Nothing Argument = iota
	CurveFile
	MatrixFile
	Text
)

// Kernel is one kind of measurement.
type Kernel struct {
	// Name is as it is typed, and Label says what was measured. Field is the label of its argument.
	Name, Label, Field string
	Argument           Argument
	// Says completes "The data were taken as".
	Says string
	// Signed is set if it is known to be negative in places.
	Signed bool
	Pose   func(ctx context.Context, in Input) (*Model, error)
}

// All lists the kernels as the window offers them.
var All = []*Kernel{Decay, Recovery, Convolution, Lifetime, Scattering, Impedance, Matrix, Formula}

// Parse returns the kernel that a value names, and its argument.
func Parse(value string) (k *Kernel, argument string, err error) {
	name, argument, _ := strings.Cut(value, ":")
	var forms []string
	for _, k := range All {
		form := k.Name + [...]string{Nothing: "", CurveFile: ":FILE", MatrixFile: ":FILE", Text: ":TEXT"}[k.Argument]
		if k.Name == name && (k.Argument == Nothing) != (argument == "") {
			return nil, "", errors.New("must be written " + form)
		} else if k.Name == name {
			return k, argument, nil
		}
		forms = append(forms, form)
	}
	return nil, "", errors.New("is not known; use " + spec.Sentence(forms, "or"))
}

// Input is the data in order of Y, and the settings. What is zero is left to the kernel.
type Input struct {
	// Imaginary and SD may be nil. Y is nil if the table has none.
	Y, Values, Imaginary, SD []float64
	// Unit is that of Y, if it is known. YName and Name are the headings of Y and the values, if they have any.
	Unit, YName, Name string

	Formula string
	Curve   Curve
	Matrix  Table

	Range Range
	Scale Scale
	Noise string
	Cut   float64
	// Delay, if not nil, is by how much the data lag behind the Curve.
	Delay *float64
	// Offset is "on" or "off".
	Offset string
	Optics Optics
}

// Model is an equation, and how to show it.
type Model struct {
	solver.Equation
	Grid Grid
	// X names the unknown's axis, and Amount what the cells hold.
	X      Quantity
	Amount string
	// AsCurve says that the answer is read as a curve over x, and not as peaks.
	AsCurve bool

	// Measured has each datum as it is shown, and Y its place. Shown, if not nil, turns a fit into those terms.
	Y, Measured    []float64
	Shown          func(fitted, coefficients []float64) []float64
	YAxis          Quantity
	Value          string
	LogY, LogValue bool
	// Parts, if not nil, name equal runs of the data that have the same Y.
	Parts []string

	Readings []Reading
	// Terms name the nuisance terms.
	Terms []Quantity
	// Guesses are by the key of the setting that would override them.
	Guesses  []Guess
	Messages []message.Message
}

// Quantity is a name and a unit, which may be empty.
type Quantity struct{ Name, Unit string }

// Label is for an axis.
func (q Quantity) Label() string {
	if q.Unit == "" {
		return q.Name
	}
	return q.Name + " (" + q.Symbol() + ")"
}

// Symbol is the unit as it is printed.
func (q Quantity) Symbol() string { return strings.Replace(q.Unit, "us", "µs", 1) }

// Reading is a number that users read off the amounts.
type Reading struct {
	Key string
	Quantity
	Of func(amount []float64) float64
}

// Guess is a setting that was found from the data.
type Guess struct{ Key, Value, Reason string }

// The limits of size.
const (
	mostColumns = 500
	mostEntries = 50_000_000
)

// acrossCell is where a kernel is read for its mean over a cell, in widths from the centre.
var acrossCell = []float64{-0.375, -0.125, 0.125, 0.375}

// fill sets the kernel, with a row for each datum.
func (m *Model) fill(row func(dst []float64, datum int)) error {
	rows, n := len(m.Data), len(m.Grid.X)
	if rows*n > mostEntries {
		return fmt.Errorf(
			"%d data for %d unknowns are past the limit of %d in their product; average neighbouring rows",
			rows,
			n,
			mostEntries,
		)
	}
	if err := memory.Check("the kernel", 8*rows*n, "average neighbouring rows"); err != nil {
		return err
	}
	m.Kernel = slices.Collect(slices.Chunk(make([]float64, rows*n), n))
	par.Chunks(rows, 256, func(lo, hi int) {
		for i := lo; i < hi; i++ {
			row(m.Kernel[i], i)
		}
	})
	return nil
}

// tabulate sets the kernel to its values at the cells' centres.
func (m *Model) tabulate(k func(y, x float64) float64) error {
	return m.fill(func(dst []float64, i int) {
		for j, x := range m.Grid.X {
			dst[j] = k(m.Y[i], x)
		}
	})
}

// addOffset lets the data hold a constant, unless the user says that they hold none.
func (m *Model) addOffset(in Input, name string) {
	if in.Offset != "off" {
		m.Nuisance = append(m.Nuisance, slices.Repeat([]float64{1}, len(m.Data)))
		m.Terms = append(m.Terms, Quantity{Name: name})
	}
}

func (m *Model) note(text string) { m.Messages = append(m.Messages, message.Say(text)) }

// needsY is the error of a kernel for data whose places are not known.
func needsY(in Input, what string) error {
	if in.Y == nil {
		return message.Say("the table has no column of " + what + " beside the values; add one, or name it").
			See("y-column")
	}
	if in.Y[0] == in.Y[len(in.Y)-1] {
		return message.Say("all the " + what + " are the same; name their column").See("y-column")
	}
	return nil
}
