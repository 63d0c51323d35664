package study

import (
	"cmp"
	"context"
	"crypto/sha256"
	"errors"
	"fmt"
	"maps"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"fredholm/imaging"
	"fredholm/solver"
)

// perSlice are the images of which each slice of a volume has its own.
var perSlice = []string{inputKey, "flat", "dark", "background"}

func sliceImageKey(key string, slice int) string { return fmt.Sprint(key, "/", slice) }

// SliceRange returns the slices that the study asks for: lo up to hi.
func (s *Study) SliceRange() (lo, hi int, err error) {
	n := max(1, s.Data.Slices)
	if s.Values["slices"] == "" {
		return 0, n, nil
	}
	ends, _ := splitNumbers(s.Values["slices"], ":")
	if lo, hi = int(ends[0]), int(ends[1]); hi > n {
		return 0, 0, s.named(fmt.Errorf("the slices %d:%d run past its end; it has %d, so the most is 0:%d", lo, hi, n, n))
	}
	return lo, hi, nil
}

// HoldsVolume reports whether all the slices asked for can be read: from the
// input, or from the study itself.
func (s *Study) HoldsVolume() bool {
	lo, hi, err := s.SliceRange()
	return s.IsVolume() && err == nil && (s.Path != "" || s.Data.Images[sliceImageKey(inputKey, lo)] != nil && s.Data.Images[sliceImageKey(inputKey, hi-1)] != nil)
}

// Fixed returns the study with its own method alone, and with every choice that
// its result made kept as it is, so that all slices of a volume are alike.
func (s *Study) Fixed(r *Result) *Study {
	fixed := &Study{Task: s.Task, Path: s.Path, Values: cloned(s.Values), Data: s.Data.clone()}
	keys := []string{"angle-unit", "data", "center", "size", "open-beam", "repair", "stripes", "reverse", "radius", "filter", "cutoff", "alpha", "eta"}
	if s.value("angles") == "" {
		keys = append(keys, "angles")
	}
	if s.Methods()[0] == mlemMethod {
		keys = append(keys, "steps")
	}
	for _, key := range keys {
		if g, guessed := r.Guesses[key]; guessed {
			fixed.Values[key] = g.Value
		}
	}
	for _, key := range []string{"compare", "truth", "uncertainty", "smoothing"} {
		delete(fixed.Values, key)
	}
	delete(fixed.Data.Images, "truth")
	fixed.ofVolume = true
	return fixed
}

// EachSlice calls visit with a study of each listed slice, in rising order. It
// holds one slab of the input at a time.
func (s *Study) EachSlice(ctx context.Context, list []int, visit func(slice int, one *Study) error) error {
	of := func(slice int) *Study {
		one := *s
		one.Values, one.Data = cloned(s.Values), s.Data.clone()
		one.Values["slice"] = fmt.Sprint(slice)
		return &one
	}
	if s.Path == "" {
		for _, slice := range list {
			one := of(slice)
			for _, key := range perSlice {
				if m := s.Data.Images[sliceImageKey(key, slice)]; m != nil {
					one.Data.Images[key] = m
				}
			}
			if err := cmp.Or(ctx.Err(), visit(slice, one)); err != nil {
				return err
			}
		}
		return nil
	}
	f, err := of(0).openScan()
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	const slabBytes = 32 << 20
	slab := 1
	if f.projections {
		slab = min(16, max(1, slabBytes/(4*len(s.Data.Images[inputKey].Pix))))
	}
	for len(list) > 0 {
		n := 1
		for n < min(slab, len(list)) && list[n] == list[0]+n {
			n++
		}
		sinograms, err := f.sinograms(ctx, list[0], list[0]+n)
		for i := 0; i < n && err == nil; i++ {
			one := of(list[i])
			one.Data.Images[inputKey] = sinograms[i]
			if err = cmp.Or(f.loadFields(one.Data, list[i]), one.reattach("flat", "dark", "background")); err == nil {
				err = visit(list[i], one)
			}
		}
		if list = list[n:]; err != nil {
			return err
		}
	}
	return nil
}

// SolveSlice returns the image of one slice of a Fixed study. A slice with
// nothing in it, as above and below most samples, gives nil.
func (s *Study) SolveSlice(ctx context.Context) (m *imaging.Image, err error) {
	r, err := s.Run(ctx, nil)
	if err = cmp.Or(ctx.Err(), err); errors.Is(err, errNothing) || errors.Is(err, solver.ErrNoSignal) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	return r.Image(), nil
}

// WithSlices returns the study holding all its slices, if they are small enough
// for a study file, so that it can be run again without the input.
func (s *Study) WithSlices(ctx context.Context) (*Study, error) {
	const most = 64 << 20
	lo, hi, err := s.SliceRange()
	if err != nil || s.Path == "" || (hi-lo)*4*len(s.Data.Images[inputKey].Pix) > most {
		return s, err
	}
	whole := *s
	whole.Data = s.Data.clone()
	var list []int
	for slice := lo; slice < hi; slice++ {
		list = append(list, slice)
	}
	return &whole, s.EachSlice(ctx, list, func(slice int, one *Study) error {
		for _, key := range perSlice {
			if m := one.Data.Images[key]; m != nil {
				whole.Data.Images[sliceImageKey(key, slice)] = m
			}
		}
		return nil
	})
}

// Fingerprint changes whenever a slice's result could: with the settings, the
// data in hand, or the files' sizes and dates. The range of slices is left out.
func (s *Study) Fingerprint() string {
	h, values := sha256.New(), s.savedValues()
	delete(values, "slices")
	text := fmt.Sprint(values, s.Data.Slices, s.Data.Lists)
	for _, path := range slices.Sorted(slices.Values(s.Absolute().Files())) {
		files := []string{path}
		inside, _ := os.ReadDir(path) // if it is a folder
		for _, e := range inside {
			files = append(files, filepath.Join(path, e.Name()))
		}
		for _, each := range files {
			if info, err := os.Stat(each); err == nil && !info.IsDir() {
				text += fmt.Sprint(" ", info.Size(), " ", info.ModTime().UnixNano())
			}
		}
	}
	h.Write([]byte(text))
	for _, key := range slices.Sorted(maps.Keys(s.Data.Images)) {
		if s.Path == "" || !strings.Contains(key, "/") { // other slices only repeat the file
			h.Write(littleEndian(s.Data.Images[key].Pix))
		}
	}
	if s.Warm != nil {
		h.Write(littleEndian([]float64{s.Warm.Alpha}))
	}
	return fmt.Sprintf("%.6x", h.Sum(nil))
}
