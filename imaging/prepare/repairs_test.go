package prepare

import (
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
)

// randomObject is a body with parts in it, loose parts, a plate or wires; at times in a
// centred tube, or wider than the detector.
func randomObject(rng *rand.Rand) (es phantom.Ellipses) {
	between := func(lo, hi float64) float64 { return lo + (hi-lo)*rng.Float64() }
	parts := func(n int, value, lo, hi float64) {
		for range n {
			es = append(es, phantom.Ellipse{
				Value: value * between(0.3, 1), X: between(-0.4, 0.4), Y: between(-0.4, 0.4),
				A: between(lo, hi), B: between(lo, hi),
			})
		}
	}
	switch rng.IntN(5) {
	case 0:
		es = phantom.Ellipses{{Value: 1, A: between(0.6, 0.8), B: between(0.6, 0.8)}}
		parts(5, 1, 0.02, 0.15)
	case 1:
		parts(4, 2, 0.05, 0.2)
	case 2:
		es = phantom.Ellipses{{Value: 2, Y: 0.1, A: 0.7, B: 0.04, RotatedDeg: between(0, 180)}}
	case 3:
		parts(3, 20, 0.005, 0.015)
	case 4:
		es = phantom.Ellipses{{Value: 1, A: between(1, 1.4), B: between(0.7, 1.4)}}
		parts(3, 1, 0.05, 0.2)
	}
	if r := between(0.75, 0.9); rng.IntN(3) == 0 {
		wall := between(0.015, 0.06)
		es = append(es, phantom.Ellipse{Value: 3, A: r, B: r}, phantom.Ellipse{Value: -3, A: r - wall, B: r - wall})
	}
	return es
}

// transmitted returns the shares of a beam, with noise.
func transmitted(integrals *imaging.Image, photons float64, seed uint64) *imaging.Image {
	m := integrals.Clone()
	m.Scale(3 / m.Stats().Max)
	m = phantom.WithPhotonNoise(m, photons, seed)
	for i, v := range m.Pix {
		m.Pix[i] = float32(math.Exp(-float64(v)))
	}
	return m
}

// With nothing changed, automatic preparation cannot be worse than none.
func TestCleanScansOfRandomObjectsAreLeftAlone(t *testing.T) {
	for seed := range uint64(200) {
		rng := rand.New(rand.NewPCG(seed, 1))
		g := imaging.NewGeometry([]int{20, 60, 180}[rng.IntN(3)], 128, float64(180+180*rng.IntN(2)))
		g.Center += 6 * (rng.Float64() - 0.5)
		clean := randomObject(rng).Sinogram(g, 128)
		shares := transmitted(clean, math.Pow(10, 3+3*rng.Float64()), seed)
		total := math.Pow(10, 4+4*rng.Float64())
		clean.Scale(total / clean.Stats().Sum)
		counts := phantom.WithCountingNoise(clean, total, seed)
		integrals, _ := MinusLog(shares)
		var found []string
		for signal, m := range map[Signal]*imaging.Image{Transmission: shares, Counts: counts, Integrals: integrals} {
			if _, n := MaskHits(m, signal); n > 0 {
				found = append(found, fmt.Sprint(n, " hits in ", signal))
			}
			if views := BlankViews(m); views != nil {
				found = append(found, fmt.Sprint("blank views in ", signal))
			}
		}
		if _, n := MaskGaps(counts); n > 0 {
			found = append(found, fmt.Sprint(n, " gaps"))
		}
		if _, columns := MaskDeadAbout(shares, g.Center); columns != nil {
			found = append(found, fmt.Sprint("dead columns ", columns))
		}
		if _, drift := RemoveDrift(shares); drift > 0 {
			found = append(found, fmt.Sprint("a drift of ", drift))
		}
		if _, striped := RemoveStripesAbout(integrals, g.Center); striped {
			found = append(found, "stripes")
		}
		if found != nil {
			t.Errorf("seed %d, %d views: %v", seed, len(g.AnglesDeg), found)
		}
	}
}

func chestBeam() *imaging.Image {
	return transmitted(phantom.Chest().Sinogram(imaging.NewGeometry(180, 160, 180), 128), 2e4, 1)
}

func TestStrayHitsAreFound(t *testing.T) {
	shares, hits := chestBeam(), rand.New(rand.NewPCG(1, 1)).Perm(180 * 160)[:60]
	for _, i := range hits {
		shares.Pix[i] += 1.5
	}
	integrals, _ := MinusLog(shares)
	// On the steep outline, a hit is no more than the next ray.
	for signal, m := range map[Signal]*imaging.Image{Transmission: shares, Integrals: integrals} {
		masked, n := MaskHits(m, signal)
		missed := slices.DeleteFunc(slices.Clone(hits), func(i int) bool { return masked.Pix[i] != m.Pix[i] })
		if len(missed) > len(hits)/10 || n+len(missed) != len(hits) {
			t.Errorf("%s: %d were masked and %d missed, of %d", signal, n, len(missed), len(hits))
		}
	}
}

func TestBlankViewsAreFoundAloneAndInRuns(t *testing.T) {
	shares, want := chestBeam(), []int{0, 50, 90, 91, 92, 93}
	for _, y := range want {
		(&imaging.Image{Pix: shares.Row(y)}).Scale(0.002)
	}
	integrals, _ := MinusLog(shares)
	for _, m := range []*imaging.Image{shares, integrals} {
		if got := BlankViews(m); !slices.Equal(got, want) {
			t.Errorf("got %v, want %v", got, want)
		}
	}
}

func TestDriftIsTakenOut(t *testing.T) {
	steady, rng := chestBeam(), rand.New(rand.NewPCG(1, 1))
	drifting := steady.Clone()
	for y := range drifting.Height {
		(&imaging.Image{Pix: drifting.Row(y)}).Scale(1.05 - 0.1*float64(y)/180 + 0.01*rng.NormFloat64())
	}
	mended, drift := RemoveDrift(drifting)
	worst := 0.0
	for i, v := range mended.Pix {
		worst = max(worst, math.Abs(float64(v/steady.Pix[i]-1)))
	}
	if worst > 0.008 || math.Abs(drift-0.03) > 0.005 {
		t.Errorf("a drift of %.3f was found, and a ray is left off by %.3f", drift, worst)
	}
}

func TestFaultyColumnsAreFoundBesideATube(t *testing.T) {
	g := imaging.NewGeometry(180, 160, 180)
	shares := transmitted(
		append(phantom.Chest(), phantom.Ellipse{Value: 3, A: 1.1, B: 1.1},
			phantom.Ellipse{Value: -3, A: 1.05, B: 1.05}).Sinogram(g, 128),
		2e4,
		1,
	)
	for y := range shares.Height {
		shares.Row(y)[50], shares.Row(y)[100] = 0, 0.9
	}
	if _, got := MaskDeadAbout(shares, g.Center); !slices.Equal(got, []int{50, 100}) {
		t.Errorf("got %v", got)
	}
}

func TestFaultsOfACamera(t *testing.T) {
	for _, psf := range []*imaging.Image{imaging.GaussianPSF(1), imaging.GaussianPSF(3), imaging.MotionPSF(11, 30)} {
		scene := phantom.Cells(1).Image(128)
		scene.Row(40)[70] += 100 // a star
		blurred, _ := phantom.Photograph(scene, psf)
		m := phantom.WithCountingNoise(blurred, 2e6, 1)
		_, hot := MaskHotPixels(m, psf)
		_, saturated := MaskSaturated(m)
		if _, right, down := CentreBead(psf); hot+saturated > 0 || right != 0 || down != 0 {
			t.Errorf("a clean image has %d hot and %d saturated pixels, and its blur moved by %d, %d", hot, saturated,
				right, down)
		}
		spotted, clipped, ceiling := m.Clone(), m.Clone(), float32(quantile(slices.Clone(m.Pix), 0.99))
		spotted.Pix[500], spotted.Pix[5000] = 20*ceiling, 20*ceiling
		for i, v := range m.Pix {
			clipped.Pix[i] = min(v, ceiling)
		}
		_, hot = MaskHotPixels(spotted, psf)
		if _, saturated = MaskSaturated(clipped); hot != 2 || saturated < len(m.Pix)/100 {
			t.Errorf("found %d hot pixels of 2, and %d saturated of %d", hot, saturated, len(m.Pix)/100)
		}
	}
}

func TestABeadIsCentred(t *testing.T) {
	bead, frame := imaging.GaussianPSF(1), imaging.NewImage(30, 25)
	for y := range bead.Height {
		copy(frame.Row(y + 13)[2:], bead.Row(y))
	}
	centred, _, _ := CentreBead(frame)
	if !slices.Equal(centred.Centred(bead.Width, bead.Height).Pix, bead.Pix) {
		t.Error("the bead is not in the middle")
	}
}
