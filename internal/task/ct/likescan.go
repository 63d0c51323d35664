package ct

import (
	"context"
	"fmt"

	"fredholm/imaging"
	"fredholm/imaging/imagefile"
	"fredholm/internal/base/memory"
	"fredholm/internal/base/message"
	"fredholm/internal/study"
	"fredholm/internal/task/ct/frames"
	"fredholm/internal/task/ct/key"
	"fredholm/internal/task/internal/imagetask"
)

// This file reads what has a value for each of an emission scan's: a background, and efficiencies.

// likeScan has a sinogram for each slice, or one for them all.
type likeScan []*imaging.Image

func (likeScan) IsCache() {}

func readLikeScan(s *study.Study, key, path string) error {
	f, a, err := imagetask.Open(s, key, path)
	if err != nil {
		return err
	}
	defer func() { _ = f.Close() }() // only read
	if err := holdLikeScan(s, key, a); err != nil {
		return message.In(path, err)
	}
	return nil
}

// holdLikeScan lays an array out as the scan is, keeps it, and gives the study its slice of it.
func holdLikeScan(s *study.Study, key string, a imagefile.Array) error {
	stack, err := frames.New(a, layoutOf(s))
	if err != nil {
		return err
	}
	n := stack.Layout.Slices
	if n != 1 && n != s.Data.Slices {
		return fmt.Errorf("it gives %d slices, and the scan has %d; save it as the scan is saved", n, s.Data.Slices)
	}
	if err := memory.Check("the file", 4*a.Frames*a.Rows*a.Cols, "crop or bin the scan"); err != nil {
		return err
	}
	sinograms, err := stack.Sinograms(context.Background(), 0, n) // emission scans are small
	if err == nil {
		s.Data.Caches[key] = likeScan(sinograms)
		takeSinogram(s, key, s.PreviewSlice())
	}
	return err
}

// takeSinogram gives a study one slice of what holdLikeScan kept, if anything.
func takeSinogram(s *study.Study, key string, slice int) {
	if all, found := study.Cached[likeScan](s, key); found {
		s.Data.Images[key] = all[min(slice, len(all)-1)]
	}
}

// adoptScatter takes the file's own estimate of the scatter for the background, unless the user gave another.
func (f *scanFile) adoptScatter(s *study.Study) error {
	if s.Data.Names[key.Background] != "" {
		return s.Reattach(key.Background) // the layout may have changed
	}
	delete(s.Data.Caches, key.Background)
	delete(s.Data.Images, key.Background)
	if f.Scatter == nil || s.Fact(key.Background).Given() {
		return nil
	}
	s.Data.Say(study.InputKey, message.Say("The scatter is taken from the energy windows beside this one. "+
		"If those are of another tracer, say so").Set(key.Background, none))
	return holdLikeScan(s, key.Background, *f.Scatter)
}
