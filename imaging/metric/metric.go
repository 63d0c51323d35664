// Package metric scores an image against the truth.
package metric

import (
	"fmt"
	"math"

	"fredholm/imaging"
)

// Scores are the distances of an image from the truth. They ignore the
// image's units, since a truth saved as a picture has lost its own.
type Scores struct {
	// PSNR, in dB, is taken after scaling the image to the truth's sum, with
	// the truth's maximum as peak.
	PSNR float64 `json:"psnr_db"`
	// SSIM is the mean structural similarity of that scaled image over 7×7
	// windows (Wang et al., IEEE Trans. Image Process. 13, 2004).
	SSIM float64 `json:"ssim"`
	// Paper is the FE-WGF paper's "ISE": the mean squared difference after
	// dividing each image by its own maximum.
	Paper float64 `json:"paper_metric"`
}

// Compare scores m against truth. Negative values of m count as zero, so that
// linear methods are not marked down for what any viewer clips.
func Compare(m, truth *imaging.Image) (Scores, error) {
	if m.Width != truth.Width || m.Height != truth.Height {
		return Scores{}, fmt.Errorf("the truth is %d×%d pixels but the result is %d×%d", truth.Width, truth.Height,
			m.Width, m.Height)
	}
	scaled := Matched(m, truth)
	peak, own := truth.Stats().Max, scaled.Stats().Max
	if !(peak > 0 && own > 0) {
		return Scores{}, fmt.Errorf("the truth or the result has no positive values")
	}
	var squares, relative float64
	for i, p := range scaled.Pix {
		v, t := float64(p), float64(truth.Pix[i])
		squares += (v - t) * (v - t)
		relative += (v/own - t/peak) * (v/own - t/peak)
	}
	n := float64(len(m.Pix))
	const identical = 1e-20 // caps the PSNR at 200 dB, which JSON can hold
	return Scores{-10 * math.Log10(max(identical, squares/n/(peak*peak))), ssim(scaled, truth, peak), relative / n}, nil
}

// Matched returns m clipped at zero and scaled to the truth's sum.
func Matched(m, truth *imaging.Image) *imaging.Image {
	out := m.Clone()
	for i, v := range out.Pix {
		out.Pix[i] = max(v, 0)
	}
	if sum := out.Stats().Sum; sum > 0 {
		out.Scale(truth.Stats().Sum / sum)
	}
	return out
}

func ssim(a, b *imaging.Image, peak float64) float64 {
	side := min(7, a.Width, a.Height)
	n := float64(side * side)
	c1, c2 := math.Pow(0.01*peak, 2), math.Pow(0.03*peak, 2)
	type moments struct{ a, b, squares, product float64 }
	columns := make([]moments, a.Width)
	total, windows := 0.0, 0
	for top := 0; top+side <= a.Height; top++ {
		clear(columns)
		for y := top; y < top+side; y++ {
			for x := range columns {
				u, v, c := float64(a.At(x, y)), float64(b.At(x, y)), &columns[x]
				*c = moments{c.a + u, c.b + v, c.squares + u*u + v*v, c.product + u*v}
			}
		}
		for left := 0; left+side <= a.Width; left++ {
			var s moments
			for _, c := range columns[left : left+side] {
				s = moments{s.a + c.a, s.b + c.b, s.squares + c.squares, s.product + c.product}
			}
			ma, mb, dof := s.a/n, s.b/n, max(1, n-1)
			variances := (s.squares - n*(ma*ma+mb*mb)) / dof
			covariance := (s.product - n*ma*mb) / dof
			total += (2*ma*mb + c1) * (2*covariance + c2) / ((ma*ma + mb*mb + c1) * (variances + c2))
			windows++
		}
	}
	return total / float64(windows)
}
