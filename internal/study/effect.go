package study

import (
	"slices"

	"fredholm/internal/base/message"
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
func (s *Study) WarnUnused(r *Result, key string, why message.Message) {
	setting, _ := s.Task.Setting(key)
	if v := s.Values[key]; v != "" && (setting.Kind != Switch || v == "true") {
		r.Say(message.Warn("“" + setting.Label + "”").Drop(key).And(" has no effect: ").Then(why).And("."))
	}
}

// warnOfUnused looks at every setting that was given. label is that of the result.
func (s *Study) warnOfUnused(r *Result, label string) {
	for _, setting := range s.Task.Settings {
		key := setting.Key
		switch {
		case !s.taken(setting):
			s.WarnUnused(r, key, message.Say(label+" does not use it").Then(s.Task.whoReads(key)))
		case !s.Uses(setting) && !setting.Rereads: // those that do have had their effect
			s.WarnUnused(r, key, message.Say("it does not apply to these data"))
		case setting.Tunes && s.Values["alpha"] != "" && (setting.ForSolver || len(s.Methods()) == 1):
			s.WarnUnused(r, key, message.Say("it acts on the automatic strength, and one was given").See("alpha"))
		}
	}
}

func (t *Task) whoReads(key string) message.Message {
	var names, labels []string
	for _, m := range t.Methods {
		if m.reads(key) {
			names, labels = append(names, m.Name), append(labels, m.Label)
		}
	}
	if names == nil {
		return message.Message{}
	}
	return message.Say("; it is for ").Syntax("--method "+spec.Sentence(names, "or"), spec.Sentence(labels, "or"))
}
