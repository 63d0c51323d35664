package solver

import (
	"context"
	"slices"
)

// chooseAlpha walks α from strong to weak, each fit starting from the last,
// until the loss on held-out data rises. The walk begins a little above the
// noise in φ, which is near where the pull and the noise balance.
func (r *meshRun) chooseAlpha(ctx context.Context) float64 {
	const (
		maxTrials = 9
		share     = 0.7 // of the progress bar
	)
	// A weak trial inherits some smoothness from the one before, so the walk
	// ends a little low. Through a blur, lost detail hardly shows in the loss,
	// so there it ends a little high.
	caution := 1.05
	if r.problem.Blurs {
		caution = 0.85
	}
	factor := 0.6
	if _, learnt := r.settings.Reference.(Learnt); r.settings.Scheme == SDE || r.settings.Reference != nil && !learnt {
		factor = 0.3 // the loss is flatter in α under a fixed reference
	}
	first := 3 * max(r.noise, 1e-7)
	for alpha := first; len(r.report.Trials) < maxTrials; {
		r.settle(ctx, alpha, 4, 2, r.fraction+(share-r.fraction)*0.6)
		loss := r.heldOutLoss(ctx)
		if ctx.Err() != nil || loss-loss != 0 {
			return alpha
		}
		r.report.Trials = append(r.report.Trials, Trial{alpha, loss})
		t := r.report.Trials
		sortTrials(t)
		switch best := bestTrial(t); best {
		case 0:
			alpha = t[0].Alpha * factor
		case len(t) - 1:
			alpha = t[best].Alpha / factor
		default:
			return interpolateBest(t) * caution
		}
	}
	return interpolateBest(r.report.Trials)
}

func (r *meshRun) heldOutLoss(ctx context.Context) float64 {
	d := r.data
	estimate := slices.Clone(r.mean)
	r.flow.finish(estimate)
	d.project(ctx, estimate, r.split.TestRows)
	return r.split.Loss(d.fit, d.offset, d.data, d.eta, r.problem.Loss)
}
