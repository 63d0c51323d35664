package ct

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"strconv"

	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/frames"
	"fredholm/internal/task/ct/infer"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/ct/prepared"
)

// survey settles the file's layout: what its pages are, the axis's direction and tilt, and the
// slice to tune on.
func (f *scanFile) survey(ctx context.Context, s *study.Study) (err error) {
	l := layoutOf(s)
	if f.array.Frames > 1 && measured(s) && !l.Projections.Known() {
		if l.Projections, err = f.holdsProjections(); err != nil {
			return err
		}
	}
	if err := cmp.Or(f.adopt(s, l), f.averageFields(s)); err != nil || s.Data.Slices == 1 {
		return err
	}
	slice := infer.MiddleSlice(s.Data.Slices)
	defer func() { s.Data.Guesses[key.Slice] = fact.Map(slice, strconv.Itoa) }()
	if simulated(s) {
		return nil
	}
	views, every, err := f.stack.SampleViews()
	if err != nil {
		return err
	}
	infer.Linearise(views, prepare.Signal(f.Signal))
	if l.Projections.Value && !l.Horizontal.Known() {
		l.Horizontal = infer.Horizontal(views)
		for i := 0; l.Horizontal.Value && i < len(views); i++ {
			views[i] = views[i].Transposed()
		}
	}
	if err := f.decode(ctx, s, l); err != nil {
		return err
	}
	slice, held := infer.Slice(views, every, s.Data.Slices)
	switch {
	case !l.Projections.Value || l.TiltDeg.Known():
		return nil
	case s.Fact(key.Center).Given():
		l.TiltDeg = fact.Usual(0.0, "the given axis is for the frames as they are")
	default:
		l.TiltDeg, err = f.findTilt(ctx, s, infer.TiltProbes(held))
	}
	return cmp.Or(err, f.adopt(s, l))
}

// adopt makes a layout the study's, and reads the frames by it.
func (f *scanFile) adopt(s *study.Study, l acquisition.Layout) error {
	_, err := f.arrange(s, l)
	record(s.Data.Guesses, layoutBindings(&l))
	if l = f.stack.Layout; l.Frame != (image.Point{}) {
		s.Data.Stated[frameKey] = fmt.Sprint(l.Frame.X, ",", l.Frame.Y)
	}
	s.Data.Slices = l.Slices
	return err
}

// decode is adopt, and has the study keep compressed frames unpacked.
func (f *scanFile) decode(ctx context.Context, s *study.Study, l acquisition.Layout) error {
	decoded, err := f.arrange(s, l)
	if err == nil && !decoded {
		s.Data.Caches[study.InputKey], err = f.stack.Decode(ctx, f.stamp(s))
	}
	return cmp.Or(err, f.adopt(s, l))
}

// holdsProjections goes by the format, then by the number of angles, and last by the values.
func (f *scanFile) holdsProjections() (fact.Fact[bool], error) {
	const reason = "by the file's layout"
	switch a := f.array; {
	case f.Projections || f.Sinograms:
		return fact.Guessed(f.Projections, reason), nil
	case a.AnglesDeg != nil && a.Frames != a.Rows:
		return fact.Guessed(len(a.AnglesDeg) == a.Frames, reason), nil
	}
	throughFrames, downFrame, err := frames.Sections(f.array)
	return infer.Projections(throughFrames, downFrame, f.array.Frames, f.array.Rows), err
}

func (f *scanFile) findTilt(ctx context.Context, s *study.Study, probes []int) (tilt fact.Fact[float64], err error) {
	var rows, columns []float64
	for _, slice := range probes {
		one := s.OfSlice(slice)
		if err := f.load(ctx, one, slice); err != nil {
			return tilt, err
		}
		column := prepared.AxisIn(ctx, rawOf(one), acquisitionOf(one))
		if rows, columns = append(rows, float64(slice)), append(columns, column); math.IsNaN(column) {
			break // the previewed slice reports what is wrong
		}
	}
	return infer.Tilt(rows, columns), ctx.Err()
}
