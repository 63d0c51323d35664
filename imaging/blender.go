package imaging

import (
	"cmp"
	"context"
	"errors"
	"time"

	"fredholm/internal/base/memory"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/solver"
)

// blender is what a kind of problem gives to be blended. All its estimates are on one grid.
type blender struct {
	source source
	grid   solver.Grid
	crop   func([]float32) *Image
	// own, if not nil, cuts the result's page from the source's estimates, which have its neighbours too.
	own func([]float32) []float32
	// flow passes tried on as solver.MeshProblem.Tried.
	flow func(ctx context.Context, o Options, tried func([]float32, bool) bool) (Result, error)
	// examiner is called only if data are held out.
	examiner func(seed uint64) *examiner
	// resolution may use the source's halves.
	resolution func(ctx context.Context, h halves) float64
}

func (b blender) solve(ctx context.Context, o Options) (result Result, err error) {
	blend := &Blend{}
	if given := o.Blend.Recipe; given != nil {
		blend.Recipe = *given
	} else if e := b.examiner(o.Seed); e != nil {
		return b.choose(ctx, o, e)
	} else { // too few data to hold any out
		blend.Recipe.Shares = map[Part]float64{ByFlow: 1}
	}
	began := time.Now()
	if blend.Recipe.Shares[ByFlow] > 0 {
		if result, err = b.flow(ctx, o, nil); err != nil {
			return result, err
		}
	}
	return b.finish(ctx, o, result, blend, began)
}

// choose holds the trial. The flow goes on to fit all the data only if it earns a share.
func (b blender) choose(ctx context.Context, o Options, e *examiner) (result Result, err error) {
	blend := &Blend{}
	if o.Blend.Counts { // the flow flattens small, faint spots of activity, so it gets no benefit of the doubt
		e.favourFlow = func(weights []float64, _ float64) []float64 { return flowUnlessBeaten(weights, 0) }
	}
	h := b.parts(ctx, e.split, &blend.Recipe, func(Part) bool { return true }, e.enter)
	blend.Resolution = b.resolution(ctx, h)
	began := time.Now()
	withoutFlow := func() (Result, error) {
		if ctx.Err() != nil {
			return Result{}, ctx.Err()
		}
		blend.Recipe.Shares, blend.Evidence = e.verdict()
		return b.finish(ctx, o, Result{}, blend, began)
	}
	if o.Blend.Flow == Never {
		return withoutFlow()
	}
	const promising = 0.5 // as good as the rest; a first trial has not yet found the best α
	result, err = b.flow(ctx, o, func(density []float32, last bool) bool {
		thrifty, least := o.Blend.Flow == IfItWins, promising
		if last {
			least = clearShare
		} else if !thrifty {
			return true
		}
		e.enter(ByFlow, density)
		if thrifty && e.lastShareOfDetail() < least {
			e.withdrawLast()
		} else if !last {
			e.withdrawLast()
			return true
		}
		blend.Recipe.Shares, blend.Evidence = e.verdict()
		e, began = nil, time.Now()
		return blend.Recipe.Shares[ByFlow] > 0
	})
	if blend.ShortOfMemory = errors.Is(err, memory.ErrShort); blend.ShortOfMemory {
		return withoutFlow()
	}
	if err != nil || blend.Evidence == nil { // it was stopped, or α was given
		return result, err
	}
	return b.finish(ctx, o, result, blend, began)
}

// finish adds the other parts to the flow's result, if there is one. Stopped, it returns that alone.
func (b blender) finish(ctx context.Context, o Options, flow Result, blend *Blend, began time.Time) (Result, error) {
	r := &blend.Recipe
	if o.Smoothing != 0 && o.Smoothing != 1 {
		r.Smoothing = o.Smoothing
	}
	if r.Shares[ByFlattenedBlocks] == 0 {
		r.Flattening = 0
	}
	var sum []float32
	add := func(p Part, density []float32) {
		if sum == nil {
			sum = make([]float32, len(density))
		}
		simd.Combine(sum, 1, sum, float32(r.Shares[p]), density)
	}
	b.parts(ctx, nil, r, func(p Part) bool { return r.Shares[p] > 0 }, add)
	if flow.Reason = cmp.Or(flow.Reason, solver.Converged); ctx.Err() != nil && flow.Image == nil {
		return Result{}, ctx.Err()
	} else if ctx.Err() != nil {
		flow.Reason = solver.Cancelled
		return flow, nil //nolint:nilerr // a stopped run keeps its image
	}
	if r.Shares[ByFlow] > 0 {
		add(ByFlow, flow.whole.Pix)
	} else {
		flow.History, flow.Trials, flow.Particles = nil, nil, 0
	}
	if !number.AllFinite(sum) {
		return Result{}, solver.ErrDiverged
	}
	clip(sum)
	blend.Seconds = time.Since(began).Seconds()
	flow.Image, flow.whole, flow.Blend = b.crop(sum), &Image{b.grid.Width, len(sum) / b.grid.Width, sum}, blend
	return flow, nil
}

func clip(density []float32) {
	for i, v := range density {
		if v < 0 {
			density[i] = 0
		}
	}
}
