package study

import (
	"context"
	"errors"
	"fmt"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/internal/base/limit"
	"fredholm/solver"
)

var (
	fbpMethod  = Method{Name: "fbp", Label: "FBP", Rival: true, quick: true}
	mlemMethod = Method{Name: "mlem", Label: "MLEM"}
	onOff      = []string{"on", "off"}
)

func ctTask() *Task {
	measured := func(s *Study) bool { return !s.simulated() }
	t := &Task{
		Name: "ct", Title: "CT or PET scan", Input: "FILE", images: true,
		Blurb:    "Reconstruct a slice from its sinogram.",
		Methods:  []Method{flowMethod, sdeMethod, fbpMethod, mlemMethod},
		Examples: []Example{{"Low-dose chest", chestExample}},
		read:     readScan, prepare: prepareScan,
	}
	t.Settings = []Setting{
		{Key: "angles", Label: "Angles", Help: "In degrees: 0:180, or 0:360:closed if the last view is at 360; or a file of angles.",
			Suggestions: []string{"0:180", "0:180:closed", "0:360", "0:360:closed"}, parse: checkAngles, isSpec: isAngleRange, read: readAngles, applies: measured},
		{Key: "data", Label: "The values are", Help: "Line integrals, the beam that got through, or emission counts.",
			Kind: Choice, Choices: []string{"integrals", "transmission", "counts"}, applies: measured},
		{Key: "center", Label: "Rotation axis", Help: "The detector column that the sample turns about, counted from 0.",
			Kind: Number, Max: limit.Side, applies: measured},
		{Key: "simulate", Label: "Simulate a scan", Help: "Treat the file as a finished slice, and scan it in simulation.",
			Kind: Switch, Section: More},
		{Key: "dose", Label: "Simulated dose", Help: "Photons entering each ray.", Kind: Number, Min: 10, Max: 1e9, applies: (*Study).simulated},
		{Key: "views", Label: "Simulated views", Help: "Views over a half turn.", Kind: Integer, Min: 2, Max: limit.Views, applies: (*Study).simulated},
		{Key: "size", Label: "Image size", Help: "Width of the result in pixels of the detector's pitch.", Kind: Integer, Min: 2, Max: limit.ImageSize},
		{Key: "slice", Label: "Slice to preview", Help: "The slice shown and tuned on, counted from 0.", Kind: Integer, Max: limit.Frames,
			rereads: true, applies: func(s *Study) bool { return s.Data.Slices > 1 }},
		{Key: "slices", Label: "Slices", Help: "Part of a volume, as 10:20; the end is left out.", parse: checkSlices, Section: More, applies: (*Study).IsVolume},
		{Key: "stack", Label: "Each page is", Help: "Whether a stack's pages are sinograms or projections.", Kind: Choice,
			Choices: []string{"sinograms", "projections"}, Section: More, rereads: true, applies: (*Study).IsVolume},
		arraySetting,
		{Key: "transpose", Label: "Columns are the angles", Help: "For a sinogram stored on its side.", Kind: Switch, Section: More, applies: measured},
		{Key: "reverse", Label: "Reverse the rotation", Help: "For a mirrored image, or doubled edges in a fan beam.", Kind: Switch, Section: More, applies: measured},
		{Key: "angle-unit", Label: "Angles are in", Help: "Angles that all lie within 6.3 are otherwise taken for radians.",
			Kind: Choice, Choices: []string{"degrees", "radians"}, Section: More, applies: measured},
		{Key: "fan", Label: "Fan beam", Help: "Source to axis, source to detector and detector pitch, in mm: 410,553,0.2.",
			parse: checkFan, Section: More, applies: measured},
		{Key: "pitch", Label: "Pixel size (mm)", Help: "The detector's pitch in a parallel beam.", Kind: Number, Min: 1e-9, Max: 1e4, Section: More},
		{Key: "flat", Label: "Flat field", Help: "A file of frames with the beam on and no sample.", Section: More, read: readField, applies: measured},
		{Key: "dark", Label: "Dark field", Help: "A file of frames with the beam off.", Section: More, read: readField, applies: measured},
		{Key: "open-beam", Label: "Open beam", Help: "The value with no sample in the way, used when there is no flat field.",
			Kind: Number, Min: 1e-30, Max: 1e30, Section: More, applies: measured},
		{Key: "repair", Label: "Leave out faulty pixels", Help: "Dead detector columns, and the gaps between PET detectors.",
			Kind: Choice, Choices: onOff, Section: More, applies: measured},
		{Key: "stripes", Label: "Remove stripes", Help: "Stripes in the sinogram become rings in the image.",
			Kind: Choice, Choices: onOff, Section: More, applies: measured},
		{Key: "background", Label: "Background counts", Help: "A file of counts expected with no source, such as PET delays.",
			Section: More, read: readImage, applies: measured},
		{Key: "radius", Label: "Object radius", Help: "In pixels, for an object wider than the detector.",
			Kind: Number, Min: 2, Max: limit.ImageSize / 2, Section: More, applies: measured},
		uncertaintySetting,
		{Key: "filter", Label: "FBP filter", Help: "Left out, the filter and its cut-off are chosen from the data.", Kind: Choice,
			Choices: []string{string(imaging.Ramp), string(imaging.SheppLogan), string(imaging.Hann)}, Section: Expert, Methods: []string{"fbp"}},
		{Key: "cutoff", Label: "FBP cut-off", Help: "Where the filter ends, as a share of the highest frequency.",
			Kind: Number, Min: 0.01, Max: 1, Section: Expert, Methods: []string{"fbp"}},
	}
	return t.withSolving(readImage)
}

func chestExample(t *Task) *Study {
	const size, views, pitchMM, perMM, photons = 384, 240, 1.0, 0.035, 3000
	s := newStudy(t, "Example: low-dose chest", nil)
	chest := phantom.Chest()
	truth, integrals := chest.Image(size), chest.Sinogram(imaging.NewGeometry(views, size, 180), size)
	truth.Scale(perMM * pitchMM)
	integrals.Scale(perMM * pitchMM)
	s.Data.Images[inputKey], s.Data.Images["truth"] = phantom.WithPhotonNoise(integrals, photons, 1), truth
	s.Data.Stated = Values{"angles": "0:180", "pitch": formatNumber(pitchMM)}
	return s
}

// scanJob reconstructs one slice.
type scanJob struct {
	*imageJob
	scan  imaging.Scan
	steps []Panel // the sinogram before and after each step of preparation
	quick *imaging.Image
}

func (j *scanJob) solve(ctx context.Context, m Method, w *watcher) (Outcome, error) {
	var (
		o   Outcome
		err error
	)
	switch m {
	case fbpMethod:
		o, err = j.solveFBP(ctx, w)
	case mlemMethod:
		o, err = j.solveEM(ctx, m, w, j.scan.MLEM)
	default:
		o, err = j.solveFlow(ctx, m, w, j.scan.Size, j.scan.Size)
	}
	if errors.Is(err, solver.ErrNoSignal) {
		err = fmt.Errorf("%w; check what the values are (--data), and the background", err)
	}
	return o, err
}

// filter is the one asked for. A cut-off alone means a Hann window.
func (j *scanJob) filter() imaging.Filter {
	f := imaging.Filter{Window: imaging.Window(j.study.Values["filter"]), Cutoff: j.study.Values.number("cutoff")}
	if f.Window == "" && f.Cutoff > 0 {
		f.Window = imaging.Hann
	}
	return f
}

func (j *scanJob) solveFBP(ctx context.Context, w *watcher) (Outcome, error) {
	elapsed := stopwatch()
	image, filter, err := j.scan.FBP(ctx, j.filter())
	if err != nil {
		return Outcome{}, err
	}
	outcome := Outcome{Seconds: elapsed(), Detail: filter.String()}
	if j.filter().Window == "" {
		w.result.guess("filter", string(filter.Window), "")
		w.result.guess("cutoff", formatNumber(filter.Cutoff), "")
	}
	return outcome, j.keep(ctx, fbpMethod, image, &outcome)
}

// preview makes a quick image, on which a wrong axis or wrong angles show at once.
func (j *scanJob) preview(ctx context.Context) (err error) {
	j.quick, _, err = j.scan.FBP(ctx, imaging.Filter{})
	return err
}

func (j *scanJob) present(r *Result) {
	last := len(j.steps) - 1
	data := j.steps[last]
	data.ID, data.Title, data.Major = "data", "Sinogram", len(r.Outcomes) == 0
	if j.study.simulated() {
		data.Title = "Simulated sinogram"
	}
	r.show(data)
	if j.quick != nil {
		r.show(Panel{ID: "preview", Title: "Quick look (FBP)", Major: true, Picture: j.picture(j.quick)})
	}
	j.presentEstimates(r)
	if j.study.simulated() {
		for i, p := range r.Panels {
			if p.ID != "data" && p.Major {
				r.Panels[i].Title += ", simulated scan"
			}
		}
	}
	if len(r.Outcomes) == 0 {
		r.showBelow(j.someViews())
	}
	if last == 0 {
		return
	}
	for _, step := range j.steps {
		if len(r.Outcomes) == 0 {
			r.showBelow(step)
		} else {
			r.offer(step)
		}
	}
}

// someViews charts the first and the middle view, with the axis between them.
func (j *scanJob) someViews() Panel {
	m := j.scan.Sinogram
	chart, stats := &Chart{XLabel: j.dataFrame.X.Label, YLabel: j.steps[len(j.steps)-1].Picture.Unit}, m.Stats()
	for rank, view := range []int{0, m.Height / 2} {
		s := Series{Name: fmt.Sprintf("At %.0f°", j.scan.AnglesDeg[view]), Style: Line, Rank: rank, X: sequence(0, 1, m.Width)}
		for _, v := range m.Row(view) {
			s.Y = append(s.Y, float64(v))
		}
		chart.Series = append(chart.Series, s)
	}
	chart.Series = append(chart.Series, Series{Name: "Axis", Style: Truth, X: Numbers{j.scan.Center, j.scan.Center}, Y: Numbers{stats.Min, stats.Max}})
	return Panel{ID: "views", Title: "Two views", Chart: chart}
}
