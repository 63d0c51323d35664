package hdf5

import (
	"cmp"
	"path"

	"fredholm/imaging/internal/raster"
)

func lengths(units string) float64 { return raster.Millimetres(cmp.Or(units, "mm")) }

// checkTravel names a motor of the sample that moves between the views, which are some of all the frames.
// For flat fields the sample is taken out of the beam, so those do not count.
func (l *layout) checkTravel(s *raster.Stack, motor *entry, frames int, views []int) {
	const pixels, usualPitchMM = 2, 0.01 // less is an encoder's jitter, or a creep that the data show too
	all, _ := l.list(motor, lengths)     // it is not essential
	if len(all) != frames {
		return
	}
	var places []float64
	for _, frame := range views {
		places = append(places, all[frame])
	}
	s.Unsupported = append(s.Unsupported,
		raster.Travelling("a sample", path.Base(motor.Path), places, pixels*cmp.Or(s.PitchMM, usualPitchMM))...)
}

// checkPixels takes the distance between slices from the pixels' shape.
func (l *layout) checkPixels(s *raster.Stack, width, height *entry) {
	across, _ := l.list(width, lengths) // they are not essential
	down, _ := l.list(height, lengths)
	if across != nil && down != nil && across[0] != down[0] {
		s.SetSliceSpacing(s.PitchMM * down[0] / across[0])
	}
}
