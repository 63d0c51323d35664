package mesh

import (
	"context"
	"math"

	"fredholm/internal/base/number"
)

// All empirical.
const (
	// Without a least α, the walk begins at this many times the noise in φ, a little above where the
	// prior and the noise balance.
	firstAlpha = 3
	// Each trial's α over the last's. The loss is flatter in α under entropy.
	alphaRatio, entropicAlphaRatio = 0.6, 0.3
	maxTrials                      = 9
	// trialBlocks is the usual length of a trial. With no more than quietNoise the start is
	// close, and twice the slack will do.
	trialBlocks, quietNoise = 4, 0.005
)

// alphaWalk is how a model's α is chosen.
type alphaWalk struct {
	// start is a factor on firstAlpha, and correction one on the α that is found.
	start, correction float64
	// A trial runs for at most so many blocks, to slack times the final tolerance.
	blocks int
	slack  float64
	// floored says that the learnt prior has a least α, where the walk then begins.
	floored bool
}

// For projections under total variation there is a least α. Held-out views reward
// every last bit of sharpness at edges, and hardly notice the speckle that comes with
// it, above all where views are few. The α that suits both the error in soft tissue
// and the finding of faint lesions is much the same function of the noise in φ for
// every object tried: leastShare·noise·(noise/usualNoise)^noisePower. All empirical.
const (
	usualNoise, noisePower = 0.003, 0.35
	// On a grid narrower than fineWidth more of an image is edge, and blur costs more.
	fineWidth, widthPower = 224, 0.9
	// A misfit below this shows that the measure of the noise took in some structure.
	lowestMisfit = 0.75
	// With plenty of data, a loss that falls by clearFall at a trial shows that there is
	// hardly any noise. The least α is then lower by the factor cleanShare.
	clearFall, cleanShare = 0.95, 0.5
	// A volume is tuned on a part, which may be plainer than the rest. Its α stays within this many times the least.
	mostInVolume = 6
	// Even with no noise, the error of a projector's model needs this much.
	faintestAlpha = 1.8e-5
)

func (r *run) leastAlpha() float64 {
	share, noise := r.problem.Measurement.leastShare, max(r.noise, 1e-7)
	share *= math.Pow(min(1, float64(r.problem.Width)/fineWidth), widthPower)
	return share * noise * math.Pow(noise/usualNoise, noisePower)
}

// chooseAlpha is hold-out validation with warm starts. It walks α from strong to
// weak, each fit starting from the last, until the loss on held-out data rises or
// α reaches its least.
func (r *run) chooseAlpha(ctx context.Context) float64 {
	const barEnd, barShare = 0.7, 0.6 // each trial takes this share of the bar up to its end
	walk := r.problem.Model.walk
	alpha, ratio, bounded := firstAlpha*max(r.noise, 1e-7)*walk.start, alphaRatio, walk.floored && !r.entropic
	share, measuredNoise := 1.0, r.noise
	if r.entropic {
		ratio = entropicAlphaRatio
	}
	if bounded {
		alpha = max(r.leastAlpha(), faintestAlpha) / ratio
		if r.noise < quietNoise {
			walk.slack *= 2
		}
	}
	if bounded && r.depth > 1 { // a volume settles slowly, which would flatter the second trial
		r.settle(ctx, alpha, trialBlocks, 1, r.fraction+(barEnd-r.fraction)*barShare)
		if r.problem.Tried != nil && ctx.Err() == nil {
			r.bestTrial = r.estimate()
			if r.abandoned = !r.problem.Tried(r.bestTrial, false); r.abandoned {
				return alpha
			}
		}
	}
	for range maxTrials {
		r.settle(ctx, alpha, walk.blocks, walk.slack, r.fraction+(barEnd-r.fraction)*barShare)
		loss := r.heldOutLoss(ctx)
		if ctx.Err() != nil || !number.Finite(loss) {
			return alpha
		}
		if t := r.report.Trials; r.problem.Tried != nil && (len(t) == 0 || loss < t[t.Best()].Score) {
			r.bestTrial = r.estimate()
		}
		r.report.Trials.Add(alpha, loss)
		trials, least := r.report.Trials, 0.0
		if len(trials) > 1 && trials[0].Score < clearFall*trials[1].Score && 2*len(r.problem.Data) > r.size() {
			share = cleanShare
		}
		if bounded {
			r.noise = measuredNoise * math.Sqrt(min(1, r.data.meanMisfit()/lowestMisfit))
			least = max(share*r.leastAlpha(), faintestAlpha)
		}
		switch best := trials.Best(); best {
		case 0:
			alpha = max(trials[0].Alpha*ratio, least)
			if alpha > 0.9*trials[0].Alpha { // as good as tried
				return least
			}
		case len(trials) - 1:
			if alpha = trials[best].Alpha / ratio; bounded && r.depth > 1 && alpha > mostInVolume*least {
				return trials[best].Alpha
			}
		default:
			return trials.Interpolated() * walk.correction
		}
	}
	return r.report.Trials.Interpolated()
}

func (r *run) heldOutLoss(ctx context.Context) float64 {
	r.data.project(ctx, r.finished(), r.split.TestRows)
	return r.data.likelihood.heldOutLoss(r.split, r.data.fit)
}
