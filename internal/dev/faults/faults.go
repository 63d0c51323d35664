package main

import (
	"math"
	"math/rand/v2"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/internal/study"
)

const (
	views    = 360
	water    = 0.02 // the attenuation, per pixel, of a phantom's value of 1
	fullDose = 1e6  // photons entering each ray
	lowDose  = 4e3
	seed     = 1
)

var (
	halfTurn = imaging.NewGeometry(views, side, 180)
	fullTurn = imaging.NewGeometry(views, side, 360)
)

func faults() []fault {
	chest, abdomen := phantom.Chest(), phantom.Abdomen()
	offCentre, backwards := imaging.NewGeometry(views, side, 360), imaging.NewGeometry(views, side, -180)
	offCentre.Center += 4
	half, full := study.Values{"angles": "0:180"}, study.Values{"angles": "0:360"}
	fbp := study.Values{"method": "fbp"}
	return []fault{
		rings(),
		{
			name: "axis", task: "ct", input: measured(scan(chest, offCentre)), stated: full,
			faulty: study.Values{"center": "127.5"}, white: water,
		},
		{
			name: "cupping", task: "ct", input: measured(hardened(scan(drilledBlock, fullTurn))), stated: full,
			faulty: study.Values{"hardening": "off"}, black: 0.55 * water, white: 1.1 * water,
		},
		{
			name: "arc", task: "ct", input: measured(scan(chest, fullTurn)),
			faulty: half, cured: full, white: water,
		},
		{
			name: "views", task: "ct", input: measured(scan(chest, imaging.NewGeometry(32, side, 180))), stated: half,
			faulty: fbp, white: water,
		},
		{
			name: "noise", task: "ct", input: phantom.WithPhotonNoise(scan(chest, halfTurn), lowDose, seed),
			stated: half, faulty: fbp, black: 0.2 * water, white: 0.85 * water,
		},
		{
			name: "rim", task: "ct", input: measured(tooWide(chest)), stated: half,
			faulty: study.Values{"radius": "128"}, white: 1.2 * water,
		},
		{
			name: "metal", task: "ct", input: measured(scattered(scan(slices.Concat(abdomen, implants), halfTurn))),
			stated: half, faulty: fbp, black: 0.6 * water, white: 1.4 * water,
		},
		{
			name: "movement", task: "ct", input: measured(jumping(chest)), stated: full,
			faulty: study.Values{"motion": "off"}, white: water,
		},
		{
			name: "mirror", task: "ct", input: measured(scan(chest, backwards)), stated: half,
			cured: study.Values{"reverse": "true"}, white: water,
		},
		halos(),
	}
}

// drilledBlock is of one material. It is not round, since a round object hides beam hardening.
var drilledBlock = phantom.Ellipses{
	{Value: 1, A: 0.88, B: 0.6, RotatedDeg: 20},
	{Value: -1, X: 0.4, Y: 0.2, A: 0.14, B: 0.14},
	{Value: -1, X: -0.35, Y: -0.2, A: 0.1, B: 0.1},
}

var implants = phantom.Ellipses{
	{Value: 20, X: -0.3, Y: -0.1, A: 0.04, B: 0.04},
	{Value: 20, X: 0.3, Y: -0.1, A: 0.04, B: 0.04},
}

// scan returns exact line integrals.
func scan(object phantom.Ellipses, g imaging.Geometry) *imaging.Image {
	m := object.Sinogram(g, side)
	m.Scale(water)
	return m
}

func measured(m *imaging.Image) *imaging.Image { return phantom.WithPhotonNoise(m, fullDose, seed) }

// hardened measures with a beam that is half soft rays and half hard ones.
func hardened(m *imaging.Image) *imaging.Image {
	return transmitted(m, func(p float64) float64 { return (math.Exp(-1.4*p) + math.Exp(-0.6*p)) / 2 })
}

// scattered adds a faint, even glow, which outshines the few photons that cross metal.
func scattered(m *imaging.Image) *imaging.Image {
	return transmitted(m, func(p float64) float64 { return math.Exp(-p) + 2e-4 })
}

// transmitted replaces each line integral by the one implied by the share of the beam that is detected.
func transmitted(m *imaging.Image, share func(p float64) float64) *imaging.Image {
	for i, p := range m.Pix {
		m.Pix[i] = float32(-math.Log(share(float64(p))))
	}
	return m
}

// tooWide scans the object magnified, so that it overhangs the detector.
func tooWide(object phantom.Ellipses) *imaging.Image {
	m := object.Sinogram(halfTurn, side*3/2)
	m.Scale(water)
	return m
}

// jumping scans an object that jumps to the right part of the way through a full turn.
func jumping(object phantom.Ellipses) *imaging.Image {
	const atView, pixels = 160, 6.0
	moved := slices.Clone(object)
	for i := range moved {
		moved[i].X += pixels / (side / 2)
	}
	m := scan(object, fullTurn)
	copy(m.Pix[atView*side:], scan(moved, fullTurn).Pix[atView*side:])
	return m
}

// rings counts the beam with a detector whose columns differ in sensitivity.
func rings() fault {
	const spread = 0.02
	flat, rng := imaging.NewImage(side, 1), rand.New(rand.NewPCG(seed, seed))
	for x := range flat.Pix {
		flat.Pix[x] = float32(fullDose * (1 + spread*rng.NormFloat64()))
	}
	counts := measured(scan(phantom.Chest(), fullTurn))
	for i, p := range counts.Pix {
		counts.Pix[i] = flat.Pix[i%side] * float32(math.Exp(-float64(p)))
	}
	return fault{
		name: "rings", task: "ct", input: counts, stated: study.Values{"angles": "0:360"},
		flat: flat, cured: study.Values{"flat": "flat.tif"}, black: 0.1 * water, white: 0.9 * water,
	}
}

func halos() fault {
	const photons = 5e7
	psf := imaging.GaussianPSF(2.5)
	blurred, truth := phantom.Photograph(phantom.Cells(seed).Image(side+psf.Width-1), psf)
	return fault{
		name: "halos", task: "deblur", input: phantom.WithCountingNoise(blurred, photons, seed),
		faulty: study.Values{"psf": "gaussian:3.2"}, cured: study.Values{"psf": "gaussian:2.5"},
		white: truth.Stats().Max,
	}
}
