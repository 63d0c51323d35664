package average

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"fredholm/internal/linear"
)

// unseen marks the cells in which a fifth of the total would go unnoticed, and those at either end in which it
// could not be told from some amount in the last cell. a is in units of the noise.
func unseen(a *linear.Matrix, total float64) []bool {
	const share, noticed, fewest = 0.2, 3, 3 // noticed is in SDs, and fewest in cells
	columns, marked := a.Transposed(), make([]bool, a.Cols)
	least := math.Pow(noticed/(share*total), 2)
	for i := range marked {
		marked[i] = floats.Dot(columns.Row(i), columns.Row(i)) < least
	}
	for end, inward := range map[int]int{0: 1, a.Cols - 1: -1} {
		last, run := columns.Row(end), 0
		for ; run < a.Cols/2; run++ {
			c := columns.Row(end + run*inward)
			if along := floats.Dot(c, last); floats.Dot(c, c)-along*along/(floats.Dot(last, last)+1e-300) >= least {
				break
			}
		}
		for k := 0; run >= fewest && k < run; k++ {
			marked[end+k*inward] = true
		}
	}
	return marked
}

// Peak is documented by solver.Peak.
type Peak struct {
	First, Top, Last int
	Merges           bool
}

// splitPeaks cuts the cells at each valley. Then it joins a peak to its neighbour until each
// has a share and a depth worth telling of.
func splitPeaks(amount []float64) (peaks []Peak) {
	const leastShare, shallowest = 0.02, 0.9
	first := 0
	for i := range amount {
		if i == len(amount)-1 || i > 0 && amount[i] <= amount[i-1] && amount[i] < amount[i+1] {
			peaks = append(peaks, Peak{First: first, Top: first + floats.MaxIdx(amount[first:i+1]), Last: i})
			first = i + 1
		}
	}
	slight := func(p Peak) bool { return floats.Sum(amount[p.First:p.Last+1]) < leastShare*floats.Sum(amount) }
	for {
		join, highest := -1, -1.0
		for k := range len(peaks) - 1 {
			left, right := peaks[k], peaks[k+1]
			valley := amount[left.Last] / min(amount[left.Top], amount[right.Top])
			if (valley > shallowest || slight(left) || slight(right)) && valley > highest {
				join, highest = k, valley
			}
		}
		if join < 0 {
			return peaks
		}
		first, last := peaks[join].First, peaks[join+1].Last
		peaks = slices.Replace(peaks, join, join+2,
			Peak{First: first, Top: first + floats.MaxIdx(amount[first:last+1]), Last: last})
	}
}

// findPeaks also tests each pair of neighbours: it holds the best shape with a valley between
// them against the best with none.
func findPeaks(d data, amount []float64) []Peak {
	const clearly, tops, mostTested = 6, 8, 8 // χ² with 2 degrees of freedom, at 95%
	peaks := splitPeaks(amount)
	if len(peaks) < 2 || len(peaks) > mostTested {
		return peaks
	}
	columns := d.a.Transposed()
	apart := bestWithPeaks(columns, d.b, peaks)
	for k := range len(peaks) - 1 {
		left, right := peaks[k], peaks[k+1]
		for t := 0; t <= tops && !peaks[k].Merges; t++ {
			one := Peak{First: left.First, Top: left.Top + (right.Top-left.Top)*t/tops, Last: right.Last}
			joined := slices.Replace(slices.Clone(peaks), k, k+2, one)
			peaks[k].Merges = bestWithPeaks(columns, d.b, joined) < apart+clearly
		}
	}
	return peaks
}

// bestWithPeaks returns the least χ² of shapes that rise to each top and fall from it. Those are the
// sums of boxes that reach from some cell to a top.
func bestWithPeaks(columns *linear.Matrix, b []float64, peaks []Peak) float64 {
	boxes := linear.New(columns.Rows, columns.Cols)
	for _, p := range peaks {
		for i := p.Top; i >= p.First; i-- {
			if copy(boxes.Row(i), columns.Row(i)); i < p.Top {
				floats.Add(boxes.Row(i), boxes.Row(i+1))
			}
		}
		for i := p.Top + 1; i <= p.Last; i++ {
			if copy(boxes.Row(i), columns.Row(i)); i > p.Top+1 {
				floats.Add(boxes.Row(i), boxes.Row(i-1))
			}
		}
	}
	fitted := boxes.ApplyTransposed(make([]float64, len(b)), linear.NonNegative(boxes.Gram(), boxes.Times(b), nil))
	return math.Pow(floats.Distance(fitted, b, 2), 2)
}
