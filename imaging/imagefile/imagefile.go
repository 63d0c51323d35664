// Package imagefile opens images and scans, recognising each format by its
// content, and writes TIFF, NIfTI and DICOM.
package imagefile

import (
	"bytes"
	"errors"
	"io"
	"os"
	"slices"

	"fredholm/imaging/internal/dicom"
	"fredholm/imaging/internal/hdf5"
	"fredholm/imaging/internal/interfile"
	"fredholm/imaging/internal/matlab"
	"fredholm/imaging/internal/matrix"
	"fredholm/imaging/internal/metaimage"
	"fredholm/imaging/internal/mrc"
	"fredholm/imaging/internal/nifti"
	"fredholm/imaging/internal/npy"
	"fredholm/imaging/internal/picture"
	"fredholm/imaging/internal/raster"
	"fredholm/imaging/internal/tiff"
	"fredholm/internal/base/inputfile"
	"fredholm/internal/base/message"
	"fredholm/internal/base/place"
)

// format is one way of storing images. A new one needs only a row in formats.
type format struct {
	name  string
	marks func(head []byte) bool
	read  func(f *os.File, size int64) (raster.Contents, error)
}

func startsWith(magics ...string) func([]byte) bool {
	return func(head []byte) bool {
		for _, m := range magics {
			if bytes.HasPrefix(head, []byte(m)) {
				return true
			}
		}
		return false
	}
}

func fromBytes(read func(io.ReaderAt, int64) (raster.Contents, error)) func(*os.File, int64) (raster.Contents, error) {
	return func(f *os.File, size int64) (raster.Contents, error) { return read(f, size) }
}

var formats = []format{
	{"DICOM", dicom.Marks, fromBytes(dicom.Read)}, // first, since its preamble may pose as another format
	{"PNG", startsWith("\x89PNG"), fromBytes(picture.Read)},
	{"JPEG", startsWith("\xff\xd8\xff"), fromBytes(picture.Read)},
	{"TIFF", startsWith("II*\x00", "MM\x00*", "II+\x00", "MM\x00+"), fromBytes(tiff.Read)},
	{"NumPy", startsWith("\x93NUMPY"), fromBytes(npy.Read)},
	{"NumPy archive", startsWith("PK\x03\x04"), fromBytes(npy.ReadArchive)},
	{"MATLAB", matlab.IsHDF5, func(f *os.File, _ int64) (raster.Contents, error) { return hdf5.ReadMATLAB(f.Name()) }},
	{"MATLAB", startsWith("MATLAB "), fromBytes(matlab.Read)},
	{"HDF5", marksHDF5, func(f *os.File, _ int64) (raster.Contents, error) { return hdf5.Read(f.Name()) }},
	{"NIfTI", nifti.Marks, nifti.Read},
	{"Interfile", interfile.Marks, interfile.Read},
	{"MetaImage", metaimage.Marks, metaimage.Read},
	{"MRC", mrc.Marks, mrc.Read},
	{"text", matrix.Marks, fromBytes(matrix.Read)},
}

// marksHDF5 looks for the signature at the start, and after a user block.
func marksHDF5(head []byte) bool {
	return slices.ContainsFunc([]int{0, 512, 1024, 2048},
		func(at int) bool { return len(head) > at && startsWith("\x89HDF\r\n\x1a\n")(head[at:]) })
}

// ErrUnknownFormat means that a file is in none of the formats read here.
var ErrUnknownFormat = errors.New(
	"it is not an image or scan in a known format; use TIFF, PNG, JPEG, DICOM, HDF5, MATLAB, NumPy, NIfTI, MRC, a matrix in CSV, or the header of an Interfile or a MetaImage",
)

// File is an open file. Its pixels are read on demand, until Close.
type File struct {
	Format string
	// Arrays are the images that the file holds, each a stack of frames.
	Arrays []Array
	// The fields from here to FanMM describe the first array, or the one given to Focus.
	// Projections says that its frames are views and its rows are slices, and Sinograms
	// the converse. Flats and Darks, if not nil, go with it.
	Projections, Sinograms bool
	Flats, Darks           *Array
	// Signal is "transmission" or "counts" where the format says so.
	Signal string
	// Slices says that the frames are finished images, not measurements.
	Slices bool
	// SRGB says that the values are coded for a screen, as a photograph's are, and not in proportion to the light.
	SRGB bool
	// Placement, if not nil, is that of the frames. For projections it is that of the volume which
	// they give, at the detector's width.
	Placement *Placement
	// Scatter, if not nil, is the scattered photons in each view, as other energy windows measured them.
	// EnergyKeV is that of the photons, or 0.
	Scatter   *Array
	EnergyKeV float64
	// Patient says that slices come out as seen from the feet, with the front at the top.
	Patient  bool
	Modality string  // DICOM's, such as "CT"
	PitchMM  float64 // of a pixel; 0 if unknown
	// SliceMM is the distance between slices, or 0. Ascending says that a patient's run from the feet up.
	SliceMM   float64
	Ascending bool
	// CentralRow, if not nil, is the row that a cone's central ray meets. OpenBeam, if not 0,
	// is the value with no sample in the way.
	CentralRow *float64
	OpenBeam   float64
	// ColourRange, if not nil, is the least and greatest sample of a DICOM
	// colour image, before its colours are averaged.
	ColourRange []float64
	// FanMM is the source-to-axis and source-to-detector distances and the
	// detector's pitch, if the file states them.
	FanMM []float64
	// Unsupported names, in a phrase each, what the file states of its scan that no circular orbit
	// with square pixels has.
	Unsupported []string
	// Notes tell of each choice made in reading, and Warnings of each doubt.
	Notes, Warnings []string
	// Doubts are the Warnings again, each with the setting that can mend it.
	Doubts []Doubt
	// Linked are the other files that the arrays come from.
	Linked   []string
	contents raster.Contents
}

// Placement takes a voxel's column, row and slice to mm towards the patient's left, back and head.
type Placement = place.Affine

// Doubt is a warning. Setting, if not empty, is the key of the program's setting that can
// mend it, and Text then lacks its full stop.
type Doubt struct{ Text, Setting string }

// Open reads the header of a file, or lists a folder of projections. Errors name
// the file. HDF5 files are read by a second copy of the running program.
func Open(path string) (*File, error) {
	contents, name, err := readLogged(path)
	if err != nil {
		return nil, message.In(path, err)
	}
	f := &File{Format: name, Notes: contents.Notes, Linked: contents.Linked, contents: contents}
	for _, s := range contents.Stacks {
		f.Arrays = append(f.Arrays, newArray(path, s))
	}
	f.Focus(f.Arrays[0])
	f.adoptConventions()
	return f, nil
}

// Focus makes the file's fields describe one of its arrays.
func (f *File) Focus(a Array) {
	s := a.stack
	f.Projections, f.Sinograms, f.Slices, f.Placement = s.Projections, s.Sinograms, s.Slice, s.Placement
	f.Patient = s.Placement != nil && !s.Placement.Assumed && s.Placement.FromTheFeet()
	f.Ascending = f.Patient && a.Frames > 1 && s.Placement.Ascending()
	f.Scatter, f.EnergyKeV = optionalArray(a.path, s.Scatter), s.EnergyKeV
	f.Signal, f.Modality, f.PitchMM, f.ColourRange = s.Signal, s.Modality, s.PitchMM, s.ColourRange
	f.SliceMM, f.CentralRow, f.OpenBeam = s.SliceMM, s.CentralRow, s.OpenBeam
	f.Unsupported, f.SRGB = s.Unsupported, s.SRGB
	f.Warnings, f.Doubts = slices.Concat(f.contents.Warnings, s.Warnings), nil
	for _, text := range f.Warnings {
		f.Doubts = append(f.Doubts, Doubt{Text: text})
	}
	for _, d := range s.Doubts {
		f.Warnings = append(f.Warnings, message.Warn(d.Text).See(d.Setting).String())
		f.Doubts = append(f.Doubts, Doubt(d))
	}
	// Arrays with customary names go with all the others.
	if s.Projections || s.Sinograms {
		f.Flats, f.Darks, f.FanMM = optionalArray(a.path, s.Flats), optionalArray(a.path, s.Darks), s.FanMM
	}
}

const folderFormat = "folder"

func read(path string) (c raster.Contents, formatName string, err error) {
	if info, err := os.Stat(path); err == nil && info.IsDir() {
		return readFolder(path)
	}
	file, size, err := inputfile.Open(path)
	if err != nil {
		return c, "", err
	}
	f, known := recognise(file)
	err = ErrUnknownFormat
	if known {
		c, err = f.read(file, size)
	}
	c.Hold(file)
	if err != nil {
		_ = c.Close() // the first error is the one to tell
	}
	return c, f.name, err
}

func recognise(file io.ReaderAt) (f format, known bool) {
	head := make([]byte, 4096)
	n, _ := file.ReadAt(head, 0) // a short file gives a short head
	if i := slices.IndexFunc(formats, func(f format) bool { return f.marks(head[:n]) }); i >= 0 {
		return formats[i], true
	}
	return f, false
}

// Close releases the file.
func (f *File) Close() error { return f.contents.Close() }

// ColourNote is among the Notes of a colour image, whose values are the mean of its Colours.
const ColourNote = raster.ColourNote

// Recognises reports whether a file bears the mark of a format that holds only images, even if it cannot be opened.
func Recognises(path string) bool {
	file, _, err := inputfile.Open(path)
	if err != nil {
		return false
	}
	defer func() { _ = file.Close() }() // only read
	f, known := recognise(file)
	return known && f.name != "text" && f.name != "NumPy archive" // a workbook is a ZIP file too
}
