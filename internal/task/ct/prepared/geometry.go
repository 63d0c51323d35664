package prepared

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/infer"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/ct/repair"
)

// settleGeometry settles the angles, the source, the direction and the axis.
func (s *Scan) settleGeometry(ctx context.Context, in Input) error {
	a, levelled := &s.Acquisition, levelled(s.Scan)
	var fan prepare.Fan // found with the arc, if parallel rays fitted none
	if a.Listed.Angles == nil && !a.Arc.Known() {
		if a.Arc, fan = infer.Arc(ctx, levelled); !a.Arc.Unsure() {
			s.say(guessedArc(a.Arc.Value))
		}
	}
	if err := s.settleAngles(ctx, in.Tuned); err != nil {
		return err
	}
	if fan.Source > 0 && !a.Beam.Known() && !a.Source.Known() {
		a.Source = fact.Guessed(fan.Source*a.Detector().Bin, "opposite rays match better if they spread")
		s.say(guessedSource(*a))
	}
	s.Bins, s.Source = s.Sinogram.Width, a.SourceDistance()
	s.say(ofCoverage(s.AnglesDeg)...)
	if a.Reversed.Value && a.Placement != nil && !a.Placement.Assumed && !a.AnglesGiven() {
		s.say(mirrored)
	}
	// In a fan beam, opposite rays match only in the true direction.
	var axes []prepare.Axis
	switch {
	case s.Source == 0 || a.Reversed.Known() || in.Tuned:
	case fan.Source > 0 && fan.Reversed:
		a.Reversed = infer.ReversedBetter
	case fan.Source == 0:
		axes = eitherWay(levelled, s.Geometry)
		mismatch := [2]float64{axes[0].Mismatch, axes[1].Mismatch}
		a.Reversed = infer.Reversed(mismatch, func() [2]float64 { return s.otherRowsMismatch(ctx, in) })
	}
	if a.Reversed.Value {
		s.Geometry = reversed(s.Geometry)
		slices.Reverse(axes)
	}
	if !a.Center.Known() {
		if axes == nil {
			axes = append(axes, prepare.FindAxis(levelled, s.Geometry))
		}
		s.found = axes[0]
		if a.Center = infer.Center(s.found, s.Bins, a.Detector()); a.Center.Source == fact.Default {
			s.say(noAxis)
		}
	}
	s.Center = a.Detector().Column(a.Center.Value)
	return nil
}

// settleAngles gives each view its angle in degrees, once the arc or the list is known.
func (s *Scan) settleAngles(ctx context.Context, tuned bool) error {
	a, m := &s.Acquisition, s.Sinogram
	angles := slices.Clone(a.Listed.Angles)
	if angles == nil {
		angles = a.Arc.Value.Angles(m.Height)
	}
	if len(angles) != m.Height {
		problem := message.Say(
			fmt.Sprintf("%s has %d angles, but the sinogram has %d rows; ", a.Listed.File, len(angles), m.Height),
		)
		if len(angles) == m.Width {
			return problem.And("its columns seem to be the angles").Switch(key.Transpose, true)
		}
		return problem.And("give one angle for each row")
	}
	span := infer.Span(angles)
	if span == 0 {
		return errors.New("all the angles are the same; a scan needs views from different sides")
	}
	if !a.Radians.Known() {
		if a.Radians = infer.Radians(angles); a.Radians.Value {
			s.say(guessedRadians(span))
		}
	}
	s.AnglesDeg = angles
	if a.Radians.Value {
		for i := range angles {
			angles[i] *= 180 / math.Pi
		}
	} else if _, even := acquisition.ArcOf(angles); even && a.AnglesGiven() && !tuned && !a.Beam.Known() {
		if other, given, found := infer.OtherArc(ctx, m, span); found {
			s.blame("The angles are off", otherArc(other, given))
		}
	}
	return nil
}

func reversed(g imaging.Geometry) imaging.Geometry {
	g.AnglesDeg = slices.Clone(g.AnglesDeg)
	for i, a := range g.AnglesDeg {
		g.AnglesDeg[i] = 0 - a // no negative zero
	}
	return g
}

// eitherWay finds the axis for the angles as they are, and reversed.
func eitherWay(sinogram *imaging.Image, g imaging.Geometry) []prepare.Axis {
	return []prepare.Axis{prepare.FindAxis(sinogram, g), prepare.FindAxis(sinogram, reversed(g))}
}

// otherRowsMismatch adds up the mismatch each way over other rows, since one that is round
// or empty cannot tell the direction.
func (s *Scan) otherRowsMismatch(ctx context.Context, in Input) (sums [2]float64) {
	const probes, noiseAlone = 6, 0.5 // rows; the mismatch of a row that shows nothing
	if in.Others == nil {
		return sums
	}
	var list []int
	for k := range probes {
		list = append(list, in.Known.Slices*(k+2)/(probes+3))
	}
	err := in.Others(ctx, slices.Compact(list), func(raw acquisition.Raw) {
		if raw.Check() != nil {
			return
		}
		if row, err := repair.Run(raw, in.Known, math.NaN()); err == nil {
			axes := eitherWay(levelled(row.Scan), s.Geometry)
			if own, other := axes[0].Mismatch, axes[1].Mismatch; min(own, other) < noiseAlone &&
				number.Finite(own+other) {
				sums[0], sums[1] = sums[0]+own, sums[1]+other
			}
		}
	})
	if err != nil {
		return [2]float64{}
	}
	return sums
}

// levelled returns the sinogram with one value for all rays that hardly any photon
// crossed. Left as noise and gaps, they would differ from their opposites. So would uneven detectors.
func levelled(s imaging.Scan) *imaging.Image {
	if s.Efficiency != nil {
		even := s.Sinogram.Clone()
		for i, v := range s.Efficiency.Pix {
			even.Pix[i] /= v
		}
		return even
	}
	dark := func(share float32) bool { return share <= 0 }
	if s.Beam == nil || !slices.ContainsFunc(s.Beam.Shares.Pix, dark) {
		return s.Sinogram
	}
	const photons = 20 // where some rays have none, the dimmest of the rest has about one
	out, ceiling := s.Sinogram.Clone(), float32(s.Sinogram.Stats().Max-math.Log(photons))
	for i, v := range out.Pix {
		if ceiling > 0 && (v > ceiling || dark(s.Beam.Shares.Pix[i])) {
			out.Pix[i] = ceiling
		}
	}
	return out
}

// OtherAxis tells of an axis that the data show clearly, and well away from the one that was
// given. Otherwise the message has no words.
func (s *Scan) OtherAxis() (said message.Message) {
	const apart, errors = 1, 5 // columns; SDs
	if a := s.Acquisition; a.Center.Given() {
		found := prepare.FindAxis(levelled(s.Scan), s.Geometry)
		if math.Abs(found.Column-s.Center) > max(apart, errors*found.Error) {
			return otherAxis(a.Detector().FileColumn(found.Column))
		}
	}
	return said
}
