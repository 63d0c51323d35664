package repair

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/spec"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/infer"
	"fredholm/internal/task/ct/key"
)

func dropViews(r *Row) (c change, err error) {
	views, n := r.Acquisition.DroppedViews, r.Sinogram.Height
	switch {
	case views == nil:
		return c, nil
	case slices.Max(views) >= n || len(views) > n-2:
		text := fmt.Sprintf("the scan has views 0 to %d; drop only among those, and keep at least two", n-1)
		return c, message.Say(text).See(key.DropViews)
	}
	said := message.Say("Views were left out as asked: " + listed(views) + ".")
	return mended(prepare.MaskViews(r.Sinogram, views), said), nil
}

// normalise divides by the flat field, or else by the open beam.
func normalise(r *Row) (c change, err error) {
	width, a := r.Sinogram.Width, &r.Acquisition
	values := func(field *imaging.Image, name string) []float32 {
		if field == nil {
			return nil
		}
		if len(field.Pix) != width && err == nil {
			const text = "the %s field has %d columns, but the scan has %d; use the one from the same detector"
			err = fmt.Errorf(text, name, len(field.Pix), width)
		}
		return field.Pix
	}
	flat, dark := values(r.raw.Flat, key.Flat), values(r.raw.Dark, key.Dark)
	if err != nil {
		return c, err
	}
	if flat == nil {
		if !a.OpenBeam.Known() {
			a.OpenBeam = infer.OpenBeam(r.Sinogram)
		}
		c.Title, flat = "Open beam", slices.Repeat([]float32{float32(a.OpenBeam.Value)}, width)
	}
	r.Beam = &imaging.Beam{Flat: slices.Clone(flat)}
	for x, v := range dark {
		r.Beam.Flat[x] -= v
	}
	c.Unit, c.Sinogram = Share, prepare.Normalise(r.Sinogram, flat, dark)
	return c, nil
}

func minusLog(r *Row) (c change, err error) {
	r.Beam.Shares = r.Sinogram
	integrals, notPositive := prepare.MinusLog(r.Sinogram)
	c.Unit, c.Sinogram = Integral, integrals
	if notPositive > 0 {
		const text = " values are at or below the dark level. The flows fit them as counts; other methods leave them out."
		c.said = message.Say(fmt.Sprint(notPositive, text))
	}
	if err := acquisition.CheckPositive(integrals); err != nil {
		return c, fmt.Errorf("taken as transmission, %w", err)
	}
	return c, nil
}

func background(r *Row) (c change, err error) {
	switch b, m := r.raw.Background, r.Sinogram; {
	case b == nil:
	case b.Width != m.Width || b.Height != m.Height:
		const text = "the background %s has %d rows of %d columns, but the sinogram has %d of %d; " +
			"use the one from the same scan"
		err = fmt.Errorf(text, r.raw.BackgroundName, b.Height, b.Width, m.Height, m.Width)
	default:
		r.Background = prepare.SmoothBackground(b, m)
		c.said = message.Say("The background was smoothed and added to the model, so the counts keep their statistics.")
	}
	return c, err
}

// efficiencies are put into the model, so that the counts keep their statistics. Rays with none are left out.
func efficiencies(r *Row) (c change, err error) {
	flat, m := r.raw.Flat, r.Sinogram
	if flat == nil {
		return c, nil
	}
	if flat.Width != m.Width || flat.Height != 1 && flat.Height != m.Height {
		const text = "the efficiencies have %d rows of %d columns, but the sinogram has %d of %d; use those of the same scanner"
		return c, message.Say(fmt.Sprintf(text, flat.Height, flat.Width, m.Height, m.Width)).See(key.Flat)
	}
	r.Efficiency, c.Sinogram = imaging.NewImage(m.Width, m.Height), m.Clone()
	working := &imaging.Image{}
	for i := range m.Pix {
		if v := flat.Pix[i%len(flat.Pix)]; v > 0 && number.Finite(v) {
			r.Efficiency.Pix[i], working.Pix = v, append(working.Pix, v)
		} else {
			c.Sinogram.Pix[i] = float32(math.NaN())
		}
	}
	// One row of a volume sets the scale, so that a weaker ring of detectors stays weaker.
	a := &r.Acquisition
	if !a.OpenBeam.Known() && working.Pix != nil {
		a.OpenBeam = fact.Guessed(spec.Rounded(working.Stats().Mean(), 5), "the mean efficiency")
	}
	r.Efficiency.Scale(1 / cmp.Or(a.OpenBeam.Value, 1))
	c.said = message.Say("The flat field was taken for the detectors' efficiencies, and added to the model.")
	if infer.Reciprocal(c.Sinogram, r.Efficiency) {
		c.said = message.Warn("The counts are high where the flat field is low, so it seems to hold correction factors. " +
			"Give their reciprocals, the efficiencies").
			See(key.Flat)
	}
	if len(working.Pix) == len(m.Pix) {
		c.Sinogram = nil
	}
	return c, nil
}
