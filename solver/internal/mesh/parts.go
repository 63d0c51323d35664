package mesh

import "fredholm/solver/internal/engine"

// Measurement is the part of a problem that depends on what the data are: their likelihood,
// and the constants that go with it. All the constants here are empirical.
type Measurement struct {
	// likelihood takes the typical datum.
	likelihood func(r *run, level float64) likelihood
	// typical returns the density that the run takes for its unit.
	typical func(start []float32) float64
	// leastStart is the density, in typical ones, that every cell starts with at least.
	// Weights change by factors, so an empty cell would fill only slowly.
	leastStart float32
	// leastShare scales the least α.
	leastShare float64
	// slow says that some data are far less sure than others, so that the last changes come slowly.
	slow bool
}

// Counts is data whose variance grows in a line with their mean, or not at all.
func Counts() Measurement {
	return Measurement{
		likelihood: func(r *run, level float64) likelihood {
			return newShiftedPoisson(r.problem, r.report.Eta, level, r.unit)
		},
		typical: typicalValue, leastStart: 0.004, leastShare: 2.15,
	}
}

// Transmitted is the photons that got through. Rays through air are the surest of these,
// so cells start emptier.
func Transmitted(t Transmission) Measurement {
	return Measurement{
		likelihood: func(r *run, level float64) likelihood {
			return newBeerLambert(r.problem, t, (level+r.report.Eta)/r.unit, r.unit, &r.report.Scale)
		},
		typical: typicalTissue, leastStart: 0.0005, leastShare: 1.9, slow: true,
	}
}

// Model is the part of a problem that depends on what the operator does to detail: the prior
// that is learnt, the way to choose its α, and the steps that suit them.
type Model struct {
	prior func(g *grid, m domain, scale *engine.Scale) prior
	walk  alphaWalk
	// momentum asks for Nesterov's under the learnt prior. The particles' motion is then kept
	// to what is stable for an eigenvalue of leastRate.
	momentum  bool
	leastRate float32
	// settled is a factor on the tolerance, and settledSlowly the one where the last changes come slowly.
	settled, settledSlowly float64
	bytesPerCell           int // as measured
}

// Projections is the model for line integrals.
func Projections() Model {
	return Model{
		prior: func(g *grid, m domain, scale *engine.Scale) prior {
			t := newTotalVariation(g, m, tissue)
			t.usualStrength = &scale.Curvature
			return t
		},
		// A weak trial inherits some smoothness from the one before, so the walk ends a little low.
		walk:    alphaWalk{start: 1, blocks: trialBlocks, slack: 2, correction: 1.05, floored: true},
		settled: 1, settledSlowly: 0.6, bytesPerCell: 150,
	}
}

// Blur is the model for a blur of so many planes.
func Blur(depth int) Model {
	m := Model{
		prior: func(g *grid, m domain, _ *engine.Scale) prior { return newSecondOrder(g, m) },
		// Lost detail hardly shows in the loss, so the walk ends a little high.
		walk:     alphaWalk{start: 1, blocks: trialBlocks, slack: 2, correction: 0.85},
		momentum: true, settled: 0.7, settledSlowly: 0.7, bytesPerCell: 190,
	}
	if depth > 1 {
		// A stack is mostly empty, so its best α is lower. It settles slowly, and a trial cut
		// short would flatter the next.
		m.walk = alphaWalk{start: 0.3, blocks: 6, slack: 1, correction: 1}
		// So little detail is seen that the stable motion would be vast, and particles would leave their cells.
		m.leastRate = 3
	}
	return m
}

// Bytes is the most memory that a run takes, as measured.
func (m Model) Bytes(cells, data int) int {
	const perDatum = 32
	return m.bytesPerCell*cells + perDatum*data
}
