package deblur

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"fredholm/imaging"
	"fredholm/internal/task/internal/imagetask"
	"fredholm/solver"
	"fredholm/solver/baseline"
)

// model is a blurred image or stack.
type model interface {
	imagetask.Model
	RichardsonLucy(ctx context.Context, s baseline.EMSettings) (imaging.EMResult, error)
}

// channels deblurs each channel by itself. Its images are theirs, one below another.
type channels struct {
	models []model
	// data stand in for channels that are not yet done, or empty.
	data    []*imaging.Image
	results []imaging.Result
}

func (c *channels) part(m *imaging.Image, k int) *imaging.Image {
	if m == nil || m.Height != len(c.data)*c.data[k].Height {
		return nil
	}
	return m.Pages(len(c.data))[k]
}

// Flow reports as the brightest channel did, unless another did not settle.
func (c *channels) Flow(ctx context.Context, o imaging.Options) (all imaging.Result, err error) {
	images, brightest := slices.Clone(c.data), 0.0
	c.results = make([]imaging.Result, len(images))
	for k := 0; k < len(images) && all.Reason != solver.Cancelled; k++ {
		own := o
		if own.Start = c.part(o.Start, k); o.Observe != nil {
			own.Observe = func(p solver.Progress) {
				estimate := p.Estimate
				p.Fraction = (float64(k) + p.Fraction) / float64(len(images))
				p.Estimate = func() []float32 {
					now := slices.Clone(images)
					now[k] = &imaging.Image{Width: now[k].Width, Height: now[k].Height, Pix: estimate()}
					return imaging.Joined(now).Pix
				}
				o.Observe(p)
			}
		}
		r, err := c.models[k].Flow(ctx, own)
		if errors.Is(err, solver.ErrNoSignal) {
			continue
		} else if err != nil {
			return all, err
		}
		reason := r.Reason
		if reason == solver.Converged {
			reason = cmp.Or(all.Reason, reason)
		}
		if sum := r.Image.Stats().Sum; sum >= brightest {
			all.Report, all.Blend, brightest = r.Report, r.Blend, sum
		}
		c.results[k], images[k], all.Reason = r, r.Image, reason
	}
	if all.Reason == "" {
		return all, solver.ErrNoSignal
	}
	all.Image = imaging.Joined(images)
	return all, nil
}

func (c *channels) RichardsonLucy(ctx context.Context, s baseline.EMSettings) (all imaging.EMResult, err error) {
	images := slices.Clone(c.data)
	for k, m := range c.models {
		r, err := m.RichardsonLucy(ctx, s)
		if errors.Is(err, solver.ErrNoSignal) {
			continue
		} else if err != nil {
			return all, err
		}
		images[k], all.Updates = r.Image, max(all.Updates, r.Updates)
	}
	all.Image = imaging.Joined(images)
	return all, nil
}

// each joins an image for each channel. One that was empty gets zeros.
func (c *channels) each(image func(k int) (*imaging.Image, error)) (*imaging.Image, error) {
	out := imaging.NewImage(c.data[0].Width, len(c.data)*c.data[0].Height)
	for k, page := range out.Pages(len(c.data)) {
		if c.data[k].Stats().Max > 0 {
			m, err := image(k)
			if err != nil {
				return nil, err
			}
			copy(page.Pix, m.Pix)
		}
	}
	return out, nil
}

func (c *channels) Residuals(m *imaging.Image) (*imaging.Image, error) {
	return c.each(func(k int) (*imaging.Image, error) {
		own := c.part(m, k)
		if _, isStack := c.models[k].(imaging.BlurredStack); isStack && c.results != nil && c.results[k].Image != nil {
			own = c.results[k].Whole() // only a flow is scored
		}
		return c.models[k].Residuals(own)
	})
}

func (c *channels) Uncertainty(
	ctx context.Context, _ imaging.Result, o imaging.Options, done func(float64),
) (*imaging.Image, error) {
	return c.each(func(k int) (*imaging.Image, error) {
		return c.models[k].Uncertainty(ctx, c.results[k], o,
			func(share float64) { done((float64(k) + share) / float64(len(c.data))) })
	})
}
