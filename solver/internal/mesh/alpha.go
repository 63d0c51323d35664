package mesh

import (
	"context"

	"fredholm/internal/base/number"
)

// All empirical.
const (
	// The walk begins at this many times the noise in φ, a little above where the
	// prior and the noise balance.
	firstAlpha = 3
	// Each trial's α over the last's. The loss is flatter in α under entropy.
	alphaRatio, entropicAlphaRatio = 0.6, 0.3
	maxTrials                      = 9
	// A trial runs for at most trialBlocks, to trialSlack times the final tolerance.
	trialBlocks, trialSlack = 4, 2
	// A weak trial inherits some smoothness from the one before, so the walk ends a
	// little low. Through a blur, lost detail hardly shows in the loss, so there it
	// ends a little high. These factors undo that.
	walkCorrection, blurCorrection = 1.05, 0.85
)

// chooseAlpha is hold-out validation with warm starts. It walks α from strong to
// weak, each fit starting from the last, until the loss on held-out data rises.
func (r *run) chooseAlpha(ctx context.Context) float64 {
	const barEnd, barShare = 0.7, 0.6 // each trial takes this share of the bar up to its end
	correction, ratio := walkCorrection, alphaRatio
	if r.problem.Blurs {
		correction = blurCorrection
	}
	if r.entropic {
		ratio = entropicAlphaRatio
	}
	alpha := firstAlpha * max(r.noise, 1e-7)
	for range maxTrials {
		r.settle(ctx, alpha, trialBlocks, trialSlack, r.fraction+(barEnd-r.fraction)*barShare)
		loss := r.heldOutLoss(ctx)
		if ctx.Err() != nil || !number.Finite(loss) {
			return alpha
		}
		r.report.Trials.Add(alpha, loss)
		trials := r.report.Trials
		switch best := trials.Best(); best {
		case 0:
			alpha = trials[0].Alpha * ratio
		case len(trials) - 1:
			alpha = trials[best].Alpha / ratio
		default:
			return trials.Interpolated() * correction
		}
	}
	return r.report.Trials.Interpolated()
}

func (r *run) heldOutLoss(ctx context.Context) float64 {
	r.data.project(ctx, r.finished(), r.split.TestRows)
	return r.data.likelihood.heldOutLoss(r.split, r.data.fit)
}
