package acquisition

import (
	"fmt"

	"fredholm/imaging"
	"fredholm/internal/base/limit"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/imagetask"
)

// Raw is one detector row as it was read, with the angles in its images' rows. All but the
// sinogram may be nil.
type Raw struct {
	Sinogram *imaging.Image
	// Flat and Dark have one row, but the efficiencies of an emission scan may be a whole sinogram.
	Flat, Dark *imaging.Image
	Background *imaging.Image
	// BackgroundName is that of its file.
	BackgroundName string
}

// Check reports a sinogram that cannot be reconstructed.
func (r Raw) Check() error {
	switch m := r.Sinogram; {
	case m.Height < 2 || m.Width < 4:
		const text = "a sinogram needs at least 2 views of 4 columns, and this has %d of %d; check that it is the right file"
		return fmt.Errorf(text, m.Height, m.Width)
	case m.Height > limit.Views || m.Width > limit.ImageSize:
		const text = "%d views of %d columns are past the limits of %d and %d; bin the scan first"
		return fmt.Errorf(text, m.Height, m.Width, limit.Views, limit.ImageSize)
	}
	return CheckPositive(r.Sinogram)
}

// CheckPositive reports an image that shows no object.
func CheckPositive(m *imaging.Image) error {
	if err := imagetask.CheckVaries(m); err != nil || m.Stats().Max > 0 {
		return err
	}
	return fmt.Errorf("no value is above zero, so %w; check the sign of the data", study.ErrNothing)
}
