package solver

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"fredholm/solver/internal/engine"
	"fredholm/solver/internal/mesh"
)

// MeshProblem is data seen through an Operator from a density on a grid of two
// dimensions, or through a VolumeOperator of three. Each plane's outermost cells, and
// cells that no datum sees, hold no mass.
type MeshProblem struct {
	Operator Operator
	// Data are the measurements. NaN marks one that was not made.
	Data []float32
	// Background, if not nil, is added to K·π before it is compared with Data.
	Background []float32
	// Noise is the data's variance. It sets the default η and where the search
	// for α begins.
	Noise Noise
	// Transmission, if not nil, gives the counts behind line integrals, whose
	// likelihood is then the one fitted. Data are still needed, as a rough estimate
	// that is finite wherever a count was made.
	Transmission *Transmission
	// Start returns a first estimate made from the listed rows alone, such as a
	// smoothed back projection. If nil, the flow starts flat.
	Start func(rows []int) []float32
	// Loss, if not nil, scores the residuals of one held-out row. The default
	// is their squares in units of the noise.
	Loss func(residuals []float32) float64
	// Tried, if not nil, is shown estimates that were made without the data held out to choose α: a
	// volume's first, and last of all the best. Unless it says to go on, that estimate is the result.
	Tried func(density []float32, last bool) (goOn bool)
	// Blurs says that the operator all but removes fine detail, as a blur does
	// and a projection does not. The learnt reference then also evens out bends.
	Blurs bool
	// Axes give the cells' positions, for references, particles and the SDE's
	// time step. The zero value numbers the cells.
	Axes [2]Axis
	// Scale, unless zero, is that of an earlier run. With its Alpha and Eta too, the parts
	// of a volume are all solved under one penalty.
	Scale MeshScale
}

// MeshScale is the typical values that a run measures its penalty by.
type MeshScale struct {
	Density float64 `json:"density"`
	Datum   float64 `json:"datum"`
	// Variance is that of a transmitted ray, Curvature the fourth root of the data term's,
	// and Noise the SD of its gradient.
	Variance  float64 `json:"variance"`
	Curvature float64 `json:"curvature"`
	Noise     float64 `json:"noise"`
}

// ErrPlanar means that a volume was given to a scheme that works in a plane.
var ErrPlanar = errors.New("free particles and given references work in a single plane; leave them out for a volume")

// MeshBytes returns about the most memory that SolveMesh takes for so many cells and data.
func MeshBytes(cells, data int, blurs bool) int { return meshModel(blurs, 1).Bytes(cells, data) }

func meshModel(blurs bool, depth int) mesh.Model {
	if blurs {
		return mesh.Blur(depth)
	}
	return mesh.Projections()
}

// Noise says that a measurement with mean m has variance Dispersion·(m + Floor).
// Counts have Dispersion 1 and Floor 0; a large Floor means even noise.
type Noise struct{ Dispersion, Floor float64 }

// Transmission is photon counts with the mean Open·exp(−Attenuation·K·π).
type Transmission struct {
	// Counts are in photons, above the dark level. Zero and less are data too.
	Counts []float32
	// Open is the count with no object, for each column of the data.
	Open []float32
	// Attenuation is 1 unless the line integrals were scaled.
	Attenuation float64
	// Electronic is the variance that the detector adds to each count.
	Electronic float64
	// ModelVariance is added to that of each line integral, for the operator's error.
	ModelVariance float64
	// Dispersion is below 1 if the counts were smoothed, which lessened their noise. 0 means 1.
	Dispersion float64
}

// MeshResult is the density on the operator's grid, in units such that
// K·Density fits the data.
type MeshResult struct {
	Density []float32
	Report
}

// SolveMesh runs the flow with the mesh engine, at a cost for each step of one
// pass over the particles and one use of the operator and its adjoint. If ctx
// ends first, it returns the estimate so far with the reason Cancelled.
func SolveMesh(ctx context.Context, p MeshProblem, s Settings) (MeshResult, error) {
	if err := errors.Join(s.Check(), p.check()); err != nil {
		return MeshResult{}, err
	}
	if p.Axes[0].Spacing == 0 || p.Axes[1].Spacing == 0 {
		p.Axes = [2]Axis{{0, 1}, {0, 1}}
	}
	if Depth(p.Operator) > 1 && s.Planar() {
		return MeshResult{}, ErrPlanar
	}
	grid, by, measurement := p.Operator.Grid(), s.estimator(ByMesh), mesh.Counts()
	if p.Transmission != nil {
		measurement = mesh.Transmitted(mesh.Transmission(*p.Transmission))
	}
	density, report, err := mesh.Solve(ctx, mesh.Problem{
		Width: grid.Width, Height: grid.Height, Depth: Depth(p.Operator), Scale: engine.Scale(p.Scale),
		Axes:     [2]engine.Axis{engine.Axis(p.Axes[0]), engine.Axis(p.Axes[1])},
		Operator: p.Operator, Data: p.Data, Background: p.Background, Noise: mesh.Noise(p.Noise),
		Start: p.Start, Loss: p.Loss, Tried: p.Tried,
		Measurement: measurement, Model: meshModel(p.Blurs, Depth(p.Operator)),
	}, s.forEngine(by))
	return MeshResult{density, reportOf(report, by)}, err
}

// Planar reports whether the settings ask for what SolveMesh can do only in a plane.
func (s Settings) Planar() bool {
	_, learnt := s.Reference.(Learnt)
	return s.Scheme == SDE || s.Particles > 0 || s.Reference != nil && !learnt
}

func (p MeshProblem) check() error {
	if p.Operator == nil {
		return errors.New("the problem has no operator")
	}
	rows, cols := p.Operator.Shape()
	grid := p.Operator.Grid()
	switch {
	case len(p.Data) != rows*cols || p.Background != nil && len(p.Background) != rows*cols:
		return fmt.Errorf("the operator makes %d×%d values, but the data have %d", rows, cols, len(p.Data))
	case grid.Width < 5 || grid.Height < 5 || Depth(p.Operator) < 1:
		return errors.New("the grid must be at least 5 cells each way")
	case p.Transmission != nil && !p.Transmission.fits(rows, cols):
		return errors.New("the transmission needs a count for each datum, and an open beam above zero for each column")
	case !(p.Noise.Dispersion >= 0 && p.Noise.Floor >= 0):
		return errors.New("the noise must not be negative")
	}
	return nil
}

func (t *Transmission) fits(rows, cols int) bool {
	return len(t.Counts) == rows*cols && len(t.Open) == cols && slices.Min(t.Open) > 0 &&
		t.Attenuation > 0 && t.Electronic >= 0 && t.ModelVariance >= 0 && t.Dispersion >= 0
}
