package imaging_test

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/internal/dev/clinical"
	. "fredholm/internal/dev/testfiles"
	"fredholm/solver"
)

// The body is 500 mm wide, with the attenuation of water.
const bodySize, water = 160, 0.02 * 500 / 160

func thickBody(object phantom.Ellipses, g imaging.Geometry) (body clinical.Body, integrals *imaging.Image) {
	truth := object.Image(bodySize)
	integrals = object.Sinogram(g, bodySize)
	truth.Scale(water)
	integrals.Scale(water)
	return clinical.NewBody(truth, water), integrals
}

func flow(t *testing.T, s imaging.Scan) *imaging.Image {
	return Must(s.Flow(t.Context(), imaging.Options{})).Image
}

func hann(t *testing.T, s imaging.Scan) *imaging.Image {
	m, _, err := s.FBP(t.Context(), imaging.Filter{Window: imaging.Hann, Cutoff: 0.7})
	Check(t, err)
	return m
}

func asEmission(s imaging.Scan) imaging.Scan {
	s.Beam, s.Noise = nil, &imaging.ScanNoise{Growth: imaging.Linear}
	return s
}

func TestPhotonsAreCountedFromTheNoise(t *testing.T) {
	g := imaging.NewGeometry(240, bodySize, 180)
	_, integrals := thickBody(phantom.Abdomen(), g)
	rng := rand.New(rand.NewPCG(1, 1))
	for _, c := range []struct {
		name                      string
		photons, electronic, unit float64
		counted                   bool
		factor                    float64 // by which the variance may be off
	}{
		{"counts", 1e4, 0, 1, true, 1.3}, {"electronic noise", 3e4, 100, 1, true, 1.3},
		{"integrals", 1e5, 0, 1, false, 1.3},
		{"scaled integrals", 1e5, 0, 40, false, 1.7}, // the rate must be measured too
	} {
		shares := clinical.Count(integrals, c.photons, 1)
		for i := range shares.Pix {
			shares.Pix[i] += float32(math.Sqrt(c.electronic) * rng.NormFloat64() / c.photons)
		}
		scan := clinical.Scan(g, shares)
		if !c.counted {
			scan.Beam = nil
			scan.Sinogram.Scale(c.unit)
		}
		n := scan.MeasureNoise("")
		// A line integral of 5 is typical, and its variance is what the fit relies on.
		variance := func(photons, attenuation, electronic float64) float64 {
			through := photons * math.Exp(-5*attenuation*c.unit)
			return (through + electronic) / math.Pow(through*attenuation, 2)
		}
		ratio := variance(n.Photons, n.Attenuation, n.Electronic) / variance(c.photons, 1/c.unit, c.electronic)
		electronicSD := math.Sqrt(n.Electronic) - math.Sqrt(c.electronic)
		if n.Growth != imaging.Exponential || !(max(ratio, 1/ratio) < c.factor) || math.Abs(electronicSD) > 2 {
			t.Errorf("%s: %+v, which gives %.2f of the variance", c.name, n, ratio)
		}
	}
}

func TestOtherNoiseIsNotTakenForPhotons(t *testing.T) {
	g := imaging.NewGeometry(180, 128, 180)
	rng := rand.New(rand.NewPCG(1, 1))
	even := phantom.Chest().Sinogram(g, 128)
	for i := range even.Pix {
		even.Pix[i] += float32(rng.NormFloat64())
	}
	for name, sinogram := range map[string]*imaging.Image{
		"few counts":  phantom.WithCountingNoise(phantom.Head().Sinogram(g, 128), 1e5, 1),
		"many counts": phantom.WithCountingNoise(phantom.Chest().Sinogram(g, 128), 1e8, 1),
		"even":        even,
		"texture":     phantom.Scan(phantom.Textured(384, 1), 3, g),
	} {
		if n := (imaging.Scan{Geometry: g, Sinogram: sinogram}).MeasureNoise(""); n.Growth != imaging.Linear {
			t.Errorf("%s: %+v", name, n)
		}
	}
}

func TestStarvedRaysLeaveNoStreaks(t *testing.T) {
	fan := imaging.NewGeometry(240, 180, 360)
	fan.Source = 300
	for name, g := range map[string]imaging.Geometry{"parallel": imaging.NewGeometry(240, bodySize, 180), "fan": fan} {
		body, integrals := thickBody(phantom.Abdomen(), g)
		scan := clinical.Scan(g, clinical.Count(integrals, 2e4, 1))
		scan.Size = bodySize
		if !slices.Contains(scan.Beam.Shares.Pix, 0) {
			t.Fatal("no ray is starved")
		}
		bare := scan
		bare.Beam = nil
		bare.Sinogram = phantom.WithPhotonNoise(integrals, 2e4, 1)
		m := flow(t, scan)
		counts, logs, blind := body.Error(
			m,
			body.Soft,
		), body.Error(
			flow(t, bare),
			body.Soft,
		), body.Error(
			flow(t, asEmission(scan)),
			body.Soft,
		)
		var residuals []float64
		for i, v := range Must(scan.Residuals(m)).Pix {
			if integrals.Pix[i] > 5 { // noise outweighs the model's error there
				residuals = append(residuals, float64(v))
			}
		}
		rms := floats.Norm(residuals, 2) / math.Sqrt(float64(len(residuals)))
		t.Logf("%s: %.1f HU from counts, %.1f from integrals, %.1f with the noise of emission; residuals %.2f", name,
			counts, logs, blind, rms)
		if !(max(counts, logs) < min(20, 0.8*blind)) || !(rms > 0.9 && rms < 1.1) {
			t.Error("want under 20 HU, a clear gain, and residuals of about 1")
		}
	}
}

// Left out or raised to one, the zeros of a thick disc would make its middle read low.
func TestZeroCountsAreData(t *testing.T) {
	g := imaging.NewGeometry(240, bodySize, 180)
	_, integrals := thickBody(phantom.Ellipses{{Value: 1, A: 0.8, B: 0.8}}, g)
	scan := clinical.Scan(g, clinical.Count(integrals, 2000, 1)) // half of the middle rays get none
	if hu := 1000 * (meanWithin(flow(t, scan), bodySize/2, bodySize/2, 15)/water - 1); math.Abs(hu) > 30 {
		t.Errorf("water reads %.0f HU", hu)
	}
}

func TestFaintLesionsAreEasierToFindThanWithFBP(t *testing.T) {
	const scans, size, water = 6, 256, 0.02 * 500 / 256
	g := imaging.NewGeometry(240, size, 180)
	healthy := phantom.Abdomen().Sinogram(g, size)
	healthy.Scale(water)
	lesions := phantom.Lesions()
	for i := range lesions {
		lesions[i].Value *= water
	}
	var ours, fbp [2][]*imaging.Image
	for k, integrals := range []*imaging.Image{clinical.WithLesions(healthy, g, lesions), healthy} {
		for seed := range scans {
			scan := clinical.Scan(g, clinical.Count(integrals, 1e5, uint64(k*scans+seed)))
			ours[k], fbp[k] = append(ours[k], flow(t, scan)), append(fbp[k], hann(t, scan))
		}
	}
	dPrime, kept := clinical.DetectAll(ours[0], ours[1], lesions)
	rival, _ := clinical.DetectAll(fbp[0], fbp[1], lesions)
	t.Logf("d′ is %.2f against %.2f, with %.0f%% of the contrast", dPrime, rival, 100*kept)
	if !(dPrime > 2*rival) || kept < 0.3 {
		t.Fail()
	}
}

func TestMetalLeavesDistantTissueAlone(t *testing.T) {
	g := imaging.NewGeometry(240, bodySize, 180)
	pins := phantom.Ellipses{
		{Value: 25, X: -0.3, Y: -0.25, A: 0.04, B: 0.04},
		{Value: 25, X: 0.3, Y: -0.25, A: 0.04, B: 0.04},
	}
	body, integrals := thickBody(append(phantom.Abdomen(), pins...), g)
	for i := range body.Soft {
		x, y := float64(i%bodySize)*2/bodySize-1, 1-float64(i/bodySize)*2/bodySize
		body.Soft[i] = body.Soft[i] && math.Hypot(math.Abs(x)-0.3, y+0.25) > 0.15
	}
	scan := clinical.Scan(g, clinical.Count(integrals, 1e5, 1))
	e := body.Error(flow(t, scan), body.Soft)
	t.Logf("%.1f HU, and FBP %.1f", e, body.Error(hann(t, scan), body.Soft))
	if e > 19 {
		t.Fail()
	}
}

func TestUncertaintyFollowsThePhotons(t *testing.T) {
	const repeats = 8
	g := imaging.NewGeometry(120, bodySize, 180)
	body, integrals := thickBody(phantom.Abdomen(), g)
	scan := func(seed uint64) imaging.Scan { return clinical.Scan(g, clinical.Count(integrals, 1e5, seed)) }
	sds := Must(
		scan(0).Uncertainty(t.Context(), Must(scan(0).Flow(t.Context(), imaging.Options{})), imaging.Options{}, nil),
	)
	values := make([][]float64, len(sds.Pix))
	for seed := range uint64(repeats) {
		for i, v := range flow(t, scan(seed+1)).Pix {
			values[i] = append(values[i], float64(v))
		}
	}
	var claimed, actual []float64
	for i, in := range body.Inside {
		if in {
			claimed, actual = append(claimed, float64(sds.Pix[i])), append(actual, stat.StdDev(values[i], nil))
		}
	}
	ratio, correlation := floats.Norm(claimed, 2)/floats.Norm(actual, 2), stat.Correlation(claimed, actual, nil)
	t.Logf("the map is %.2f of the real spread, with a correlation of %.2f", ratio, correlation)
	if !(ratio > 0.7 && ratio < 1.3 && correlation > 0.7) {
		t.Fail()
	}
}

func TestParticlesUseThePhotonsToo(t *testing.T) {
	g := imaging.NewGeometry(120, bodySize, 180)
	body, integrals := thickBody(phantom.Abdomen(), g)
	scan, sde := clinical.Scan(g, clinical.Count(integrals, 1e4, 1)), imaging.Options{
		Settings: solver.Settings{Scheme: solver.SDE},
	}
	e := body.Error(Must(scan.Flow(t.Context(), sde)).Image, body.Soft)
	blind := body.Error(Must(asEmission(scan).Flow(t.Context(), sde)).Image, body.Soft)
	t.Logf("%.0f HU, and %.0f with the noise of emission", e, blind)
	if !(e < 0.9*blind) {
		t.Fail()
	}
}

func TestFewViewsLeaveNoSpeckle(t *testing.T) {
	scan, truth := headScan(30, 1e7)
	body := clinical.NewBody(truth, 0.2) // the brain
	e := body.Error(flow(t, scan), body.Soft)
	weak := body.Error(
		Must(
			scan.Flow(
				t.Context(),
				imaging.Options{
					Settings: solver.Settings{Alpha: Must(scan.Flow(t.Context(), imaging.Options{})).Alpha / 10},
				},
			),
		).Image,
		body.Soft,
	)
	t.Logf("%.0f thousandths of the brain's value, and %.0f with a tenth of the strength", e, weak)
	if !(e < 0.6*weak) {
		t.Fail()
	}
}
