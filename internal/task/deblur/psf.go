package deblur

import (
	"errors"
	"fmt"
	"slices"
	"strings"

	"fredholm/imaging"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/imagetask"
	"fredholm/internal/view"
)

var psfSetting = study.Setting{
	Key:   "psf",
	Label: "Blur",
	Form:  psfForm,
	Plain: "What one point looks like in the picture. If you have an image of a bead or a star, use that. A blur that spans planes sharpens a whole stack.",
	Help: "gaussian:2 for an SD of 2 pixels; disc:5 for a lens out of focus, by its radius; motion:15,30 for a streak 15 pixels long at 30°; or an image of a point. " +
		"For a whole stack: gaussian:2,3 with an SD in planes too; widefield:1.4,520,1.515 or confocal:… for an aperture, " +
		"a wavelength in nm and the immersion's index; or a stack of a point.",
	IsSpec:  isPSFSpec,
	Read:    readPSF,
	Retakes: true,
	Parse:   func(v string) error { _, _, err := parsePSF(v); return err },
}

var psfShapes = []string{"gaussian", "disc", "motion", "widefield", "confocal"}

var psfForm = &study.Form{
	Empty:  "Choose a blur…",
	File:   "An image of a point…",
	Sketch: sketchPSF,
	Rule:   "An SD is from 0.1 to 30, a radius from 0.5 to 120, and a streak from 1 to 240 pixels. A wavelength is from 200 to 2,000 nm, and the index above the aperture.",
	Shapes: func(s *study.Study) []study.Shape {
		sd := study.Field{Label: "Width (SD)", Unit: "pixels"}
		optics := []study.Field{
			{Label: "Numerical aperture"},
			{Label: "Wavelength", Unit: "nm"},
			{Label: "Immersion's index"},
		}
		shapes := []study.Shape{
			{Label: "Out of focus", Pattern: "gaussian:{0}", Fields: []study.Field{sd}},
			{
				Label:   "A camera's defocus (disc)",
				Pattern: "disc:{0}",
				Fields:  []study.Field{{Label: "Radius", Unit: "pixels"}},
			},
			{
				Label:   "Motion",
				Pattern: "motion:{0},{1}",
				Fields:  []study.Field{{Label: "Length", Unit: "pixels"}, {Label: "Direction", Unit: "°"}},
			},
			{Label: "Widefield microscope", Pattern: "widefield:{0},{1},{2}", Fields: optics},
			{Label: "Confocal microscope", Pattern: "confocal:{0},{1},{2}", Fields: optics},
		}
		if isStack(s) {
			shapes = append(shapes, study.Shape{
				Label:   "Out of focus, across planes",
				Pattern: "gaussian:{0},{1}",
				Fields:  []study.Field{sd, {Label: "Depth (SD)", Unit: "planes"}},
			})
		}
		return shapes
	},
}

func sketchPSF(s *study.Study, value string) *view.Panel {
	const mostPlanes = 12
	trial := s.Copy()
	trial.Values["psf"] = value
	delete(trial.Data.Images, "psf")
	trial.Data.DropPages("psf")
	psf, depth, err := psfOf(trial, &study.Result{}, min(mostPlanes, max(1, s.Data.Slices)))
	if err != nil {
		return nil
	}
	panel := psfPanel(psf, depth)
	panel.Picture.Unit, panel.Picture.X.Label, panel.Picture.Y.Label = "", "", ""
	return &panel
}

func psfPanel(psf *imaging.Image, depth int) view.Panel {
	if depth > 1 {
		psf = fromSide(psf, depth)
	}
	p := imagetask.CentredFrame(psf.Width, psf.Height, 0)
	p.Image, p.Unit, p.Space, p.Scale = psf, "Weight", "psf", "psf"
	if depth > 1 {
		p.Y.Label = "z (planes)"
	}
	return view.Panel{ID: "psf", Title: "The blur of one point", Picture: &p}
}

func describeModel(s *study.Study, r *study.Result, read string) string {
	return read + " was taken as blurred alike throughout, by this function: " + s.UsedInWords(r, "psf") + "."
}

func isPSFSpec(value string) bool {
	name, _, found := strings.Cut(value, ":")
	return slices.Contains(psfShapes, name) || found && len(name) > 1 && !strings.ContainsAny(value, `/\`)
}

func parsePSF(value string) (shape string, numbers []float64, err error) {
	shape, text, _ := strings.Cut(value, ":")
	v, _ := spec.Split(text, ",")
	switch {
	case shape == "gaussian" && (len(v) == 1 || len(v) == 2) && slices.Min(v) >= 0.1 && slices.Max(v) <= 30,
		shape == "disc" && len(v) == 1 && v[0] >= 0.5 && v[0] <= 120,
		shape == "motion" && len(v) == 2 && v[0] >= 1 && v[0] <= 240:
		return shape, v, nil
	case shape != "widefield" && shape != "confocal":
		return "", nil, errors.New(
			"must be gaussian:SD with an SD of 0.1 to 30 pixels, disc:RADIUS with a radius of 0.5 to 120, motion:LENGTH,ANGLE with a length of 1 to 240, widefield or confocal, or a file",
		)
	case len(v) == 2:
		v = append(v, immersionFor(v[0]))
	}
	if len(v) != 3 || !(v[0] >= 0.02 && v[0] < v[2] && v[2] < 2 && v[1] >= 200 && v[1] <= 2000) {
		return "", nil, errors.New(
			"must give the aperture, the wavelength from 200 to 2000 nm, and an index above the aperture, as in widefield:1.4,520,1.515",
		)
	}
	return shape, v, nil
}

// immersionFor returns the refractive index that objectives of an aperture are usually made for.
func immersionFor(aperture float64) float64 {
	const air, water, oil = 1, 1.333, 1.515
	switch {
	case aperture < 0.96:
		return air
	case aperture < 1.25:
		return water
	}
	return oil
}

func readPSF(s *study.Study, key, path string) error {
	f, a, err := imagetask.Open(s, key, path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	pages, err := imagetask.ReadPages(a)
	if err != nil {
		return message.In(path, err)
	}
	s.Data.Lists[key] = view.Numbers{f.PitchMM, f.SliceMM}
	if len(pages) == 1 {
		s.Data.Images[key] = pages[0]
	} else {
		imagetask.SetPages(s, key, pages)
	}
	return nil
}

// spansPlanes reports whether the blur has three dimensions.
func spansPlanes(s *study.Study) bool {
	shape, v, _ := parsePSF(s.Value("psf"))
	return len(imagetask.PagesOf(s, "psf")) > 1 || len(v) > 1 && shape != "motion"
}

// psfOf returns the blur as a tall image and its pages, for a stack of the given depth.
func psfOf(s *study.Study, r *study.Result, depth int) (psf *imaging.Image, pages int, err error) {
	if planes := imagetask.PagesOf(s, "psf"); planes != nil && depth == 1 {
		return nil, 0, fmt.Errorf(
			"the image has one plane, and the blur %s has %d; give the whole stack, or the blur's plane of focus",
			s.Data.Names["psf"], len(planes))
	} else if planes != nil || s.Data.Images["psf"] != nil {
		b := beadOf(s, r)
		return b.tall, b.depth, nil
	}
	if s.Value("psf") == "" {
		return nil, 0, &study.Question{
			Key: "psf", Required: true, Text: "give the blur",
			Example: ", such as gaussian:2 for an SD of 2 pixels, or an image of a point",
		}
	}
	switch shape, v, err := parsePSF(s.Value("psf")); {
	case err != nil:
		return nil, 0, err
	case shape == "disc":
		return imaging.DiscPSF(v[0]), 1, nil
	case shape == "motion":
		return imaging.MotionPSF(v[0], v[1]), 1, nil
	case shape == "gaussian" && (len(v) == 1 || depth == 1):
		return imaging.GaussianPSF(v[0]), 1, nil
	case shape == "gaussian":
		psf, pages = imaging.GaussianPSF3(v[0], v[1])
		return psf, pages, nil
	default:
		return opticalPSF(s, r,
			imaging.Microscope{Aperture: v[0], Wavelength: v[1] / 1e6, Index: v[2], Confocal: shape == "confocal"},
			depth)
	}
}

func opticalPSF(s *study.Study, r *study.Result, m imaging.Microscope, depth int) (*imaging.Image, int, error) {
	m.Pitch, m.Spacing = spec.Number(s.Value("pitch")), spec.Number(s.Value("spacing"))
	if depth == 1 {
		m.Spacing = 1
	}
	if m.Pitch == 0 {
		return nil, 0, &study.Question{
			Key:  "pitch",
			Text: "the file does not state its pixel size; give it in mm, as 0.0001 for 100 nm",
		}
	}
	if m.Spacing == 0 {
		return nil, 0, &study.Question{
			Key:  "spacing",
			Text: "the file does not state the distance between its planes; give it in mm, as 0.0003 for 300 nm",
		}
	}
	r.Note(
		fmt.Sprintf(
			"The blur is that of an ideal objective, in a medium of index %g. A stack of a bead would include the real one's faults.",
			m.Index,
		),
	)
	return m.PSF(depth - 1)
}
