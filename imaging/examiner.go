package imaging

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/imaging/internal/mix"
	"fredholm/internal/base/holdout"
	"fredholm/internal/base/number"
	"fredholm/internal/base/par"
	"fredholm/internal/base/simd"
	"fredholm/solver"
)

// examiner scores estimates on the data that were held out.
type examiner struct {
	// whole has the loss that stands for an image's error. For a scan, weighDetail gives that of the
	// image's slopes, which cares less for coarse errors, such as those from things outside the field of view.
	whole       mix.Trial
	weighDetail func(dst, r []float32)
	parts       []Part
	favourFlow  mix.Rule
	split       *holdout.Split
	operator    solver.Operator
	// starts has each group's first datum. A group has a target and a weight for each of its data.
	starts           []int
	targets, weights [][]float32
	predicted        []float32
}

// fewestGroups is the least from which a mean and its standard error tell anything.
const fewestGroups = 4

// newExaminer takes the values lo up to hi of each row that is held out as a group. Scattered
// values are grouped by their place. target returns what an estimate should predict for a
// datum, and the weight of its residual. It returns nil if there are too few data.
func newExaminer(
	op solver.Operator, data []float32, seed uint64, lo, hi int, target func(i int) (value, weight float32),
) *examiner {
	const scatteredGroups = 32
	rows, cols := op.Shape()
	e := &examiner{split: holdout.New(rows, holdout.Observed(data), seed), operator: op}
	length := hi - lo
	if rows == 1 {
		length = cols / scatteredGroups
		for g := range scatteredGroups {
			e.starts = append(e.starts, g*length)
		}
	} else if len(e.split.TestRows) < rows {
		for _, row := range e.split.TestRows {
			e.starts = append(e.starts, row*cols+lo)
		}
	}
	if len(e.starts) < fewestGroups {
		return nil
	}
	e.targets, e.weights = make([][]float32, len(e.starts)), make([][]float32, len(e.starts))
	par.For(len(e.starts), func(g int) {
		e.targets[g], e.weights[g] = make([]float32, length), make([]float32, length)
		for k := range length {
			if i := e.starts[g] + k; e.split.TestWeight[i] > 0 {
				if value, weight := target(i); number.Finite(value * weight) {
					e.targets[g][k], e.weights[g][k] = value, weight
				}
			}
		}
	})
	// Residuals are kept near 1, whatever the data's unit, so that their squares fit a float32.
	var largest float32
	for g, targets := range e.targets {
		for k, v := range targets {
			largest = max(largest, v*e.weights[g][k])
		}
	}
	for _, weights := range e.weights {
		simd.Combine(weights, 1/cmp.Or(largest, 1), weights, 0, weights)
	}
	e.predicted = make([]float32, rows*cols)
	return e
}

func (e *examiner) enter(p Part, density []float32) {
	e.operator.Forward(e.predicted, density, e.split.TestRows)
	residuals := make([][]float32, len(e.starts))
	for g, start := range e.starts {
		r := make([]float32, len(e.targets[g]))
		simd.Combine(r, 1, e.targets[g], -1, e.predicted[start:])
		simd.Multiply(r, r, e.weights[g])
		residuals[g] = r
	}
	e.parts = append(e.parts, p)
	e.whole.Add(residuals)
}

func (e *examiner) withdrawLast() {
	e.parts = e.parts[:len(e.parts)-1]
	e.whole.RemoveLast()
}

// lastShareOfDetail is the share that the last part would get, were only fine detail judged.
func (e *examiner) lastShareOfDetail() float64 {
	return e.whole.Under(e.weighDetail).Weights(0)[len(e.parts)-1]
}

// A part with the share w lowers the loss by only w² times its squared distance from the rest, so
// none gets under leastShare. With a clearShare, a part's own error is at most a third of the rest's.
const leastShare, clearShare = 0.1, 0.75

func (e *examiner) verdict() (map[Part]float64, *Evidence) {
	const clearZ = 2 // standard errors
	rule := e.favourFlow
	if !slices.Contains(e.parts, ByFlow) {
		rule = func(weights []float64, _ float64) []float64 { return weights }
	}
	c := e.whole.Compare(leastShare, rule, slices.Index(e.parts, ByUsual))
	return rounded(e.parts, e.whole.Ruled(leastShare, rule)),
		&Evidence{Groups: c.Groups, Better: c.Better, Ratio: c.Ratio, Clear: math.Abs(c.Z) > clearZ}
}

// flowUnlessBeaten is the rule for scans, for weights whose last is the flow's. Held-out views reward
// sharp edges and hardly notice the grain that hides faint lesions, so a clear winner keeps all.
// The flow also gets the benefit of the doubt, which is large only where the data are mostly noise.
func flowUnlessBeaten(weights []float64, doubt float64) []float64 {
	share := weights[len(weights)-1] + doubt
	switch {
	case share >= clearShare:
		return withLast(weights, 1)
	case share < leastShare:
		return weights
	}
	return withLast(weights, share)
}

// flowWhereInDoubt is the rule for blurs. Held-out pixels cannot see what the blur hides, and
// there the flow's prior does best. The others lose half a standard error of their share, and keep no
// more than half unless the flow is far off.
func flowWhereInDoubt(weights []float64, doubt float64) []float64 {
	const most, farOff = 0.5, 0.02 // the doubt is this small only where the flow is far from the rest
	others := 1 - weights[len(weights)-1] - doubt/2
	switch {
	case doubt < farOff:
		return weights
	case others < leastShare:
		return withLast(weights, 1)
	}
	return withLast(weights, 1-min(most, others))
}

// withLast gives the last weight another value, and scales the others to keep the sum.
func withLast(weights []float64, share float64) []float64 {
	last := len(weights) - 1
	if weights[last] < 1 {
		floats.Scale((1-share)/(1-weights[last]), weights)
	}
	weights[last] = share
	return weights
}

// rounded returns shares in whole per cent, which is more than the trial can tell.
func rounded(parts []Part, weights []float64) map[Part]float64 {
	shares, sum, before := map[Part]float64{}, 0.0, 0.0
	for k, w := range weights {
		if sum += 100 * w; math.Round(sum) > before {
			shares[parts[k]], before = (math.Round(sum)-before)/100, math.Round(sum)
		}
	}
	return shares
}

// examiner scores the columns lo up to hi of a problem's views, with the loss that rampLoss
// explains. counted may be nil.
func (m *scanModel) examiner(
	op solver.Operator, wide Scan, counted *photons, blur float32, seed uint64, lo, hi int,
) *examiner {
	data := wide.Sinogram.Pix
	e := newExaminer(op, data, seed, lo, hi, func(i int) (value, weight float32) {
		var bend, slope float32
		if x := i % m.Bins; x > 0 && x < m.Bins-1 && number.Finite(data[i-1]+data[i+1]) {
			bend, slope = data[i-1]-2*data[i]+data[i+1], (data[i+1]-data[i-1])/2
		}
		value = data[i] + blur/2*bend
		if wide.Background != nil {
			value -= wide.Background.Pix[i]
		}
		if counted == nil {
			return value, 1
		}
		// What averaging took from a starved ray is put back, since it came from views that were fitted.
		expected := counted.mean(i, data[i])
		value += float32((expected - float64(counted.Counts[i])) / (expected + 1) / counted.Attenuation)
		return value, counted.trust(i, data[i], slope)
	})
	if e != nil {
		e.favourFlow = flowUnlessBeaten
		e.whole.Weigh = func(dst, r []float32) {
			for first := 0; first < len(r); first += m.Bins {
				m.rampFilter(dst[first:][:m.Bins], r[first:][:m.Bins])
			}
		}
		e.weighDetail = func(dst, r []float32) {
			bends := make([]float32, len(r))
			for first := 0; first < len(r); first += m.Bins {
				simd.Filter(bends[first+1:][:m.Bins-2], r[first:], []float32{-1, 2, -1}, 1)
			}
			e.whole.Weigh(dst, bends)
		}
	}
	return e
}

// trust is near 1 for a usual ray. It falls for one that is starved of photons, or that runs
// along the edge of metal, since the errors of a few such rays would outweigh all the others.
func (p *photons) trust(i int, integral, slope float32) float32 {
	// A variance in units of a usual ray's; and the steepest edge of tissue, in attenuation a column.
	const tolerated, steepest, pixelShare = 10, 0.5, 0.3
	edge := pixelShare * max(0, math.Abs(float64(slope))-steepest/p.Attenuation)
	return float32(1 / math.Sqrt(1+(p.noiseVariance(i, integral)+edge*edge)/(tolerated*p.usualVariance)))
}

// blurExaminer weighs each pixel by the noise at the level about it.
func blurExaminer(p solver.MeshProblem, level []float32, seed uint64) *examiner {
	least := 0.01 * math.Abs((&Image{Pix: p.Data}).Stats().Mean())
	e := newExaminer(p.Operator, p.Data, seed, 0, 0, func(i int) (value, weight float32) {
		if value = p.Data[i]; p.Background != nil {
			value -= p.Background[i]
		}
		return value, float32(1 / math.Sqrt(max(least, float64(level[i])+p.Noise.Floor)))
	})
	if e != nil {
		e.favourFlow = flowWhereInDoubt
	}
	return e
}
