package kernels

import (
	"context"
	"fmt"
	"math"
	"math/cmplx"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/solver"
)

// Impedance is R₀ + iωL + ∫ f/(1 + iωx): the distribution of relaxation times. Y is in hertz.
var Impedance = &Kernel{
	Name: "impedance", Label: "An impedance spectrum",
	Says: "the impedance of a resistance, an inductance and a distribution of relaxation times in series",
	Pose: func(_ context.Context, in Input) (*Model, error) {
		m, _, err := eitherSign(in)
		return m, err
	},
}

// ImpedanceMisfit is how far, as a share of their modulus, two columns are from any impedance.
func ImpedanceMisfit(hertz, re, im []float64) float64 {
	if _, misfit, err := eitherSign(Input{Y: hertz, Values: re, Imaginary: im}); err == nil && misfit >= 0 {
		return misfit
	}
	return math.Inf(1)
}

// eitherSign tries the imaginary part as it is and reversed, since many instruments write −Z″.
func eitherSign(in Input) (best *Model, misfit float64, err error) {
	// An analyser may log its rest before the sweep, at no frequency.
	if first := slices.IndexFunc(
		in.Y,
		func(hertz float64) bool { return hertz != 0 },
	); first > 0 &&
		in.Imaginary != nil {
		if in.Y, in.Values, in.Imaginary = in.Y[first:], in.Values[first:], in.Imaginary[first:]; in.SD != nil {
			in.SD = in.SD[first:]
		}
		if best, misfit, err = eitherSign(in); err == nil {
			best.note(fmt.Sprintf("%d rows with a frequency of zero were left out.", first))
		}
		return best, misfit, err
	}
	if err := needsY(in, "frequencies"); err != nil {
		return nil, 0, err
	} else if in.Imaginary == nil {
		return nil, 0, message.Say("an impedance needs a column with its imaginary part; name it").
			See("imaginary-column")
	} else if in.Y[0] <= 0 {
		return nil, 0, message.Say("frequencies must be above zero; name their column").See("y-column")
	}
	for _, sign := range []float64{-1, 1} {
		m, err := impedance(in, floats.ScaleTo(make([]float64, len(in.Y)), sign, in.Imaginary))
		if err != nil {
			return nil, 0, err
		}
		if v := math.Sqrt(m.leastMisfit() / float64(len(m.Data))); best == nil || v < misfit {
			if best, misfit = m, v; sign > 0 {
				m.note("The imaginary column was taken for −Z″, which fits better than Z″.")
			}
		}
	}
	return best, misfit, nil
}

// impedance has the real parts and then those of −Z″, so that the kernel is nowhere negative.
func impedance(in Input, negated []float64) (*Model, error) {
	n := len(in.Y)
	m := &Model{
		X: Quantity{"Relaxation time", "s"}, Amount: "Resistance", YAxis: Quantity{"Frequency", "Hz"},
		Value: "Impedance", LogY: true, Parts: []string{"Z′", "−Z″"},
		Y: slices.Concat(in.Y, in.Y), Measured: slices.Concat(in.Values, negated),
	}
	m.Data, m.Noise = m.Measured, solver.RelativeNoise
	resistance, inductance := make([]float64, 2*n), make([]float64, 2*n)
	for i, hertz := range in.Y {
		resistance[i], inductance[n+i] = 1, -2*math.Pi*hertz
		if m.SD = append(m.SD, max(1e-100, cmplx.Abs(complex(in.Values[i], negated[i])))); in.Noise == Even {
			m.SD[i] = 1
		}
	}
	if in.SD != nil {
		m.SD, m.Noise = in.SD, solver.StatedNoise
	} else if in.Noise == "" {
		m.Guesses = []Guess{{"noise", Proportional, "an analyser errs by a share of the modulus"}}
	}
	m.SD, m.Nuisance = slices.Concat(m.SD, m.SD), [][]float64{resistance, inductance}
	m.Terms = []Quantity{{Name: "Series resistance"}, {Name: "Series inductance"}}
	own := Range{1 / (2 * math.Pi * in.Y[n-1]), 10 / (2 * math.Pi * in.Y[0])}
	if err := m.setPositiveGrid(in, own, "the frequencies can show no more"); err != nil {
		return nil, err
	}
	m.readTotals(in)
	m.Readings[0].Name = "Polarisation resistance"
	return m, m.fill(func(dst []float64, i int) {
		for j, x := range m.Grid.X {
			w := 2 * math.Pi * m.Y[i] * x
			if dst[j] = 1 / (1 + w*w); i >= n {
				dst[j] *= w
			}
		}
	})
}
