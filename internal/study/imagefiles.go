package study

import (
	"fmt"
	"path/filepath"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
)

var arraySetting = Setting{Key: "array", Label: "Array", Help: "Which of the file's arrays to use.", Kind: Choice, rereads: true,
	applies: func(s *Study) bool { return len(s.Data.Options["array"]) > 1 }}

// openImages opens a file for the setting with the given key, and chooses its array.
func (s *Study) openImages(key, path string) (*imagefile.File, imagefile.Array, error) {
	f, err := imagefile.Open(path)
	if err != nil {
		return nil, imagefile.Array{}, err
	}
	s.Data.Notes[key] = nil
	for _, note := range f.Notes {
		if key != inputKey {
			note = "The " + key + " file: " + note
		}
		s.Data.Notes[key] = append(s.Data.Notes[key], note)
	}
	// DICOM files are often named after the patient.
	if s.Data.Names[key] = filepath.Base(path); f.Modality != "" {
		s.Data.Names[key] = "DICOM file"
	}
	name := ""
	if key == inputKey {
		name, s.Data.Options["array"] = s.Values["array"], f.Names()
	}
	a, ok := f.Choose(name)
	if ok {
		return f, a, nil
	}
	_ = f.Close() // only read
	var shapes []string
	for _, a := range f.Arrays {
		shapes = append(shapes, a.String())
	}
	if key != inputKey {
		return nil, a, fmt.Errorf("%s: it holds %s; save the one that you mean in a file of its own", path, sentence(shapes, "and"))
	}
	return nil, a, fmt.Errorf("%s: %w", path, &Question{Key: "array", Options: f.Names(), Text: "it holds " + sentence(shapes, "and") + "; choose one"})
}

// adoptUnits takes over the pixels' size and unit, where the file states them.
func (s *Study) adoptUnits(f *imagefile.File) {
	if f.PitchMM > 0 {
		s.Data.Stated["pitch"] = formatNumber(f.PitchMM)
	}
	if f.Modality == "CT" {
		s.Data.Stated[sliceKey] = "HU"
	}
}

// readImage loads one image: the only frame, or the one for the study's slice.
func readImage(s *Study, key, path string) error {
	f, a, err := s.openImages(key, path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	frame := 0
	if a.Frames > 1 {
		if a.Frames != s.Data.Slices {
			return fmt.Errorf("%s: it has %d frames, where one is needed; save that frame in a file of its own", path, a.Frames)
		}
		frame = s.previewSlice()
	}
	s.Data.Images[key], err = a.Frame(frame)
	return err
}

// readField loads a flat or dark field, averaged, for the study's slice.
func readField(s *Study, key, path string) error {
	f, a, err := s.openImages(key, path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	s.Data.Images[key], err = fieldRow(a, s.previewSlice(), s.Data.Slices)
	return err
}

// fieldRow averages a field's frames at one slice. For a single sinogram, all
// of the field's rows are repeats.
func fieldRow(a imagefile.Array, slice, slices int) (*imaging.Image, error) {
	lo, hi := 0, a.Rows
	if slices > 1 {
		if lo, hi = slice, slice+1; a.Rows != slices {
			return nil, fmt.Errorf("a flat or dark field has %d rows, but the scan has %d slices; use the one from the same detector", a.Rows, slices)
		}
	}
	mean := imaging.NewImage(a.Cols, 1)
	for frame := range a.Frames {
		m, err := a.FrameRows(frame, lo, hi)
		if err != nil {
			return nil, err
		}
		for i, v := range m.Pix {
			mean.Pix[i%a.Cols] += v / float32(a.Frames*(hi-lo))
		}
	}
	return mean, nil
}
