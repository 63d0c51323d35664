// Package session is the state and the decisions behind the window, with no
// widgets. Its methods are called on one goroutine, the window's. Slow work runs
// on others and comes back through Post.
package session

import (
	"context"
	"errors"
	"maps"
	"slices"
	"sync"
	"sync/atomic"
	"time"

	"fredholm/internal/base/fault"
	"fredholm/internal/batch"
	"fredholm/internal/study"
	"fredholm/internal/volume"
)

// Listener hears what happens, on the window's goroutine.
type Listener interface {
	// Opened follows a change of input, and Changed any other change.
	Opened()
	Changed()
	// Failed reports an error, which left the session as it was. key names the
	// setting that caused it, if one did.
	Failed(key string, err error)
	// Ask puts a question that must be answered before a file can open.
	Ask(text string, candidates []Candidate, answer func(value string))
}

// Session is one study being worked on.
type Session struct {
	Study  *study.Study
	Result *study.Result // what is on show: a preview until it has outcomes
	Pinned *study.Result
	// Runs are the latest ones, of which Shown, if not nil, is on show.
	Runs  []*Run
	Shown *Run
	// Question, if not nil, must be answered in the settings before a run.
	Question   *study.Question
	Candidates []Candidate
	// Volume, if not nil, is a finished volume, which Result cuts at Position.
	Volume   *volume.Browser
	Position volume.Position
	// Stage is what is being done, or empty; Fraction is how much of it is.
	Stage    string
	Fraction float64
	Solving  bool
	// Unsaved is set while there is a result that no study file holds.
	Unsaved bool
	SavedAt string
	// ShowParticles draws the particles on the estimate while it is solved.
	ShowParticles atomic.Bool
	// Files, if not nil, are the results of the last folder that the settings were applied to.
	Files []batch.Row

	post       func(func())
	listener   Listener
	recovery   *recovery
	edits      study.Values  // not yet applied
	preview    *study.Result // of the study, unless Shown is its run
	undo, redo []*study.Study
	cancel     context.CancelFunc
	job        int
	settled    *study.Result // what to go back to if the current job fails
	workers    sync.WaitGroup
	writing    int
	// whole is the run of all groups, while one of them is open.
	whole *Run
}

// New returns an empty session. post must run its argument on the window's
// goroutine, in order. Unsaved results are kept in recoveryDir against a crash.
func New(post func(func()), l Listener, recoveryDir string) *Session {
	return &Session{
		post: post, listener: l, recovery: newRecovery(recoveryDir), edits: study.Values{}, cancel: func() {},
	}
}

// Busy reports whether anything is being read, solved or written.
func (s *Session) Busy() bool { return s.Stage != "" || s.writing > 0 }

// Solved reports whether the result shown has been solved for.
func (s *Session) Solved() bool { return s.Result != nil && len(s.Result.Outcomes) > 0 && !s.Solving }

// Stop ends the current job. A run keeps the estimate that it has reached.
func (s *Session) Stop() { s.cancel() }

// Shutdown stops the current job and waits for files that are being written.
func (s *Session) Shutdown() {
	s.cancel()
	s.workers.Wait()
}

// start runs work off the window's goroutine, in place of any job under way.
// work returns what to do once back. It reports through show, which drops
// reports while the window has one still to draw.
func (s *Session) start(
	stage string, solving bool, work func(ctx context.Context, show reporter) (func(), error), fail func(error),
) {
	s.cancel()
	ctx, cancel := context.WithCancel(context.Background())
	s.job++
	job := s.job
	s.cancel = cancel
	s.Stage = stage
	s.Fraction = 0
	s.Solving = solving
	current := func(do func()) {
		s.post(func() {
			if job == s.job {
				do()
				s.listener.Changed()
			}
		})
	}
	go func() {
		defer cancel()
		then, err := func() (then func(), err error) {
			defer fault.Recover(&err)
			return work(ctx, s.newReporter(current))
		}()
		current(func() {
			s.Stage, s.Solving, s.Result = "", false, s.settled
			if err == nil {
				then()
				s.settled = s.Result
			} else if clear(s.edits); !errors.Is(err, context.Canceled) {
				fail(err)
			}
		})
	}()
	s.listener.Changed()
}

// reporter passes on progress. snapshot may be nil.
type reporter func(stage string, fraction float64, snapshot func(particles int) *study.Result)

func (s *Session) newReporter(current func(func())) reporter {
	const shownParticles = 2500
	var (
		waiting atomic.Bool
		next    time.Time
	)
	return func(stage string, fraction float64, snapshot func(int) *study.Result) {
		if time.Now().Before(next) || !waiting.CompareAndSwap(false, true) {
			return
		}
		var result *study.Result
		began := time.Now()
		if snapshot != nil && s.ShowParticles.Load() {
			result = snapshot(shownParticles)
		} else if snapshot != nil {
			result = snapshot(0)
		}
		// Watching may cost a tenth of the solver's time, and no more.
		next = time.Now().Add(max(frameTime, 10*time.Since(began)))
		current(func() {
			waiting.Store(false)
			s.Stage, s.Fraction = stage, fraction
			if result != nil {
				s.Result = result
			}
		})
	}
}

// watch passes a run's updates on. Particles settle in a blink, so while they are on show the run
// waits after ever fewer of its steps, for a few seconds in all.
func (s *Session) watch(ctx context.Context, show reporter) func(study.Update) {
	const sparser = 1.25
	due := 1
	return func(u study.Update) {
		show(u.Stage, u.Fraction, u.Snapshot)
		if u.Moved >= due && s.ShowParticles.Load() {
			due = max(u.Moved+1, int(sparser*float64(u.Moved)))
			select {
			case <-ctx.Done():
			case <-time.After(frameTime):
			}
		}
	}
}

// frameTime is the least time between two views of a run.
const frameTime = 150 * time.Millisecond

func (s *Session) failed(err error) { s.listener.Failed("", err) }

// Set changes a setting and previews the effect.
func (s *Session) Set(key, value string) {
	s.edits[key] = value
	s.update(false, nil)
}

// Run solves the study, with any settings not yet applied.
func (s *Session) Run() { s.update(true, nil) }

// Smooth changes the smoothing factor, and solves again from the current result
// if there is one.
func (s *Session) Smooth(factor float64) {
	var last *study.Result
	if s.Shown != nil && !s.Stale() {
		last = s.Shown.Result
	}
	s.update(s.Shown != nil, func(st *study.Study) *study.Study { return st.Smoothed(factor, last) })
}

func (s *Session) update(solve bool, adjust func(*study.Study) *study.Study) {
	st := s.Study
	edits := maps.Clone(s.edits)
	stage := "Preparing"
	culprit := ""
	if st == nil {
		return
	}
	if len(edits) == 1 {
		culprit = slices.Collect(maps.Keys(edits))[0]
	}
	s.start(stage, solve, func(ctx context.Context, show reporter) (then func(), err error) {
		for _, key := range slices.Sorted(maps.Keys(edits)) {
			if st, err = st.With(ctx, key, edits[key]); err != nil {
				return nil, err
			}
		}
		if adjust != nil {
			st = adjust(st)
			if len(edits) > 0 {
				st.Warm = nil // the last result was for other settings
			}
		}
		if !solve {
			look, err := lookAt(ctx, st)
			return func() {
				clear(s.edits)
				s.moveTo(st)
				s.showLook(look)
			}, err
		}
		result, err := st.Run(ctx, s.watch(ctx, show))
		if err != nil {
			return nil, err
		}
		run, err := newRun(st, result, nil)
		return func() {
			clear(s.edits)
			s.moveTo(st)
			s.Question, s.Candidates = nil, nil
			if s.keep(run); !s.InGroup() {
				s.Unsaved = true
				s.keepForRecovery(result)
			}
		}, err
	}, func(err error) { s.listener.Failed(culprit, err) })
}
