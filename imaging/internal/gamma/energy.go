package gamma

import (
	"math"
	"slices"

	"fredholm/imaging/internal/raster"
	"fredholm/internal/base/simd"
)

// Window is the energies that were counted together. Windows are numbered from 1.
type Window struct {
	// FromKeV and ToKeV are 0 if they are not stated.
	FromKeV, ToKeV float64
	// Peak says that it is known not to be for scatter, as when it has several ranges or a tracer of its own.
	Peak bool
}

func (w Window) width() float64 { return w.ToKeV - w.FromKeV }

// flanks reports whether a window measures the scatter in a peak's: it adjoins it below, or is a
// narrow one that adjoins it above.
func (w Window) flanks(peak Window) bool {
	const adjoining = 0.06 // of the energy
	near := func(a, b float64) bool { return math.Abs(a-b) < adjoining*peak.FromKeV }
	return !w.Peak && w.width() > 0 && peak.width() > 0 &&
		(near(w.ToKeV, peak.FromKeV) && w.FromKeV < peak.FromKeV && peak.width() >= narrow*w.width() ||
			near(w.FromKeV, peak.ToKeV) && w.width() < narrow*peak.width())
}

// narrow is the most that a window above a peak's is as wide as it.
const narrow = 0.75

func isScatter(windows []Window, number int) bool {
	return number >= 1 && number <= len(windows) && slices.ContainsFunc(windows, windows[number-1].flanks)
}

// addEnergy gives a window's stack its energy and its scatter. The scatter is the trapezium under the peak
// whose sides are the counts for each keV in the windows beside it (Ogawa et al., IEEE Trans. Med.
// Imaging 10, 1991). With only the lower one, that is a triangle.
func addEnergy(s *raster.Stack, windows []Window, number int, stackOf func(window int) (raster.Stack, bool)) {
	if number < 1 || number > len(windows) || !(windows[number-1].width() > 0) {
		return
	}
	peak := windows[number-1]
	s.EnergyKeV = (peak.FromKeV + peak.ToKeV) / 2
	var sides []raster.Stack
	for i, w := range windows {
		if !w.flanks(peak) || isScatter(windows, number) {
			continue
		}
		if side, found := stackOf(i + 1); found {
			sides = append(sides, side.Scaled(peak.width()/w.width()/2, 0))
		}
	}
	if sides == nil || len(sides) > 2 {
		return
	}
	scatter := sides[0]
	scatter.Read = func(dst []float32, view, first int) error {
		clear(dst)
		one := make([]float32, len(dst))
		for _, side := range sides {
			if err := side.Read(one, view, first); err != nil {
				return err
			}
			simd.Combine(dst, 1, dst, 1, one)
		}
		return nil
	}
	s.Scatter = &scatter
}
