package deblur

import (
	"context"
	"fmt"
	"slices"

	"fredholm/imaging"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/memory"
	"fredholm/internal/base/message"
	"fredholm/internal/base/place"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/imagetask"
	"fredholm/internal/view"
)

// keptBytes is what each pixel takes for the repairs, the results and the figure, as measured.
const keptBytes = 28

type blurJob struct {
	*imagetask.Job
	// blurred and psf are tall images. blurred is laid out as the job's Pages say.
	blurred, psf *imaging.Image
	psfDepth     int
	model        model
}

func prepareBlurred(_ context.Context, s *study.Study, r *study.Result) (study.Job, error) {
	one := s.Data.Images[study.InputKey]
	m, pages := dataOf(s)
	describe(s, r, pages)
	if min(one.Width, one.Height) < 8 || max(one.Width, one.Height) > limit.ImageSize {
		return nil, fmt.Errorf(
			"an image needs 8 to %d pixels each way, and this has %d×%d; crop it, or check that it is the right file",
			limit.ImageSize, one.Width, one.Height)
	}
	if err := imagetask.CheckVaries(m); err != nil {
		return nil, err
	}
	if err := memory.Check("the image", keptBytes*len(m.Pix), "crop or bin it"); err != nil {
		return nil, err
	}
	base, err := imagetask.NewJob(s, one.Width, one.Height)
	if err != nil {
		return nil, err
	}
	stats := m.Stats()
	if missing := len(m.Pix) - stats.Count; missing > 0 {
		r.Note(fmt.Sprintf("%d pixels that are NaN or infinite were left out.", missing))
	}
	j := &blurJob{Job: base, blurred: m}
	j.Pages, j.DataPages, j.Whole = pages, pages, pages.Count > 1
	// The flow needs a density, so an image whose floor is well below zero, as in
	// Hounsfield units, is solved above that floor.
	if stats.Min < -0.25*max(stats.Max, 0) {
		j.Offset, j.blurred = stats.Min, above(m, stats.Min)
		if j.Truth != nil && j.Truth.Stats().Min < 0 {
			j.Truth = above(j.Truth, stats.Min)
		}
		r.Note(fmt.Sprintf("The lowest value, %.4g, was taken as empty.", stats.Min))
	}
	j.Frame = imagetask.CentredFrame(one.Width, one.Height, spec.Number(s.Value("pitch")))
	imagetask.Place(&j.Frame, s, r, placement(s), s.PreviewSlice())
	j.Frame.Placement.Modality = s.Data.Stated[imagetask.ModalityKey]
	if j.Frame.LengthUnit == "mm" {
		j.Frame.Placement.Spacing = spec.Number(s.Value("spacing"))
	}
	j.PoorFit, j.Usual = 2, imagetask.RichardsonLucy
	j.Advice = func() message.Message {
		return message.Say("If it shows ripples, the blur given is too wide or has the wrong shape").See("psf").And(".")
	}
	imagetask.SetUnit(&j.Frame, s, "Intensity")
	j.Positions = j.Frame.X.Spacing
	j.DataFrame = j.Frame
	if j.psf, j.psfDepth, err = psfOf(s, r, pages.Count); err != nil {
		return j, err
	}
	if width := s.Values.Number(widthSetting.Key); width > 0 {
		b := blur{j.psf, j.psfDepth}.stretched([3]float64{width, width, width})
		j.psf, j.psfDepth = b.tall, b.depth
	}
	if pages.Count == 1 {
		_, err = imaging.NewConvolution(j.psf, 3, 3)
	} else {
		_, err = j.stack(j.blurred.Pages(pages.Channels)[0]).Bytes(0)
	}
	if err == nil {
		j.repair(r)
		j.toLinearLight(r)
		j.model = j.newModel()
		j.Model = j.model
	}
	return j, err
}

// placement is the input's, with any spacings that the user gave.
func placement(s *study.Study) *place.Affine {
	a := imagetask.Placement(s)
	for axis, key := range []string{"pitch", "pitch", "spacing"} {
		if mm := s.Values.Number(key); a != nil && mm > 0 {
			*a = a.Stretched(axis, mm/a.Spacing(axis))
		}
	}
	return a
}

func describe(s *study.Study, r *study.Result, pages imagetask.Pages) {
	one := s.Data.Images[study.InputKey]
	r.Read = message.Say(fmt.Sprintf("An image of %d×%d pixels", one.Width, one.Height))
	switch {
	case pages.Count > 1:
		r.Read = message.Say(fmt.Sprintf("A stack of %d planes of %d×%d pixels", pages.Count, one.Width, one.Height))
	case isStack(s) && s.Values["slice"] == "" && s.Value("psf") != "":
		const text = "The blur has one plane, so of %d frames only frame %d is deblurred, and light from the others stays."
		r.Say(message.Warn(fmt.Sprintf(text, s.Data.Slices, s.PreviewSlice())).
			And(" Choose the frame").See("slice").And(", or give a blur that spans planes").See("psf"))
	case isStack(s):
		r.Say(message.Say(fmt.Sprintf("Of %d frames, frame %d is used", s.Data.Slices, s.PreviewSlice())).See("slice"))
	}
	if pages.Channels > 1 {
		r.Read = r.Read.And(fmt.Sprintf(", in %d channels", pages.Channels))
		r.Note(
			"Each channel is deblurred by itself, with the same blur. channels.ome.tif has them all, and image.tif their mean.",
		)
	}
}

func (j *blurJob) stack(channel *imaging.Image) imaging.BlurredStack {
	return imaging.BlurredStack{Image: channel, PSF: j.psf, Depth: j.Pages.Count, PSFDepth: j.psfDepth}
}

// over returns the model of one channel, which has so many planes.
func (b blur) over(channel *imaging.Image, depth int) model {
	if depth > 1 {
		return imaging.BlurredStack{Image: channel, PSF: b.tall, Depth: depth, PSFDepth: b.depth}
	}
	return imaging.Blurred{Image: channel, PSF: b.tall}
}

func (j *blurJob) newModel() model {
	all := &channels{data: j.blurred.Pages(j.Pages.Channels)}
	for _, m := range all.data {
		all.models = append(all.models, blur{j.psf, j.psfDepth}.over(m, j.Pages.Count))
	}
	if len(all.models) == 1 {
		return all.models[0]
	}
	return all
}

func above(m *imaging.Image, floor float64) *imaging.Image {
	out := m.Clone()
	for i := range out.Pix {
		out.Pix[i] -= float32(floor)
	}
	return out
}

// need is the memory that the flow takes in tiles of a side, or for 0 whole.
func (j *blurJob) need(side int) int {
	channel, kept := j.blurred.Pages(j.Pages.Channels)[0], keptBytes*len(j.blurred.Pix)
	switch {
	case j.Pages.Count > 1:
		bytes, _ := j.stack(channel).Bytes(side) // it was checked
		return kept + bytes
	case side == 0:
		return kept + flowNeeds.PerPixel*len(channel.Pix)
	}
	return kept + flowNeeds.PerPixel*side*side
}

// solveFlow works in tiles if the whole image would not fit in memory.
func (j *blurJob) solveFlow(ctx context.Context, run *study.Run) (study.Outcome, error) {
	const largestTile, smallestTile, smallestOfStack = 1024, 256, 72
	smallest := smallestTile
	if j.Pages.Count > 1 {
		smallest = smallestOfStack
	}
	j.TileSide = 0
	if memory.Check("", j.need(0), "") != nil && run.Value("reference") == "" && run.Value("particles") == "" {
		j.TileSide = largestTile
		for j.TileSide > smallest && j.need(j.TileSide) > memory.Available() {
			j.TileSide = max(smallest, j.TileSide*3/4)
		}
		run.Result.Note(fmt.Sprintf(
			"To fit in memory, the image was solved in overlapping tiles of up to %d pixels a side.", j.TileSide))
	}
	return j.SolveFlow(ctx, run)
}

func (j *blurJob) solveLucy(ctx context.Context, run *study.Run) (study.Outcome, error) {
	need := run.Method.Needs.PerPixel * len(j.blurred.Pix)
	if j.Pages.Count > 1 {
		need = j.need(0) / 3
	}
	if err := memory.Check(run.Method.Label, need, "crop or bin the image"); err != nil {
		return study.Outcome{}, err
	}
	return j.SolveEM(ctx, run, j.model.RichardsonLucy)
}

func (j *blurJob) Present(r *study.Result) {
	data := j.StackPicture(j.blurred)
	if data.IsVolume() { // its light is spread far more thinly
		data.Scale = "blurred"
	}
	r.Show(
		view.Panel{
			ID:      "data",
			Title:   "Blurred",
			Major:   len(r.Outcomes) == 0 || len(j.Study.Methods()) < 2,
			Picture: data,
		},
	)
	j.PresentEstimates(r)
	// The answer sets the contrast, so it goes first among the panels.
	if len(r.Outcomes) > 0 {
		r.Panels[0], r.Panels[1] = r.Panels[1], r.Panels[0]
	}
	if j.psf != nil {
		add := r.Offer
		if len(r.Outcomes) == 0 {
			add = r.Show
		}
		add(psfPanel(j.psf, j.psfDepth))
	}
}

// fromSide returns the cut through a stack's brightest row.
func fromSide(tall *imaging.Image, depth int) *imaging.Image {
	row := max(0, slices.Index(tall.Pix, float32(tall.Stats().Max))) / tall.Width % (tall.Height / depth)
	out := imaging.NewImage(tall.Width, depth)
	for z, page := range tall.Pages(depth) {
		copy(out.Row(z), page.Row(row))
	}
	return out
}
