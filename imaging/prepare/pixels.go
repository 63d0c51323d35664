package prepare

import (
	"math"

	"fredholm/imaging"
)

// MaskHotPixels sets to NaN the pixels of a blurred image that are sharper than its
// point-spread function allows. Each pixel of that is at most some share of the sum of
// its neighbours, so each pixel of a scene blurred by it is too.
func MaskHotPixels(m, psf *imaging.Image) (out *imaging.Image, masked int) {
	const faint, margin, noiseSDs = 0.05, 1.5, 6
	share, peak := 0.0, psf.Stats().Max
	for i, v := range psf.Pix {
		if float64(v) > faint*peak {
			sum, _ := neighbours(psf, i%psf.Width, i/psf.Width)
			share = max(share, float64(v)/sum)
		}
	}
	noise := imaging.EstimateNoise(m)
	var hot []int
	for i, v := range m.Pix {
		sum, n := neighbours(m, i%m.Width, i/m.Width)
		sd := math.Sqrt(noise.Dispersion * (max(0, float64(v)) + noise.Floor))
		if float64(v) > margin*share*8*max(0, sum)/n+noiseSDs*sd {
			hot = append(hot, i)
		}
	}
	// More than this are the scene itself, which is sharper than was said.
	if len(hot) > len(m.Pix)/50 {
		hot = nil
	}
	return without(m, hot)
}

// neighbours adds up and counts the values about a pixel, passing over NaN.
func neighbours(m *imaging.Image, x, y int) (sum, n float64) {
	for j := max(0, y-1); j <= min(m.Height-1, y+1); j++ {
		for i := max(0, x-1); i <= min(m.Width-1, x+1); i++ {
			if v := float64(m.At(i, j)); (i != x || j != y) && !math.IsNaN(v) {
				sum += v
				n++
			}
		}
	}
	return sum, n
}

// MaskSaturated sets to NaN the pixels at a camera's ceiling. Noise would have spread
// them out, so far more have the highest value than have any just below it.
func MaskSaturated(m *imaging.Image) (out *imaging.Image, masked int) {
	const fewest, below, times = 4, 0.02, 3
	stats, noise := m.Stats(), imaging.EstimateNoise(m)
	top, edge := float32(stats.Max), float32(stats.Max-below*(stats.Max-stats.Min))
	next := float32(stats.Min) // a dim image has few levels, and "just below" must take in the next one
	for _, v := range m.Pix {
		if v < top {
			next = max(next, v)
		}
	}
	var highest []int
	near := 0
	for i, v := range m.Pix {
		if v == top {
			highest = append(highest, i)
		} else if v >= min(edge, next) && v < top {
			near++
		}
	}
	noisy := math.Sqrt(noise.Dispersion*(max(0, stats.Max)+noise.Floor)) > 1e-3*(stats.Max-stats.Min)
	if !noisy || len(highest) < fewest+times*near {
		highest = nil
	}
	return without(m, highest)
}

// CentreBead moves the image of a bead to the middle of its frame, and returns by how
// many pixels. A blur whose peak is not at its centre of mass, such as a shaken
// camera's, has no middle to go by, and is left alone.
func CentreBead(psf *imaging.Image) (out *imaging.Image, right, down int) {
	const bright, mostApart = 0.2, 1.0
	peak := float32(psf.Stats().Max)
	var peakX, peakY, x, y, mass float64
	for i, v := range psf.Pix {
		px, py := float64(i%psf.Width), float64(i/psf.Width)
		if v == peak {
			peakX, peakY = px, py
		}
		if v > bright*peak {
			x, y, mass = x+px*float64(v), y+py*float64(v), mass+float64(v)
		}
	}
	x, y = x/mass, y/mass
	dx, dy := float64(psf.Width-1)/2-x, float64(psf.Height-1)/2-y
	if !(math.Hypot(x-peakX, y-peakY) <= mostApart && math.Hypot(dx, dy) > mostApart) {
		return psf, 0, 0
	}
	right, down = psf.Width/2-int(math.Round(x)), psf.Height/2-int(math.Round(y))
	// The frame grows, so that none of the bead's halo is lost.
	out = imaging.NewImage(psf.Width|1+2*max(right, -right), psf.Height|1+2*max(down, -down))
	for j := range psf.Height {
		copy(out.Row(j + 2*max(down, 0))[2*max(right, 0):], psf.Row(j))
	}
	return out, right, down
}
