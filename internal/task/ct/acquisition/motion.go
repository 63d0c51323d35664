package acquisition

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"

	"fredholm/internal/base/limit"
	"fredholm/internal/spec"
)

// Move is a movement at an even pace between two views. Between neighbouring views it is a jump.
type Move struct {
	From, To int
	// By is in the file's pixels. Within a slice it has three parts: the sample's way to the right
	// and up, and the way of its shadow along the detector. Along the axis it has only the first.
	By [3]float64
}

// Done returns the share of the move that has been made by a view.
func (m Move) Done(view float64) float64 {
	return min(1, max(0, (view-float64(m.From))/float64(m.To-m.From)))
}

// Motion is a few moves, and then zero ones. It is an array so that it can be a fact.
type Motion [6]Move

// How many parts a move has within a slice, and along the axis.
const (
	InSlice   = 3
	AlongAxis = 1
)

// MoveJoint stands between moves as they are written.
const MoveJoint = "/"

// Moves returns those that are not zero.
func (m Motion) Moves() []Move {
	return slices.DeleteFunc(m[:], func(move Move) bool { return move == Move{} })
}

// Still reports whether nothing moves.
func (m Motion) Still() bool { return m == Motion{} }

// ParseMotion reads Off, or moves "FROM:TO:BY" whose BY has so many parts.
func ParseMotion(text string, parts int) (m Motion, err error) {
	if text == Off {
		return m, nil
	}
	example := "0:239:" + spec.Join([]float64{3, -1.5, 0}[:parts])
	bad := errors.New("must be auto, off, or up to six moves like " + example + ", with " + MoveJoint + " between them")
	for i, move := range strings.Split(text, MoveJoint) {
		cut := strings.LastIndex(move, ":")
		views, _ := spec.Split(move[:max(0, cut)], ":")
		by, _ := spec.Split(move[cut+1:], ",")
		if i == len(m) || len(views) != 2 || len(by) != parts || max(slices.Max(by), -slices.Min(by)) > limit.Side ||
			views[0] < 0 || views[0] >= views[1] || views[1] > limit.Views ||
			views[0] != math.Trunc(views[0]) || views[1] != math.Trunc(views[1]) {
			return Motion{}, bad
		}
		m[i].From, m[i].To = int(views[0]), int(views[1])
		copy(m[i].By[:], by)
	}
	return m, nil
}

// Format is the inverse of ParseMotion.
func (m Motion) Format(parts int) string {
	if m.Still() {
		return Off
	}
	var moves []string
	for _, move := range m.Moves() {
		moves = append(moves, fmt.Sprint(move.From, ":", move.To, ":", spec.Join(move.By[:parts])))
	}
	return strings.Join(moves, MoveJoint)
}

// Scaled returns the motion in pixels that are so many times smaller.
func (m Motion) Scaled(factor float64) Motion {
	for i := range m {
		for k, by := range m[i].By {
			m[i].By[k] = spec.Rounded(factor*by, 6)
		}
	}
	return m
}

// Across returns how far each view's shadow lies along the detector from where it would,
// had the sample stayed at its mean place.
func (m Motion) Across(anglesDeg []float64) []float64 {
	shifts := make([]float64, len(anglesDeg))
	for _, move := range m.Moves() {
		mean := 0.0
		for view := range shifts {
			mean += move.Done(float64(view)) / float64(len(shifts))
		}
		for view, angle := range anglesDeg {
			sin, cos := math.Sincos(angle * math.Pi / 180)
			shifts[view] += (move.Done(float64(view)) - mean) * (move.By[0]*cos + move.By[1]*sin + move.By[2])
		}
	}
	return shifts
}

// Along returns how many rows each view's shadow lies below where it began.
func (m Motion) Along(views int) []float64 {
	shifts := make([]float64, views)
	for _, move := range m.Moves() {
		for view := range shifts {
			shifts[view] += move.Done(float64(view)) * move.By[0]
		}
	}
	return shifts
}
