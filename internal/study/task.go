package study

import (
	"cmp"
	"context"
	"maps"
	"slices"
	"strings"
)

// Task is one kind of problem. A new one is a folder under internal/task and a
// place in that package's list; the command line and the window then offer it.
type Task struct {
	Name, Title, Blurb string
	Input              string    // how usage text names the input
	Methods            []*Method // the first is the default
	Settings           []Setting
	Examples           []Example
	Images             bool // its results are images

	// Read loads the input at the study's Path.
	Read func(ctx context.Context, s *Study) error
	// Prepare records its guesses and repairs in r. With a *Question it may still
	// return a job, to show the data.
	Prepare func(ctx context.Context, s *Study, r *Result) (Job, error)
	// Model says, as a paper's methods would, what a solved study took its data to be. read
	// is the result's Read, in words.
	Model func(s *Study, r *Result, read string) string
	// Slicing is nil unless an input can be a volume.
	Slicing *Slicing
	// Summarise, for a task whose data can have Groups, presents their results together.
	Summarise func(s *Study, r *Result, groups []Solved)
	// Manual is its page of the manual.
	Manual string
}

// Example is a study made by our own code, with a known truth.
type Example struct {
	Title string
	Make  func(t *Task) *Study
	// Paper, if not nil, makes it one of the paper's experiments, with these settings.
	Paper Values
}

// Job is a task's data, prepared. Its methods keep their estimates in it.
type Job interface {
	// Present adds the panels and sheets for the estimates so far.
	Present(r *Result)
}

// Previewer is a Job with work that only a preview needs.
type Previewer interface {
	Preview(ctx context.Context) error
}

// Finisher is a Job with work that follows all the methods.
type Finisher interface {
	// Remaining names that work, and gives its cost where a method's is 1.
	Remaining() (stage string, cost float64)
	Finish(ctx context.Context, run *Run) error
}

// Find returns the task with the given name, or nil.
func Find(tasks []*Task, name string) *Task {
	if i := slices.IndexFunc(tasks, func(t *Task) bool { return t.Name == name }); i >= 0 {
		return tasks[i]
	}
	return nil
}

// Example makes the task's i-th example.
func (t *Task) Example(i int) *Study {
	s := t.Examples[i].Make(t)
	maps.Copy(s.Values, t.Examples[i].Paper)
	return s
}

// Setting looks a setting up by its key.
func (t *Task) Setting(key string) (Setting, bool) {
	if i := slices.IndexFunc(t.Settings, func(s Setting) bool { return s.Key == key }); i >= 0 {
		return t.Settings[i], true
	}
	return Setting{}, false
}

// Label returns an option of a setting as users know it.
func (t *Task) Label(key, option string) string {
	setting, _ := t.Setting(key)
	return cmp.Or(setting.Labels[option], option)
}

// Used is a setting as given, or else as a result settled it.
func (s *Study) Used(r *Result, key string) string {
	return cmp.Or(s.Values[key], r.Guesses[key].Value)
}

// UsedInWords is Used with no syntax.
func (s *Study) UsedInWords(r *Result, key string) string {
	setting, _ := s.Task.Setting(key)
	return s.InWords(setting, cmp.Or(s.SavedValues()[key], r.Guesses[key].Value))
}

// Picking returns the value of "column" after a click on a column of the
// preview: that column, or for a list, the list with it added or taken out.
func (s *Study) Picking(r *Result, column string) (value string, ok bool) {
	setting, _ := s.Task.Setting("column")
	if !slices.Contains(s.Data.Options["column"], column) || setting.Kind != List {
		return column, slices.Contains(s.Data.Options["column"], column)
	}
	chosen := Values{"": cmp.Or(s.Values["column"], r.Guesses["column"].Value)}.List("")
	if i := slices.Index(chosen, column); i >= 0 {
		return strings.Join(slices.Delete(chosen, i, i+1), ","), true
	}
	return strings.Join(append(chosen, column), ","), true
}

// Options returns the choices for a setting, which may depend on the input.
func (s *Study) Options(setting Setting) []string {
	switch {
	case setting.Choices != nil:
		return setting.Choices
	case setting.Options != nil:
		return setting.Options(s)
	}
	return s.Data.Options[setting.Key]
}
