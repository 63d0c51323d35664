package repair

import (
	"fmt"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/message"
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
