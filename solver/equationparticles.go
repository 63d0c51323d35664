package solver

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/linear"
	"fredholm/solver/internal/curve"
	"fredholm/solver/internal/engine"
)

// byParticles gives the paper's algorithm counts that are as noisy as the data. Each particle stands for an equal
// share of the counts, not of the amount, so that all move at one pace however faintly their cell is seen.
func (e Equation) byParticles(ctx context.Context, s Settings) (EquationResult, error) {
	const faintest, fewestCells = 0.02, 5
	n := len(e.Kernel[0])
	if e.Signed() {
		return EquationResult{}, ErrSignedKernel
	} else if n < fewestCells {
		return EquationResult{}, errors.New("particles need at least 5 cells to move among")
	}
	first, err := SketchEquation(ctx, e)
	if err != nil {
		return EquationResult{}, err
	}
	system := linear.System{Kernel: e.Kernel, Nuisance: e.Nuisance, Data: e.Data, SD: first.SD}
	kernel, counts := system.AsCounts(first.Fitted, first.Coefficients)
	seen := make([]float64, n)
	for _, row := range kernel {
		floats.Add(seen, row)
	}
	floats.AddConst(faintest*slices.Max(seen), seen)
	p := CurveProblem{Start: slices.Clone(seen), Scale: float64(n) / (2 * max(first.Freedom, 2)), Draws: 40}
	for i, row := range kernel {
		p.Data = append(p.Data, Datum{Count: counts[i], Kernel: floats.DivTo(row, row, seen)})
	}
	if err := p.Check(); err != nil {
		return EquationResult{}, err
	}
	p.approach()
	amounts := func(mass []float64) []float64 {
		if mass == nil {
			return nil
		}
		return floats.DivTo(make([]float64, n), mass, seen)
	}
	if observe := s.Observe; observe != nil {
		s.Observe = func(now Progress) {
			mass := now.Estimate
			now.Estimate = func() []float32 { return number.Narrow(amounts(number.Widen(mass()))) }
			observe(now)
		}
	}
	r, err := SolveCurve(ctx, p, s.forBroadKernel(p))
	if err != nil {
		return EquationResult{}, err
	}
	out := EquationResult{
		Amount: amounts(r.Mass), Lower: amounts(r.Lower), Upper: amounts(r.Upper),
		SD: first.SD, Freedom: first.Freedom, Inflation: 1, Unseen: first.Unseen, Report: r.Report,
	}
	for _, d := range r.Draws {
		out.Draws = append(out.Draws, amounts(d))
	}
	if s.Steps == 0 && out.Reason == StepLimit && engine.Levelled(out.History, len(out.History)/20) {
		out.Reason = Converged
	}
	reduced := system.Reduce()
	out.Fitted, out.Coefficients = reduced.Fitted(out.Amount), reduced.Coefficients(out.Amount)
	return out, nil
}

// approach takes some steps of EM from the start. Where the kernel is flat nothing pulls a particle, so
// one that began there would stay.
func (p CurveProblem) approach() {
	const steps = 100
	gain, sensitivity := make([]float64, len(p.Start)), p.Sensitivity()
	for range steps {
		p.Gain(gain, p.Start, 0)
		for i, seen := range sensitivity {
			p.Start[i] *= gain[i] / (seen + 1e-300)
		}
	}
}

// forBroadKernel fills in the particles' settings. Precise data through a broad kernel pull very weakly, so the
// steps are long, and the reference weighs only as much as a hundred counts. The constants are empirical.
func (s Settings) forBroadKernel(p CurveProblem) Settings {
	const referenceCounts, step, steps, particles = 100, 2, 2000, 4000 // step is in the kernel's variance
	s.Alpha = cmp.Or(s.Alpha, min(0.3, referenceCounts*cmp.Or(s.Smoothing, 1)/p.Total()))
	s.Gamma = cmp.Or(s.Gamma, step*curve.KernelVariance(curveCounts{p}.Data(), len(p.Start)))
	s.Steps, s.Particles = cmp.Or(s.Steps, steps), cmp.Or(s.Particles, particles)
	return s
}
