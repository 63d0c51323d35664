package session

import (
	"cmp"
	"context"
	"fmt"
	"maps"
	"slices"
	"strings"

	"fredholm/internal/study"
	"fredholm/internal/view"
	"fredholm/internal/volume"
)

// Run is a result, and the study that gave it.
type Run struct {
	// Title numbers it, and says what was changed for it.
	Title  string
	Study  *study.Study
	Result *study.Result
	number int
	// volume, if not nil, gave cuts at the position.
	volume   *volume.Browser
	cuts     *study.Result
	position volume.Position
}

// newRun cuts the result's volume: the one given, or any that it holds itself.
func newRun(st *study.Study, result *study.Result, browser *volume.Browser) (r *Run, err error) {
	if browser == nil {
		// A run that was stopped keeps its estimate, so this must not be stopped with it.
		browser, err = volume.InMemory(context.Background(), result)
	}
	r = &Run{Study: st, Result: result, volume: browser, cuts: result}
	if browser != nil && err == nil {
		r.position = browser.Start
		r.cuts, err = browser.At(r.position)
	}
	return r, err
}

// mostRuns are kept, since each may hold large images.
const mostRuns = 12

// keep lists a run, and shows it.
func (s *Session) keep(r *Run) {
	r.number, r.Title = 1, "Run 1: "+cmp.Or(changes(nil, r.Study), "automatic settings")
	if n := len(s.Runs); n > 0 {
		r.number = s.Runs[n-1].number + 1
		r.Title = fmt.Sprintf("Run %d: %s", r.number,
			cmp.Or(changes(s.Runs[n-1].Study.Values, r.Study), "the same settings"))
	}
	if r.Result.Stopped {
		r.Title += " (stopped)"
	}
	s.Runs = append(s.Runs[max(0, len(s.Runs)+1-mostRuns):], r)
	s.present(r, nil)
}

func changes(before study.Values, after *study.Study) string {
	var changed []string
	for _, setting := range after.Task.Settings {
		if value := after.Values[setting.Key]; value != before[setting.Key] {
			changed = append(changed, setting.Label+" "+after.InWords(setting, value))
		}
	}
	return strings.Join(changed, "; ")
}

// current returns the run that a study's settings would give again, or nil.
func (s *Session) current(st *study.Study) *Run {
	bearing := func(st *study.Study) study.Values {
		values := maps.Clone(st.Values)
		delete(values, "export")
		return values
	}
	for _, r := range slices.Backward(append(slices.Clip(s.Runs), s.Shown)) {
		if r != nil && maps.Equal(bearing(r.Study), bearing(st)) {
			return r
		}
	}
	return nil
}

// Stale reports whether the result on show is of other settings than the study's.
func (s *Session) Stale() bool { return s.Shown != nil && s.preview != nil }

// present shows a run, a preview of the study's settings, or both if the run is out of date.
func (s *Session) present(r *Run, preview *study.Result) {
	s.Shown, s.preview, s.Result, s.Volume = r, preview, preview, nil
	if r == nil {
		return
	}
	s.Result, s.Volume, s.Position = r.cuts, r.volume, r.position
	if preview != nil {
		s.Result = outOfDate(r.cuts, preview)
	}
}

// outOfDate marks a result's main panels, and adds a look at the new settings. What was guessed
// and warned of is theirs.
func outOfDate(old, preview *study.Result) *study.Result {
	r := *preview
	r.Outcomes, r.Findings, r.Layout = old.Outcomes, old.Findings, old.Layout
	r.Panels = slices.Clone(old.Panels)
	for i, p := range r.Panels {
		if p.Major {
			r.Panels[i].Title += " (out of date)"
		}
	}
	const id = "new"
	if quick := preview.Panel("preview"); quick != nil {
		r.Offer(view.Panel{ID: id, Title: "New settings: quick look", Major: true, Picture: quick.Picture})
		r.Figure = append(slices.Clip(r.Figure), id)
	} else if data := preview.Panel("data"); data != nil && data.Chart != nil {
		r.Offer(view.Panel{ID: id, Title: "New settings: the data", Chart: data.Chart})
		r.Below = slices.Insert(slices.Clone(r.Below), 0, id)
	}
	return &r
}

// moveTo makes a study the current one, in a way that Undo reverses.
func (s *Session) moveTo(st *study.Study) {
	if !maps.Equal(st.Values, s.Study.Values) {
		s.undo, s.redo = append(s.undo[max(0, len(s.undo)+1-mostUndone):], s.Study), nil
	}
	s.Study = st
}

const mostUndone = 50

// GoBack returns to an earlier run and its settings.
func (s *Session) GoBack(r *Run) {
	s.start("Going back", false, func(context.Context, reporter) (func(), error) {
		return func() {
			clear(s.edits)
			s.moveTo(r.Study)
			s.Question, s.Candidates, s.Unsaved = nil, nil, s.Unsaved || r != s.whole && !s.InGroup()
			s.present(r, nil)
		}, nil
	}, s.failed)
}

// Compare keeps a run's result beside the others, or drops it if it is kept.
func (s *Session) Compare(r *Run) {
	if s.Pinned == r.Result {
		s.Pinned = nil
	} else {
		s.Pinned = r.Result
	}
	s.listener.Changed()
}

// PinnedName names the run that is kept.
func (s *Session) PinnedName() string {
	if i := slices.IndexFunc(s.Runs, func(r *Run) bool { return r.Result == s.Pinned }); i >= 0 {
		return fmt.Sprint("Run ", s.Runs[i].number)
	}
	return "Earlier run"
}

// Pin is Compare for the run on show, or for the one that is kept.
func (s *Session) Pin() {
	if s.Pinned != nil {
		s.Compare(&Run{Result: s.Pinned})
	} else if s.Solved() {
		s.Compare(s.Shown)
	}
}

// CanUndo reports whether Undo, and whether Redo, would do anything.
func (s *Session) CanUndo() (undo, redo bool) { return len(s.undo) > 0, len(s.redo) > 0 }

// Undo takes back the last change of settings.
func (s *Session) Undo() { s.step(&s.undo, &s.redo) }

// Redo makes it again.
func (s *Session) Redo() { s.step(&s.redo, &s.undo) }

func (s *Session) step(from, to *[]*study.Study) {
	if len(*from) == 0 {
		return
	}
	st := (*from)[len(*from)-1]
	s.start("Preparing", false, func(ctx context.Context, _ reporter) (func(), error) {
		look, err := lookAt(ctx, st)
		return func() {
			clear(s.edits)
			*from, *to, s.Study = (*from)[:len(*from)-1], append(*to, s.Study), st
			s.showLook(look)
		}, err
	}, s.failed)
}
