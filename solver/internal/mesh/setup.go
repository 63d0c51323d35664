package mesh

import (
	"cmp"
	"context"
	"math"
	"slices"

	"fredholm/internal/base/holdout"
	"fredholm/internal/base/number"
	"fredholm/solver/internal/engine"
)

// newRun puts the data term, the prior and the stepper together.
func newRun(ctx context.Context, p Problem, s engine.Settings) (*run, error) {
	r := &run{
		grid:     newGrid(p.Width, p.Height, max(1, p.Depth)),
		problem:  p,
		settings: s,
		observed: holdout.Observed(p.Data),
	}
	r.mean, r.before = r.newArray(), r.newArray()
	rowCount, _ := p.Operator.Shape()
	batch := defaultBatch
	if p.Depth > 1 {
		batch = volumeBatch
	}
	r.report.Batch = min(rowCount, cmp.Or(s.Batch, batch))
	rows, weight := number.Indices(rowCount), r.observed
	if s.Alpha == 0 {
		r.split = holdout.New(rowCount, r.observed, s.Seed)
		rows, weight = r.split.FitRows, r.split.FitWeight
	}
	level := typicalValue(p.Data)
	if level == 0 {
		return nil, engine.ErrNoSignal
	}
	level = cmp.Or(p.Scale.Datum, level)
	r.report.Scale = p.Scale
	start, err := r.startingDensity(rows, level)
	if err != nil {
		return nil, err
	}
	r.report.Eta = automaticEta(s.Eta, p.Noise, level)
	r.data = newDataTerm(r.grid, p.Operator, p.Measurement.likelihood(r, level))
	r.data.use(rows, weight, r.report.Batch)

	domain := newDomain(ctx, r.data)
	for i := r.lo; i < r.hi; i++ {
		start[i] = domain.inside[i] * max(start[i], p.Measurement.leastStart)
	}
	r.data.project(ctx, start, rows)
	r.data.matchMass(start)
	if r.noise = p.Scale.Noise; r.noise == 0 {
		r.noise = r.data.noiseLevel(ctx, start, r.mean, s.Rand(engine.NoiseStream))
	}
	r.report.Scale.Density, r.report.Scale.Datum, r.report.Scale.Noise = r.unit, level, r.noise
	copy(r.mean, start)
	reference := s.Reference(r.moments(start))
	r.report.Learnt = reference == nil
	r.entropic = s.SDE || reference != nil
	r.stepper = r.newStepper(domain, start, reference)
	r.stepper.prepare(ctx)
	return r, nil
}

func (r *run) newStepper(m domain, start []float32, ref engine.Reference) stepper {
	p, s := r.problem, r.settings
	if s.SDE {
		return newLangevin(r.data, m, start, ref, p.Axes, s)
	}
	f := newFisherRao(r.data, m, r.newPrior(m, start, ref), r.newSwarm(m, start), start, float32(cmp.Or(s.Gamma, 1)))
	if ref == nil && p.Model.momentum {
		f.accelerate(p.Model.leastRate)
	}
	return f
}

func (r *run) newPrior(m domain, start []float32, ref engine.Reference) prior {
	if ref != nil {
		return newKullbackLeibler(r.grid, m, start, ref, r.problem.Axes)
	}
	return r.problem.Model.prior(r.grid, m, &r.report.Scale)
}

func (r *run) newSwarm(m domain, start []float32) swarm {
	if n := r.settings.Particles; n > 0 {
		return newFreeSwarm(r.grid, m, start, n, r.settings.Rand(engine.StartStream))
	}
	return newCellSwarm(r.grid, m, start)
}

// startingDensity also sets the run's unit. level is the typical datum.
func (r *run) startingDensity(rows []int, level float64) ([]float32, error) {
	start := r.newArray()
	cells := r.cells(start)
	if r.problem.Start != nil {
		copy(cells, r.problem.Start(rows))
		if r.unit = r.problem.Scale.Density; r.unit <= 0 {
			r.unit = r.problem.Measurement.typical(cells)
		}
	}
	if r.unit > 0 {
		for i, v := range cells {
			cells[i] = 0
			if v > 0 {
				cells[i] = float32(float64(v) / r.unit)
			}
		}
		return start, nil
	}
	for i := range cells {
		cells[i] = 1
	}
	fit := make([]float32, len(r.problem.Data))
	r.problem.Operator.Forward(fit, cells, rows)
	gain := typicalValue(fit)
	if gain == 0 {
		return nil, engine.ErrNoSignal
	}
	r.unit = cmp.Or(r.problem.Scale.Density, level/gain)
	return start, nil
}

func (r *run) moments(density []float32) engine.Moments {
	var mass float64
	var first, second [2]float64
	for y := range r.height {
		for x, v := range r.cells(density)[y*r.width:][:r.width] {
			w := float64(v)
			mass += w
			for k, at := range [2]float64{float64(x), float64(y)} {
				first[k] += w * at
				second[k] += w * at * at
			}
		}
	}
	var m engine.Moments
	for k, axis := range r.problem.Axes {
		mean := first[k] / mass
		m.Mean = append(m.Mean, axis.At(mean))
		m.SD = append(m.SD, math.Abs(axis.Spacing)*math.Sqrt(max(1, second[k]/mass-mean*mean)))
	}
	return m
}

// denseBone is the most that a body holds, in units of its soft tissue.
const denseBone = 3

// typicalTissue is typicalValue, but that metal counts as no more than dense bone.
func typicalTissue(cells []float32) float64 {
	clipped := slices.Clone(cells)
	ceiling := denseBone * number.BulkLevel(cells)
	for i, v := range clipped {
		clipped[i] = min(v, ceiling)
	}
	return typicalValue(clipped)
}
