package study

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"maps"

	"fredholm/imaging"
	"fredholm/internal/spec"
	"fredholm/internal/view"
	"fredholm/solver"
)

// Slicing is what a task adds whose input can be a volume.
type Slicing struct {
	// Applies reports whether an input of several slices is a volume.
	Applies func(s *Study) bool
	// PerSlice are the keys of the images of which each slice has its own.
	PerSlice []string
	// Shares returns the keys of the guesses that all slices keep.
	Shares func(s *Study) []string
	// Read calls visit with s.OfSlice for each listed slice, filled from the input.
	Read func(ctx context.Context, s *Study, list []int, visit func(slice int, one *Study) error) error
	// Cuts returns where the slabs of a Fixed study begin, and where the last one ends. They
	// do not depend on its range of slices. With none, each slice is solved alone.
	Cuts func(ctx context.Context, s *Study) ([]int, error)
	// Slabs calls visit with the study of each listed slab, which must be in rising order.
	Slabs func(ctx context.Context, s *Study, list [][2]int, visit func(lo, hi int, one *Study) error) error
	// Film returns some of the input's views as a stack.
	Film func(ctx context.Context, s *Study) (*view.Picture, error)
}

// ErrNothing marks data that hold nothing to solve for.
var ErrNothing = errors.New("there is nothing to reconstruct")

// IsVolume reports whether the input has more than one slice.
func (s *Study) IsVolume() bool {
	return s.Data.Slices > 1 && s.Task.Slicing != nil && s.Task.Slicing.Applies(s)
}

// PreviewSlice is the slice that the study holds. It does not depend on the
// range of slices, so that every part of a volume is tuned alike.
func (s *Study) PreviewSlice() int {
	if f := s.Fact("slice"); f.Known() {
		return int(spec.Number(f.Value))
	}
	return s.Data.Slices / 2
}

// OfSlice returns a copy of the study that is about to hold the given slice.
func (s *Study) OfSlice(slice int) *Study {
	one := s.Copy()
	one.Values["slice"] = fmt.Sprint(slice)
	return one
}

// SliceKey is that of an image of one slice, among a study's.
func SliceKey(key string, slice int) string { return fmt.Sprint(key, "/", slice) }

// SliceRange returns the slices that the study asks for: lo up to hi.
func (s *Study) SliceRange() (lo, hi int, err error) {
	n := max(1, s.Data.Slices)
	if s.Values["slices"] == "" {
		return 0, n, nil
	}
	ends, _ := spec.Split(s.Values["slices"], ":")
	lo, hi = int(ends[0]), int(ends[1])
	if hi > n {
		return 0, 0, s.Named(
			fmt.Errorf("the slices %d:%d run past its end; it has %d, so the most is 0:%d", lo, hi, n, n),
		)
	}
	return lo, hi, nil
}

// HoldsVolume reports whether all the slices asked for can be read: from the
// input, or from the study itself.
func (s *Study) HoldsVolume() bool {
	lo, hi, err := s.SliceRange()
	return s.IsVolume() && err == nil && s.Holds(lo, hi)
}

// Fixed returns the study with one of its methods alone, and with every choice that
// its result made kept as it is, so that all slices of a volume are alike.
func (s *Study) Fixed(r *Result, m *Method) *Study {
	fixed := s.Copy()
	fixed.Warm, fixed.Tuned, fixed.Values["method"] = nil, r, m.Name
	for _, key := range s.Task.Slicing.Shares(s) {
		if g, guessed := r.Guesses[key]; guessed {
			fixed.Values[key] = g.Value
		}
	}
	for _, setting := range s.Task.Settings {
		if setting.ForSolver && !s.takes(m, setting.Key) {
			delete(fixed.Values, setting.Key)
			delete(fixed.Data.Images, setting.Key)
		}
	}
	maps.Copy(fixed.Values, r.Outcome(m.Name).Choices)
	for _, key := range []string{"compare", "truth", "uncertainty", "smoothing"} {
		delete(fixed.Values, key)
	}
	delete(fixed.Data.Images, "truth")
	return fixed
}

// EachSlice calls visit with a study of each listed slice, in rising order. It
// holds one slab of the input at a time.
func (s *Study) EachSlice(ctx context.Context, list []int, visit func(slice int, one *Study) error) error {
	if s.Path != "" {
		return s.Task.Slicing.Read(ctx, s, list, visit)
	}
	for _, slice := range list {
		one := s.OfSlice(slice)
		for _, key := range s.Task.Slicing.PerSlice {
			if m := s.Data.Images[SliceKey(key, slice)]; m != nil {
				one.Data.Images[key] = m
			}
		}
		if err := cmp.Or(ctx.Err(), visit(slice, one)); err != nil {
			return err
		}
	}
	return nil
}

// SolveSlices returns the slice or the slab of a Fixed study. One with nothing in it, as
// above and below most samples, gives nil.
func (s *Study) SolveSlices(ctx context.Context, observe func(Update)) ([]*imaging.Image, error) {
	r, err := s.Run(ctx, observe)
	if err = cmp.Or(ctx.Err(), err); errors.Is(err, ErrNothing) || errors.Is(err, solver.ErrNoSignal) {
		return nil, nil
	}
	if err != nil {
		return nil, err
	}
	if p := r.Picture(); p.IsVolume() {
		return p.Stack.Pages, nil
	}
	return []*imaging.Image{r.Image()}, nil
}

// Holds reports whether slices lo up to hi can be read.
func (s *Study) Holds(lo, hi int) bool {
	for slice := lo; slice < hi && s.Path == ""; slice++ {
		if s.Data.Images[SliceKey(InputKey, slice)] == nil {
			return false
		}
	}
	return true
}

// WithSlices returns the study holding all its slices, if they are small enough
// for a study file, so that it can be run again without the input.
func (s *Study) WithSlices(ctx context.Context) (*Study, error) {
	const most = 64 << 20
	lo, hi, err := s.SliceRange()
	if err != nil || s.Path == "" || (hi-lo)*4*len(s.Data.Images[InputKey].Pix) > most {
		return s, err
	}
	// Neighbours are solved with the slices that were asked for, so they go along if they can.
	if s.Data.Slices*4*len(s.Data.Images[InputKey].Pix) <= most {
		lo, hi = 0, s.Data.Slices
	}
	whole := *s
	whole.Data = s.Data.Clone()
	var list []int
	for slice := lo; slice < hi; slice++ {
		list = append(list, slice)
	}
	return &whole, s.EachSlice(ctx, list, func(slice int, one *Study) error {
		for _, key := range s.Task.Slicing.PerSlice {
			if m := one.Data.Images[key]; m != nil {
				whole.Data.Images[SliceKey(key, slice)] = m
			}
		}
		return nil
	})
}

// OfVolume reports whether the study is a part of a volume, whose residuals no one looks at.
func (s *Study) OfVolume() bool { return s.Tuned != nil }
