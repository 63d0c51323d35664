package average

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/linear"
	"fredholm/solver/internal/engine"
)

// Noise says how the data's SDs are known.
type Noise int

// The kinds, which solver.Noise documents.
const (
	Even Noise = iota
	Counts
	Proportional
	Stated
	Relative
)

func (n Noise) known() bool { return n == Counts || n == Stated }

// weigh sets the shape of the SDs from the expected data, and reduces the system by it. residuals may be nil.
func (r *run) weigh(expected, residuals []float64) {
	switch r.Noise {
	case Stated, Relative:
	case Even:
		r.SD = slices.Repeat([]float64{1}, len(expected))
	case Counts:
		least := 0.3 // or a count where next to none is expected would outweigh the rest
		if residuals == nil {
			least = 1
		}
		r.SD = make([]float64, len(expected))
		for i, v := range expected {
			r.SD[i] = math.Sqrt(max(v, least))
		}
	case Proportional:
		r.SD = proportional(expected, residuals)
	}
	r.reduced = r.Reduce()
}

// proportional returns SDs that follow the values down to a floor, as an assay's do. The floor is the
// likeliest for the residuals.
func proportional(expected, residuals []float64) (best []float64) {
	top, lowest := floats.Norm(expected, math.Inf(1)), math.Inf(1)
	for _, floor := range []float64{0.03, 0.1, 0.01, 0.003, 0.001} {
		sd := make([]float64, len(expected))
		for i, v := range expected {
			sd[i] = math.Hypot(v, floor*top)
		}
		if residuals == nil {
			return sd
		}
		var squares, logs float64
		for i, v := range residuals {
			squares, logs = squares+v*v/(sd[i]*sd[i]), logs+math.Log(sd[i])
		}
		const margin = 1
		if surprise := logs + float64(len(sd))/2*math.Log(squares+1e-300); surprise < lowest-margin {
			best, lowest = sd, surprise
		}
	}
	return best
}

// leastLevel keeps exact data from asking for more than the arithmetic can give.
func (r *run) leastLevel() float64 {
	const precision = 1e-6
	signal := floats.DivTo(make([]float64, len(r.Data)), r.Data, r.SD)
	return precision * floats.Norm(signal, 2) / math.Sqrt(float64(len(signal)))
}

// guessScales takes the noise and the height from the likeliest Gaussian process, which has a closed form.
func (r *run) guessScales() error {
	a, b, count := r.reduced.A, r.reduced.B, float64(r.reduced.Count)
	if !(floats.Norm(b, 2) > 0) {
		return engine.ErrNoSignal
	}
	var factor linear.Cholesky
	lowest := math.Inf(1)
	for _, rung := range []int{5, 8, 10, 13} {
		basis := r.priors.bases[rough][rung]()
		seen := linear.New(a.Rows, basis.transposed.Rows).Product(a, basis.transposed)
		gram := seen.Gram()
		for shift := 10 * gram.Trace(); shift > 1e-14*gram.Trace(); shift /= 3 {
			factor.Factor(gram, shift)
			solved := factor.Solve(slices.Clone(b))
			squares := shift*floats.Dot(b, solved) + r.reduced.Rest
			surprise, level := factor.LogDeterminant()-float64(a.Rows)*math.Log(shift), 1.0
			if r.Noise.known() {
				surprise += squares
			} else {
				surprise, level = surprise+count*math.Log(squares), math.Sqrt(squares/count)
			}
			if surprise < lowest {
				f := basis.cells.Times(seen.ApplyTransposed(make([]float64, seen.Cols), solved))
				lowest, r.level, r.height = surprise, level, max(slices.Max(f), -0.1*slices.Min(f))
			}
		}
	}
	if !(r.height > 0) {
		return engine.ErrNoSignal
	}
	// A shape that may not be negative can fit far worse, and must not be held to a noise that it cannot reach.
	closest, used := r.reduced.NonNegative()
	if used == 0 {
		return engine.ErrNoSignal
	}
	r.level = max(r.level, r.leastLevel(), r.levelOf(closest, 0))
	r.height = min(r.height, floats.Sum(closest))
	return nil
}

// levelOf returns the noise that a fit leaves. SDs that are known hold unless they are clearly too small.
func (r *run) levelOf(amount []float64, freedom float64) float64 {
	const clearly = 3 // SDs of χ²
	left := max(float64(r.reduced.Count)-freedom, 1)
	variance := r.reduced.Misfit(amount) / left
	if r.Noise.known() && variance < 1+clearly*math.Sqrt(2/left) {
		variance = 1
	}
	return max(math.Sqrt(variance), r.leastLevel())
}

func (r *run) residuals(fitted []float64) []float64 {
	return floats.SubTo(make([]float64, len(fitted)), r.Data, fitted)
}

// learnNoise sets the SDs by a first fit.
func (r *run) learnNoise(first Result) {
	if r.Noise == Counts || r.Noise == Proportional {
		r.weigh(first.Fitted, r.residuals(first.Fitted))
	}
	r.level = r.levelOf(first.Amount, first.Freedom)
}

// learnCorrelation looks for runs in the residuals. Their integrated autocorrelation time is how many data
// count as one. It also corrects a level that the first fit misjudged.
func (r *run) learnCorrelation(fit Result) {
	const misjudged, clearly, matters, longestLag = 1.15, 3, 1.5, 2000
	if level := r.levelOf(fit.Amount, fit.Freedom); max(level/r.level, r.level/level) > misjudged {
		r.level = level
	}
	e := r.residuals(fit.Fitted)
	floats.Div(e, r.SD)
	m, squares, time := len(e), floats.Dot(e, e), 1.0
	if squares/float64(m) < 0.25*r.level*r.level {
		return // a pattern far below the noise is rounding, or the smoothing's
	}
	at := func(lag int) float64 { return floats.Dot(e[lag:], e[:m-lag]) / squares }
	if at(1) < clearly/math.Sqrt(float64(m)) {
		return
	}
	// Geyer's sum, which ends at the first pair of lags that is not positive (Stat. Sci. 7, 473, 1992).
	for lag := 1; lag < min(m/4, longestLag) && at(lag)+at(lag+1) > 0; lag += 2 {
		time += 2 * (at(lag) + at(lag+1))
	}
	if time > matters {
		r.inflation = time
	}
}
