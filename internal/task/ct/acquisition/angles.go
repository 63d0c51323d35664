package acquisition

import (
	"errors"
	"math"
	"strings"

	"fredholm/internal/base/number"
	"fredholm/internal/spec"
)

// Arc is evenly spaced views. The last is one step short of To, unless the arc is Closed.
type Arc struct {
	From, To float64
	Closed   bool
}

// AngleList is an angle for each view. The zero value lists none.
type AngleList struct {
	Angles []float64
	// File names where they come from, and Given says that the user chose it.
	File  string
	Given bool
}

// ParseArc reads "A:B" or "A:B:closed".
func ParseArc(value string) (Arc, error) {
	text, closed := strings.CutSuffix(value, ":closed")
	ends, ok := spec.Split(text, ":")
	if !ok || len(ends) != 2 || ends[0] == ends[1] || max(math.Abs(ends[0]), math.Abs(ends[1])) > 1e6 {
		const rule = "must be two different angles like 0:180, or 0:360:closed to include the last, or a file"
		return Arc{}, errors.New(rule)
	}
	return Arc{ends[0], ends[1], closed}, nil
}

// String is the inverse of ParseArc.
func (a Arc) String() string {
	text := spec.Format(a.From) + ":" + spec.Format(a.To)
	if a.Closed {
		return text + ":closed"
	}
	return text
}

// InWords describes the arc with no syntax.
func (a Arc) InWords() string { return spec.Format(a.From) + "° to " + spec.Format(a.To) + "°" }

// Angles spreads n views over the arc.
func (a Arc) Angles(n int) []float64 {
	steps := n
	if a.Closed {
		steps--
	}
	return number.Sequence(a.From, (a.To-a.From)/float64(steps), n)
}

// ArcOf returns the arc that angles lie on. even is false if any is more than a hundredth of a step off.
func ArcOf(angles []float64) (arc Arc, even bool) {
	n := len(angles)
	if n < 2 || angles[0] == angles[n-1] {
		return arc, false
	}
	step := (angles[n-1] - angles[0]) / float64(n-1)
	for i, a := range angles {
		if math.Abs(a-angles[0]-step*float64(i)) > 0.01*math.Abs(step) {
			return arc, false
		}
	}
	first, beyond := spec.Rounded(angles[0], 7), spec.Rounded(angles[n-1]+step, 6)
	if math.Mod(beyond-first, 90) == 0 {
		return Arc{From: first, To: beyond}, true
	}
	return Arc{first, spec.Rounded(angles[n-1], 7), true}, true
}

// AnglesGiven reports whether the user gave the angles, as an arc or in a file.
func (a Acquisition) AnglesGiven() bool { return a.Arc.Given() || a.Listed.Given }
