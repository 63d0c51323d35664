package imaging

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"fredholm/internal/base/number"
)

// Geometry says how a sinogram was measured. Lengths are in pixels of the
// detector's pitch at the rotation axis.
//
// In a parallel beam the point (x, y) from the image's centre, x to the right
// and y up, lands on ξ = x cos φ + y sin φ from the axis column. A fan beam
// has its source at Source·(sin φ, −cos φ).
type Geometry struct {
	AnglesDeg []float64 // φ for each row
	Bins      int       // detector columns
	Center    float64   // the rotation axis as a 0-based column
	Source    float64   // from source to axis with a flat detector; 0 for a parallel beam
}

// NewGeometry returns a centred parallel beam with evenly spaced views from 0
// up to, and without, spanDeg.
func NewGeometry(views, bins int, spanDeg float64) Geometry {
	g := Geometry{AnglesDeg: make([]float64, views), Bins: bins, Center: float64(bins-1) / 2}
	for i := range g.AnglesDeg {
		g.AnglesDeg[i] = spanDeg * float64(i) / float64(views)
	}
	return g
}

func (g Geometry) check() error {
	switch {
	case len(g.AnglesDeg) < 1 || g.Bins < 2:
		return errors.New("a scan needs at least 1 view and 2 detector columns")
	case !(g.Center >= 0 && g.Center <= float64(g.Bins-1)):
		return fmt.Errorf("the rotation axis at column %g is off the detector; give a column from 0 to %d",
			g.Center, g.Bins-1)
	case g.Source != 0 && !(g.Source >= 2*g.reach() && !math.IsInf(g.Source, 0)):
		return errors.New(
			"the fan is wider than 53°, which is not supported; check the distances and the pitch, all in mm",
		)
	}
	for i, a := range g.AnglesDeg {
		if !number.Finite(a) {
			return fmt.Errorf("angle %d is not a number", i+1)
		}
	}
	return nil
}

// reach is the distance from the axis column to the farther detector edge.
func (g Geometry) reach() float64 { return max(g.Center, float64(g.Bins-1)-g.Center) + 0.5 }

// radiusAt is how close the ray that lands on ξ passes to the axis.
func (g Geometry) radiusAt(xi float64) float64 {
	if g.Source == 0 {
		return xi
	}
	return xi * g.Source / math.Hypot(g.Source, xi)
}

// Ray returns a point on the ray of the given view and column, and the ray's
// direction, which has length 1.
func (g Geometry) Ray(view int, column float64) (x, y, dx, dy float64) {
	sin, cos := g.sincos(view)
	return g.ray(sin, cos, column)
}

func (g Geometry) sincos(view int) (sin, cos float64) {
	return math.Sincos(g.AnglesDeg[view] * math.Pi / 180)
}

func (g Geometry) ray(sin, cos, column float64) (x, y, dx, dy float64) {
	xi := column - g.Center
	if g.Source == 0 {
		return xi * cos, xi * sin, -sin, cos
	}
	tan := xi / g.Source
	k := 1 / math.Sqrt(1+tan*tan)
	return xi * cos, xi * sin, k * (tan*cos - sin), k * (tan*sin + cos)
}

// DoublesField reports whether the axis is far off centre in a full turn. The detector's
// long side then sees, half a turn later, what its short side misses.
func (g Geometry) DoublesField() bool {
	const offCentre, fullTurn = 0.15, 355 // of the detector's width, and in degrees
	n := float64(len(g.AnglesDeg))
	return n > 1 && math.Abs(g.Center-float64(g.Bins-1)/2) > offCentre*float64(g.Bins) &&
		(slices.Max(g.AnglesDeg)-slices.Min(g.AnglesDeg))*n/(n-1) > fullTurn
}
