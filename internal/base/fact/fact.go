// Package fact is a value together with where it came from.
package fact

import "slices"

// Source is where a value came from. The zero Source means that there is no value yet.
type Source string

// The sources, from the strongest to the weakest.
const (
	User    Source = "user"
	File    Source = "file"
	Guess   Source = "guess"   // from the data
	Default Source = "default" // nothing spoke for another value
)

// Fact is a value, its source, the reason for it, and the other values that the data fitted
// about as well. The zero Fact is unknown.
type Fact[T comparable] struct {
	Value  T      `json:"value"`
	Source Source `json:"source,omitempty"`
	Reason string `json:"reason,omitempty"`
	Rivals []T    `json:"rivals,omitempty"`
}

// Given returns a value that the user gave.
func Given[T comparable](value T) Fact[T] { return Fact[T]{Value: value, Source: User} }

// Stated returns a value that the file states.
func Stated[T comparable](value T) Fact[T] {
	return Fact[T]{Value: value, Source: File, Reason: "from the file"}
}

// Guessed returns a value that was found from the data. Any rivals make it unsure.
func Guessed[T comparable](value T, reason string, rivals ...T) Fact[T] {
	return Fact[T]{value, Guess, reason, rivals}
}

// Usual returns a value that stands for want of a better one.
func Usual[T comparable](value T, reason string) Fact[T] {
	return Fact[T]{Value: value, Source: Default, Reason: reason}
}

// Known reports whether there is a value.
func (f Fact[T]) Known() bool { return f.Source != "" }

// Given reports whether the user gave the value.
func (f Fact[T]) Given() bool { return f.Source == User }

// Told reports whether the user or the file gave the value.
func (f Fact[T]) Told() bool { return f.Source == User || f.Source == File }

// Unsure reports whether another value came so close that the user must be asked.
func (f Fact[T]) Unsure() bool { return len(f.Rivals) > 0 }

// Candidates returns the value and then its rivals.
func (f Fact[T]) Candidates() []T { return slices.Concat([]T{f.Value}, f.Rivals) }

// Or returns the fact if it is known, and otherwise the other one.
func (f Fact[T]) Or(other Fact[T]) Fact[T] {
	if f.Known() {
		return f
	}
	return other
}

// Map returns a fact with its value and its rivals in another type.
func Map[T, U comparable](f Fact[T], convert func(T) U) Fact[U] {
	if !f.Known() {
		return Fact[U]{}
	}
	out := Fact[U]{Value: convert(f.Value), Source: f.Source, Reason: f.Reason}
	for _, rival := range f.Rivals {
		out.Rivals = append(out.Rivals, convert(rival))
	}
	return out
}
