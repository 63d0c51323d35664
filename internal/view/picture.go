package view

import (
	"cmp"
	"io"
	"slices"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/place"
	"fredholm/internal/base/simd"
	"fredholm/solver"
)

// Picture is an image with its axes.
type Picture struct {
	Image *imaging.Image `json:"-"`
	Unit  string         `json:"unit"`
	// Quantity is what the values are, where the window must know. Unit is only a label.
	Quantity Quantity `json:"quantity,omitempty"`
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
	// Sides are the letters of a patient's sides at the left, right, top and bottom, if known.
	Sides     string    `json:"sides,omitempty"`
	Placement Placement `json:"placement,omitzero"`
	// Stack, if not nil, holds the slices or channels of which Image is one slice, in grey.
	Stack *Stack `json:"stack,omitempty"`
	// Cross, if not nil, is where the other cuts of a volume meet this one. It is never saved.
	Cross *[2]float64 `json:"-"`
	// Dots are particles, in the axes' units. They are never saved.
	Dots solver.Particles `json:"-"`
}

// Quantity is a kind of value that can be shown in Hounsfield units.
type Quantity string

// Attenuation is of X-rays, for each unit of the picture's length.
const (
	Attenuation Quantity = "attenuation"
	Hounsfield  Quantity = "hounsfield"
)

// Placement says how a slice stands in its volume.
type Placement struct {
	// Spacing is the distance between slices; 0 means a pixel.
	Spacing float64 `json:"spacing,omitempty"`
	// Ascending says that a patient's slices run from the feet up.
	Ascending bool `json:"ascending,omitempty"`
	// Affine, if not nil, places the volume's slice 0 in a patient. Slice is this one's number, unless it has a Stack.
	Affine *place.Affine `json:"affine,omitempty"`
	Slice  int           `json:"slice,omitempty"`
	// Modality is DICOM's code.
	Modality string `json:"modality,omitempty"`
}

// SliceSpacing returns the distance between slices, in the unit of the axes.
func (p *Picture) SliceSpacing() float64 { return cmp.Or(p.Placement.Spacing, p.X.Spacing) }

// Stack is slices in one or more channels.
type Stack struct {
	Channels int `json:"channels"`
	Depth    int `json:"depth"`
	// First is the number of its first slice, and Page the place of the one shown.
	First int `json:"first"`
	Page  int `json:"page"`
	// Colour says that the channels are red, green and blue.
	Colour bool `json:"colour,omitempty"`
	// Pages are one channel after another.
	Pages []*imaging.Image `json:"-"`
}

// At returns the channels of one slice.
func (s *Stack) At(page int) (channels []*imaging.Image) {
	for c := range s.Channels {
		channels = append(channels, s.Pages[c*s.Depth+page])
	}
	return channels
}

// Grey returns the mean of a slice's channels.
func (s *Stack) Grey(page int) *imaging.Image {
	if s.Channels == 1 {
		return s.Pages[page]
	}
	mean := imaging.NewImage(s.Pages[0].Width, s.Pages[0].Height)
	for _, m := range s.At(page) {
		simd.Combine(mean.Pix, 1, mean.Pix, 1/float32(s.Channels), m.Pix)
	}
	return mean
}

func (s *Stack) broken(like *imaging.Image) bool {
	return s.Channels < 1 || s.Page < 0 || s.Page >= s.Depth || len(s.Pages) != s.Channels*s.Depth ||
		slices.ContainsFunc(s.Pages,
			func(m *imaging.Image) bool { return m == nil || m.Width != like.Width || m.Height != like.Height })
}

// Turned returns the picture of another page of its stack.
func (p Picture) Turned(page int) *Picture {
	stack := *p.Stack
	stack.Page = page
	p.Image, p.Stack = stack.Grey(page), &stack
	return &p
}

// IsVolume reports whether the picture is one of several slices that it holds.
func (p *Picture) IsVolume() bool { return p != nil && p.Stack != nil && p.Stack.Depth > 1 }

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
