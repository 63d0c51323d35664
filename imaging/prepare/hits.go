package prepare

import (
	"math"
	"slices"
	"sync"

	"fredholm/imaging"
	"fredholm/internal/base/par"
	"fredholm/solver"
)

// MaskHits finds stray hits on the detector, and sets them to NaN. A hit stands far
// above the values about it, or below them in line integrals. Anything real that small
// follows the rotation, and shows nearby in the next views too.
func MaskHits(m *imaging.Image, signal Signal) (out *imaging.Image, masked int) {
	const noiseSDs = 6
	s := spikes{m, 1, 1 + int(math.Pi*float64(m.Width)/float64(m.Height))}
	if signal == Integrals {
		s.sign = -1
	}
	noise := sync.OnceValue(func() solver.Noise { return imaging.EstimateNoise(m) })
	hits := make([][]int, m.Height)
	par.For(m.Height, func(y int) {
		for x, v := range m.Row(y) {
			height := s.height(x, y)
			if !(height > 0) || s.echoes(x, y-1, height) || s.echoes(x, y+1, height) {
				continue
			}
			level := max(0, float64(v), float64(v-s.sign*height))
			if n := noise(); float64(height) > noiseSDs*math.Sqrt(n.Dispersion*(level+n.Floor)) {
				hits[y] = append(hits[y], y*m.Width+x)
			}
		}
	})
	return without(m, slices.Concat(hits...))
}

// spikes is a sinogram, and the direction in which hits take its values.
type spikes struct {
	*imaging.Image
	sign  float32
	reach int // how far a point can move from one view to the next, in a full turn
}

// height returns how far a value stands above those about it, or 0 unless that is far
// more than their spread. The window is wide, to take in the air about a narrow gap.
func (s spikes) height(x, y int) float32 {
	const narrowest, spreads = 4, 1.5
	row := s.Row(y)
	v, left, right := s.sign*row[x], s.sign*row[max(0, x-2)], s.sign*row[min(s.Width-1, x+2)]
	if x > 1 && x < s.Width-2 && min(v-left, v-right) <= spreads*max(left-right, right-left) {
		return 0 // as for most values, and quickly
	}
	// The highest about it may be the same hit, so the second highest counts. That can only rise and
	// the lowest only fall, so most values are ruled out after a few neighbours.
	across, seen, highest := max(narrowest, s.reach), 0, float32(math.Inf(-1))
	lowest, second := -highest, highest
	for j := max(0, y-1); j <= min(s.Height-1, y+1); j++ {
		for i := max(0, x-across); i <= min(s.Width-1, x+across); i++ {
			w := s.sign * s.At(i, j)
			if i == x && j == y || math.IsNaN(float64(w)) {
				continue
			}
			lowest, second, highest = min(lowest, w), max(second, min(highest, w)), max(highest, w)
			if seen++; seen > 1 && !(v-second > spreads*(second-lowest)) {
				return 0
			}
		}
	}
	if seen < narrowest {
		return 0
	}
	return v - second
}

// echoes reports whether a view has a peak of some share of the height within reach of a column.
func (s spikes) echoes(x, y int, height float32) bool {
	const share = 0.25
	if y < 0 || y >= s.Height {
		return false
	}
	row := s.Row(y)
	for i := max(2, x-s.reach); i <= min(s.Width-3, x+s.reach); i++ {
		if s.sign*(row[i]-(row[i-2]+row[i+2])/2) > share*height {
			return true
		}
	}
	return false
}

// without returns the image with the listed values set to NaN, and their number.
func without(m *imaging.Image, listed []int) (out *imaging.Image, masked int) {
	if len(listed) == 0 {
		return m, 0
	}
	out = m.Clone()
	for _, i := range listed {
		out.Pix[i] = nan
	}
	return out, len(listed)
}
