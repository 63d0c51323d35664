package ct

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"strconv"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/frames"
	"fredholm/internal/task/ct/infer"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/ct/prepared"
	"fredholm/internal/task/ct/refine"
)

// survey settles the file's layout: what its pages are, the axis's direction and tilt, and the
// slice to tune on.
func (f *scanFile) survey(ctx context.Context, s *study.Study) (err error) {
	l := layoutOf(s)
	if f.array.Frames > 1 && measured(s) && !l.Projections.Known() {
		if l.Projections, err = f.holdsProjections(l.Transposed); err != nil {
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
	signal := prepare.Signal(f.Signal)
	if signal == "" {
		signal = prepare.Recognise(views[0])
	}
	infer.Linearise(views, signal)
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
	case !l.Projections.Value:
		return nil
	case l.TiltDeg.Known():
	case s.Fact(key.Center).Given():
		l.TiltDeg = fact.Usual(0.0, "the given axis is for the frames as they are")
	default:
		l.TiltDeg, err = f.findTilt(ctx, s, infer.TiltProbes(held))
	}
	if err = cmp.Or(err, f.adopt(s, l)); err != nil || l.Slide.Known() && l.Slide.Value.Still() {
		return err
	}
	for _, key := range []string{key.Flat, key.Dark} {
		if setting, _ := s.Task.Setting(key); s.Fact(key).Given() {
			_ = s.Attach(setting) // it is attached again after the scan, and any error is reported then
		}
	}
	if !l.Slide.Known() {
		l.Slide, err = f.findSlide(ctx, s, signal)
	}
	return cmp.Or(err, f.adopt(s, l))
}

// findSlide looks at a few views, and then at many if those show a movement.
func (f *scanFile) findSlide(
	ctx context.Context, s *study.Study, signal prepare.Signal,
) (slide fact.Fact[acquisition.Motion], err error) {
	const few, many, cheap = 32, 360, 4 << 20 // views; values
	a, found := f.array, acquisition.Motion{}
	angles := a.AnglesDeg
	if arc, err := acquisition.ParseArc(s.Values[key.Angles]); err == nil {
		angles = arc.Angles(a.Frames)
	}
	fullTurn := len(angles) > 1 && math.Abs(infer.Span(angles)-360) <= 1.01*360/float64(len(angles))
	stack := f.stack.WithFields(fieldOf(s, key.Flat), fieldOf(s, key.Dark))
	for _, most := range []int{min(many, max(few, cheap/(a.Rows*a.Cols))), many} {
		profiles, views, err := stack.Profiles(ctx, most, func(view *imaging.Image) {
			infer.Linearise([]*imaging.Image{view}, signal)
		})
		if err != nil {
			return slide, err
		}
		if found = refine.Slide(profiles, views, a.Frames, fullTurn); found.Still() {
			return slide, nil
		}
	}
	found = found.Scaled(float64(max(1, stack.Layout.Bin)))
	s.Data.Say(study.InputKey, prepared.Moved(found, found.Along(a.Frames), " along the axis", key.Slide))
	return fact.Guessed(found, "the views agree better with it"), nil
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
func (f *scanFile) holdsProjections(transposed bool) (fact.Fact[bool], error) {
	const reason = "by the file's layout"
	switch a := f.array; {
	case f.Projections || f.Sinograms:
		return fact.Guessed(f.Projections, reason), nil
	case a.AnglesDeg != nil && a.Frames != a.Rows:
		return fact.Guessed(len(a.AnglesDeg) == a.Frames, reason), nil
	}
	contest := func(a imagefile.Array) (fact.Fact[bool], error) {
		throughFrames, downFrame, err := frames.Sections(a)
		return infer.Projections(throughFrames, downFrame, a.Frames, a.Rows), err
	}
	middle, err := f.array.Frame(f.array.Frames / 2)
	if err == nil && (transposed || infer.Sideways(middle) && infer.OneMass(middle.Transposed())) {
		if projections, err := contest(f.array.Transposed()); err != nil || !projections.Value {
			return projections, err
		}
	}
	return contest(f.array)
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
