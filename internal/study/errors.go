package study

import (
	"context"
	"errors"
	"fmt"

	"fredholm/internal/base/fact"
	"fredholm/internal/base/message"
	"fredholm/internal/spec"
)

// UsageError is a setting whose value makes no sense.
type UsageError struct {
	Key, Problem string
	// OfSyntax says that the problem explains how the value is typed, which a Form spares its user.
	OfSyntax bool
}

func (e *UsageError) Error() string { return "--" + e.Key + " " + e.Problem }

// Question is a setting that the data cannot decide, so the user must.
type Question struct {
	Key, Text string
	// Example follows the text on the command line, and shows the syntax.
	Example string
	Options []string
	// Likely are values worth a look, where any could be right.
	Likely []string
	// Required marks a setting that every run of the task needs.
	Required bool
}

// Ask returns the question that chooses between an unsure fact and its rivals.
func Ask(key, text string, unsure fact.Fact[string]) *Question {
	return &Question{Key: key, Text: text, Options: unsure.Candidates()}
}

// Tell implements message.Teller.
func (q *Question) Tell() message.Message {
	m := message.Say(q.Text).Syntax(q.Example, "").See(q.Key)
	if len(q.Options) > 1 {
		return m.Syntax(": "+spec.Sentence(q.Options, "or"), "")
	}
	return m
}

func (q *Question) Error() string { return q.Tell().Error() }

// Named puts the input's name before an error that does not concern a setting.
func (s *Study) Named(err error) error {
	var usage *UsageError
	switch {
	case err == nil || errors.As(err, &usage) || errors.Is(err, context.Canceled):
		return err
	case s.Path != "":
		return message.In(s.Path, err)
	}
	return fmt.Errorf("%s: %w", s.Name(), err)
}
