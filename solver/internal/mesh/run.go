package mesh

import (
	"cmp"
	"context"
	"math"
	"slices"

	"fredholm/internal/base/holdout"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/solver/internal/engine"
)

// stepper moves particles over the mesh.
type stepper interface {
	// prepare is called when the data in use change. The data term's fit then
	// holds the projection of the current density.
	prepare(ctx context.Context)
	// step moves the particles once, and returns the mean misfit.
	step(alpha float64) float64
	// density is the current deposit of the particles.
	density() []float32
	// finish turns an average of densities into the estimate.
	finish(mean []float32)
	// sample returns about n particles, with positions in cells.
	sample(n int) engine.Particles
	// judge returns why the run really ended, given why it stopped.
	judge(stopped engine.Reason, last movement) engine.Reason
	// describe fills in the step size and particle count.
	describe(r *engine.Report)
}

// run drives a stepper: it chooses α, decides when to stop and reports. It works
// in units where the typical density is 1.
type run struct {
	*grid
	problem  Problem
	settings engine.Settings
	unit     float64
	data     *dataTerm
	observed []float32
	split    *holdout.Split // nil once all data are in use
	stepper  stepper
	entropic bool // the prior is a Kullback–Leibler divergence

	noise        float64 // the SD of φ that comes from the data's noise
	mean, before []float32
	bestTrial    []float32 // in the data's units, and kept only for Problem.Tried
	abandoned    bool
	report       engine.Report
	fraction     float64
}

const (
	defaultBatch = 32 // rows; with fewer, a step's work on the grid outweighs its projections
	volumeBatch  = 16 // a volume's projections cost more
	blockSteps   = 16 // the estimate is the mean over this many steps
	maxBlocks    = 40 // several times what a run usually takes
)

func (r *run) solve(ctx context.Context) []float32 {
	r.report.Alpha = r.settings.Alpha
	if r.split != nil {
		r.report.Alpha = r.chooseAlpha(ctx) * cmp.Or(r.settings.Smoothing, 1)
		if best := r.bestTrial; r.abandoned || best != nil && ctx.Err() == nil && !r.problem.Tried(best, true) {
			r.report.Reason = engine.Converged
			r.stepper.describe(&r.report)
			return best
		}
		r.bestTrial = nil
		r.useAllData(ctx)
	}
	tuningSteps := len(r.report.History)
	if r.settings.Steps > 0 {
		r.takeSteps(ctx, r.settings.Steps)
		r.report.Reason = engine.StepLimit
	} else {
		r.report.Reason = r.settle(ctx, r.report.Alpha, maxBlocks, 1, 1)
	}
	r.report.Steps = len(r.report.History) - tuningSteps
	switch {
	case ctx.Err() != nil:
		r.report.Reason = engine.Cancelled
	case r.report.Steps >= 2*blockSteps:
		r.report.Reason = r.stepper.judge(r.report.Reason, movement{
			change:  r.distanceFromMean(r.before) / r.tolerance(),
			scatter: r.distanceFromMean(r.stepper.density()) / r.tolerance(),
		})
	}
	r.stepper.describe(&r.report)
	r.stepper.finish(r.mean)
	return r.inDataUnits(r.mean)
}

func (r *run) useAllData(ctx context.Context) {
	rows, _ := r.data.op.Shape()
	r.split = nil
	r.data.use(number.Indices(rows), r.observed, r.report.Batch)
	r.data.project(ctx, r.stepper.density(), r.data.rows)
	r.stepper.prepare(ctx)
}

// takeSteps takes n steps, of which the last ones make a whole block.
func (r *run) takeSteps(ctx context.Context, n int) {
	from := r.fraction
	for left := n; left > 0 && ctx.Err() == nil; {
		steps := (left-1)%blockSteps + 1
		left -= steps
		r.block(ctx, r.report.Alpha, steps, 1-(1-from)*float64(left)/float64(n))
	}
}

// A run has settled when a block's mean differs from the last by less than
// settledChange·√noise, relative to its size. The data's noise leaves an error
// that grows like that root, and there is no gain in settling far below it.
// Under the faint prior of data with hardlyAnyNoise, the last changes come slowly. Both are empirical.
const settledChange, hardlyAnyNoise = 0.14, 3e-4

// settle runs for at most the given blocks; slack loosens its test. until is
// where it leaves the progress bar at most.
func (r *run) settle(ctx context.Context, alpha float64, blocks int, slack, until float64) engine.Reason {
	const (
		barShare = 0.35 // of what is left, for each block
		// From the fifth block on, a change above this share of the last has stopped shrinking.
		shrinking = 0.98
	)
	last := math.Inf(1)
	for b := 0; b < blocks && ctx.Err() == nil; b++ {
		r.block(ctx, alpha, blockSteps, r.fraction+(until-r.fraction)*barShare)
		change := r.distanceFromMean(r.before)
		if b > 0 && change < slack*r.tolerance() || b > 3 && change > shrinking*last || math.IsNaN(change) {
			return engine.Converged
		}
		last = change
	}
	return engine.StepLimit
}

func (r *run) tolerance() float64 {
	tolerance := settledChange * math.Sqrt(max(r.noise, 1e-5))
	if r.problem.Measurement.slow || r.noise < hardlyAnyNoise {
		tolerance *= r.problem.Model.settledSlowly
	} else {
		tolerance *= r.problem.Model.settled
	}
	if g := r.settings.Gamma; !r.settings.SDE && g > 0 {
		tolerance *= min(g, 1) // short steps change little, however far there is to go
	}
	return tolerance
}

// distanceFromMean is relative to the last block's mean.
func (r *run) distanceFromMean(density []float32) float64 {
	r.each(func(lo, hi int) { simd.Combine(r.temp[lo:hi], 1, r.mean[lo:hi], -1, density[lo:hi]) })
	size := r.dot(r.mean, r.mean)
	if r.problem.Scale.Density > 0 { // a part that is all but empty need settle no better than the rest
		const usualFill = 0.1
		size = max(size, usualFill*float64(r.size()))
	}
	return math.Sqrt(r.dot(r.temp, r.temp) / size)
}

// movement is how a run's last block moved, in units of the tolerance.
type movement struct {
	change  float64 // of its mean, from the block before
	scatter float64 // of its last step, about its mean
}

// block takes some steps and leaves the mean of their densities in r.mean.
func (r *run) block(ctx context.Context, alpha float64, steps int, until float64) {
	copy(r.before, r.mean)
	from, share := r.fraction, float32(0)
	average := r.newPass(func(lo, hi int) {
		simd.Combine(r.mean[lo:hi], 1-share, r.mean[lo:hi], share, r.stepper.density()[lo:hi])
	})
	progress := engine.Progress{Tuning: r.split != nil, Alpha: alpha, Estimate: r.estimate, Particles: r.particles}
	r.report.History = slices.Grow(r.report.History, steps)
	for k := 0; k < steps && ctx.Err() == nil; k++ {
		r.report.History = append(r.report.History, r.stepper.step(alpha))
		share = 1 / float32(k+1)
		average()
		r.fraction = from + (until-from)*float64(k+1)/float64(steps)
		if r.settings.Observe != nil {
			progress.Fraction = r.fraction
			progress.History = r.report.History
			r.settings.Observe(progress)
		}
	}
}

// finished returns the estimate so far, in the run's units.
func (r *run) finished() []float32 {
	estimate := slices.Clone(r.mean)
	r.stepper.finish(estimate)
	return estimate
}

func (r *run) estimate() []float32 { return r.inDataUnits(r.finished()) }

func (r *run) particles(n int) engine.Particles {
	p := r.stepper.sample(n)
	for k, coords := range p.Coords {
		for i, cell := range coords {
			coords[i] = r.problem.Axes[k].At(cell)
		}
	}
	return p
}

func (r *run) inDataUnits(array []float32) []float32 {
	out := make([]float32, r.size())
	for i, v := range r.cells(array) {
		out[i] = float32(float64(v) * r.unit)
	}
	return out
}
