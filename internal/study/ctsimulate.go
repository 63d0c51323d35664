package study

import (
	"cmp"
	"fmt"
	"math"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/imaging/prepare"
)

// WaterPerMM is water's attenuation at a typical CT energy, 70 keV.
const WaterPerMM = 0.0193

// sliceKey, among a study's stated values, marks its input as a finished slice.
// Its value is the unit of the pixels.
const sliceKey = "slice-unit"

func (s *Study) simulated() bool { return s.Values.on("simulate") }

// prepareSimulation scans a finished slice, which then serves as the truth.
func prepareSimulation(s *Study, r *Result) (job, error) {
	slice := s.Data.Images[inputKey]
	if err := checkVaries(slice); err != nil {
		return nil, err
	}
	size := max(slice.Width, slice.Height)
	if size < 8 || size > 2048 {
		return nil, fmt.Errorf("only slices of 8 to 2048 pixels a side can be scanned in simulation, and this has %d", size)
	}
	c := &cleaning{study: s, result: r, signal: prepare.Integrals}
	pitchMM := toNumber(s.value("pitch"))
	inHU := s.Data.Stated[sliceKey] == "HU"
	// A slice in other units is given the attenuation of a body part its size.
	gain, offset := slice.Stats().Max*float64(size)/6, 0.0
	if inHU {
		gain, offset = 1000/(WaterPerMM*cmp.Or(pitchMM, 1)), -1000
	}
	truth := slice.Clone()
	for i, v := range truth.Pix {
		if truth.Pix[i] = 0; float64(v) > offset && v-v == 0 {
			truth.Pix[i] = float32((float64(v) - offset) / gain)
		}
	}
	truth = truth.Centred(size, size)
	if err := checkPositive(truth); err != nil {
		return nil, err
	}
	chosen := Values{
		"dose":  c.choice("dose", func() (string, string) { return "20000", "a low dose" }),
		"views": c.choice("views", func() (string, string) { return "360", "" }),
	}
	bins := 2*int(math.Ceil(float64(size)/math.Sqrt2)) + 2 + size%2
	g := imaging.NewGeometry(chosen.integer("views"), bins, 180)
	c.step("Simulated", integralUnit, phantom.WithPhotonNoise(phantom.Scan(truth, 1, g), chosen.number("dose"), uint64(s.Values.number("seed"))))
	r.Read = fmt.Sprintf("A slice of %d×%d pixels, scanned in simulation", slice.Width, slice.Height)
	r.warn("This is a simulated scan of a finished slice, not a measurement. Use it only to compare methods.")

	withTruth := *s
	withTruth.Data = s.Data.clone()
	withTruth.Data.Images["truth"], withTruth.Data.Stated["size"] = truth, fmt.Sprint(size)
	c.study = &withTruth
	j, err := c.job(imaging.Scan{Geometry: g, Sinogram: c.sinogram}, pitchMM)
	if scan, ok := j.(*scanJob); ok {
		scan.gain, scan.offset, scan.rescaleTruth = gain, offset, false
		scan.frame.Unit = cmp.Or(s.Data.Stated[sliceKey], "Value")
	}
	return j, err
}
