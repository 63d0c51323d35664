package phantom

import (
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/stat/distuv"

	"fredholm/imaging"
	"fredholm/internal/base/par"
)

// Textured returns a disc with detail at every scale and no flat region: soft
// blobs with sizes from a power law, over a few sharp inclusions.
func Textured(size int, seed uint64) *imaging.Image {
	rng := rand.New(rand.NewPCG(seed, 1))
	shapes := Ellipses{{0.5, 0, 0, 0.9, 0.9, 0}}
	for range 14 {
		sin, cos := math.Sincos(2 * math.Pi * rng.Float64())
		r := 0.68 * math.Sqrt(rng.Float64())
		shapes = append(shapes, Ellipse{0.5 * (rng.Float64() - 0.5), r * cos, r * sin,
			0.02 + 0.18*rng.Float64(), 0.01 + 0.1*rng.Float64(), 180 * rng.Float64()})
	}
	m := shapes.Image(size)
	logGain := make([]float64, size*size)
	for width := 0.12; width > 0.005; width /= 2 {
		sd := width * float64(size) / 2
		for range int(0.5 / (width * width)) {
			cx := rng.Float64() * float64(size)
			cy := rng.Float64() * float64(size)
			height := 0.17 * rng.NormFloat64()
			for y := max(0, int(cy-4*sd)); y < min(size, int(cy+4*sd)+1); y++ {
				for x := max(0, int(cx-4*sd)); x < min(size, int(cx+4*sd)+1); x++ {
					dx, dy := (float64(x)+0.5-cx)/sd, (float64(y)+0.5-cy)/sd
					logGain[y*size+x] += height * math.Exp(-(dx*dx+dy*dy)/2)
				}
			}
		}
	}
	for i := range m.Pix {
		m.Pix[i] *= float32(math.Exp(logGain[i]))
	}
	return m
}

// Shrink averages blocks of factor×factor pixels.
func Shrink(m *imaging.Image, factor int) *imaging.Image {
	out := imaging.NewImage(m.Width/factor, m.Height/factor)
	for y := range out.Height * factor {
		for x, v := range m.Row(y)[:out.Width*factor] {
			out.Row(y / factor)[x/factor] += v / float32(factor*factor)
		}
	}
	return out
}

// Scan returns the line integrals of a square image whose pixels are factor
// times finer than the geometry's. It samples the nearest pixel along several
// rays in each detector column.
func Scan(fine *imaging.Image, factor int, g imaging.Geometry) *imaging.Image {
	s := imaging.NewImage(g.Bins, len(g.AnglesDeg))
	sub, k := max(2, factor), float64(factor)
	n := float64(fine.Width)
	step := k / float64(sub) // in fine pixels
	par.For(s.Height, func(view int) {
		for i := range g.Bins * sub {
			x, y, dx, dy := g.Ray(view, (float64(i)+0.5)/float64(sub)-0.5)
			nearest := -(x*dx + y*dy) * k
			var sum float64
			for t := nearest - 0.71*n; t < nearest+0.71*n; t += step {
				if col, row := n/2+x*k+t*dx, n/2-y*k-t*dy; col >= 0 && col < n && row >= 0 && row < n {
					sum += float64(fine.At(int(col), int(row)))
				}
			}
			s.Row(view)[i/sub] += float32(sum / float64(sub*sub))
		}
	})
	return s
}

// WithCountingNoise returns m as measured with the given total of Poisson
// counts, in its own units.
func WithCountingNoise(m *imaging.Image, counts float64, seed uint64) *imaging.Image {
	out, src := m.Clone(), rand.NewPCG(seed, 2)
	perUnit := counts / m.Stats().Sum
	for i, v := range out.Pix {
		out.Pix[i] = float32(poisson(float64(v)*perUnit, src) / perUnit)
	}
	return out
}

// WithPhotonNoise returns line integrals as measured in transmission, with the
// given number of photons entering each ray.
func WithPhotonNoise(integrals *imaging.Image, photons float64, seed uint64) *imaging.Image {
	out, src := integrals.Clone(), rand.NewPCG(seed, 3)
	for i, v := range out.Pix {
		out.Pix[i] = float32(-math.Log(max(0.5, poisson(photons*math.Exp(-float64(v)), src)) / photons))
	}
	return out
}

func poisson(mean float64, src rand.Source) float64 {
	if !(mean > 0) {
		return 0
	}
	return distuv.Poisson{Lambda: mean, Src: src}.Rand()
}
