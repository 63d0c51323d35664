// Package imagetask is what the tasks with an image for an answer share.
package imagetask

import (
	"context"
	"fmt"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/metric"
	"fredholm/internal/base/memory"
	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/study"
	"fredholm/internal/view"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

// Model is what differs between a scan and a blurred image.
type Model interface {
	Flow(ctx context.Context, o imaging.Options) (imaging.Result, error)
	// Residuals returns the data less what an image predicts, in SDs of the noise.
	Residuals(m *imaging.Image) (*imaging.Image, error)
	// Uncertainty returns the SD that the data's noise gives each pixel of r.
	Uncertainty(
		ctx context.Context, r imaging.Result, o imaging.Options, done func(share float64),
	) (*imaging.Image, error)
}

// Job runs methods on a Model, scores their images and shows them.
type Job struct {
	Study *study.Study
	Model Model
	// Frame and DataFrame are pictures without pixels: the axes of a result
	// and of the data.
	Frame, DataFrame view.Picture
	// Pages and DataPages lay out the model's images and its residuals.
	Pages, DataPages Pages
	// A value is shown as Gain·v + Offset, where the model has v.
	Gain, Offset float64
	// Coding, if not nil, is applied after those.
	Coding *Coding
	// Positions takes the solver's particle positions to the frame's units.
	Positions float64
	// Truth is in the model's units, or in unknown ones if RescaleTruth is set.
	Truth        *imaging.Image
	RescaleTruth bool
	// SparesMetal keeps small dense things from setting the default contrast.
	SparesMetal bool
	// Cropped says that the image leaves out some of the object, so a rival's misfit says little.
	Cropped bool
	// Whole says that only a flow's whole scene can explain the data, so a rival's misfit is not measured.
	Whole bool
	// TileSide and Scale are those of imaging.Options.
	TileSide int
	Scale    solver.MeshScale
	// Blending is how the default is blended, and Usual the method that it must not lose to.
	Blending imaging.Blending
	Usual    Usual
	// LastBlend is how the latest result was blended, or nil.
	LastBlend *imaging.Blend
	// A misfit above PoorFit gets a warning, which Advice goes on with.
	PoorFit float64
	Advice  func() message.Message

	width, height int
	estimates     map[string]*imaging.Image // in the model's units
	residuals     map[string]*imaging.Image
	own           imaging.Result
	misfit        float64 // the study's own method's
	uncertainty   *imaging.Image
	dots          solver.Particles
}

// Coding takes the values that a model works in to those of its file, and back.
type Coding struct{ Encode, Decode func(float64) float64 }

// NewJob returns the job for a result of the given size.
func NewJob(s *study.Study, width, height int) (*Job, error) {
	j := &Job{
		Study:        s,
		Pages:        OnePage,
		DataPages:    OnePage,
		Gain:         1,
		Positions:    1,
		Truth:        s.Data.Images["truth"],
		RescaleTruth: s.Values["truth"] != "",
		width:        width,
		height:       height,
		estimates:    map[string]*imaging.Image{},
		residuals:    map[string]*imaging.Image{},
	}
	if pages := PagesOf(s, "truth"); pages != nil {
		j.Truth = imaging.Joined(pages)
	}
	if t := j.Truth; t != nil && (t.Width != width || t.Height != height && t.Height != height*s.Data.Slices) {
		if j.RescaleTruth {
			return nil, fmt.Errorf(
				"the known answer %s is %d×%d pixels, but the result is %d×%d; make them the same size",
				s.Data.Names["truth"], t.Width, t.Height, width, height)
		}
		j.Truth = t.Centred(width, height)
	}
	return j, nil
}

// UncertaintySetting asks for the uncertainty map.
var UncertaintySetting = study.Setting{
	Key: "uncertainty", Label: "Uncertainty map", Kind: study.Switch, Section: study.More,
	Help: "Solves again on resampled noise to show what can be trusted. Takes about four times as long.",
}

// Flows returns the solver's two schemes as methods, given how a job runs them, what they
// need, how the default's own penalty is described, and what more they read.
func Flows(solve study.SolveFunc, needs memory.Needs, penalty string, reads ...string) []*study.Method {
	reads = append(reads, "particles", "uncertainty")
	mesh := study.Flow(solver.WGF, solver.ByMesh, solve, append(slices.Clone(reads), blendKey)...)
	particles := study.Flow(solver.SDE, solver.ByParticles, solve, reads...)
	mesh.Needs, particles.Needs = needs, needs
	mesh.FullName, mesh.Settings = "Fredholm's default", []study.Setting{blendSetting}
	mesh.Describe = func(_ *study.Study, o study.Outcome) string {
		used := "the relative entropy to a reference"
		if o.Report != nil && o.Report.Learnt || o.Blend != nil {
			used = penalty
		}
		return describeBlend(
			o.Blend,
			"a penalised likelihood fit with "+used+", solved on a mesh by a Wasserstein–Fisher–Rao "+
				"gradient flow (Chizat et al., Found. Comput. Math. 18, 1, 2018), which extends the method of "+study.Paper,
		)
	}
	return []*study.Method{mesh, particles}
}

// TotalVariation describes the penalty that scans and blurs share.
const TotalVariation = "an edge-adaptive Huber total variation (after Werlberger et al., BMVC 2009)"

func (j *Job) options(run *study.Run) (o imaging.Options, err error) {
	s := j.Study
	o.Settings, o.TileSide, o.Scale = run.Settings(), j.TileSide, j.Scale
	o.Blend = j.blending(run)
	if s.Warm != nil && run.Own && s.Warm.Image != nil {
		o.Start = j.InModel(s.Warm.Image)
	}
	if ref := s.Data.Images["reference"]; ref != nil && run.Value("reference") != "" {
		x, y := j.Frame.X, j.Frame.Y
		axes := [2]solver.Axis{
			{Origin: x.Origin / j.Positions, Spacing: x.Spacing / j.Positions},
			{Origin: y.Origin / j.Positions, Spacing: y.Spacing / j.Positions},
		}
		o.Reference, err = solver.NewTabulated(solver.Grid{Width: ref.Width, Height: ref.Height}, axes, ref.Pix)
		if err != nil {
			return o, fmt.Errorf("the reference %s: %w", s.Data.Names["reference"], err)
		}
	}
	return o, nil
}

// SolveFlow runs one of the solver's schemes.
func (j *Job) SolveFlow(ctx context.Context, run *study.Run) (study.Outcome, error) {
	o, err := j.options(run)
	if err != nil {
		return study.Outcome{}, err
	}
	o.Observe = func(p solver.Progress) {
		run.Step(p, func(particles int) {
			values := p.Estimate()
			j.estimates[run.Method.Name] = &imaging.Image{Width: j.width, Height: len(values) / j.width, Pix: values}
			j.dots = solver.Particles{}
			if particles > 0 {
				j.dots = p.Particles(particles)
			}
		})
	}
	elapsed := study.Stopwatch()
	result, err := j.Model.Flow(ctx, o)
	j.dots = solver.Particles{}
	if err != nil {
		return study.Outcome{}, err
	}
	if run.Own {
		j.own = result
	}
	outcome := study.Outcome{Seconds: elapsed(), Report: &result.Report, Detail: fmt.Sprintf("%d steps", result.Steps)}
	j.recordBlend(run, &outcome, result.Blend)
	if j.Cropped || j.Whole {
		return j.keep(ctx, run, result.Image, result.Whole(), outcome)
	}
	// Mass beyond an image that should hold it all is a sign of wrong geometry.
	return j.Keep(ctx, run, result.Image, outcome)
}

// EM is expectation maximisation on a job's data.
type EM func(context.Context, baseline.EMSettings) (imaging.EMResult, error)

// SolveEM runs expectation maximisation.
func (j *Job) SolveEM(ctx context.Context, run *study.Run, em EM) (study.Outcome, error) {
	f := run.Settings()
	run.Step(solver.Progress{Tuning: f.Steps == 0}, nil)
	elapsed := study.Stopwatch()
	result, err := em(ctx, baseline.EMSettings{Updates: f.Steps, Batch: f.Batch, Seed: f.Seed, Smoothing: f.Smoothing})
	if err != nil {
		return study.Outcome{}, err
	}
	outcome := study.Outcome{Seconds: elapsed(), Detail: fmt.Sprintf("%d iterations", result.Updates)}
	if result.Subsets > 1 {
		outcome.Detail = fmt.Sprintf("%d updates, %d subsets", result.Updates, result.Subsets)
	}
	run.Chose("steps", fmt.Sprint(result.Updates))
	return j.Keep(ctx, run, result.Image, outcome)
}

// Keep stores a method's image, and returns its outcome with the scores added.
func (j *Job) Keep(ctx context.Context, run *study.Run, image *imaging.Image, o study.Outcome) (study.Outcome, error) {
	return j.keep(ctx, run, image, image, o)
}

// keep scores the fit by whole, of which the image is the middle.
func (j *Job) keep(
	ctx context.Context, run *study.Run, image, whole *imaging.Image, o study.Outcome,
) (study.Outcome, error) {
	name := run.Method.Name
	j.estimates[name] = image
	for _, slice := range j.Pages.Empty {
		clear(image.Pages(j.Pages.Count)[slice-j.Pages.First].Pix)
	}
	if ctx.Err() != nil || j.Study.OfVolume() {
		return o, nil //nolint:nilerr // a stopped run keeps its image, and must answer at once
	}
	if run.Method.Flow || !j.Whole {
		residuals, err := j.Model.Residuals(whole)
		if err != nil {
			return o, err
		}
		j.residuals[name] = j.DataPages.shown(residuals).Clone()
		misfit := number.RootMeanSquare(residuals.Pix) // those that were not scored are zero
		o.Measure("misfit", "Misfit (1 = noise)", misfit)
		if run.Own && (run.Method.Flow || !j.Cropped) {
			j.misfit = misfit
		}
	}
	if j.Truth == nil {
		return o, nil
	}
	scores, err := metric.Compare(j.likeTruth(image), j.Truth)
	o.Score(scores)
	return o, err
}

// likeTruth returns in grey all the slices or the one shown, as the truth has them.
func (j *Job) likeTruth(tall *imaging.Image) *imaging.Image {
	if j.Truth.Height == j.height {
		return j.Pages.shown(tall)
	}
	stack := j.Pages.Stack(tall)
	pages := make([]*imaging.Image, stack.Depth)
	for z := range pages {
		pages[z] = stack.Grey(z)
	}
	return imaging.Joined(pages)
}

// Shown returns a method's slice on show and the residuals of its row, or nil.
func (j *Job) Shown(method string) (image, residuals *imaging.Image) {
	if residuals = j.residuals[method]; residuals == nil {
		return nil, nil
	}
	return j.Pages.shown(j.estimates[method]), residuals
}

// Remaining implements study.Finisher.
func (j *Job) Remaining() (stage string, cost float64) {
	if j.Study.Values.On("uncertainty") {
		return "Measuring the uncertainty", 3
	}
	return "", 0
}

// Finish implements study.Finisher.
func (j *Job) Finish(ctx context.Context, run *study.Run) error {
	j.warnOfPoorFit(run)
	if !j.Study.Values.On("uncertainty") {
		return nil
	}
	if j.own.Image == nil {
		if slices.ContainsFunc(j.Study.Methods(), func(m *study.Method) bool { return m.Flow }) {
			why := message.Say("it is made for the chosen method alone, which must be ").
				Syntax("wgf or wgf-sde", "a flow")
			j.Study.WarnUnused(run.Result, "uncertainty", why)
		}
		return nil
	}
	o, err := j.options(run)
	if err != nil {
		return err
	}
	j.uncertainty, err = j.Model.Uncertainty(ctx, j.own, o, func(share float64) {
		run.Step(solver.Progress{Fraction: share}, nil)
	})
	run.Result.Note(
		"The uncertainty map is the SD over re-solves on resampled noise. It does not include detail lost to smoothing.",
	)
	return err
}

func (j *Job) warnOfPoorFit(run *study.Run) {
	limit := j.PoorFit
	switch {
	case !run.Method.Flow:
		limit *= 2 // a rival does not aim at the least misfit
	case run.Method.Name == string(solver.SDE):
		limit = math.Hypot(limit, 2) // free particles add noise of their own
	}
	if !(j.misfit > limit) {
		return
	}
	m := message.Warn(fmt.Sprintf("The image misses the data by %.1f times their noise. ", j.misfit)).Then(j.Advice()).
		Showing(view.ResidualsID)
	var given []message.Message
	for _, key := range append([]string{"smoothing"}, run.Method.Reads...) {
		if run.Value(key) != "" && key != "uncertainty" {
			given = append(given, message.Message{}.Name(key))
		}
	}
	if given != nil {
		m = m.And(" The cause may also be the ").Then(message.List(given, "or")).And(" given.")
	}
	run.Result.Say(m)
}
