package cli_test

import (
	"fmt"
	"slices"
	"strings"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
)

// sample is thin enough to leave every ray plenty of photons.
func sample() phantom.Ellipses {
	return phantom.Ellipses{{Value: 0.3, A: 0.6, B: 0.45}, {Value: 0.2, X: 0.2, Y: 0.1, A: 0.1, B: 0.2}}
}

func TestFaultsOfAScanAreMendedAndNamed(t *testing.T) {
	g := imaging.NewGeometry(180, bodySize, 180)
	clean, body := detected(sample(), g, 2e4, 1, 0)
	everywhere := slices.Repeat([]bool{true}, bodySize*bodySize)
	scale := func(m *imaging.Image, view int, factor float64) { (&imaging.Image{Pix: m.Row(view)}).Scale(factor) }
	for _, method := range []string{"wgf", "fbp"} {
		dir, _ := solve(t, "ct", TIFF(t, clean), "--angles", "0:180", "--method", method)
		best := body.Error(image(t, dir), everywhere)
		for said, c := range map[string]struct {
			spoil func(m *imaging.Image)
			flags []string
		}{
			"Blank views were left out: 7 and 8,": {spoil: func(m *imaging.Image) { scale(m, 7, 0); scale(m, 8, 0) }},
			"Stray hits": {spoil: func(m *imaging.Image) {
				for i := 1000; i < len(m.Pix); i += 997 {
					m.Pix[i] = 65535
				}
			}},
			"The beam varied": {spoil: func(m *imaging.Image) {
				for view := range m.Height {
					scale(m, view, 1-float64(view)/900)
				}
			}},
			"as asked: 3, 40 and 41.": {func(m *imaging.Image) { scale(m, 3, 0.6); scale(m, 41, 1.5) }, []string{"--drop-views", "3,40:42"}},
		} {
			spoilt := clean.Clone()
			c.spoil(spoilt)
			dir, s := solve(t,
				append([]string{"ct", TIFF(t, spoilt), "--angles", "0:180", "--method", method}, c.flags...)...)
			if e := body.Error(image(t, dir), everywhere); !(e < 1.2*best) ||
				!strings.Contains(fmt.Sprint(s.Notes, s.Warnings), said) {
				t.Errorf("%s, %q: an error of %.1f against %.1f, with %v %v", method, said, e, best, s.Notes,
					s.Warnings)
			}
		}
	}
	refuses(t, 1, []string{"ct", TIFF(t, clean), "--drop-views", "180"}, "views 0 to 179")
	refuses(t, 2, []string{"ct", TIFF(t, clean), "--drop-views", "5:2"}, "3,40:43")
}

func TestACentredTubeIsNotTakenForFaultyColumns(t *testing.T) {
	g := imaging.NewGeometry(180, bodySize, 180)
	g.Center += 4
	tube := phantom.Ellipses{{Value: 0.8, A: 0.85, B: 0.85}, {Value: -0.8, A: 0.82, B: 0.82}}
	counts, _ := detected(append(sample(), tube...), g, 2e4, 1, 0)
	args := []string{"ct", TIFF(t, counts), "--angles", "0:180"}
	automatic, s := solve(t, args...)
	none, _ := solve(t, append(args, "--repair", "off", "--stripes", "off")...)
	if !slices.Equal(image(t, automatic).Pix, image(t, none).Pix) {
		t.Errorf("the scan was changed: %v", s.Notes)
	}
}

func TestFaultsOfACameraAreNamed(t *testing.T) {
	bead := imaging.GaussianPSF(2)
	blurred, _ := phantom.Photograph(phantom.Cells(1).Image(128), bead)
	m := phantom.WithCountingNoise(blurred, 3e6, 1)
	ceiling := slices.Sorted(slices.Values(m.Pix))[len(m.Pix)*99/100]
	for i, v := range m.Pix {
		m.Pix[i] = min(v, ceiling)
	}
	m.Pix[slices.Index(m.Pix, slices.Min(m.Pix))] = ceiling
	frame := imaging.NewImage(bead.Width+8, bead.Height)
	for y := range bead.Height {
		copy(frame.Row(y), bead.Row(y))
	}
	args := []string{"deblur", TIFF(t, m), "--psf", TIFF(t, frame)}
	_, s := solve(t, args...)
	_, off := solve(t, append(args, "--repair", "off")...)
	for _, said := range []string{"moved by 4 pixels to the right and 0 down", "Hot pixels", "are saturated"} {
		if !strings.Contains(fmt.Sprint(s.Notes, s.Warnings), said) ||
			strings.Contains(fmt.Sprint(off.Notes, off.Warnings), said) {
			t.Errorf("want %q only with repairs: %+v", said, s)
		}
	}
}
