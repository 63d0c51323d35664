package imaging

import (
	"context"

	"fredholm/solver"
	"fredholm/solver/baseline"
)

// EMResult is an image made by expectation maximisation.
type EMResult struct {
	Image            *Image
	Updates, Subsets int
}

// MLEM reconstructs by expectation maximisation with ordered subsets, stopped early.
func (s Scan) MLEM(ctx context.Context, settings baseline.EMSettings) (EMResult, error) {
	r, _, err := s.OSEM(ctx, settings, solver.None)
	return r, err
}

// OSEM is MLEM followed by a normal filter with the given SD in pixels, or if
// that is 0 with one chosen from the data. It returns the SD used.
func (s Scan) OSEM(ctx context.Context, settings baseline.EMSettings, sd float64) (EMResult, float64, error) {
	m, err := s.model()
	if err != nil {
		return EMResult{}, 0, err
	}
	return croppedEM(ctx, s.emProblem(m.projector, m.rampLoss), settings, sd, m.cropped)
}

func (s Scan) emProblem(op solver.Operator, loss func([]float32) float64) solver.MeshProblem {
	p := solver.MeshProblem{Operator: op, Data: s.Sinogram.Pix, Loss: loss}
	if s.Background != nil {
		p.Background = s.Background.Pix
	}
	return p
}

func croppedEM(
	ctx context.Context, p solver.MeshProblem, s baseline.EMSettings, sd float64, crop func([]float32) *Image,
) (EMResult, float64, error) {
	if observe := s.Observe; observe != nil {
		s.Observe = func(update int, estimate []float32) { observe(update, crop(estimate).Pix) }
	}
	r, sd, err := baseline.OSEM(ctx, p, s, sd)
	if err != nil {
		return EMResult{}, 0, err
	}
	return EMResult{crop(r.Density), r.Updates, r.Subsets}, sd, nil
}
