package baseline

import (
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"fredholm/internal/base/par"
	"fredholm/solver"
)

// RIDE is the robust incidence deconvolution estimator of Miller et al.
// (Epidemiology 33, 2022): Poisson regression of the reports on a curve whose
// logarithm is a cubic spline, with a penalty λ on the second differences of its
// coefficients. The number of coefficients is chosen by AIC and λ on held-out
// events; the band is the normal approximation to the posterior. Unlike the R
// package it needs no extrapolated reports, since its likelihood allows for
// those not yet made.
func RIDE(ctx context.Context, p solver.CurveProblem, s Settings) (solver.CurveResult, error) {
	if err := p.Check(); err != nil {
		return solver.CurveResult{}, err
	}
	const nearlyFree = 0.01
	sizes := []float64{6, 8, 10, 12, 14, 16, 18, 20, 24}
	splines := make([]*spline, len(sizes))
	scores := make([]float64, len(sizes))
	par.For(len(sizes), func(i int) {
		splines[i] = newSpline(p, int(sizes[i]*max(1, float64(len(p.Start))/200)))
		scores[i] = splines[i].fit(ctx, p, nearlyFree) + float64(len(splines[i].coefficients))
	})
	chosen, wantBand := splines[floats.MinIdx(scores)], s.Band
	s.Band = false
	r, err := solveCurve(
		ctx,
		p,
		s,
		asWeight,
		[]float64{300, 100, 30, 10, 3, 1, 0.3, 0.1, 0.03},
		func(p solver.CurveProblem, lambda float64, _ uint64) []float64 {
			again := *chosen
			again.fit(ctx, p, lambda)
			return again.mass(again.coefficients)
		},
	)
	r.Reason = solver.Converged
	r.Freedom = float64(len(chosen.coefficients))
	if wantBand && err == nil {
		chosen.fit(ctx, p, r.Alpha)
		r.Lower, r.Upper = chosen.band()
	}
	return r, err
}

// spline is a log curve as a sum of evenly spaced cubic B-splines.
type spline struct {
	coefficients []float64
	first        []int        // for each cell, the first of its four B-splines
	basis        [][4]float64 // and their values
	factor       *mat.BandCholesky
}

func newSpline(p solver.CurveProblem, size int) *spline {
	s := &spline{coefficients: make([]float64, size)}
	cells := len(p.Start)
	for i := range cells {
		at := float64(i) / float64(cells) * float64(size-3)
		t := at - math.Floor(at)
		s.first = append(s.first, int(at))
		s.basis = append(s.basis, [4]float64{
			math.Pow(1-t, 3) / 6, (3*t*t*t - 6*t*t + 4) / 6, (-3*t*t*t + 3*t*t + 3*t + 1) / 6, t * t * t / 6,
		})
	}
	floor := 1e-3 * floats.Sum(p.Start) / float64(cells)
	for k := range s.coefficients {
		s.coefficients[k] = math.Log(p.Start[min(max((k-1)*cells/(size-3), 0), cells-1)] + floor)
	}
	return s
}

func (s *spline) mass(coefficients []float64) []float64 {
	mass := make([]float64, len(s.first))
	for i := range mass {
		mass[i] = math.Exp(max(-200, floats.Dot(s.basis[i][:], coefficients[s.first[i]:][:4])))
	}
	return mass
}

var firstDifference, secondDifference = []float64{-1, 1}, []float64{1, -2, 1}

// slopeWeight is that of a normal prior on the log curve's slope, with an SD of 2 a cell.
// It is next to nothing to an epidemic, but stops a lone last count from being carried on to
// any height.
func (s *spline) slopeWeight() float64 {
	return math.Pow(float64(len(s.coefficients)-3)/float64(2*len(s.first)), 2)
}

// fit runs Fisher scoring, and returns the negative log likelihood. It replaces
// s.coefficients, and does not write into them.
func (s *spline) fit(ctx context.Context, p solver.CurveProblem, lambda float64) (loss float64) {
	sensitivity := p.Sensitivity()
	cost := func(c []float64) (loss, penalised float64) {
		mass := s.mass(c)
		loss = p.Gain(nil, mass, 1e-9) + floats.Dot(sensitivity, mass)
		for k := range len(c) - 2 {
			penalised += lambda * math.Pow(floats.Dot(secondDifference, c[k:k+3]), 2) / 2
		}
		for k := range len(c) - 1 {
			penalised += s.slopeWeight() * math.Pow(c[k+1]-c[k], 2) / 2
		}
		return loss, loss + penalised
	}
	loss, current := cost(s.coefficients)
	for step := 0; step < 60 && ctx.Err() == nil; step++ {
		direction, gain := s.direction(p, lambda), 0.0
		for length := min(1, 3/floats.Norm(direction, math.Inf(1))); length > 1e-4 && gain == 0; length /= 2 {
			next := floats.AddScaledTo(make([]float64, len(direction)), s.coefficients, length, direction)
			if l, penalised := cost(next); penalised < current {
				s.coefficients = next
				loss = l
				gain = current - penalised
				current = penalised
			}
		}
		if gain < 1e-3 {
			break
		}
	}
	return loss
}

func (s *spline) direction(p solver.CurveProblem, lambda float64) []float64 {
	n, mass, reach := len(s.coefficients), s.mass(s.coefficients), 3
	for _, d := range p.Data {
		reach = max(reach, s.first[d.First+len(d.Kernel)-1]+3-s.first[d.First])
	}
	information := mat.NewSymBandDense(n, reach, nil)
	score := make([]float64, n)
	add := func(first int, v []float64, curvature, slope float64) {
		floats.AddScaled(score[first:][:len(v)], slope, v)
		raw := information.RawSymBand()
		for i, vi := range v {
			floats.AddScaled(raw.Data[(first+i)*raw.Stride:][:len(v)-i], curvature*vi, v[i:])
		}
	}
	for _, d := range p.Data {
		first, mean := s.first[d.First], d.Mean(mass)+1e-9
		slopes := make([]float64, s.first[d.First+len(d.Kernel)-1]+4-first)
		for k, share := range d.Kernel {
			cell := d.First + k
			for j, b := range s.basis[cell] {
				slopes[s.first[cell]-first+j] += share * mass[cell] * b
			}
		}
		add(first, slopes, d.Weight()/mean, d.Weight()*(d.Count/mean-1))
	}
	for k := range n {
		add(k, []float64{1}, 1e-8, 0)
		if k+1 < n {
			add(k, firstDifference, s.slopeWeight(), -s.slopeWeight()*(s.coefficients[k+1]-s.coefficients[k]))
		}
		if k+2 < n {
			add(k, secondDifference, lambda, -lambda*floats.Dot(secondDifference, s.coefficients[k:k+3]))
		}
	}
	s.factor = &mat.BandCholesky{}
	if !s.factor.Factorize(information) {
		s.factor = nil
		return make([]float64, n)
	}
	return s.solve(score)
}

func (s *spline) solve(b []float64) []float64 {
	x := mat.NewVecDense(len(b), nil)
	_ = s.factor.SolveVecTo(x, mat.NewVecDense(len(b), b)) // it only warns of a poor condition
	return x.RawVector().Data
}

func (s *spline) band() (lower, upper []float64) {
	if s.factor == nil {
		return nil, nil
	}
	lower = s.mass(s.coefficients)
	upper = slices.Clone(lower)
	for i := range lower {
		row := make([]float64, len(s.coefficients))
		copy(row[s.first[i]:], s.basis[i][:])
		half := 1.6449 * math.Sqrt(floats.Dot(row, s.solve(row)))
		lower[i] *= math.Exp(-half)
		upper[i] *= math.Exp(min(half, 3))
	}
	return lower, upper
}
