package imaging

import (
	"cmp"
	"context"

	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/internal/base/smooth"
	"fredholm/solver"
)

// Options control a reconstruction by the flow. The zero value chooses
// everything from the data.
type Options struct {
	solver.Settings
	// Start, if not nil, is an earlier result to continue from.
	Start *Image
	// TileSide, if not 0, has a blurred image solved in overlapping tiles of about that
	// many pixels each way, to save memory.
	TileSide int
	// Scale is that of solver.MeshProblem.
	Scale solver.MeshScale
	// Blend, if not nil, blends the flow with other estimates, as the program's default does.
	Blend *Blending
}

// Result is a reconstruction and how it was reached.
type Result struct {
	Image *Image
	solver.Report
	// Blend is nil unless one was asked for, and was finished. The Report is then the flow's, even
	// if that got no share.
	Blend *Blend
	whole *Image // before cropping
}

// Whole returns all that was solved for, of which Image may be only the middle.
func (r Result) Whole() *Image { return cmp.Or(r.whole, r.Image) }

// sdeBlurPixels is the SD of the detector blur that makes the SDE's kernel
// smooth. The paper has 0.02 of half the detector, 7 pixels on its scan.
const sdeBlurPixels = 1.0

// Flow reconstructs with solver.SolveMesh. Positions, for references, particles and the
// SDE's time step, are those of the paper: the detector spans −1 to 1, and y is
// up. An observer's Estimate has the size of the result.
func (s Scan) Flow(ctx context.Context, o Options) (Result, error) {
	if err := s.check(); err != nil {
		return Result{}, err
	}
	s = s.measured()
	stack := Stack{Typical: s, Rows: []Scan{s}}
	counted := s.photons()
	if counted != nil {
		s.Sinogram = counted.calm // for the start, and all else that needs line integrals
	}
	m, err := s.model()
	if err != nil {
		return Result{}, err
	}
	blur := projectorBlur
	if counted != nil {
		blur = counted.matchingBlur()
	}
	problem := s.problem(m.projector, m.noise, counted, blur)
	problem.Loss, problem.Axes, problem.Scale = m.rampLoss, m.axes(), o.Scale
	problem.Start = func(views []int) []float32 { return m.start(ctx, views, o.Start) }
	if o.Scheme == solver.SDE {
		problem.Operator, problem.Data = blurDetector(m.projector, s.Sinogram, sdeBlurPixels)
		if counted != nil {
			problem.Transmission = counted.blurredAs(problem.Data, problem.Transmission.Dispersion)
		}
	}
	flow := meshFlow(func() solver.MeshProblem { return problem }, m.cropped)
	if o.Blend == nil {
		return flow(ctx, o, nil)
	}
	if err := o.Blend.check(stack); err != nil {
		return Result{}, err
	}
	blend := func(b Blending) (Result, error) {
		o.Blend = &b
		parts := stack.blender(m, o, func() solver.MeshProblem { return s.emProblem(m.projector, m.rampLoss) })
		parts.flow = flow
		parts.examiner = func(seed uint64) *examiner {
			return m.examiner(m.projector, s, counted, projectorBlur, seed, 0, s.Bins)
		}
		return parts.solve(ctx, o)
	}
	return o.Blend.inTwoRounds(blend)
}

// problem has the data blurred along their rows by the given variance. counted may be nil.
func (s Scan) problem(op solver.Operator, noise solver.Noise, counted *photons, blur float64) solver.MeshProblem {
	p := solver.MeshProblem{Operator: op, Data: blurredAlongRows(s.Sinogram, float32(blur)).Pix, Noise: noise}
	noiseLeft := 1 - 2*blur + 1.5*blur*blur // the sum of the squared taps
	p.Noise.Dispersion *= noiseLeft
	if s.Background != nil {
		p.Background = s.Background.Pix
	}
	if counted != nil {
		p.Transmission = counted.blurredAs(p.Data, noiseLeft)
	}
	return p
}

func (m *scanModel) axes() [2]solver.Axis {
	pixel := 2 / float64(m.Bins)
	edge := pixel * float64(m.projector.disc.size-1) / 2
	return [2]solver.Axis{{Origin: -edge, Spacing: pixel}, {Origin: edge, Spacing: -pixel}}
}

// observeCropped makes the observer see estimates as they will be returned.
func observeCropped(s solver.Settings, crop func([]float32) *Image) solver.Settings {
	if observe := s.Observe; observe != nil {
		s.Observe = func(p solver.Progress) {
			whole := p.Estimate
			p.Estimate = func() []float32 { return crop(whole()).Pix }
			observe(p)
		}
	}
	return s
}

// start is a smoothed FBP, overlaid with an earlier result if there is one.
func (m *scanModel) start(ctx context.Context, views []int, earlier *Image) []float32 {
	filter := m.chooseFilter(ctx)
	reconstruct := func(net *Image) *Image {
		if net == m.net && m.trialFBP != nil {
			return m.trialFBP
		}
		other := *m
		other.net = net
		sinogram, g := other.extended()
		image, _ := backProject(ctx, sinogram, g, m.projector.disc, filter, views) // the solver reports a stop
		return image
	}
	image := m.firstImage(m.net, m.projector, reconstruct)
	if earlier != nil && earlier.Width == m.Size && earlier.Height == m.Size {
		inner := earlier.Centred(min(m.Size, image.Width), min(m.Size, image.Width))
		margin := (image.Width - inner.Width) / 2
		for y := range inner.Height {
			copy(image.Row(y + margin)[margin:], inner.Row(y))
		}
	}
	return image.Pix
}

// firstImage reconstructs a sinogram or frames, and for X-rays clears the result of streaks.
func (m *scanModel) firstImage(net *Image, op solver.Operator, reconstruct func(net *Image) *Image) *Image {
	image := reconstruct(net)
	if m.Noise.Growth == Exponential {
		image = withoutMetalStreaks(image, net, op, reconstruct)
		calmAir(image)
	}
	return image
}

// calmAir smooths a first image where it is all but empty. The flow keeps only the
// positive half of the streaks there, and would be slow to shed that mass.
func calmAir(first *Image) {
	const sd, empty, solid = 4, 0.05, 0.5 // in pixels, and shares of the commonest material
	bulk, taps := number.BulkLevel(first.Pix), simd.NormalTaps(sd, 3*sd)
	level := make([]float32, len(first.Pix))
	smooth.Separable(level, first.Pix, first.Width, taps, taps)
	for i, v := range level {
		if v < empty*bulk && first.Pix[i] < solid*bulk {
			first.Pix[i] = v
		}
	}
}

// projectorBlur is the variance, in columns², by which the projector's model is
// more blurred than a scan: 0.14 if the detector averages over its columns,
// 0.22 if it samples points. The data are blurred to match; left as they are, a
// fit to clean ones rings at every edge.
const projectorBlur = 0.18

// matchingBlur is half of projectorBlur where noise hides the finest detail, since the
// prior then blurs more than the difference sharpens. It is all of it where that detail
// stands out from the noise, and would ring.
func (p *photons) matchingBlur() float64 {
	var detail, rays float64
	for y := 0; y < p.height; y += 1 + p.height/64 {
		for i := y*p.width + 1; i < (y+1)*p.width-1; i++ {
			v := p.calm.Pix[i-1 : i+2]
			bend := float64(v[0] - 2*v[1] + v[2])
			if noise := p.noiseVariance(i, max(v[0], v[1], v[2])); noise < p.usualVariance && number.Finite(bend) {
				detail += bend*bend/6 - p.noiseVariance(i, v[1])
			}
			rays++
		}
	}
	ratio := max(0, detail) / rays / p.usualVariance
	return projectorBlur * (1 - 0.5/(1+ratio*ratio))
}

// blurredAlongRows blurs by a kernel of three taps with the given variance.
func blurredAlongRows(sinogram *Image, variance float32) *Image {
	out := sinogram.Clone()
	for y := range out.Height {
		row, blurred := sinogram.Row(y), out.Row(y)
		for x := 1; x < len(row)-1; x++ {
			if bend := row[x-1] - 2*row[x] + row[x+1]; number.Finite(bend) {
				blurred[x] += variance / 2 * bend
			}
		}
	}
	return out
}
