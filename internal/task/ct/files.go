package ct

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/limit"
	"fredholm/internal/spec"
	"fredholm/internal/study"
	"fredholm/internal/task/internal/imagetask"
)

// scanFile is an open scan, read slice by slice.
type scanFile struct {
	*imagefile.File
	stored, array imagefile.Array // as in the file, and upright
	projections   bool
}

func openScan(s *study.Study) (*scanFile, error) {
	f, a, err := imagetask.Open(s, study.InputKey, s.Path)
	if err != nil {
		return nil, err
	}
	scan := &scanFile{File: f, stored: a, array: a}
	s.Data.Stated = study.Values{}
	s.Data.Guesses = map[string]study.Guess{}
	s.Data.Slices = 1
	if a.Frames == 1 {
		return scan, nil
	}
	scan.projections = s.Values["stack"] == "projections"
	if s.Values["stack"] == "" && !f.Slices && !simulated(s) {
		if scan.projections, err = scan.holdsProjections(); err != nil {
			_ = f.Close() // only read
			return nil, err
		}
		s.Data.Guesses["stack"] = study.Guess{
			Value:  map[bool]string{true: "projections", false: "sinograms"}[scan.projections],
			Reason: "by the file's layout",
		}
	}
	s.Data.Slices = a.Frames
	scan.orient(s)
	return scan, nil
}

// orient applies what is known of the axis.
func (f *scanFile) orient(s *study.Study) {
	if f.projections {
		f.array = upright(s, f.stored)
		s.Data.Slices = f.array.Rows
	}
}

// sinograms reads slices lo up to hi.
func (f *scanFile) sinograms(ctx context.Context, lo, hi int) ([]*imaging.Image, error) {
	a, out := f.array, make([]*imaging.Image, hi-lo)
	if !f.projections {
		for i := range out {
			var err error
			if out[i], err = a.Frame(lo + i); err != nil {
				return nil, err
			}
		}
		return out, nil
	}
	if err := limit.Stack(1, a.Frames, a.Cols); err != nil {
		return nil, err
	}
	for view := 0; view < a.Frames && ctx.Err() == nil; view++ {
		rows, err := a.FrameRows(view, lo, hi)
		if err != nil {
			return nil, err
		}
		for i := range out {
			if out[i] == nil {
				out[i] = imaging.NewImage(a.Cols, a.Frames)
			}
			copy(out[i].Row(view), rows.Row(i))
		}
	}
	return out, ctx.Err()
}

// loadFields puts the file's own flat and dark fields for a slice into the study,
// unless the user gave others.
func (f *scanFile) loadFields(s *study.Study, slice int) (err error) {
	d := s.Data
	for key, field := range map[string]*imagefile.Array{"flat": f.Flats, "dark": f.Darks} {
		if _, given := d.Names[key]; field != nil && !given {
			if d.Images[key], err = fieldRow(upright(s, *field), slice, d.Slices); err != nil {
				return err
			}
		}
	}
	return nil
}

func readScan(ctx context.Context, s *study.Study) error {
	f, err := openScan(s)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	if f.Slices && !simulated(s) {
		return s.Named(&study.Question{
			Key:     "simulate",
			Options: []string{"true"},
			Text:    "it is a finished image, not a sinogram, so there is nothing to reconstruct. It can be scanned in simulation, to compare methods on it",
		})
	}
	if s.Data.Slices > 1 {
		s.Data.Guesses["slice"] = middleSlice(s)
	}
	if s.Data.Slices > 1 && !simulated(s) {
		if err := f.survey(ctx, s); err != nil {
			return err
		}
	}
	slice := s.PreviewSlice()
	if slice >= s.Data.Slices {
		return s.Named(fmt.Errorf("there is no slice %d; choose one from 0 to %d", slice, s.Data.Slices-1))
	}
	if err := f.load(ctx, s, slice); err != nil {
		return err
	}
	return s.Reattach("truth")
}

// load puts a slice into the study, with its fields and what the file states.
func (f *scanFile) load(ctx context.Context, s *study.Study, slice int) error {
	sinograms, err := f.sinograms(ctx, slice, slice+1)
	if err != nil {
		return err
	}
	s.Data.Images[study.InputKey] = sinograms[0]
	adoptStated(s, f, sinograms[0])
	if err := f.loadFields(s, slice); err != nil {
		return s.Named(err)
	}
	return s.Reattach("flat", "dark", "background")
}

// adoptStated takes over the settings that the file gives.
func adoptStated(s *study.Study, f *scanFile, sinogram *imaging.Image) {
	stated := s.Data.Stated
	delete(s.Data.Lists, study.InputKey)
	if angles := f.array.AnglesDeg; angles != nil {
		s.Data.Lists[study.InputKey] = angles
		stated["angles"] = describeAngles(angles)
		if stated["angles"] == "" {
			stated["angles"] = fmt.Sprintf("%d uneven angles", len(angles))
		}
		if len(angles) != sinogram.Height && len(angles) == sinogram.Width {
			stated["transpose"] = "true"
		}
	}
	if f.Signal != "" {
		stated["data"] = f.Signal
	}
	if f.FanMM != nil {
		stated["fan"] = spec.Join(f.FanMM)
	}
	imagetask.AdoptUnits(s, f.File)
	if len(f.Arrays) > 1 {
		stated["array"] = f.array.Name
	}
}

func checkSlices(value string) error {
	v, ok := spec.Split(value, ":")
	if !ok || len(v) != 2 || v[0] < 0 || v[0] >= v[1] || v[1] > limit.Frames || v[0] != math.Trunc(v[0]) ||
		v[1] != math.Trunc(v[1]) {
		return errors.New("must be two slice numbers like 10:20, the first below the second")
	}
	return nil
}

// readSlices holds one slab of the input at a time.
func readSlices(ctx context.Context, s *study.Study, list []int, visit func(slice int, one *study.Study) error) error {
	known := s.OfSlice(0)
	for _, key := range []string{"axis", "tilt"} {
		known.Values[key] = settled(s, key)
	}
	f, err := openScan(known)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	const slabBytes = 32 << 20
	slab := 1
	if f.projections {
		slab = min(16, max(1, slabBytes/(4*len(s.Data.Images[study.InputKey].Pix))))
	}
	for len(list) > 0 {
		n := 1
		for n < min(slab, len(list)) && list[n] == list[0]+n {
			n++
		}
		sinograms, err := f.sinograms(ctx, list[0], list[0]+n)
		for i := 0; i < n && err == nil; i++ {
			one := s.OfSlice(list[i])
			one.Data.Images[study.InputKey] = sinograms[i]
			if err = cmp.Or(f.loadFields(one, list[i]), one.Reattach("flat", "dark", "background")); err == nil {
				err = visit(list[i], one)
			}
		}
		list = list[n:]
		if err != nil {
			return err
		}
	}
	return nil
}

// readField loads a flat or dark field, averaged, for the study's slice.
func readField(s *study.Study, key, path string) error {
	f, a, err := imagetask.Open(s, key, path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	s.Data.Images[key], err = fieldRow(upright(s, a), s.PreviewSlice(), s.Data.Slices)
	return err
}

// fieldRow averages a field's frames at one slice. For a single sinogram, all
// of the field's rows are repeats.
func fieldRow(a imagefile.Array, slice, slices int) (*imaging.Image, error) {
	lo, hi := 0, a.Rows
	if slices > 1 {
		lo, hi = slice, slice+1
		if a.Rows != slices {
			return nil, fmt.Errorf(
				"a flat or dark field has %d rows, but the scan has %d slices; use the one from the same detector",
				a.Rows, slices)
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

// Stated returns the settings that a file gives for one of its arrays.
func Stated(f *imagefile.File, a imagefile.Array) study.Values {
	holder := study.New(nil, "", nil)
	views := max(a.Rows, len(a.AnglesDeg)*min(1, a.Frames-1))
	adoptStated(holder, &scanFile{File: f, array: a}, &imaging.Image{Width: a.Cols, Height: views})
	return holder.Data.Stated
}
