package acquisition

import (
	"cmp"
	"image"
	"math"

	"fredholm/internal/base/fact"
)

// Layout is how a scan's values lie in its file, and which of them are used.
type Layout struct {
	// Slices is how many detector rows there are, after any cropping and binning.
	Slices int
	// Projections says that each page of a stack is a view. Otherwise it is a sinogram.
	Projections fact.Fact[bool]
	// Transposed says that a sinogram's columns are the angles.
	Transposed bool
	// RowSpacing is the distance between a projection's rows, in columns. 0 means 1.
	RowSpacing float64

	// The rest is for projections. Frame is their size in the file.
	Frame image.Point
	// Horizontal says that the rotation axis runs along the rows, and TiltDeg is its lean.
	Horizontal fact.Fact[bool]
	TiltDeg    fact.Fact[float64]
	// Slide is the sample's movement along the axis.
	Slide fact.Fact[Motion]
	// Crop is empty to keep all, and a Bin of 0 means 1.
	Crop image.Rectangle
	Bin  int
}

// OfProjections reports whether the file is a stack of views.
func (l Layout) OfProjections() bool { return l.Slices > 1 && l.Projections.Value }

// SliceSpacing returns the distance between slices, in the result's pixels.
func (l Layout) SliceSpacing() float64 {
	spacing := cmp.Or(max(0, l.RowSpacing), 1)
	if l.Horizontal.Value {
		return 1 / spacing
	}
	return spacing
}

// Detector relates the upright frames in hand to those in the file.
type Detector struct {
	Bin float64
	// FirstColumn and FirstRow are the centre of the first pixel in hand, and MiddleRow is the file's.
	FirstColumn, FirstRow, MiddleRow float64
}

// Detector allows for cropping, binning, turning and straightening.
func (l Layout) Detector() Detector {
	d := Detector{Bin: 1, MiddleRow: float64(l.Slices-1) / 2}
	if !l.OfProjections() || l.Frame == (image.Point{}) {
		return d
	}
	corner, rows := l.Crop.Min, l.Frame.Y
	if l.Horizontal.Value {
		corner.X, corner.Y, rows = corner.Y, corner.X, l.Frame.X
	}
	d.Bin, d.MiddleRow = float64(max(1, l.Bin)), float64(rows-1)/2
	d.FirstColumn, d.FirstRow = float64(corner.X)+(d.Bin-1)/2, float64(corner.Y)+(d.Bin-1)/2
	// Frames are straightened about their middle, and cropping moves that along the axis.
	moved := d.FirstRow + d.Bin*float64(l.Slices-1)/2 - d.MiddleRow
	d.FirstColumn -= moved * math.Tan(l.TiltDeg.Value*math.Pi/180)
	return d
}

// Column returns the column in hand for one in the file.
func (d Detector) Column(inFile float64) float64 { return (inFile - d.FirstColumn) / d.Bin }

// Row returns the row in hand for one in the file.
func (d Detector) Row(inFile float64) float64 { return (inFile - d.FirstRow) / d.Bin }

// FileColumn is the inverse of Column, to a thousandth of a pixel.
func (d Detector) FileColumn(column float64) float64 {
	return math.Round((d.FirstColumn+d.Bin*column)*1000) / 1000
}
