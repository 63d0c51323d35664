package prepare

import (
	"math"

	"fredholm/imaging"
	"fredholm/internal/base/number"
)

// MaskGaps finds the zeros that the gaps between a PET scanner's detector
// blocks leave among counts, and sets them to NaN.
func MaskGaps(m *imaging.Image) (out *imaging.Image, masked int) {
	flanks, out := flankMeans(m), m.Clone()
	// The rays that end in one detector lie on a diagonal, whose slope depends on
	// how the scanner's maker bins them.
	for _, columnsPerView := range []int{2, -2, 1, -1, 4, -4} {
		var best []int
		for phase := range max(columnsPerView, -columnsPerView) {
			if rays := emptyDiagonals(m, flanks, columnsPerView, phase); len(rays) > len(best) {
				best = rays
			}
		}
		for _, i := range best {
			out.Pix[i] = nan
		}
	}
	if !cutsMostViews(m, out, flanks) {
		out = m.Clone()
	}
	if scattered := out.Clone(); maskScatteredZeros(scattered, flanks) && cutsMostViews(m, scattered, flanks) {
		out = scattered
	}
	return out, m.Stats().Count - out.Stats().Count
}

// emptyDiagonals lists the rays on diagonals with no count where many were due.
func emptyDiagonals(m *imaging.Image, flanks []float32, columnsPerView, phase int) (rays []int) {
	const due = 14 // an empty line then has a chance of one in a million
	diagonal := func(i int) int { return i/m.Width + (i%m.Width+phase)/columnsPerView + m.Width + 4 }
	seen := make([]float32, m.Height+2*m.Width+8)
	expected := make([]float32, m.Height+2*m.Width+8)
	for i, v := range m.Pix {
		if !math.IsNaN(float64(v)) {
			seen[diagonal(i)] += v
			expected[diagonal(i)] += flanks[i]
		}
	}
	for i := range m.Pix {
		if d := diagonal(i); seen[d] == 0 && expected[d] > due {
			rays = append(rays, i)
		}
	}
	return rays
}

// maskScatteredZeros deals with gaps of any other shape. Where counts are high,
// every zero is a gap. Where they are low, a gap looks like a true zero, so the
// share of zeros that gaps account for is masked; that keeps the mean right. It reports
// whether there were any.
func maskScatteredZeros(m *imaging.Image, flanks []float32) bool {
	const high = 7 // a true zero then has a chance below 0.1%
	var busy, zeros float64
	for i, v := range m.Pix {
		if flanks[i] > high {
			busy++
			if v == 0 {
				zeros++
			}
		}
	}
	if zeros < 20 || zeros < 0.01*busy {
		return false
	}
	share, owed := zeros/busy, 0.0
	for i, v := range m.Pix {
		if v != 0 {
			continue
		}
		mean := float64(flanks[i]) / (1 - share)
		owed += share / (share + (1-share)*math.Exp(-mean))
		if owed > 0.5 {
			m.Pix[i] = nan
			owed--
		}
	}
	return true
}

// cutsMostViews reports whether the rays that were masked cut through the thick of the
// object in nearly every view, as a scanner's gaps do. Air between the parts of an
// object closes as it turns.
func cutsMostViews(before, after *imaging.Image, flanks []float32) bool {
	const thick, most = 0.3, 0.8 // of the mean that a count's ray has, and of the views
	cut := 0
	for y := range before.Height {
		var counts, levels float32
		for _, v := range before.Row(y) {
			if v > 0 {
				counts += v
				levels += v * (v - 1) // a count is not its own witness
			}
		}
		for x, v := range after.Row(y) {
			if math.IsNaN(float64(v)) && before.At(x, y) == 0 && flanks[y*before.Width+x]*counts > thick*levels {
				cut++
				break
			}
		}
	}
	return float64(cut) > most*float64(before.Height)
}

// flankMeans returns the lower of the mean counts left and right of each value,
// so that zeros just outside an object are not taken for gaps.
func flankMeans(m *imaging.Image) []float32 {
	const across = 5
	down := min(3, m.Height/50) // farther apart, views show another outline
	flanks := make([]float32, len(m.Pix))
	sums := make([]float32, m.Width+1)
	for y := range m.Height {
		top, bottom := max(0, y-down), min(m.Height, y+down+1)
		for x := range m.Width {
			sums[x+1] = sums[x]
			for j := top; j < bottom; j++ {
				if v := m.At(x, j); v > 0 {
					sums[x+1] += v / float32(bottom-top)
				}
			}
		}
		for x := range m.Width {
			flanks[y*m.Width+x] = min(sums[x]-sums[max(0, x-across)], sums[min(m.Width, x+1+across)]-sums[x+1]) / across
		}
	}
	return flanks
}

// SmoothBackground averages a noisy estimate of the background, such as PET's
// delayed coincidences, over neighbouring rays. Rays that are NaN in counts are
// left out.
func SmoothBackground(background, counts *imaging.Image) *imaging.Image {
	sum := background.Clone()
	weight := imaging.NewImage(background.Width, background.Height)
	for i, v := range sum.Pix {
		weight.Pix[i] = 1
		if !number.Finite(v) || math.IsNaN(float64(counts.Pix[i])) {
			sum.Pix[i], weight.Pix[i] = 0, 0
		}
	}
	// Just enough rays are pooled to bring the noise down to a few per cent.
	n, mean := imaging.EstimateNoise(background), sum.Stats().Mean()
	sd := min(12, 8*math.Sqrt(n.Dispersion*(mean+n.Floor))/mean)
	if !(sd > 0.3) {
		return sum
	}
	both := func(m *imaging.Image) *imaging.Image { return blurRows(blurRows(m, sd).Transposed(), sd).Transposed() }
	sum, weight = both(sum), both(weight)
	for i, w := range weight.Pix {
		sum.Pix[i] /= max(w, 1e-6)
	}
	return sum
}
