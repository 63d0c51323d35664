package ct

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/number"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

func isAngleRange(value string) bool {
	first, _, found := strings.Cut(value, ":")
	_, numeric := spec.Split(first, ",")
	return numeric && (found || !strings.Contains(value, ","))
}

func checkAngles(value string) error {
	_, err := angleRange(value, 2)
	return err
}

// angleRange spreads n views over "A:B" or "A:B:closed".
func angleRange(value string, n int) ([]float64, error) {
	text, closed := strings.CutSuffix(value, ":closed")
	ends, ok := spec.Split(text, ":")
	if !ok || len(ends) != 2 || ends[0] == ends[1] || math.Abs(ends[0]) > 1e6 || math.Abs(ends[1]) > 1e6 {
		return nil, errors.New(
			"must be two different angles like 0:180, or 0:360:closed to include the last, or a file",
		)
	}
	steps := n
	if closed {
		steps--
	}
	return number.Sequence(ends[0], (ends[1]-ends[0])/float64(steps), n), nil
}

// describeAngles writes evenly spaced angles as a range, or returns "".
func describeAngles(angles []float64) string {
	n := len(angles)
	if n < 2 {
		return ""
	}
	step := (angles[n-1] - angles[0]) / float64(n-1)
	for i, a := range angles {
		if math.Abs(a-angles[0]-step*float64(i)) > 0.01*math.Abs(step) || step == 0 {
			return ""
		}
	}
	first := spec.Rounded(angles[0], 7)
	last := spec.Rounded(angles[n-1], 7)
	beyond := spec.Rounded(angles[n-1]+step, 6)
	if math.Mod(beyond-first, 90) == 0 {
		return spec.Format(first) + ":" + spec.Format(beyond)
	}
	return spec.Format(first) + ":" + spec.Format(last) + ":closed"
}

func viewAxis(angles []float64) view.Axis {
	if describeAngles(angles) == "" {
		return view.Axis{Label: "View", Origin: 0, Spacing: 1}
	}
	return view.Axis{
		Label: "Angle (°)", Origin: angles[0],
		Spacing: (angles[len(angles)-1] - angles[0]) / float64(len(angles)-1),
	}
}

func checkFan(value string) error {
	if v, ok := spec.Split(value, ","); value != "none" && (!ok || len(v) != 3 || slices.Min(v) <= 0 || v[1] < v[0]) {
		return errors.New("must be three lengths in mm, SOD,SDD,PITCH, with SDD at least SOD; or none")
	}
	return nil
}

// geometry settles the angles, the beam and the axis. It also returns the pitch
// at the axis in mm, or 0 if that is unknown.
func (c *cleaning) geometry() (g imaging.Geometry, pitchMM float64, err error) {
	s := c.study
	g.Bins = c.sinogram.Width
	pitchMM = spec.Number(s.Value("pitch"))
	if g.AnglesDeg, err = c.angles(); err != nil {
		return g, 0, err
	}
	if fan, ok := spec.Split(s.Value("fan"), ","); ok && len(fan) == 3 {
		pitchMM = fan[2] * fan[0] / fan[1]
		g.Source = fan[0] / pitchMM
		s.WarnUnused(c.result, "pitch", "the fan beam gives the pixel size")
	}
	span := slices.Max(g.AnglesDeg) - slices.Min(g.AnglesDeg)
	if span*float64(len(g.AnglesDeg))/float64(len(g.AnglesDeg)-1) < 165 {
		c.result.Warn(
			fmt.Sprintf(
				"The views cover only %.0f°, so edges in the missing directions are inferred, not seen. Do not measure them.",
				span,
			),
		)
	}
	reversed := g
	reversed.AnglesDeg = slices.Clone(g.AnglesDeg)
	for i, a := range g.AnglesDeg {
		reversed.AnglesDeg[i] = 0 - a
	}
	if s.Values.On("reverse") {
		g = reversed
	}
	askDirection := g.Source > 0 && s.Values["reverse"] == "" && !s.OfVolume
	if s.Value("center") != "" && !askDirection {
		g.Center = spec.Number(s.Value("center"))
		return g, pitchMM, nil
	}
	levelled := c.levelled()
	axis := prepare.FindAxis(levelled, g)
	if askDirection {
		// In a fan beam opposite rays match only in the true direction.
		if other := prepare.FindAxis(levelled, reversed); other.Mismatch < 0.6*axis.Mismatch {
			g, axis = reversed, other
			c.result.Guess("reverse", "true", "opposite rays match better that way")
		}
	}
	g.Center = spec.Number(c.choice("center", func() (string, string) { return c.judge(axis) }))
	return g, pitchMM, nil
}

// levelled returns the sinogram with one value for all rays that hardly any photon
// crossed. Left as noise and gaps, they would differ from their opposites.
func (c *cleaning) levelled() *imaging.Image {
	dark := func(share float32) bool { return share <= 0 }
	if c.beam == nil || !slices.ContainsFunc(c.beam.Shares.Pix, dark) {
		return c.sinogram
	}
	const photons = 20 // where some rays have none, the dimmest of the rest has about one
	out, ceiling := c.sinogram.Clone(), float32(c.sinogram.Stats().Max-math.Log(photons))
	for i, v := range out.Pix {
		if ceiling > 0 && (v > ceiling || dark(c.beam.Shares.Pix[i])) {
			out.Pix[i] = ceiling
		}
	}
	return out
}

// judge keeps the detector's middle unless the data clearly say otherwise.
func (c *cleaning) judge(axis prepare.Axis) (column, reason string) {
	middle := float64(c.sinogram.Width-1) / 2
	switch {
	case axis.Error > max(1.5, math.Abs(axis.Column-middle)/5):
		c.result.Warn(
			"The rotation axis could not be found from the data, so the detector's middle is used. If edges look doubled or hooked, set the axis.",
		)
		return spec.Format(middle), "the detector's middle"
	case math.Abs(axis.Column-middle) < max(0.06, min(3*axis.Error, 0.4+axis.Error)):
		return spec.Format(middle), "the data agree with the detector's middle"
	}
	return spec.Format(axis.Column), fmt.Sprintf("found from the data, %+.1f from the middle", axis.Column-middle)
}

func (c *cleaning) angles() ([]float64, error) {
	s, views := c.study, c.sinogram.Height
	angles, source := []float64(s.Data.Lists["angles"]), s.Data.Names["angles"]
	if angles == nil && s.Values["angles"] == "" {
		angles, source = s.Data.Lists[study.InputKey], "the file"
	}
	if angles == nil {
		var err error
		if angles, err = angleRange(c.choice("angles", c.suggestAngles), views); err != nil {
			return nil, err
		}
	} else if len(angles) != views {
		fix := "give one angle for each row"
		if len(angles) == c.sinogram.Width {
			fix = "its columns seem to be the angles (--transpose)"
		}
		return nil, fmt.Errorf("%s has %d angles, but the sinogram has %d rows; %s", source, len(angles), views, fix)
	}
	if slices.Min(angles) == slices.Max(angles) {
		return nil, errors.New("all the angles are the same; a scan needs views from different sides")
	}
	span := slices.Max(angles) - slices.Min(angles)
	if s.Values["angle-unit"] == "" && span < 6.3 {
		c.result.Guess("angle-unit", "radians", "no scan turns only a few degrees")
		c.result.Warn(
			fmt.Sprintf(
				"The angles span only %.3g, so they were taken for radians. If they are degrees, say so (--angle-unit).",
				span,
			),
		)
	}
	if s.Values["angle-unit"] == "radians" || s.Values["angle-unit"] == "" && span < 6.3 {
		angles = slices.Clone(angles)
		for i := range angles {
			angles[i] *= 180 / math.Pi
		}
	} else if s.Values["angles"] != "" && !s.OfVolume && s.Value("fan") == "" && describeAngles(angles) != "" {
		c.doubtTurn(span)
	}
	return angles, nil
}

func (c *cleaning) suggestAngles() (value, reason string) {
	turn := prepare.SuggestTurn(c.sinogram)
	value = "0:" + spec.Format(turn.Degrees)
	if turn.Closed {
		value += ":closed"
	}
	c.result.Warn(
		"The file does not state its angles, so " + value + " was guessed. Check that against the scanner's settings.",
	)
	if turn.Degrees == 360 {
		return value, "the second half mirrors the first"
	}
	return value, "no half mirrors the other"
}

// doubtTurn warns if a half turn was given for what looks like a full one, or
// the other way about.
func (c *cleaning) doubtTurn(span float64) {
	given := math.Round(span/180) * 180
	if math.Abs(span-given) > 10 || given != 180 && given != 360 {
		return
	}
	if turn := prepare.SuggestTurn(c.sinogram); turn.Sure && turn.Degrees != given {
		c.result.Warn(
			fmt.Sprintf(
				"The sinogram looks like a turn of %g°, not %g°. If the image is smeared, try the angles 0:%g.",
				turn.Degrees, given, turn.Degrees),
		)
	}
}
