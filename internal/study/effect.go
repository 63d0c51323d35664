package study

import (
	"fmt"
	"slices"

	"fredholm/internal/spec"
)

// takes reports whether a method is given a setting. A solver's settings mean
// something else to each method, so they belong to the study's own. One that it is
// compared with tunes itself, but for a flow where the study's own has no use for them.
func (s *Study) takes(m *Method, key string) bool {
	setting, _ := s.Task.Setting(key)
	own := s.Methods()[0]
	return m.reads(key) && (m == own || !setting.ForSolver || m.Flow && !own.reads(key))
}

// taken reports whether a setting is the task's own, or some method is given it.
func (s *Study) taken(setting Setting) bool {
	reads := func(m *Method) bool { return m.reads(setting.Key) }
	if !setting.ForSolver && !slices.ContainsFunc(s.Task.Methods, reads) {
		return true
	}
	return slices.ContainsFunc(s.Methods(), func(m *Method) bool { return s.takes(m, setting.Key) })
}

// Uses reports whether a setting has any effect on this study.
func (s *Study) Uses(setting Setting) bool {
	return s.taken(setting) && (setting.Applies == nil || setting.Applies(s))
}

// WarnUnused says that a setting has no effect, and why, if it was given.
func (s *Study) WarnUnused(r *Result, key, why string) {
	setting, _ := s.Task.Setting(key)
	if v := s.Values[key]; v != "" && (setting.Kind != Switch || v == "true") {
		r.Warn(fmt.Sprintf("“%s” (--%s) has no effect: %s.", setting.Label, key, why))
	}
}

// warnOfUnused looks at every setting that was given. label is that of the result.
func (s *Study) warnOfUnused(r *Result, label string) {
	for _, setting := range s.Task.Settings {
		key := setting.Key
		switch {
		case !s.taken(setting):
			s.WarnUnused(r, key, label+" does not use it"+s.Task.whoReads(key))
		case !s.Uses(setting) && !setting.Rereads: // those that do have had their effect
			s.WarnUnused(r, key, "it does not apply to these data")
		case setting.Tunes && s.Values["alpha"] != "":
			s.WarnUnused(r, key, "it acts on the automatic strength, and one was given (--alpha)")
		}
	}
}

func (t *Task) whoReads(key string) string {
	var names []string
	for _, m := range t.Methods {
		if m.reads(key) {
			names = append(names, m.Name)
		}
	}
	if names == nil {
		return ""
	}
	return "; it is for --method " + spec.Sentence(names, "or")
}
