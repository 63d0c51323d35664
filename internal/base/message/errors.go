package message

import (
	"errors"
	"strings"
)

// Teller is an error that can give its text in typed parts.
type Teller interface {
	error
	Tell() Message
}

// Tell implements Teller.
func (m Message) Tell() Message { return m }

type wrapped struct {
	Message
	cause error
}

func (w wrapped) Unwrap() error { return w.cause }

// Wrap returns the message as an error in which errors.Is and errors.As find the cause.
func (m Message) Wrap(cause error) error { return wrapped{m, cause} }

// In puts the path of a file before an error.
func In(path string, err error) error { return Message{}.Path(path).And(": ").Then(Of(err)).Wrap(err) }

// Of returns an error's text, with the typed parts of any message that it wraps.
func Of(err error) Message {
	var inner Teller
	if errors.As(err, &inner) {
		if before, after, found := strings.Cut(err.Error(), inner.Error()); found {
			return Say(before).Then(inner.Tell()).And(after)
		}
	}
	return Say(err.Error())
}
