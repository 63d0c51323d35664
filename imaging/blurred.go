package imaging

import (
	"cmp"
	"context"
	"errors"
	"math/rand/v2"

	"fredholm/solver"
	"fredholm/solver/baseline"
)

// Blurred is an image and the point-spread function that blurred it. NaN marks
// a pixel that was not measured.
type Blurred struct{ Image, PSF *Image }

func (b Blurred) convolution() (*Convolution, error) {
	if b.Image.Width < 3 || b.Image.Height < 3 {
		return nil, errors.New("the image must be at least 3 pixels each way")
	}
	return NewConvolution(b.PSF, b.Image.Width, b.Image.Height)
}

func (b Blurred) problem() (solver.MeshProblem, *Convolution, error) {
	c, err := b.convolution()
	if err != nil {
		return solver.MeshProblem{}, nil, err
	}
	return solver.MeshProblem{Operator: c, Data: b.Image.Pix, Noise: EstimateNoise(b.Image), Blurs: true}, c, nil
}

func (c *Convolution) cropped(scene []float32) *Image {
	return (&Image{c.grid.Width, c.grid.Height, scene}).Centred(c.width, c.height)
}

// extended returns the scene of an image whose edge pixels carry on outward.
func (c *Convolution) extended(m *Image) []float32 { return carriedOn(m, c.grid) }

func carriedOn(m *Image, grid solver.Grid) []float32 {
	m = m.Clone()
	scene := NewImage(grid.Width, grid.Height)
	left, top := (scene.Width-m.Width)/2, (scene.Height-m.Height)/2
	for y := range scene.Height {
		from := m.Row(min(max(y-top, 0), m.Height-1))
		BridgeGaps(from)
		for x := range scene.Width {
			scene.Row(y)[x] = from[min(max(x-left, 0), m.Width-1)]
		}
	}
	return scene.Pix
}

// Flow deblurs with solver.SolveMesh. Positions are in pixels from the centre, y up.
func (b Blurred) Flow(ctx context.Context, o Options) (Result, error) {
	if side := o.TileSide; side > 0 && max(b.Image.Width, b.Image.Height) > side {
		if _, err := NewConvolution(b.PSF, 3, 3); err != nil {
			return Result{}, err
		}
		t := tiling{b.Image, 1, side, max(b.PSF.Width, b.PSF.Height)/2 + tileMargin}
		return t.flow(o, func(part *Image, o Options) (Result, error) { return Blurred{part, b.PSF}.flow(ctx, o) })
	}
	return b.flow(ctx, o)
}

func (b Blurred) flow(ctx context.Context, o Options) (Result, error) {
	p, c, err := b.problem()
	if err != nil {
		return Result{}, err
	}
	p.Axes = [2]solver.Axis{
		{Origin: -float64(c.grid.Width-1) / 2, Spacing: 1}, {Origin: float64(c.grid.Height-1) / 2, Spacing: -1},
	}
	p.Start = func([]int) []float32 {
		if o.Start != nil && o.Start.Width == c.width && o.Start.Height == c.height {
			return c.extended(o.Start)
		}
		// Blurring once more keeps the noise, and the held-out pixels, out of the start.
		calm := NewImage(c.width, c.height)
		c.Forward(calm.Pix, c.extended(b.Image), nil)
		return c.extended(calm)
	}
	return solveBlur(ctx, p, o, c.width, c.height, c.cropped)
}

// RichardsonLucy deblurs by expectation maximisation, with the same treatment
// of the borders.
func (b Blurred) RichardsonLucy(ctx context.Context, settings baseline.EMSettings) (EMResult, error) {
	p, c, err := b.problem()
	if err != nil {
		return EMResult{}, err
	}
	r, _, err := croppedEM(ctx, p, settings, solver.None, c.cropped)
	return r, err
}

// blur returns m as the point-spread function would blur it, with its edge
// pixels carried on outward.
func (b Blurred) blur(m *Image) (*Image, error) {
	c, err := b.convolution()
	if err != nil {
		return nil, err
	}
	scene, out := m.Pix, NewImage(c.width, c.height)
	if m.Width == c.width {
		scene = c.extended(m)
	}
	c.Forward(out.Pix, scene, nil)
	return out, nil
}

// Residuals returns the image less the blur of m, in SDs of the noise. They
// are zero by the border, where the blur brings in light from beyond m.
func (b Blurred) Residuals(m *Image) (*Image, error) {
	fit, err := b.blur(m)
	if err != nil {
		return nil, err
	}
	out := standardised(b.Image, fit, b.Image)
	across := min(b.PSF.Width/2, out.Width/4)
	down := min(b.PSF.Height/2, out.Height/4)
	for i := range out.Pix {
		if x, y := i%out.Width, i/out.Width; min(x, out.Width-1-x) < across || min(y, out.Height-1-y) < down {
			out.Pix[i] = 0
		}
	}
	return out, nil
}

// Uncertainty is as for a Scan.
func (b Blurred) Uncertainty(ctx context.Context, r Result, o Options, done func(share float64)) (*Image, error) {
	fit, err := b.blur(cmp.Or(r.whole, r.Image))
	if err != nil {
		return nil, err
	}
	draw := redrawing(b.Image, fit)
	return bootstrap(ctx, r, o, done, func(rng *rand.Rand, o Options) (Result, error) {
		return Blurred{draw(rng), b.PSF}.Flow(ctx, o)
	})
}
