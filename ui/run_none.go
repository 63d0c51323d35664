//go:build !cgo || ci

package ui

import "errors"

// Run reports that this build has no window.
func Run(Identity, string) error {
	return errors.New("this is the command-line build, which has no window. " + useCommands)
}
