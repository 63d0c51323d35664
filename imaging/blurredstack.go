package imaging

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"slices"

	"fredholm/imaging/internal/convolve"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

// BlurredStack is the planes of a microscope's stack, and the point-spread function that
// blurred them in three dimensions. Each is one tall Image of so many pages, as results are.
// The function has the stack's spacing, and is centred on its peak.
type BlurredStack struct {
	Image, PSF      *Image
	Depth, PSFDepth int
}

// stackBlur is a stack's operator. As for an image, what lay just outside is solved for too.
type stackBlur struct {
	volumeOperator
	data, margin convolve.Size
}

func sizeOf(tall *Image, depth int) convolve.Size {
	return convolve.Size{tall.Width, tall.Height / depth, depth}
}

func cellAt(i int, size convolve.Size) convolve.Size {
	return convolve.Size{i % size[0], i / size[0] % size[1], i / size[0] / size[1]}
}

// kernel returns the function clipped at zero and scaled to add up to 1, its centre, and
// the margin from which most of the light on a stack's edge comes.
func (b BlurredStack) kernel() (psf *Image, centre, margin convolve.Size, err error) {
	switch {
	case min(b.Depth, b.PSFDepth) < 1 || b.Image.Height%b.Depth != 0 || b.PSF.Height%b.PSFDepth != 0:
		return nil, centre, margin, errors.New("the stack and its point-spread function must each be whole pages")
	case b.Image.Width < 3 || b.Image.Height < 3*b.Depth:
		return nil, centre, margin, errors.New("the image must be at least 3 pixels each way")
	}
	psf = clipped(b.PSF)
	sum, size := psf.Stats().Sum, sizeOf(psf, b.PSFDepth)
	if !(sum > 0) {
		return nil, centre, margin, errEmptyPSF
	}
	psf.Scale(1 / sum)
	var peak [3]float64
	var light float64
	var profiles [3][]float32
	for k, n := range size {
		profiles[k] = make([]float32, n)
	}
	half := slices.Max(psf.Pix) / 2
	for i, v := range psf.Pix {
		for k, at := range cellAt(i, size) {
			profiles[k][at] += v
			peak[k] += float64(max(0, v-half)) * float64(at)
		}
		light += float64(max(0, v-half))
	}
	const leftOut, widest = 0.05, 4 // of the light; cells. More is slower, and no better.
	for k, n := range size {
		centre[k] = int(math.Round(peak[k] / light))
		if math.Abs(peak[k]/light-float64(n/2)) < 0.75*float64(1+n%2) { // by custom
			centre[k] = n / 2
		}
		for inside := profiles[k][centre[k]]; float64(inside) < 1-leftOut && margin[k] < widest; {
			margin[k]++
			for _, at := range []int{centre[k] - margin[k], centre[k] + margin[k]} {
				if at >= 0 && at < n {
					inside += profiles[k][at]
				}
			}
		}
		margin[k] += 2 * rim
	}
	return psf, centre, margin, nil
}

func (b BlurredStack) operator() (*stackBlur, error) {
	psf, centre, margin, err := b.kernel()
	if err != nil {
		return nil, err
	}
	data, size := sizeOf(b.Image, b.Depth), sizeOf(psf, b.PSFDepth)
	return &stackBlur{volumeOperator{
		convolve.New(psf.Pix, size, centre, data, margin),
		solver.Grid{Width: data[0] + 2*margin[0], Height: data[1] + 2*margin[1]}, data[2] + 2*margin[2], 1, data.Len(),
	}, data, margin}, nil
}

// Operator returns the blur, whose scene is larger than the stack.
func (b BlurredStack) Operator() (solver.Operator, error) {
	op, err := b.operator()
	if err != nil {
		return nil, err
	}
	return op, nil
}

// Bytes returns about the most memory that Flow takes, in tiles of the given side or, for 0, whole.
func (b BlurredStack) Bytes(tileSide int) (int, error) {
	psf, _, margin, err := b.kernel()
	if err != nil {
		return 0, err
	}
	data, scene, reach := sizeOf(b.Image, b.Depth), margin, sizeOf(psf, b.PSFDepth)
	for k := range data {
		if k < 2 && tileSide > 0 {
			data[k] = min(data[k], tileSide)
		}
		scene[k], reach[k] = data[k]+2*margin[k], reach[k]/2
	}
	const perTransformed, perKept = 14, 12
	return solver.MeshBytes(scene.Len(), data.Len(), true) + perTransformed*convolve.Period(data, margin, reach).Len() +
		perKept*len(b.Image.Pix), nil
}

func (c *stackBlur) whole(scene []float32) *Image {
	return &Image{c.grid.Width, c.grid.Height * c.depth, scene}
}

func (c *stackBlur) cropped(scene []float32) *Image {
	pages := c.whole(scene).Pages(c.depth)[c.margin[2]:][:c.data[2]]
	for z, page := range pages {
		pages[z] = page.Centred(c.data[0], c.data[1])
	}
	return Joined(pages)
}

// extended returns the scene of a stack whose edges carry on outward.
func (c *stackBlur) extended(tall *Image) []float32 {
	var scene []float32
	pages := tall.Pages(c.data[2])
	for z := range c.depth {
		scene = append(scene, carriedOn(pages[min(max(z-c.margin[2], 0), len(pages)-1)], c.grid)...)
	}
	return scene
}

func (b BlurredStack) problem() (solver.MeshProblem, *stackBlur, error) {
	c, err := b.operator()
	if err != nil {
		return solver.MeshProblem{}, nil, err
	}
	return solver.MeshProblem{
		Operator: c, Data: b.Image.Pix, Background: b.fromBeyond(c), Noise: EstimateNoise(b.Image), Blurs: true,
	}, c, nil
}

// offset returns the stack's darkest level, less the haze that the specimen's bright parts cast there.
func (b BlurredStack) offset(c *stackBlur) float32 {
	const darkest, enough = 0.02, 20_000 // a share of the values, from so many
	data := b.Image.Pix
	var some []int
	for i := 0; i < len(data); i += len(data)/enough | 1 {
		if number.Finite(data[i]) {
			some = append(some, i)
		}
	}
	slices.SortStableFunc(some, func(i, j int) int { return cmp.Compare(data[i], data[j]) })
	dark := some[:int(darkest*float64(len(some)))]
	if len(dark) == 0 || data[some[len(dark)]] <= 0 {
		return 0
	}
	level, peak := data[some[len(dark)]], float32(b.Image.Stats().Max)
	// The cube of the stack has its light about where the specimen does, and so casts much the same haze.
	specimen, haze := make([]float32, c.grid.Len()*c.depth), make([]float32, len(data))
	for i, v := range data {
		if at, bright := cellAt(i, c.data), (v-level)/peak; bright > 0 && bright <= 1 {
			specimen[((at[2]+c.margin[2])*c.grid.Height+at[1]+c.margin[1])*c.grid.Width+at[0]+c.margin[0]] = bright * bright * bright
		}
	}
	c.Forward(haze, specimen, nil)
	mean := func(values []float32, at []int) (sum float32) {
		for _, i := range at {
			sum += values[i] / float32(len(at))
		}
		return sum
	}
	// The stack is the offset and some multiple of that haze, both on average and where it is darkest.
	multiple := (mean(data, some) - mean(data, dark)) / (mean(haze, some) - mean(haze, dark))
	if !(multiple > 0) {
		return level
	}
	return max(0, level-multiple*max(0, mean(haze, dark)))
}

// fromBeyond returns the light from beyond the scene, where the stack's offset is taken to carry
// on. A camera's would otherwise need bright sources at the scene's edge.
func (b BlurredStack) fromBeyond(c *stackBlur) []float32 {
	level := b.offset(c)
	inner := &Image{c.grid.Width - 2*rim, c.grid.Height - 2*rim, slices.Repeat([]float32{-level}, c.grid.Len())}
	light := make([]float32, len(b.Image.Pix))
	c.Forward(light, slices.Repeat(inner.Centred(c.grid.Width, c.grid.Height).Pix, c.depth), nil)
	for i, v := range light {
		light[i] = max(0, level+v)
	}
	return light
}

// Flow deblurs with solver.SolveMesh. Tiles go through the whole depth.
func (b BlurredStack) Flow(ctx context.Context, o Options) (Result, error) {
	if _, _, margin, err := b.kernel(); err != nil {
		return Result{}, err
	} else if side := o.TileSide; side > 0 && max(b.Image.Width, b.Image.Height/b.Depth) > side {
		t := tiling{b.Image, b.Depth, side, max(margin[0], margin[1]) + tileMargin/2}
		return t.flow(o, func(part *Image, o Options) (Result, error) {
			o.TileSide = 0
			return BlurredStack{part, b.PSF, b.Depth, b.PSFDepth}.Flow(ctx, o)
		})
	}
	p, c, err := b.problem()
	if err != nil {
		return Result{}, err
	}
	p.Scale = o.Scale
	p.Start = func([]int) []float32 {
		if o.Start != nil && o.Start.Width == b.Image.Width && o.Start.Height == b.Image.Height {
			return c.extended(o.Start)
		}
		// Out-of-focus haze would set the flow's unit, so a few steps of EM clear it first.
		const clearing = 12
		r, _ := baseline.EM(ctx, p, baseline.EMSettings{Updates: clearing}) // the solver reports what is wrong
		return r.Density
	}
	return solveBlur(ctx, p, o, c.data[0], c.data[1], c.cropped)
}

// RichardsonLucy deblurs by expectation maximisation, with the same treatment of the borders.
func (b BlurredStack) RichardsonLucy(ctx context.Context, settings baseline.EMSettings) (EMResult, error) {
	p, c, err := b.problem()
	if err != nil {
		return EMResult{}, err
	}
	r, _, err := croppedEM(ctx, p, settings, solver.None, c.cropped)
	return r, err
}

// blur takes a result or its whole scene.
func (b BlurredStack) blur(m *Image) (*Image, error) {
	c, err := b.operator()
	if err != nil {
		return nil, err
	}
	scene, out := m.Pix, NewImage(b.Image.Width, b.Image.Height)
	if m.Width == b.Image.Width {
		scene = c.extended(m)
	}
	c.Forward(out.Pix, scene, nil)
	simd.Combine(out.Pix, 1, out.Pix, 1, b.fromBeyond(c))
	return out, nil
}

// Residuals returns the stack less the blur of m, in SDs of the noise. Only a Result's Whole
// holds the light from beyond the stack.
func (b BlurredStack) Residuals(m *Image) (*Image, error) {
	fit, err := b.blur(m)
	if err != nil {
		return nil, err
	}
	return standardised(b.Image, fit, b.Image), nil
}

// Uncertainty is as for a Scan.
func (b BlurredStack) Uncertainty(ctx context.Context, r Result, o Options, done func(share float64)) (*Image, error) {
	fit, err := b.blur(r.Whole())
	if err != nil {
		return nil, err
	}
	draw := redrawing(b.Image, fit)
	return bootstrap(ctx, r, o, done, func(rng *rand.Rand, o Options) (Result, error) {
		return BlurredStack{draw(rng), b.PSF, b.Depth, b.PSFDepth}.Flow(ctx, o)
	})
}
