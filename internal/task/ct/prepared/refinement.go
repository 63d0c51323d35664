package prepared

import (
	"context"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/infer"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/ct/refine"
	"fredholm/internal/task/ct/repair"
)

const agreeBetter = "the views agree better with it"

// refine holds the scan against its geometry. It corrects what the data clearly show, unless the
// user gave another value, and then it warns.
func (s *Scan) refine(ctx context.Context, in Input) {
	a := &s.Acquisition
	mayMove := !a.Motion.Known()
	if a.Arc.Unsure() || a.Signal.Unsure() {
		return
	}
	if a.Signal.Value == prepare.Counts {
		if mayMove {
			s.adoptMotion(refine.Jumps(levelled(s.Scan), s.AnglesDeg), false)
		}
		return
	}
	s.checkDetector(in.Raw)
	if s.Fault.Parts != nil {
		return // a smaller fault cannot be told beside it
	}
	row, inPlane := s.rowToJudge(ctx, in)
	fit := refine.New(levelled(s.steadied(row)), s.Geometry)
	if fit == nil {
		return
	}
	if inPlane {
		given := *fit
		fit.Refine(ctx, mayMove)
		s.adoptGeometry(&given, fit)
	}
	s.Agrees = fit.Agrees() && s.Fault.Parts == nil
	if !a.Hardening.Known() && !starved(row, *s.Noise) {
		s.adoptHardening(fit.Hardening(ctx))
	}
}

// checkDetector warns if the open beam was never measured, so that all line integrals are off.
func (s *Scan) checkDetector(raw acquisition.Raw) {
	a := s.Acquisition
	if a.Signal.Value != prepare.Transmission {
		return
	}
	if share := infer.Saturated(raw.Sinogram); share > 0 {
		s.blame("The detector was saturated", saturated(share))
	} else if raw.Flat == nil && !a.OpenBeam.Told() && refine.Airless(s.Sinogram) {
		s.blame("No view shows air", airless)
	}
}

// blame gives a warning, and keeps its cause for when the image misses the data.
func (s *Scan) blame(cause string, warning message.Message) {
	s.say(warning)
	s.Fault = message.Say(cause + ", as the other warning says.")
}

// rowToJudge returns the row in hand, or for a cone the central one. inPlane is false if that
// shows too little: the rays of any other leave its plane, so its views need not agree.
func (s *Scan) rowToJudge(ctx context.Context, in Input) (row imaging.Scan, inPlane bool) {
	const mostStray, leastShadow = 1, 0.2 // pixels; of the row in hand's
	a, row := s.Acquisition, s.Scan
	d := a.Detector()
	central := d.Row(a.CentralRow.Or(fact.Usual(d.MiddleRow, "")).Value)
	near := func(slice int) bool { return math.Abs(float64(slice)-central)*float64(s.Bins)/2 <= mostStray*s.Source }
	if s.Source == 0 || !a.IsCone() || near(in.Slice) {
		return row, true
	}
	slice := min(max(int(math.Round(central)), 0), a.Slices-1)
	if in.Others == nil || !near(slice) {
		return row, false
	}
	err := in.Others(ctx, []int{slice}, func(raw acquisition.Raw) {
		other, err := repair.Run(raw, a, s.Center)
		if err == nil && other.Sinogram.Stats().Sum > leastShadow*s.Sinogram.Stats().Sum {
			row, inPlane = other.Scan, true
		}
	})
	return row, inPlane && err == nil
}

// starved reports whether some rays have so few photons that their logarithm levels off, as if hardened.
func starved(row imaging.Scan, noise imaging.ScanNoise) bool {
	const fewest = 3
	if row.Beam != nil && slices.ContainsFunc(row.Beam.Shares.Pix, func(share float32) bool { return share <= 0 }) {
		return true
	}
	return noise.Growth == imaging.Exponential &&
		noise.Photons*math.Exp(-noise.Attenuation*row.Sinogram.Stats().Max) < fewest
}

func (s *Scan) adoptGeometry(given, fit *refine.Fit) {
	a := &s.Acquisition
	if fit.Stretch != 0 {
		s.blame("The angles are off", stretched(*a, s.AnglesDeg, fit.Stretch))
	}
	if column := a.Detector().FileColumn(math.Round(100*fit.Center) / 100); fit.Center != given.Center {
		if a.Center.Given() {
			s.blame("The rotation axis is off", otherAxis(column))
		} else {
			a.Center = fact.Guessed(column, agreeBetter)
			s.Center = a.Detector().Column(column)
		}
	}
	wasReversed := a.Reversed.Value
	if fit.Spread != given.Spread {
		s.adoptSpread(fit.Spread)
		if !a.Center.Given() && fit.Center == given.Center && fit.Motion.Still() { // it was found with the wrong rays
			a.Center = infer.Center(prepare.FindAxis(levelled(s.Scan), s.Geometry), s.Bins, a.Detector())
			s.Center = a.Detector().Column(a.Center.Value)
		}
	}
	s.adoptMotion(fit.Motion, a.Reversed.Value != wasReversed)
}

// adoptSpread keeps the magnification, which the data cannot tell.
func (s *Scan) adoptSpread(spread float64) {
	const distances = "The source's distance is off"
	a := &s.Acquisition
	pixels := 1 / math.Abs(spread)
	source, beam := spec.Rounded(pixels*a.Detector().Bin, 3), a.Beam.Value
	if beam.Spreads() {
		longer := spec.Rounded(pixels/s.Source, 3)
		beam.ToAxisMM, beam.ToDetectorMM = spec.Rounded(
			longer*beam.ToAxisMM,
			5,
		), spec.Rounded(
			longer*beam.ToDetectorMM,
			5,
		)
	}
	switch {
	case spread < 0 && (a.Reversed.Told() || s.Source > 0):
		s.blame("The direction of rotation is wrong", otherDirection(a.Reversed.Value))
		return
	case beam.Spreads() && a.Beam.Given():
		s.blame(distances, otherDistances(a.Beam.Value, beam))
		return
	case beam.Spreads():
		s.say(correctedDistances(a.Beam.Value, beam))
		a.Beam = fact.Guessed(beam, agreeBetter)
	case a.Beam.Given() || a.Source.Given():
		s.blame(distances, otherSource(source))
		return
	default:
		if !a.Source.Known() {
			s.say(guessedSource(*a))
		}
		a.Source = fact.Guessed(source, agreeBetter)
	}
	if s.Source = a.SourceDistance(); spread < 0 {
		a.Reversed, s.Geometry = infer.ReversedBetter, reversed(s.Geometry)
	}
}

// adoptMotion takes a movement in the pixels in hand. mirrored says that the rotation was reversed after it was found.
func (s *Scan) adoptMotion(m acquisition.Motion, mirrored bool) {
	if m.Still() {
		return
	}
	a := &s.Acquisition
	for i := 0; mirrored && i < len(m); i++ {
		m[i].By[1] = 0 - m[i].By[1]
	}
	a.Motion = fact.Guessed(m.Scaled(a.Detector().Bin), agreeBetter)
	s.say(Moved(a.Motion.Value, a.Motion.Value.Across(s.AnglesDeg), "", key.Motion))
}

func (s *Scan) adoptHardening(h acquisition.Hardening, evidence refine.Evidence) {
	switch evidence {
	case refine.Fits:
		s.Acquisition.Hardening = fact.Guessed(h, agreeBetter)
		s.say(correctedHardening)
	case refine.Flattens:
		s.say(offeredHardening(h))
	case refine.None:
	}
}
