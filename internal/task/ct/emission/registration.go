package emission

import (
	"context"
	"fmt"
	"math"

	"fredholm/imaging"
	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/spec"
	"fredholm/internal/task/ct/key"
)

// CheckRegistration warns of activity where the user's map has air, and offers the shift that brings it
// inside. The stack has the attenuation of its rows.
func (m *Model) CheckRegistration(ctx context.Context, stack imaging.Stack) []message.Message {
	const (
		// As shares of the body that the activity shows: what a shift must bring inside, and what is too much anyway.
		leastGain, mostOutside = 0.03, 0.25
		matters                = 1.5 // voxels
	)
	if m.body == nil {
		return nil
	}
	maps := stack.Emission.Attenuation
	stack.Emission, stack.Typical.Size = nil, maps[0].Width // uncorrected, the skin stands out most
	activity, _, err := stack.FBP(ctx, imaging.Filter{Window: imaging.Hann, Cutoff: 0.4})
	if err != nil {
		return nil // the method reports it
	}
	o := newOverlap(activity, imaging.Joined(maps), len(maps))
	best := o.descend()
	outside, left := o.outside([3]int{}), o.outside(best)
	text := fmt.Sprintf(
		"%.0f%% of the body that the activity shows lies where the attenuation map has air. ",
		100*outside,
	)
	if math.Hypot(math.Hypot(float64(best[0]), float64(best[1])), float64(best[2])) >= matters &&
		outside-left > max(leastGain, left/2) {
		shift, scan := m.shiftMM, m.body.scan
		for k, sign := range []float64{1, -1, 1} { // rows count downwards
			shift[k] = math.Round(shift[k]+sign*float64(best[k])*scan.Spacing(k)) + 0
		}
		return []message.Message{
			message.Warn(text+"They agree better if the map is moved").Set(key.MapShift, spec.Join(shift[:])),
		}
	}
	if outside > mostOutside {
		return []message.Message{message.Warn(text + "Check that the map is this patient's, and has its pixel size.")}
	}
	return nil
}

// overlap is the voxels that hold activity, and those of a map that are not air.
type overlap struct {
	active [][3]int
	body   []bool
	size   [3]int
}

func newOverlap(activity, attenuation *imaging.Image, depth int) overlap {
	const edge, air = 0.5, 0.1 // of the commonest activity, and of the commonest attenuation
	n := activity.Width
	o := overlap{body: make([]bool, len(attenuation.Pix)), size: [3]int{n, n, depth}}
	lit, dense := edge*number.BulkLevel(activity.Pix), air*number.BulkLevel(attenuation.Pix)
	for i, v := range activity.Pix {
		if o.body[i] = attenuation.Pix[i] > dense; v > lit {
			o.active = append(o.active, [3]int{i % n, i / n % n, i / n / n})
		}
	}
	return o
}

// outside returns the share of the active voxels that lie in air, once the map is moved.
func (o overlap) outside(shift [3]int) float64 {
	count := 0
	for _, at := range o.active {
		x, y, z := at[0]-shift[0], at[1]-shift[1], min(max(at[2]-shift[2], 0), o.size[2]-1)
		if min(x, y) < 0 || max(x, y) >= o.size[0] || !o.body[(z*o.size[1]+y)*o.size[0]+x] {
			count++
		}
	}
	return float64(count) / float64(max(1, len(o.active)))
}

// descend moves the map a voxel at a time, for as long as that brings enough inside.
func (o overlap) descend() (shift [3]int) {
	const enough = 0.002
	for least := o.outside(shift); ; {
		from, bar := shift, least-enough
		for k := range 2 * len(shift) {
			trial := from
			trial[k/2] += 2*(k%2) - 1
			if own := o.outside(trial); own < min(bar, least) {
				shift, least = trial, own
			}
		}
		if shift == from {
			return shift
		}
	}
}
