package frames

import (
	"context"
	"errors"
	"fmt"
	"slices"

	"fredholm/imaging/imagefile"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/scratch"
	"fredholm/internal/base/smooth"
)

// Decoded is compressed projections, unpacked into a temporary file.
type Decoded struct {
	frames *imagefile.Decoded
	of     string // tells when they are out of date
}

// IsCache lets a study keep them.
func (Decoded) IsCache() {}

func (s Stack) rowBytes() int64 { return 4 * int64(s.turned.Frames) * int64(s.turned.Cols) }

func (s Stack) packed() bool { return s.ofProjections() && s.turned.Packed() }

func (s Stack) identity(stamp string) string {
	return fmt.Sprintln(s.stored, s.Layout.Horizontal.Value, s.Layout.Crop, s.Layout.Bin, stamp)
}

// Decode unpacks projections once for all their slices. stamp must change when their files do.
// It returns the zero Decoded if they are not packed, or there is no room; then only time is lost.
func (s Stack) Decode(ctx context.Context, stamp string) (Decoded, error) {
	const mostBytes = 2 << 30
	if !s.packed() || s.rowBytes()*int64(s.turned.Rows) > min(mostBytes, scratch.Room()) {
		return Decoded{}, nil
	}
	frames, err := s.turned.Decode(ctx, 0, s.turned.Rows)
	if errors.Is(err, scratch.ErrNoRoom) {
		return Decoded{}, nil
	}
	return Decoded{frames, s.identity(stamp)}, err
}

// Using returns the stack read from decoded frames, if they are still its own.
func (s Stack) Using(d Decoded, stamp string) (using Stack, current bool) {
	if d.frames == nil || d.of != s.identity(stamp) {
		return s, false
	}
	return s.reading(s.turned.Using(d.frames)), true
}

// inBands visits parts of a list of slices. If the projections are still packed, each part is as
// many rows as the temporary folder takes, decoded in one pass. Lists of few rows are not worth that.
func (s Stack) inBands(ctx context.Context, list []int, few int, visit func(band Stack, list []int) error) error {
	margin := 0
	if tilt := s.Layout.TiltDeg.Value; tilt != 0 {
		margin = s.turned.Reach(tilt)
	}
	if !s.Layout.Slide.Value.Still() {
		slides := s.slides()
		margin += int(max(slices.Max(slides), -slices.Min(slides))) + smooth.ShiftReach + 1
	}
	rows := int(min(scratch.Room()/2/s.rowBytes(), limit.Side)) - 2*margin
	for len(list) > few && rows > few && s.packed() {
		n, _ := slices.BinarySearch(list, list[0]+rows)
		d, err := s.turned.Decode(ctx, max(0, list[0]-margin), min(s.turned.Rows, list[n-1]+1+margin))
		if errors.Is(err, scratch.ErrNoRoom) {
			break
		}
		if err == nil {
			err = errors.Join(visit(s.reading(s.turned.Using(d)), list[:n]), d.Close())
		}
		if err != nil {
			return err
		}
		list = list[n:]
	}
	return visit(s, list)
}
