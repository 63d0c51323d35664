package density

import (
	"fmt"
	"maps"
	"math"
	"slices"

	"fredholm/internal/base/table"
)

// takeOutCodes empties the cells that hold a number in place of a missing value. Such a number stands
// apart from all true ones. If it also has a code's form it is taken out, and otherwise only pointed to.
func (r *rows) takeOutCodes() {
	const pile = 3 // equal values
	for k, values := range r.measured.values {
		ends := apart(values)
		for _, v := range slices.Sorted(maps.Keys(ends)) {
			count, first := ends[v], r.Place(slices.Index(values, v), r.measured.indices[k])
			if !table.IsCode(v) {
				if count >= pile {
					const text = "%d values are exactly %g and far from all others, the first in %s. " +
						"If that is a code for a missing value, empty those cells."
					r.warn(fmt.Sprintf(text, count, v, first))
				}
				continue
			}
			const text = "%d values of %g, the first in %s, lie far from all others, and were taken for a code that " +
				"means unknown. If they are real, change them slightly."
			r.warn(fmt.Sprintf(text, count, v, first))
			for row := range values {
				if values[row] == v {
					values[row] = math.NaN()
				}
			}
		}
	}
}

// apart counts the few distinct values at either end that a wide gap parts from the rest. A lone value
// needs a wider gap than a pile does, since long tails have lone values.
func apart(values []float64) map[float64]int {
	const mostCodes, fewestOthers, pileGap, loneGap = 3, 10, 0.2, 1.5 // the gaps are shares of the rest's range
	counts := map[float64]int{}
	var lowest, highest []float64
	keep := func(ends []float64, v float64) []float64 {
		if len(ends) > fewestOthers+mostCodes && v >= ends[len(ends)-1] {
			return ends
		}
		if i, found := slices.BinarySearch(ends, v); !found {
			ends = slices.Insert(ends, i, v)
		}
		return ends[:min(len(ends), fewestOthers+mostCodes+1)]
	}
	for _, v := range values {
		if !math.IsNaN(v) {
			lowest, highest = keep(lowest, v), keep(highest, -v)
		}
	}
	if len(lowest) <= fewestOthers+mostCodes {
		return nil
	}
	for _, v := range values {
		if v <= lowest[mostCodes] || -v <= highest[mostCodes] {
			counts[v]++
		}
	}
	found, width := map[float64]int{}, -highest[mostCodes]-lowest[mostCodes]
	for sign, ends := range map[float64][]float64{1: lowest, -1: highest} {
		widest := 0.0
		for i := mostCodes - 1; i >= 0; i-- {
			widest = max(widest, ends[i+1]-ends[i])
			v := sign * ends[i]
			onlyNegative := v <= -1 && sign > 0 && ends[mostCodes] >= 0 && table.IsCode(v)
			if widest > loneGap*width || counts[v] > 1 && (widest > pileGap*width || onlyNegative) {
				found[v] = counts[v]
			}
		}
	}
	return found
}
