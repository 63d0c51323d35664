package prepared

import (
	"fmt"
	"math"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/base/smooth"
	"fredholm/internal/spec"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/ct/repair"
)

// correct undoes the movement and the hardening that were given or found.
func (s *Scan) correct() error {
	a, unit := &s.Acquisition, s.Stages[len(s.Stages)-1].Unit
	for _, move := range a.Motion.Value.Moves() {
		if last := s.Sinogram.Height - 1; move.To > last {
			return message.Say(fmt.Sprintf("the scan has views 0 to %d; give movements among those", last)).
				See(key.Motion)
		}
	}
	if !a.Motion.Value.Still() {
		s.Scan = s.steadied(s.Scan)
		s.Stages = append(s.Stages, repair.Stage{Title: "Movement", Unit: unit, Sinogram: s.Sinogram})
	}
	if !s.hardens() {
		return nil
	}
	h := a.Hardening.Value
	if deepest := s.Sinogram.Stats().Max; !h.Rises(deepest) {
		const text = "the hardening %s would make thicker parts look thinner, for line integrals up to %.3g; give smaller values"
		return message.Say(fmt.Sprintf(text, h, deepest)).See(key.Hardening)
	}
	a.HardeningScale = a.HardeningScale.Or(
		fact.Guessed(spec.Rounded(h.Scale(s.Sinogram), 4), "it keeps the object's mean"),
	)
	s.Scan = s.hardened(s.Scan)
	s.Stages = append(s.Stages, repair.Stage{Title: "Beam hardening", Unit: unit, Sinogram: s.Sinogram})
	s.Noise = new(s.MeasureNoise(s.Noise.Growth))
	return nil
}

func (s *Scan) hardens() bool {
	a := s.Acquisition
	return a.Hardening.Value != acquisition.Hardening{} && a.Signal.Value != prepare.Counts
}

// steadied returns a row with each view moved back along the detector.
func (s *Scan) steadied(row imaging.Scan) imaging.Scan {
	a := s.Acquisition
	if a.Motion.Value.Still() {
		return row
	}
	shifts := a.Motion.Value.Scaled(1 / a.Detector().Bin).Across(s.AnglesDeg)
	moved := func(m *imaging.Image) *imaging.Image {
		out := imaging.NewImage(m.Width, m.Height)
		for view, by := range shifts {
			smooth.Shift(out.Row(view), m.Row(view), by)
		}
		return out
	}
	row.Sinogram = moved(row.Sinogram)
	if row.Efficiency != nil {
		row.Efficiency = moved(row.Efficiency)
	}
	if row.Beam != nil {
		row.Beam = &imaging.Beam{Shares: moved(row.Beam.Shares), Flat: row.Beam.Flat}
	}
	for i := 0; a.Signal.Value == prepare.Counts && i < len(row.Sinogram.Pix); i++ {
		row.Sinogram.Pix[i] = max(0, row.Sinogram.Pix[i])
	}
	return row
}

// hardened returns a row as a beam of one energy would have measured it.
func (s *Scan) hardened(row imaging.Scan) imaging.Scan {
	a := s.Acquisition
	if !s.hardens() {
		return row
	}
	row.Sinogram = a.Hardening.Value.Corrected(row.Sinogram, a.HardeningScale.Value)
	if row.Beam != nil {
		row.Beam = &imaging.Beam{Shares: row.Beam.Shares.Clone(), Flat: row.Beam.Flat}
		for i, share := range row.Beam.Shares.Pix {
			if share > 0 {
				row.Beam.Shares.Pix[i] = float32(math.Exp(-float64(row.Sinogram.Pix[i])))
			}
		}
	}
	return row
}
