package binned

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/base/smooth"
	"fredholm/internal/sample"
	"fredholm/solver/internal/engine"
	"fredholm/solver/internal/mesh"
	"fredholm/solver/internal/mixture"
	"fredholm/solver/kernel"
)

// Plane is the grid on which a two-column sample is counted, and the convolution
// with its error along each axis in turn.
type Plane struct {
	Axes  [2]engine.Axis
	size  [2]int
	shift [2]float64 // from a true value to the bin that it is most likely counted in

	taps, turned [2][]float32 // of odd length, centred
}

// NewPlane lays the grid. The error must be the same in every row.
func NewPlane(data *sample.Sample, k kernel.Additive, over []Range) *Plane {
	p := &Plane{}
	for c := range p.Axes {
		p.Axes[c], p.size[c], _ = resolution{cellsPerSD: 3, fewestCells: 40, mostCells: 160}.lay(data, c, over[c])
		bias, cell := data.Bias[c]*data.Scale[c], p.Axes[c].Spacing
		shift := int(math.Round(bias / cell))
		taps, offset := lawTaps(k.Law(c, 0), bias, cell, p.size[c])
		reach := max(shift-offset, offset+len(taps)-1-shift, 0)
		centred := make([]float64, 2*reach+1)
		floats.ScaleTo(centred[reach+offset-shift:][:len(taps)], 1/floats.Sum(taps), taps)
		p.shift[c] = float64(shift) * cell
		p.taps[c] = number.Narrow(centred)
		p.turned[c] = number.Narrow(centred)
		slices.Reverse(p.turned[c])
	}
	return p
}

// Shape returns all the bins as one row.
func (p *Plane) Shape() (rows, cols int) { return 1, p.size[0] * p.size[1] }

// Forward adds the error.
func (p *Plane) Forward(data, density []float32, _ []int) { p.filter(data, density, p.turned) }

// Adjoint is Forward's transpose.
func (p *Plane) Adjoint(density, data []float32, _ []int) { p.filter(density, data, p.taps) }

func (p *Plane) filter(dst, src []float32, taps [2][]float32) {
	smooth.Separable(dst, src, p.size[0], taps[0], taps[1])
}

// Count returns the rows in each bin, and how many lie outside them all.
func (p *Plane) Count(data *sample.Sample) (counts []float32, outside int) {
	counts = make([]float32, p.size[0]*p.size[1])
	for _, row := range data.Rows {
		x := math.Round(p.Axes[0].Cell(data.Columns[0][row] - p.shift[0]))
		y := math.Round(p.Axes[1].Cell(data.Columns[1][row] - p.shift[1]))
		if x >= 0 && y >= 0 && x < float64(p.size[0]) && y < float64(p.size[1]) {
			counts[int(y)*p.size[0]+int(x)]++
		} else {
			outside++
		}
	}
	return counts, outside
}

func (p *Plane) centre(cell int) []float64 {
	return []float64{p.Axes[0].At(float64(cell % p.size[0])), p.Axes[1].At(float64(cell / p.size[0]))}
}

// Points returns the centre and weight of each cell that holds mass.
func (p *Plane) Points(density []float32) engine.Particles {
	out := engine.Particles{Coords: make([][]float64, 2)}
	least := 1e-6 * slices.Max(density)
	for i, v := range density {
		if v > least {
			for c, at := range p.centre(i) {
				out.Coords[c] = append(out.Coords[c], at)
			}
			out.Weights = append(out.Weights, float64(v))
		}
	}
	floats.Scale(1/floats.Sum(out.Weights), out.Weights)
	return out
}

// Refine runs the mesh engine from a fitted mixture, which is also the reference
// unless ref is another.
func (p *Plane) Refine(
	ctx context.Context, data *sample.Sample, fitted *mixture.Mixture, ref engine.Reference, s engine.Settings,
) ([]float32, engine.Report, error) {
	counts, _ := p.Count(data)
	law := fitted.InUnits(data)
	perDensity := p.Axes[0].Spacing * p.Axes[1].Spacing * float64(len(data.Rows)) // rows in a cell
	start, grad := make([]float32, len(counts)), make([]float64, 2)
	for i := range start {
		start[i] = float32(perDensity * math.Exp(-law.Potential(grad, p.centre(i))))
	}
	if ref == nil {
		ref = law
	}
	s.Reference = func(engine.Moments) engine.Reference { return ref }
	s.Eta *= perDensity
	density, report, err := mesh.Solve(ctx, mesh.Problem{
		Width: p.size[0], Height: p.size[1], Axes: p.Axes, Operator: p, Data: counts,
		Noise: mesh.Noise{Dispersion: 1}, Measurement: mesh.Counts(), Model: mesh.Projections(),
		Start: func([]int) []float32 { return start },
	}, s)
	report.Eta /= perDensity
	return density, report, err
}
