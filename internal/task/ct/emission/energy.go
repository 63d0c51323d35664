package emission

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/interp"

	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/task/ct/acquisition"
	"fredholm/internal/task/ct/key"
)

// Water's attenuation per mm, for the photons of technetium-99m and of PET.
const (
	WaterAt140keV = 0.0154
	WaterAt511keV = 0.0096
)

// At each energy in keV: water's attenuation per mm, from NIST's tables, and what a HU above zero adds, as
// a share of what one below zero takes away. Bone stops X-rays more than it does faster photons
// (Carney et al., Med. Phys. 33, 2006).
var (
	energies = []float64{30, 40, 50, 60, 80, 100, 140, 200, 300, 400, 511, 1000}
	waterMM  = []float64{
		0.03756,
		0.02683,
		0.02269,
		0.02059,
		0.01837,
		0.01707,
		WaterAt140keV,
		0.0137,
		0.01186,
		0.01061,
		WaterAt511keV,
		0.00707,
	}
	boneShare = []float64{2.7, 1.8, 1.35, 1.07, 0.8, 0.68, 0.6, 0.55, 0.54, 0.53, 0.53, 0.53}
)

// between interpolates a column of the table in the logarithm of the energy.
func between(column []float64, keV float64) float64 {
	logs := make([]float64, len(energies))
	for i, e := range energies {
		logs[i] = math.Log(e)
	}
	var line interp.PiecewiseLinear
	_ = line.Fit(logs, column) // it always returns nil
	return line.Predict(math.Log(keV))
}

// Water returns its attenuation per mm at an energy.
func Water(keV float64) float64 { return spec.Rounded(between(waterMM, keV), 3) }

// conversion returns how HU become attenuation for a scan's photons, and names those.
func conversion(e acquisition.Emission) (water, bone float64, photons string) {
	keV, photons := 140.0, "technetium-99m's photons, since no energy is stated"
	if e.Camera.Value == acquisition.PET {
		keV, photons = 511, "PET's photons"
	} else if e.EnergyKeV.Known() {
		keV, photons = e.EnergyKeV.Value, fmt.Sprintf("photons of %.0f keV", e.EnergyKeV.Value)
	}
	return Water(keV), between(boneShare, keV), photons
}

// checkEnergy warns of a body's attenuation that cannot be that of the stated photons.
func checkEnergy(e acquisition.Emission) []message.Message {
	const least, most = 0.7, 1.15 // of water's; a lower value is often used to make up for scatter
	if !e.EnergyKeV.Known() || e.Camera.Value == acquisition.PET {
		return nil
	}
	given, water := SoftTissue(e), Water(e.EnergyKeV.Value)
	if given == 0 || given > least*water && given < most*water {
		return nil
	}
	const text = "The body is taken to attenuate by %.3g per mm, but water has %g for photons of %.0f keV, so deep parts read wrongly"
	m := message.Warn(fmt.Sprintf(text, given, water, e.EnergyKeV.Value))
	if e.Map != nil {
		return []message.Message{m.And(". Give a map for that energy, or the CT").See(key.Attenuation)}
	}
	return []message.Message{m.Set(key.Attenuation, spec.Format(water))}
}
