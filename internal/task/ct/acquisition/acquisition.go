// Package acquisition describes how a scan was made, in types. Each fact carries its source,
// so a later step can tell what the user gave from what the file states or the data suggest.
// A fact that is still unknown is left to package infer.
package acquisition

import (
	"cmp"

	"fredholm/imaging"
	"fredholm/imaging/prepare"
	"fredholm/internal/base/fact"
	"fredholm/internal/base/place"
	"fredholm/internal/spec"
	"fredholm/internal/task/ct/key"
)

// Acquisition is all that is known of a scan, but for its values.
type Acquisition struct {
	Layout

	Signal fact.Fact[prepare.Signal]
	// OpenBeam is the value with no sample in the way, where there is no flat field.
	OpenBeam        fact.Fact[float64]
	Noise           fact.Fact[imaging.Growth]
	Repair, Stripes fact.Fact[bool]
	DroppedViews    []int
	// HardeningScale follows Hardening. One slice sets it, so that all of a volume's are alike.
	Hardening      fact.Fact[Hardening]
	HardeningScale fact.Fact[float64]

	// Arc spaces the views evenly, unless they are Listed.
	Arc               fact.Fact[Arc]
	Listed            AngleList
	Radians, Reversed fact.Fact[bool]
	// Beam is unknown unless the user or the file gave its lengths. Source then stands in for
	// them: it is the distance from the source to the axis.
	Beam fact.Fact[Beam]
	// Source, Center and CentralRow count in the file's pixels, whatever is cropped or binned.
	Source, Center, CentralRow fact.Fact[float64]
	PitchMM                    fact.Fact[float64]
	// Motion is the sample's within a slice.
	Motion fact.Fact[Motion]
	// Radius is the object's, and Size the result's width. Both are in the result's pixels.
	Radius fact.Fact[float64]
	Size   fact.Fact[int]

	Emission
	// Placement, if not nil, is the file's for a volume of its whole detector.
	Placement *place.Affine
	// Modality is DICOM's code, if the file has one.
	Modality string
}

// Beam is rays that spread from a source onto a flat detector. With no lengths it says that they do not.
type Beam struct {
	// Cone says that all the detector's rows share the source.
	Cone                            bool
	ToAxisMM, ToDetectorMM, PitchMM float64
}

// Spreads reports whether the rays come from a source at a known distance.
func (b Beam) Spreads() bool { return b.ToAxisMM > 0 }

// Key is that of the setting which gives the beam.
func (b Beam) Key() string {
	if b.Cone {
		return key.Cone
	}
	return key.Fan
}

// String returns the lengths as they are typed.
func (b Beam) String() string { return spec.Join([]float64{b.ToAxisMM, b.ToDetectorMM, b.PitchMM}) }

// IsCone reports whether the rows of a volume share one source, if its rays spread. Those of
// projections do, unless they are said to be fans.
func (a Acquisition) IsCone() bool {
	if a.Beam.Known() {
		return a.Slices > 1 && a.Beam.Value.Cone && a.Beam.Value.Spreads()
	}
	return a.OfProjections()
}

// VoxelMM returns the size of a pixel of the result, or 0 if that is unknown.
func (a Acquisition) VoxelMM() float64 {
	if b := a.Beam.Value; b.Spreads() {
		return a.Detector().Bin * b.PitchMM * b.ToAxisMM / b.ToDetectorMM
	}
	return a.Detector().Bin * a.PitchMM.Value
}

// SourceDistance returns that from the axis in pixels of the result, or 0 for parallel rays.
func (a Acquisition) SourceDistance() float64 {
	if b := a.Beam.Value; b.Spreads() {
		return b.ToAxisMM / a.VoxelMM()
	}
	return a.Source.Value / a.Detector().Bin
}

// Camera is a kind of emission scanner.
type Camera string

// A SPECT camera counts single photons, and a PET camera pairs.
const (
	SPECT Camera = "spect"
	PET   Camera = "pet"
)

// Emission is what is known of the way from a tracer to the detector.
type Emission struct {
	Camera fact.Fact[Camera]
	// Attenuation is per mm within the body's outline. It is 0 if there is a Map, or none is wanted.
	Attenuation fact.Fact[float64]
	Map         *AttenuationMap
	Collimator  *Collimator
	// EnergyKeV is that of single photons.
	EnergyKeV fact.Fact[float64]
	// MapShiftMM moves the Map to the right, upwards and towards later slices.
	MapShiftMM [3]float64
}

// AttenuationMap is a map of attenuation, or a CT, as it was read.
type AttenuationMap struct {
	Name  string
	Pages []*imaging.Image
	// PitchMM and SliceMM are 0 if the file does not state them.
	PitchMM, SliceMM float64
	// Placement is nil likewise.
	Placement *place.Affine
}

// Collimator is a blur whose full width at half its height is WidthMM + Slope·distance.
type Collimator struct{ WidthMM, Slope, OrbitMM float64 }

// Attenuates reports whether attenuation is to be corrected.
func (e Emission) Attenuates() bool { return e.Attenuation.Value > 0 || e.Map != nil }

// Corrected reports whether anything is to be modelled between the tracer and the detector.
func (e Emission) Corrected() bool { return e.Attenuates() || e.Collimator != nil }

// Volume returns the placement of the result's slices, which are so many pixels wide. It is only
// assumed if the file gives none, or a setting has overridden its geometry.
func (a Acquisition) Volume(size int) place.Affine {
	pitch := cmp.Or(a.VoxelMM(), 1)
	v := place.Axial(size, size, pitch, -pitch*a.SliceSpacing())
	v.Assumed = true
	if stated := a.Placement; stated != nil {
		if stated.Ascending() {
			v = v.Stretched(2, -1)
		}
		v.Origin.Z, v.Frame = stated.At(0, 0, a.Detector().FirstRow).Z, stated.Frame
		v.Assumed = stated.Assumed || a.AnglesGiven() || a.Reversed.Value || a.Transposed || a.Horizontal.Value
	}
	return v
}
