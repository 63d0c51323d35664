package imagetask

import (
	"fmt"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/metric"
	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/study"
	"fredholm/internal/view"
	"fredholm/solver"
)

// Picture shows an image in the model's units.
func (j *Job) Picture(m *imaging.Image) *view.Picture {
	p := j.Frame
	p.Image, p.Positive = j.inUnits(m), j.Offset == 0
	if bulk := float64(number.BulkLevel(m.Pix)); j.SparesMetal && bulk > 0 {
		const denserThanBone = 5 // times the commonest material
		p.Ceiling = j.Gain*denserThanBone*bulk + j.Offset
	}
	return &p
}

// StackPicture is Picture for a tall image.
func (j *Job) StackPicture(tall *imaging.Image) *view.Picture {
	p, stack := j.Picture(j.Pages.shown(tall)), j.Pages.Stack(tall)
	if len(stack.Pages) == 1 {
		return p
	}
	for i := 0; i < len(stack.Pages) && (j.Gain != 1 || j.Offset != 0 || j.Coding != nil); i++ {
		stack.Pages[i] = j.inUnits(stack.Pages[i])
	}
	p.Stack = stack
	return p
}

func (j *Job) inUnits(m *imaging.Image) *imaging.Image {
	out := imaging.NewImage(m.Width, m.Height)
	for i, v := range m.Pix {
		if out.Pix[i] = float32(j.Gain*float64(v) + j.Offset); j.Coding != nil {
			out.Pix[i] = float32(j.Coding.Encode(float64(out.Pix[i])))
		}
	}
	return out
}

// InModel takes an image as it is shown to the model's units.
func (j *Job) InModel(m *imaging.Image) *imaging.Image {
	out := m.Clone()
	for i, v := range m.Pix {
		if j.Coding != nil {
			v = float32(j.Coding.Decode(float64(v)))
		}
		out.Pix[i] = float32((float64(v) - j.Offset) / j.Gain)
	}
	return out
}

// spread shows a difference or an SD, to which the offset does not apply.
func (j *Job) spread(m *imaging.Image, scale string, signed bool) *view.Picture {
	p := j.Frame
	p.Image, p.Scale, p.Signed = m, scale, signed
	m.Scale(j.Gain)
	return &p
}

func (j *Job) difference(a, b *imaging.Image) *view.Picture {
	d := a.Clone()
	for i, v := range b.Pix {
		d.Pix[i] -= v
	}
	return j.spread(d, "difference", true)
}

// PresentEstimates adds the panels that follow the data's.
func (j *Job) PresentEstimates(r *study.Result) {
	var own *imaging.Image
	shown := func(o study.Outcome) *imaging.Image { return j.Pages.shown(j.estimates[o.Method]) }
	for i, o := range r.Outcomes {
		p := j.StackPicture(j.estimates[o.Method])
		if i == 0 {
			own = shown(o)
		}
		if o.Detail == "running" {
			p.Dots = j.scaledDots()
		}
		r.Show(view.Panel{ID: o.Method, Title: o.Label, Major: true, Picture: p})
	}
	if own == nil {
		return
	}
	r.Findings = j.findings(r.Outcomes[0])
	truth := j.Truth
	if truth != nil {
		if j.RescaleTruth {
			truth = metric.Matched(truth, j.likeTruth(j.estimates[r.Outcomes[0].Method]))
		}
		if truth.Height > j.height {
			truth = truth.Pages(truth.Height / j.height)[j.Pages.Shown]
		}
		r.Show(view.Panel{ID: "truth", Title: "Truth", Picture: j.Picture(truth)})
	}
	if j.uncertainty != nil {
		r.Show(view.Panel{
			ID: "uncertainty", Title: "Uncertainty (SD)", Major: true,
			Picture: j.spread(j.Pages.shown(j.uncertainty).Clone(), "uncertainty", false),
		})
	}
	for i, o := range r.Outcomes {
		if i > 0 {
			r.Offer(view.Panel{
				ID: "difference-" + o.Method, Title: r.Outcomes[0].Label + " − " + o.Label,
				Picture: j.difference(own, shown(o)),
			})
		}
		if truth != nil {
			r.Offer(view.Panel{
				ID: "error-" + o.Method, Title: o.Label + " − truth",
				Picture: j.difference(shown(o), truth),
			})
		}
	}
	r.ShowConvergence("Misfit² (1 = noise)")
	defer r.ShowTuning()
	for i, o := range r.Outcomes {
		if p := j.DataFrame; j.residuals[o.Method] != nil {
			p.Image = j.residuals[o.Method]
			p.Unit = "SDs of the noise"
			p.Scale = "residuals"
			p.Signed = true
			if i == 0 {
				r.ShowBelow(view.Panel{ID: "residuals", Title: "Residuals", Picture: &p})
			} else {
				r.Offer(view.Panel{ID: "residuals-" + o.Method, Title: "Residuals of " + o.Label, Picture: &p})
			}
		}
	}
}

func (j *Job) findings(o study.Outcome) []message.Message {
	text := fmt.Sprintf("The image has %s × %s pixels", view.ShortNumber(float64(j.width)),
		view.ShortNumber(float64(j.height)))
	if pitch := j.Frame.PitchMM(); pitch > 0 {
		text += " of " + view.Digits(pitch, 3) + " mm"
	}
	if i := slices.IndexFunc(o.Metrics, func(m study.Metric) bool { return m.Key == "misfit" }); i >= 0 {
		text += fmt.Sprintf(
			", and misses the data by %.1f times their noise. About 1 is expected, but does not prove the settings right",
			o.Metrics[i].Value,
		)
	}
	return append([]message.Message{message.Say(text + ".")}, j.evidence(o.Blend)...)
}

func (j *Job) scaledDots() (dots solver.Particles) {
	for _, coords := range j.dots.Coords {
		scaled := slices.Clone(coords)
		for i := range scaled {
			scaled[i] *= j.Positions
		}
		dots.Coords = append(dots.Coords, scaled)
	}
	return dots
}

// CentredFrame returns the axes of a width×height result about its centre.
func CentredFrame(width, height int, pitchMM float64) view.Picture {
	unit, pitch := "mm", pitchMM
	if pitch == 0 {
		unit, pitch = "px", 1
	}
	return view.Picture{
		X:     view.Axis{Label: "x (" + unit + ")", Origin: -pitch * float64(width-1) / 2, Spacing: pitch},
		Y:     view.Axis{Label: "y (" + unit + ")", Origin: pitch * float64(height-1) / 2, Spacing: -pitch},
		Space: "image", Scale: "image", LengthUnit: unit,
	}
}
