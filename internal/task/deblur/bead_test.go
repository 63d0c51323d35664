package deblur

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/imaging/prepare"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/imagetask"
	"fredholm/internal/view"
	"fredholm/solver"
)

func bell(across, deep float64) blur {
	tall, depth := imaging.GaussianPSF3(across, deep)
	tall.Scale(1000 / tall.Stats().Max)
	return blur{tall, depth}
}

// spread returns the SD of the light along an axis.
func (b blur) spread(axis int) float64 {
	var squares, light float64
	size := b.size()
	for i, v := range b.tall.Pix {
		at := [3]int{i % size[0], i / size[0] % size[1], i / size[0] / size[1]}
		squares += float64(max(0, v)) * math.Pow(float64(at[axis]-size[axis]/2), 2)
		light += float64(max(0, v))
	}
	return math.Sqrt(squares / light)
}

func TestABeadIsTakenOffItsOffsetAndToTheStacksSpacing(t *testing.T) {
	for _, c := range []struct{ pitch, spacing, offset float64 }{{1, 0.5, 0}, {0.5, 1, 0}, {1.5, 2, 0}, {1, 1, 100}} {
		bead, rng := bell(2/c.pitch, 3/c.spacing), rand.New(rand.NewPCG(1, 2))
		for i := range bead.tall.Pix {
			bead.tall.Pix[i] += float32(c.offset * (1 + 0.01*rng.NormFloat64()))
		}
		s := study.New(Task(), "", study.Values{"pitch": "1", "spacing": "1"})
		imagetask.SetPages(s, "psf", bead.tall.Pages(bead.depth))
		s.Data.Lists["psf"] = view.Numbers{c.pitch, c.spacing}
		if b := beadOf(s, &study.Result{}); math.Abs(b.spread(0)/2-1) > 0.03 || math.Abs(b.spread(2)/3-1) > 0.03 {
			t.Errorf("%+v: SDs of %.2f and %.2f, want 2 and 3", c, b.spread(0), b.spread(2))
		}
	}
}

func TestABlursOwnTailIsNotAnOffset(t *testing.T) {
	for _, psf := range []*imaging.Image{imaging.GaussianPSF(3).Centred(13, 13), imaging.DiscPSF(5).Centred(7, 7)} {
		if level, _ := (blur{psf, 1}).offset(); level != 0 {
			t.Errorf("an offset of %g was found under a blur %d wide", level, psf.Width)
		}
	}
}

func TestTheFlowSettlesUnderABeadWithZerosAboutIt(t *testing.T) {
	const side, depth = 28, 12
	bead := bell(1.5, 2.3)
	for i, v := range bead.tall.Pix {
		bead.tall.Pix[i] = max(0, v-10)
	}
	stack := imaging.NewImage(side, side*depth)
	for i := range stack.Pix {
		x, y, z := float64(i%side-12), float64(i/side%side-15), float64(i/side/side-5)
		stack.Pix[i] = float32(20 + 500*math.Exp(-(x*x+y*y+z*z)/30))
	}
	r, err := bead.over(phantom.WithCountingNoise(stack, stack.Stats().Sum, 1), depth).
		Flow(t.Context(), imaging.Options{})
	if err != nil || r.Reason != solver.Converged || slices.Max(r.Whole().Pix) > 1500 {
		t.Errorf("it ended as %s with a peak of %g: %v", r.Reason, slices.Max(r.Whole().Pix), err)
	}
}

func TestADimImageIsNotSaturated(t *testing.T) {
	m := phantom.WithCountingNoise(
		&imaging.Image{Width: 200, Height: 200, Pix: slices.Repeat([]float32{1}, 40000)},
		40000,
		1,
	)
	for i, v := range m.Pix {
		m.Pix[i] = min(6, float32(math.Round(float64(v)))) // as if none happened to be higher
	}
	if _, n := prepare.MaskSaturated(m); n > 0 {
		t.Errorf("%d pixels were called saturated", n)
	}
}

func TestADiscHasItsRadius(t *testing.T) {
	// An even disc has an SD of half its radius, and a pixel adds a twelfth to the variance.
	if sd := (blur{imaging.DiscPSF(6.3), 1}).spread(0); math.Abs(sd-math.Sqrt(6.3*6.3/4+1.0/12)) > 0.02 {
		t.Errorf("its SD is %.3f", sd)
	}
}
