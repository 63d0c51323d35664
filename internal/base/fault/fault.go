// Package fault keeps a panic from ending the program.
package fault

import "fmt"

// Recover turns a panic into an error when deferred, so that a fault in one
// job does not end the program and lose the user's work.
func Recover(err *error) {
	if r := recover(); r != nil {
		*err = fmt.Errorf(
			"an internal fault stopped this step (%v); your files are untouched, and the developers would like to hear of it",
			r,
		)
	}
}
