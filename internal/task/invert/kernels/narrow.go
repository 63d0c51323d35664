package kernels

import (
	"math"
	"slices"
	"sort"

	"fredholm/internal/linear"
	"fredholm/solver"
)

// Weighed returns the equation with the SDs that can be had without a fit. known says that they are the noise's
// own, and not only its shape.
func (m *Model) Weighed() (s linear.System, known bool) {
	s = linear.System{Kernel: m.Kernel, Nuisance: m.Nuisance, Data: m.Data, SD: m.SD}
	if m.Noise == solver.StatedNoise || m.Noise == solver.RelativeNoise {
		return s, m.Noise == solver.StatedNoise
	}
	const floor = 0.1 // of the largest value
	top := slices.Max(m.Data)
	s.SD = slices.Repeat([]float64{1}, len(m.Data))
	for i, v := range m.Data {
		if m.Noise == solver.CountNoise {
			s.SD[i] = math.Sqrt(v + 1)
		} else if m.Noise == solver.ProportionalNoise && top > 0 {
			s.SD[i] = math.Hypot(v, floor*top)
		}
	}
	return s, m.Noise == solver.CountNoise
}

// needed returns the least range outside which the closest fit needs nothing, or the whole grid if that
// cannot be told. A mean that gives far cells great weight, as a harmonic one does, would otherwise be set by
// traces there that the data neither show nor rule out.
func (m *Model) needed() Range {
	const surely, enough = 9, 8 // in χ²; degrees of freedom
	s, _ := m.Weighed()
	r, n := s.Reduce(), len(m.Grid.X)
	gram, target := r.Normal()
	within := func(first, end int) float64 {
		part := slices.Repeat([]float64{-math.MaxFloat64}, n) // no amount pays there
		copy(part[first:end], target[first:end])
		return r.Misfit(linear.NonNegative(gram, part, nil))
	}
	least, used := r.LeastMisfit()
	first, end := 0, n
	if left := float64(r.Count - used); left >= enough && used > 0 {
		allowed := least * (1 + max(surely, math.Sqrt(2*left))/left)
		end = 1 + sort.Search(n-1, func(last int) bool { return within(0, last+1) <= allowed })
		first = sort.Search(end-1, func(first int) bool { return within(first+1, n) > allowed })
	}
	return Range{m.Grid.At(first, -0.5), m.Grid.At(end-1, 0.5)}
}

// narrowed returns what is needed of a range, with a margin that is a factor.
func (m *Model) narrowed(whole Range, margin float64) Range {
	r := m.needed()
	return Range{max(whole.Low, r.Low/margin), min(whole.High, r.High*margin)}
}

const whyNarrowed = "the data need nothing outside it"

// leastMisfit is the χ² of the closest fit.
func (m *Model) leastMisfit() float64 {
	s, _ := m.Weighed()
	least, _ := s.Reduce().LeastMisfit()
	return least
}
