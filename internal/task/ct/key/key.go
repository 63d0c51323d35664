// Package key names the settings of a scan, as the command line and saved studies have them.
// Messages point to a setting by its key.
package key

// How the file is laid out.
const (
	Stack     = "stack"
	Axis      = "axis"
	Tilt      = "tilt"
	Bin       = "bin"
	Crop      = "crop"
	Transpose = "transpose"
	Slice     = "slice"
)

// What the values are, and how they are repaired.
const (
	Data       = "data"
	Flat       = "flat"
	Dark       = "dark"
	OpenBeam   = "open-beam"
	Background = "background"
	Noise      = "noise"
	Repair     = "repair"
	Stripes    = "stripes"
	DropViews  = "drop-views"

	Hardening      = "hardening"
	HardeningScale = "hardening-scale"
)

// The geometry.
const (
	Angles     = "angles"
	AngleUnit  = "angle-unit"
	Reverse    = "reverse"
	Center     = "center"
	Fan        = "fan"
	Cone       = "cone"
	Source     = "source"
	CentralRow = "central-row"
	Pitch      = "pitch"
	Radius     = "radius"
	Size       = "size"
	Motion     = "motion"
	Slide      = "slide"
)

// Emission scans.
const (
	Attenuation = "attenuation"
	MapShift    = "map-shift"
	Energy      = "energy"
	Collimator  = "collimator"
	Emission    = "emission"
)

// Volumes and simulations.
const (
	Neighbours = "neighbours"
	Memory     = "memory"
	Simulate   = "simulate"
	Dose       = "dose"
	Views      = "views"
)
