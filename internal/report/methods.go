package report

import (
	"fmt"
	"strings"

	"fredholm/internal/study"
)

// describe says what made an outcome.
func describe(s *study.Study, o study.Outcome) string {
	if m := s.Task.Method(o.Method); m != nil {
		return m.Describe(s, o)
	}
	return o.Label
}

// Methods returns the paragraph that a paper's methods would have for a result.
func Methods(s *study.Study, r *study.Result) string {
	own, program := r.Outcomes[0], strings.TrimSpace("Fredholm "+r.Version)
	text := fmt.Sprintf("%s The estimate was made in %s by %s.",
		s.Task.Model(s, r, Phrase(s, r.Read)), program, describe(s, own))
	switch {
	case s.Data.Groups != nil:
		text += " Each group was fitted on its own."
	case own.Blend != nil && own.Blend.Evidence != nil && s.Smoothing() == 1:
		text += " That choice and its smoothing were made by cross-validation on an eighth of the data."
	case own.Report == nil || own.Report.Alpha == 0:
		text += " Its settings were: " + own.Detail + "."
	case s.Values["alpha"] != "":
		text += " The strength of its smoothing was set by hand."
	case s.Smoothing() != 1:
		text += fmt.Sprintf(" Its smoothing was %g times that chosen from the data.", s.Smoothing())
	default:
		text += " The strength of its smoothing was chosen from the data."
	}
	if r.Stopped {
		text += " The run was stopped before it had finished."
	}
	var others []string
	for _, o := range r.Outcomes[1:] {
		others = append(others, describe(s, o))
	}
	if others != nil {
		text += " It was compared with " + strings.Join(others, "; and with ") + "."
	}
	return text
}
