package view

import (
	"io"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/solver"
)

// Picture is an image with its axes.
type Picture struct {
	Image *imaging.Image `json:"-"`
	Unit  string         `json:"unit"`
	// X places the columns, and Y the rows from the top down.
	X Axis `json:"x"`
	Y Axis `json:"y"`
	// Pictures with the same Space zoom and pan together; those with the same
	// Scale share their contrast.
	Space string `json:"space"`
	Scale string `json:"scale"`
	// LengthUnit is the unit of both axes. If it is set, pixels stay square.
	LengthUnit string `json:"length_unit,omitempty"`
	Signed     bool   `json:"signed,omitempty"` // zero is in the middle of its range
	Contours   bool   `json:"contours,omitempty"`
	// Positive says that values below zero are only a linear method's undershoot.
	Positive bool `json:"positive,omitempty"`
	// Ceiling, if not 0, is a value that the default contrast ends below.
	Ceiling float64 `json:"ceiling,omitempty"`
	// Dots are particles, in the axes' units. They are never saved.
	Dots solver.Particles `json:"-"`
}

// Axis is a labelled axis of a picture.
type Axis struct {
	Label   string  `json:"label"`
	Origin  float64 `json:"origin"` // the centre of the first pixel
	Spacing float64 `json:"spacing"`
}

// PitchMM returns the size of a picture's pixels, or 0 if it is not known.
func (p *Picture) PitchMM() float64 {
	if p.LengthUnit != "mm" {
		return 0
	}
	return p.X.Spacing
}

// WriteTIFF writes a picture's values as float32.
func (p *Picture) WriteTIFF(w io.Writer) error {
	return imagefile.WriteTIFF(w, 1, func(int) (*imaging.Image, error) { return p.Image, nil }, p.PitchMM())
}

// WaterPerMM is water's attenuation at a typical CT energy, 70 keV.
const WaterPerMM = 0.0193
