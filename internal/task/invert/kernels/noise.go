package kernels

import (
	"fmt"
	"math"
	"slices"

	"fredholm/internal/base/message"
	"fredholm/solver"
)

// The kinds of noise that a user can name.
const (
	Even         = "even"
	Counts       = "counts"
	Proportional = "proportional"
)

// newModel takes the data as they are, with the noise that is given or else the usual one.
func newModel(in Input, usualNoise, why string) (*Model, error) {
	m := &Model{Y: in.Y, Measured: in.Values, Value: in.Name, LogY: in.Y != nil && spreadByLogarithm(in.Y)}
	if m.Data, m.SD = in.Values, in.SD; m.Value == "" {
		m.Value = "Signal"
	}
	noise := in.Noise
	switch {
	case in.SD != nil:
		m.Noise = solver.StatedNoise
		return m, nil
	case noise == "":
		noise, m.Guesses = usualNoise, []Guess{{"noise", usualNoise, why}}
	}
	switch noise {
	case Counts:
		if i := slices.IndexFunc(in.Values, func(v float64) bool { return v < 0 }); i >= 0 {
			return nil, message.Say(fmt.Sprintf("the values include %g, and counts cannot be negative; "+
				"use the raw counts, or another kind of noise", in.Values[i])).Set("noise", Even)
		}
		m.Noise = solver.CountNoise
	case Proportional:
		m.Noise = solver.ProportionalNoise
	}
	return m, nil
}

func areCounts(values []float64) bool {
	return !slices.ContainsFunc(values, func(v float64) bool { return v < 0 || v != math.Round(v) })
}

func median(values []float64) float64 {
	sorted := slices.Sorted(slices.Values(values))
	return (sorted[(len(sorted)-1)/2] + sorted[len(sorted)/2]) / 2
}

// Scatter is the SD of the noise on smooth values, from their second differences. It reads high where
// they are not smooth, and 0 where there are too few.
func Scatter(values []float64) float64 {
	const medianOverSD = 0.6745
	var bends []float64
	for i := 2; i < len(values); i++ {
		bends = append(bends, math.Abs(values[i]-2*values[i-1]+values[i-2]))
	}
	if bends == nil {
		return 0
	}
	return median(bends) / medianOverSD / math.Sqrt(6)
}
