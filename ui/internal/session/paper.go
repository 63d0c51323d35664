package session

import (
	"slices"
	"strings"

	"fredholm/internal/study"
	"fredholm/solver"
)

const paperMethod = string(solver.SDE)

// HasPaper reports whether the paper's method is among the study's, and whether it is the main one.
func (s *Session) HasPaper() (among, main bool) {
	i := slices.IndexFunc(s.Study.Methods(), func(m *study.Method) bool { return m.Name == paperMethod })
	return i >= 0, i == 0
}

// ShowPaper puts the paper's method beside the answer, or takes it away. A result is solved again.
func (s *Session) ShowPaper(on bool) {
	names := slices.DeleteFunc(s.Study.Values.List("compare"), func(name string) bool { return name == paperMethod })
	if on {
		names = append(names, paperMethod)
	}
	s.edits["compare"] = strings.Join(names, ",")
	s.update(s.Shown != nil && s.Question == nil, nil)
}
