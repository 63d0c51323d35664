package baseline

import (
	"cmp"
	"context"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/internal/base/smooth"
	"fredholm/solver"
)

// Settings control a rival. Each one left at zero is chosen from the data.
type Settings struct {
	// Strength is the method's own regularisation: SMC-EMS's ε, as a share of
	// the error's SD; OSL-EM's α; DKDE's bandwidth; RIDE's λ.
	Strength                float64
	Steps, Particles, Batch int
	// Smoothing is a factor on the automatic strength; 0 means 1. Widths grow as its cube root.
	Smoothing float64
	Seed      uint64
	// Band asks for a 90% band, by bootstrap or, for RIDE, from its posterior.
	Band bool
}

func (s Settings) stream(id uint64) *rand.Rand { return rand.New(rand.NewPCG(s.Seed, id)) }

// How a strength follows Smoothing: as a penalty's weight, a kernel's width, or a count of iterations.
const asWeight, asWidth, asIterations = 1, 1.0 / 3, -1

// factor returns what Smoothing multiplies an automatic strength by.
func factor(smoothing, power float64) float64 { return math.Pow(cmp.Or(smoothing, 1), power) }

const folds = 5

// tuned returns the given strength, or else the candidate with the least mean
// loss over the folds, scaled for the smoothing by the given power. Candidates go from strong to weak; as for the solver, a weaker
// one must win by more than the tolerance, and the search stops when three have not.
func tuned(
	ctx context.Context, s Settings, power float64, candidates []float64, folds int, tolerance float64,
	loss func(fold int, strength float64) float64,
) (best float64, trials []solver.Trial) {
	lowest, since, losses := math.Inf(1), 0, make([]float64, folds)
	for _, c := range candidates {
		if s.Strength > 0 || folds == 0 || since == 3 || ctx.Err() != nil {
			break
		}
		par.For(folds, func(k int) { losses[k] = loss(k, c) })
		mean := floats.Sum(losses) / float64(folds)
		since++
		if mean < lowest-tolerance {
			best, lowest, since = c, mean, 0
		}
		if number.Finite(mean) {
			trials = append([]solver.Trial{{Alpha: c, Score: mean}}, trials...)
		}
	}
	return cmp.Or(s.Strength, cmp.Or(best, candidates[len(candidates)/2])*factor(s.Smoothing, power)), trials
}

// band returns the bootstrap band about an estimate, from refits numbered 1 up.
func band(ctx context.Context, estimate []float64, refit func(id uint64) []float64) (lower, upper []float64) {
	curves := make([][]float64, 39)
	par.For(len(curves), func(b int) {
		if ctx.Err() == nil {
			curves[b] = refit(uint64(1000 + b))
		}
	})
	if ctx.Err() != nil {
		return nil, nil
	}
	return smooth.Band(estimate, curves)
}

// resample draws len(weights) indices by systematic resampling.
func resample[T float32 | float64](weights []T, rng *rand.Rand) []int {
	picks, offset := make([]int, len(weights)), rng.Float64()
	i, passed := 0, float64(weights[0])
	for k := range picks {
		for passed < (float64(k)+offset)/float64(len(picks)) && i < len(weights)-1 {
			i++
			passed += float64(weights[i])
		}
		picks[k] = i
	}
	return picks
}

// normalise makes weights add up to 1, and returns their effective share.
func normalise[T float32 | float64](weights []T) (effective float64) {
	var sum, squares float64
	for _, w := range weights {
		sum, squares = sum+float64(w), squares+float64(w)*float64(w)
	}
	for i, w := range weights {
		weights[i] = T(max(float64(w)/sum, 1e-20))
		if !(sum > 0) {
			weights[i] = 1 / T(len(weights))
		}
	}
	return sum * sum / squares / float64(len(weights))
}
