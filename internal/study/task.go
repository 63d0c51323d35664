package study

import (
	"cmp"
	"context"
	"slices"
	"strings"
)

// Task is one kind of problem. A new one is a file that declares it and a place
// in Tasks; the command line and the window then both offer it.
type Task struct {
	Name, Title, Blurb string
	Input              string // how usage text names the input
	Methods            []Method
	Settings           []Setting
	Examples           []Example

	images  bool // its results are images
	read    func(ctx context.Context, s *Study) error
	prepare func(ctx context.Context, s *Study, r *Result) (job, error)
}

// Method is one way to solve a task. The first is the default.
type Method struct {
	Name, Label string
	// Rival methods are shown beside the default in the window.
	Rival bool
	quick bool // it takes no time, so it runs first and shows meanwhile
}

// Example is a study made by our own code, with a known truth.
type Example struct {
	Title string
	make  func(t *Task) *Study
}

// job is a task's data, prepared.
type job interface {
	// solve runs one method, and keeps its estimate for present.
	solve(ctx context.Context, method Method, w *watcher) (Outcome, error)
	// present adds the panels and sheets for the estimates so far.
	present(r *Result)
}

// Tasks lists the tasks in the order that the window shows them.
func Tasks() []*Task { return tasks }

var tasks = []*Task{ctTask(), deblurTask(), densityTask(), incidenceTask()}

// TaskNamed returns the task with the given name, or nil.
func TaskNamed(name string) *Task {
	if i := slices.IndexFunc(tasks, func(t *Task) bool { return t.Name == name }); i >= 0 {
		return tasks[i]
	}
	return nil
}

// Example makes the task's i-th example.
func (t *Task) Example(i int) *Study { return t.Examples[i].make(t) }

// Setting looks a setting up by its key.
func (t *Task) Setting(key string) (Setting, bool) {
	if i := slices.IndexFunc(t.Settings, func(s Setting) bool { return s.Key == key }); i >= 0 {
		return t.Settings[i], true
	}
	return Setting{}, false
}

// Rivals is the value of "compare" that the window starts with.
func (t *Task) Rivals() string {
	var names []string
	for _, m := range t.Methods {
		if m.Rival {
			names = append(names, m.Name)
		}
	}
	return strings.Join(names, ",")
}

// Methods lists the study's method and then those that it is compared with.
func (s *Study) Methods() (methods []Method) {
	for _, name := range append([]string{cmp.Or(s.Values["method"], s.Task.Methods[0].Name)}, s.Values.list("compare")...) {
		i := slices.IndexFunc(s.Task.Methods, func(m Method) bool { return m.Name == name })
		if i >= 0 && !slices.Contains(methods, s.Task.Methods[i]) {
			methods = append(methods, s.Task.Methods[i])
		}
	}
	return methods
}

// Uses reports whether a setting has any effect on this study.
func (s *Study) Uses(setting Setting) bool {
	chosen := func(m Method) bool { return slices.Contains(setting.Methods, m.Name) }
	return (setting.Methods == nil || slices.ContainsFunc(s.Methods(), chosen)) && (setting.applies == nil || setting.applies(s))
}

// value is a setting as given, or else as the input states it.
func (s *Study) value(key string) string { return cmp.Or(s.Values[key], s.Data.Stated[key]) }

// Label returns an option of a setting as users know it.
func (t *Task) Label(key, option string) string {
	if i := slices.IndexFunc(t.Methods, func(m Method) bool { return m.Name == option }); i >= 0 && (key == "method" || key == "compare") {
		return t.Methods[i].Label
	}
	return cmp.Or(optionLabels[key+" "+option], option)
}

var optionLabels = map[string]string{
	"data integrals": "line integrals", "data transmission": "transmitted beam", "data counts": "emission counts",
	"date-order dmy": "day first", "date-order mdy": "month first",
}

// Picking returns the value of "column" after a click on a column of the
// preview: that column, or for a list, the list with it added or taken out.
func (s *Study) Picking(r *Result, column string) (value string, ok bool) {
	setting, _ := s.Task.Setting("column")
	if !slices.Contains(s.Data.Options["column"], column) || setting.Kind != List {
		return column, slices.Contains(s.Data.Options["column"], column)
	}
	chosen := Values{"": cmp.Or(s.Values["column"], r.Guesses["column"].Value)}.list("")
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
	case setting.Key == "delay-column":
		return s.Data.DelayColumns
	}
	return s.Data.Options[setting.Key]
}
