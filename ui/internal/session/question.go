package session

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"fredholm/internal/report"
	"fredholm/internal/study"
	"fredholm/internal/view"
)

// Candidate is one answer to a question. Panel, if not nil, shows what it would give.
type Candidate struct {
	Value, Label string
	Panel        *view.Panel
}

// look is a study's preview. An open question is a state to show, not a failure.
type look struct {
	result     *study.Result
	question   *study.Question
	candidates []Candidate
}

func lookAt(ctx context.Context, st *study.Study) (l look, err error) {
	l.result, err = st.Preview(ctx)
	if !errors.As(err, &l.question) || l.result == nil {
		return l, err
	}
	l.candidates = candidates(ctx, st, l.question, func(value string) (*study.Study, error) {
		return st.With(ctx, l.question.Key, value)
	})
	return l, ctx.Err()
}

// candidates previews each answer, if there are few enough to show.
func candidates(
	ctx context.Context, st *study.Study, q *study.Question, with func(value string) (*study.Study, error),
) (all []Candidate) {
	const mostShown = 6
	setting, _ := st.Task.Setting(q.Key)
	values := slices.Concat(q.Options, q.Likely)
	for _, value := range values {
		c := Candidate{Value: value, Label: st.InWords(setting, value)}
		if len(values) > 1 && len(values) <= mostShown {
			if other, err := with(value); err == nil {
				if r, _ := other.Preview(ctx); r != nil { // it may ask something else
					c.Panel = cmp.Or(r.Panel("preview"), r.Panel("data"))
				}
			}
		}
		all = append(all, c)
	}
	return all
}

func (s *Session) showLook(l look) {
	s.Question, s.Candidates = l.question, l.candidates
	if r := s.current(s.Study); r != nil {
		s.present(r, nil)
	} else {
		s.present(s.Shown, l.result)
	}
}

// Level is how much a message matters.
type Level int

// The levels.
const (
	Asking Level = iota
	Warning
	Note
)

// Message is a question, a warning or a note.
type Message struct {
	report.Message
	Level Level
}

// Messages lists those for the current settings, the weightiest first.
func (s *Session) Messages() (all []Message) {
	if q := s.Question; q != nil {
		all = append(all, Message{report.Plain(s.Study, q.Tell()), Asking})
	}
	for _, m := range s.Result.Warnings() {
		all = append(all, Message{report.Plain(s.Study, m), Warning})
	}
	for _, m := range report.Notes(s.Result) {
		all = append(all, Message{report.Plain(s.Study, m), Note})
	}
	return all
}
