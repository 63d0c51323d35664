package kernels

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/message"
	"fredholm/internal/linear"
	"fredholm/solver"
)

// Optics is what turns a rate of decay into a radius.
type Optics struct{ AngleDeg, WavelengthNM, Celsius, ViscosityMPaS, Index float64 }

// rate is that of g₁, per second, for spheres with a radius of 1 nm (Stokes and Einstein).
func (o Optics) rate() float64 {
	const boltzmann, freezing = 1.380649e-23, 273.15
	q := 4 * math.Pi * o.Index * math.Sin(o.AngleDeg*math.Pi/360) / (o.WavelengthNM * 1e-9)
	return q * q * boltzmann * (o.Celsius + freezing) / (6 * math.Pi * o.ViscosityMPaS * 1e-3 * 1e-9)
}

// WaterViscosity is in mPa·s, by Vogel's law, which is within 1% from 5 to 90 °C.
func WaterViscosity(celsius float64) float64 {
	return 0.02939 * math.Exp(507.88/(celsius+273.15-149.3))
}

// Seconds has the length of each unit of time.
var Seconds = map[string]float64{"ps": 1e-12, "ns": 1e-9, "us": 1e-6, "ms": 1e-3, "s": 1, "min": 60, "h": 3600}

// Scattering is dynamic light scattering: g₂ − 1 = β·g₁², where g₁ is a sum of decays.
var Scattering = &Kernel{
	Name: "scattering", Label: "Light scattering: particle sizes",
	Says: "the correlation of light scattered by diffusing spheres, over a constant baseline",
	Pose: scattering,
}

// lagUnit returns the unit in which the lags' middle, by their logarithm, is nearest to a millisecond. Every
// correlator runs from about a microsecond to about a second.
func lagUnit(lags []float64) string {
	middle := math.Log10(firstPositive(lags)*lags[len(lags)-1]) / 2
	return []string{"s", "ms", "us", "ns"}[int(min(3, max(0, math.Round(middle/3)+1)))]
}

func scattering(_ context.Context, in Input) (*Model, error) {
	const afterpulse, fewest = 1e-6, 12 // seconds; lags
	if err := needsY(in, "lags"); err != nil {
		return nil, err
	}
	m := &Model{X: Quantity{"Radius", "nm"}, Amount: "Intensity", Value: "Correlation", LogY: true}
	if in.Unit == "" {
		in.Unit = lagUnit(in.Y)
		m.Guesses = append(m.Guesses, Guess{"unit", in.Unit, "a correlator's lags run from about 1 µs to about 1 s"})
	}
	first := sort.SearchFloat64s(in.Y, afterpulse/Seconds[in.Unit]*(1-1e-9))
	if len(in.Y)-first < fewest {
		return nil, message.Say(fmt.Sprintf("under %d lags are longer than 1 µs; check their unit", fewest)).See("unit")
	} else if first > 0 {
		m.note(fmt.Sprintf("%d lags under 1 µs were left out, since a detector's own echoes spoil them.", first))
	}
	m.Y, m.Measured, m.YAxis = in.Y[first:], in.Values[first:], Quantity{"Lag", in.Unit}
	m.Data = make([]float64, len(m.Y))
	rate := in.Optics.rate() * Seconds[in.Unit]
	own := Range{max(0.3, rate*m.Y[0]), min(2e4, rate*m.Y[len(m.Y)-1])}
	if in.SD != nil {
		in.SD = in.SD[first:]
	}
	pose := func(r Range) error {
		if err := m.setPositiveGrid(in, r, whyNarrowed); err != nil {
			return err
		} else if err := m.tabulate(func(lag, radius float64) float64 { return fade(rate*lag, radius) }); err != nil {
			return err
		}
		return m.takeRoot(in)
	}
	if err := pose(own); err != nil {
		return nil, err
	}
	const margin = 5
	if err := pose(m.narrowed(own, margin)); err != nil {
		return nil, err
	}
	g := m.Grid
	m.Readings = []Reading{
		{
			"radius",
			Quantity{"Harmonic mean radius", "nm"},
			func(a []float64) float64 { return floats.Sum(a) / g.moment(a, -1) },
		},
		{"polydispersity", Quantity{Name: "Polydispersity index"}, func(a []float64) float64 {
			return g.moment(a, -2)*floats.Sum(a)/math.Pow(g.moment(a, -1), 2) - 1
		}},
		{"intercept", Quantity{Name: "Intercept β"}, func(a []float64) float64 { return math.Pow(floats.Sum(a), 2) }},
	}
	m.readCut(in)
	return m, nil
}

// takeRoot sets the data to h = √β·g₁. A plain root would be biased where the correlation is down in its noise.
// So h² is replaced by its tangent at the closest fit, in turn with that fit.
func (m *Model) takeRoot(in Input) error {
	const rounds = 5
	n := len(m.Y)
	baseline := median(m.Measured[n-max(3, n/10):])
	if in.Offset == "off" {
		baseline = math.Round(baseline) // 1 for g₂, and 0 for g₂ − 1
	}
	if !(median(m.Measured[:3]) > baseline) {
		return errors.New("the correlation does not fall with the lag; check the column")
	}
	h, left := make([]float64, n), slices.Clone(m.Measured)
	for i, g := range m.Measured {
		h[i] = math.Sqrt(max(0, g-baseline))
	}
	m.Noise, m.SD = solver.RelativeNoise, make([]float64, n)
	if in.Offset != "off" {
		m.Nuisance = [][]float64{make([]float64, n)}
	}
	for range rounds {
		sd := in.SD
		if sd == nil {
			sd = localScatter(left, 1e-5*h[0]*h[0])
		}
		for i, g := range m.Measured {
			slope := 2 * max(h[i], math.Sqrt(sd[i]))
			m.Data[i], m.SD[i] = h[i]+(g-baseline-h[i]*h[i])/slope, sd[i]/slope
			for _, term := range m.Nuisance {
				term[i] = 1 / slope
			}
		}
		r := linear.System{Kernel: m.Kernel, Nuisance: m.Nuisance, Data: m.Data, SD: m.SD}.Reduce()
		closest, _ := r.NonNegative()
		for i, row := range m.Kernel {
			h[i] = floats.Dot(row, closest)
			left[i] = m.Measured[i] - h[i]*h[i]
		}
	}
	m.Shown = func(fitted, c []float64) []float64 {
		g := slices.Clone(fitted)
		for k, term := range m.Nuisance {
			floats.AddScaled(g, -c[k], term)
		}
		floats.Mul(g, g)
		floats.AddConst(baseline+floats.Sum(c), g)
		return g
	}
	return nil
}

// localScatter follows a correlator's noise, which falls as its channels widen.
func localScatter(values []float64, least float64) (sd []float64) {
	const reach = 20
	for i := range values {
		near := values[max(0, i-reach):min(len(values), i+reach+1)]
		sd = append(sd, max(least, Scatter(near)))
	}
	return sd
}
