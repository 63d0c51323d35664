package frames

import (
	"context"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/number"
	"fredholm/internal/base/simd"
	"fredholm/internal/base/smooth"
)

// WithFields returns the stack with a flat and a dark field, either of which may be nil. They
// belong to the detector, so they must stay where they are when a view is moved.
func (s Stack) WithFields(flat, dark *imagefile.Array) Stack {
	upright := func(field *imagefile.Array) *imaging.Image {
		if field == nil || !s.ofProjections() || field.Rows != s.stored.Rows || field.Cols != s.stored.Cols {
			return nil // a wrong size is reported when its row is taken
		}
		m, _ := straightened(turned(*field, s.Layout), s.Layout).Frame(0) // it is in memory
		return m
	}
	if s.flat = upright(flat); s.flat == nil {
		return s
	}
	if s.dark = upright(dark); s.dark == nil {
		s.dark = imaging.NewImage(s.flat.Width, s.flat.Height)
	}
	return s
}

// slides returns each view's, in the rows in hand.
func (s Stack) slides() []float64 {
	return s.Layout.Slide.Value.Scaled(1 / float64(max(1, s.Layout.Bin))).Along(s.upright.Frames)
}

// shares reads rows of a view, as shares of the flat field if there is one.
func (s Stack) shares(view, lo, hi int) (*imaging.Image, error) {
	m, err := s.upright.FrameRows(view, lo, hi)
	for i := 0; err == nil && s.flat != nil && i < len(m.Pix); i++ {
		flat, dark := s.flat.Pix[lo*m.Width+i], s.dark.Pix[lo*m.Width+i]
		m.Pix[i] = (m.Pix[i] - dark) / (flat - dark)
	}
	return m, err
}

// movedBack reads rows of a view whose object lies so many rows too far on. The end rows are repeated.
func (s Stack) movedBack(view, lo, hi int, by float64) (*imaging.Image, error) {
	if by == 0 {
		return s.upright.FrameRows(view, lo, hi)
	}
	first, taps := smooth.ShiftTaps(by)
	within := func(row int) int { return min(max(row, 0), s.upright.Rows-1) }
	from := within(lo + first)
	band, err := s.shares(view, from, within(hi+first+len(taps)-2)+1)
	if err != nil {
		return nil, err
	}
	out := imaging.NewImage(band.Width, hi-lo)
	for y := lo; y < hi; y++ {
		row, whole := out.Row(y-lo), s.flat == nil
		for k, tap := range taps {
			source := band.Row(within(y+first+k) - from)
			simd.Combine(row, 1, row, tap, source)
			whole = whole &&
				!slices.ContainsFunc(source, func(v float32) bool { return v < 0 || v != float32(int64(v)) })
		}
		if whole {
			keepWhole(row)
		}
		for x := 0; s.flat != nil && x < len(row); x++ {
			row[x] = s.dark.At(x, y) + row[x]*(s.flat.At(x, y)-s.dark.At(x, y))
		}
	}
	return out, nil
}

// keepWhole makes counts of a row again. What rounding takes from one pixel goes to the next, so the total stays.
func keepWhole(row []float32) {
	var carried float32
	for x, v := range row {
		row[x] = max(0, float32(math.Round(float64(v+carried))))
		carried += v - row[x]
	}
}

// Profiles returns the mean of each row in at most so many views, and those views' numbers.
// linearise is given each view first.
func (s Stack) Profiles(
	ctx context.Context, most int, linearise func(view *imaging.Image),
) (profiles [][]float64, views []int, err error) {
	a := s.upright
	n := min(most, a.Frames)
	for k := 0; k < n && ctx.Err() == nil; k++ {
		view := k * a.Frames / n
		m, err := s.shares(view, 0, a.Rows)
		if err != nil {
			return nil, nil, err
		}
		linearise(m)
		profile, ones := make([]float32, a.Rows), slices.Repeat([]float32{1 / float32(a.Cols)}, a.Cols)
		for y := range profile {
			profile[y] = simd.Dot(m.Row(y), ones)
		}
		profiles, views = append(profiles, number.Widen(profile)), append(views, view)
	}
	return profiles, views, ctx.Err()
}
