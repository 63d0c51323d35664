package reproduce

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat"

	"fredholm/internal/papermodel"
	"fredholm/internal/view"
	"fredholm/solver"
)

func truthSeries(m papermodel.Mixture, xs view.Numbers) view.Series {
	s := view.Series{Name: "Truth", Style: view.Truth, X: xs}
	for _, x := range xs {
		s.Y = append(s.Y, m.Density(x))
	}
	return s
}

func references(ctx context.Context, o Options) (r Result, err error) {
	const particles = 500
	model, rng := papermodel.Toy(), rand.New(rand.NewPCG(o.Seed, 1))
	sample := model.Draw(10_000, o.Seed)
	for _, start := range []struct {
		name string
		draw func() float64
	}{
		{"the solution", func() float64 { return model.Parts[0].SD * rng.NormFloat64() }},
		{"uniform on [−2, 2]", func() float64 { return 4*rng.Float64() - 2 }},
		{"a point", func() float64 { return 1e-4 * rng.NormFloat64() }},
	} {
		at := make([]float64, particles)
		for i := range at {
			at[i] = start.draw()
		}
		densities := &view.Chart{XLabel: "x", YLabel: "Density"}
		objectives := &view.Chart{XLabel: "Step", YLabel: "Estimate of G"}
		for rank, ref := range []solver.Reference{
			solver.Gaussian{}, solver.Laplace{}, solver.Student{Freedom: 100}, solver.Uniform{},
		} {
			name := []string{"Gaussian", "Laplace", "Student t", "Uniform"}[rank]
			fit, err := flow(ctx, name, solver.DensitySettings{StartAt: [][]float64{at},
				Settings: solver.Settings{
					Scheme: solver.SDE, Alpha: 0.02, Gamma: 0.01, Steps: 300, Batch: particles, Reference: ref,
				}}).solve(sample, o.Seed)
			if err = cmp.Or(err, ctx.Err()); err != nil {
				return r, err
			}
			history := view.Series{Name: name, Style: view.Line, Rank: rank, Y: fit.History}
			for step := range fit.History {
				history.X = append(history.X, float64(step+1))
			}
			densities.Series = append(densities.Series, marginalSeries(name, rank, fit.Marginals[0]))
			objectives.Series = append(objectives.Series, history)
			r.record(name+" G", fit.History[len(fit.History)-1])
			r.record(name+" ISE", model.ISE(fit.Marginals[0]))
		}
		densities.Series = append(densities.Series, truthSeries(model, densities.Series[0].X))
		r.add("Estimate, starting from "+start.name, densities)
		r.add("G, starting from "+start.name, objectives)
	}
	return r, nil
}

// bestGaussian returns the variance β of the normal law that minimises G on the
// toy problem under a normal reference, and that G. It is the root of the
// paper's cubic, with its misprint corrected, found here by bisection on dG/dβ.
func bestGaussian(alpha, referenceSD float64) (beta, g float64) {
	m := papermodel.Toy()
	kernel, prior := m.ErrorSD*m.ErrorSD, referenceSD*referenceSD
	data := kernel + m.Parts[0].SD*m.Parts[0].SD
	lo, hi := 1e-9, 10.0
	for range 80 {
		beta = (lo + hi) / 2
		if (beta+kernel-data)/math.Pow(beta+kernel, 2)+alpha*(1/prior-1/beta) > 0 {
			hi = beta
		} else {
			lo = beta
		}
	}
	return beta, (math.Log(2*math.Pi*(beta+kernel)) + data/(beta+kernel) + alpha*(math.Log(prior/beta)+beta/prior-1)) / 2
}

func alphaStudy(ctx context.Context, o Options) (r Result, err error) {
	const referenceSD = 0.1
	model := papermodel.Toy()
	sample := model.Draw(10_000, o.Seed)
	variances := &view.Chart{XLabel: "α", YLabel: "Variance of the minimiser", LogX: true}
	objectives := &view.Chart{XLabel: "α", YLabel: "G", LogX: true}
	densities := &view.Chart{XLabel: "x", YLabel: "Density"}
	for _, alpha := range []float64{1e-4, 1e-3, 3e-3, 0.01, 0.03, 0.1, 0.3, 1, 0} {
		fit, err := flow(ctx, "", solver.DensitySettings{Settings: solver.Settings{
			Scheme: solver.SDE, Alpha: alpha, Steps: 300,
			Reference: solver.Gaussian{Mean: []float64{0}, SD: []float64{referenceSD}},
		}}).solve(sample, o.Seed)
		if err = cmp.Or(err, ctx.Err()); err != nil {
			return r, err
		}
		beta, g := bestGaussian(fit.Alpha, referenceSD)
		variance := stat.Variance(fit.Particles.Coords[0], nil)
		r.record("alpha", fit.Alpha)
		r.record("best Gaussian's variance", beta)
		r.record("particles' variance", variance)
		r.record("best Gaussian's G", g)
		if alpha == 0 {
			densities.Series = append(densities.Series,
				marginalSeries(fmt.Sprintf("Cross-validated, α = %.1g", fit.Alpha), 0, fit.Marginals[0]))
			break
		}
		if alpha == 1 {
			densities.Series = append(densities.Series, marginalSeries("α = 1", 1, fit.Marginals[0]))
		}
		plot(variances, "Particles", alpha, variance)
		plot(variances, "Best Gaussian", alpha, beta)
		plot(objectives, "Particles", alpha, fit.History[len(fit.History)-1])
		plot(objectives, "Best Gaussian", alpha, g)
	}
	densities.Series = append(densities.Series, truthSeries(model, densities.Series[0].X))
	r.add("Variance", variances)
	r.add("Objective", objectives)
	r.add("Estimates", densities)
	r.Page.Columns = 3
	return r, nil
}
