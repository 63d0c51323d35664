package solver

import (
	"cmp"
	"context"
	"math"
	"slices"

	"fredholm/internal/base/holdout"
	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
)

// meshFlow is a scheme for moving particles over a mesh.
type meshFlow interface {
	// prepare is called when the data in use change. data.fit then holds the
	// projection of the current density.
	prepare(ctx context.Context)
	// step moves the particles once, and returns a value for the history.
	step(alpha float64) float64
	// density is the current deposit of the particles.
	density() []float32
	// finish turns an average of densities into the estimate.
	finish(mean []float32)
	// sample returns about n particles, with positions in cells.
	sample(n int) Particles
	// describe fills in the step size and particle count.
	describe(r *Report)
}

// meshRun drives a meshFlow: it chooses α, decides when to stop and reports.
// It works in units where the typical density is 1.
type meshRun struct {
	*layout
	problem  MeshProblem
	settings Settings
	unit     float64
	data     *likelihood
	observed []float32
	split    *holdout.Split // nil once all data are in use
	flow     meshFlow

	noise        float64 // the SD of φ that comes from the data's noise
	mean, before []float32
	report       Report
	fraction     float64
}

const (
	defaultBatch = 32
	blockSteps   = 16 // the estimate is the mean over this many steps
	maxBlocks    = 40
)

func newMeshRun(ctx context.Context, p MeshProblem, s Settings) (*meshRun, error) {
	r := &meshRun{layout: newLayout(p.Operator.Grid()), problem: p, settings: s}
	rows := AllRows(p.Operator)
	r.report.Batch = min(len(rows), cmp.Or(s.Batch, defaultBatch))
	r.observed = holdout.Observed(p.Data)
	weight := r.observed
	if s.Alpha == 0 {
		r.split = holdout.New(len(rows), r.observed, s.stream(1))
		rows, weight = r.split.FitRows, r.split.FitWeight
	}
	level := typicalValue(p.Data)
	if level == 0 {
		return nil, ErrNoSignal
	}
	start, err := r.startingDensity(rows, level)
	if err != nil {
		return nil, err
	}
	r.data = r.newLikelihood(level)
	r.data.use(rows, weight, r.report.Batch)
	r.mean, r.before = r.plane(), r.plane()

	domain := newDomain(ctx, r.data)
	const least = 0.004 // a little mass everywhere, which can grow or vanish
	for i := r.lo; i < r.hi; i++ {
		start[i] = domain.inside[i] * max(start[i], least)
	}
	r.data.project(ctx, start, rows)
	r.data.matchMass(start)
	r.noise = r.data.noiseLevel(ctx, start, r.data.ratio, r.mean, s.stream(2))
	copy(r.mean, start)
	reference := s.reference(r.moments(start))
	if s.Scheme == SDE {
		r.flow = newMeshSDE(r.data, domain, start, reference, p.Axes, s)
	} else {
		r.flow = newTransport(r.data, domain, start, reference, p, s)
	}
	r.flow.prepare(ctx)
	return r, nil
}

func (r *meshRun) startingDensity(rows []int, level float64) ([]float32, error) {
	start := r.plane()
	cells := r.cells(start)
	if r.problem.Start != nil {
		copy(cells, r.problem.Start(rows))
		r.unit = typicalValue(cells)
	}
	if r.unit == 0 {
		for i := range cells {
			cells[i] = 1
		}
		fit := make([]float32, len(r.problem.Data))
		r.problem.Operator.Forward(fit, cells, rows)
		gain := typicalValue(fit)
		if gain == 0 {
			return nil, ErrNoSignal
		}
		r.unit = level / gain
		return start, nil
	}
	for i, v := range cells {
		if cells[i] = 0; v > 0 {
			cells[i] = float32(float64(v) / r.unit)
		}
	}
	return start, nil
}

func (r *meshRun) newLikelihood(level float64) *likelihood {
	p, n := r.problem, len(r.problem.Data)
	rows, cols := p.Operator.Shape()
	r.report.Eta = max(cmp.Or(r.settings.Eta, min(max(p.Noise.Floor, 0.05*level), 4*level)), 1e-6*level)
	// The variance is matched at the typical value, with η in the floor's place.
	variance := max(p.Noise.Dispersion*(level+p.Noise.Floor), 1e-8*level*level)
	d := &likelihood{
		layout: r.layout, op: p.Operator, cols: cols,
		eta: float32(r.report.Eta / r.unit), dispersion: variance / (level + r.report.Eta) / r.unit,
		noise: Noise{variance / (level + p.Noise.Floor) / r.unit, p.Noise.Floor / r.unit},
		data:  make([]float32, n), offset: make([]float32, n), fit: make([]float32, n), ratio: make([]float32, n),
		fresh: r.plane(), total: r.plane(),
	}
	d.misfit, d.comparing = make([]float64, rows*d.pieces()), par.NewLoop(d.comparePieces)
	for i, v := range p.Data {
		if d.offset[i] = d.eta; r.observed[i] == 0 {
			continue
		}
		d.data[i] = float32(float64(v) / r.unit)
		if p.Background != nil && p.Background[i] > 0 {
			d.offset[i] += float32(float64(p.Background[i]) / r.unit)
		}
	}
	return d
}

func (r *meshRun) moments(density []float32) Moments {
	var mass float64
	var first, second [2]float64
	for y := range r.Height {
		for x, v := range r.cells(density)[y*r.Width:][:r.Width] {
			w, fx, fy := float64(v), float64(x), float64(y)
			mass += w
			first[0], second[0] = first[0]+w*fx, second[0]+w*fx*fx
			first[1], second[1] = first[1]+w*fy, second[1]+w*fy*fy
		}
	}
	var m Moments
	for k, axis := range r.problem.Axes {
		mean := first[k] / mass
		m.Mean = append(m.Mean, axis.At(mean))
		m.SD = append(m.SD, math.Abs(axis.Spacing)*math.Sqrt(max(1, second[k]/mass-mean*mean)))
	}
	return m
}

func (r *meshRun) solve(ctx context.Context) MeshResult {
	r.report.Alpha = r.settings.Alpha
	if r.split != nil {
		r.report.Alpha = r.chooseAlpha(ctx) * cmp.Or(r.settings.Smoothing, 1)
		r.split = nil
		r.data.use(AllRows(r.data.op), r.observed, r.report.Batch)
		r.data.project(ctx, r.flow.density(), r.data.rows)
		r.flow.prepare(ctx)
	}
	tuning := len(r.report.History)
	if n := r.settings.Steps; n > 0 {
		r.report.Reason = StepLimit
		from := r.fraction
		for left := n; left > 0 && ctx.Err() == nil; left -= (left-1)%blockSteps + 1 {
			r.block(ctx, r.report.Alpha, (left-1)%blockSteps+1, 1-(1-from)*float64(max(0, left-blockSteps))/float64(n))
		}
	} else {
		r.report.Reason = r.settle(ctx, r.report.Alpha, maxBlocks, 1, 1)
	}
	if ctx.Err() != nil {
		r.report.Reason = Cancelled
	}
	r.report.Steps = len(r.report.History) - tuning
	r.flow.describe(&r.report)
	r.flow.finish(r.mean)
	return MeshResult{r.inDataUnits(r.mean), r.report}
}

// settle runs until one block's mean is close to the last's. The data's noise
// leaves an error that grows like its square root, and there is no gain in
// settling far below that; slack loosens the test.
func (r *meshRun) settle(ctx context.Context, alpha float64, blocks int, slack, until float64) StopReason {
	tolerance := slack * 0.14 * math.Sqrt(max(r.noise, 1e-5))
	if r.problem.Blurs {
		tolerance *= 0.7
	}
	last := math.Inf(1)
	for b := 0; b < blocks && ctx.Err() == nil; b++ {
		r.block(ctx, alpha, blockSteps, r.fraction+(until-r.fraction)*0.35)
		r.each(func(lo, hi int) { simd.Combine(r.temp[lo:hi], 1, r.mean[lo:hi], -1, r.before[lo:hi]) })
		change := math.Sqrt(r.dot(r.temp, r.temp) / r.dot(r.mean, r.mean))
		// A change that has stopped shrinking is the particles' own jitter.
		if b > 0 && change < tolerance || b > 3 && change > 0.98*last || change != change {
			return Converged
		}
		last = change
	}
	return StepLimit
}

// block takes some steps and leaves the mean of their densities in r.mean.
func (r *meshRun) block(ctx context.Context, alpha float64, steps int, until float64) {
	copy(r.before, r.mean)
	from, share := r.fraction, float32(0)
	average := r.pass(func(lo, hi int) { simd.Combine(r.mean[lo:hi], 1-share, r.mean[lo:hi], share, r.flow.density()[lo:hi]) })
	progress := Progress{Tuning: r.split != nil, Alpha: alpha, Estimate: r.estimate, Particles: r.particles}
	r.report.History = slices.Grow(r.report.History, steps)
	for k := 0; k < steps && ctx.Err() == nil; k++ {
		r.report.History = append(r.report.History, r.flow.step(alpha))
		share = 1 / float32(k+1)
		average()
		r.fraction = from + (until-from)*float64(k+1)/float64(steps)
		if r.settings.Observe != nil {
			progress.Fraction, progress.History = r.fraction, r.report.History
			r.settings.Observe(progress)
		}
	}
}

func (r *meshRun) estimate() []float32 {
	plane := slices.Clone(r.mean)
	r.flow.finish(plane)
	return r.inDataUnits(plane)
}

func (r *meshRun) particles(n int) Particles {
	p := r.flow.sample(n)
	for k, coords := range p.Coords {
		for i, cell := range coords {
			coords[i] = r.problem.Axes[k].At(cell)
		}
	}
	return p
}

func (r *meshRun) inDataUnits(plane []float32) []float32 {
	out := make([]float32, r.Len())
	for i, v := range r.cells(plane) {
		out[i] = float32(float64(v) * r.unit)
	}
	return out
}
