package imagetask

import (
	"fmt"
	"path/filepath"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/memory"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// Among a study's stated values, UnitKey is that of a finished slice's unit, and ModalityKey is DICOM's code.
const (
	UnitKey     = "slice-unit"
	ModalityKey = "modality"
)

// ArraySetting chooses among a file's arrays.
var ArraySetting = study.Setting{
	Key: "array", Label: "Array", Help: "Which of the file's arrays to use.", Kind: study.Choice, Rereads: true,
	Applies: func(s *study.Study) bool { return len(s.Data.Options["array"]) > 1 },
}

// Open opens a file for the setting with the given key, and chooses its array.
func Open(s *study.Study, key, path string) (*imagefile.File, imagefile.Array, error) {
	return OpenAny(s, key, path, func(*imagefile.File) bool { return false })
}

// OpenAny is Open, but where no array is named or evident, takesAll may spare the question.
// The first one is then returned.
func OpenAny(
	s *study.Study, key, path string, takesAll func(*imagefile.File) bool,
) (*imagefile.File, imagefile.Array, error) {
	f, err := imagefile.Open(path)
	if err != nil {
		return nil, imagefile.Array{}, err
	}
	name := ""
	if key == study.InputKey {
		name, s.Data.Options["array"] = s.Values["array"], f.Names()
	}
	a, ok := f.Choose(name)
	if !ok && name == "" && takesAll(f) {
		a, ok = f.Arrays[0], true
	}
	if ok {
		f.Focus(a)
		record(s, key, path, f)
		return f, a, nil
	}
	_ = f.Close() // only read
	var shapes []string
	for _, a := range f.Arrays {
		shapes = append(shapes, a.String())
	}
	if key != study.InputKey {
		return nil, a, fmt.Errorf("%s: it holds %s; save the one that you mean in a file of its own", path,
			spec.Sentence(shapes, "and"))
	}
	return nil, a, message.In(path, &study.Question{
		Key: "array", Options: f.Names(), Text: "it holds " + spec.Sentence(shapes, "and") + "; choose one",
	})

}

// record keeps a file's name, notes and warnings, and the files that it draws on.
func record(s *study.Study, key, path string, f *imagefile.File) {
	d := &s.Data
	d.Names[key], d.Linked[key], d.Messages[key] = filepath.Base(path), f.Linked, message.Plain(message.Note, f.Notes)
	// A clinic's files are often named after the patient.
	if f.Format == "Interfile" {
		d.Names[key] = "Interfile header"
	} else if f.Modality != "" {
		d.Names[key] = "DICOM file"
	}
	for _, doubt := range f.Doubts {
		m := message.Warn(doubt.Text)
		if doubt.Setting != "" {
			m = m.See(doubt.Setting)
		}
		d.Say(key, m)
	}
	for i := 0; key != study.InputKey && i < len(d.Messages[key]); i++ {
		d.Messages[key][i] = message.Say("The " + key + " file: ").Then(d.Messages[key][i])
	}
}

// SetUnit labels a frame's values with the unit that the file states, or else with the given one.
func SetUnit(frame *view.Picture, s *study.Study, otherwise string) {
	frame.Unit, frame.Quantity = otherwise, ""
	if InHU(s) {
		frame.Unit, frame.Quantity = "HU", view.Hounsfield
	}
}

// InHU reports whether the input is a finished CT slice.
func InHU(s *study.Study) bool { return s.Data.Stated[UnitKey] == "HU" }

// AdoptUnits takes over the pixels' size and unit, where the file states them.
func AdoptUnits(s *study.Study, f *imagefile.File) {
	if f.PitchMM > 0 {
		s.Data.Stated["pitch"] = spec.Format(f.PitchMM)
	}
	if f.Placement != nil {
		SetPlacement(s.Data.Stated, *f.Placement)
	}
	if f.Modality != "" {
		s.Data.Stated[ModalityKey] = f.Modality
	}
	if f.Modality == "CT" {
		s.Data.Stated[UnitKey] = "HU"
	}
}

// Read loads one image: the only frame, or the one for the study's slice.
func Read(s *study.Study, key, path string) error {
	f, a, err := Open(s, key, path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	frame := 0
	if a.Frames > 1 {
		if a.Frames != s.Data.Slices {
			return fmt.Errorf("%s: it has %d frames, where one is needed; save that frame in a file of its own",
				path, a.Frames)
		}
		frame = s.PreviewSlice()
	}
	s.Data.Images[key], err = a.Frame(frame)
	return err
}

// ReadPages returns all of an array's frames.
func ReadPages(a imagefile.Array) ([]*imaging.Image, error) {
	if err := memory.Check("the stack", 8*a.Frames*a.Rows*a.Cols, "crop or bin it"); err != nil {
		return nil, err
	}
	pages := make([]*imaging.Image, a.Frames)
	for i := range pages {
		var err error
		if pages[i], err = a.Frame(i); err != nil {
			return nil, err
		}
	}
	return pages, nil
}

// SetPages puts a setting's pages into a study, in place of any that it had.
func SetPages(s *study.Study, key string, pages []*imaging.Image) {
	s.Data.DropPages(key)
	for i, page := range pages {
		s.Data.Images[study.SliceKey(key, i)] = page
	}
}

// PagesOf returns the pages that SetPages stored, as far as they have one size.
func PagesOf(s *study.Study, key string) (pages []*imaging.Image) {
	for {
		m := s.Data.Images[study.SliceKey(key, len(pages))]
		if m == nil || pages != nil && (m.Width != pages[0].Width || m.Height != pages[0].Height) {
			return pages
		}
		pages = append(pages, m)
	}
}

// CheckVaries reports an image that holds nothing.
func CheckVaries(m *imaging.Image) error {
	switch stats := m.Stats(); {
	case stats.Count == 0:
		return fmt.Errorf("every value is NaN or infinite, so %w; check how the file was exported", study.ErrNothing)
	case stats.Min == stats.Max:
		return fmt.Errorf("every value is %g, so %w; check that it is the right file", stats.Min, study.ErrNothing)
	}
	return nil
}
