package refine

import (
	"context"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/internal/spec"
	"fredholm/internal/task/ct/acquisition"
)

// evenest returns the correction that makes each region of the image most even, after Kachelrieß,
// Sourbelle and Kalender (Med. Phys. 33, 2006). Back projection is linear, so the image of a
// polynomial is that polynomial of the powers' images. found is false unless cupping is much of
// what varies within the regions.
func evenest(
	images [3]*imaging.Image,
	plausible func(acquisition.Hardening) bool,
) (h acquisition.Hardening, found bool) {
	const rounds = 2 // the second finds the regions in a corrected image
	corrected := images[0]
	for range rounds {
		uneven, means := withinRegions(images, regions(corrected))
		if !(means[0] > 0) {
			return h, false
		}
		for k := 1; k < len(uneven); k++ { // so that the mean stays
			simd.Combine(uneven[k], 1, uneven[k], float32(-means[k]/means[0]), uneven[0])
		}
		l := newLinear(uneven[0], uneven[1:])
		for _, terms := range [][]term{{l.column(0), l.column(1)}, {l.column(0)}} {
			c, misfit := l.solve(terms)
			c = append(c, 0)
			own := 1 - (c[0]*means[1]+c[1]*means[2])/means[0]
			h = acquisition.Hardening{A: spec.Rounded(c[0]/own, 3), B: spec.Rounded(c[1]/own, 3)}
			if found = own > 0 && plausible(h) && suspicious*misfit < l.misfit; found {
				break
			}
		}
		if !found {
			return h, false
		}
		corrected = images[0].Clone()
		simd.Combine(corrected.Pix, 1, corrected.Pix, float32(h.A), images[1].Pix)
		simd.Combine(corrected.Pix, 1, corrected.Pix, float32(h.B), images[2].Pix)
	}
	return h, found
}

// unevenness is how much an image varies within its regions under a correction, as a share of its mean.
func unevenness(images [3]*imaging.Image, h acquisition.Hardening) float64 {
	uneven, means := withinRegions(images, regions(images[0]))
	simd.Combine(uneven[0], 1, uneven[0], float32(h.A), uneven[1])
	simd.Combine(uneven[0], 1, uneven[0], float32(h.B), uneven[2])
	return number.RootMeanSquare(uneven[0]) / (means[0] + h.A*means[1] + h.B*means[2])
}

// images back projects binned rows. ok is false if they do not see the object from all sides.
func (f *Fit) images(ctx context.Context, rows [3]*imaging.Image) (images [3]*imaging.Image, ok bool) {
	const halfTurn = 0.97 * math.Pi
	s := f.sample
	g := imaging.Geometry{Bins: s.bins, Center: (f.Center - float64(s.origin)) / float64(s.step)}
	for _, angle := range s.angles {
		g.AnglesDeg = append(g.AnglesDeg, math.Copysign(1, f.Spread)*angle*180/math.Pi)
	}
	if f.Spread != 0 {
		g.Source = 1 / math.Abs(f.Spread) / float64(s.step)
	}
	if s.angles[len(s.angles)-1]-s.angles[0] < halfTurn {
		return images, false
	}
	for k, m := range rows {
		var err error
		if images[k], _, err = (imaging.Scan{Geometry: g, Sinogram: m}).FBP(
			ctx,
			imaging.Filter{Window: imaging.Hann},
		); err != nil {
			return images, false
		}
	}
	return images, true
}

// regions lists the pixels of each part of the object that no edge runs through.
func regions(m *imaging.Image) (all [][]int) {
	const (
		// An edge changes by this share of the commonest material for each pixel, and by more than noise does.
		steep, timesUsual = 0.04, 3
		air, smallest     = 0.3, 20 // of the commonest material; pixels
	)
	level, w := number.BulkLevel(m.Pix), m.Width
	slopes := make([]float32, len(m.Pix))
	var inside []float32
	for i := w; i < len(m.Pix)-w; i++ {
		dx, dy := m.Pix[i+1]-m.Pix[i-1], m.Pix[i+w]-m.Pix[i-w]
		if slopes[i] = number.Sqrt32(dx*dx+dy*dy) / 2; m.Pix[i] > air*level {
			inside = append(inside, slopes[i])
		}
	}
	if inside == nil {
		return nil
	}
	slices.Sort(inside)
	edge, open := max(steep*level, timesUsual*inside[len(inside)/3]), make([]bool, len(m.Pix))
	for i := w; i < len(m.Pix)-w; i++ {
		open[i] = m.Pix[i] > air*level && max(slopes[i], slopes[i-1], slopes[i+1], slopes[i-w], slopes[i+w]) < edge
	}
	for start := range open {
		if !open[start] {
			continue
		}
		region := []int{start}
		open[start] = false
		for k := 0; k < len(region); k++ {
			for _, step := range [...]int{-1, 1, -w, w} {
				if next := region[k] + step; open[next] {
					open[next], region = false, append(region, next)
				}
			}
		}
		if len(region) >= smallest {
			all = append(all, region)
		}
	}
	return all
}

// withinRegions returns each image's differences from its regions' means, and its mean over them all.
func withinRegions(images [3]*imaging.Image, regions [][]int) (uneven [][]float32, means [3]float64) {
	uneven = make([][]float32, len(images))
	for k, m := range images {
		for _, region := range regions {
			sum := 0.0
			for _, i := range region {
				sum += float64(m.Pix[i])
			}
			for _, i := range region {
				uneven[k] = append(uneven[k], m.Pix[i]-float32(sum/float64(len(region))))
			}
			means[k] += sum
		}
		means[k] /= float64(len(uneven[k]))
	}
	return uneven, means
}
