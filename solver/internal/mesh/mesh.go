// Package mesh is the engine for a density on a grid of two or three dimensions,
// seen through a linear operator. It minimises
//
//	Σᵢ ℓᵢ((Kπ)ᵢ)/rows + α·R(π),   π ≥ 0,
//
// and is made of three parts, each of which can be replaced alone:
//
//   - the data term, which visits K a batch of rows at a time, and its
//     likelihood ℓ;
//   - the prior R;
//   - the stepper, which moves particles in the potential that the two give.
//
// It is handed the first two as a Measurement and a Model, and never asks what they are for.
//
// A constant called empirical has no derivation. Judge a change to one by the
// phantom and deblurring benchmarks.
package mesh

import (
	"context"
	"math"

	"fredholm/internal/base/memory"
	"fredholm/internal/base/number"
	"fredholm/solver/internal/engine"
)

// Operator is the linear map K, applied to some rows of the data.
type Operator interface {
	Shape() (rows, cols int)
	Forward(data, density []float32, rows []int)
	Adjoint(density, data []float32, rows []int)
}

// Noise says that a datum with mean m has variance Dispersion·(m + Floor).
type Noise struct{ Dispersion, Floor float64 }

// Problem is a checked solver.MeshProblem, which documents the fields, and the parts that suit it.
type Problem struct {
	Width, Height, Depth int
	Operator             Operator
	Data, Background     []float32
	Noise                Noise
	Start                func(rows []int) []float32
	Loss                 func(residuals []float32) float64
	Tried                func(density []float32, last bool) (goOn bool)
	Measurement          Measurement
	Model                Model
	Scale                engine.Scale
	Axes                 [2]engine.Axis
}

// Solve returns the density, in units such that K·density fits the data.
func Solve(ctx context.Context, p Problem, s engine.Settings) ([]float32, engine.Report, error) {
	if err := memory.Check("the flow", p.bytes(s), "bin or crop the data, or use a simpler method"); err != nil {
		return nil, engine.Report{}, err
	}
	r, err := newRun(ctx, p, s)
	if err != nil {
		return nil, engine.Report{}, err
	}
	density := r.solve(ctx)
	if !number.AllFinite(density) {
		return nil, engine.Report{}, engine.ErrDiverged
	}
	return density, r.report, nil
}

func (p Problem) bytes(s engine.Settings) int {
	const perParticle = 24
	return p.Model.Bytes(p.Width*p.Height*max(1, p.Depth), len(p.Data)) + perParticle*s.Particles
}

// typicalValue is the mean of the positive values, weighted by themselves, so
// that empty background does not lower it.
func typicalValue(values []float32) float64 {
	var sum, squares float64
	for _, v := range values {
		if v > 0 && v <= math.MaxFloat32 {
			sum += float64(v)
			squares += float64(v) * float64(v)
		}
	}
	if sum == 0 {
		return 0
	}
	return squares / sum
}
