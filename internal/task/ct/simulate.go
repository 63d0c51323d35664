package ct

import (
	"cmp"
	"fmt"
	"math"

	"fredholm/imaging"
	"fredholm/imaging/phantom"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/ct/prepared"
	"fredholm/internal/task/internal/imagetask"
	"fredholm/internal/view"
)

// prepareSimulation scans a finished slice, which then serves as the truth.
func prepareSimulation(s *study.Study, r *study.Result) (study.Job, error) {
	slice := s.Data.Images[study.InputKey]
	if err := imagetask.CheckVaries(slice); err != nil {
		return nil, err
	}
	size := max(slice.Width, slice.Height)
	if size < 8 || size > 2048 {
		return nil, fmt.Errorf(
			"only slices of 8 to 2048 pixels a side can be scanned in simulation, and this has %d", size)
	}
	known := acquisitionOf(s)
	a := acquisition.Acquisition{
		Signal: fact.Stated(
			prepare.Integrals,
		),
		Noise:   known.Noise,
		PitchMM: known.PitchMM,
		Size:    known.Size.Or(fact.Stated(size)),
	}
	// A slice in other units is given the attenuation of a body part its size.
	gain, offset := slice.Stats().Max*float64(size)/6, 0.0
	if imagetask.InHU(s) {
		gain, offset = 1000/(view.WaterPerMM*cmp.Or(a.VoxelMM(), 1)), -1000
	}
	truth := slice.Clone()
	for i, v := range truth.Pix {
		truth.Pix[i] = 0
		if float64(v) > offset && number.Finite(v) {
			truth.Pix[i] = float32((float64(v) - offset) / gain)
		}
	}
	truth = truth.Centred(size, size)
	if err := acquisition.CheckPositive(truth); err != nil {
		return nil, err
	}
	setting := func(key, usual, reason string) float64 {
		if !s.Fact(key).Known() {
			r.Guesses[key] = fact.Usual(usual, reason)
		}
		return spec.Number(s.Used(r, key))
	}
	bins := 2*int(math.Ceil(float64(size)/math.Sqrt2)) + 2 + size%2
	g := imaging.NewGeometry(int(setting(key.Views, "360", "")), bins, 180)
	photons, seed := setting(key.Dose, "20000", "a low dose"), uint64(s.Values.Number("seed"))
	scan := imaging.Scan{Geometry: g, Sinogram: phantom.WithPhotonNoise(phantom.Scan(truth, 1, g), photons, seed)}
	r.Read = message.Say(fmt.Sprintf("A slice of %d×%d pixels, scanned in simulation", slice.Width, slice.Height))
	r.Warn("This is a simulated scan of a finished slice, not a measurement. Use it only to compare methods.")

	withTruth := s.Copy()
	withTruth.Data.Images["truth"] = truth
	j, err := newJob(withTruth, r, prepared.Simulated(scan, a))
	if err != nil {
		return nil, err
	}
	j.Gain, j.Offset, j.RescaleTruth = gain, offset, false
	placed := imagetask.Placement(s)
	if placed != nil { // the slice was made square, and then as wide as the result
		margin := func(n int) float64 { return float64((n-size)/2 + (size-j.scan.Size)/2) }
		placed = new(placed.From(margin(slice.Width), margin(slice.Height), 0))
	}
	imagetask.Place(&j.Frame, s, r, placed, s.PreviewSlice())
	imagetask.SetUnit(&j.Frame, s, "Value")
	return j, nil
}
