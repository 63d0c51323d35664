package study

import (
	"context"
	"fmt"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/metric"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

// imageModel is what differs between a scan and a blurred image.
type imageModel interface {
	Flow(ctx context.Context, o imaging.Options) (imaging.Result, error)
	// Residuals returns the data less what an image predicts, in SDs of the noise.
	Residuals(m *imaging.Image) (*imaging.Image, error)
	// Uncertainty returns the SD that the data's noise gives each pixel of r.
	Uncertainty(ctx context.Context, r imaging.Result, o imaging.Options, done func(share float64)) (*imaging.Image, error)
}

// imageJob is the part of a job that all tasks with an image for an answer share.
type imageJob struct {
	study *Study
	model imageModel
	// frame and dataFrame are pictures without pixels: the axes of a result
	// and of the data.
	frame, dataFrame Picture
	// A value is shown as gain·v + offset, where the model has v.
	gain, offset float64
	// positions takes the solver's particle positions to the frame's units.
	positions float64
	truth     *imaging.Image // in the model's units, or in its own if rescaleTruth
	// rescaleTruth is set for a truth from a file, whose units are unknown.
	rescaleTruth bool
	// A misfit above poorFit, with automatic settings, gets a warning with this advice.
	poorFit float64
	advice  string

	estimates   map[string]*imaging.Image // in the model's units
	residuals   map[string]*imaging.Image
	own         imaging.Result
	misfit      float64 // the default method's
	uncertainty *imaging.Image
	dots        solver.Particles
}

func newImageJob(s *Study, width, height int) (*imageJob, error) {
	j := &imageJob{study: s, gain: 1, positions: 1, truth: s.Data.Images["truth"], rescaleTruth: s.Values["truth"] != "",
		estimates: map[string]*imaging.Image{}, residuals: map[string]*imaging.Image{}}
	if t := j.truth; t != nil && (t.Width != width || t.Height != height) {
		if !j.rescaleTruth {
			j.truth = t.Centred(width, height)
			return j, nil
		}
		return nil, fmt.Errorf("the known answer %s is %d×%d pixels, but the result is %d×%d; make them the same size",
			s.Data.Names["truth"], t.Width, t.Height, width, height)
	}
	return j, nil
}

func (j *imageJob) options(m Method) (o imaging.Options, err error) {
	s := j.study
	o.Settings = s.flowSettings(m)
	if s.Warm != nil && m == s.Methods()[0] && s.Warm.Image != nil {
		o.Start = s.Warm.Image.Clone()
		for i, v := range o.Start.Pix {
			o.Start.Pix[i] = float32((float64(v) - j.offset) / j.gain)
		}
	}
	if ref := s.Data.Images["reference"]; ref != nil {
		x, y := j.frame.X, j.frame.Y
		axes := [2]solver.Axis{
			{Origin: x.Origin / j.positions, Spacing: x.Spacing / j.positions},
			{Origin: y.Origin / j.positions, Spacing: y.Spacing / j.positions},
		}
		if o.Reference, err = solver.NewTabulated(solver.Grid{Width: ref.Width, Height: ref.Height}, axes, ref.Pix); err != nil {
			return o, fmt.Errorf("the reference %s: %w", s.Data.Names["reference"], err)
		}
	}
	return o, nil
}

func (j *imageJob) solveFlow(ctx context.Context, m Method, w *watcher, width, height int) (Outcome, error) {
	o, err := j.options(m)
	if err != nil {
		return Outcome{}, err
	}
	o.Observe = func(p solver.Progress) {
		w.step(p, func(particles int) {
			j.estimates[m.Name], j.dots = &imaging.Image{Width: width, Height: height, Pix: p.Estimate()}, solver.Particles{}
			if particles > 0 {
				j.dots = p.Particles(particles)
			}
		})
	}
	elapsed := stopwatch()
	result, err := j.model.Flow(ctx, o)
	if j.dots = (solver.Particles{}); err != nil {
		return Outcome{}, err
	}
	if m == j.study.Methods()[0] {
		j.own = result
	}
	outcome := Outcome{Seconds: elapsed(), Report: &result.Report, Detail: fmt.Sprintf("%d steps", result.Steps)}
	return outcome, j.keep(ctx, m, result.Image, &outcome)
}

func (j *imageJob) solveEM(ctx context.Context, m Method, w *watcher,
	em func(context.Context, baseline.EMSettings) (imaging.EMResult, error)) (Outcome, error) {
	f := j.study.flowSettings(m)
	w.step(solver.Progress{Tuning: f.Steps == 0}, nil)
	elapsed := stopwatch()
	result, err := em(ctx, baseline.EMSettings{Updates: f.Steps, Batch: f.Batch, Seed: f.Seed})
	if err != nil {
		return Outcome{}, err
	}
	outcome := Outcome{Seconds: elapsed(), Detail: fmt.Sprintf("%d iterations", result.Updates)}
	if result.Subsets > 1 {
		outcome.Detail = fmt.Sprintf("%d updates, %d subsets", result.Updates, result.Subsets)
	}
	if m == j.study.Methods()[0] && f.Steps == 0 {
		w.result.guess("steps", fmt.Sprint(result.Updates), "")
	}
	return outcome, j.keep(ctx, m, result.Image, &outcome)
}

// keep stores a method's image and scores it.
func (j *imageJob) keep(ctx context.Context, m Method, image *imaging.Image, o *Outcome) error {
	j.estimates[m.Name] = image
	if ctx.Err() != nil || j.study.ofVolume {
		return nil //nolint:nilerr // a stopped run keeps its image, and must answer at once
	}
	residuals, err := j.model.Residuals(image)
	if err != nil {
		return err
	}
	j.residuals[m.Name] = residuals
	var squares, n float64
	for _, v := range residuals.Pix {
		if v-v == 0 && v != 0 {
			squares, n = squares+float64(v*v), n+1
		}
	}
	if o.measure("misfit", "Misfit (1 = noise)", math.Sqrt(squares/n)); m == flowMethod {
		j.misfit = math.Sqrt(squares / n)
	}
	if j.truth == nil {
		return nil
	}
	scores, err := metric.Compare(image, j.truth)
	if err != nil {
		return err
	}
	o.measure("psnr_db", "PSNR (dB)", scores.PSNR)
	o.measure("ssim", "SSIM", scores.SSIM)
	o.measure("paper_metric", "Paper's metric", scores.Paper)
	return nil
}

func (j *imageJob) finish(ctx context.Context, w *watcher) error {
	if v := j.study.Values; j.misfit > j.poorFit && v["alpha"]+v["steps"]+v["smoothing"]+v["reference"] == "" {
		w.result.warn(fmt.Sprintf("The image misses the data by %.1f times their noise. %s", j.misfit, j.advice))
	}
	if !j.study.Values.on("uncertainty") {
		return nil
	}
	if j.own.Image == nil {
		w.result.warn("An uncertainty map needs FE-WGF as the method; choose it and run again.")
		return nil
	}
	o, err := j.options(j.study.Methods()[0])
	if err != nil {
		return err
	}
	j.uncertainty, err = j.model.Uncertainty(ctx, j.own, o, func(share float64) { w.step(solver.Progress{Fraction: share}, nil) })
	w.result.note("The uncertainty map is the SD over re-solves on resampled noise. It does not include detail lost to smoothing.")
	return err
}

// picture shows an image in the model's units.
func (j *imageJob) picture(m *imaging.Image) *Picture {
	p := j.frame
	p.Image, p.Positive = m.Clone(), j.offset == 0
	for i, v := range m.Pix {
		p.Image.Pix[i] = float32(j.gain*float64(v) + j.offset)
	}
	return &p
}

// spread shows a difference or an SD, to which the offset does not apply.
func (j *imageJob) spread(m *imaging.Image, scale string, signed bool) *Picture {
	p := j.frame
	p.Image, p.Scale, p.Signed = m, scale, signed
	m.Scale(j.gain)
	return &p
}

func (j *imageJob) difference(a, b *imaging.Image) *Picture {
	d := a.Clone()
	for i, v := range b.Pix {
		d.Pix[i] -= v
	}
	return j.spread(d, "difference", true)
}

// presentEstimates adds the panels that follow the data's.
func (j *imageJob) presentEstimates(r *Result) {
	var own *imaging.Image
	for i, o := range r.Outcomes {
		p := j.picture(j.estimates[o.Method])
		if i == 0 {
			own = j.estimates[o.Method]
		}
		if o.Detail == "running" {
			p.Dots = j.scaledDots()
		}
		r.show(Panel{ID: o.Method, Title: o.Label, Major: true, Picture: p})
	}
	if own == nil {
		return
	}
	truth := j.truth
	if truth != nil {
		if j.rescaleTruth {
			truth = metric.Matched(truth, own)
		}
		r.show(Panel{ID: "truth", Title: "Truth", Picture: j.picture(truth)})
	}
	if j.uncertainty != nil {
		r.show(Panel{ID: "uncertainty", Title: "Uncertainty (SD)", Picture: j.spread(j.uncertainty.Clone(), "uncertainty", false)})
	}
	for i, o := range r.Outcomes {
		if i > 0 {
			add := r.offer
			if i == 1 && len(r.Figure)%2 == 1 {
				add = r.show
			}
			add(Panel{ID: "difference-" + o.Method, Title: r.Outcomes[0].Label + " − " + o.Label, Picture: j.difference(own, j.estimates[o.Method])})
		}
		if truth != nil {
			r.offer(Panel{ID: "error-" + o.Method, Title: o.Label + " − truth", Picture: j.difference(j.estimates[o.Method], truth)})
		}
	}
	r.showConvergence("Misfit² (1 = noise)")
	defer r.showTuning()
	for i, o := range r.Outcomes {
		if p := j.dataFrame; j.residuals[o.Method] != nil {
			p.Image, p.Unit, p.Scale, p.Signed = j.residuals[o.Method], "SDs of the noise", "residuals", true
			if i == 0 {
				r.showBelow(Panel{ID: "residuals", Title: "Residuals", Picture: &p})
			} else {
				r.offer(Panel{ID: "residuals-" + o.Method, Title: "Residuals of " + o.Label, Picture: &p})
			}
		}
	}
}

func (j *imageJob) scaledDots() (dots solver.Particles) {
	for _, coords := range j.dots.Coords {
		scaled := slices.Clone(coords)
		for i := range scaled {
			scaled[i] *= j.positions
		}
		dots.Coords = append(dots.Coords, scaled)
	}
	return dots
}

// centredFrame returns the axes of a width×height result about its centre.
func centredFrame(width, height int, pitchMM float64) Picture {
	unit, pitch := "mm", pitchMM
	if pitch == 0 {
		unit, pitch = "px", 1
	}
	return Picture{
		X:     Axis{"x (" + unit + ")", -pitch * float64(width-1) / 2, pitch},
		Y:     Axis{"y (" + unit + ")", pitch * float64(height-1) / 2, -pitch},
		Space: "image", Scale: "image", LengthUnit: unit,
	}
}

var uncertaintySetting = Setting{Key: "uncertainty", Label: "Uncertainty map", Kind: Switch, Section: More,
	Help: "Solves again on resampled noise to show what can be trusted. Takes about four times as long.", Methods: flowNames}
