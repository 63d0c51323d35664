package cli_test

import (
	"bytes"
	"encoding/binary"
	"hash/crc32"
	picture "image"
	"image/png"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	. "fredholm/internal/dev/testfiles"
)

func TestTooWideABlurIsNamedAndTheRightOneIsNot(t *testing.T) {
	stars, rng := imaging.NewImage(120, 120), rand.New(rand.NewPCG(3, 4))
	for range 80 {
		stars.Pix[rng.IntN(len(stars.Pix))] = 1 + 30*rng.Float32()
	}
	for name, scene := range map[string]*imaging.Image{"cells": phantom.Cells(2).Image(120), "stars": stars} {
		for _, c := range []struct {
			psf         *imaging.Image
			right, wide string
		}{{imaging.GaussianPSF(2), "gaussian:2", "gaussian:2.5"}, {imaging.DiscPSF(4), "disc:4", "disc:5"}} {
			blurred, _ := phantom.Photograph(scene, c.psf)
			path := TIFF(t, phantom.WithCountingNoise(blurred, map[string]float64{"cells": 1e8, "stars": 1e7}[name], 1))
			if _, s := solve(t, "deblur", path, "--psf", c.right, "--method", "rl"); says(s.Warnings, "wide") {
				t.Errorf("%s under %s drew %q", name, c.right, s.Warnings)
			}
			if _, s := solve(
				t,
				"deblur",
				path,
				"--psf",
				c.wide,
				"--method",
				"rl",
			); !says(
				s.Warnings,
				"--psf "+c.right+")",
			) {
				t.Errorf("%s, given %s, drew %q", name, c.wide, s.Warnings)
			}
		}
	}
}

func TestAPhotographIsDeblurredAsLight(t *testing.T) {
	coded := func(light float32) float32 { return float32(255 * (1.055*math.Pow(float64(light), 1/2.4) - 0.055)) }
	scene := imaging.NewImage(90, 60)
	for i := range scene.Pix {
		scene.Pix[i] = 0.01 + 0.9*float32((i%90/13+i/90/11)%2)
	}
	blurred, truth := phantom.Photograph(scene, imaging.MotionPSF(7, 0))
	photo, rng := picture.NewGray(picture.Rect(0, 0, blurred.Width, blurred.Height)), rand.New(rand.NewPCG(1, 2))
	for i, v := range blurred.Pix {
		photo.Pix[i], truth.Pix[i] = uint8(coded(v)+2*rng.Float32()-0.5), coded(truth.Pix[i])
	}
	var file bytes.Buffer
	Check(t, png.Encode(&file, photo))
	const afterHeader = 33
	chunk := binary.BigEndian.AppendUint32([]byte("\x00\x00\x00\x01sRGB\x00"), crc32.ChecksumIEEE([]byte("sRGB\x00")))
	path := Write(t, "photo.png", slices.Insert(file.Bytes(), afterHeader, chunk...))
	asLight, s := solve(t, "deblur", path, "--psf", "motion:7,0")
	asCoded, _ := solve(t, "deblur", path, "--psf", "motion:7,0", "--light", "linear")
	if own, other := distance(image(t, asLight), truth), distance(image(t, asCoded), truth); own > other/2 ||
		!says(s.Notes, "sRGB") {
		t.Errorf("the error is %.3f as light and %.3f as coded; %q", own, other, s.Notes)
	}
}

func TestTooWideABlurIsFoundByItsRipples(t *testing.T) {
	blurred, _ := phantom.Photograph(phantom.Cells(3).Image(240), imaging.GaussianPSF(3))
	path := TIFF(t, phantom.WithCountingNoise(blurred, 1e7, 1))
	for psf, wide := range map[string]bool{"gaussian:3": false, "gaussian:3.8": true} {
		if _, s := solve(t, "deblur", path, "--psf", psf, "--method", "rl"); says(s.Warnings, "too wide") != wide {
			t.Errorf("%s drew %q", psf, s.Warnings)
		}
	}
}
