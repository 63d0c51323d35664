package session

import (
	"context"
	"slices"

	"fredholm/internal/batch"
	"fredholm/internal/study"
)

// OpenGroup solves one group of the run on show in full, with its rivals.
func (s *Session) OpenGroup(name string) {
	whole := s.Shown
	if whole == nil || s.Solving {
		return
	}
	i := slices.IndexFunc(whole.Study.Data.Groups, func(g study.Group) bool { return g.Name == name })
	if i < 0 {
		return
	}
	one, err := whole.Study.Group(i)
	if err != nil {
		s.failed(err)
		return
	}
	s.whole = whole
	clear(s.edits)
	s.update(true, func(*study.Study) *study.Study { return one })
}

// InGroup reports whether one group of many is open.
func (s *Session) InGroup() bool { return s.whole != nil && s.Study.Data.Groups == nil }

// LeaveGroup goes back to all the groups.
func (s *Session) LeaveGroup() { s.GoBack(s.whole) }

// ApplyToFolder solves each file of a folder with the present settings, and then calls done with Files
// set. Stopping keeps the files that are finished.
func (s *Session) ApplyToFolder(in, out string, done func()) {
	j := batch.Job{Task: s.Study.Task, Values: s.Study.Values, In: in, Out: out}
	s.start("Listing the files", true, func(ctx context.Context, show reporter) (func(), error) {
		rows, err := j.Run(ctx, func(stage string, fraction float64) { show(stage, fraction, nil) })
		return func() {
			s.Files = rows
			done()
		}, err
	}, s.failed)
}
