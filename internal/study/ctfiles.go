package study

import (
	"context"
	"errors"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/inputfile"
	"fredholm/internal/base/limit"
	"fredholm/internal/base/table"
)

// IsVolume reports whether the input has more than one slice.
func (s *Study) IsVolume() bool {
	return s.Data.Slices > 1 && (s.Task == nil || s.Task.Name == "ct") && !s.simulated()
}

// previewSlice is the slice that the study holds. It does not depend on the
// range of slices, so that every part of a volume is tuned alike.
func (s *Study) previewSlice() int {
	if s.Values["slice"] != "" {
		return s.Values.integer("slice")
	}
	return s.Data.Slices / 2
}

// scanFile is an open scan, read slice by slice.
type scanFile struct {
	*imagefile.File
	array       imagefile.Array
	projections bool
}

func (s *Study) openScan() (*scanFile, error) {
	f, a, err := s.openImages(inputKey, s.Path)
	if err != nil {
		return nil, err
	}
	scan := &scanFile{File: f, array: a}
	s.Data.Stated, s.Data.Guesses = Values{}, map[string]Guess{}
	if s.Data.Slices = 1; a.Frames == 1 {
		return scan, nil
	}
	if scan.projections = s.Values["stack"] == "projections"; s.Values["stack"] == "" && !f.Slices && !s.simulated() {
		if scan.projections, err = scan.holdsProjections(); err != nil {
			_ = f.Close() // only read
			return nil, err
		}
		s.Data.Guesses["stack"] = Guess{map[bool]string{true: "projections", false: "sinograms"}[scan.projections], "by the file's layout"}
	}
	if s.Data.Slices = a.Frames; scan.projections {
		s.Data.Slices = a.Rows
	}
	return scan, nil
}

// holdsProjections tells which way a stack's views run. Every view of a slice
// has the same total, while slices differ.
func (f *scanFile) holdsProjections() (bool, error) {
	a := f.array
	const fewestViews = 8
	switch n := len(a.AnglesDeg); {
	case f.Projections:
		return true, nil
	case n > 0 && a.Frames != a.Rows:
		return n == a.Frames, nil
	case min(a.Frames, a.Rows) < fewestViews:
		return a.Frames > a.Rows, nil
	}
	const samples = 16
	var totals [2][]float64
	for k := range samples {
		for i, at := range [2][2]int{{k * a.Frames / samples, a.Rows / 2}, {a.Frames / 2, k * a.Rows / samples}} {
			row, err := a.FrameRows(at[0], at[1], at[1]+1)
			if err != nil {
				return false, err
			}
			totals[i] = append(totals[i], row.Stats().Sum)
		}
	}
	if ratio := stat.StdDev(totals[0], nil) / stat.StdDev(totals[1], nil); math.Abs(math.Log(ratio)) > 1 {
		return ratio < 1, nil
	}
	return a.Frames > a.Rows, nil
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

// loadFields puts the file's own flat and dark fields for a slice into d,
// unless the user gave others.
func (f *scanFile) loadFields(d Data, slice int) (err error) {
	for key, field := range map[string]*imagefile.Array{"flat": f.Flats, "dark": f.Darks} {
		if _, given := d.Names[key]; field != nil && !given {
			if d.Images[key], err = fieldRow(*field, slice, d.Slices); err != nil {
				return err
			}
		}
	}
	return nil
}

func readScan(ctx context.Context, s *Study) error {
	f, err := s.openScan()
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	if f.Slices && !s.simulated() {
		return s.named(&Question{Key: "simulate", Options: []string{"true"},
			Text: "it is a finished image, not a sinogram, so there is nothing to reconstruct. It can be scanned in simulation, to compare methods on it"})
	}
	slice := s.previewSlice()
	if slice >= s.Data.Slices {
		return s.named(fmt.Errorf("there is no slice %d; choose one from 0 to %d", slice, s.Data.Slices-1))
	}
	sinograms, err := f.sinograms(ctx, slice, slice+1)
	if err != nil {
		return err
	}
	s.Data.Images[inputKey] = sinograms[0]
	s.adoptStated(f, sinograms[0])
	if err := f.loadFields(s.Data, slice); err != nil {
		return s.named(err)
	}
	return s.reattach("flat", "dark", "background", "truth")
}

// reattach reads again those of the settings' files that were read before,
// since another slice needs other parts of them.
func (s *Study) reattach(keys ...string) error {
	for _, key := range keys {
		if setting, _ := s.Task.Setting(key); s.Data.Names[key] != "" {
			if err := s.attach(setting); err != nil {
				return err
			}
		}
	}
	return nil
}

// adoptStated takes over the settings that the file gives.
func (s *Study) adoptStated(f *scanFile, sinogram *imaging.Image) {
	stated := s.Data.Stated
	delete(s.Data.Lists, inputKey)
	if angles := f.array.AnglesDeg; angles != nil {
		s.Data.Lists[inputKey] = angles
		if stated["angles"] = describeAngles(angles); stated["angles"] == "" {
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
		stated["fan"] = joinNumbers(f.FanMM)
	}
	s.adoptUnits(f.File)
	if len(f.Arrays) > 1 {
		stated["array"] = f.array.Name
	}
	if s.Data.Slices > 1 {
		s.Data.Guesses["slice"] = Guess{fmt.Sprint(s.Data.Slices / 2), "the middle one"}
	}
}

// readAngles loads a list of angles: numbers in text, under a heading or not,
// or a one-dimensional NumPy array.
func readAngles(s *Study, key, path string) error {
	raw, err := inputfile.Read(path)
	if err != nil {
		return fmt.Errorf("%s: %w (angles are a range like 0:180, or a file)", path, err)
	}
	angles, err := parseAngleList(raw, path)
	if err != nil {
		return fmt.Errorf("%s: %w", path, err)
	}
	s.Data.Lists[key] = angles
	return nil
}

func parseAngleList(raw []byte, path string) (angles Numbers, err error) {
	if strings.HasPrefix(string(raw), "\x93NUMPY") {
		holder := newStudy(nil, "", nil)
		if err := readImage(holder, "angles", path); err != nil {
			return nil, errors.Unwrap(err)
		}
		for _, v := range holder.Data.Images["angles"].Pix {
			angles = append(angles, float64(v))
		}
		return angles, nil
	}
	return table.NumberList(raw)
}

func checkSlices(value string) error {
	if v, ok := splitNumbers(value, ":"); !ok || len(v) != 2 || v[0] < 0 || v[0] >= v[1] || v[1] > limit.Frames || v[0] != math.Trunc(v[0]) || v[1] != math.Trunc(v[1]) {
		return errors.New("must be two slice numbers like 10:20, the first below the second")
	}
	return nil
}
