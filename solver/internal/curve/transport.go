package curve

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// transport returns log π after the particles have made the given change in it.
// The potential ψ solves ψ − ℓ²(πψ′)′/π = change. A cell's mass is two
// particles, one for each neighbour; a particle moves toward its neighbour by
// ℓ² times the rise in ψ, and the weights grow by exp(ψ).
func (f *newton) transport(mass, change []float64) []float64 {
	const length2 = 1.0 // ℓ², in squared cells
	n := len(mass)
	theta := slices.Clone(f.logMass)
	psi := make([]float64, n)
	faces := make([]float64, n)
	m := newBandMatrix(n, 1)
	for i := range n {
		m.add(i, 0, mass[i])
		psi[i] = mass[i] * change[i]
		if i+1 < n {
			faces[i] = length2 * min(mass[i], mass[i+1])
			m.addOuter(i, []float64{1, -1}, faces[i])
		}
	}
	if !m.factor() {
		return floats.AddTo(theta, theta, change)
	}
	m.solve(psi)
	for i := range n {
		// The share of the cell's mass that arrives, less the share that leaves.
		arrives := 0.0
		if i > 0 {
			arrives += faces[i-1] * (psi[i] - psi[i-1]) / mass[i]
		}
		if i+1 < n {
			arrives += faces[i] * (psi[i] - psi[i+1]) / mass[i]
		}
		theta[i] = max(lowestLogMass, theta[i]+psi[i]+math.Log1p(max(arrives, -0.9)))
	}
	return theta
}
