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

// MLEM reconstructs by expectation maximisation with ordered subsets.
func (s Scan) MLEM(ctx context.Context, settings baseline.EMSettings) (EMResult, error) {
	m, err := s.model()
	if err != nil {
		return EMResult{}, err
	}
	problem := solver.MeshProblem{Operator: m.projector, Data: s.Sinogram.Pix, Loss: m.rampLoss}
	if s.Background != nil {
		problem.Background = s.Background.Pix
	}
	return croppedEM(ctx, problem, settings, m.cropped)
}

func croppedEM(
	ctx context.Context,
	p solver.MeshProblem,
	s baseline.EMSettings,
	crop func([]float32) *Image,
) (EMResult, error) {
	if observe := s.Observe; observe != nil {
		s.Observe = func(update int, estimate []float32) { observe(update, crop(estimate).Pix) }
	}
	r, err := baseline.EM(ctx, p, s)
	if err != nil {
		return EMResult{}, err
	}
	return EMResult{crop(r.Density), r.Updates, r.Subsets}, nil
}
