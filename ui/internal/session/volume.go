package session

import (
	"context"

	"fredholm/internal/export"
	"fredholm/internal/figure"
	"fredholm/internal/study"
	"fredholm/internal/view"
	"fredholm/internal/volume"
)

// RunVolume reconstructs every slice into a folder, with the settings of the
// slice on show, and then browses the volume. Stopping keeps the finished
// slices, and the same folder goes on from them.
func (s *Session) RunVolume(dir string) {
	st, inputs := s.Study, s.inputs()
	var known *study.Result
	if s.Solved() && !s.Stale() && (s.Volume == nil || s.Shown.Result.Picture().IsVolume()) {
		known = s.Shown.Result
	}
	s.start("Preparing the volume", true, func(ctx context.Context, show reporter) (func(), error) {
		j, err := volume.NewJob(st, dir, inputs)
		if err == nil {
			tuned := func(int) *study.Result { return j.Tuned }
			err = j.Run(ctx, known, func(u study.Update) { show(u.Stage, u.Fraction, u.Snapshot) },
				func(text string, fraction float64) { show(text, fraction, tuned) })
		}
		if err != nil {
			return nil, err
		}
		browser, err := volume.InFolder(ctx, dir, st, j.Tuned)
		if err != nil {
			return nil, err
		}
		run, err := newRun(st, j.Tuned, browser)
		return func() {
			s.keep(run)
			s.Unsaved = false
		}, err
	}, s.failed)
}

// WriteFolder stores the result as the command line would.
func (s *Session) WriteFolder(dir string, done func()) {
	st, result := s.solved()
	inputs := s.inputs()
	s.write(func() error { return export.Whole(context.Background(), dir, st, result, inputs) }, done)
}

// Browse shows the cuts through another voxel of the finished volume.
func (s *Session) Browse(p volume.Position) {
	browser, run := s.Volume, s.Shown
	for axis, n := range browser.Size {
		p[axis] = min(max(p[axis], 0), n-1)
	}
	s.Position = p
	s.start("Reading the volume", false, func(context.Context, reporter) (func(), error) {
		result, err := browser.At(p)
		return func() {
			run.cuts, run.position = result, p
			s.present(run, s.preview)
		}, err
	}, s.failed)
}

// Page moves the cut that a panel shows by some slices, and reports whether it is one.
func (s *Session) Page(panel string, by int) bool {
	axis, p := volume.AxisOf(panel), s.Position
	if s.Volume == nil || s.Solving || len(s.edits) > 0 || axis < 0 {
		return false
	}
	p[axis] += by
	s.Browse(p)
	return true
}

// Centre moves the other two cuts to a point of the one that a panel shows, if it shows one.
func (s *Session) Centre(panel string, at figure.Point) {
	if axis := volume.AxisOf(panel); s.Volume != nil && !s.Solving && len(s.edits) == 0 && axis >= 0 {
		s.Browse(s.Volume.Locate(axis, s.Position, at.X, at.Y))
	}
}

// Film reads some of the projections, and passes them to show.
func (s *Session) Film(show func(*view.Picture)) {
	st := s.Study
	s.start("Reading the projections", false, func(ctx context.Context, _ reporter) (func(), error) {
		film, err := st.Task.Slicing.Film(ctx, st)
		return func() { show(film) }, err
	}, s.failed)
}
