package ct

import (
	"bytes"
	"cmp"

	"fredholm/imaging/imagefile"
	"fredholm/internal/base/inputfile"
	"fredholm/internal/base/message"
	"fredholm/internal/base/number"
	"fredholm/internal/base/table"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/frames"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/internal/imagetask"
	"fredholm/internal/view"
)

// This file reads the files that settings name: flat and dark fields, angles, and maps of attenuation.

// field is the mean of a flat or dark field's frames.
type field struct{ imagefile.Array }

func (field) IsCache() {}

// fieldOf returns nil if a study has no such field.
func fieldOf(s *study.Study, key string) *imagefile.Array {
	if f, found := study.Cached[field](s, key); found {
		return &f.Array
	}
	return nil
}

func readField(s *study.Study, name, path string) error {
	f, a, err := imagetask.Open(s, name, path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	// Efficiencies may differ from view to view.
	if scan := s.Data.Images[study.InputKey]; name == key.Flat && holdsCounts(s) && scan != nil &&
		a.Frames*a.Rows >= scan.Height*s.Data.Slices {
		return holdLikeScan(s, name, a)
	}
	mean, err := a.Mean()
	if err != nil {
		return err
	}
	s.Data.Caches[name] = field{mean}
	return takeFieldRow(s, name, s.PreviewSlice())
}

// averageFields keeps the file's own flat and dark fields, unless the user gave others.
func (f *scanFile) averageFields(s *study.Study) error {
	for key, own := range map[string]*imagefile.Array{key.Flat: f.Flats, key.Dark: f.Darks} {
		if s.Fact(key).Given() {
			continue
		}
		delete(s.Data.Caches, key)
		delete(s.Data.Images, key)
		if own != nil {
			mean, err := own.Mean()
			if err != nil {
				return err
			}
			s.Data.Caches[key] = field{mean}
		}
	}
	return nil
}

// takeFieldRow gives a study one slice's row of a field, if it has that field.
func takeFieldRow(s *study.Study, key string, slice int) (err error) {
	if whole, found := study.Cached[field](s, key); found {
		l, scan := layoutOf(s), s.Data.Images[study.InputKey]
		if l.Transposed && l.Slices == 1 && scan != nil && whole.Rows == scan.Height { // it lies as the scan does
			whole.Array = whole.Transposed()
		}
		s.Data.Images[key], err = frames.FieldRow(whole.Array, l, slice)
	}
	return err
}

// readAngles loads a list of angles: numbers in text, under a heading or not, or a NumPy array.
func readAngles(s *study.Study, key, path string) error {
	raw, err := inputfile.Read(path)
	if err != nil {
		return message.Of(message.In(path, err)).Syntax(" (angles are a range like 0:180, or a file)", "").Wrap(err)
	}
	if bytes.HasPrefix(raw, []byte("\x93NUMPY")) {
		holder := study.New(nil, "", nil)
		if err = imagetask.Read(holder, key, path); err == nil {
			s.Data.Lists[key] = number.Widen(holder.Data.Images[key].Pix)
		}
		return err
	}
	if s.Data.Lists[key], err = table.NumberList(raw); err != nil {
		return message.In(path, err)
	}
	return nil
}

// readAttenuation keeps a map's slices, and as a list its pitch and spacing in mm, which may
// be 0, and then its placement if it has one.
func readAttenuation(s *study.Study, key, path string) error {
	f, a, err := imagetask.Open(s, key, path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	const fineEnough = 1.5           // mm; no emission camera resolves as much
	if n := int(fineEnough / cmp.Or(f.PitchMM, fineEnough)); n > 1 && a.Rows%n == 0 && a.Cols%n == 0 {
		a, f.PitchMM = a.Binned(n), f.PitchMM*float64(n)
		if p, times := f.Placement, float64(n); p != nil {
			f.Placement = new(p.From((times-1)/2, (times-1)/2, 0).Stretched(0, times).Stretched(1, times))
		}
	}
	pages, err := imagetask.ReadPages(a)
	if err != nil {
		return message.In(path, err)
	}
	imagetask.SetPages(s, key, pages)
	s.Data.Lists[key] = view.Numbers{f.PitchMM, f.SliceMM}
	if f.Placement != nil {
		s.Data.Lists[key] = append(s.Data.Lists[key], f.Placement.Numbers()...)
	}
	return nil
}
