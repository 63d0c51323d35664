package hdf5

import (
	"slices"
	"strings"

	"fredholm/imaging/internal/raster"
)

// order tells from the attribute "axes", such as y:theta:x, whether slices come first and
// whether columns come before rows.
func order(e entry) (stated, slicesFirst, turned bool) {
	axes := strings.Split(strings.ReplaceAll(e.Axes, " ", ""), ":")
	if len(axes) != 3 || len(e.Shape) != 3 {
		return false, false, false
	}
	return true, strings.HasPrefix(axes[1], "theta"), axes[2] == "y"
}

// dataExchange reads the layout of De Carlo et al. (2014).
func (l *layout) dataExchange(data entry) error {
	angles, err := l.list(l.beside(data.Path, "theta"), raster.Degrees)
	if err != nil {
		return err
	}
	size := padded(data.Shape)
	stated, slicesFirst, turned := order(data)
	if !stated { // the number of angles gives the order away
		slicesFirst = len(angles) != size[0] && len(angles) == size[1]
	}
	s, err := l.whole(data, slicesFirst && turned)
	if err != nil {
		return err
	}
	if turned {
		s = s.Transposed()
	}
	s.AnglesDeg, s.Sinograms, s.Projections = angles, slicesFirst && !turned, !slicesFirst || turned
	for name, field := range map[string]**raster.Stack{"data_white": &s.Flats, "data_dark": &s.Darks} {
		e := l.beside(data.Path, name)
		if e == nil || slices.Contains(e.Shape, 0) {
			continue
		}
		own, bySecond, ownTurned := order(*e)
		if !own {
			bySecond, ownTurned = slicesFirst && len(e.Shape) == 3 && e.Shape[0] == data.Shape[0], turned
		}
		frames, err := l.whole(*e, bySecond)
		if err != nil {
			return err
		}
		if *field = &frames; ownTurned {
			*field = new(frames.Transposed())
		}
	}
	if s.Flats != nil {
		s.Signal = "transmission"
	}
	l.setPitch(&s, "m", l.find("detector/actual_pixel_size_x"))
	l.setPitch(&s, "", l.find("objective/resolution"))
	if l.find("objective/magnification") == nil {
		l.setPitch(&s, "m", l.find("detector/pixel_size_x"))
	}
	l.checkPixels(&s, l.find("detector/actual_pixel_size_x"), l.find("detector/actual_pixel_size_y"))
	for _, name := range []string{"data_shift_x", "data_shift_y"} {
		if shifts, _ := l.list(
			l.beside(data.Path, name),
			plain,
		); shifts != nil &&
			slices.Max(shifts)-slices.Min(shifts) > 1 {
			s.Unsupported = append(s.Unsupported, "a shift of its own for each view ("+name+")")
		}
	}
	l.Stacks = []raster.Stack{s}
	return nil
}
