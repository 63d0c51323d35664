package phantom

import (
	"math"
	"math/rand/v2"

	"fredholm/imaging"
	"fredholm/internal/base/par"
	"fredholm/solver"
)

// Ball adds its Value within a radius R of its centre. Lengths are in half-widths of the
// image, and Z rises with the number of the slice.
type Ball struct{ Value, X, Y, Z, R float64 }

// Balls is a solid whose projections have a closed form.
type Balls []Ball

// Slice returns the plane z pixels from the centre. Voxels at an edge have about their share.
func (bs Balls) Slice(size int, z float64) *imaging.Image {
	m, half := imaging.NewImage(size, size), float64(size)/2
	for _, b := range bs {
		dz := z - b.Z*half
		for i := 0; math.Abs(dz) < b.R*half+1 && i < len(m.Pix); i++ {
			dx, dy := float64(i%size)+0.5-half-b.X*half, half-0.5-float64(i/size)-b.Y*half
			m.Pix[i] += float32(b.Value * min(1, max(0, b.R*half+0.5-math.Sqrt(dx*dx+dy*dy+dz*dz))))
		}
	}
	return m
}

// Sinogram returns the line integrals on the detector row v rows from the central one, for
// an image of the given size. Each is the mean of four rays. A source makes the beam a cone.
func (bs Balls) Sinogram(g imaging.Geometry, size int, v float64) *imaging.Image {
	m, half := imaging.NewImage(g.Bins, len(g.AnglesDeg)), float64(size)/2
	par.For(m.Height, func(view int) {
		for ray := range 4 * g.Bins {
			x, y, dx, dy := g.Ray(view, float64(ray/4)+float64(ray%2)/2-0.25)
			z, dz := v+float64(ray/2%2)/2-0.25, 0.0
			if g.Source > 0 {
				dz = z / math.Hypot(g.Source, math.Hypot(x, y))
			}
			for _, b := range bs {
				px, py, pz := b.X*half-x, b.Y*half-y, b.Z*half-z
				along := px*dx + py*dy + pz*dz
				if inside := b.R*b.R*half*half - (px*px + py*py + pz*pz) + along*along/(1+dz*dz); inside > 0 {
					m.Row(view)[ray/4] += float32(b.Value * math.Sqrt(inside) / 2)
				}
			}
		}
	})
	return m
}

// Marbles is a ball that holds smaller ones, denser and lighter, at many heights.
func Marbles() Balls {
	balls := Balls{{1, 0, 0, 0, 0.85}, {-0.7, 0.05, -0.1, 0.05, 0.16}}
	const count = 14
	for k := range count {
		z := 1.2*float64(k)/(count-1) - 0.6
		sin, cos := math.Sincos(2.4 * float64(k))
		r := math.Sqrt(0.42 - z*z*0.9)
		balls = append(balls, Ball{[]float64{1, -0.5, 0.3}[k%3], r * cos, r * sin, z, 0.05 + 0.02*float64(k%5)})
	}
	return balls
}

// Beads is 25 balls of random sizes and brightness, in a layer half as thick as it is wide.
func Beads(seed uint64) (balls Balls) {
	rng := rand.New(rand.NewPCG(seed, 1))
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	for range 25 {
		balls = append(balls,
			Ball{between(0.4, 1.4), between(-0.8, 0.8), between(-0.8, 0.8), between(-0.5, 0.5), between(0.04, 0.16)})
	}
	return balls
}

// Volume returns the middle slices as one tall image.
func (bs Balls) Volume(size, depth int) *imaging.Image {
	pages := make([]*imaging.Image, depth)
	for z := range pages {
		pages[z] = bs.Slice(size, float64(z)-float64(depth-1)/2)
	}
	return imaging.Joined(pages)
}

// Microscopy blurs a specimen that has nothing beyond it, and counts so many photons at the
// brightest place. It returns the specimen in the same unit. It panics if the blur is not valid.
func Microscopy(
	specimen *imaging.Image, depth int, psf *imaging.Image, psfDepth int, peak float64, seed uint64,
) (imaging.BlurredStack, *imaging.Image) {
	b := imaging.BlurredStack{Image: specimen.Clone(), PSF: psf, Depth: depth, PSFDepth: psfDepth}
	op, err := b.Operator()
	if err != nil {
		panic(err)
	}
	grid, deep := op.Grid(), solver.Depth(op)
	scene := make([]float32, grid.Len()*deep)
	for z, page := range specimen.Pages(depth) {
		copy(scene[(z+(deep-depth)/2)*grid.Len():], page.Centred(grid.Width, grid.Height).Pix)
	}
	op.Forward(b.Image.Pix, scene, nil)
	for i, v := range b.Image.Pix {
		b.Image.Pix[i] = max(0, v)
	}
	stats := b.Image.Stats()
	b.Image = WithCountingNoise(b.Image, peak*stats.Sum/stats.Max, seed)
	return b, specimen
}
