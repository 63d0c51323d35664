package deblur

import (
	"fmt"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/imagetask"
)

// blur is a point-spread function, as a tall image of so many pages.
type blur struct {
	tall  *imaging.Image
	depth int
}

func (b blur) size() [3]int { return [3]int{b.tall.Width, b.tall.Height / b.depth, b.depth} }

// beadOf returns the user's image of a point, mended, and at the spacing of the study's own pixels.
func beadOf(s *study.Study, r *study.Result) blur {
	b := blur{s.Data.Images["psf"], 1}
	if planes := imagetask.PagesOf(s, "psf"); planes != nil {
		b = blur{imaging.Joined(planes), len(planes)}
	}
	level, noise := b.offset()
	switch {
	case s.Value("repair") == "off" && level > 0:
		r.Warn("The image of the point has a bright background, which counts as blur. Subtract the background from it.")
	case level > 0:
		b = b.less(level, noise)
		r.Note(fmt.Sprintf("The image of the point lay on a background of %.4g, which was taken off.", level))
	}
	if centred, right, down := prepare.CentreBead(b.tall); b.depth == 1 && s.Value("repair") != "off" &&
		(right != 0 || down != 0) { // a stack's is centred as it is used
		b.tall = centred
		r.Note(
			fmt.Sprintf("The bead was off centre, and was moved by %d pixels to the right and %d down.", right, down),
		)
	}
	const alike, mostApart = 1.02, 16 // beyond that, one file's spacing is no true length, as 72 dots an inch is not
	stretch, its := [3]float64{1, 1, 1}, append(slices.Clone(s.Data.Lists["psf"]), 0, 0)
	for i, key := range []string{"pitch", "spacing"}[:min(2, b.depth)] {
		own := spec.Number(s.Value(key))
		text := fmt.Sprintf("The image's %s is %g mm and the point's %g mm", key, own, its[i])
		switch ratio := max(own/its[i], its[i]/own); {
		case own == 0 || its[i] == 0 || ratio < alike:
		case ratio > mostApart:
			r.Warn(text + ". That is too far apart to be true, so they are used as if equal. Check both.")
		default:
			stretch[2*i], stretch[1+i] = its[i]/own, its[i]/own
			r.Note(text + ", so the point was resampled.")
		}
	}
	return b.stretched(stretch)
}

// offset returns the camera's offset under a bead and the noise's SD there, or 0. It is the level at
// the rim of the darkest plane, where that is flat and holds a share of the light that matters.
func (b blur) offset() (level, noise float64) {
	const leastShare, brightest, flat, sdPerQuartiles = 0.02, 0.8, 1.1, 0.741
	size, stats := b.size(), b.tall.Stats()
	if min(size[0], size[1]) < 5 {
		return 0, 0
	}
	var rim, within []float32
	for _, page := range b.tall.Pages(b.depth) {
		if own := ring(page, 0); rim == nil || own[len(own)/2] < rim[len(rim)/2] {
			rim, within = own, ring(page, 1)
		}
	}
	level, noise = float64(rim[len(rim)/2]), sdPerQuartiles*float64(rim[3*len(rim)/4]-rim[len(rim)/4])
	if !(level*float64(stats.Count) > leastShare*stats.Sum && level < brightest*stats.Max &&
		float64(within[len(within)/2]) < flat*level+noise/2) {
		return 0, 0
	}
	// The least of many noisy medians is too low, so all the rims that match it are averaged.
	var sum, count float64
	for _, page := range b.tall.Pages(b.depth) {
		if own := ring(page, 0); float64(own[len(own)/2]) <= level+noise/2 {
			sum, count = sum+(&imaging.Image{Pix: own}).Stats().Mean(), count+1
		}
	}
	return sum / count, noise
}

// ring returns, sorted, the pixels that lie so far from an image's edge.
func ring(m *imaging.Image, inset int) (values []float32) {
	for i, v := range m.Pix {
		if x, y := i%m.Width, i/m.Width; min(x, y, m.Width-1-x, m.Height-1-y) == inset {
			values = append(values, v)
		}
	}
	slices.Sort(values)
	return values
}

// less takes off an offset. Clipped at zero, the noise about the bead would add up to a haze, so
// only pixels whose neighbourhood stands out of it are kept.
func (b blur) less(level, noise float64) blur {
	const significant = 3 // SDs of the neighbourhood's mean
	out := b.tall.Clone()
	for z, page := range b.tall.Pages(b.depth) {
		kept := out.Pages(b.depth)[z].Pix
		for i, v := range page.Pix {
			var sum, n float64
			for y := max(0, i/page.Width-1); y < min(page.Height, i/page.Width+2); y++ {
				for _, near := range page.Row(y)[max(0, i%page.Width-1):min(page.Width, i%page.Width+2)] {
					sum, n = sum+float64(near)-level, n+1
				}
			}
			if kept[i] = 0; sum > significant*noise*math.Sqrt(n) {
				kept[i] = v - float32(level)
			}
		}
	}
	return blur{out, b.depth}
}

// stretched returns the blur so many times as wide along each axis, about its centre.
func (b blur) stretched(factors [3]float64) blur {
	for axis, factor := range factors {
		size := b.size()
		if factor == 1 || size[axis] == 1 {
			continue
		}
		n, stride := size[axis], [3]int{1, size[0], size[0] * size[1]}[axis]
		reach := min(imaging.MaxPSFSide/2, int(math.Ceil(factor*float64(n/2))))
		weights := resampling(n, reach, b.centre(axis), factor, axis < 2)
		size[axis] = len(weights)
		out := imaging.NewImage(size[0], size[1]*size[2])
		for i := range out.Pix {
			first := i/stride/size[axis]*n*stride + i%stride
			for k, w := range weights[i/stride%size[axis]] {
				if v := b.tall.Pix[first+k*stride]; w != 0 && v > 0 {
					out.Pix[i] += w * v
				}
			}
		}
		b = blur{out, size[2]}
	}
	return b
}

// centre is an image's middle, or where a stack's light is above half its peak.
func (b blur) centre(axis int) float64 {
	size := b.size()
	if b.depth == 1 {
		return float64(size[axis]-1) / 2
	}
	var moment, light float64
	half := b.tall.Stats().Max / 2
	for i, v := range b.tall.Pix {
		if above := float64(v) - half; above > 0 {
			at := [3]int{i % size[0], i / size[0] % size[1], i / size[0] / size[1]}
			moment, light = moment+above*float64(at[axis]), light+above
		}
	}
	return moment / light
}

// resampling returns, for each new sample, the weights of n old ones by Catmull and Rom's cubic. A
// larger pixel gathers the light of its whole width, while a plane is taken at one depth.
func resampling(n, reach int, centre, factor float64, gathers bool) [][]float32 {
	const points = 8
	width := 0.0
	if gathers {
		width = math.Sqrt(max(0, 1/(factor*factor)-1))
	}
	weights := make([][]float32, 2*reach+1)
	for j := range weights {
		weights[j] = make([]float32, n)
		for p := range points {
			at := centre + float64(j-reach)/factor + width*((float64(p)+0.5)/points-0.5)
			for k := range n {
				if d := math.Abs(at - float64(k)); d < 1 {
					weights[j][k] += float32((1.5*d-2.5)*d*d+1) / points
				} else if d < 2 {
					weights[j][k] += float32(((2.5-0.5*d)*d-4)*d+2) / points
				}
			}
		}
	}
	return weights
}
