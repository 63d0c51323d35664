package infer

import (
	"context"
	"fmt"
	"math"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/contest"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/limit"
	"fredholm/internal/task/ct/acquisition"
)

// Arc finds how far the scanner turned. Unless parallel rays clearly match a half or a full turn,
// it tries fans too, and returns the one that wins.
func Arc(ctx context.Context, sinogram *imaging.Image) (fact.Fact[acquisition.Arc], prepare.Fan) {
	const mirrored = "views half a turn apart mirror each other"
	turns := prepare.Turns(ctx, sinogram)
	var arcs []acquisition.Arc
	for _, turn := range turns {
		arcs = append(arcs, acquisition.Arc{To: turn.Degrees, Closed: turn.Closed})
	}
	usual := func(a acquisition.Arc) bool { return a.To == 180 || a.To == 360 }
	if len(arcs) != 1 || !usual(arcs[0]) {
		if fan, sure := prepare.FindFan(ctx, sinogram); sure && (fan.Source > 0 || arcs == nil) {
			return fact.Guessed(acquisition.Arc{To: fan.Degrees}, mirrored), fan
		}
	}
	reason := mirrored
	switch {
	case arcs == nil:
		arcs, reason = []acquisition.Arc{{To: 180}, {To: 90}, {To: 270}, {To: 360}}, forPreview
	case len(arcs) > 1:
		reason = forPreview
	case !turns[0].Sure:
		reason = "no other arc fits better"
	case arcs[0].To == 360:
		reason = "the scan comes round to where it began"
	}
	return fact.Guessed(arcs[0], reason, arcs[1:]...), prepare.Fan{}
}

// OtherArc returns the arc that the data clearly show, where the angles span a half or a full
// turn that they do not. given is that turn.
func OtherArc(
	ctx context.Context, sinogram *imaging.Image, span float64,
) (other acquisition.Arc, given float64, found bool) {
	const near, far = 10, 20 // degrees
	given = math.Round(span/180) * 180
	if math.Abs(span-given) > near || given != 180 && given != 360 {
		return other, given, false
	}
	turn, fits := prepare.FindTurn(ctx, sinogram)
	return acquisition.Arc{To: turn.Degrees}, given, fits && turn.Sure && math.Abs(turn.Degrees-given) > far
}

// Radians is known only if the angles are too close together to be degrees.
func Radians(angles []float64) (radians fact.Fact[bool]) {
	const fullTurn = 6.3
	if Span(angles) < fullTurn {
		return fact.Guessed(true, "no scan turns only a few degrees")
	}
	return radians
}

// ReversedBetter is the fact that a fan turns the other way than its angles say.
var ReversedBetter = fact.Guessed(true, "opposite rays match better that way")

// Reversed tells a fan's direction by the mismatch of its opposite rays each way, as given and
// reversed. If those are close, pooled returns their sums over other rows.
func Reversed(mismatch [2]float64, pooled func() [2]float64) (reversed fact.Fact[bool]) {
	margin := directionMargin
	if !contest.Overturns(mismatch[0], mismatch[1], margin) && !contest.Overturns(mismatch[1], mismatch[0], margin) {
		mismatch, margin = pooled(), pooledDirectionMargin
	}
	if contest.Overturns(mismatch[0], mismatch[1], margin) {
		return ReversedBetter
	}
	return reversed
}

// Center keeps the detector's middle unless the axis that was found clearly differs. If none
// could be found, the fact's source is Default.
func Center(found prepare.Axis, columns int, d acquisition.Detector) fact.Fact[float64] {
	// In columns: a search with a larger error has failed, and a smaller shift changes no image.
	const mostError, leastShift = 1.5, 0.06
	middle := float64(columns-1) / 2
	switch shift := found.Column - middle; {
	case found.Error > max(mostError, math.Abs(shift)/5):
		return fact.Usual(d.FileColumn(middle), "the detector's middle")
	case math.Abs(shift) < max(leastShift, min(3*found.Error, 0.4+found.Error)):
		return fact.Guessed(d.FileColumn(middle), "the data agree with the detector's middle")
	default:
		return fact.Guessed(d.FileColumn(found.Column),
			fmt.Sprintf("found from the data, %+.1f from the middle", shift*d.Bin))
	}
}

// Overhang returns the radius of an object that is wider than the scan sees. It is unknown for any other.
func Overhang(scan imaging.Scan) (radius fact.Fact[float64]) {
	sinogram, center := scan.Sinogram, scan.Center
	if scan.DoublesField() { // only the long side counts, so the short one is made its mirror image
		long := doubledWidth(scan.Geometry) / 2
		sinogram, center = imaging.NewImage(2*long, sinogram.Height), float64(long)-0.5
		for y := range sinogram.Height {
			side := slices.Clone(scan.Sinogram.Row(y))
			if scan.Center > float64(scan.Bins)/2 {
				slices.Reverse(side)
			}
			side = side[max(0, scan.Bins-long):]
			copy(sinogram.Row(y)[2*long-len(side):], side)
			slices.Reverse(side)
			copy(sinogram.Row(y), side)
		}
	}
	if r := min(limit.ImageSize/2, prepare.Overhang(sinogram, center)); r > 0 {
		return fact.Guessed(r, "the object is wider than the detector")
	}
	return radius
}

// Holder returns a radius that takes in something which passes the detector's edge in some views, if anything does.
func Holder(scan imaging.Scan) (radius fact.Fact[float64]) {
	const beyond = 1.15 // of the field; what is farther out crosses few views
	if scan.DoublesField() || !prepare.Strays(scan.Sinogram) {
		return radius
	}
	return fact.Guessed(math.Round(beyond*float64(scan.Bins)/2),
		"something, such as a holder, passes the detector's edge")
}

// Size returns the width of the result.
func Size(scan imaging.Scan) fact.Fact[int] {
	if scan.DoublesField() && prepare.Overhang(scan.Sinogram, scan.Center) > 0 {
		return fact.Guessed(min(limit.ImageSize, doubledWidth(scan.Geometry)),
			"the axis is off centre to widen the field")
	}
	return fact.Usual(scan.Bins, "the detector's width")
}

// doubledWidth is that of the field that the detector's long side sweeps.
func doubledWidth(g imaging.Geometry) int {
	return int(math.Round(2*max(g.Center, float64(g.Bins-1)-g.Center))) + 1
}
