package session

import (
	"context"
	"errors"
	"maps"
	"path/filepath"

	"fredholm/internal/study"
	"fredholm/internal/study/archive"
	"fredholm/internal/task"
	"fredholm/internal/volume"
)

// Open opens a data file for a task, or a saved study. If task is nil, it is
// chosen from the file. Dialogs, drops and arguments all come through here.
func (s *Session) Open(t *study.Task, path string) {
	if absolute, err := filepath.Abs(path); err == nil {
		path = absolute
	}
	s.open(t, path, study.Values{})
}

func (s *Session) open(t *study.Task, path string, answers study.Values) {
	s.start("Reading "+filepath.Base(path), false, func(ctx context.Context, _ reporter) (func(), error) {
		for _, saved := range []string{path, filepath.Join(path, "study"+archive.Extension)} { // or a folder of results
			if archive.IsSaved(saved) {
				return s.reopen(ctx, saved)
			}
		}
		if t == nil {
			tasks, err := task.Suggest(path)
			if err != nil || len(tasks) > 1 {
				return func() { s.askTask(tasks, path) }, err
			}
			t = tasks[0]
		}
		st, err := study.Open(ctx, t, path, answers)
		var question *study.Question
		if errors.As(err, &question) {
			with := func(value string) study.Values {
				values := maps.Clone(answers)
				values[question.Key] = value
				return values
			}
			all := candidates(ctx, study.New(t, "", nil), question, func(value string) (*study.Study, error) {
				return study.Open(ctx, t, path, with(value))
			})
			return func() {
				s.listener.Ask(filepath.Base(path)+": "+question.Text+".", all,
					func(value string) { s.open(t, path, with(value)) })
			}, ctx.Err()
		}
		if err != nil {
			return nil, err
		}
		st = st.WithRivals()
		look, err := lookAt(ctx, st)
		return func() { s.adopt(st, look, nil, "") }, err
	}, s.failed)
}

func (s *Session) askTask(tasks []*study.Task, path string) {
	var all []Candidate
	for _, t := range tasks {
		all = append(all, Candidate{Value: t.Name, Label: t.Title})
	}
	s.listener.Ask("What does "+filepath.Base(path)+" hold?", all,
		func(name string) { s.Open(study.Find(tasks, name), path) })
}

func (s *Session) reopen(ctx context.Context, path string) (func(), error) {
	st, result, err := task.Load(path)
	if err != nil {
		return nil, err
	}
	var (
		l       look
		run     *Run
		browser *volume.Browser
	)
	if result == nil {
		l, err = lookAt(ctx, st)
	} else if browser, err = volume.InFolder(ctx, filepath.Dir(path), st, result); err == nil {
		run, err = newRun(st, result, browser)
	}
	return func() {
		if !s.recovery.holds(path) {
			s.adopt(st, l, run, path)
			return
		}
		s.adopt(st, l, run, "")
		s.Unsaved = true
		s.workers.Go(s.recovery.takeOver(path))
	}, err
}

// Example opens one of a task's examples and solves it.
func (s *Session) Example(t *study.Task, index int) {
	s.start("Making the example", false, func(ctx context.Context, _ reporter) (func(), error) {
		st := t.Example(index).WithRivals()
		look, err := lookAt(ctx, st)
		return func() {
			s.adopt(st, look, nil, "")
			s.ShowParticles.Store(t.Examples[index].Paper != nil)
			s.Run()
		}, err
	}, s.failed)
}

// Close drops the study, and with it any unsaved result.
func (s *Session) Close() {
	s.cancel()
	s.job++
	s.Stage, s.Solving = "", false
	s.adopt(nil, look{}, nil, "")
	s.listener.Changed()
}

// adopt starts afresh with a study, and with its run or else its preview.
func (s *Session) adopt(st *study.Study, l look, run *Run, savedAt string) {
	s.Study, s.SavedAt, s.Pinned, s.Unsaved = st, savedAt, nil, false
	s.Runs, s.Shown, s.whole, s.undo, s.redo = nil, nil, nil, nil, nil
	if s.showLook(l); run != nil {
		s.keep(run)
	}
	s.settled = s.Result
	clear(s.edits)
	s.workers.Go(s.recovery.drop())
	s.listener.Opened()
}
