package imagefile

import (
	"cmp"
	"fmt"
	"io"

	"fredholm/imaging"
	"fredholm/imaging/internal/dicom"
	"fredholm/imaging/internal/nifti"
	"fredholm/imaging/internal/raster"
	"fredholm/imaging/internal/tiff"
	"fredholm/internal/base/place"
)

// WriteTIFF writes frames of one size as float32 pages, asking for one at a
// time. pitchMM, if not 0, is recorded as the pixel size.
func WriteTIFF(w io.Writer, frames int, frame func(i int) (*imaging.Image, error), pitchMM float64) error {
	s, err := Volume{Slices: frames, Slice: frame}.stack()
	if err != nil {
		return err
	}
	return tiff.Write(w, s, pitchMM)
}

// Volume is slices of one size to write, which are asked for one at a time. A file claims
// the patient's sides only if Placement or Patient gives them.
type Volume struct {
	Slices int
	Slice  func(i int) (*imaging.Image, error)
	// PitchMM is 0 if it is unknown, and SliceMM if it is the same.
	PitchMM, SliceMM float64
	// FirstMM is where the first slice lies, counted in the direction of the others.
	FirstMM float64
	// Patient says that the slices are seen from the feet, with the front at the top, and Ascending
	// that they run from the feet up. They then lie about the origin.
	Patient, Ascending bool
	// Placement, if not nil, stands in for FirstMM, Patient and Ascending.
	Placement *Placement
	// Modality is DICOM's code, such as "CT". Description and Unit are in ASCII.
	Modality, Description, Unit string
}

func (v Volume) stack() (raster.Stack, error) {
	m, err := v.Slice(0)
	if err != nil {
		return raster.Stack{}, err
	}
	s := raster.Stack{Frames: v.Slices, Rows: m.Height, Cols: m.Width}
	s.PitchMM, s.SliceMM, s.Modality, s.Placement = v.PitchMM, cmp.Or(v.SliceMM, v.PitchMM), v.Modality, v.Placement
	if v.Patient {
		s.Placement = new(v.affine(s))
	}
	held := 0
	s.Read = func(dst []float32, i, _ int) (err error) {
		if i != held {
			if m, err = v.Slice(i); err != nil {
				return err
			}
		}
		if held = i; m.Height != s.Rows || m.Width != s.Cols {
			return fmt.Errorf("frame %d differs in size from the first", i)
		}
		copy(dst, m.Pix)
		return nil
	}
	return s, nil
}

func (v Volume) affine(s raster.Stack) Placement {
	if v.Placement != nil {
		return *v.Placement
	}
	up := -1.0
	if v.Ascending {
		up = 1
	}
	a := place.Axial(s.Cols, s.Rows, cmp.Or(s.PitchMM, 1), up*cmp.Or(s.SliceMM, 1))
	a.Origin.Z = up * v.FirstMM
	return a
}

func (v Volume) labels() raster.Labels {
	return raster.Labels{Description: v.Description, Unit: v.Unit}
}

// WriteNIfTI writes the volume as float32 in one NIfTI-1 file.
func (v Volume) WriteNIfTI(w io.Writer) error {
	s, err := v.stack()
	if err != nil {
		return err
	}
	return nifti.Write(w, s, v.labels())
}

// DICOM returns what writes each slice of the volume, as a new series of derived images
// that names no patient. Values are rounded to 16 bits.
func (v Volume) DICOM() (write func(w io.Writer, slice int) error, err error) {
	s, err := v.stack()
	if err != nil {
		return nil, err
	}
	return dicom.NewWriter(s, v.labels(), v.affine(s))
}

// WriteChannels writes the slices of each channel, one channel after another, as OME-TIFF.
func (v Volume) WriteChannels(w io.Writer, channels int) error {
	s, err := v.stack()
	if err != nil {
		return err
	}
	return tiff.WriteOME(w, s, channels)
}
