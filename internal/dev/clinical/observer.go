package clinical

import (
	"math"

	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
)

// Response is what an observer sees of a round lesion at a known place: the mean over
// it, less the mean over a ring about it. For a lesion of 8 mm on pixels of 1.95 mm, the
// radii are 2.3, 3 and 6 pixels.
func Response(m *imaging.Image, lesion phantom.Ellipse) float64 {
	const disc, ringFrom, ringTo = 1.123, 1.465, 2.93 // in the lesion's radii
	var sums, counts [2]float64
	half := float64(m.Width) / 2
	x, y, radius := (lesion.X+1)*half-0.5, (1-lesion.Y)*half-0.5, lesion.A*half
	for j := int(y - ringTo*radius); float64(j) <= y+ringTo*radius; j++ {
		for i := int(x - ringTo*radius); float64(i) <= x+ringTo*radius; i++ {
			v := float64(m.Row(j)[i])
			if r := math.Hypot(float64(i)-x, float64(j)-y) / radius; r <= disc {
				sums[0], counts[0] = sums[0]+v, counts[0]+1
			} else if r >= ringFrom && r <= ringTo {
				sums[1], counts[1] = sums[1]+v, counts[1]+1
			}
		}
	}
	return sums[0]/counts[0] - sums[1]/counts[1]
}

// Detect compares images of repeated scans with a lesion and without. d′ is the
// difference that it makes to the response, over the response's SD. kept is that
// difference as a share of the true one.
func Detect(with, without []*imaging.Image, lesion phantom.Ellipse) (dPrime, kept float64) {
	moments := func(images []*imaging.Image) (mean, variance float64) {
		responses := make([]float64, len(images))
		for i, m := range images {
			responses[i] = Response(m, lesion)
		}
		return stat.MeanVariance(responses, nil)
	}
	present, presentVariance := moments(with)
	absent, absentVariance := moments(without)
	unit := lesion
	unit.Value = 1
	full := lesion.Value * Response(phantom.Ellipses{unit}.Image(with[0].Width), unit)
	kept = (present - absent) / full
	return kept * math.Abs(full) / math.Sqrt((presentVariance+absentVariance)/2), kept
}

// DetectAll averages Detect over some lesions.
func DetectAll(with, without []*imaging.Image, lesions phantom.Ellipses) (dPrime, kept float64) {
	for _, e := range lesions {
		d, k := Detect(with, without, e)
		dPrime += d / float64(len(lesions))
		kept += k / float64(len(lesions))
	}
	return dPrime, kept
}

// WithLesions returns line integrals with those of some lesions added, which may be
// darker than their surroundings. The image is as wide as the detector.
func WithLesions(integrals *imaging.Image, g imaging.Geometry, lesions phantom.Ellipses) *imaging.Image {
	sum := integrals.Clone()
	for _, e := range lesions {
		value := float32(e.Value)
		e.Value = 1 // a phantom has no negative rays
		for i, path := range (phantom.Ellipses{e}).Sinogram(g, g.Bins).Pix {
			sum.Pix[i] += value * path
		}
	}
	return sum
}
