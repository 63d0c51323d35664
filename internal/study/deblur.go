package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"strings"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/internal/base/limit"
)

var lucyMethod = Method{Name: "rl", Label: "Richardson–Lucy", Rival: true}

func deblurTask() *Task {
	t := &Task{
		Name: "deblur", Title: "Blurred image", Input: "IMAGE", images: true,
		Blurb:    "Sharpen an image whose blur is known.",
		Methods:  []Method{flowMethod, sdeMethod, lucyMethod},
		Examples: []Example{{"Cells out of focus", cellsExample}},
		read:     readBlurred, prepare: prepareBlurred,
	}
	t.Settings = []Setting{
		{Key: "psf", Label: "Blur", Hint: "gaussian:2", Suggestions: []string{"gaussian:1", "gaussian:2", "gaussian:3", "motion:15,0"},
			Help:   "gaussian:2 for an SD of 2 pixels; motion:15,30 for a streak 15 pixels long at 30°; or an image of a point.",
			isSpec: isPSFSpec, read: readImage, parse: func(v string) error { _, err := parsePSF(v); return err }},
		arraySetting,
		{Key: "slice", Label: "Frame", Help: "Which frame of the stack, counted from 0.", Kind: Integer, Max: limit.Frames, rereads: true,
			applies: func(s *Study) bool { return s.Data.Slices > 1 }},
		{Key: "pitch", Label: "Pixel size (mm)", Help: "For the axes and the scale bar.", Kind: Number, Min: 1e-9, Max: 1e4, Section: More},
		uncertaintySetting,
	}
	return t.withSolving(readImage)
}

func isPSFSpec(value string) bool {
	name, _, found := strings.Cut(value, ":")
	return name == "gaussian" || name == "motion" || found && len(name) > 1 && !strings.ContainsAny(value, `/\`)
}

func parsePSF(spec string) (*imaging.Image, error) {
	name, text, _ := strings.Cut(spec, ":")
	switch v, _ := splitNumbers(text, ","); {
	case name == "gaussian" && len(v) == 1 && v[0] >= 0.1 && v[0] <= 30:
		return imaging.GaussianPSF(v[0]), nil
	case name == "motion" && len(v) == 2 && v[0] >= 1 && v[0] <= 240:
		return imaging.MotionPSF(v[0], v[1]), nil
	}
	return nil, errors.New("must be gaussian:SD with an SD of 0.1 to 30 pixels, motion:LENGTH,ANGLE with a length of 1 to 240, or a file")
}

func cellsExample(t *Task) *Study {
	const sd = 2.5
	s := newStudy(t, "Example: cells out of focus", nil)
	blurred, truth := phantom.Photograph(phantom.Cells(1).Image(380), imaging.GaussianPSF(sd))
	s.Data.Images[inputKey], s.Data.Images["truth"] = phantom.WithCountingNoise(blurred, 5e7, 1), truth
	s.Data.Stated["psf"] = "gaussian:" + formatNumber(sd)
	return s
}

func readBlurred(_ context.Context, s *Study) error {
	f, a, err := s.openImages(inputKey, s.Path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	s.Data.Slices, s.Data.Stated = a.Frames, Values{}
	s.adoptUnits(f)
	if a.Frames > 1 {
		s.Data.Notes[inputKey] = append(s.Data.Notes[inputKey], fmt.Sprintf("Of %d frames, frame %d is used (--slice).", a.Frames, s.previewSlice()))
	}
	s.Data.Images[inputKey], err = a.Frame(s.previewSlice())
	return err
}

type blurJob struct {
	*imageJob
	blurred imaging.Blurred
}

func prepareBlurred(_ context.Context, s *Study, r *Result) (job, error) {
	m := s.Data.Images[inputKey]
	r.Read = fmt.Sprintf("An image of %d×%d pixels", m.Width, m.Height)
	if min(m.Width, m.Height) < 8 || max(m.Width, m.Height) > limit.ImageSize {
		return nil, fmt.Errorf("an image needs 8 to %d pixels each way, and this has %d×%d; crop it, or check that it is the right file", limit.ImageSize, m.Width, m.Height)
	}
	if err := checkVaries(m); err != nil {
		return nil, err
	}
	base, err := newImageJob(s, m.Width, m.Height)
	if err != nil {
		return nil, err
	}
	stats := m.Stats()
	if missing := len(m.Pix) - stats.Count; missing > 0 {
		r.note(fmt.Sprintf("%d pixels that are NaN or infinite were left out.", missing))
	}
	j := &blurJob{base, imaging.Blurred{Image: m, PSF: s.Data.Images["psf"]}}
	// The flow needs a density, so an image whose floor is well below zero, as in
	// Hounsfield units, is solved above that floor.
	if stats.Min < -0.25*max(stats.Max, 0) {
		j.offset, j.blurred.Image = stats.Min, above(m, stats.Min)
		if j.truth != nil && j.truth.Stats().Min < 0 {
			j.truth = above(j.truth, stats.Min)
		}
		r.note(fmt.Sprintf("The lowest value, %.4g, was taken as empty.", stats.Min))
	}
	j.frame = centredFrame(m.Width, m.Height, toNumber(s.value("pitch")))
	j.poorFit, j.advice = 2, "If it shows ripples, the blur given is too wide (--psf)."
	j.frame.Unit, j.positions = cmp.Or(s.Data.Stated[sliceKey], "Intensity"), j.frame.X.Spacing
	if j.dataFrame = j.frame; j.blurred.PSF == nil {
		if s.value("psf") == "" {
			return j, &Question{Key: "psf", Required: true, Text: "give the blur, such as gaussian:2 for an SD of 2 pixels, or an image of a point"}
		}
		j.blurred.PSF, err = parsePSF(s.value("psf"))
	} else if hasBackground(j.blurred.PSF) {
		r.warn("The image of the point has a bright background, which counts as blur. Subtract the background from it.")
	}
	if j.model = j.blurred; err == nil {
		_, err = imaging.NewConvolution(j.blurred.PSF, 3, 3)
	}
	return j, err
}

func hasBackground(psf *imaging.Image) bool {
	stats := psf.Stats()
	return psf.Width > 4 && psf.Height > 4 && stats.Min*float64(len(psf.Pix)) > 0.2*stats.Sum && stats.Min < 0.2*stats.Max
}

func above(m *imaging.Image, floor float64) *imaging.Image {
	out := m.Clone()
	for i := range out.Pix {
		out.Pix[i] -= float32(floor)
	}
	return out
}

func (j *blurJob) solve(ctx context.Context, m Method, w *watcher) (Outcome, error) {
	if m == lucyMethod {
		return j.solveEM(ctx, m, w, j.blurred.RichardsonLucy)
	}
	return j.solveFlow(ctx, m, w, j.blurred.Image.Width, j.blurred.Image.Height)
}

func (j *blurJob) present(r *Result) {
	r.show(Panel{ID: "data", Title: "Blurred", Major: len(r.Outcomes) < 2, Picture: j.picture(j.blurred.Image)})
	j.presentEstimates(r)
	// The answer sets the contrast, so it goes first among the panels.
	if len(r.Outcomes) > 0 {
		r.Panels[0], r.Panels[1] = r.Panels[1], r.Panels[0]
	}
	if psf := j.blurred.PSF; psf != nil {
		p := centredFrame(psf.Width, psf.Height, 0)
		p.Image, p.Unit, p.Space, p.Scale = psf, "Weight", "psf", "psf"
		add := r.offer
		if len(r.Outcomes) == 0 {
			add = r.show
		}
		add(Panel{ID: "psf", Title: "The blur of one point", Picture: &p})
	}
}
