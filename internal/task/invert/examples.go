package invert

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"fredholm/internal/base/number"
	"fredholm/internal/study"
)

var examples = []study.Example{
	{Title: "A decay with two peaks", Make: decayExample},
	{Title: "Perfusion of a tissue", Make: perfusionExample},
}

// simulate sets the data and the truth. amount is per unit
// of u, and place gives x; cell is the width in u of the cells that will be solved on.
func simulate(s *study.Study, times, u []float64, cell, noise float64, place, amount func(u float64) float64,
	kernel func(t, x float64) float64,
) {
	rng, lists := rand.New(rand.NewPCG(1, 1)), s.Data.Lists
	for _, t := range times {
		sum := noise * rng.NormFloat64()
		for _, v := range u {
			sum += kernel(t, place(v)) * amount(v) * (u[1] - u[0])
		}
		lists[study.InputKey] = append(lists[study.InputKey], sum)
	}
	for _, v := range u {
		lists["truth"] = append(lists["truth"], place(v), amount(v)*cell)
	}
	lists[yKey] = times
}

// decayExample is the water in a rock's small and large pores.
func decayExample(t *study.Task) *study.Study {
	const echo, echoes = 0.5, 3000
	s := study.New(t, "Example: a decay with two peaks", nil)
	bound, free := distuv.Normal{Mu: 0.9, Sigma: 0.2}, distuv.Normal{Mu: 2.1, Sigma: 0.18}
	simulate(s, number.Sequence(echo, echo, echoes), number.Sequence(-0.5, 0.01, 420), math.Log10(2*echoes)/100, 0.3,
		func(u float64) float64 { return math.Pow(10, u) },
		func(u float64) float64 { return 35*bound.Prob(u) + 65*free.Prob(u) },
		func(t, x float64) float64 { return math.Exp(-t / x) })
	s.Data.Stated = study.Values{"kernel": "decay", "unit": "ms"}
	return s
}

// perfusionExample is grey matter: a flow of 60 ml/100 ml a minute, and a mean transit time of 4 s.
func perfusionExample(t *study.Task) *study.Study {
	const flow, transit, step = 0.01, 4, 1
	s := study.New(t, "Example: perfusion of a tissue", nil)
	artery := func(t float64) float64 {
		t = max(0, t-8)
		return t*t*t*math.Exp(-t/1.5) + 0.3*(1-math.Exp(-t*t/200))*math.Exp(-t/60)
	}
	times, passage := number.Sequence(0, step, 50), distuv.Gamma{Alpha: 3, Beta: 3.0 / transit}
	simulate(s, times, number.Sequence(0, step, 50), step, 0.001, func(u float64) float64 { return u },
		func(u float64) float64 { return flow * passage.Survival(u) },
		func(t, x float64) float64 { return artery(t - x) })
	for _, t := range times {
		s.Data.Lists[kernelKey] = append(s.Data.Lists[kernelKey], artery(t))
	}
	s.Data.Stated, s.Data.Columns = study.Values{
		"kernel": "convolution:artery",
		"unit":   "s",
	}, []string{
		"Tracer in the tissue",
	}
	return s
}
